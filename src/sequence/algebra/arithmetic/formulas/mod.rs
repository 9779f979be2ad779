//! Guessing by enumeration over the vocabulary: `operators` make a `bank` of formulas, in which a `matcher` finds the
//! wanted values. The other files are the uses of that.

pub mod bank;
pub mod closed;
mod conditions;
pub mod filters;
pub mod loops;
pub mod matcher;
pub mod multiplicative;
pub mod operators;
pub mod recurrences;
