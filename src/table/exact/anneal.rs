//! Stochastic search over words, guided by the bits that are wrong: to find a fit, and to shorten one.

use rand::RngExt;

use super::super::examples::{Examples, Origin};
use super::super::mutate::{Mutator, pick};
use super::super::vector::{BLOCK_ROWS, Isa};
use super::attempt::Attempt;
use super::metric::Metric;
use crate::lang::clgp::Operation::{self, *};
use crate::lang::clgp::Word;

use crate::search::Abandoned;

const OPERATIONS: [Operation; 20] =
    [Add, Add, Sub, Sub, Mul, Div, Mod, And, And, Nan, Eor, Eor, Ior, Ior, Nor, Nor, Lsh, Rsh, Rsh, Add];
/// The work of one attempt, in words run on a block, where a mutation costs as much as 12.
const WORK: usize = 3_000_000;

/// Walks from a near miss, on one block of rows among which are those that near misses get wrong.
pub fn seek(attempt: &mut Attempt<'_>) -> Result<(), Abandoned> {
    let (start, metric) = match attempt.parent() {
        Some((parent, metric)) if attempt.random.random_ratio(2, 3) => (parent.words.clone(), metric),
        _ => (Vec::new(), Metric::Bits),
    };
    let rows = attempt.telling_rows(BLOCK_ROWS);
    let best = walk(attempt, start, &rows, metric, |attempt, words| attempt.offer(words.to_vec(), Origin::Annealing))?;
    attempt.offer(best, Origin::Annealing);
    Ok(())
}

/// Walks from the fit to shorter ones.
///
/// A program can often be cut down until it is wrong on rare inputs that the table happens to lack. So a shorter one
/// must also agree with the fit on the made-up rows, unless only the table's rows matter.
pub fn shorten(attempt: &mut Attempt<'_>) -> Result<(), Abandoned> {
    let Some(fit) = attempt.state.fit.as_ref().map(|fit| &fit.guess) else { return Ok(()) };
    let (rows, mut targets) = (attempt.lookalikes.rows.clone(), Vec::new());
    attempt.machine.run_all(&fit.words, &rows, &mut targets);
    let made_up = Examples { rows, targets };
    let rows = attempt.telling_rows(BLOCK_ROWS);
    let check = |attempt: &mut Attempt<'_>, words: &[Word]| {
        if attempt.aim.cheapest.is_some() || made_up.first_wrong(words, &mut attempt.machine).is_none() {
            attempt.offer(words.to_vec(), fit.origin);
        }
    };
    walk(attempt, fit.words.clone(), &rows, Metric::Bits, check).map(drop)
}

/// Returns the program with the least error. `perfect` sees each that is right on `rows` and shorter than any fit.
fn walk(
    attempt: &mut Attempt<'_>,
    start: Vec<Word>,
    rows: &Examples,
    metric: Metric,
    mut perfect: impl FnMut(&mut Attempt<'_>, &[Word]),
) -> Result<Vec<Word>, Abandoned> {
    let mutator = Mutator { rows: &rows.rows, operations: &OPERATIONS, most_words: start.len() + 10 };
    let isa = Isa::best();
    let error_of = |attempt: &mut Attempt<'_>, words: &[Word]| {
        attempt.outcome.evaluations += 1;
        let outputs = attempt.machine.run(words, &rows.rows, 0);
        isa.run(
            #[inline(always)]
            || metric.total(&outputs.0, &rows.targets),
        )
    };
    // Errors are weighed by their ratio, so that one temperature suits a function of one bit and one of 32.
    let (price, heat) = (pick(&[1.02, 1.04, 1.08], attempt.random), pick(&[0.02, 0.05, 0.1], attempt.random));
    let prices: Vec<f64> =
        std::iter::successors(Some(1.0), |total| Some(total * price)).take(mutator.most_words + 1).collect();
    let floor = pick(&[4, 32, 128], attempt.random);
    let cost = |error: u32, words: &[Word]| f64::from(error + floor) * prices[words.len()];

    let error = error_of(attempt, &start);
    let (mut current, mut best) = ((cost(error, &start), start.clone()), (cost(error, &start), start));
    let (mut work, mut checks) = (0, 0);
    for step in 0u32.. {
        if step % 1024 == 0 {
            attempt.clock.check()?;
        }
        let child = mutator.child(&current.1, attempt.random);
        work += child.len() + 12;
        if work > WORK {
            break;
        }
        if child == current.1 {
            continue;
        }
        let error = error_of(attempt, &child);
        if error == 0 && child.len() < attempt.fit_length() && checks < 3000 {
            checks += 1;
            perfect(attempt, &child);
        }
        let (cost, luck) = (cost(error, &child), attempt.random.random::<f64>());
        if cost < best.0 {
            best = (cost, child.clone());
        }
        if cost <= current.0 * (1.0 + heat * 2.0 * luck * luck * luck * luck) {
            current = (cost, child);
        }
    }
    Ok(best.1)
}
