//! Families that make a function with a new loop.

use std::sync::Arc;

use super::pools::Shelf;
use super::sink::{Sink, View};
use super::walks::Track;
use crate::sequence::enumerate::agenda::Ranks;
use crate::sequence::enumerate::lanes::{Lanes, PATIENCE};
use crate::sequence::enumerate::row::{Row, wide};
use crate::sequence::rule::{Expr, LoopRange, Node, Op, Test, Var, Walk};

/// How a loop gathers its terms.
#[derive(Clone, Copy)]
enum Gather {
    Sum,
    Product,
    /// `s = s * base + term`: the first term weighs most.
    Horner(Base),
    /// `s += term * t; t *= base`: the last term weighs most.
    Powers(Base),
}

#[derive(Clone, Copy)]
enum Base {
    Shared,
    Number(i64),
}

impl Base {
    fn expr(self) -> Expr {
        match self {
            Self::Shared => Expr::Var(Var::C),
            Self::Number(value) => Expr::Number(value),
        }
    }
}

impl Gather {
    fn node(self, track: &Track, term: &Node) -> Node {
        let (s, t) = (Expr::var(Var::S), Expr::var(Var::T));
        let shared = |node: Node| node.replace(Var::C, &track.shared);
        let times = |a: Node, base: Base| Expr::binary(Op::Mul, a, shared(Arc::new(base.expr())));
        let term = shared(term.clone());
        let (start, step, second) = match self {
            Self::Sum => (0, Expr::binary(Op::Add, s, term), None),
            Self::Product => (1, Expr::binary(Op::Mul, s, term), None),
            Self::Horner(Base::Number(-1)) => (0, Expr::binary(Op::Sub, term, s), None),
            Self::Horner(base) => (0, Expr::binary(Op::Add, times(s, base), term), None),
            Self::Powers(base) => {
                let step = Expr::binary(Op::Add, s, Expr::binary(Op::Mul, term, t.clone()));
                (0, step, Some((Expr::number(1), times(t, base))))
            }
        };
        Expr::fold(track.walk.clone(), Expr::number(start), step, second)
    }
}

/// Evaluates `term` once for each step, and gathers it in each of the `ways`.
fn gather<const WAYS: usize>(track: &Track, term: &Node, ways: [(Gather, f32); WAYS], out: &mut Sink) {
    wide(
        #[inline(always)]
        || {
            let mut states =
                ways.map(|(way, _)| [if matches!(way, Gather::Product) { Row::ONE } else { Row::ZERO }, Row::ONE]);
            let defined = track.for_each_step(
                #[inline(always)]
                |lanes, k| {
                    let value = lanes.value(term);
                    for ((way, _), [s, t]) in ways.iter().zip(&mut states) {
                        let next = match way {
                            Gather::Sum => s.apply(Op::Add, &value),
                            Gather::Product => s.apply(Op::Mul, &value),
                            Gather::Horner(base) => s.apply(Op::Mul, &lanes.value(&base.expr())).apply(Op::Add, &value),
                            Gather::Powers(base) => {
                                let next = s.apply(Op::Add, &value.apply(Op::Mul, t));
                                *t = t.apply(Op::Mul, &lanes.value(&base.expr()));
                                next
                            }
                        };
                        *s = k.if_known(&next, s);
                    }
                },
            );
            // Gathering a term that never changes only repeats the count.
            let varies = term.reads(Var::K) || term.reads(Var::C) && track.shared.constant().is_none();
            let telling = if varies || term.constant() == Some(1) { 1.0 } else { 0.1 };
            for ((way, likelihood), [s, _]) in ways.into_iter().zip(&states) {
                out.function(&defined.if_known(s, &Row::UNKNOWN), likelihood * telling, || way.node(track, term));
            }
        },
    );
}

const OVER_RANGE: [(Gather, f32); 2] = [(Gather::Sum, 1.0), (Gather::Product, 0.3)];

pub fn over_range(bank: &View, [range, term, _]: Ranks, out: &mut Sink) {
    gather(&bank.pools.ranges[range].track, &bank.pools.shelf(Shelf::Terms)[term], OVER_RANGE, out);
}

pub fn part_over_range(bank: &View, [range, part, _]: Ranks, out: &mut Sink) {
    let term = Expr::call(&bank.pools.parts[part].part, Expr::var(Var::K));
    gather(&bank.pools.ranges[range].track, &term, OVER_RANGE, out);
}

/// How many `k` of a range pass a guard, which is known without running the loop.
pub fn count_passing(bank: &View, [range, guard, _]: Ranks, out: &mut Sink) {
    if let Some(selection) = bank.pools.ranges[range].selection.guarded(&bank.pools.guards[guard]) {
        out.function(&selection.counts(), 1.0, || count(selection.walk.clone()));
    }
}

fn count(walk: Walk) -> Node {
    Expr::fold(walk, Expr::number(0), Expr::plus(Expr::var(Var::S), 1), None)
}

/// How many `k` of a range make a term meet a condition.
pub fn count_meeting(bank: &View, [range, condition, term]: Ranks, out: &mut Sink) {
    let (track, term) = (&bank.pools.ranges[range].track, &bank.pools.shelf(Shelf::Terms)[term]);
    if !term.reads(Var::K) || !term.reads(Var::N) {
        return;
    }
    let condition = &bank.pools.conditions[condition];
    let node = || count(track.walk.guarded(condition.at(term.clone())));
    wide(
        #[inline(always)]
        || {
            let mut count = Row::ZERO;
            let defined = track.for_each_step(
                #[inline(always)]
                |lanes, k| {
                    let meets = lanes.value(term).look_up(&condition.callee.part.table);
                    count = k.if_known(&count.apply(Op::Add, &meets), &count);
                },
            );
            out.function(&defined.if_known(&count, &Row::UNKNOWN), 1.0, node);
        },
    );
}

pub fn over_orbit(bank: &View, [orbit, term, _]: Ranks, out: &mut Sink) {
    let (track, term) = (&bank.pools.orbits[orbit], &bank.pools.shelf(Shelf::OrbitTerms)[term]);
    gather(track, term, [(Gather::Sum, 1.0), (Gather::Product, 0.3)], out);
    // Weights that grow with each step overflow on a long orbit.
    if track.steps() <= 8 {
        let weighted = [
            (Gather::Horner(Base::Shared), 0.25),
            (Gather::Powers(Base::Shared), 0.03),
            (Gather::Powers(Base::Number(10)), 0.25),
            (Gather::Powers(Base::Number(2)), 0.01),
            (Gather::Powers(Base::Number(-1)), 0.01),
            (Gather::Horner(Base::Number(-1)), 0.01),
        ];
        gather(track, term, weighted, out);
    }
}

/// `s = start; for k in walk: s = step`, from each likely start.
fn steps(track: &Track, step: &Node, out: &mut Sink) {
    let starts = [(Expr::Number(0), 1.0), (Expr::Number(1), 1.0), (Expr::Var(Var::N), 0.5)];
    for (start, likelihood) in starts.into_iter().take(if step.reads(Var::S) { 3 } else { 2 }) {
        wide(
            #[inline(always)]
            || {
                let mut s = Lanes::of(&Row::INDICES, PATIENCE).value(&start);
                let defined = track.for_each_step(
                    #[inline(always)]
                    |lanes, k| s = k.if_known(&lanes.with(Var::S, &s).value(step), &s),
                );
                let node =
                    || Expr::fold(track.walk.clone(), Arc::new(start), step.replace(Var::C, &track.shared), None);
                out.function(&defined.if_known(&s, &Row::UNKNOWN), likelihood, node);
            },
        );
    }
}

pub fn range_steps(bank: &View, [range, step, _]: Ranks, out: &mut Sink) {
    steps(&bank.pools.ranges[range].track, &bank.pools.shelf(Shelf::Steps)[step], out);
}

pub fn orbit_steps(bank: &View, [orbit, step, _]: Ranks, out: &mut Sink) {
    steps(&bank.pools.orbits[orbit], &bank.pools.shelf(Shelf::OrbitSteps)[step], out);
}

fn offer(node: Node, likelihood: f32, out: &mut Sink) {
    out.function(&Lanes::of(&Row::INDICES, PATIENCE).value(&node), likelihood, || node.clone());
}

/// `t` trails one step behind `s`.
pub fn two_accumulators(bank: &View, [step, ..]: Ranks, out: &mut Sink) {
    let step = &bank.pools.shelf(Shelf::PairSteps)[step];
    if !step.reads(Var::T) {
        return;
    }
    for (s, t, likelihood) in [(0, 1, 1.0), (1, 0, 1.0), (2, -1, 0.3)] {
        let second = Some((Expr::number(t), Expr::var(Var::S)));
        offer(
            Expr::fold(bank.pools.ranges[0].track.walk.clone(), Expr::number(s), step.clone(), second),
            likelihood,
            out,
        );
    }
}

pub fn orbit_end(bank: &View, [orbit, ..]: Ranks, out: &mut Sink) {
    offer(Arc::new(Expr::Until(Box::new(bank.pools.orbits[orbit].loop_range().clone()))), 1.0, out);
}

/// The first `k` that passes a guard, counting up from a small number or from `n`, or down from `n`.
pub fn search(bank: &View, [guard, ..]: Ranks, out: &mut Sink) {
    let from_small = [1, 2].map(|first| (Expr::number(first), 1));
    first_passing(&bank.pools.guards[guard].test, from_small.into_iter().chain(from_near_n()), out);
}

/// The nearest number above or below `n` that meets a condition.
pub fn nearest(bank: &View, [condition, ..]: Ranks, out: &mut Sink) {
    first_passing(&bank.pools.conditions[condition].guard.test, from_near_n(), out);
}

fn from_near_n() -> impl Iterator<Item = (Node, i64)> {
    [(1, 1), (-1, -1), (0, 1), (0, -1)].into_iter().map(|(from, by)| (Expr::plus(Expr::var(Var::N), from), by))
}

fn first_passing(test: &Test, starts: impl Iterator<Item = (Node, i64)>, out: &mut Sink) {
    for (first, by) in starts {
        let loop_range = LoopRange::Orbit { first, holds: test.negated(), next: Expr::plus(Expr::var(Var::K), by) };
        let node = Arc::new(Expr::Until(Box::new(loop_range)));
        let row = Lanes::of(&Row::INDICES, 80).value(&node);
        // A search that fails to end for some small n is no function.
        let ends = row.unknowns() >> 3 & 0xffff == 0;
        out.function(if ends { &row } else { &Row::UNKNOWN }, 1.0, || node.clone());
    }
}
