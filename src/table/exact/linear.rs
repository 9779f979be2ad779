//! Targets that are linear in simple functions of the inputs, whatever their constants: as sums modulo 2^32, or bit by
//! bit under exclusive or.

use super::super::examples::Origin;
use super::super::graph::{Graph, Id};
use super::super::vector::lanes::Lanes;
use super::attempt::Attempt;
use super::bank::{Bank, Dialect, input_atoms};
use super::top::exact_quotient;
use crate::lang::clgp::Operation::*;
use crate::search::Abandoned;

const ROWS: usize = 256;
/// Well under the number of rows, or any target would be a sum of them.
const MOST_FEATURES: usize = 140;
/// A rounded sum says less on each row, so it takes more rows and fewer features.
const ROUNDED_ROWS: usize = 512;
const MOST_ROUNDED_FEATURES: usize = 27;

pub fn solve(attempt: &mut Attempt<'_>) -> Result<(), Abandoned> {
    let (inputs, target) = attempt.probes::<ROWS>();
    let mut graph = Graph::new(attempt.width());
    let plain: Vec<Id> = (0..attempt.width()).map(|input| graph.input(input)).collect();
    let mut families = vec![plain.clone()];
    for _ in 0..3 {
        let lower = families.last().expect("there is a first family").clone();
        let mut products = lower.clone();
        for (&a, &b) in lower.iter().flat_map(|a| plain.iter().map(move |b| (a, b))).take(4 * MOST_FEATURES) {
            products.push(graph.apply(Mul, a, b));
        }
        families.push(products);
    }
    for (operation, constants) in
        [(Rsh, (1..32).collect()), (Div, (1..10).map(|power| 10i32.pow(power)).collect::<Vec<_>>())]
    {
        let pairs = constants.iter().flat_map(|&constant| plain.iter().map(move |&input| (input, constant)));
        families.push(
            plain.iter().copied().chain(pairs.map(|(input, by)| graph.apply_constant(operation, input, by))).collect(),
        );
    }
    for _ in 0..6 {
        let (probes, dialect) = (attempt.probes().0, Dialect::random(attempt));
        let atoms = input_atoms(&graph, &probes);
        let bank = Bank::new(&mut graph, &atoms, &dialect, 5000, None);
        families.push(
            bank.terms[bank.constants..].iter().take(MOST_FEATURES).map(|&term| bank.build(&mut graph, term)).collect(),
        );
    }
    let one = graph.constant(1);
    let values = graph.evaluate(&inputs);
    for family in &families[..2] {
        let mut features = family.clone();
        features.sort_unstable();
        features.dedup();
        if features.len() <= MOST_ROUNDED_FEATURES {
            let (inputs, target) = attempt.probes::<ROUNDED_ROWS>();
            let values = graph.evaluate(&inputs);
            super::rounded::solve(attempt, &mut graph, &features, &values, &target);
        }
    }
    for family in families {
        attempt.clock.check()?;
        attempt.outcome.evaluations += 1;
        let mut features = vec![one];
        for id in family {
            if features.len() < MOST_FEATURES
                && features.iter().all(|known| values[known.index()] != values[id.index()])
            {
                features.push(id);
            }
        }
        if let Some(weights) = weights(features.iter().map(|id| values[id.index()]).collect(), target) {
            let mut sum = graph.constant(0);
            for (&feature, weight) in features.iter().zip(weights).rev() {
                let (operation, weight) = if weight == -1 || (weight < 0 && attempt.aim.cheapest.is_some()) {
                    (Sub, weight.wrapping_neg())
                } else {
                    (Add, weight)
                };
                let term = graph.apply_constant(Mul, feature, weight);
                sum = graph.apply(operation, sum, term);
            }
            attempt.offer_graph(&graph, sum, Origin::LinearAlgebra);
        }
    }
    super::binary::solve(attempt)
}

/// Gaussian elimination modulo 2^32. The pivot is always the entry with the fewest factors of two, which divides all
/// the others; among equals it is in the earliest feature, so that the simplest are used.
fn weights(mut features: Vec<Lanes<ROWS>>, mut target: Lanes<ROWS>) -> Option<Vec<i32>> {
    let count = features.len();
    // Each feature becomes a combination of the original ones; `recipes` says which.
    let mut recipes: Vec<Vec<i32>> =
        (0..count).map(|at| (0..count).map(|other| i32::from(at == other)).collect()).collect();
    let mut weights = vec![0i32; count];
    let twos = |feature: &Lanes<ROWS>| feature.0.iter().fold(0, |any, value| any | value).trailing_zeros();
    let take = |from: &mut [i32], times: i32, what: &[i32]| {
        from.iter_mut().zip(what).for_each(|(value, part)| *value = value.wrapping_sub(part.wrapping_mul(times)));
    };
    while let Some(at) =
        (0..features.len()).min_by_key(|&at| twos(&features[at])).filter(|&at| twos(&features[at]) < 32)
    {
        let (pivot, recipe) = (features.remove(at), recipes.remove(at));
        let row = (0..ROWS).min_by_key(|&row| pivot.0[row].trailing_zeros())?;
        for (feature, other) in features.iter_mut().zip(&mut recipes) {
            let times = exact_quotient(feature.0[row], pivot.0[row])?;
            take(&mut feature.0, times, &pivot.0);
            take(other, times, &recipe);
        }
        let times = exact_quotient(target.0[row], pivot.0[row])?;
        take(&mut target.0, times, &pivot.0);
        take(&mut weights, times.wrapping_neg(), &recipe);
    }
    (target == Lanes::ZERO).then_some(weights)
}
