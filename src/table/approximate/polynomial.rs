//! Polynomials in fixed point, by Horner's rule: one for the whole range, or one for each of some equal pieces, with the
//! coefficients in tables.
//!
//! Coefficients are fixed from the highest down. Each is rounded, to a cheap constant if the error allows, and those
//! below it are fitted afresh to what the integer arithmetic so far really gives. So they make up for its rounding and
//! for the bits that shifts drop. The scales are drawn at random, and the cheapest that keeps the bound wins.

use rand::RngExt;

use super::super::examples::Origin;
use super::super::graph::{Graph, Id, Node};
use super::super::mutate::pick;
use super::attempt::{Attempt, Curve, Found, roundest, spread};
use super::minimax::{deviation, leading_coefficient};
use crate::lang::clgp::Operation::*;
use crate::search::Abandoned;

/// Past this degree, 32 bits cannot hold the partial sums.
const MOST_DEGREE: usize = 12;
/// The rows that coefficients are fitted on, in all and at the least in each piece.
const SAMPLE: (usize, usize) = (96, 16);

/// How the input becomes the variable `t` of the polynomial, and the number of its piece.
#[derive(Clone, Copy)]
struct Form {
    origin: i64,
    is_reversed: bool,
    /// A piece spans 2 to the power of this.
    piece_bits: Option<u32>,
    /// Low bits that are dropped, to leave room for the products.
    dropped: u32,
}

impl Form {
    fn variable(self, x: i64) -> i64 {
        let offset = if self.is_reversed { self.origin - x } else { x - self.origin };
        self.piece_bits.map_or(offset, |bits| offset & ((1 << bits) - 1)) >> self.dropped
    }

    fn build(self, graph: &mut Graph) -> (Id, Id) {
        let (x, origin) = (graph.input(0), graph.constant(self.origin as i32));
        let offset = if self.is_reversed { graph.apply(Sub, origin, x) } else { graph.apply(Sub, x, origin) };
        let piece = graph.apply_constant(Rsh, offset, self.piece_bits.unwrap_or(0) as i32);
        let within = graph.apply_constant(And, offset, self.piece_bits.map_or(-1, |bits| ((1i64 << bits) - 1) as i32));
        (graph.apply_constant(Rsh, within, self.dropped as i32), piece)
    }
}

/// The sampled rows of one piece, and on each the partial sum so far.
struct Piece {
    ts: Vec<i64>,
    ys: Vec<f64>,
    sums: Vec<i64>,
}

/// The least degree with which a real polynomial is near enough on these rows.
pub fn least_degree(curve: &Curve, rows: &[usize], limit: f64) -> Option<usize> {
    let (xs, ys): (Vec<i64>, Vec<f64>) = rows.iter().map(|&row| (curve.xs[row], curve.target.wanted(row))).unzip();
    (0..=MOST_DEGREE).find(|&degree| leading_coefficient(&xs, &ys, degree).1 <= limit)
}

/// One polynomial for all of `curve`.
pub fn whole(
    attempt: &mut Attempt<'_>,
    curve: &Curve,
    trials: usize,
    best: &mut Option<Found>,
) -> Result<(), Abandoned> {
    let (low, high) = curve.ends();
    let mut sample = vec![spread(0..curve.xs.len(), SAMPLE.0)];
    let Some(least) = least_degree(curve, &sample[0], attempt.limit()) else { return Ok(()) };
    for _ in 0..trials {
        let (span, random) = ((high - low) as f64, &mut *attempt.random);
        let margin = span * pick(&[0.0, 0.01, 0.1], random);
        let (origin, is_reversed) = match random.random_range(0..6) {
            0 | 1 => (0, false),
            2 => (roundest(low as f64 - margin, margin), false),
            3 => (roundest(high as f64 + margin, margin), true),
            _ => (roundest(low.midpoint(high) as f64, margin), false),
        };
        let can_drop = is_reversed || origin <= low;
        let form = Form {
            origin,
            is_reversed,
            piece_bits: None,
            dropped: if can_drop { dropped_bits(high - low, attempt) } else { 0 },
        };
        let degree = least + pick(&[0, 0, 0, 1, 1, 2], attempt.random);
        try_form(attempt, curve, (form, degree), &mut sample, best)?;
    }
    Ok(())
}

/// A polynomial for each of some equal pieces.
pub fn in_pieces(
    attempt: &mut Attempt<'_>,
    curve: &Curve,
    trials: usize,
    best: &mut Option<Found>,
) -> Result<(), Abandoned> {
    const MOST_PIECE_BITS: u32 = 6;
    let (low, high) = curve.ends();
    let span_bits = (high - low).max(1).ilog2() + 1;
    let bits = span_bits.saturating_sub(attempt.random.random_range(1..=MOST_PIECE_BITS));
    let origin = if attempt.random.random() { low } else { low >> bits << bits };
    let first_row = |piece: i64| curve.xs.partition_point(|&x| (x - origin) >> bits < piece);
    let count = ((high - origin) >> bits) + 1;
    let each = (SAMPLE.0 / count as usize).max(SAMPLE.1);
    let mut sample: Vec<Vec<usize>> =
        (0..count).map(|piece| spread(first_row(piece)..first_row(piece + 1), each)).collect();
    let least = sample.iter().try_fold(0, |most, rows| Some(least_degree(curve, rows, attempt.limit())?.max(most)));
    let Some(least) = least else { return Ok(()) };
    for _ in 0..trials {
        let form =
            Form { origin, is_reversed: false, piece_bits: Some(bits), dropped: dropped_bits(1 << bits, attempt) };
        let degree = least + pick(&[0, 0, 1], attempt.random);
        try_form(attempt, curve, (form, degree), &mut sample, best)?;
    }
    Ok(())
}

/// A variable of up to 12 bits leaves 20 for the sum, which is nearly always enough.
fn dropped_bits(span: i64, attempt: &mut Attempt<'_>) -> u32 {
    let spare = (span.max(1).ilog2() + 1).saturating_sub(12);
    if spare <= 4 && attempt.random.random_ratio(2, 3) {
        0
    } else {
        attempt.random.random_range(spare.saturating_sub(6)..=spare)
    }
}

/// A row on which the result fails joins the sample.
fn try_form(
    attempt: &mut Attempt<'_>,
    curve: &Curve,
    (form, degree): (Form, usize),
    sample: &mut [Vec<usize>],
    best: &mut Option<Found>,
) -> Result<(), Abandoned> {
    attempt.clock.check()?;
    attempt.evaluations += 1;
    let piece = |rows: &Vec<usize>| Piece {
        ts: rows.iter().map(|&row| form.variable(curve.xs[row])).collect(),
        ys: rows.iter().map(|&row| curve.target.wanted(row)).collect(),
        sums: vec![0; rows.len()],
    };
    let mut graph = Graph::new(1);
    let (variable, number) = form.build(&mut graph);
    let sum = graph.constant(0);
    let mut horner =
        Horner { graph, variable, number, pieces: sample.iter().map(piece).collect(), sum, scale: 0, sign: 1 };
    if let Some(root) = horner.fit(attempt, degree)
        && let Some(row) = attempt.challenge(best, (&horner.graph, root), &curve.target, Origin::Polynomial)
    {
        let rows = &mut sample[form.piece_bits.map_or(0, |bits| (curve.xs[row] - form.origin) >> bits) as usize];
        rows.extend((!rows.contains(&row)).then_some(row));
    }
    Ok(())
}

/// After the step for a power, `sign * sum / 2^scale` is the polynomial's upper part, divided by that power of `t`.
struct Horner {
    graph: Graph,
    variable: Id,
    number: Id,
    pieces: Vec<Piece>,
    sum: Id,
    scale: i32,
    sign: i64,
}

impl Horner {
    fn fit(&mut self, attempt: &mut Attempt<'_>, degree: usize) -> Option<Id> {
        let ts = || self.pieces.iter().flat_map(|piece| piece.ts.iter().copied());
        let (largest, reach) =
            (ts().map(i64::abs).max()?.max(1) as f64, (ts().max()? - ts().min()?).max(1) as f64 / 2.0);
        let bits_for = |size: f64, slack: f64| libm::log2(size / slack).ceil() as i32;
        let (limit, rounds_last) = (attempt.limit(), degree > 0 && attempt.random.random_ratio(1, 2));
        let (boldness, extra) = (pick(&[0.0, 0.2, 0.5, 1.0], attempt.random), attempt.random.random_range(-1..=3));
        for power in (0..=degree).rev() {
            self.multiply()?;
            let (leading, error) = self.refit(power);
            let slack = Some(limit - error).filter(|&slack| slack >= 0.0)?.max(limit / 50.0);
            let size = self.values(&leading).fold(1e-300, |most: f64, value| most.max(value.abs()));
            let room = if power == 0 { 31 } else { 32 - bits_for(size * largest, 1.0) };
            let noise = bits_for((0..power).fold(1.0, |product, _| product * largest), slack);
            let scale = match power {
                0 if !rounds_last => 0,
                0 => self.scale.max(0),
                _ if power == degree => {
                    room.min(bits_for(deviation(reach, power), slack) + attempt.random.random_range(-2..=7))
                }
                _ if attempt.random.random_ratio(1, 4) => room.min(self.scale),
                _ => room.min(self.scale).min(noise + extra + attempt.random.random_range(0..=1)),
            };
            if power < degree {
                self.shift(self.scale - scale)?;
            }
            self.scale = scale;
            let (leading, error) = if power < degree { self.refit(power) } else { (leading, error) };
            let (unit, is_result) = (libm::ldexp(1.0, scale), power == 0 && scale == 0);
            let slack = if is_result { attempt.tolerance - error } else { (limit - error) * boldness };
            // The last shift rounds down, so the constant before it carries the half that rounds to the nearest.
            let half = if power == 0 { (unit - 1.0) / 2.0 } else { 0.0 };
            let rounded = |&leading: &f64| roundest(leading * unit + half, slack * unit / deviation(reach, power));
            self.add(leading.iter().map(rounded).collect(), power == 0)?;
        }
        let bias = self.shift(self.scale)?;
        let errors = self
            .pieces
            .iter()
            .flat_map(|piece| piece.sums.iter().zip(&piece.ys).map(|(&sum, y)| (sum - bias) as f64 - y));
        let is_near = errors.map(f64::abs).all(|error| error <= attempt.tolerance);
        is_near.then(|| self.graph.apply_constant(Sub, self.sum, bias as i32))
    }

    fn sums(&self) -> impl Iterator<Item = i64> {
        self.pieces.iter().flat_map(|piece| piece.sums.iter().copied())
    }

    /// The real values of the partial sum, once each piece has its `leading` coefficient.
    fn values(&self, leading: &[f64]) -> impl Iterator<Item = f64> {
        let unit = libm::ldexp(self.sign as f64, -self.scale);
        self.pieces
            .iter()
            .zip(leading)
            .flat_map(move |(piece, leading)| piece.sums.iter().map(move |&sum| sum as f64 * unit + leading))
    }

    /// Each piece's best coefficient for `power`, and the greatest error if the lower ones are the best too.
    fn refit(&self, power: usize) -> (Vec<f64>, f64) {
        let (unit, mut worst) = (libm::ldexp(self.sign as f64, -self.scale), 0.0f64);
        let leading = |piece: &Piece| {
            let upper =
                |at: usize| (0..power).fold(piece.sums[at] as f64 * unit, |product, _| product * piece.ts[at] as f64);
            let rest: Vec<f64> = piece.ys.iter().enumerate().map(|(at, y)| y - upper(at)).collect();
            let (leading, error) = leading_coefficient(&piece.ts, &rest, power);
            worst = worst.max(error);
            leading
        };
        let leading = self.pieces.iter().map(leading).collect();
        (leading, worst)
    }

    fn multiply(&mut self) -> Option<()> {
        for piece in &mut self.pieces {
            for (sum, &t) in piece.sums.iter_mut().zip(&piece.ts) {
                *sum = sum.checked_mul(t).filter(|product| product.unsigned_abs() < 1 << 40)?;
            }
        }
        self.sum = self.graph.apply(Mul, self.sum, self.variable);
        Some(())
    }

    /// Shifts right, or left for a negative count. CLGP's shift is unsigned, so a sum that may be negative is raised
    /// first; what is left of that bias after the shift is returned.
    fn shift(&mut self, count: i32) -> Option<i64> {
        let (low, high) = (self.sums().min()?, self.sums().max()?);
        let bias = if low < 0 && count > 0 {
            (low.unsigned_abs().next_power_of_two() as i64).max(1 << count.min(32))
        } else {
            0
        };
        if count.abs() > 20 + 11 * i32::from(count > 0) || (count > 0 && high + bias > u32::MAX.into()) {
            return None;
        }
        let shifted = |sum: i64| if count > 0 { (sum + bias) >> count } else { sum << -count };
        self.pieces.iter_mut().flat_map(|piece| &mut piece.sums).for_each(|sum| *sum = shifted(*sum));
        let (mut count, left_of_bias) = (count, bias >> count.max(0));
        // A factor that is a power of two only undoes part of the shift.
        if let Node::Apply(Mul, variable, factor) = self.graph.node(self.sum)
            && let Some(factor) =
                self.graph.as_constant(factor).filter(|&factor| bias == 0 && factor.count_ones() == 1 && factor > 0)
        {
            (self.sum, count) = (variable, count - factor.ilog2() as i32);
        }
        let raised = self.graph.apply_constant(Add, self.sum, bias as i32);
        self.sum = self.graph.apply_constant(if count > 0 { Rsh } else { Lsh }, raised, count.abs());
        Some(left_of_bias)
    }

    /// Adds each piece's coefficient. A sum that is never positive is kept negated, so that it needs no bias.
    fn add(&mut self, coefficients: Vec<i64>, is_last: bool) -> Option<()> {
        if coefficients.iter().any(|coefficient| coefficient.unsigned_abs() >= 1 << 40) {
            return None;
        }
        for (piece, coefficient) in self.pieces.iter_mut().zip(&coefficients) {
            piece.sums.iter_mut().for_each(|sum| *sum = *sum * self.sign + coefficient);
        }
        let sign = if !is_last && self.sums().all(|sum| sum <= 0) { -1 } else { 1 };
        self.pieces.iter_mut().flat_map(|piece| &mut piece.sums).for_each(|sum| *sum *= sign);
        let entries: Vec<i32> = coefficients.iter().map(|coefficient| (coefficient * sign) as i32).collect();
        let is_constant = entries.iter().all(|&entry| entry == entries[0]);
        let term = if is_constant { self.graph.constant(entries[0]) } else { self.graph.lookup(entries, self.number) };
        self.sum = self.graph.apply(if sign == self.sign { Add } else { Sub }, term, self.sum);
        self.sign = sign;
        Some(())
    }
}
