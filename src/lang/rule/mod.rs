//! Rules: the language in which every search for a sequence answers. `docs/rules.md` is its manual.
//!
//! A [`Rule`] is a few definitions over one tree, [`Expr`]. It has one parser, one printer, one description length
//! ([`Rule::bits`]) and one exact [`Evaluator`], which is the reference for every export and back end.
//!
//! Those need know only a core. [`Rule::expanded`] turns power series and `nth` into recurrences, and
//! [`Rule::linked`] also replaces whatever functions they lack by the vocabulary's own definitions.

mod budget;
mod build;
mod cost;
mod definitions;
mod evaluate;
mod expand;
mod export;
mod far;
mod functions;
mod linear;
mod lower;
mod memo;
mod modular;
mod parse;
mod periodic;
mod polynomial;
mod primes;
mod print;
#[cfg(test)]
mod random;
mod real;
mod running;
mod series;
mod signs;
#[cfg(test)]
mod tests;
mod text;
mod tokens;
mod toten;
mod tree;
mod vocabulary;
mod whole;

pub use budget::Fault;
pub use build::Linear;
pub use cost::{INSTRUCTION_BITS, number_bits};
pub use definitions::{Definition, Rule};
pub use evaluate::Evaluator;
pub use far::Far;
pub use linear::Recurrence;
pub use lower::Start;
pub use parse::{KEYWORDS, MOST_DEPTH};
pub use text::MOST_BYTES;
pub use tree::{Domain, Expr, FORMAL, Iterate, Loop, Name, Reduction, fresh};
pub use vocabulary::Function;
#[cfg(any(test, feature = "internals"))]
pub use vocabulary::VOCABULARY;
