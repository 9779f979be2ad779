//! An answer in words. All but the program is in comments, so the whole of it is a toten file.

use std::fmt::Write;
use std::path::Path;

use crate::lang::toten::Program;
use crate::report::{counted, grouped};
use crate::search::StopReason;
use crate::search::sequence::{Answer, Cause, Sample, Stop, Target};

/// How many instructions of a program fit in a line of progress.
const GLIMPSE: usize = 9;

pub fn list(terms: &[i64]) -> String {
    terms.iter().map(i64::to_string).collect::<Vec<_>>().join(", ")
}

fn terms(count: usize) -> String {
    counted(count as u64, "term")
}

pub fn answer(answer: &Answer) -> String {
    let mut lines = vec![format!("{}: {}", answer.target, verdict(answer))];
    if answer.solved && answer.unseen > 0 {
        lines.push(format!(
            "unseen: {} of the {} held back follow",
            grouped(answer.unseen_matched as u64),
            terms(answer.unseen)
        ));
    }
    lines.extend(answer.formula.iter().map(|formula| format!("rule: {formula}")));
    if !answer.next.is_empty() {
        lines.push(format!("next: {}", list(&answer.next)));
    }
    lines.extend(answer.stops.map(stop));
    for rival in &answer.rivals {
        let rule =
            rival.formula.as_ref().map_or_else(|| format!("a program found by {}", rival.found_by), String::clone);
        lines.push(format!("or else: {}\n  by {rule}", list(&rival.next)));
    }
    let mut found = String::new();
    if answer.instructions > 0 {
        lines.push(String::new());
        lines.extend(answer.pseudocode.lines().map(|line| format!("  {line}")));
        lines.push(String::new());
        found = format!("{}, found by {}; ", counted(answer.instructions as u64, "instruction"), answer.found_by);
    }
    let mut text = String::new();
    for line in lines.iter().flat_map(|line| line.split(['\n', '\r'])) {
        let _ = writeln!(text, "{}", format!("# {line}").trim_end());
    }
    let effort = effort(answer.evaluations);
    format!("{text}{}# {found}{effort} in {:.2} s, seed {}\n", answer.program, answer.seconds, answer.seed)
}

pub fn verdict(answer: &Answer) -> String {
    let all = terms(answer.terms);
    match answer.confirmed {
        _ if answer.instructions == 0 => format!("not solved; no program was found for {all}"),
        _ if !answer.solved => {
            format!("not solved; the best program matches {} of {all}", grouped(answer.matched as u64))
        }
        0 => format!("fits {all}, but the rule is no shorter than they are, so it may be chance"),
        confirmed => format!("fits {all}, {} more than it takes to fix the rule", grouped(confirmed as u64)),
    }
}

fn stop(Stop { after, cause, .. }: Stop) -> String {
    let reason = match cause {
        Cause::Overflow => "the next overflows 64 bits",
        Cause::Fuel => "the next takes more fuel than --fuel allows",
        Cause::Halt => "the program halts",
    };
    format!("stops after {}: {reason}", terms(after))
}

pub fn effort(evaluations: u64) -> String {
    counted(evaluations, "candidate")
}

pub fn improvement(sample: &Sample, best: &Program, target: &Target) -> String {
    let glimpse: Vec<String> = best.instructions.iter().take(GLIMPSE).map(ToString::to_string).collect();
    let more = if best.instructions.len() > GLIMPSE { "; …" } else { "" };
    format!(
        "{:6.2} s  {} of {}  {}{more}",
        sample.seconds,
        sample.matched,
        terms(target.terms.len()),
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

/// `path` as it must be typed after `totc`.
fn shell_word(path: &Path) -> String {
    let name = path.display().to_string();
    let name = if name.starts_with('-') && name != "-" { format!("./{name}") } else { name };
    let is_plain = name.chars().all(|c| c.is_alphanumeric() || "./_-".contains(c));
    if is_plain { name } else { format!("'{}'", name.replace('\'', r"'\''")) }
}
