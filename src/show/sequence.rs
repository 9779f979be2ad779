//! An answer in words. All but the program is in comments, so the whole of it is a toten file.

use std::path::Path;

use super::found::Found;
use crate::error::{Error, Result};
use crate::lang::rule::Rule;
use crate::lang::toten::Validity;
use crate::report::{counted, grouped};
use crate::sequence::{Answer, Cause, ProgramKind, Relation, Stop};

/// A rule up to this long is repeated in the command that gives more terms.
const LONGEST_QUOTED: usize = 100;

fn terms(count: usize) -> String {
    counted(count as u64, "term")
}

/// The rule, then the next terms, then how to get more, then the reasons to believe it.
pub fn answer(answer: &Answer) -> String {
    let mut lines = Vec::new();
    match &answer.repair {
        Some(repair) => lines.extend([
            format!("likely rule: {}", repair.rule),
            format!("likely next: {}", repair.next_exact.join(", ")),
        ]),
        None if answer.solved => lines.extend(findings(answer)),
        None => {}
    }
    lines.push(format!("{}: {}", answer.target, verdict(answer)));
    if !answer.solved && answer.repair.is_none() {
        lines.extend(answer.formula.iter().map(|rule| format!("closest rule: {rule}")));
    } else if answer.solved && answer.unseen > 0 {
        let right = grouped(answer.unseen_matched as u64);
        lines.push(format!("unseen: {right} of the {} held back follow", terms(answer.unseen)));
    }
    for rival in &answer.rivals {
        let rule = rival.formula.clone().unwrap_or_else(|| format!("a program found by {}", rival.found_by));
        lines.push(format!("or else: {}\n  by {rule}", rival.next_exact.join(", ")));
    }
    lines.extend(answer.relations.iter().map(|one| relation(one, answer.terms)));
    lines.extend(answer.relations.first().map(|_| "in these, each entry is numbered from 0".to_owned()));
    let Answer { pseudocode, found_by, lineage, .. } = answer;
    let Answer { evaluations, jit_compiled, seconds, seed, .. } = *answer;
    let (mut program, mut validity, mut pseudocode) = (answer.program.clone(), validity(answer), pseudocode.as_str());
    // The whole of a list would scroll the rule out of sight.
    if answer.program_kind == ProgramKind::Listed {
        let shown = (answer.instructions / 2).min(answer.terms + answer.next.len());
        let lines: Vec<&str> = program.lines().take(2 * shown).collect();
        program = lines.iter().map(|line| format!("{line}\n")).collect();
        validity = validity.map(|_| Validity { terms: shown as u64, ends: true });
        pseudocode = "toten cannot express the rule, so this program only lists its first terms";
    }
    lines.extend(validity.filter(|validity| validity.ends).map(|validity| validity.to_string()));
    Found { program: &program, pseudocode, found_by, lineage, evaluations, jit_compiled, seconds, seed }.after(lines)
}

fn findings(answer: &Answer) -> Vec<String> {
    let labelled = [
        ("rule", &answer.formula),
        ("in known terms", &answer.known_as),
        ("closed form", &answer.closed_form),
        ("generating function", &answer.generating_function),
    ];
    let mut lines: Vec<String> =
        labelled.iter().filter_map(|(label, text)| Some(format!("{label}: {}", text.as_ref()?))).collect();
    if !answer.next_exact.is_empty() {
        lines.push(format!("next: {}", answer.next_exact.join(", ")));
    }
    lines.extend(answer.stops.filter(|_| answer.next.len() == answer.next_exact.len()).map(|stop| stops(answer, stop)));
    lines.extend(answer.rule.iter().map(|rule| match rule.len() {
        ..=LONGEST_QUOTED => format!("more: totc terms '{rule}' --count 100"),
        _ => "more: add --save answer.rule, then totc terms answer.rule --count 100".to_owned(),
    }));
    lines
}

fn relation(Relation { formula, matched, next_exact, entries, .. }: &Relation, given: usize) -> String {
    let described = entries.iter().filter_map(|(name, text)| Some(format!("\n  {name}: {}", text.as_ref()?)));
    let reach = match next_exact.len() {
        0 if *matched < given => format!("for the first {}, where the file's terms end", terms(*matched)),
        0 => "the file's terms give no more".to_owned(),
        _ => format!("next: {}", next_exact.join(", ")),
    };
    format!("in the OEIS: {formula}{}\n  {reach}", described.collect::<String>())
}

/// One line, for a batch.
pub fn brief(answer: &Answer) -> String {
    let rule = answer.rule.iter().filter(|_| answer.solved).map(|rule| format!("; rule: {rule}"));
    let rule = rule.chain(answer.relations.first().map(|best| format!("; in the OEIS: {}", best.formula)));
    let next = (!answer.next_exact.is_empty()).then(|| format!("; next: {}", answer.next_exact.join(", ")));
    format!("{}: {}{}\n", answer.target, verdict(answer), next.into_iter().chain(rule).collect::<String>())
}

pub fn verdict(answer: &Answer) -> String {
    let all = terms(answer.terms);
    if let Some(repair) = &answer.repair {
        let typos = repair
            .errors
            .iter()
            .map(|typo| format!("a({}) is {}, where the rule has {}", typo.index, typo.given, typo.expected));
        return format!("not solved; a typo is likely: {}", typos.collect::<Vec<_>>().join("; "));
    }
    let fits = match answer.confirmed {
        _ if answer.found_by == "nothing" => return format!("not solved; nothing was found for {all}"),
        _ if !answer.solved => {
            return format!("not solved; the best program matches {} of {all}", grouped(answer.matched as u64));
        }
        0 => format!("fits {all}, but none is left to confirm the rule, so it may be chance"),
        confirmed => format!("fits {all}, {} more than it takes to fix the rule", grouped(confirmed as u64)),
    };
    let words = match answer.confidence {
        _ if answer.support.is_none() => return fits,
        0.99.. => "almost surely right",
        0.9.. => "very likely right",
        0.7.. => "probably right",
        0.4.. => "as likely wrong as right",
        _ => "a weak guess",
    };
    format!("{fits}; {words} ({:.0}%)", (100.0 * answer.confidence).floor())
}

fn stops(answer: &Answer, Stop { after, cause, .. }: Stop) -> String {
    let reason = match (cause, &answer.rule) {
        (Cause::Overflow, _) => "the next overflows 64 bits",
        (Cause::Fuel, Some(_)) => "the next takes long to work out",
        (Cause::Fuel, None) => "the next takes more fuel than --fuel allows",
        (Cause::Halt, Some(_)) => "the rule gives no next term",
        (Cause::Halt, None) => "the program halts",
    };
    format!("stops after {}: {reason}", terms(after))
}

fn validity(answer: &Answer) -> Option<Validity> {
    answer.solved.then_some(Validity { terms: answer.program_terms as u64, ends: answer.program_ends })
}

pub fn is_rule_file(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("rule"))
}

/// What is saved at `path`: the rule for a `.rule` file, and else the program, with how far it is right.
pub fn saved(answer: &Answer, path: &Path) -> Result<String> {
    if !is_rule_file(path) {
        return Ok(validity(answer).map_or_else(String::new, |validity| format!("# {validity}\n")) + &answer.program);
    }
    let rule = answer.rule.as_deref().ok_or_else(|| {
        Error::input(format!("{} was not written: the answer is a flat program, which has no rule", path.display()))
            .with_help("the program is printed; save it under a name that ends in .tot")
    })?;
    Ok(rule.parse::<Rule>()?.to_file(&format!("{}: {}", answer.target, verdict(answer))))
}
