//! What a person is told beside the answer: the search's progress, and what to do next.

use std::path::Path;

use crate::cli::files::shell_word;
use crate::lang::toten::Program;
use crate::report::counted;
use crate::search::StopReason;
use crate::sequence::{Answer, Sample, Target};

/// How many instructions of a program fit in a line of progress.
const GLIMPSE: usize = 9;

pub fn improvement(sample: &Sample, best: &Program, target: &Target) -> String {
    let glimpse: Vec<String> = best.instructions.iter().take(GLIMPSE).map(ToString::to_string).collect();
    let more = if best.instructions.len() > GLIMPSE { "; …" } else { "" };
    format!(
        "{:6.2} s  {} of {}  {}{more}",
        sample.seconds,
        sample.matched,
        counted(target.terms.len() as u64, "term"),
        glimpse.join("; ")
    )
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
