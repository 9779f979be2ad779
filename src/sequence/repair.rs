//! Typos: a plain rule that gives all the terms but one or two.
//!
//! Some long stretch of the terms is free of them, so the quick guessers are tried on stretches. The account that
//! results is priced like any rule, with bits for each exception, and competes with the rules that fit every term.

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::algebra::{Effort, Problem, guess};
use super::target::Target;
use crate::cancel::Cancel;
use crate::lang::rule::{Definition, Evaluator, Rule, number_bits};
use crate::number::Number;
use crate::search::Clock;

const MOST_TYPOS: usize = 2;
/// A sequence often departs from its rule in the first few terms by definition, and algebra allows for that.
const FIRST_PLACE: usize = 3;
/// By how many bits the terms must outweigh the account. Under that, "all but two" is no more than a resemblance.
const LEAST_MARGIN: f64 = 8.0;
/// No stretch is longer, since the quick kinds of rule need far fewer terms.
const LONGEST_STRETCH: usize = 120;
const SHORTEST_STRETCH: usize = 4;
/// The quick kinds of rule take far less than this for a term.
const STEPS_FOR_A_TERM: u64 = 20_000;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Typos {
    pub rule: Rule,
    pub found_by: String,
    /// Of the terms that depart from the rule, counted from 0.
    pub places: Vec<usize>,
    /// The length of the rule and its exceptions.
    pub bits: f32,
}

/// The shortest account of the terms as a rule with typos, if there is one worth giving.
pub fn find_typos(target: &Target, clock: &Clock) -> Option<Typos> {
    // A patch must not pass for an answer only because the time ran out, and for few terms this takes milliseconds.
    let untimed = Clock::start(None, &Cancel::default());
    let clock = if target.given.len() <= 3 * LONGEST_STRETCH { &untimed } else { clock };
    let accounts = stretches(target.given.len()).into_par_iter().flat_map_iter(|stretch| {
        let rules = if clock.expired().is_some() { Vec::new() } else { rules_through(target, stretch, clock) };
        rules.into_iter().filter_map(|(rule, found_by)| account(target, rule, found_by))
    });
    let best = accounts.collect::<Vec<_>>().into_iter().min_by(|a, b| a.bits.total_cmp(&b.bits));
    best.filter(|typos| f64::from(typos.bits) + LEAST_MARGIN <= target.evidence.bits())
}

/// One typo leaves a half clean, and two leave a third.
fn stretches(count: usize) -> Vec<Range<usize>> {
    let count = count.min(3 * LONGEST_STRETCH);
    let lengths = [count.saturating_sub(1), count.saturating_sub(2), 3 * count / 4, count / 2, count / 3];
    let ends = lengths.into_iter().map(|length| length.min(LONGEST_STRETCH));
    let ends = ends.flat_map(|length| [0..length, count - length..count]);
    let mut all: Vec<_> = ends.chain([count / 3..2 * count / 3, count / 4..3 * count / 4]).collect();
    all.retain(|stretch| stretch.len() >= SHORTEST_STRETCH);
    all.sort_by_key(|stretch| (stretch.start, stretch.end));
    all.dedup();
    all
}

/// Rules from the target's offset on that give this stretch of its terms.
fn rules_through(target: &Target, stretch: Range<usize>, clock: &Clock) -> Vec<(Rule, &'static str)> {
    let quick = |terms: &[Number], offset: i64| {
        guess(&Problem { terms, offset }, Effort::Quick, clock).into_iter().map(|guess| (guess.rule, guess.found_by))
    };
    let terms = &target.given[stretch.clone()];
    let forwards = quick(terms, target.offset + stretch.start as i64);
    if stretch.start == 0 {
        return forwards.collect();
    }
    // A formula holds before the stretch as it is. A recurrence is run backwards, and then guessed again.
    let (formulas, recurrences): (Vec<_>, Vec<_>) = forwards.partition(|(rule, _)| rule.main().initial.is_empty());
    let from_the_first = |(rule, found_by): (Rule, &'static str)| {
        let main = Definition { first: Some(target.offset), ..rule.main().clone() };
        (Rule::new([main].into_iter().chain(rule.definitions()[1..].iter().cloned()).collect()), found_by)
    };
    let mut rules: Vec<_> = formulas.into_iter().map(from_the_first).collect();
    let reversed: Vec<Number> = terms.iter().rev().cloned().collect();
    for (backwards, _) in recurrences.first().into_iter().flat_map(|_| quick(&reversed, 0)) {
        if let (mut mended, None) = backwards.terms(stretch.end, STEPS_FOR_A_TERM * stretch.end as u64) {
            mended.reverse();
            rules.extend(quick(&mended, target.offset));
        }
    }
    rules
}

fn account(target: &Target, rule: Rule, found_by: &str) -> Option<Typos> {
    let count = target.given.len();
    let mut evaluator = Evaluator::new(&rule, STEPS_FOR_A_TERM * count as u64);
    let (mut places, mut bits) = (Vec::new(), rule.bits());
    for (place, given) in target.given.iter().enumerate() {
        let error = given - &evaluator.term(target.offset + place as i64).ok()?;
        if !error.is_zero() {
            (places.len() < MOST_TYPOS).then_some(())?;
            places.push(place);
            bits += libm::log2(count as f64) + number_bits(&error.abs()).min(number_bits(given)) + 1.0;
        }
    }
    let is_late = places.last().is_some_and(|&last| last >= FIRST_PLACE);
    is_late.then(|| Typos { rule, found_by: found_by.to_owned(), places, bits: bits as f32 })
}
