//! Enumeration: the part of the search that discovers loops.
//!
//! The [`Bank`] lists small functions of `n`, one for each behaviour, and knows no target. A [`Matcher`] holds them against
//! one target. It never enumerates the last operations of a rule: it undoes them on the target, and looks up what is left.

mod agenda;
mod bank;
mod lanes;
mod matcher;
mod row;
#[cfg(test)]
mod tests;

pub use agenda::Nanos;
pub use bank::Bank;
pub use matcher::{Candidate, Matcher, Trace};

/// The parts of the search. All are on, except where a benchmark measures what each contributes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Features {
    pub enumeration: bool,
    /// Loops call other loops.
    pub nesting: bool,
    /// Parts are ranked by how often the enumeration arrives at them, not by when it first does.
    pub popularity: bool,
    /// Operations are undone on the target, and the missing operand is looked up.
    pub inversion: bool,
    /// An increasing target may be "the n for which…".
    pub filters: bool,
    /// The search goes on after the first fit, and rivals are weighed.
    pub looking_on: bool,
    pub evolution: bool,
    pub shortening: bool,
}

impl Default for Features {
    fn default() -> Self {
        Self {
            enumeration: true,
            nesting: true,
            popularity: true,
            inversion: true,
            filters: true,
            looking_on: true,
            evolution: true,
            shortening: true,
        }
    }
}
