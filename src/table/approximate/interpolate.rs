//! A table of knots at equal distances, with straight lines between them. The knots need not lie on the curve: moved to
//! share out the error, they can stand up to 1.4 times as far apart.

use super::super::examples::Origin;
use super::super::graph::{Graph, Id};
use super::attempt::{Attempt, Curve, Found, spread};
use crate::lang::clgp::MOST_ENTRIES;
use crate::lang::clgp::Operation::*;
use crate::search::Abandoned;

/// The rows of a segment that its knots are tuned on.
const SEGMENT_ROWS: usize = 48;

/// Each segment's rows: how far along it they lie, from 0 to 1, and what is wanted there.
type Segments = Vec<Vec<(f64, f64)>>;

pub fn interpolate(attempt: &mut Attempt<'_>, curve: &Curve, best: &mut Option<Found>) -> Result<(), Abandoned> {
    let (low, high) = curve.ends();
    let mut spacings_left = 2;
    for bits in
        (1..=(high - low).max(1).ilog2()).rev().take_while(|bits| (high - low) >> bits < MOST_ENTRIES as i64 - 2)
    {
        let mut is_near = false;
        for origin in
            [low, low >> bits << bits, 0].into_iter().filter(|origin| (0..4 << bits).contains(&(low - origin)))
        {
            attempt.clock.check()?;
            attempt.evaluations += 1;
            let first_row = |segment: i64| curve.xs.partition_point(|&x| (x - origin) >> bits < segment);
            let point = |row: usize| {
                (((curve.xs[row] - origin) % (1 << bits)) as f64 / (1i64 << bits) as f64, curve.target.wanted(row))
            };
            let segment =
                |at: i64| spread(first_row(at)..first_row(at + 1), SEGMENT_ROWS).into_iter().map(point).collect();
            let segments: Segments = (0..=(high - origin) >> bits).map(segment).collect();
            let knots = tuned(&segments, attempt.limit());
            if (0..segments.len())
                .any(|at| errors(&segments[at], knots[at], knots[at + 1]).any(|error| error > attempt.limit() * 1.1))
            {
                continue;
            }
            is_near = true;
            for entry_bits in [8, 16, 24] {
                for (rounds, is_based) in [(false, false), (true, false), (false, true), (true, true)] {
                    let layout = Layout::new(&knots, (origin, bits), entry_bits, rounds, is_based);
                    let (mut graph, entries) = (Graph::new(1), layout.entries(&knots, &segments));
                    let root = layout.build(&mut graph, entries);
                    attempt.challenge(best, (&graph, root), &curve.target, Origin::Interpolation);
                }
            }
        }
        // Rounding may spoil the first spacing that is near enough, but seldom the next.
        spacings_left -= i32::from(is_near);
        if spacings_left == 0 {
            break;
        }
    }
    Ok(())
}

fn errors(rows: &[(f64, f64)], left: f64, right: f64) -> impl Iterator<Item = f64> {
    rows.iter().map(move |(along, wanted)| (left + (right - left) * along - wanted).abs())
}

/// Moves one knot at a time while that lowers `badness`, which sees a segment's number and its two knots.
fn descend(knots: &mut [f64], step: f64, badness: impl Fn(usize, f64, f64) -> f64) {
    const MOST_SWEEPS: usize = 12;
    for _ in 0..MOST_SWEEPS {
        let mut has_moved = false;
        for at in 0..knots.len() {
            let around = |knot: f64| {
                let before = at.checked_sub(1).map_or(0.0, |before| badness(before, knots[before], knot));
                before + knots.get(at + 1).map_or(0.0, |&after| badness(at, knot, after))
            };
            let now = around(knots[at]);
            if let Some(better) = [knots[at] - step, knots[at] + step].into_iter().find(|&knot| around(knot) < now) {
                (knots[at], has_moved) = (better, true);
            }
        }
        if !has_moved {
            break;
        }
    }
}

/// The sum of the errors' sixteenth powers, which follows the greatest error and yet has no level ground to stall on.
fn sharp_sum(errors: impl Iterator<Item = f64>) -> f64 {
    errors.map(|error| (0..4).fold(error, |power, _| power * power)).sum()
}

fn tuned(segments: &Segments, limit: f64) -> Vec<f64> {
    let mut knots: Vec<f64> = Vec::new();
    for at in 0..=segments.len() {
        let nearest = segments[at..].iter().flatten().next().or(segments[segments.len() - 1].last());
        knots.push(nearest.map_or(0.0, |row| row.1));
    }
    let badness = |at: usize, left, right| sharp_sum(errors(&segments[at], left, right));
    let mut step =
        (0..segments.len()).flat_map(|at| errors(&segments[at], knots[at], knots[at + 1])).fold(limit, f64::max);
    while step > limit / 64.0 {
        descend(&mut knots, step, badness);
        step /= 2.0;
    }
    knots
}

/// A knot is `base + (entry << coarseness)`.
struct Layout {
    origin: i64,
    bits: u32,
    base: i64,
    coarseness: u32,
    most_entry: f64,
    /// Whether half is added before the last shift.
    rounds: bool,
}

impl Layout {
    fn new(knots: &[f64], (origin, bits): (i64, u32), entry_bits: u32, rounds: bool, is_based: bool) -> Self {
        let (least, most) =
            knots.iter().fold((f64::MAX, f64::MIN), |(least, most), &knot| (least.min(knot), most.max(knot)));
        let base = if is_based { least.floor() as i64 } else { 0 };
        // A last knot lies past the range, and may be cut a little to fit.
        let needed = libm::log2(((most - base as f64) / 1.05).max(1.0)).ceil() as u32;
        let entry_bits = entry_bits.min(32 - bits);
        let coarseness = needed.saturating_sub(entry_bits).min(bits);
        Self { origin, bits, base, coarseness, most_entry: f64::from((1 << entry_bits) - 1), rounds }
    }

    fn entries(&self, knots: &[f64], segments: &Segments) -> Vec<i32> {
        let (unit, half) = ((1i64 << self.coarseness) as f64, if self.rounds { 0.5 } else { 0.0 });
        let entry = |knot: &f64| ((knot - self.base as f64 + 0.5 - half) / unit).round().clamp(0.0, self.most_entry);
        let mut entries: Vec<f64> = knots.iter().map(entry).collect();
        descend(&mut entries, 1.0, |at, left, right| {
            let result = |along: f64| ((left + (right - left) * along) * unit + half).floor() + self.base as f64;
            let fits = [left, right].iter().all(|entry| (0.0..=self.most_entry).contains(entry));
            if fits {
                sharp_sum(segments[at].iter().map(|&(along, wanted)| result(along) - wanted))
            } else {
                f64::INFINITY
            }
        });
        entries.into_iter().map(|entry| entry as i32).collect()
    }

    fn build(&self, graph: &mut Graph, entries: Vec<i32>) -> Id {
        let (bits, shift) = (self.bits as i32, (self.bits - self.coarseness) as i32);
        let offset = graph.apply_constant(Sub, graph.input(0), self.origin as i32);
        let index = graph.apply_constant(Rsh, offset, bits);
        let next = graph.apply_constant(Add, index, 1);
        let [left, right] = [index, next].map(|index| graph.lookup(entries.clone(), index));
        let (rise, along) =
            (graph.apply(Sub, right, left), graph.apply_constant(And, offset, ((1i64 << bits) - 1) as i32));
        let (climbed, start) = (graph.apply(Mul, rise, along), graph.apply_constant(Lsh, left, bits));
        // The sum lies between the knots, so it is never negative, whichever way the line slopes.
        let sum = graph.apply(Add, start, climbed);
        let sum = graph.apply_constant(Add, sum, ((i64::from(self.rounds) << shift) / 2) as i32);
        let scaled = graph.apply_constant(Rsh, sum, shift);
        graph.apply_constant(Add, scaled, self.base as i32)
    }
}
