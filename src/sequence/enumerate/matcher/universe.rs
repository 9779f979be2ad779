//! Reading an increasing target as "those of these numbers for which…".
//!
//! A row shows a function only at 64 small arguments, among which a sparse set has hardly a member. So the lanes are
//! given to 64 numbers among which the terms are known to lie, and tests are evaluated on those.

use num_integer::Integer;

use super::screen::{constant_bits, rank_bits};
use super::sieve::Sieve;
use crate::sequence::enumerate::bank::Condition;
use crate::sequence::enumerate::row::{LANES, Row};
use crate::sequence::rule::{Expr, Node, Op, Var};

const NARROWING_BITS: f32 = 3.0;

pub struct Universe {
    pub sieve: Sieve,
    /// The numbers, from lane 1 on.
    pub values: Row,
}

/// `step·(n − 1) + first`
#[derive(Clone, Copy)]
pub struct Progression {
    first: i64,
    step: i64,
}

impl Progression {
    pub const NATURAL: Self = Self { first: 1, step: 1 };

    /// The sparsest that holds every term but the first, if that has gaps.
    pub fn through(terms: &[i64]) -> Option<Self> {
        let later = terms.get(1..)?.iter().take(LANES).map(|&term| i64::from(u32::try_from(term).unwrap_or(0)));
        let second = later.clone().next()?;
        let step = later.fold(0, |step, term| step.gcd(&(term - second)));
        (step > 1).then(|| Self { first: second % step, step })
    }

    fn node(self) -> Node {
        let multiple = Expr::binary(Op::Mul, Expr::var(Var::N), Expr::number(self.step));
        Expr::plus(multiple, self.first - self.step)
    }

    fn at(self, n: i64) -> i64 {
        self.step * (n - 1) + self.first
    }

    fn universe(self, terms: &[i64], indices: &[i64], bits: f32) -> Option<Universe> {
        let values = Row::from_fn(|lane| indices.get(lane).map_or(f32::NAN, |&n| Row::splat(self.at(n)).0[0]));
        let bits = bits + 1.0 + constant_bits(self.step - 1) + rank_bits(self.step as usize - 1);
        Some(Universe { sieve: Sieve::through(terms, &self.node(), &values, bits)?, values })
    }

    pub fn whole(self, terms: &[i64]) -> Option<Universe> {
        self.universe(terms, &(0..LANES as i64).collect::<Vec<_>>(), 0.0)
    }

    /// Its members that meet a condition, as far as that is tabulated.
    pub fn narrowed(self, terms: &[i64], condition: &Condition, rank: usize) -> Option<Universe> {
        let truth = |n: i64| condition.callee.part.table.get(self.at(n) as usize).filter(|truth| !truth.is_nan());
        let passing = (1..).map_while(|n| Some((n, truth(n)?))).filter(|(_, truth)| **truth == 1.0).map(|(n, _)| n);
        let indices: Vec<i64> = [0].into_iter().chain(passing).take(LANES).collect();
        let Universe { sieve, values } = self.universe(terms, &indices, NARROWING_BITS + rank_bits(rank))?;
        Some(Universe { sieve: sieve.behind(condition.at(self.node()), &indices), values })
    }
}
