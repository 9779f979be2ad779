//! What a person is told beside the answer: the search's progress, and what to do next.

use std::path::Path;

use crate::cli::files::shell_word;
use crate::evolve::Summary;
use crate::lang::toten::Program;
use crate::report::{counted, grouped};
use crate::search::StopReason;
use crate::sequence::{Answer, Sample};
use crate::show::sequence as show;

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
    let most = answer.program_terms.min(answer.terms + answer.next.len());
    match saved {
        _ if answer.end == StopReason::Interrupted && has_checkpoint => {
            "interrupted; the same command goes on from here".to_owned()
        }
        _ if answer.end == StopReason::Interrupted => {
            "interrupted; with --checkpoint FILE a search can be continued".to_owned()
        }
        _ if answer.repair.is_some() => "if the terms are right as they are, --strategy grow takes them so".to_owned(),
        _ if !answer.solved => {
            "to get further, try a longer --time, more terms, a --shape, or your own guess as --start FILE".to_owned()
        }
        Some(path) if show::is_rule_file(path) => {
            format!("for more terms: totc terms {} --count 100", shell_word(path))
        }
        Some(path) => format!("to compile it: totc {} -o answer --max-output {most}", shell_word(path)),
        None if answer.rule.is_some() => {
            "to keep the rule, add --save answer.rule; for the program, answer.tot".to_owned()
        }
        None => format!("to compile it: add --save answer.tot, then run totc answer.tot -o answer --max-output {most}"),
    }
}
