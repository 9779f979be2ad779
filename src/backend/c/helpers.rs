//! The small functions that expressions call.

use super::dialect::Dialect;
use super::expr::is_safe_divisor;
use crate::backend::structure::{Expr, Stmt, mentions};
use crate::ir::{Operator, Type};

/// In these, `@` is the prefix of a name and `#` the width of a word.
const CHOOSE: &str = "\
static inline uint#_t @choose(int holds, uint#_t then, uint#_t otherwise) {
    return otherwise ^ ((then ^ otherwise) & ((uint#_t)0 - (uint#_t)holds));
}
";

const DIVIDE: &str = "\
/* Signed, and defined for the divisors 0 and -1. */
static uint#_t @divide(uint#_t a, uint#_t b) {
    return b + 1 <= 1 ? a * b : (uint#_t)((int#_t)a / (int#_t)b);
}
";

const MODULO: &str = "\
/* Signed, and defined for the divisors 0 and -1. */
static uint#_t @modulo(uint#_t a, uint#_t b) {
    return b + 1 <= 1 ? 0 : (uint#_t)((int#_t)a % (int#_t)b);
}
";

const BRANCH_FREE_DIVIDE: &str = "\
/* Signed. For the divisors 0 and -1 it divides by 1, and multiplies by them instead. */
static inline uint#_t @divide(uint#_t a, uint#_t b) {
    uint#_t special = (uint#_t)0 - (uint#_t)(b + 1 <= 1);
    return (uint#_t)((int#_t)a / (int#_t)((b & ~special) | (special & 1))) * ((b & special) | (~special & 1));
}
";

const BRANCH_FREE_MODULO: &str = "\
/* Signed. The divisors 0 and -1 give 0, as 1 does. */
static inline uint#_t @modulo(uint#_t a, uint#_t b) {
    uint#_t special = (uint#_t)0 - (uint#_t)(b + 1 <= 1);
    return (uint#_t)((int#_t)a % (int#_t)((b & ~special) | (special & 1)));
}
";

/// Those that `functions` need.
pub fn helpers(functions: &[Vec<Stmt>], word: Type, dialect: Dialect) -> String {
    let branch_free = matches!(dialect, Dialect::Pure { branch_free: true, .. });
    let has = |wanted: &dyn Fn(&Expr) -> bool| functions.iter().any(|code| mentions(code, wanted));
    let divides =
        |operator| has(&|expr| matches!(expr, Expr::Binary(used, _, by) if *used == operator && !is_safe_divisor(by)));
    let needed = [
        (branch_free && has(&|expr| matches!(expr, Expr::Select(..))), CHOOSE),
        (divides(Operator::Div), if branch_free { BRANCH_FREE_DIVIDE } else { DIVIDE }),
        (divides(Operator::Rem), if branch_free { BRANCH_FREE_MODULO } else { MODULO }),
    ];
    let text: String =
        needed.into_iter().filter(|&(is_needed, _)| is_needed).flat_map(|(_, text)| [text, "\n"]).collect();
    text.replace('#', &word.bits().to_string()).replace('@', &dialect.prefix())
}
