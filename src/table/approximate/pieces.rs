//! Two or three unequal pieces, each by the method that suits it: for curves with a corner, or a steep end.

use rand::RngExt;

use super::super::examples::Origin;
use super::super::graph::{Graph, Relation};
use super::super::mutate::pick;
use super::attempt::{Attempt, Curve, Found, roundest, spread};
use super::interpolate::interpolate;
use super::minimax::leading_coefficient;
use super::polynomial;
use crate::search::Abandoned;

const TRIALS: usize = 60;
const SAMPLE_ROWS: usize = 96;

/// Cuts off as much from one end as a polynomial of a low degree can cover, and makes up to `cuts` cuts in all.
pub fn split(attempt: &mut Attempt<'_>, curve: &Curve, cuts: usize, best: &mut Option<Found>) -> Result<(), Abandoned> {
    let (count, from_left) = (curve.xs.len(), attempt.random.random::<bool>());
    let (degree, limit) =
        (attempt.random.random_range(0..=5), attempt.limit() * pick(&[0.6, 0.8, 0.9, 1.0], attempt.random));
    let covers = |length: usize| {
        let rows = spread(if from_left { 0..length } else { count - length..count }, SAMPLE_ROWS);
        let (xs, ys): (Vec<i64>, Vec<f64>) =
            rows.into_iter().map(|row| (curve.xs[row], curve.target.wanted(row))).unzip();
        leading_coefficient(&xs, &ys, degree).1 <= limit.min(attempt.tolerance.max(0.49))
    };
    let length = (1..=count).collect::<Vec<_>>().partition_point(|&length| covers(length));
    if length == 0 || length == count {
        return Ok(());
    }
    let (low, high) = curve.ends();
    let ideal = curve.xs[if from_left { length } else { count - length }] as f64;
    let slack = (ideal - if from_left { low } else { high } as f64).abs() * pick(&[0.0, 0.02], attempt.random);
    let cut = roundest(if from_left { ideal - slack } else { ideal + slack }, slack);
    let at = curve.xs.partition_point(|&x| x < cut);
    if at == 0 || at == count {
        return Ok(());
    }

    let (mut graph, mut sides) = (Graph::new(1), Vec::new());
    for (rows, is_rest) in [(0..at, !from_left), (at..count, from_left)] {
        let (part, mut found) = (curve.part(rows), None);
        polynomial::whole(attempt, &part, TRIALS, &mut found)?;
        if is_rest && attempt.uses_tables() {
            interpolate(attempt, &part, &mut found)?;
        }
        if is_rest && cuts > 1 {
            split(attempt, &part, cuts - 1, &mut found)?;
        }
        let Some(found) = found else { return Ok(()) };
        sides.push(graph.embed(&found.program, &[graph.input(0)]));
    }
    let ordering = if low < 0 { Relation::Less } else { Relation::Below };
    let relation = if high - low <= i32::MAX.into() { Relation::Behind } else { ordering };
    let compared = (graph.input(0), graph.constant(cut as i32));
    let root = graph.choose(relation, compared, sides[0], sides[1]);
    attempt.challenge(best, (&graph, root), &curve.target, Origin::Pieces);
    Ok(())
}
