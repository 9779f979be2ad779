//! A module as a whole C program.

use std::path::Path;

use super::body::Body;
use super::dialect::{Dialect, Fuel};
use super::helpers::helpers;
use crate::backend::settings::Settings;
use crate::backend::structure::{self, Stmt, walk};
use crate::ir::{Inst, Module};

const OUTPUT: &str = include_str!("../../../runtime/output.c");
const ROWS: &str = include_str!("../../../runtime/rows.c");
const CASES: &str = include_str!("../../../runtime/cases.c");
const INTRINSICS: &str = include_str!("../../../runtime/intrinsics.c");

/// How every file starts.
pub const C_BANNER: &str = "/* Compiled by totc. */\n";

/// A whole program, which keeps to its limits and exits as totc would.
pub fn c_program<'a>(module: &Module, settings: impl Into<Settings<'a>>) -> String {
    let Settings { limits, outputs, debug } = settings.into();
    let functions: Vec<Vec<Stmt>> = module.functions.iter().map(structure::plain).collect();
    let has = |wanted: fn(&Stmt) -> bool| functions.iter().any(|code| walk(code).any(wanted));
    let in_parts = has(|stmt| matches!(stmt, Stmt::Transfer(_)));
    let fuel = match (module.has_callables(), in_parts || module.reads_rows && outputs.is_none()) {
        (true, _) => Fuel::Global,
        (_, true) => Fuel::Copied,
        _ => Fuel::Own(limits.budget()),
    };
    let source = &debug.map_or(String::new(), |files| literal(files.source));
    let dialect = Dialect::Program { in_parts, fuel, cases: outputs.is_some(), source };

    let mut text = format!("{C_BANNER}\n{OUTPUT}\n");
    if module.reads_rows {
        text += &format!("{ROWS}\n");
    }
    if outputs.is_some() {
        text += &format!("{CASES}\n");
    }
    if module.has_callables() || has(|stmt| matches!(stmt, Stmt::Call { .. } | Stmt::Fail(_))) {
        text += &format!("{INTRINSICS}\n");
    }
    text += &helpers(&functions, module.word, dialect);
    let has_cells = module.has(|inst| matches!(inst, Inst::Load { .. } | Inst::Store { .. }));
    if has_cells {
        text += &format!("uint{}_t cells[{}];\n\n", module.word.bits(), module.cells);
    }
    let shares_fuel = !matches!(fuel, Fuel::Own(_)) && has(|stmt| matches!(stmt, Stmt::Spend { .. }));
    if shares_fuel {
        text += &format!("static int64_t fuel_left = {};\n\n", limits.budget());
    }
    text += &definitions(module, &functions, dialect, in_parts);

    let refuel = format!("fuel_left = {};", limits.budget());
    let resets = [
        (has_cells, "memset(cells, 0, sizeof cells);"),
        (module.uses_arrays(), "clear_arrays();"),
        (shares_fuel && outputs.is_some(), &refuel),
    ];
    let resets: String = resets.iter().filter(|reset| reset.0).map(|reset| format!("    {}\n", reset.1)).collect();
    let (bits, mut run) = (module.word.bits(), "run");
    if module.reads_rows && !resets.is_empty() {
        text += &format!("static void run_afresh(void) {{\n{resets}    run();\n}}\n\n");
        run = "run_afresh";
    }
    let work = match outputs {
        Some(outputs) => format!("run_cases(argc, argv, {bits}, {outputs}, {run});"),
        None if module.reads_rows => {
            format!("open_rows(argc, argv, {bits});\n    while (read_row()) {run}();\n    finish(DONE);")
        }
        None => "run();\n    finish(DONE);".to_owned(),
    };
    let most = limits.max_output.map_or("UINT64_MAX".to_owned(), |most| format!("{most}u"));
    let parameters = if module.reads_rows { "int argc, char **argv" } else { "void" };
    text += &format!("int main({parameters}) {{\n    start({most});\n    {work}\n}}\n");
    match debug {
        Some(files) => with_own_lines(&text, &literal(files.c)),
        None => text,
    }
}

/// Says that the text is the C file's own at its start, and after each function that has named other lines.
fn with_own_lines(text: &str, name: &str) -> String {
    let (mut lines, mut is_astray) = (Vec::new(), true);
    for line in text.lines() {
        is_astray |= line.starts_with("#line");
        if line.is_empty() && std::mem::take(&mut is_astray) {
            lines.push(format!("#line {} {name}\n", lines.len() + 2));
        }
        lines.push(format!("{line}\n"));
    }
    lines.concat()
}

/// An octal escape has a fixed length, so no later character can join it.
fn literal(path: &Path) -> String {
    let escaped = |&byte: &u8| match byte {
        b' '..=b'~' if !b"\"\\?".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", path.as_os_str().as_encoded_bytes().iter().map(escaped).collect::<String>())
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
