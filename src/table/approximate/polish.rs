//! An annealed walk from a program that keeps the bound to cheaper ones, under the processor's own prices.

use rand::RngExt;

use super::super::examples::{Origin, draw};
use super::super::graph::Graph;
use super::super::mutate::{Mutator, pick};
use super::super::target::Target;
use super::super::vector::{BLOCK_ROWS, Machine};
use super::attempt::{Attempt, Found, roundest};
use crate::lang::clgp::Operation::{self, *};
use crate::lang::clgp::{Program, Word};
use crate::random::Generator;
use crate::search::Abandoned;

const OPERATIONS: [Operation; 12] = [Add, Add, Sub, Sub, Mul, Mul, And, Eor, Ior, Lsh, Rsh, Rsh];
/// The work of one walk, in words run on a block, where a mutation costs as much as 20.
const WORK: usize = 1_500_000;
const MOST_CHECKS: usize = 200;

/// `best` is the start, unless it reads a table.
pub fn polish(attempt: &mut Attempt<'_>, target: &Target, best: &mut Option<Found>) -> Result<(), Abandoned> {
    let Some(Found { program, origin, cost }) = best.clone().filter(|start| start.program.tables.is_empty()) else {
        return Ok(());
    };
    let (width, mut chosen) = (target.examples.width(), draw(target.examples.count(), BLOCK_ROWS, attempt.random));
    let (mut sample, mut machine) = (target.subset(&chosen), Machine::default());
    // Prices are counted in typical words, so that one temperature suits bytes, cycles and words.
    let unit = (f64::from(cost.0) / program.words.len().max(1) as f64).clamp(1.0, 4.0);
    let (heat, weight) = (pick(&[0.2, 0.4, 0.8], attempt.random), pick(&[1.0, 3.0, 10.0], attempt.random));
    let (most_words, mut checks, mut work) = (program.words.len() + 4, 0, 0);
    let mut current = (f64::from(cost.0) / unit, program.words);
    for step in 0u32.. {
        if step % 256 == 0 {
            attempt.clock.check()?;
        }
        let words = match attempt.random.random_ratio(1, 10) {
            true => with_another_constant(&current.1, width, attempt.random).unwrap_or_default(),
            false => Mutator { rows: &sample.examples.rows, operations: &OPERATIONS, most_words }
                .child(&current.1, attempt.random),
        };
        work += words.len() + 20;
        if work > WORK || checks > MOST_CHECKS {
            break;
        }
        attempt.evaluations += 1;
        let results = &machine.run(&words, &sample.examples.rows, 0).0[..chosen.len()];
        let excess_bits = |(row, &result): (usize, &i32)| {
            let excess = (sample.number(result) - sample.wanted(row)).abs() - attempt.tolerance;
            if excess > 0.0 { (excess as u32).max(1).ilog2() + 1 } else { 0 }
        };
        let wrong: u32 = results.iter().enumerate().map(excess_bits).sum();
        let penalty = if wrong == 0 { 0.0 } else { 1.0 + weight * f64::from(wrong) / chosen.len() as f64 };
        let threshold = current.0 - heat * libm::log(attempt.random.random::<f64>().max(1e-9));
        // Pricing is the slow part, and no mutation saves many words at once.
        if penalty > threshold - current.0 + 8.0 || words == current.1 {
            continue;
        }
        let program = Program::from(words);
        let cost = attempt.objective.cost(&program, width);
        if wrong == 0 && best.as_ref().is_some_and(|best| cost < best.cost) {
            checks += 1;
            let (graph, root) = Graph::lift_program(&program, width);
            let origin = if origin == Origin::Start { Origin::Annealing } else { origin };
            if let Some(row) = attempt.challenge(best, (&graph, root), target, origin) {
                let lane = checks % chosen.len();
                chosen[lane] = row;
                sample = target.subset(&chosen);
                continue;
            }
        }
        let energy = f64::from(cost.0) / unit + penalty;
        if energy <= threshold {
            current = (energy, program.words);
        }
    }
    Ok(())
}

/// A constant is changed as one, though a wide one is spelt in several words.
fn with_another_constant(words: &[Word], width: usize, random: &mut Generator) -> Option<Vec<Word>> {
    let (mut graph, root) = Graph::lift(words, width);
    let constants: Vec<_> = graph.live(root).into_iter().filter_map(|id| Some((id, graph.as_constant(id)?))).collect();
    let &(old, value) = constants.get(random.random_range(0..constants.len().max(1)))?;
    let (bit, reach) =
        (1 << random.random_range(0..32), (value.unsigned_abs() >> random.random_range(2..16)).max(1) as i32);
    let others = [
        value ^ bit,
        roundest(value.into(), reach.into()) as i32,
        value.wrapping_add(random.random_range(-reach..=reach)),
    ];
    let new = graph.constant(pick(&others, random));
    let root = graph.rewrite(root, |id| (id == old).then_some(new));
    graph.lower(root)
}
