//! Families that make the pieces of loops: bodies, guarded ranges and orbits.

use std::sync::{Arc, LazyLock};

use super::pools::{CONSTANTS, Shelf};
use super::sink::{Nominee, Sink, View};
use super::walks::{Guard, Track};
use crate::random::mix;
use crate::sequence::enumerate::agenda::Ranks;
use crate::sequence::enumerate::lanes::Lanes;
use crate::sequence::enumerate::row::{LANES, Row, wide};
use crate::sequence::rule::{Expr, Node, Op, Test, Var, Walk};

const SAMPLED: [Var; 5] = [Var::N, Var::K, Var::S, Var::T, Var::C];

/// The points on which bodies are told apart: every `k` up to each of a spread of `n`, with the rest arbitrary.
static SAMPLES: LazyLock<Vec<[Row; 5]>> = LazyLock::new(|| {
    let pairs: Vec<(u64, u64)> =
        [2, 5, 9, 12, 17, 20, 25, 32, 36, 45, 53].into_iter().flat_map(|n| (1..=n).map(move |k| (n, k))).collect();
    let point = |(n, k): (u64, u64)| {
        let noise = mix(n << 8 | k);
        [n, k, noise % 61, (noise >> 16) % 23, [2, 3, 5, 7, 10][(noise >> 32) as usize % 5]]
    };
    let rows = |pairs: &[(u64, u64)]| std::array::from_fn(|var| Row::from_fn(|lane| point(pairs[lane])[var] as f32));
    pairs.chunks_exact(LANES).map(rows).collect()
});

/// A body's behaviour, and that of the test `body == 0` if it tells values of `k` apart. `None` for a useless body.
pub fn behaviour(body: &Node, most_unknown: u32) -> Option<(u64, Option<u64>)> {
    wide(
        #[inline(always)]
        || {
            let (mut values, mut pattern, mut zeros, mut unknowns) = (0, 0, 0, 0);
            for rows in SAMPLES.iter() {
                let lanes = SAMPLED
                    .into_iter()
                    .zip(rows)
                    .fold(Lanes::of(&rows[0], 64), |lanes, (var, row)| lanes.with(var, row));
                let row = lanes.value(body);
                unknowns += row.unknowns().count_ones();
                if unknowns > most_unknown {
                    return None;
                }
                (values, pattern) = (mix(values ^ row.hash_from(0)), mix(pattern ^ row.zeros()));
                zeros += row.zeros().count_ones();
            }
            let known = (SAMPLES.len() * LANES) as u32 - unknowns;
            (zeros < known).then(|| (values, (zeros > 0 && body.reads(Var::K)).then_some(pattern)))
        },
    )
}

fn offer(shelf: Shelf, body: Node, most_unknown: u32, out: &mut Sink) {
    out.evaluations += 1;
    if let Some((values, pattern)) = behaviour(&body, most_unknown) {
        out.nominate(values, 1.0, Nominee::Body(shelf, body, pattern.filter(|_| shelf == Shelf::Terms)));
    }
}

/// A body may be unknown on most samples, since a guard or a short range may keep it from them.
const MOSTLY: u32 = 224;

pub fn arithmetic<const SHELF: usize>(bank: &View, [a, b, _]: Ranks, out: &mut Sink) {
    let members = &bank.pools.shelves[SHELF];
    for &op in bank.ops.iter().filter(|op| a >= b || !op.commutes()) {
        offer(Shelf::ALL[SHELF], Expr::binary(op, members[a].clone(), members[b].clone()), MOSTLY, out);
    }
}

pub fn call<const SHELF: usize>(bank: &View, [part, argument, _]: Ranks, out: &mut Sink) {
    let argument = &bank.pools.shelves[SHELF][argument];
    if argument.constant().is_none() {
        offer(Shelf::ALL[SHELF], Expr::call(&bank.pools.parts[part].part, argument.clone()), MOSTLY, out);
    }
}

pub fn condition(bank: &View, [condition, argument, _]: Ranks, out: &mut Sink) {
    let argument = &bank.pools.shelf(Shelf::Terms)[argument];
    if argument.reads(Var::K) {
        offer(Shelf::Terms, Expr::call(&bank.pools.conditions[condition].callee.part, argument.clone()), MOSTLY, out);
    }
}

/// `s, k = n, k; until k is 0, or 1: s, k = step, next`: a function of both `n` and `k`.
pub fn two_variable_loop(bank: &View, [step, next, _]: Ranks, out: &mut Sink) {
    let [step, next] = [step, next].map(|rank| &bank.pools.shelf(Shelf::Steps)[rank]);
    let usable = |body: &&Node| body.is_flat() && !body.reads(Var::N) && body.constant().is_none();
    if !bank.features.nesting || ![step, next].iter().all(usable) || **step == Expr::Var(Var::S) || !next.reads(Var::K)
    {
        return;
    }
    for holds in [at_least(1), at_least(2)] {
        let walk = Walk::orbit(k(), holds, next.clone());
        let body = Expr::fold(walk, Expr::var(Var::N), step.clone(), None);
        // One that always ends within two steps is only an expression in disguise.
        let [n, k, ..] = &SAMPLES[SAMPLES.len() - 1];
        if Lanes::of(n, 2).with(Var::K, k).value(&body).unknowns() == 0 {
            continue;
        }
        // Such a loop seldom gives 0, so it is of use as a test only against 1.
        offer(Shelf::Terms, Test::zero(Expr::plus(body.clone(), -1)).indicator(), 0, out);

        offer(Shelf::Terms, body, 0, out);
    }
}

fn offer_guarded(bank: &View, range: usize, guard: &Guard, out: &mut Sink) {
    out.evaluations += 1;
    let wider = &bank.pools.ranges[range].selection;
    // Whether a loop starts at 1 or at 2 often decides whether a condition on `k` is the useful one.
    for (selection, likelihood) in
        wider.guarded(guard).into_iter().flat_map(|whole| [(whole.past_one(), 0.7), (Some(whole), 1.0)])
    {
        let Some(selection) = selection else { continue };
        out.nominate(selection.behaviour(), likelihood * selection.novelty(wider), Nominee::Range(selection));
    }
}

pub fn guarded(bank: &View, [range, guard, _]: Ranks, out: &mut Sink) {
    offer_guarded(bank, range, &bank.pools.guards[guard], out);
}

pub fn guarded_by_condition(bank: &View, [range, condition, _]: Ranks, out: &mut Sink) {
    offer_guarded(bank, range, &bank.pools.conditions[condition].guard, out);
}

fn offer_orbit(holds: Test, next: &Node, shared: &Node, likelihood: f32, out: &mut Sink) {
    out.evaluations += 1;
    if let Some(track) = Track::orbit(holds.clone(), next.clone(), shared.clone()) {
        out.nominate(
            track.behaviour(),
            likelihood * track.novelty(),
            Nominee::Orbit(holds, next.clone(), shared.clone()),
        );
    }
}

fn k() -> Node {
    Expr::var(Var::K)
}

fn at_least(bound: i64) -> Test {
    Test::nonzero(Expr::binary(Op::Div, k(), Expr::number(bound)))
}

pub fn dividing_by_constant(bank: &View, [constant, ..]: Ranks, out: &mut Sink) {
    let (value, divisor) = (CONSTANTS[constant], Expr::number(CONSTANTS[constant]));
    if !bank.ops.contains(&Op::Div) {
        return;
    }
    let next = Expr::binary(Op::Div, k(), divisor.clone());
    offer_orbit(at_least(1), &next, &divisor, 1.0, out);
    offer_orbit(Test::zero(Expr::binary(Op::Mod, k(), divisor.clone())), &next, &divisor, 0.2, out);
    offer_orbit(at_least(value), &next, &divisor, 0.1, out);
}

/// The orbit down to 0, and down to 1.
fn offer_descents(next: &Node, shared: &Node, likelihood: f32, out: &mut Sink) {
    [1, 2].into_iter().for_each(|bound| offer_orbit(at_least(bound), next, shared, likelihood, out));
}

pub fn plain_orbit(bank: &View, [next, ..]: Ranks, out: &mut Sink) {
    offer_descents(&bank.pools.plain[next].node.with_argument(&k()), &Expr::number(2), 1.0, out);
}

pub fn part_orbit(bank: &View, [part, ..]: Ranks, out: &mut Sink) {
    let value = Expr::call(&bank.pools.parts[part].part, k());
    offer_orbit(at_least(2), &Expr::binary(Op::Div, k(), value.clone()), &value, 1.0, out);
    offer_orbit(at_least(1), &Expr::binary(Op::Sub, k(), value.clone()), &value, 0.3, out);
    offer_orbit(at_least(10), &value, &Expr::number(10), 0.1, out);
    offer_descents(&value, &Expr::number(2), 0.3, out);
}

pub fn branching_orbit(bank: &View, [condition, yes, no]: Ranks, out: &mut Sink) {
    let [yes, no] = [yes, no].map(|branch| &bank.pools.plain[branch].node);
    if yes != no && yes.constant().is_none() && no.constant().is_none() {
        let test = bank.pools.conditions[condition].guard.test.clone();
        let next = Arc::new(Expr::If(test, yes.with_argument(&k()), no.with_argument(&k())));
        offer_orbit(at_least(2), &next, &Expr::number(2), 1.0, out);
    }
}
