//! Reading an increasing target as "the n for which…".

use super::screen::{Opening, constant_bits};
use crate::sequence::enumerate::row::{LANES, Row};
use crate::sequence::rule::{Expr, Node, Op, Part, Rule, Test, Var};

const FEWEST_MEMBERS: u32 = 3;

/// The target as `term` at the `n` of a set. The first term is left free, to be a literal.
pub struct Sieve {
    members: u64,
    others: u64,
    pub term: Node,
    /// A test that is known to be needed.
    first_test: Option<Test>,
    pub openings: Vec<Opening>,
    pub bits: f32,
}

/// A test of a function's value.
#[derive(Clone, Copy, Debug)]
pub enum Cut {
    Equals(i64, bool),
    /// With whether the function was seen to be negative, which makes the comparison longer.
    AtLeast(i64, bool, bool),
}

impl Cut {
    pub fn bits(self) -> f32 {
        match self {
            Self::Equals(value, _) => 1.0 + constant_bits(value) / 2.0,
            Self::AtLeast(value, ..) => 4.0 + constant_bits(value),
        }
    }

    pub fn test(self, function: Node) -> Test {
        match self {
            Self::Equals(value, holds) => Test::new(Expr::plus(function, -value), holds),
            Self::AtLeast(value, holds, false) => {
                Test::new(Expr::binary(Op::Div, function, Expr::number(value)), !holds)
            }
            Self::AtLeast(value, holds, true) => {
                // `(x - 1) / x` is 0 exactly when `x >= 0`.
                let x = Expr::var(Var::N);
                let body = Expr::binary(Op::Div, Expr::plus(x.clone(), -1), x);
                Test::new(Expr::call(&Part::untabulated(body), Expr::plus(function, -value)), holds)
            }
        }
    }
}

/// A test that passes all of the set and more, or only a part of it.
#[derive(Clone, Copy)]
pub struct Bound {
    /// The `n` on which it is wrong.
    pub wrong: u64,
    pub is_wider: bool,
    pub function: u32,
    pub cut: Cut,
    pub bits: f32,
}

impl Sieve {
    /// `None` unless the terms are some, but not all, of the rising values of `term`, which are `row`.
    pub fn through(terms: &[i64], term: &Node, row: &Row, bits: f32) -> Option<Self> {
        let known = 1 + row.0[1..].iter().take_while(|value| !value.is_nan()).count();
        let values = &row.0[1..known];
        if !values.is_sorted_by(|a, b| a < b) || !terms.is_sorted_by(|a, b| a < b) {
            return None;
        }
        let greatest = *values.last()? as i64;
        let n_of = |&term: &i64| values.iter().position(|&value| value as i64 == term).map(|at| at + 1);
        let later = terms.get(1..)?.iter().take_while(|&&term| term <= greatest);
        let ns: Vec<usize> = later.map(n_of).collect::<Option<_>>()?;
        let (&second, &last) = (ns.first()?, ns.last()?);
        let end = if ns.len() + 1 < terms.len() { known } else { last + 1 };
        let members: u64 = ns.iter().map(|n| 1 << n).sum();
        let after_first = n_of(&terms[0]).map_or(1, |n| n + 1);
        let others = u64::MAX >> (LANES - end) & u64::MAX << after_first.max(2) & !members;
        let own_start = (0, after_first as i64 - 1);
        let openings = vec![(0, 1), (0, 2), (0, 0), own_start, (1, 1), (1, after_first as i64), (1, second as i64)];
        (members.count_ones() >= FEWEST_MEMBERS && others.count_ones() >= FEWEST_MEMBERS).then(|| Self {
            members,
            others,
            term: term.clone(),
            first_test: None,
            openings,
            bits,
        })
    }

    /// For a row that had a lane only for each of the `indices` that pass `test`.
    pub fn behind(mut self, test: Test, indices: &[i64]) -> Self {
        for (_, first) in &mut self.openings {
            *first = indices.get(*first as usize).copied().unwrap_or(*first);
        }
        Self { first_test: Some(test), ..self }
    }

    pub fn same_set(&self, other: &Self) -> bool {
        (self.members, self.others) == (other.members, other.others)
    }

    pub fn rule(&self, keep: Vec<Test>) -> Rule {
        Rule { keep: self.first_test.iter().cloned().chain(keep).collect(), ..Rule::each(0, self.term.clone()) }
    }

    /// Shows `visit` some tests of `row`, each with the members that it loses and the others that it lets in.
    ///
    /// An unknown lane is never held against a test.
    #[inline(always)]
    pub fn for_each_cut(&self, row: &Row, mut visit: impl FnMut(Cut, u64, u64)) {
        let known = !row.unknowns();
        let (members, others) = (self.members & known, self.others & known);
        if members.count_ones() < FEWEST_MEMBERS || 2 * others.count_ones() < self.others.count_ones() {
            return;
        }
        let [member, other] = [members, others].map(|lanes| row.0[lanes.ilog2() as usize]);
        let mut judge = |cut, passed: u64| visit(cut, members & !passed, others & passed);
        let zeros = row.zeros();
        judge(Cut::Equals(0, true), zeros);
        judge(Cut::Equals(0, false), !zeros);
        if member != 0.0 {
            judge(Cut::Equals(member as i64, true), row.mask(|value| value == member));
        }
        if other != 0.0 {
            judge(Cut::Equals(other as i64, false), row.mask(|value| value != other));
        }
        // If a threshold divides the two sets, then these two samples tell which set is the higher.
        let (higher, lower, high, low) =
            if member > other { (members, others, member, other) } else { (others, members, other, member) };
        if high > low && row.mask(|value| value >= high) & lower == 0 && row.mask(|value| value <= low) & higher == 0 {
            let of = |lanes: u64| (0..LANES).filter(move |lane| lanes >> lane & 1 == 1).map(|lane| row.0[lane] as i64);
            let (floor, ceiling) = (of(lower).max().unwrap_or(0), of(higher).min().unwrap_or(0));
            if floor < ceiling {
                let signed = of(lower).any(|value| value < 0);
                visit(Cut::AtLeast(1.clamp(floor + 1, ceiling), member > other, signed), 0, 0);
            }
        }
    }

    /// Whether a test with a table of its first outcomes picks out exactly these terms, as far as the table goes.
    pub fn table_agrees(terms: &[i64], truth: &[f32]) -> bool {
        let within =
            |term: &i64| usize::try_from(*term).ok().filter(|&n| truth.get(n).is_some_and(|truth| !truth.is_nan()));
        let ns: Vec<usize> = terms.iter().skip(1).map_while(within).collect();
        let gap_is_clear =
            |pair: &[usize]| pair[0] < pair[1] && truth[pair[0] + 1..pair[1]].iter().all(|&truth| truth == 0.0);
        ns.len() >= FEWEST_MEMBERS as usize && ns.iter().all(|&n| truth[n] == 1.0) && ns.windows(2).all(gap_is_clear)
    }
}
