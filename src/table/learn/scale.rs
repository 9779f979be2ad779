//! Multiplying by a real number with integer words.

use super::super::graph::{Graph, Id};
use crate::lang::clgp::Operation::{Add, Div, Mul, Sub};

/// Sums and products stay under this on the training rows, which leaves room for rows that lie further out.
pub const HEADROOM: f64 = (1 << 28) as f64;

/// Where a value lies on the training rows.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spread {
    pub mean: f64,
    pub deviation: f64,
    pub largest: f64,
}

impl Spread {
    pub fn of(values: &[i32]) -> Self {
        let (values, count) = (|| values.iter().map(|&value| f64::from(value)), values.len().max(1) as f64);
        let mean = values().sum::<f64>() / count;
        let variance = values().map(|value| (value - mean) * (value - mean)).sum::<f64>() / count;
        Self { mean, deviation: variance.sqrt(), largest: values().fold(0.0, |most, value| value.abs().max(most)) }
    }
}

/// `value * times / over`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ratio {
    times: i32,
    over: i32,
    /// Dividing first loses precision, but cannot overflow.
    divides_first: bool,
}

impl Ratio {
    /// The ratio in the fewest words that stays within `tolerance` of `factor` times a value, or else the nearest.
    pub fn near(factor: f64, spread: Spread, tolerance: f64) -> Self {
        let ratio = |times: f64, over: f64| Self {
            times: times.round() as i32,
            over: over.round().max(1.0) as i32,
            divides_first: spread.largest * times.abs() > HEADROOM,
        };
        let sign = factor.signum();
        let whole = [ratio(sign, 1.0), ratio(factor, 1.0), ratio(sign, 1.0 / factor.abs())];
        let binary = (1..=15).map(|bits| f64::from(1 << bits)).map(|over| ratio(factor * over, over));
        let others = (2..=64).map(f64::from).map(|times| ratio(sign * times, times / factor.abs()));
        let error = |ratio: &Self| {
            let cut_off = if ratio.divides_first { f64::from(ratio.times).abs() } else { 1.0 };
            (ratio.value() - factor).abs() * spread.deviation + if ratio.over > 1 { 0.3 * cut_off } else { 0.0 }
        };
        let all = whole
            .into_iter()
            .chain(binary)
            .chain(others)
            .chain(convergents(factor).map(|(times, over)| ratio(times, over)));
        let near_enough = all.clone().find(|ratio| error(ratio) <= tolerance);
        near_enough.or_else(|| all.min_by(|a, b| error(a).total_cmp(&error(b)))).expect("there are ratios")
    }

    pub fn value(self) -> f64 {
        f64::from(self.times) / f64::from(self.over)
    }

    /// `sum` plus this ratio of `value`.
    pub fn add_to(self, graph: &mut Graph, sum: Id, value: Id) -> Id {
        let subtracts = self.times == -1 && graph.as_constant(value).is_none();
        let mut steps = [(Mul, if subtracts { 1 } else { self.times }), (Div, self.over)];
        steps.rotate_left(self.divides_first.into());
        let term = steps.into_iter().fold(value, |value, (operation, by)| graph.apply_constant(operation, value, by));
        graph.apply(if subtracts { Sub } else { Add }, sum, term)
    }
}

/// The fractions that are nearer to `number` than any of smaller terms, by its continued fraction.
fn convergents(number: f64) -> impl Iterator<Item = (f64, f64)> + Clone {
    let next = |&(rest, last, before): &(f64, (f64, f64), (f64, f64))| {
        Some((1.0 / rest.fract(), (rest.floor() * last.0 + before.0, rest.floor() * last.1 + before.1), last))
    };
    let fractions =
        std::iter::successors(Some((number.abs(), (1.0, 0.0), (0.0, 1.0))), next).skip(1).map(|state| state.1);
    fractions
        .take_while(|&(times, over)| times <= 32767.0 && over <= 32767.0)
        .map(move |(times, over)| (times.copysign(number), over))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ratio_is_as_plain_as_its_tolerance_allows_and_never_overflows() {
        let small = Spread::of(&[-1000, 1000]);
        let parts = |ratio: Ratio| (ratio.times, ratio.over);
        assert_eq!(parts(Ratio::near(3.001, small, 2.0)), (3, 1));
        assert_eq!(parts(Ratio::near(-0.1, small, 2.0)), (-1, 10));
        assert_eq!(parts(Ratio::near(0.75, small, 2.0)), (3, 4));

        let mut graph = Graph::new(1);
        let (zero, input) = (graph.constant(0), graph.input(0));
        let root = Ratio::near(0.37, Spread::of(&[0, 200_000_000]), 1000.0).add_to(&mut graph, zero, input);
        let result = crate::lang::clgp::run(&graph.lower(root).unwrap(), &[200_000_000]);
        assert!((result - 74_000_000).abs() < 2500, "{result}");
    }
}
