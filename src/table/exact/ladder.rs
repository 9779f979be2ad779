//! Programs that repeat one step at doubling or halving distances, which is how a word's bits are combined in few
//! operations. Part of such a program earns nothing, so no slope leads to it; but its step is small enough to enumerate.

use rand::RngExt;

use super::super::examples::Origin;
use super::super::graph::{Graph, Id, OPERATOR};
use super::super::mutate::pick;
use super::super::vector::Isa;
use super::super::vector::lanes::{Lanes, compute};
use super::attempt::{Attempt, Probe};
use super::bank::{Bank, Dialect, input_atoms};
use super::metric::Metric;
use super::top::{Goals, Solver, Top};
use crate::lang::clgp::Operation::{self, *};
use crate::search::Abandoned;

/// The value shifted by the distance, if at all, then cut to every other field of that width, if at all.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Side {
    shift: Option<Operation>,
    /// Whether the odd fields are the ones kept.
    fields: Option<bool>,
}

impl Side {
    fn mask(self, distance: i32) -> i32 {
        let even = (u32::MAX / ((1 << distance) + 1)) as i32;
        self.fields.map_or(-1, |odd| if odd { !even } else { even })
    }
}

/// `value = left JOIN right`, at the distances 2^`first` to 2^`last`.
#[derive(Clone, Copy)]
struct Ladder {
    sides: [Side; 2],
    join: Operation,
    first: i32,
    last: i32,
}

impl Ladder {
    /// Those that span the word come first: where they fit, a shorter one may fit only for want of a rare row.
    fn all() -> Vec<Self> {
        let sides: Vec<Side> = [None, Some(false), Some(true)]
            .into_iter()
            .flat_map(|fields| [None, Some(Rsh), Some(Lsh)].map(|shift| Side { shift, fields }))
            .collect();
        let mut ladders = Vec::new();
        for (first, last) in [(0, 4), (4, 0), (0, 3), (3, 0), (0, 2), (2, 0), (1, 4), (2, 4), (3, 4), (0, 1)] {
            for (at, &left) in sides.iter().enumerate() {
                for &right in sides[at + 1..].iter().filter(|right| right.shift != left.shift) {
                    ladders.extend([Ior, Eor, Add, And, Sub].map(|join| Self {
                        sides: [left, right],
                        join,
                        first,
                        last,
                    }));
                }
            }
        }
        ladders
    }

    #[inline(always)]
    fn distances(self) -> impl Iterator<Item = i32> {
        let direction = (self.last - self.first).signum();
        (0..=(self.last - self.first).abs()).map(move |step| 1 << (self.first + direction * step))
    }

    #[inline(always)]
    fn evaluate(self, start: &Probe) -> Probe {
        let mut value = *start;
        for distance in self.distances() {
            let mut sides = [Probe::ZERO; 2];
            for (out, side) in sides.iter_mut().zip(self.sides) {
                compute(
                    out,
                    if side.shift == Some(Lsh) { Lsh } else { Rsh },
                    &value,
                    side.shift.map_or(0, |_| distance),
                    (),
                );
                let mask = side.mask(distance);
                *out = Lanes::of(|lane| out.0[lane] & mask);
            }
            value = sides[0].apply(self.join, &sides[1]);
        }
        value
    }

    fn build(self, graph: &mut Graph, start: Id) -> Id {
        let top = self.distances().fold(start, |value, distance| {
            let [left, right] = self.sides.map(|side| {
                let (filled, mask) = (side.shift.map_or(-1, |shift| shift.apply(-1, distance)), side.mask(distance));
                let shifted = side.shift.map_or(value, |shift| graph.apply_constant(shift, value, distance));
                graph.apply_constant(And, shifted, if filled & !mask == 0 { -1 } else { mask })
            });
            graph.apply(self.join, left, right)
        });
        // It is said in one step and a span, and the whole word is the plainest span.
        let span = 4 - (self.last - self.first).unsigned_abs();
        graph.bundle(top, [start; 2], (3 + span) * OPERATOR)
    }
}

/// Tries every ladder on some small expressions and on the values of a near miss, with a solved top.
pub fn climb(attempt: &mut Attempt<'_>) -> Result<(), Abandoned> {
    const FEET: usize = 160;
    const MOST_MATCHES: usize = 12;
    let (inputs, target) = attempt.probes();
    let mut graph = Graph::new(attempt.width());
    let mut atoms = input_atoms(&graph, &inputs);
    let ladders = Ladder::all();
    for (input, values) in inputs.iter().enumerate().take(2) {
        // The plainest ladders are atoms too, so that one can stand on another.
        for ladder in ladders.iter().take(10).filter(|ladder| ladder.join == Ior) {
            let foot = graph.input(input);
            atoms.push((ladder.build(&mut graph, foot), ladder.evaluate(values)));
        }
    }
    let operators = [Add, Sub, And, Eor, Ior, Nor].map(super::super::graph::Operator::Word).to_vec();
    let dialect =
        if attempt.number < 32 { Dialect { operators, constants: vec![0, 1] } } else { Dialect::random(attempt) };
    let bank = Bank::new(&mut graph, &atoms, &dialect, 20_000, None);
    let (goals, solver) = (Goals::new(&bank, &target, 4000), Solver::new(&target));
    let metric = pick(&[Metric::Bits, Metric::Magnitude], attempt.random);
    let mut foot = |at: usize| if at < FEET * 2 / 3 { at } else { attempt.random.random_range(0..bank.terms.len()) };
    let feet: Vec<usize> = (bank.constants..FEET.min(bank.terms.len())).map(&mut foot).collect();

    let (mut matches, mut nearest) = (Vec::new(), (u32::MAX, 0, ladders[0]));
    for &foot in &feet {
        attempt.clock.check()?;
        attempt.outcome.evaluations += ladders.len() as u64;
        Isa::best().run(
            #[inline(always)]
            || {
                let mut span = None;
                for &ladder in &ladders {
                    let values = ladder.evaluate(&bank.values[foot]);
                    let error = metric.total(&values.0, &target.0);
                    if error < nearest.0 {
                        nearest = (error, foot, ladder);
                    }
                    let steps = (ladder.last - ladder.first).abs();
                    if let Some(top) = solver.solve(&values).or(goals.reach(&values))
                        && *span.get_or_insert(steps) == steps
                    {
                        matches.push((foot, ladder, top));
                    }
                }
            },
        );
        if matches.len() >= MOST_MATCHES {
            break;
        }
    }
    matches.push((nearest.1, nearest.2, Top::Links([None, None])));
    for (foot, ladder, top) in matches {
        let mut graph = graph.clone();
        let start = bank.build(&mut graph, bank.terms[foot]);
        let value = ladder.build(&mut graph, start);
        let root = top.build(&bank, &mut graph, value);
        attempt.offer_graph(&graph, root, Origin::RepeatedStep);
    }
    Ok(())
}
