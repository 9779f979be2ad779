//! The guessers for number theory, digits and real constants.
//!
//! Each screens in 64 bits or in floating point, and offers its finds as a `candidate`, which the evaluator checks.

mod candidate;
mod dirichlet;
mod eisenstein;
mod forms;
mod formulas;
mod reals;
mod residues;
mod rewritten;
mod sets;
#[cfg(test)]
mod tests;

pub use self::formulas::multiplicative::multiplicative;
pub use self::formulas::recurrences::nested;
use self::formulas::{closed, filters, loops, multiplicative, recurrences};
pub use self::reals::expansions::digits;
use super::problem::Guesser;

/// Those that take microseconds.
pub const PLAIN: &[Guesser] = &[closed::named_functions];
/// Those for counts, whose running total is often the sequence that people meet. They are in [`ALL`] too.
pub const COUNTS: &[Guesser] =
    &[multiplicative::multiplicative, reals::beatty::beatty, forms::sums_of_powers, recurrences::nested];
/// Those that fit few sequences, and see at once that they do not fit the others.
pub const RARE: &[Guesser] = &[
    sets::products,
    sets::quadratic_primes,
    rewritten::digits,
    reals::expansions::convergents,
    reals::rounded::rounded_reals,
];
pub const ALL: &[Guesser] = &[
    closed::named_functions,
    reals::beatty::beatty,
    sets::products,
    sets::divisors,
    residues::congruential,
    residues::orders,
    rewritten::digits,
    multiplicative::multiplicative,
    forms::sums_of_powers,
    eisenstein::eisenstein_series,
    reals::rounded::rounded_reals,
    reals::expansions::digits,
    reals::expansions::continued_fractions,
    recurrences::nested,
    closed::closed_forms,
    filters::filters,
    loops::triangles,
    loops::reductions,
    recurrences::arithmetic,
    sets::quadratic_primes,
    reals::expansions::convergents,
    forms::many_powers,
    residues::power_residues,
    residues::characters,
];
