//! For several inputs: a minimax sum of the inputs, their products, or the lesser and the greater of two, in fixed point.

use rand::RngExt;

use super::super::examples::{Origin, draw};
use super::super::graph::{Graph, Id, Operator, Relation};
use super::super::mutate::pick;
use super::super::target::Target;
use super::attempt::{Attempt, Found, roundest};
use super::minimax::minimax;
use crate::lang::clgp::Operation::*;
use crate::search::Abandoned;

const SAMPLE_ROWS: usize = 200;
const MOST_FEATURES: usize = 20;
const TRIALS: usize = 150;

pub fn weighted_sum(attempt: &mut Attempt<'_>, target: &Target, best: &mut Option<Found>) -> Result<(), Abandoned> {
    let mut graph = Graph::new(target.examples.width());
    let inputs: Vec<Id> = (0..target.examples.width()).map(|input| graph.input(input)).collect();
    let mut bases = vec![inputs.clone()];
    if let [a, b] = inputs[..] {
        bases.push([Operator::Least, Operator::Most].map(|end| graph.operate(end(Relation::Behind), a, b)).to_vec());
    }
    let mut sample = draw(target.examples.count(), SAMPLE_ROWS, attempt.random);
    for _ in 0..TRIALS {
        attempt.clock.check()?;
        attempt.evaluations += 1;
        let (mut graph, base) = (graph.clone(), &bases[attempt.random.random_range(0..bases.len())]);
        let mut features = base.clone();
        for _ in 0..pick(&[0, 0, 1, 1, 2, 3, 6, 12], attempt.random) {
            let product = graph.apply(Mul, pick(&features, attempt.random), pick(base, attempt.random));
            features.extend((!features.contains(&product) && features.len() < MOST_FEATURES).then_some(product));
        }
        if let Some(root) = fit(attempt, &mut graph, &features, &target.subset(&sample))
            && let Some(row) = attempt.challenge(best, (&graph, root), target, Origin::Polynomial)
        {
            sample.push(row);
        }
    }
    Ok(())
}

/// Rounds the weights one at a time, and fits the rest afresh. The constant comes last.
fn fit(attempt: &mut Attempt<'_>, graph: &mut Graph, features: &[Id], sample: &Target) -> Option<Id> {
    let column = |&feature: &Id| {
        Some(sample.examples.rows.results(&graph.program(feature)?).into_iter().map(f64::from).collect())
    };
    let mut columns: Vec<Vec<f64>> = features.iter().map(column).collect::<Option<_>>()?;
    let count = sample.examples.count();
    columns.push(vec![1.0; count]);
    let sizes: Vec<f64> =
        columns.iter().map(|column| column.iter().fold(1.0, |most: f64, value| most.max(value.abs()))).collect();
    let needed = libm::log2(sizes.iter().copied().fold(1.0, f64::max) / attempt.limit()) as i32;
    let (shift, boldness) =
        ((needed + attempt.random.random_range(-3..=4)).clamp(0, 31), pick(&[0.0, 0.3, 1.0], attempt.random));
    let (unit, mut rest): (f64, Vec<f64>) =
        (libm::ldexp(1.0, shift), (0..count).map(|row| sample.wanted(row)).collect());
    // The shift is unsigned, so a sum that may be negative is raised before it and lowered after.
    let least = rest.iter().fold(0.0, |least: f64, &wanted| least.min(wanted - attempt.tolerance.min(wanted.abs())));
    let bias = if least < 0.0 { (-least as u64 + 1).next_power_of_two() as i64 } else { 0 };
    let mut sum = graph.constant(0);
    for at in 0..columns.len() {
        let scaled = (0..count)
            .flat_map(|row| columns[at..].iter().zip(&sizes[at..]).map(move |(column, size)| column[row] / size));
        let (weights, error) = minimax(&scaled.collect::<Vec<_>>(), columns.len() - at, &rest);
        let slack = Some(attempt.limit() - error).filter(|&slack| slack >= 0.0)? * boldness * unit / sizes[at];
        let extra = if at == features.len() { (unit - 1.0) / 2.0 + bias as f64 * unit } else { 0.0 };
        let weight = roundest(weights[0] / sizes[at] * unit + extra, slack);
        rest.iter_mut().zip(&columns[at]).for_each(|(rest, value)| *rest -= value * weight as f64 / unit);
        let feature = features.get(at).copied().unwrap_or_else(|| graph.constant(1));
        let term = graph.apply_constant(Mul, feature, weight.unsigned_abs() as i32);
        sum = graph.apply(if weight < 0 { Sub } else { Add }, sum, term);
    }
    let shifted = graph.apply_constant(Rsh, sum, shift);
    Some(graph.apply_constant(Sub, shifted, bias as i32))
}
