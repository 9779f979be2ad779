//! A module as one C function, for other programs to call, and its header.

use super::body::Body;
use super::dialect::{CParameter, Dialect, c_type};
use super::helpers::helpers;
use super::names::check_c_name;
use crate::backend::reentrant::check_reentrant;
use crate::backend::structure::{self, Expr, Stmt, mentions};
use crate::error::{Error, Result};
use crate::ir::{Element, Module, UNLIMITED};

/// A pure function such as `int32_t f(int32_t a, uint8_t b)`, which wants only `<stdint.h>`.
///
/// Its module is one 32-bit function that reads inputs, may look up tables, and prints its result once. The same
/// module so runs on the interpreter and the JIT.
#[derive(Clone, Debug)]
pub struct CFunction<'a> {
    pub name: &'a str,
    /// An input that has no parameter is 0.
    pub parameters: Vec<CParameter>,
    pub result: Element,
    /// Whether choices are made with masks, in constant time. `?:` is shorter, in the text and in machine code.
    pub branch_free: bool,
}

impl CFunction<'_> {
    /// Without its semicolon.
    pub fn prototype(&self) -> String {
        let declared: Vec<_> = self.parameters.iter().map(|one| format!("{} {}", c_type(one.ty), one.name)).collect();
        let list = if declared.is_empty() { "void".to_owned() } else { declared.join(", ") };
        format!("{} {}({list})", c_type(self.result), self.name)
    }

    /// Refuses a name that C keeps, or that a parameter has or would hide a helper of.
    pub fn check_name(&self) -> Result<()> {
        check_c_name(self.name)?;
        let clashes = |parameter: &&CParameter| {
            let rest = parameter.name.strip_prefix(self.name);
            rest.is_some_and(|rest| ["", "_choose", "_divide", "_modulo"].contains(&rest))
        };
        self.parameters.iter().find(clashes).map_or(Ok(()), |CParameter { name, .. }| {
            Err(Error::usage(format!("`{}` cannot name this function, which has a parameter `{name}`", self.name)))
        })
    }

    /// The function, after the static helpers that it needs, whose names start with its own.
    pub fn definition(&self, module: &Module) -> Result<String> {
        self.check_name()?;
        let Self { name, result, branch_free, .. } = *self;
        let dialect = Dialect::Pure { name, parameters: Some(&self.parameters), result, branch_free };
        Ok(pure(module, dialect, &self.prototype(), |code| {
            let unused = self.parameters.iter().filter(|one| !mentions(code, |expr| *expr == Expr::Input(one.column)));
            unused.map(|parameter| parameter.name.as_str()).collect()
        }))
    }
}

/// `int32_t name(const int32_t *row)`, and otherwise like [`CFunction::definition`].
pub fn c_function(module: &Module, name: &str) -> String {
    let dialect = Dialect::Pure { name, parameters: None, result: Element::I32, branch_free: false };
    pure(module, dialect, &format!("int32_t {name}(const int32_t *row)"), |code| {
        if mentions(code, |expr| matches!(expr, Expr::Input(_))) { vec![] } else { vec!["row"] }
    })
}

fn pure<'a>(module: &Module, dialect: Dialect, prototype: &str, unused: impl Fn(&[Stmt]) -> Vec<&'a str>) -> String {
    let functions = [structure::plain(&module.functions[0])];
    let body = Body::write(&module.functions[0], &functions[0], module.word, dialect);
    let unused: String = unused(&functions[0]).iter().map(|name| format!("    (void){name};\n")).collect();
    format!("{}{prototype} {{\n{unused}{body}}}\n", helpers(&functions, module.word, dialect))
}

/// The header of the function `name`. It holds `declarations`, may be included twice, and serves C++ too.
pub fn c_header(name: &str, declarations: &str) -> String {
    format!(
        "#ifndef TOTC_{name}_H\n#define TOTC_{name}_H\n\n#include <stddef.h>\n#include <stdint.h>\n\n\
         #ifdef __cplusplus\nextern \"C\" {{\n#endif\n\n{}\n\n#ifdef __cplusplus\n}}\n#endif\n\n#endif\n",
        declarations.trim_end()
    )
}

fn reentrant_prototype(name: &str) -> String {
    format!(
        "/* Returns 0 at a halt, 1 when the outputs are full and 2 when the fuel is spent. The inputs, at most 256, start\n   \
         in variables 0 upward. *count is the room in outputs, and afterwards how many were written. *fuel is the\n   \
         budget, and afterwards what is left. Any number of threads may call it at once. */\n\
         int {name}(const int64_t *inputs, size_t input_count, int64_t *outputs, size_t *count, uint64_t *fuel)"
    )
}

/// The header for [`c_reentrant`], and for the same function in an object file.
pub fn reentrant_header(name: &str) -> String {
    c_header(name, &format!("{};", reentrant_prototype(name)))
}

/// A file that exports only the function `name`, and needs no runtime and no library.
pub fn c_reentrant(module: &Module, name: &str) -> Result<String> {
    check_reentrant(module)?;
    let functions: Vec<Vec<Stmt>> = module.functions.iter().map(structure::plain).collect();
    let (dialect, state, first) = (Dialect::Reentrant { name }, format!("struct {name}_state"), Dialect::FIRST_PART);
    let (cells, zeros) = match module.cells {
        0 => Default::default(),
        cells => (format!("    uint{}_t cells[{cells}];\n", module.word.bits()), ", {0}"),
    };
    let mut text = format!(
        "/* Compiled by totc. */\n\n#include <stddef.h>\n#include <stdint.h>\n\n{state} {{\n    const int64_t *inputs;\n    \
         size_t input_count;\n    int64_t *outputs;\n    size_t room, count;\n    int64_t fuel;\n{cells}}};\n\n{}",
        helpers(&functions, module.word, dialect)
    );
    for (index, (function, code)) in module.functions.iter().zip(&functions).enumerate() {
        let body = Body::write(function, code, module.word, dialect);
        text += &format!("static int {name}_part{index}({state} *run) {{\n{body}}}\n\n");
    }
    let mut onward = String::new();
    if functions.len() > 1 || functions.iter().any(|code| structure::walk(code).any(|s| matches!(s, Stmt::Transfer(_))))
    {
        let parts: String = (0..functions.len()).map(|index| format!("    {name}_part{index},\n")).collect();
        text += &format!("static int (*const {name}_parts[])({state} *) = {{\n{parts}}};\n\n");
        onward = format!("    while (status >= {first}) status = {name}_parts[status - {first}](&run);\n");
    }
    Ok(text
        + &format!(
            "{} {{\n    int64_t budget = *fuel < {UNLIMITED}u ? (int64_t)*fuel : {UNLIMITED};\n    \
             {state} run = {{inputs, input_count, outputs, *count, 0, budget{zeros}}};\n    \
             int status = run.room == 0 ? 1 : {name}_part0(&run);\n{onward}    *count = run.count;\n    \
             *fuel = status == 2 ? 0 : *fuel - ((uint64_t)budget - (uint64_t)run.fuel);\n    return status;\n}}\n",
            reentrant_prototype(name)
        ))
}
