//! The guessers for number theory, digits and real constants.

use super::problem::Guesser;

/// Those that take microseconds.
pub const PLAIN: &[Guesser] = &[];
/// Those for counts, whose running total is often the sequence that people meet. They are in [`ALL`] too.
pub const COUNTS: &[Guesser] = &[];
pub const ALL: &[Guesser] = &[];
