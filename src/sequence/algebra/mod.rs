//! Guessing a rule by algebra.
//!
//! `guessers` offer rules for the first terms, `plan` decides which guessers see which transforms of the terms,
//! `evidence` drops the rules that chance could explain, and what remains is checked exactly and then as a program.

mod evidence;
mod formula;
mod guessers;
mod modular;
mod plan;
mod procedures;
mod rule;
mod synthesis;
#[cfg(test)]
mod tests;
mod transforms;

use self::guessers::Fit;
pub use self::rule::PRODUCT_TERMS;
use self::rule::{Division, Extent, Rule};
use super::Engine;
use super::runner::{Runner, agreeing};
use super::target::common_prefix;
use crate::lang::toten::Program;
use crate::search::Clock;

/// Rules are fitted to at most this many first terms, and then checked on all.
pub const WINDOW: usize = 4096;
/// A rule must go on in whole numbers for this many terms, and two that agree on them count as one.
const HORIZON: usize = 40;
const MOST_GUESSES: usize = 3;
/// A rule that is longer than the best by more than this is no rival to it.
const RIVAL_BITS: f64 = 12.0;

/// A rule that gives every known term.
#[derive(Clone, Debug)]
pub struct Guess {
    /// Prints the terms from the first, for ever unless it is a product's. It has been run, and printed all the known ones.
    pub program: Program,
    /// Numbers the first term `a(0)`.
    pub formula: String,
    /// The kind of rule, such as `polynomial`.
    pub guesser: &'static str,
    /// How many terms it takes to fix the rule.
    pub parameters: usize,
    /// How many terms agree with the rule beyond those; at least 1.
    pub confirmed: usize,
    /// The length of a description of the rule, literal terms included.
    pub bits: f64,
    /// By how many bits the confirming terms outweigh the freedom of the rule. Under about 10, it may be chance.
    pub margin: f64,
}

/// The rules that `terms` confirm, shortest first, each with a different continuation.
///
/// The answer depends on the terms alone, unless `clock` runs out and cuts the work short.
pub fn guess(terms: &[i64], clock: &Clock) -> Vec<Guess> {
    best_of(&plan::STAGES, terms, clock)
}

/// Like [`guess`], for infinite products such as those of partitions and theta series.
///
/// Each of their terms depends on all earlier ones, and toten has no arrays. So these programs do not print for ever:
/// they keep [`PRODUCT_TERMS`] terms in variables, and halt when they have printed them.
pub fn guess_product(terms: &[i64], clock: &Clock) -> Vec<Guess> {
    if terms.len() < PRODUCT_TERMS { best_of(&[plan::euler_products], terms, clock) } else { Vec::new() }
}

fn best_of(stages: &[plan::Stage], terms: &[i64], clock: &Clock) -> Vec<Guess> {
    let window = &terms[..terms.len().min(WINDOW)];
    let evidence = evidence::Evidence::of(window);
    let mut found: Vec<(Guess, Vec<i64>)> = Vec::new();
    let mut refuted: Vec<Vec<i64>> = Vec::new();
    for stage in stages {
        let settled = found.first().is_some_and(|(best, _)| evidence::settles(best));
        if settled || clock.expired().is_some() {
            break;
        }
        let mut fits: Vec<(Fit, f64)> =
            stage(window).into_iter().filter_map(|fit| evidence.margin(&fit).map(|margin| (fit, margin))).collect();
        fits.sort_by(|a, b| a.0.bits().total_cmp(&b.0.bits()));
        for (fit, margin) in fits {
            if found.first().is_some_and(|(best, _)| fit.bits() > best.bits + RIVAL_BITS) || clock.expired().is_some() {
                break;
            }
            let Some(continued) = continuation(&fit.rule, window).filter(|terms| !refuted.contains(terms)) else {
                continue;
            };
            let twin = found.iter().position(|(_, other)| *other == continued);
            if twin.is_some_and(|twin| found[twin].0.bits <= fit.bits()) {
                continue;
            }
            let (program, lasts) = longest_lasting_program(&fit.rule, &continued);
            // A procedure can be the shorter description and yet far the longer program.
            if let Some((twin, _)) = twin.map(|twin| &mut found[twin])
                && fit.rule.is_procedure()
                && twin.program.instructions.len() < program.instructions.len()
            {
                (twin.bits, twin.margin) = (fit.bits(), twin.margin.max(margin));
                found.sort_by(|a, b| a.0.bits.total_cmp(&b.0.bits));
                continue;
            }
            if lasts < window.len() || twin.is_some() && lasts < continued.len() {
                continue;
            }
            if terms.len() > WINDOW && printed_rightly(&program, terms) < terms.len() {
                refuted.push(continued);
                continue;
            }
            let (bits, formula, confirmed) = (fit.bits(), fit.rule.formula(), terms.len() - fit.parameters);
            let Fit { guesser, parameters, .. } = fit;
            found.retain(|(_, other)| *other != continued);
            found.push((Guess { program, formula, guesser, parameters, confirmed, bits, margin }, continued));
            found.sort_by(|a, b| a.0.bits.total_cmp(&b.0.bits));
        }
    }
    let longest = found.first().map_or(0.0, |(best, _)| best.bits + RIVAL_BITS);
    found.into_iter().map(|(guess, _)| guess).filter(|guess| guess.bits <= longest).take(MOST_GUESSES).collect()
}

/// The rule's terms up to the horizon or the edge of 64 bits, if they start with `known` and are all whole.
fn continuation(rule: &Rule, known: &[i64]) -> Option<Vec<i64>> {
    let count = known.len() + HORIZON;
    let exact = rule.terms(Extent { count, bits: 256 });
    let terms: Vec<i64> = exact.iter().map_while(|term| i64::try_from(term).ok()).collect();
    let whole = exact.len() == count || terms.len() < exact.len() || rule.is_procedure() && terms.len() > known.len();
    (whole && terms.starts_with(known)).then_some(terms)
}

/// The shortest of the rule's programs among those that print most of `wanted`, and how many terms that is.
fn longest_lasting_program(rule: &Rule, wanted: &[i64]) -> (Program, usize) {
    let attempt = |division| {
        let program = rule.lower(division);
        let lasts = printed_rightly(&program, wanted);
        (program, lasts)
    };
    [Division::Split, Division::Cancel].into_iter().fold(attempt(Division::Last), |best, division| {
        (best.1 < wanted.len()).then(|| attempt(division)).filter(|other| other.1 > best.1).unwrap_or(best)
    })
}

fn printed_rightly(program: &Program, wanted: &[i64]) -> usize {
    // Enough for a loop over the bits of an index at every term, or over all earlier terms at the first few thousand.
    let fuel = (program.instructions.len() * (wanted.len() + 1)) as u64
        * if wanted.len() <= WINDOW + HORIZON { 4096 } else { 32 };
    let mut runner = Runner::new(Engine::Interp);
    runner.run(&program.instructions, fuel, agreeing(wanted, wanted.len()));
    common_prefix(&runner.output, wanted)
}
