//! From real weights to words.

use super::super::super::graph::{Graph, Id};
use super::super::goal::Goal;
use super::super::scale::{HEADROOM, Ratio, Spread};
use super::{Additive, Score};
use crate::lang::clgp::Operation::{Add, And, Div, Lsh, Sub};
use crate::lang::clgp::{Condition, Word};

/// How far rounding may move one term of a class's score, in natural-log odds.
const ODDS_TOLERANCE: f64 = 0.03;

impl Additive<'_> {
    /// The shortest program among those that count in units of 1, 1/4, 1/16 and so on, and neither overflow nor round
    /// too much. Division is slow on small processors, so it counts for a little more than other words.
    pub fn words(&self) -> Option<Vec<Word>> {
        let tolerance =
            if self.data.goal == Goal::Number { (self.noise.0.sqrt() * 0.03).max(0.3) } else { ODDS_TOLERANCE };
        let reach = |score: &Score| {
            let reaches = score
                .terms
                .iter()
                .map(|term| term.weight.abs() * (term.spread.largest + term.spread.mean.abs()) / term.unit);
            reaches.sum::<f64>()
        };
        let widest = self.scores.iter().map(reach).fold(0.0, f64::max) * self.scores.len().next_power_of_two() as f64;
        let scales = (0..12).map(|step| f64::from(1 << (2 * step))).filter(|scale| scale * tolerance >= 0.3);
        let programs = scales.enumerate().take_while(|&(at, scale)| at == 0 || scale * widest <= HEADROOM);
        let cost = |words: &Vec<Word>| 2 * words.len() + words.iter().filter(|word| word.operation() == Div).count();
        programs.filter_map(|(_, scale)| self.at_scale(scale, tolerance * scale)).min_by_key(cost)
    }

    fn at_scale(&self, scale: f64, tolerance: f64) -> Option<Vec<Word>> {
        let mut graph = Graph::new(self.data.columns.len());
        let root = if let [score] = self.scores.as_slice() {
            let (sum, constant) = build(&mut graph, score, scale, tolerance);
            // Division cuts a positive sum down, and the second class begins at 1; half a unit centres either.
            let (half, divisor) =
                if self.data.goal == Goal::Number { ((scale / 2.0).floor(), scale) } else { (0.5, 1.0) };
            let sum = graph.apply_constant(Add, sum, (constant + half).round() as i32);
            graph.apply_constant(Div, sum, divisor as i32)
        } else {
            // Each score carries its class in its low bits, so one register holds the best of both so far.
            let bits = self.scores.len().next_power_of_two().ilog2() as i32;
            let mut order: Vec<usize> = (0..self.scores.len()).collect();
            order.sort_by_key(|&class| std::cmp::Reverse(self.scores[class].terms.len()));
            let mut best = None;
            for class in order {
                let (sum, constant) = build(&mut graph, &self.scores[class], scale, tolerance);
                let shifted = graph.apply_constant(Lsh, sum, bits);
                let key = graph.apply_constant(Add, shifted, (constant.round() as i32) << bits | class as i32);
                best = Some(best.map_or(key, |best| {
                    let lead = graph.apply(Sub, key, best);
                    graph.select(Condition::Gt, lead, key, best)
                }));
            }
            graph.apply_constant(And, best?, (1 << bits) - 1)
        };
        graph.lower(root)
    }
}

/// A score times `scale`, less a constant, and that constant. It makes up for what rounding does to the terms' means.
fn build(graph: &mut Graph, score: &Score, scale: f64, tolerance: f64) -> (Id, f64) {
    let (mut sum, mut constant) = (graph.constant(0), score.terms[0].weight * scale);
    for term in &score.terms[1..] {
        let factor = term.weight / term.unit * scale;
        let is_rule = term.feature.factors.is_empty();
        let ratio = Ratio::near(
            factor,
            if is_rule { Spread { deviation: 1.0, ..term.spread } } else { term.spread },
            tolerance.max(if is_rule { 0.5 } else { 0.0 }),
        );
        let value = term.feature.build(graph);
        sum = term.feature.gate(graph, sum, |graph, sum| ratio.add_to(graph, sum, value));
        constant -= ratio.value() * term.spread.mean;
    }
    (sum, constant)
}
