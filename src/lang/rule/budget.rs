//! What an evaluation may spend, and why one gives no value.

use std::fmt;

use super::vocabulary::Function;
use crate::memory::check_room;

/// No number grows past this, which is about 20 million digits.
pub const MOST_BITS: usize = 1 << 26;
/// For remembered terms and the table of primes, together.
const MOST_BYTES: usize = 1 << 30;

/// Why a rule gives no term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Steps,
    Memory,
    TooLarge,
    DivisionByZero,
    /// An operand is outside what the function is defined for.
    Domain(Function),
    /// A loop's bound is a fraction, or it asks for the divisors of a number that is not positive.
    Bound,
    NothingFound,
    BeforeFirst,
    Circular,
    Inexact,
    /// No precision that was tried tells a real number from the integer, or the 0, next to it.
    Undecided,
    /// Only inside the evaluator: a call is put off, to keep the stack shallow.
    Deferred,
}

impl Fault {
    /// Whether the term may well exist, and only the means to compute it ran out.
    pub fn is_budget(self) -> bool {
        matches!(self, Self::Steps | Self::Memory | Self::TooLarge)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Steps | Self::Deferred => "it takes more work than is allowed",
            Self::Memory => "it needs more than 1 GiB of earlier values, or more than the system gives",
            Self::TooLarge => "a number on the way has more than 20 million digits",
            Self::DivisionByZero => "it divides by zero",
            Self::Domain(function) => return write!(f, "`{}` is not defined there", function.name()),
            Self::Bound => "a loop's bound is out of its range",
            Self::NothingFound => "a loop finds no value to give",
            Self::BeforeFirst => "it reads a term before the first; an initial value may be missing",
            Self::Circular => "it depends on itself",
            Self::Inexact => "a value on the way is neither an integer nor a fraction",
            Self::Undecided => "a real number on the way is too near an integer to tell on which side it lies",
        })
    }
}

/// A step is about one operation on small numbers, or five nanoseconds.
#[derive(Debug, Default)]
pub struct Meter {
    pub steps_left: u64,
    bytes: usize,
    /// How many the system has been found to have room for.
    granted: usize,
}

impl Meter {
    #[inline]
    pub fn spend(&mut self, steps: usize) -> Result<(), Fault> {
        self.steps_left = self.steps_left.checked_sub(steps as u64).ok_or(Fault::Steps)?;
        Ok(())
    }

    /// For a product or a quotient of numbers with so many bits.
    pub fn spend_on_product(&mut self, a: usize, b: usize) -> Result<(), Fault> {
        if a.saturating_add(b) > MOST_BITS {
            return Err(Fault::TooLarge);
        }
        // Past some hundreds of words, the time grows little faster than the longer factor.
        self.spend(8 + (a.max(b) / 64 + 1) * (a.min(b) / 64 + 1).min(512) / 4)
    }

    /// For a gcd, and so for any arithmetic on fractions.
    pub fn spend_on_gcd(&mut self, a: usize, b: usize) -> Result<(), Fault> {
        self.spend_on_product(a, b)?;
        self.spend(24 + (a / 64 + 8) * (b / 64 + 8) / 2)
    }

    pub fn keep(&mut self, bytes: usize) -> Result<(), Fault> {
        self.bytes =
            Some(self.bytes.saturating_add(bytes)).filter(|&total| total <= MOST_BYTES).ok_or(Fault::Memory)?;
        if self.bytes > self.granted {
            self.granted = 2 * self.bytes;
            check_room(self.granted as u64, "earlier values").map_err(|_| Fault::Memory)?;
        }
        Ok(())
    }

    pub fn release(&mut self, bytes: usize) {
        self.bytes -= bytes;
    }
}
