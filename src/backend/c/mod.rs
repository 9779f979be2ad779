//! C: one self-contained file, free of undefined behaviour.
//!
//! Variables are unsigned, so that sums and products wrap, and are cast where the sign matters. Every loop is
//! `for (;;)`, since C may assume that a loop with a condition and no effects ends.

mod body;

use body::{Body, Dialect};

use super::structure::{self, Expr, Stmt, walk};
use crate::ir::{Limits, Module, Operator, Type};

const OUTPUT: &str = include_str!("../../../runtime/output.c");
const ROWS: &str = include_str!("../../../runtime/rows.c");

/// A whole program, which keeps to `limits` and exits as totc would.
pub fn c_program(module: &Module, limits: Limits) -> String {
    let functions: Vec<Vec<Stmt>> = module.functions.iter().map(structure::plain).collect();
    let in_parts = functions.len() > 1;
    let shares_fuel = in_parts || module.reads_rows;
    let mut text = format!("/* Compiled by totc. */\n\n{OUTPUT}\n");
    if module.reads_rows {
        text += &format!("{ROWS}\n");
    }
    text += &division_helpers(&functions, module.word, "");
    if mentions(&functions, |expr| matches!(expr, Expr::Cell(_)))
        || has(&functions, |s| matches!(s, Stmt::Store { .. }))
    {
        text += &format!("uint{}_t cells[{}];\n\n", module.word.bits(), module.cells);
    }
    if shares_fuel && has(&functions, |stmt| matches!(stmt, Stmt::Spend { .. })) {
        text += &format!("static int64_t fuel_left = {};\n\n", limits.budget());
    }

    let dialect = Dialect::Program { in_parts, own_fuel: (!shares_fuel).then(|| limits.budget()) };
    for (index, code) in functions.iter().enumerate() {
        let head = if in_parts { format!("int part{index}") } else { "void run".to_owned() };
        text += &format!("static {head}(void) {{\n{}}}\n\n", Body::write(code, module.word, dialect));
    }
    if in_parts {
        let parts: String = (0..functions.len()).map(|index| format!("    part{index},\n")).collect();
        text += &format!(
            "/* Each part returns the next, or -1. */\nstatic int (*const parts[])(void) = {{\n{parts}}};\n\n"
        );
        text += "static void run(void) {\n    for (int part = 0; part >= 0;) part = parts[part]();\n}\n\n";
    }

    let most = limits.max_output.map_or("UINT64_MAX".to_owned(), |most| format!("{most}u"));
    let (parameters, work) = match module.reads_rows {
        true => ("int argc, char **argv", "open_rows(argc, argv);\n    while (read_row()) run();"),
        false => ("void", "run();"),
    };
    text + &format!("int main({parameters}) {{\n    start({most});\n    {work}\n    finish(DONE);\n}}\n")
}

/// `int32_t name(const int32_t *row)`, with the helpers that it needs, whose names start with its own. It wants only
/// `<stdint.h>`. The module is one function that prints once, as from `clgp::lower_whole`.
pub fn c_function(module: &Module, name: &str) -> String {
    let functions = [structure::plain(&module.functions[0])];
    let prefix = format!("{name}_");
    let body = Body::write(&functions[0], module.word, Dialect::Function { prefix: &prefix });
    let unused = if mentions(&functions, |expr| matches!(expr, Expr::Input(_))) { "" } else { "    (void)row;\n" };
    let helpers = division_helpers(&functions, module.word, &prefix);
    format!("{helpers}int32_t {name}(const int32_t *row) {{\n{unused}{body}}}\n")
}

/// Whether `name` can be given to a C function.
pub fn is_c_name(name: &str) -> bool {
    const TAKEN: &str = "alignas alignof asm auto bool break case char const constexpr continue default do double else \
        enum extern false float for goto if inline int long main nullptr register restrict return short signed sizeof \
        static static_assert struct switch thread_local true typedef typeof union unsigned void volatile while";
    name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !name.ends_with("_t")
        && TAKEN.split(' ').all(|taken| taken != name)
}

fn has(functions: &[Vec<Stmt>], wanted: impl Fn(&Stmt) -> bool) -> bool {
    functions.iter().any(|code| walk(code).any(&wanted))
}

fn mentions(functions: &[Vec<Stmt>], wanted: impl Fn(&Expr) -> bool) -> bool {
    has(functions, |stmt| {
        let mut found = false;
        stmt.exprs().iter().for_each(|expr| expr.each(&mut |part| found |= wanted(part)));
        found
    })
}

fn division_helpers(functions: &[Vec<Stmt>], word: Type, prefix: &str) -> String {
    let (signed, unsigned) = (format!("int{}_t", word.bits()), format!("uint{}_t", word.bits()));
    let helper = |(operator, name, corner): (Operator, &str, &str)| {
        let symbol = operator.symbol();
        mentions(functions, |expr| matches!(expr, Expr::Binary(used, ..) if *used == operator)).then(|| {
            format!(
                "/* Signed, and defined for the divisors 0 and -1. */\n\
                 static {unsigned} {prefix}{name}({unsigned} a, {unsigned} b) {{\n    \
                 return b + 1 <= 1 ? {corner} : ({unsigned})(({signed})a {symbol} ({signed})b);\n}}\n\n"
            )
        })
    };
    [(Operator::Div, "divide", "a * b"), (Operator::Rem, "modulo", "0")].into_iter().filter_map(helper).collect()
}
