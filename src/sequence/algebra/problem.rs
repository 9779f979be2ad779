//! What a guesser is given, and what it returns.

use crate::lang::rule::Rule;
use crate::number::Number;

/// The first terms of a sequence.
#[derive(Clone, Copy, Debug)]
pub struct Problem<'a> {
    pub terms: &'a [Number],
    /// The index of the first, and so the offset of every rule for them.
    pub offset: i64,
}

/// A rule that fits the terms that its guesser looked at.
#[derive(Clone, Debug)]
pub struct Guess {
    pub rule: Rule,
    /// The kind of rule, such as `polynomial`.
    pub found_by: &'static str,
    /// How many terms it takes to fix the rule: literal terms, and unknowns whether or not they came out as zero.
    /// For a rule that was chosen from a list, as many as carry the bits of that choice.
    pub parameters: usize,
}

pub type Guesser = fn(&Problem) -> Vec<Guess>;
