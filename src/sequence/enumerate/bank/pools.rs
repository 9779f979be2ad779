//! The ranked pools of parts from which functions are built.

use std::sync::Arc;

use super::walks::{Guard, Selection, Track};
use crate::sequence::enumerate::row::Row;
use crate::sequence::rule::{Node, Part, Test, Var};

/// A pool of loop bodies and their pieces, by the variables that they may read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shelf {
    /// What a range sums or tests.
    Terms,
    /// The step of a fold over a range.
    Steps,
    /// What an orbit sums.
    OrbitTerms,
    /// The step of a fold over an orbit.
    OrbitSteps,
    /// The step of a fold with two accumulators.
    PairSteps,
}

impl Shelf {
    pub const ALL: [Self; 5] = [Self::Terms, Self::Steps, Self::OrbitTerms, Self::OrbitSteps, Self::PairSteps];

    pub fn variables(self) -> &'static [Var] {
        match self {
            Self::Terms => &[Var::K, Var::N],
            Self::Steps => &[Var::S, Var::K, Var::N],
            Self::OrbitTerms => &[Var::K, Var::C, Var::N],
            Self::OrbitSteps => &[Var::S, Var::K, Var::C],
            Self::PairSteps => &[Var::S, Var::T, Var::K],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pool {
    Constants,
    /// Functions of `n` with no loop.
    Plain,
    /// Functions with a loop, tabulated so that others can call them.
    Parts,
    /// Tests of `n`.
    Conditions,
    /// Tests of `n` and `k`.
    Guards,
    Ranges,
    Orbits,
    /// Every function in the bank, in order of discovery.
    Functions,
    Shelf(Shelf),
}

impl Pool {
    const COUNT: usize = 8 + Shelf::ALL.len();

    fn index(self) -> usize {
        match self {
            Self::Constants => 0,
            Self::Plain => 1,
            Self::Parts => 2,
            Self::Conditions => 3,
            Self::Guards => 4,
            Self::Ranges => 5,
            Self::Orbits => 6,
            Self::Functions => 7,
            Self::Shelf(shelf) => 8 + shelf as usize,
        }
    }

    /// The level at which it gets its first members, how many those are, and its final size. It doubles at each level.
    fn growth(self) -> (u32, usize, usize) {
        match self {
            Self::Constants | Self::Functions => (0, 0, 0),
            Self::Plain => (8, 8, 1 << 16),
            Self::Shelf(Shelf::Terms) => (8, 8, 1 << 14),
            Self::Shelf(Shelf::Steps) => (10, 8, 1 << 14),
            Self::Shelf(Shelf::OrbitTerms) => (11, 12, 1 << 12),
            Self::Shelf(Shelf::OrbitSteps | Shelf::PairSteps) => (12, 12, 1 << 13),
            Self::Guards => (11, 16, 1 << 11),
            Self::Ranges => (12, 10, 1 << 12),
            Self::Orbits => (13, 8, 1 << 12),
            Self::Parts => (15, 32, 1 << 13),
            Self::Conditions => (14, 8, 1 << 12),
        }
    }

    /// Its size after `level`.
    pub fn quota(self, level: u32) -> usize {
        let (opens, first, most) = self.growth();
        level.checked_sub(opens).map_or(0, |age| (first << age.min(20)).min(most))
    }

    pub fn is_full(self, size: usize) -> bool {
        size >= self.growth().2
    }
}

/// How many members each pool had at some moment. Pools only grow, so this is all that it takes to see them as they were.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sizes([usize; Pool::COUNT]);

impl Sizes {
    pub fn of(&self, pool: Pool) -> usize {
        self.0[pool.index()]
    }
}

/// The small numbers, likeliest first. Larger ones arise from arithmetic on these.
pub const CONSTANTS: [i64; 14] = [1, 2, 3, 10, 4, 5, 6, 8, 7, 9, 12, 16, 11, 100];

/// A function of `n` with its row.
pub struct Function {
    pub node: Node,
    pub row: Row,
}

/// A function that others call.
pub struct Callee {
    pub part: Arc<Part>,
    /// The call at `n`, and its row.
    pub at_n: Function,
}

pub struct Condition {
    /// Gives 1 where the condition holds, else 0.
    pub callee: Callee,
    /// The condition on `k`.
    pub guard: Guard,
}

impl Condition {
    pub fn at(&self, argument: Node) -> Test {
        Test::nonzero(crate::sequence::rule::Expr::call(&self.callee.part, argument))
    }
}

pub struct Range {
    pub selection: Selection,
    pub track: Track,
    /// `n` and `k` of each term of a triangle whose first row is 0, and of one whose first row is 1.
    pub flattened: [[Row; 2]; 2],
}

#[derive(Default)]
pub struct Pools {
    pub plain: Vec<Function>,
    pub parts: Vec<Callee>,
    pub conditions: Vec<Condition>,
    pub guards: Vec<Guard>,
    pub ranges: Vec<Range>,
    pub orbits: Vec<Track>,
    pub shelves: [Vec<Node>; Shelf::ALL.len()],
}

impl Pools {
    pub fn shelf(&self, shelf: Shelf) -> &[Node] {
        &self.shelves[shelf as usize]
    }

    pub fn sizes(&self, functions: usize) -> Sizes {
        let mut sizes = Sizes::default();
        let fixed = [
            (Pool::Constants, CONSTANTS.len()),
            (Pool::Plain, self.plain.len()),
            (Pool::Parts, self.parts.len()),
            (Pool::Conditions, self.conditions.len()),
            (Pool::Guards, self.guards.len()),
            (Pool::Ranges, self.ranges.len()),
            (Pool::Orbits, self.orbits.len()),
            (Pool::Functions, functions),
        ];
        for (pool, size) in
            fixed.into_iter().chain(Shelf::ALL.map(|shelf| (Pool::Shelf(shelf), self.shelf(shelf).len())))
        {
            sizes.0[pool.index()] = size;
        }
        sizes
    }
}
