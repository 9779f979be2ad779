//! The kinds of C function that a function of the IR can become.

use crate::ir::Element;

#[derive(Clone, Copy)]
pub enum Dialect<'a> {
    /// In a whole program, beside the runtime.
    /// With `cases`, a run ends only its row. `source` is the string literal that `#line` names.
    Program { in_parts: bool, fuel: Fuel, cases: bool, source: &'a str },
    /// Its state is behind the pointer `run`, and it returns the number of an ending or of the next part.
    Reentrant { name: &'a str },
    /// Printing is returning. Without parameters, it reads `row`.
    Pure { name: &'a str, parameters: Option<&'a [CParameter]>, result: Element, branch_free: bool },
}

/// Where a function of a whole program counts its fuel.
#[derive(Clone, Copy)]
pub enum Fuel {
    /// In a local variable, which starts at this.
    Own(u64),
    /// In a local copy of `fuel_left`, which it writes back.
    Copied,
    /// In `fuel_left` itself, which the functions that it calls see.
    Global,
}

/// A parameter of a [`CFunction`](super::CFunction).
#[derive(Clone, Debug)]
pub struct CParameter {
    pub name: String,
    pub ty: Element,
    /// The [`Input`](crate::ir::Inst::Input) that it stands for.
    pub column: u8,
}

impl Dialect<'_> {
    /// What a reentrant part returns to go on in part 0. Below it are a halt, full outputs and spent fuel.
    pub const FIRST_PART: usize = 3;

    /// What the names of its helpers start with.
    pub fn prefix(self) -> String {
        match self {
            Self::Program { .. } => String::new(),

            Self::Reentrant { name } | Self::Pure { name, .. } => format!("{name}_"),
        }
    }

    /// Whether the user has given this name to something, so that no local may have it.
    pub fn uses(self, wanted: &str) -> bool {
        let Self::Pure { name, parameters, .. } = self else { return false };
        name == wanted || parameters.into_iter().flatten().any(|parameter| parameter.name == wanted)
    }
}

pub fn c_type(element: Element) -> String {
    format!("{}int{}_t", if element.is_signed() { "" } else { "u" }, element.bits())
}
