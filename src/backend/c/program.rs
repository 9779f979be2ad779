//! A module as a whole C program.

use super::body::Body;
use super::dialect::{Dialect, Fuel};
use super::helpers::helpers;
use crate::backend::structure::{self, Stmt, walk};
use crate::ir::{Inst, Limits, Module};

const OUTPUT: &str = include_str!("../../../runtime/output.c");
const ROWS: &str = include_str!("../../../runtime/rows.c");
const INTRINSICS: &str = include_str!("../../../runtime/intrinsics.c");

/// A whole program, which keeps to `limits` and exits as totc would.
pub fn c_program(module: &Module, limits: Limits) -> String {
    let functions: Vec<Vec<Stmt>> = module.functions.iter().map(structure::plain).collect();
    let has = |wanted: fn(&Stmt) -> bool| functions.iter().any(|code| walk(code).any(wanted));
    let in_parts = has(|stmt| matches!(stmt, Stmt::Transfer(_)));
    let fuel = match (module.has_callables(), in_parts || module.reads_rows) {
        (true, _) => Fuel::Global,
        (_, true) => Fuel::Copied,
        _ => Fuel::Own(limits.budget()),
    };
    let dialect = Dialect::Program { in_parts, fuel };

    let mut text = format!("/* Compiled by totc. */\n\n{OUTPUT}\n");
    if module.reads_rows {
        text += &format!("{ROWS}\n");
    }
    if module.has_callables() || has(|stmt| matches!(stmt, Stmt::Call { .. } | Stmt::Fail(_))) {
        text += &format!("{INTRINSICS}\n");
    }
    text += &helpers(&functions, module.word, dialect);
    let has_cells = module.has(|inst| matches!(inst, Inst::Load { .. } | Inst::Store { .. }));
    if has_cells {
        text += &format!("uint{}_t cells[{}];\n\n", module.word.bits(), module.cells);
    }
    if !matches!(fuel, Fuel::Own(_)) && has(|stmt| matches!(stmt, Stmt::Spend { .. })) {
        text += &format!("static int64_t fuel_left = {};\n\n", limits.budget());
    }
    text += &definitions(module, &functions, dialect, in_parts);

    let most = limits.max_output.map_or("UINT64_MAX".to_owned(), |most| format!("{most}u"));
    if !module.reads_rows {
        return text + &format!("int main(void) {{\n    start({most});\n    run();\n    finish(DONE);\n}}\n");
    }
    let steps =
        [(has_cells, "memset(cells, 0, sizeof cells);"), (module.uses_arrays(), "clear_arrays();"), (true, "run();")];
    let steps: String = steps.iter().filter(|step| step.0).map(|step| format!("        {}\n", step.1)).collect();
    text + &format!(
        "int main(int argc, char **argv) {{\n    start({most});\n    open_rows(argc, argv);\n    \
         while (read_row()) {{\n{steps}    }}\n    finish(DONE);\n}}\n"
    )
}

/// The module's functions, and `run`, which starts the first.
fn definitions(module: &Module, functions: &[Vec<Stmt>], dialect: Dialect, in_parts: bool) -> String {
    let word = format!("uint{}_t", module.word.bits());
    let (mut prototypes, mut text, mut parts) = (String::new(), String::new(), String::new());
    for (index, (function, code)) in module.functions.iter().zip(functions).enumerate() {
        let heading = match function.arity {
            // It is not static, so that no compiler warns if nothing calls it.
            Some(arity) => {
                let arguments: String = (0..arity).map(|index| format!(", {word} arg{index}")).collect();
                let heading = format!("{word} function{index}(int depth{arguments})");
                prototypes += &format!("{heading};\n\n");
                heading
            }
            None if in_parts => {
                parts += &format!("    [{index}] = part{index},\n");
                format!("static int part{index}(void)")
            }
            None if index == 0 => "static void run(void)".to_owned(),
            None => format!("void part{index}(void)"),
        };
        text += &format!("{heading} {{\n{}}}\n\n", Body::write(function, code, module.word, dialect));
    }
    if in_parts {
        text += &format!(
            "/* Each part returns the next, or -1. */\nstatic int (*const parts[])(void) = {{\n{parts}}};\n\n"
        );
        text += "static void run(void) {\n    for (int part = 0; part >= 0;) part = parts[part]();\n}\n\n";
    }
    prototypes + &text
}
