//! The instructions that a search may use.

use std::str::FromStr;

use crate::error::{Error, Result};
use crate::input::suggest;
use crate::lang::toten::{Opcode, Program};

/// A set of opcodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OpSet(u32);

impl OpSet {
    pub const ALL: Self = Self((1 << Opcode::ALL.len()) - 1);

    pub fn has(self, opcode: Opcode) -> bool {
        self.0 >> opcode as u32 & 1 == 1
    }

    pub fn iter(self) -> impl Iterator<Item = Opcode> {
        Opcode::ALL.into_iter().filter(move |&opcode| self.has(opcode))
    }

    pub fn allows(self, program: &Program) -> bool {
        program.instructions.iter().all(|instruction| self.has(instruction.opcode))
    }

    /// Gives back a program to start from, unless it uses other instructions. `name` is what the error calls it.
    pub fn admit(self, program: Program, name: &str) -> Result<Program> {
        match program.instructions.iter().find(|instruction| !self.has(instruction.opcode)) {
            Some(other) => Err(Error::usage(format!("{name} uses `{}`, which --ops leaves out", other.opcode.name()))),
            None => Ok(program),
        }
    }
}

impl Default for OpSet {
    fn default() -> Self {
        Self::ALL
    }
}

/// Names split by commas or spaces.
impl FromStr for OpSet {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let mut set = Self(0);
        for name in text.split([',', ' ']).filter(|name| !name.is_empty()) {
            let unknown = || format!("unknown opcode `{name}`; {}", suggest(name, Opcode::NAMES));
            set.0 |= 1 << Opcode::from_name(name).ok_or_else(unknown)? as u32;
        }
        if !set.has(Opcode::Print) {
            return Err(
                "the list lacks `print`, so no program could print a term; a loop also needs `mark` and `up`".into()
            );
        }
        Ok(set)
    }
}
