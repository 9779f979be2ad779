//! Walks with their values of `k` worked out for every lane, so that a fold over one only evaluates its body.

use super::novelty;
use crate::random::mix;
use crate::sequence::enumerate::lanes::{Lanes, PATIENCE};
use crate::sequence::enumerate::row::{LANES, Row, wide};
use crate::sequence::rule::{End, Expr, LoopRange, Node, Op, Test, Var, Walk};

/// For each `k`, a bit for each `n`.
pub type Grid = [u64; LANES];

/// A test of `n` and `k`, worked out for all small pairs.
#[derive(Clone)]
pub struct Guard {
    pub test: Test,
    passes: Box<Grid>,
    unknown: Box<Grid>,
}

impl Guard {
    pub fn new(test: Test) -> Self {
        let (mut passes, mut unknown) = (Box::new([0; LANES]), Box::new([0; LANES]));
        for k in 0..LANES {
            let truth = Lanes::of(&Row::INDICES, PATIENCE).with(Var::K, &Row::splat(k as i64)).truth(&test);
            (passes[k], unknown[k]) = (truth.mask(|truth| truth == 1.0), truth.unknowns());
        }
        Self { test, passes, unknown }
    }
}

/// A range with its guards.
#[derive(Clone)]
pub struct Selection {
    pub walk: Walk,
    visited: Box<Grid>,
    unknown: u64,
}

impl Selection {
    pub fn range(from: i64, end: End) -> Self {
        let lanes =
            |k: usize| (0..LANES).map(|n| u64::from(k as i64 >= from && end.admits(k as i64, n as i64)) << n).sum();
        Self { walk: Walk::range(from, end), visited: Box::new(std::array::from_fn(lanes)), unknown: 0 }
    }

    /// `None` when the guard rejects nothing, leaves too little, or cannot be worked out.
    pub fn guarded(&self, guard: &Guard) -> Option<Self> {
        let visited: Grid = std::array::from_fn(|k| self.visited[k] & guard.passes[k]);
        let unknown = (0..LANES).fold(self.unknown, |lanes, k| lanes | self.visited[k] & guard.unknown[k]);
        let lanes_with_work = visited.iter().fold(0, |all, lanes| all | lanes).count_ones();
        (visited != *self.visited && lanes_with_work >= 5 && unknown >> 2 & 0xffff == 0).then(|| Self {
            walk: self.walk.guarded(guard.test.clone()),
            visited: Box::new(visited),
            unknown,
        })
    }

    /// The same without `k = 1`, if it starts there.
    pub fn past_one(&self) -> Option<Self> {
        let LoopRange::Range { from: 1, end } = self.walk.loop_range else { return None };
        let mut later = self.clone();
        (later.walk.loop_range, later.visited[1]) = (LoopRange::Range { from: 2, end }, 0);
        (self.visited[1] != 0).then_some(later)
    }

    /// How much this adds to the `wider` selection that it was made from, which is nothing if it only drops a few `k`.
    pub fn novelty(&self, wider: &Self) -> f32 {
        let dropped: Grid = std::array::from_fn(|k| wider.visited[k] & !self.visited[k]);
        let few = dropped.iter().filter(|lanes| **lanes != 0).count() <= 2;
        novelty::of_range(&self.counts()) * if few { 0.1 } else { 1.0 }
    }

    /// How many `k` it visits for each `n`.
    pub fn counts(&self) -> Row {
        let count = |n: usize| self.visited.iter().filter(|&lanes| lanes >> n & 1 == 1).count() as f32;
        Row::from_fn(|n| if self.unknown >> n & 1 == 1 { f32::NAN } else { count(n) })
    }

    pub fn behaviour(&self) -> u64 {
        self.visited.iter().fold(0, |hash, lanes| mix(hash ^ lanes >> 2))
    }

    fn of(&self, n: usize) -> impl Iterator<Item = usize> {
        (0..LANES).filter(move |&k| self.visited[k] >> n & 1 == 1)
    }

    /// The pairs `(n, k)` in the order in which a triangle whose first row is `first` prints them.
    pub fn flattened(&self, first: usize) -> [Row; 2] {
        let rows = (first..LANES).take_while(|&n| self.unknown >> n & 1 == 0);
        let [mut ns, mut ks] = [Row::UNKNOWN; 2];
        for (lane, (n, k)) in rows.flat_map(|n| self.of(n).map(move |k| (n, k))).take(LANES).enumerate() {
            (ns.0[lane], ks.0[lane]) = (n as f32, k as f32);
        }
        [ns, ks]
    }

    /// Each lane's values of `k` are packed to the front: the divisors of all `n` take 12 steps, not 63.
    pub fn track(&self) -> Track {
        let mut ks: Vec<Row> = Vec::new();
        for n in 0..LANES {
            for (step, k) in self.of(n).enumerate() {
                ks.resize(ks.len().max(step + 1), Row::UNKNOWN);
                ks[step].0[n] = k as f32;
            }
        }
        let defined = Row::from_fn(|n| if self.unknown >> n & 1 == 1 { f32::NAN } else { 0.0 });
        Track { walk: self.walk.clone(), shared: Expr::number(2), ks, shared_values: vec![Row::splat(2)], defined }
    }
}

/// A walk and the `k` of each of its steps, unknown in the lanes that have ended.
pub struct Track {
    pub walk: Walk,
    /// What `c` stands for in a body: a number, or a function of `k`.
    pub shared: Node,
    ks: Vec<Row>,
    shared_values: Vec<Row>,
    /// Unknown in the lanes where the walk is.
    defined: Row,
}

impl Track {
    /// `k = n; while holds: k = next`, unless it fails to end for some small `n` or hardly loops.
    pub fn orbit(holds: Test, next: Node, shared: Node) -> Option<Self> {
        let (mut k, mut running, mut ks) = (Row::INDICES, Row::ONE, Vec::new());
        wide(
            #[inline(always)]
            || {
                loop {
                    let lanes = Lanes::of(&Row::INDICES, PATIENCE).with(Var::K, &k);
                    let following = lanes.value(&next);
                    let moves = following.apply(Op::Sub, &k).choose(&Row::UNKNOWN, &Row::ONE);
                    let goes_on =
                        lanes.truth(&holds).choose(&Row::ZERO, if ks.len() < 128 { &moves } else { &Row::UNKNOWN });
                    running = running.choose(&Row::ZERO, &goes_on);
                    if running.unknowns() >> 2 & 0xffff != 0 {
                        return None;
                    }
                    if !running.any(|lane| lane == 1.0) {
                        return Some(());
                    }
                    ks.push(running.choose(&Row::UNKNOWN, &k));
                    k = following;
                }
            },
        )?;
        let distinct = if shared.constant().is_some() { 1 } else { ks.len() };
        let value = |k| Lanes::of(&Row::INDICES, PATIENCE).with(Var::K, k).value(&shared);
        let shared_values = ks.iter().take(distinct).map(value).collect();
        let walk = Walk::orbit(Expr::var(Var::N), holds, next);
        (!ks.is_empty()).then_some(Self { walk, shared, ks, shared_values, defined: running })
    }

    pub fn novelty(&self) -> f32 {
        novelty::of_orbit(
            &self.ks.iter().fold(Row::ZERO, |count, k| k.if_known(&count.apply(Op::Add, &Row::ONE), &count)),
        )
    }

    pub fn steps(&self) -> usize {
        self.ks.len()
    }

    pub fn behaviour(&self) -> u64 {
        self.ks.iter().chain(&self.shared_values).fold(0, |hash, row| mix(hash ^ row.hash_from(2)))
    }

    pub fn loop_range(&self) -> &LoopRange {
        &self.walk.loop_range
    }

    /// Gives `visit` the variables and `k` of each step, and then gives the lanes in which the walk is known.
    #[inline(always)]
    pub fn for_each_step(&self, mut visit: impl FnMut(&Lanes, &Row)) -> &Row {
        for (step, k) in self.ks.iter().enumerate() {
            let shared = &self.shared_values[step.min(self.shared_values.len() - 1)];
            visit(&Lanes::of(&Row::INDICES, PATIENCE).with(Var::K, k).with(Var::C, shared), k);
        }
        &self.defined
    }
}
