//! What a person is told beside the answer: the search's progress, and what to do next.

use std::path::Path;

use crate::cli::files::shell_word;
use crate::evolve::Summary;
use crate::lang::toten::Program;
use crate::report::{counted, grouped};
use crate::search::StopReason;
use crate::sequence::{Answer, Sample};

/// How many instructions of a program fit in a line of progress.
const GLIMPSE: usize = 9;

/// `all` is what there is to match, such as "20 terms".
pub fn improvement(sample: &Sample, best: &Program, all: &str) -> String {
    let glimpse: Vec<String> = best.instructions.iter().take(GLIMPSE).map(ToString::to_string).collect();
    let more = if best.instructions.len() > GLIMPSE { "; …" } else { "" };
    let generation = sample.population.map_or_else(String::new, |_| format!("generation {:<4}  ", sample.round));
    format!("{:6.2} s  {generation}{:2} of {all}  {}{more}", sample.seconds, sample.matched, glimpse.join("; "))
}

pub fn standing(sample: &Sample) -> String {
    let candidates = counted(sample.evaluations, "candidate");
    let Some(Summary { best_fitness: best, mean_fitness: mean, .. }) = sample.population else { return candidates };
    format!("generation {}, {candidates}; fitness {best:.3} at best, {mean:.3} on average", grouped(sample.round))
}

pub fn what_next(answer: &Answer, saved: Option<&Path>, has_checkpoint: bool) -> String {
    match saved {
        _ if answer.end == StopReason::Interrupted && has_checkpoint => {
            "interrupted; the same command goes on from here".to_owned()
        }
        _ if answer.end == StopReason::Interrupted => {
            "interrupted; with --checkpoint FILE a search can be continued".to_owned()
        }
        _ if !answer.solved => {
            "to get further, try a longer --time, more terms, or your own guess as --start FILE".to_owned()
        }
        Some(path) => format!(
            "to compile it: totc {} -o answer --max-output {}",
            shell_word(path),
            answer.terms + answer.next.len()
        ),
        None => format!(
            "to compile it: add --save answer.tot, then run totc answer.tot -o answer --max-output {}",
            answer.terms + answer.next.len()
        ),
    }
}
