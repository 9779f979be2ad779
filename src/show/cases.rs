//! A program from cases, in words.

use super::found::Found;
use crate::evolve::cases::Answer;
use crate::report::{counted, grouped};

pub fn answer(answer: &Answer) -> String {
    let Answer { rows, matched, confirmed, unseen, unseen_matched, unseen_repeats, .. } = *answer;
    let (number, all) = (|count: usize| grouped(count as u64), counted(rows as u64, "row"));
    let verdict = match confirmed {
        _ if answer.instructions == 0 => format!("not solved; no program was found for {all}"),
        _ if !answer.solved => format!("not solved; the best program is right on {} of {all}", number(matched)),
        0 => format!("fits {all}, but the program is no shorter than they are, so it may be chance"),
        _ => format!("fits {all}, {} more than it takes to fix the program", number(confirmed)),
    };
    let mut lines = vec![format!("{}: {verdict}", answer.target)];
    if unseen > 0 && answer.instructions > 0 {
        let mut line =
            format!("unseen: right on {} of the {} held out", number(unseen_matched), counted(unseen as u64, "row"));
        if unseen_repeats > 0 {
            line += &format!(" ({} of which the search saw too)", number(unseen_repeats));
        }
        lines.push(if answer.solved && unseen_matched < unseen {
            line + ", so this is not the function"
        } else {
            line
        });
    }
    lines.extend(answer.formula.iter().flat_map(|formula| formula.lines()).map(|formula| format!("rule: {formula}")));
    let inputs: Vec<String> =
        answer.inputs.iter().enumerate().map(|(variable, name)| format!("{name} in variable {variable}")).collect();
    lines.push(format!("inputs: {}", inputs.join(", ")));
    let Answer { program, pseudocode, found_by, lineage, .. } = answer;
    let Answer { evaluations, jit_compiled, seconds, seed, .. } = *answer;
    Found { program, pseudocode, found_by, lineage, evaluations, jit_compiled, seconds, seed }.after(lines)
}
