//! How good a program is on some rows, how sure that figure is, and what a person should be told of it.

use rand::RngExt;

use super::learn::Sample;
use super::model::{Encoding, Field, Task};
use super::vector::Isa;
use crate::lang::clgp::Word;

/// The score of `words` under the metric of the task of `target`.
pub fn score(target: &Field, words: &[Word], sample: &Sample) -> f64 {
    target.score(&outcomes(target, words, sample))
}

/// Each row's true number, the program's, and its weight.
fn outcomes(target: &Field, words: &[Word], Sample { examples, weights }: &Sample) -> Vec<[f64; 3]> {
    let (results, number) = (examples.rows.evaluate(words, Isa::best()), target.decoder());
    (0..results.len()).map(|row| [number(examples.targets[row]), number(results[row]), weights[row]]).collect()
}

/// Where the [`score`] on all rows like these lies, with 95% confidence: Wilson's interval, or for R² the bootstrap's.
pub fn interval(target: &Field, words: &[Word], sample: &Sample) -> (f64, f64) {
    const RESAMPLES: usize = 400;
    const Z: f64 = 1.96;
    let outcomes = outcomes(target, words, sample);
    if target.encoding.task() != Task::Regress {
        // Unequal weights are worth fewer rows (Kish, 1965).
        let (sum, squares) = sample.weights.iter().fold((0.0, 0.0), |(sum, squares), w| (sum + w, squares + w * w));
        let (share, pull) = (target.score(&outcomes), Z * Z * squares / (sum * sum));
        let (middle, reach) = (share + pull / 2.0, (pull * share * (1.0 - share) + pull * pull / 4.0).sqrt());
        return (((middle - reach) / (1.0 + pull)).max(0.0), ((middle + reach) / (1.0 + pull)).min(1.0));
    }
    let mut random = crate::random::stream(0, &[]);
    let resampled = |_| {
        let drawn = outcomes.iter().map(|_| outcomes[random.random_range(0..outcomes.len())]);
        target.score(&drawn.collect::<Vec<_>>())
    };
    let mut scores: Vec<f64> = (0..RESAMPLES).map(resampled).collect();
    scores.sort_by(f64::total_cmp);
    (scores[RESAMPLES / 40], scores[RESAMPLES - 1 - RESAMPLES / 40])
}

/// Notes on a program that gives one answer whatever it is asked, all but ignores a class, or fails on a table which may list every case.
pub fn remarks(inputs: &[Field], target: &Field, words: &[Word], training: &Sample) -> Vec<String> {
    /// From a table of fewer rows than this, little can be learnt but the rows themselves.
    const FEW_ROWS: usize = 40;
    const WEIGH: &str = "if a rare class matters more, say --class-weight balanced";
    let outcomes = outcomes(target, words, training);
    let (is_constant, mut notes) = (outcomes.iter().all(|row| row[1] == outcomes[0][1]), Vec::new());
    match &target.encoding {
        Encoding::Category { levels, .. } if is_constant => notes
            .push(format!("the model is constant: it always answers {:?}; {WEIGH}", levels[outcomes[0][1] as usize])),
        Encoding::Number(_) if is_constant => {
            notes.push("the model is constant: no program was found to beat the mean".to_owned())
        }
        Encoding::Category { levels, .. } => {
            // For each class: its rows, and those of them that are found.
            let mut tallies = vec![(0, 0); levels.len()];
            for &[truth, guess, _] in &outcomes {
                let (rows, found) = &mut tallies[truth as usize];
                (*rows, *found) = (*rows + 1, *found + usize::from(truth == guess));
            }
            let ignored = tallies.iter().zip(levels).filter(|((rows, found), _)| found * 4 < *rows);
            notes.extend(ignored.max_by_key(|(tally, _)| tally.0).map(|((rows, found), level)| {
                format!("the model finds only {found} of the {rows} training rows of {level:?}; {WEIGH}")
            }));
        }
        _ => {}
    }
    let is_whole = match &target.encoding {
        Encoding::Category { levels, .. } => levels.iter().all(|level| level.parse::<i32>().is_ok()),
        _ => outcomes.iter().all(|row| row[0].fract() == 0.0),
    };
    let are_raw = inputs.iter().all(|input| matches!(&input.encoding, Encoding::Number(scale) if scale.is_plain()));
    let mut seen = rustc_hash::FxHashSet::default();
    if (is_constant || outcomes.len() < FEW_ROWS)
        && is_whole
        && are_raw
        && target.score(&outcomes) < 1.0
        && (0..outcomes.len()).all(|row| seen.insert(training.examples.rows.registers(row)))
    {
        notes.push(
            "if the table lists the cases of a function, --task exact finds a program that is right on all".to_owned(),
        );
    }
    notes
}
