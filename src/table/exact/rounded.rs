//! Targets that are a weighted sum over a divisor, rounded: the fixed-point conversions of sensors and colours.
//!
//! Least squares gives the ratios nearly. Each divisor then has one set of whole weights to try, and the rows leave a
//! range for the constant, or none.

use super::super::algebra::{dot, invert};
use super::super::examples::Origin;
use super::super::graph::{Graph, Id, Operator};
use super::super::vector::lanes::Lanes;
use super::attempt::Attempt;
use crate::lang::clgp::Operation::{Add, Div, Mul, Rsh};

const MOST_DIVISOR: i64 = 1 << 16;

/// `(weights · features + constant) / divisor`.
struct Fraction {
    weights: Vec<i64>,
    constant: i64,
    divisor: i64,
}

/// Offers each such program over `features` that is right on the rows of `values`.
pub fn solve<const N: usize>(
    attempt: &mut Attempt<'_>,
    graph: &mut Graph,
    features: &[Id],
    values: &[Lanes<N>],
    target: &Lanes<N>,
) {
    const MOST_OFFERS: usize = 4;
    let columns: Vec<&Lanes<N>> = features.iter().map(|id| &values[id.index()]).collect();
    let Some(ratios) = ratios(&columns, target) else { return };
    let (powers, all) = ((1..=24).map(|bits| 1 << bits), 2..=MOST_DIVISOR);
    let shifted = powers.filter_map(|divisor| fraction(&columns, target, &ratios, divisor, true)).take(1);
    let divided = all.filter_map(|divisor| fraction(&columns, target, &ratios, divisor, false)).take(MOST_OFFERS);
    for (Fraction { weights, constant, divisor }, floors) in
        shifted.map(|one| (one, true)).chain(divided.map(|one| (one, false)))
    {
        let mut sum = graph.constant(0);
        for (&feature, weight) in features.iter().zip(weights) {
            let term = graph.apply_constant(Mul, feature, weight as i32);
            sum = graph.apply(Add, sum, term);
        }
        let sum = graph.apply_constant(Add, sum, constant as i32);
        let (operator, by) = match (floors, target.0.iter().any(|&value| value < 0)) {
            (true, true) => (Operator::ShiftSigned, divisor.ilog2() as i32),
            (true, false) => (Operator::Word(Rsh), divisor.ilog2() as i32),
            (false, _) => (Operator::Word(Div), divisor as i32),
        };
        let by = graph.constant(by);
        let root = graph.operate(operator, sum, by);
        attempt.offer_graph(graph, root, Origin::LinearAlgebra);
    }
}

/// The least-squares weights, if they leave no more error than rounding would.
fn ratios<const N: usize>(columns: &[&Lanes<N>], target: &Lanes<N>) -> Option<Vec<f64>> {
    let centred = |values: &Lanes<N>| -> Vec<f64> {
        let mean = values.0.iter().map(|&value| f64::from(value)).sum::<f64>() / N as f64;
        values.0.iter().map(|&value| f64::from(value) - mean).collect()
    };
    let (columns, target): (Vec<Vec<f64>>, _) =
        (columns.iter().map(|column| centred(column)).collect(), centred(target));
    let mut inverse: Vec<Vec<f64>> = columns.iter().map(|a| columns.iter().map(|b| dot(a, b)).collect()).collect();
    inverse.iter_mut().enumerate().for_each(|(at, row)| row[at] += 1e-6);
    invert(&mut inverse);
    let pulls: Vec<f64> = columns.iter().map(|column| dot(column, &target)).collect();
    let ratios: Vec<f64> = inverse.iter().map(|row| dot(row, &pulls)).collect();
    let error =
        |row: usize| target[row] - columns.iter().zip(&ratios).map(|(column, ratio)| column[row] * ratio).sum::<f64>();
    (0..N).all(|row| error(row).abs() < 1.5).then_some(ratios)
}

/// `floors` says that negative quotients round down, as by a shift, and not towards 0.
fn fraction<const N: usize>(
    columns: &[&Lanes<N>],
    target: &Lanes<N>,
    ratios: &[f64],
    divisor: i64,
    floors: bool,
) -> Option<Fraction> {
    let weights: Vec<i64> = ratios.iter().map(|ratio| ((ratio * divisor as f64).round() as i32).into()).collect();
    let (mut low, mut high) = (i64::MIN, i64::MAX);
    for (row, &quotient) in target.0.iter().enumerate() {
        let sum = columns
            .iter()
            .zip(&weights)
            .try_fold(0i64, |sum, (column, weight)| sum.checked_add(i64::from(column.0[row]) * weight))?;
        let exact = (i64::from(quotient) * divisor).checked_sub(sum).filter(|exact| exact.unsigned_abs() < 1 << 32)?;
        low = low.max(exact - if floors || quotient > 0 { 0 } else { divisor - 1 });
        high = high.min(exact + if floors || quotient >= 0 { divisor - 1 } else { 0 });
        if low > high {
            return None;
        }
    }
    // People add nothing, or a whole offset, with or without the half that rounds to the nearest.
    let whole = high.div_euclid(divisor) * divisor;
    let constant = [0, whole, whole + divisor / 2].into_iter().find(|constant| (low..=high).contains(constant));
    Some(Fraction { weights, constant: constant.unwrap_or(low.midpoint(high)), divisor })
}
