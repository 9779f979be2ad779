//! An answer in words. All but the program is in comments, so the whole of it is a toten file.

use std::fmt::Write;

use crate::report::{counted, grouped};
use crate::sequence::{Answer, Cause, Stop};

/// Longer code would scroll the rule and the next terms out of sight.
const MOST_LINES: usize = 100;
const INSTRUCTIONS_IN_A_LINE: usize = 10;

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
        match answer.pseudocode.lines().count() {
            ..=MOST_LINES => lines.extend(answer.pseudocode.lines().map(|line| format!("  {line}"))),
            _ => lines.push("the pseudo-code is long; `totc explain` and --json give it".to_owned()),
        }
        lines.push(String::new());
        found = format!("{}, found by {}; ", counted(answer.instructions as u64, "instruction"), answer.found_by);
    }
    let mut text = String::new();
    for line in lines.iter().flat_map(|line| line.split(['\n', '\r'])) {
        let _ = writeln!(text, "{}", format!("# {line}").trim_end());
    }
    let effort = effort(answer.evaluations);
    format!("{text}{}# {found}{effort} in {:.2} s, seed {}\n", packed(&answer.program), answer.seconds, answer.seed)
}

/// A long program, with several instructions in a line.
fn packed(program: &str) -> String {
    let lines: Vec<&str> = program.lines().collect();
    let width = if lines.len() > MOST_LINES { INSTRUCTIONS_IN_A_LINE } else { 1 };
    lines.chunks(width).map(|line| line.join("; ") + "\n").collect()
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
