//! Rules: the structured form in which the enumeration thinks, and which lowers to plain toten.
//!
//! Mutating flat programs has no slope towards a loop, since nothing near a loop behaves like it. Here a loop is one
//! node, so it can be named, tabulated and used as a part of another.

mod exact;
mod expr;
mod lower;

mod variants;

pub use exact::{Exact, Scope};
pub use expr::{End, Expr, Fold, LoopRange, Node, Op, Part, Test, Var, Walk};

use crate::lang::toten::Program;

/// Where a rule's values of `u` come from: another program, whose output number `skip` goes with the first term.
#[derive(Clone, Debug)]
pub struct Feed {
    pub program: Program,
    pub outputs: std::sync::Arc<[i64]>,
    pub skip: usize,
}

/// Prints `literals`; then for each `n` from `first` on that passes `keep`, prints `term`.
#[derive(Clone, Debug)]
pub struct Rule {
    pub literals: Vec<i64>,
    pub first: i64,
    pub keep: Vec<Test>,
    /// With a walk, `term` is printed once for each of its `k`: a triangle, read by rows.
    pub row: Option<Walk>,
    pub term: Node,
    pub feed: Option<Feed>,
}

impl Rule {
    /// `term` for each `n` from `first` on.
    pub fn each(first: i64, term: Node) -> Self {
        Self { literals: Vec::new(), first, keep: Vec::new(), row: None, term, feed: None }
    }

    /// How many earlier terms the rule reads.
    pub fn order(&self) -> usize {
        let reads = |var| self.term.reads(var) || self.keep.iter().any(|test| test.value.reads(var));
        Var::EARLIER.iter().rposition(|&var| reads(var)).map_or(0, |last| last + 1)
    }

    /// The same sequence, with `n` counted from wherever the rule is shortest: `f(n - 1)` from 1 is `f(n)` from 0.
    pub fn rebased(self) -> Self {
        if self.row.is_some() || !self.keep.is_empty() {
            return self;
        }
        let shifted = |by: i64| {
            let term = self.term.with_argument(&Expr::plus(Expr::var(Var::N), -by));
            Self { first: self.first + by, term, ..self.clone() }
        };
        let choices = [0, -1, 1, -2, 2].into_iter().filter(|by| self.first + by >= 0).map(shifted);
        choices.min_by_key(|rule| rule.term.size()).unwrap_or_else(|| self.clone())
    }
}
