//! What the parts of the search offer, and how each offer does on the terms.

use serde::{Deserialize, Serialize};

use super::algebra::Guess;
use super::enumerate::Nanos;
use super::settings::Settings;
use super::target::Target;
use crate::evolve::forecast::{forecast_until, needs_shadows};
use crate::evolve::runner::{Runner, agreeing, common_prefix};
use crate::evolve::{Ancestor, Summary};
use crate::lang::rule::{Evaluator, Fault, INSTRUCTION_BITS, Rule};
use crate::lang::toten::Program;
use crate::number::Number;
use crate::search::Clock;

/// How many terms past the given ones the fits are compared on.
pub const HORIZON: usize = 240;
const HORIZON_FUEL: u64 = 10_000_000;
/// What a rule may spend on those terms: about 15 ms, so that an easy sequence is answered at once.
const HORIZON_STEPS: u64 = 2_000_000;
/// What a rule may spend on the terms that the user gave or asks for: a few seconds, and more for each term.
const STEPS: [u64; 2] = [400_000_000, 20_000];
/// This much is spent without a look at the clock, so that a search which has used its time still has predictions.
const STEPS_BETWEEN_LOOKS: u64 = 8_000_000;
/// A little over the million digits that a given term may have. Writing out a longer one takes seconds.
const MOST_TERM_BITS: usize = 3_400_000;

/// For saying which of algebra's kinds and transforms a guess is of: generous, so that it only caps a long formula.
const KIND_BITS: f32 = 28.0;

/// A rule or a flat program, or a rule with the program that it was found as.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Candidate {
    #[serde(default)]
    pub rule: Option<Rule>,
    /// Empty where there is only a rule.
    pub program: Program,
    pub found_by: String,
    /// Its description length.
    pub bits: f32,
    /// For the enumeration, log2 of how many rules it reaches before this one. It decides how long to look on.
    #[serde(default)]
    pub rank_bits: Option<f32>,
    /// The words that a checkpoint of format 1 has in place of a rule.
    pub formula: Option<String>,
    /// For a guess by algebra, how many terms it has to spare.
    pub confirmed: Option<usize>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lineage: Vec<Ancestor>,
    /// The rule in terms of the library's entries, if it calls any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub known_as: Option<String>,
}

impl Candidate {
    /// A program that has no shorter description than its instructions.
    pub fn flat(program: Program, found_by: &str) -> Self {
        let (bits, found_by) = ((INSTRUCTION_BITS * program.instructions.len() as f64) as f32, found_by.to_owned());
        Self {
            rule: None,
            program,
            found_by,
            bits,
            rank_bits: None,
            formula: None,
            confirmed: None,
            lineage: Vec::new(),
            known_as: None,
        }
    }

    pub fn of_rule(rule: Rule, found_by: &str) -> Self {
        Self { bits: rule.bits() as f32, rule: Some(rule), ..Self::flat(Program::default(), found_by) }
    }

    /// A formula that algebra chose from a list is no longer than that choice, however long it is to write.
    pub fn guessed(Guess { rule, found_by, parameters }: Guess, target: &Target) -> Self {
        let fixing = parameters.min(target.given.len());
        let is_formula = rule.definitions().iter().all(|definition| definition.initial.len() <= 1);
        let choice = if is_formula { target.surprise(0..fixing) + KIND_BITS } else { f32::INFINITY };
        let candidate = Self::of_rule(rule, found_by);
        Self { bits: candidate.bits.min(choice), confirmed: Some(target.given.len() - fixing), ..candidate }
    }

    pub fn has_program(&self) -> bool {
        !self.program.instructions.is_empty()
    }
}

/// A candidate, and how it did.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Scored {
    #[serde(alias = "find")]
    pub candidate: Candidate,
    pub matched: usize,
    /// What it gives after the given terms, if it gives them all.
    pub next: Vec<Number>,
    pub fuel: u64,
}

impl Scored {
    /// A program is run where there is one, since that is faster. The rule takes over where 64 bits stop it.
    pub fn new(candidate: Candidate, target: &Target, settings: &Settings, runner: &mut Runner, clock: &Clock) -> Self {
        let mut scored = Self { candidate, matched: 0, next: Vec::new(), fuel: 0 };
        let is_cut_short = !scored.candidate.has_program() || scored.run_program(target, settings, runner, clock);
        if let Some(rule) = scored.candidate.rule.as_ref().filter(|_| is_cut_short) {
            let mut terms = Terms::of(rule, target.given.len(), clock);
            scored.matched = target.given.iter().take_while(|&given| terms.next().as_ref() == Some(given)).count();
            terms.steps = HORIZON_STEPS.max(terms.spent).min(terms.steps);
            scored.next = terms.take(if scored.matched == target.given.len() { HORIZON } else { 0 }).collect();
        }
        scored
    }

    /// Says whether the width of the program's words may be what stopped it.
    fn run_program(&mut self, target: &Target, settings: &Settings, runner: &mut Runner, clock: &Clock) -> bool {
        let (code, given) = (&self.candidate.program.instructions, target.terms.len());
        self.fuel = runner.run(code, settings.fuel_for(given), agreeing(&target.terms, given)).fuel_used;
        self.matched = common_prefix(&runner.output, &target.terms);
        if self.matched < target.given.len() {
            let is_large = |term: &Number| term.bits() > 32 || !term.is_integer();
            return is_large(&target.given[self.matched]);
        }
        let allowed = settings.fuel_for(given + HORIZON).min(HORIZON_FUEL.max(4 * self.fuel));
        let used = runner.run_answer(code, allowed, |output| output.len() < given + HORIZON).fuel_used;
        let shadowed = needs_shadows(&runner.output, used)
            .then(|| forecast_until(code, runner.output.len(), allowed, Some(clock)).0);
        let believed = shadowed.as_deref().unwrap_or(&runner.output);
        self.matched = believed.len().min(given);
        self.next = believed.iter().skip(given).copied().map(Number::from).collect();
        believed.len() < runner.output.len()
    }
}

/// The terms of a rule, until one has no value, or the steps or the time are spent.
pub struct Terms<'a> {
    evaluator: Evaluator,
    index: i64,
    /// What is left.
    pub steps: u64,
    spent: u64,
    next_look: u64,
    clock: &'a Clock,
    pub fault: Option<Fault>,
}

impl<'a> Terms<'a> {
    /// With a budget for `count` terms.
    pub fn of(rule: &Rule, count: usize, clock: &'a Clock) -> Self {
        let (evaluator, steps) = (Evaluator::new(rule, 0), STEPS[0] + STEPS[1] * count as u64);
        Self { evaluator, index: rule.offset(), steps, spent: 0, next_look: STEPS_BETWEEN_LOOKS, clock, fault: None }
    }
}

impl Iterator for Terms<'_> {
    type Item = Number;

    /// A term is begun again with twice the steps each time that they run out, so that the clock is heeded meanwhile.
    fn next(&mut self) -> Option<Number> {
        let mut slice = STEPS_BETWEEN_LOOKS;
        while self.fault.is_none() {
            if self.spent >= self.next_look {
                self.next_look = self.spent + STEPS_BETWEEN_LOOKS;
                self.steps = if self.clock.expired().is_some() { 0 } else { self.steps };
            }
            let allowed = slice.min(self.steps);
            self.evaluator.allow(allowed);
            let term = self.evaluator.term(self.index);
            let spent = allowed - self.evaluator.steps_left();
            match term {
                Ok(term) if term.bits() > MOST_TERM_BITS => self.fault = Some(Fault::TooLarge),
                Ok(term) => {
                    (self.index, self.steps, self.spent) = (self.index + 1, self.steps - spent, self.spent + spent);
                    return Some(term);
                }
                Err(Fault::Steps) if allowed < self.steps => {
                    (slice, self.steps, self.spent) = (2 * slice, self.steps - allowed, self.spent + allowed);
                }
                Err(fault) => self.fault = Some(fault),
            }
        }
        None
    }
}

/// What a round gave.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Yield {
    pub work: Nanos,
    pub evaluations: u64,
    pub compiled: u64,
    /// Each with its place in the round.
    #[serde(alias = "finds")]
    pub candidates: Vec<(u64, Candidate)>,
    /// Where the round is one generation.
    #[serde(skip)]
    pub summary: Option<Summary>,
}

impl Yield {
    /// Adds another shard's yield for the same round.
    #[must_use]
    pub fn join(mut self, other: Self) -> Self {
        self.candidates.extend(other.candidates);
        self.candidates.sort_by_key(|(place, _)| *place);
        Self { evaluations: self.evaluations + other.evaluations, compiled: self.compiled + other.compiled, ..self }
    }
}
