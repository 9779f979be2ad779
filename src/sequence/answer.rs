//! The result of a search: the best of the ranking, with its predictions, its program and its support.

use serde::{Deserialize, Serialize};

use super::algebra::{closed_form, generating_function};
use super::candidate::{Candidate, HORIZON, Scored, Terms};
use super::confidence::{Support, term_bits};
use super::consult::FOUND_BY;
use super::oeis::Relation;
use super::program::{Printer, ProgramKind};
use super::ranking::Ranking;
use super::repair::Typos;
use super::settings::Settings;
use super::target::Target;
use crate::evolve::Ancestor;
use crate::evolve::forecast::{Cause, Stop};
use crate::input::Source;
use crate::lang::rule::{Expr, Function, INSTRUCTION_BITS, Rule};
use crate::lang::toten::{self, Program};
use crate::number::{Number, small_prefix};
use crate::search::{Clock, StopReason};

const MOST_RIVALS: usize = 3;
/// A closed form is shown in place of a recurrence unless it is longer by this many bits, about two operations.
const WORTH_OF_A_CLOSED_FORM: f64 = 10.0;
/// Of the fits that agree with the answer, so many offer their programs for it.
const MOST_PROGRAMS: usize = 8;

/// What a search for a sequence found. It serialises as the JSON of `totc evolve --json`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Answer {
    /// The name of the sequence.
    pub target: String,
    /// Whether the answer gives every term that the search was given.
    pub solved: bool,
    /// The rule, complete in itself, as `totc terms` reads it. A flat program has none.
    #[serde(default)]
    pub rule: Option<String>,
    /// The index of the first given term.
    #[serde(default)]
    pub offset: i64,
    /// The terms that follow the given ones, as integers or fractions of any size. Empty unless solved.
    #[serde(default)]
    pub next_exact: Vec<String>,
    /// From 0 to 1: how often such answers went on being right on the OEIS. It is 0 unless solved.
    #[serde(default)]
    pub confidence: f64,
    /// What the confidence is worked out from.
    #[serde(default)]
    pub support: Option<Support>,
    /// A far simpler rule that all but one or two terms follow. The answer is then not solved.
    #[serde(default)]
    pub repair: Option<Repair>,
    /// For a recurrence, its ordinary generating function in `x`, where that is simple.
    #[serde(default)]
    pub generating_function: Option<String>,
    /// For a recurrence, a rule without one, where that is simple.
    #[serde(default)]
    pub closed_form: Option<String>,
    /// The rule in terms of the library's entries, such as `a(n) = A000203(2*n+1)`, if it was found as that.
    #[serde(default)]
    pub known_as: Option<String>,
    /// With an OEIS file: the entries that match, and formulas in its entries, best first.
    #[serde(default)]
    pub relations: Vec<Relation>,
    /// The best program, as 64-bit toten source.
    pub program: String,
    /// Whether it works its terms out.
    #[serde(default)]
    pub program_kind: ProgramKind,
    /// How many terms of a solved sequence it is known to print rightly.
    #[serde(default)]
    pub program_terms: usize,
    /// Whether it is known to go wrong or to end after those.
    #[serde(default)]
    pub program_ends: bool,
    /// Its length.
    pub instructions: usize,
    /// How many terms the search was given.
    pub terms: usize,
    /// How many of them the answer gives before its first mistake.
    pub matched: usize,
    /// How many of them are left over after those that it takes to fix the rule. With 0, the fit may be chance.
    pub confirmed: usize,
    /// How many of the terms that the search did not see the answer gives rightly.
    pub unseen_matched: usize,
    /// How many terms the search did not see.
    pub unseen: usize,
    /// Those of `next_exact` that are 64-bit integers, up to the first that is not.
    pub next: Vec<i64>,
    /// Where `next` ends, if that is before as many as were asked for.
    pub stops: Option<Stop>,
    /// The part of the search that found the answer.
    pub found_by: String,
    /// The same as `rule`.
    pub formula: Option<String>,
    /// The program as structured pseudo-code, or the longer one that it was shortened from, if that reads better.
    pub pseudocode: String,
    /// Other short answers that fit and continue differently.
    pub rivals: Vec<Rival>,
    /// The ancestors of an evolved program, oldest first, if they were asked for.
    #[serde(default)]
    pub lineage: Vec<Ancestor>,
    /// Why the search ended.
    pub end: StopReason,
    /// How many rounds or generations it ran.
    pub rounds: u64,
    /// How many candidates it tried.
    pub evaluations: u64,
    /// How many candidates ran as native code.
    pub jit_compiled: u64,
    /// How long this run took.
    pub seconds: f64,
    /// The seed, with which the search can be repeated.
    pub seed: u64,
}

/// Another answer that gives all the given terms.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Rival {
    /// The terms with which it goes on, as far as they are 64-bit integers.
    pub next: Vec<i64>,
    /// The same at any size.
    #[serde(default)]
    pub next_exact: Vec<String>,
    /// Its toten source.
    pub program: String,
    /// The part of the search that found it.
    pub found_by: String,
    /// Its rule, if it has one.
    pub formula: Option<String>,
}

/// A plain rule, and the terms that depart from it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Repair {
    /// The rule.
    pub rule: String,
    /// The terms with which it goes on after the given ones.
    pub next_exact: Vec<String>,
    /// The likely typos.
    pub errors: Vec<Typo>,
}

/// A term that is likely mistyped.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Typo {
    /// Its index, counted from the offset.
    pub index: i64,
    /// The term as it was given.
    pub given: String,
    /// What the rule has there.
    pub expected: String,
}

/// With `n*n` as `n^2`, which the description length does not prefer but a reader does.
fn written(rule: &Rule) -> String {
    let mut square = |node: Expr| match node.operands_of(Function::Mul) {
        Some([a, b]) if a == b => a.clone().pow(2),
        _ => node,
    };
    rule.map_bodies(|body| body.rewrite(&mut square)).to_string()
}

fn words(candidate: &Candidate) -> Option<String> {
    candidate.rule.as_ref().map(written).or_else(|| candidate.formula.clone())
}

fn spelled(terms: &[Number], most: usize) -> Vec<String> {
    terms.iter().take(most).map(Number::to_string).collect()
}

impl Answer {
    /// An answer with nothing found and no work done.
    pub(crate) fn blank(target: String, terms: usize, seed: u64) -> Self {
        Self {
            target,
            solved: false,
            rule: None,
            offset: 0,
            next_exact: Vec::new(),
            confidence: 0.0,
            support: None,
            repair: None,
            generating_function: None,
            closed_form: None,
            known_as: None,
            relations: Vec::new(),
            program: String::new(),
            program_kind: ProgramKind::Computed,
            program_terms: 0,
            program_ends: false,
            instructions: 0,
            terms,
            matched: 0,
            confirmed: 0,
            unseen_matched: 0,
            unseen: 0,
            next: Vec::new(),
            stops: None,
            found_by: "nothing".to_owned(),
            formula: None,
            pseudocode: String::new(),
            rivals: Vec::new(),
            lineage: Vec::new(),
            end: StopReason::Finished,
            rounds: 0,
            evaluations: 0,
            jit_compiled: 0,
            seconds: 0.0,
            seed,
        }
    }

    /// All but the account of the search's work, which the caller fills in. The `clock` bounds the shortening.
    pub(super) fn of(ranking: &Ranking, task: (&Target, &Settings), clock: &Clock) -> Self {
        let (target, settings) = task;
        let mut answer = Self::blank(target.name.clone(), target.given.len(), settings.seed);
        (answer.offset, answer.unseen) = (target.offset, target.unseen.len());
        match (ranking.likely_typos(), ranking.leader()) {
            (Some(typos), _) => answer.report_typos(typos, task, clock),
            (_, Some(fit)) if fit.matched == target.given.len() => answer.report_fit(fit, ranking, task, clock),
            (_, Some(miss)) => answer.report_miss(miss, task, clock),
            _ => {}
        }
        answer
    }

    fn credit(&mut self, candidate: &Candidate, printer: &Printer) {
        (self.rule, self.formula) = (candidate.rule.as_ref().map(written), words(candidate));
        (self.found_by, self.lineage) = (candidate.found_by.clone(), candidate.lineage.clone());
        (self.program, self.instructions) = (printer.program.to_string(), printer.program.instructions.len());
        (self.program_kind, self.pseudocode) = (printer.kind, printer.pseudocode.clone());
    }

    fn report_miss(&mut self, miss: &Scored, (target, settings): (&Target, &Settings), clock: &Clock) {
        let printer = match &miss.candidate {
            Candidate { rule: Some(rule), .. } if !miss.candidate.has_program() => {
                let terms: Vec<Number> = Terms::of(rule, miss.matched, clock).take(miss.matched + 1).collect();
                Printer::of_rule((rule, &small_prefix(&terms)), Vec::new(), (target, settings), clock)
            }
            flat => Printer::of_flat(&flat.program, miss.matched + 1, false, settings, clock),
        };
        self.credit(&miss.candidate, &printer);
        self.matched = miss.matched;
    }

    fn report_typos(&mut self, typos: &Typos, (target, settings): (&Target, &Settings), clock: &Clock) {
        let (Typos { rule, places, .. }, given) = (typos, target.given.len());
        let terms: Vec<Number> =
            Terms::of(rule, given + settings.predict, clock).take(given + settings.predict).collect();
        let printer = Printer::of_rule((rule, &small_prefix(&terms)), Vec::new(), (target, settings), clock);
        self.credit(&Candidate::of_rule(rule.clone(), &typos.found_by), &printer);
        let typo = |&place: &usize| {
            let (given, expected) = (target.given[place].to_string(), terms.get(place)?.to_string());
            Some(Typo { index: target.offset + place as i64, given, expected })
        };
        let next_exact = spelled(terms.get(given..).unwrap_or_default(), settings.predict);
        self.repair =
            Some(Repair { rule: written(rule), next_exact, errors: places.iter().filter_map(typo).collect() });
        self.matched = places[0];
    }

    fn report_fit(&mut self, fit: &Scored, ranking: &Ranking, task: (&Target, &Settings), clock: &Clock) {
        let ((target, settings), candidate) = (task, &fit.candidate);
        let (given, ahead) = (target.given.len(), settings.predict.max(target.unseen.len()));
        let mut terms = [&target.given[..], &fit.next].concat();
        let (printer, cause) = if let Some(rule) = &candidate.rule {
            let mut cause = None;
            if fit.next.len() < ahead {
                let mut more = Terms::of(rule, given + ahead, clock);
                terms = std::cmp::max_by_key(terms, more.by_ref().take(given + ahead).collect(), Vec::len);
                cause = more.fault.map(|fault| if fault.is_budget() { Cause::Fuel } else { Cause::Halt });
            }
            // A program that evolved for this rule is the answer that was asked for.
            let others = if candidate.confirmed.is_some() && candidate.has_program() { 1 } else { MOST_PROGRAMS };
            let agreeing = ranking.survivors().into_iter().take(others).filter(|other| other.candidate.has_program());
            let programs = agreeing.map(|other| other.candidate.program.clone()).collect();
            (Printer::of_rule((rule, &small_prefix(&terms)), programs, task, clock), cause)
        } else {
            let printer = Printer::of_flat(&candidate.program, given + ahead.max(HORIZON), true, settings, clock);
            terms = std::cmp::max_by_key(terms, printer.terms.iter().copied().map(Number::from).collect(), Vec::len);
            let cause = printer.stop.map(|stop| stop.cause);
            (printer, cause)
        };
        self.credit(candidate, &printer);
        (self.solved, self.matched, self.program_terms) = (true, given, printer.terms.len());
        self.program_ends = printer.stop.is_some_and(|stop| stop.cause != Cause::Fuel);
        self.predict(&terms[given..], cause, task);
        self.known_as = ranking.survivors().iter().find_map(|fit| fit.candidate.known_as.clone());

        let flat_bits = INSTRUCTION_BITS * self.instructions as f64;
        let rule_bits =
            if candidate.rule.is_some() { candidate.bits.into() } else { flat_bits.min(candidate.bits.into()) };
        self.confirmed =
            candidate.confirmed.unwrap_or_else(|| target.confirming(candidate.rank_bits.unwrap_or(rule_bits as f32)));
        let (dissent, by_algebra) = (ranking.dissent().into(), candidate.confirmed.is_some());
        let by_library = candidate.found_by.starts_with(FOUND_BY[0]);
        let support = Support { rule_bits, term_bits: term_bits(target, rule_bits), dissent, by_algebra, by_library };
        (self.confidence, self.support) = (support.confidence(target, self.confirmed), Some(support));
        candidate.rule.iter().for_each(|rule| self.give_other_forms(rule, &terms, clock));
        self.rivals =
            ranking.rivals(settings.predict).into_iter().take(MOST_RIVALS).map(|one| Rival::of(one, task)).collect();
    }

    /// Those of a rule that gives `terms`. A closed form that is about as short takes its place.
    fn give_other_forms(&mut self, rule: &Rule, terms: &[Number], clock: &Clock) {
        self.generating_function = generating_function(rule).map(|series| series.to_string());
        let gives_terms =
            |closed: &Rule| Terms::of(closed, terms.len(), clock).take(terms.len()).eq(terms.iter().cloned());
        match closed_form(rule).filter(gives_terms) {
            Some(closed) if closed.bits() <= rule.bits() + WORTH_OF_A_CLOSED_FORM => {
                (self.rule, self.formula) = (Some(written(&closed)), Some(written(&closed)));
            }
            closed => self.closed_form = closed.as_ref().map(written),
        }
    }

    /// `cause` is why there are no `later` terms than these, if that is known.
    fn predict(&mut self, later: &[Number], cause: Option<Cause>, (target, settings): (&Target, &Settings)) {
        self.unseen_matched = later.iter().zip(&target.unseen).filter(|(predicted, held)| predicted == held).count();
        self.next_exact = spelled(later, settings.predict);
        self.next = small_prefix(&later[..self.next_exact.len()]);
        let cause = if self.next.len() < self.next_exact.len() { Some(Cause::Overflow) } else { cause };
        let after = self.terms + self.next.len();
        self.stops = cause.filter(|_| self.next.len() < settings.predict).map(|cause| Stop { after, cause });
    }

    /// With the fields that an answer of the first release lacks, as far as they follow from the others.
    #[must_use]
    pub(crate) fn upgraded(mut self) -> Self {
        if self.solved && self.support.is_none() {
            self.next_exact = self.next.iter().map(i64::to_string).collect();
            self.program_terms = self.terms + self.next.len();
        }
        self
    }

    /// The program, unless this answer was read from a file in which it had been damaged.
    pub(crate) fn code(&self) -> Option<Program> {
        toten::parse(&Source::new("answer", self.program.as_str())).ok()
    }
}

impl Rival {
    fn of(Scored { candidate, next, .. }: &Scored, (target, settings): (&Target, &Settings)) -> Self {
        let next = &next[..next.len().min(settings.predict)];
        let program = match &candidate.rule {
            Some(rule) if !candidate.has_program() => {
                rule.to_toten().unwrap_or_else(|| super::program::list(&small_prefix(&[&target.given, next].concat())))
            }
            _ => candidate.program.clone(),
        };
        Self {
            next: small_prefix(next),
            next_exact: spelled(next, next.len()),
            program: program.to_string(),
            found_by: candidate.found_by.clone(),
            formula: words(candidate),
        }
    }
}
