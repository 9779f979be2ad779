//! The sequences that can be asked for by name. They are inputs like any other: no search looks here.

use std::fmt;

use super::sequence::MAX_TERMS;
use crate::error::{Error, Result};
use crate::number::Number;
use crate::report::grouped;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preset {
    Named(&'static str),
    /// The numbers from 1 to this.
    CountTo(usize),
}

impl Preset {
    pub const NAMES: [&str; 7] = ["count", "squares", "fib", "primes", "evens", "odds", "powers"];

    /// `None` for a word that is neither a name nor a plain number.
    pub fn parse(word: &str) -> Result<Option<Self>> {
        if word.is_empty() || !word.bytes().all(|byte| byte.is_ascii_digit()) {
            return Ok(Self::NAMES.into_iter().find(|known| known.eq_ignore_ascii_case(word)).map(Self::Named));
        }
        let last = word.parse().ok().filter(|last| (1..=MAX_TERMS).contains(last));
        last.map(|last| Some(Self::CountTo(last))).ok_or_else(|| {
            Error::usage(format!(
                "a lone number N asks for 1 to N, and must be from 1 to {}",
                grouped(MAX_TERMS as u64)
            ))
            .with_help("split terms by commas")
        })
    }

    /// The first `count` terms, or as many as fit in 64 bits and within the limit on terms.
    pub fn terms(self, count: usize) -> Vec<Number> {
        let (naturals, count) = (1i64.., count.min(MAX_TERMS));
        let terms: Box<dyn Iterator<Item = i64>> = match self {
            Self::Named("squares") => Box::new(naturals.map(|n| n * n)),
            Self::Named("evens") => Box::new(naturals.map(|n| 2 * n)),
            Self::Named("odds") => Box::new(naturals.map(|n| 2 * n - 1)),
            Self::Named("powers") => Box::new((0..63).map(|exponent| 1 << exponent)),
            Self::Named("primes") => Box::new((2i64..).filter(|&n| (2..=n.isqrt()).all(|k| n % k != 0))),
            Self::Named("fib") => Box::new(
                std::iter::successors(Some((0i64, 1i64)), |&(a, b)| Some((b, a.checked_add(b)?))).map(|pair| pair.1),
            ),
            _ => Box::new(naturals),
        };
        terms.take(count).map(Number::from).collect()
    }

    /// How many terms a search is given.
    pub fn shown(self) -> usize {
        match self {
            Self::CountTo(last) => last,
            Self::Named("primes") => 25,
            Self::Named(_) => 20,
        }
    }

    /// How many terms the classic algorithm trains on.
    pub fn training(self) -> usize {
        match self {
            Self::CountTo(last) => last,
            Self::Named("count") => 10,
            Self::Named("fib") => 8,
            Self::Named("evens" | "odds") => 5,
            Self::Named(_) => 6,
        }
    }
}

impl fmt::Display for Preset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Named(name) => f.write_str(name),
            Self::CountTo(last) => write!(f, "{last}"),
        }
    }
}
