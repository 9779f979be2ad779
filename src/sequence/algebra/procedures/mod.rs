//! The kinds of rule that are defined by a program with loops. Each file guesses one kind, and lowers it.
//!
//! A guesser here only screens its candidates. The terms of a rule are those that its program prints.

mod arrays;
mod constants;
mod convolution;
mod dirichlet;
mod eisenstein;
mod expansions;
mod forms;
mod multiplicative;
mod orders;
mod partitions;
mod products;
mod reals;
mod stepwise;
#[cfg(test)]
mod tests;
mod triangles;

pub use arrays::arrays;
pub use convolution::self_convolutions;
pub use dirichlet::divisor_sums;
pub use eisenstein::eisenstein_series;
pub use expansions::expansions;
pub use forms::sums_of_powers;
pub use multiplicative::multiplicative;
pub use orders::orders;
pub use partitions::times_partitions;
pub use products::{divisors, products};
pub use reals::rounded_reals;
pub use stepwise::{closed_forms, congruential, nested_recurrences};
pub use triangles::triangle_recurrences;

use super::guessers::Fit;
use super::{HORIZON, PRODUCT_TERMS};

/// A program that reads any earlier term keeps each in a variable, so it is not tried on more terms than this.
const MOST_REMEMBERED: usize = 256;

/// How many terms such a program gives, if it was fitted to `given`.
fn capacity(given: usize) -> usize {
    PRODUCT_TERMS.max(given + HORIZON)
}

/// What `guesser` finds, and what it finds after up to `most` literal terms if that is nothing.
fn after_literals(terms: &[i64], most: usize, guesser: impl Fn(&[i64]) -> Vec<Fit>) -> Vec<Fit> {
    let after = |count: usize| guesser(&terms[count..]).into_iter().map(|fit| fit.after(&terms[..count])).collect();
    (0..terms.len().min(most + 1)).map(after).find(|fits: &Vec<Fit>| !fits.is_empty()).unwrap_or_default()
}

/// The few shortest. Checking one means running its program, and those after them would hardly be rivals.
fn shortest_few(mut fits: Vec<Fit>) -> Vec<Fit> {
    fits.sort_by(|a, b| a.bits().total_cmp(&b.bits()));
    fits.truncate(3);
    fits
}

/// The price of choosing a positive number from a list that starts at 1.
fn choice_bits(number: i64) -> f64 {
    1.5 * (number as f64).log2()
}

fn is_rising(terms: &[i64]) -> bool {
    terms.is_sorted_by(|a, b| a < b)
}

/// By trial division, as the programs find them.
fn primes() -> impl Iterator<Item = i64> {
    (2i64..).filter(|&number| (2..=number.isqrt()).all(|divisor| number % divisor != 0))
}

/// Each list of `count` numbers below `end` that rises.
fn subsets(end: usize, count: usize) -> Vec<Vec<usize>> {
    let with_last = |last: usize| subsets(last, count - 1).into_iter().map(move |first| [first, vec![last]].concat());
    if count == 0 { vec![Vec::new()] } else { (0..end).flat_map(with_last).collect() }
}
