//! An answer in words.

use super::found::Found;
use crate::report::{counted, grouped};
use crate::sequence::{Answer, Cause, Stop};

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
    let Answer { program, pseudocode, found_by, lineage, .. } = answer;
    let Answer { evaluations, jit_compiled, seconds, seed, .. } = *answer;
    Found { program, pseudocode, found_by, lineage, evaluations, jit_compiled, seconds, seed }.after(lines)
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
