//! The search for the cheapest function that keeps a bound, and for its proof.
//!
//! Each round lets the exact search and the methods of approximation try. What they find joins a front of cost against
//! error. With a specification, the cheapest is then checked on inputs beyond the rows, and a counterexample joins them.

use serde::{Deserialize, Serialize};

use super::super::approximate::{self, Attempt, Curve, Found};
use super::super::cpu::Objective;
use super::super::exact::{self, Aim, ExactSearch};
use super::super::examples::Origin;
use super::super::model::Evidence;
use super::super::prove::{self, Verdict};
use super::super::spec::Spec;
use super::super::target::Target;
use super::super::vector::Rows;
use super::findings::{Candidate, Findings};
use super::problem::{Problem, rows_of};
use crate::error::Error;
use crate::lang::clgp::Program;
use crate::search::{Abandoned, Clock, Progress, Search, on_islands};

/// Every third cycle of methods aims at one of these multiples of the bound, to fill the front.
const OTHER_BOUNDS: [f64; 6] = [4.0, 0.5, 16.0, 2.0, 0.25, 64.0];
/// A program that only just keeps the bound on a sample breaks it elsewhere, so this share is aimed at.
const MARGIN: f64 = 0.97;
/// The search ends after so many attempts with no cheaper answer; an exact one sooner, if it is short.
const PATIENCE: u64 = 320;

#[derive(Serialize, Deserialize)]
pub struct State {
    #[serde(flatten)]
    exact: exact::State,
    #[serde(default)]
    findings: Findings,
}

pub struct FunctionSearch<'a> {
    pub target: Target,
    curve: Option<Curve>,
    is_signed: bool,
    /// Only one whose inputs are not all among the rows.
    spec: Option<&'a Spec>,
    aim: Aim,
    tolerance: f64,
    seed: u64,
    islands: usize,
    exact: ExactSearch,
    findings: Findings,
    /// An input on which the specification fails ends the search.
    pub fault: Option<Error>,
}

impl<'a> FunctionSearch<'a> {
    pub fn new(problem: &Problem<'a>, aim: Aim, seed: u64, islands: usize) -> Self {
        let (target, is_signed) = (problem.training.clone(), problem.ranges[0].low < 0);
        Self {
            exact: ExactSearch::new(&target.examples, aim, seed, islands),
            curve: (target.examples.width() == 1 && aim.cheapest.is_some()).then(|| Curve::new(&target, is_signed)),
            target,
            is_signed,
            spec: problem.spec.filter(|_| !problem.is_complete),
            aim,
            tolerance: problem.tolerance,
            seed,
            islands,
            findings: Findings::default(),
            fault: None,
        }
    }

    pub fn start_from(&mut self, program: Program, origin: Origin, clock: &Clock) {
        if program.tables.is_empty() {
            self.exact.offer(&self.target.examples, &program.words, origin);
        }
        if self.aim.cheapest.is_some() {
            self.admit(Program { words: program.live_words(), ..program }, origin);
            self.take_stock(clock);
        }
    }

    /// Goes on from `state`, unless it cannot be one of this search.
    pub fn resume(&mut self, State { exact, findings }: State, clock: &Clock) -> bool {
        let is_sound = |one: &Candidate| one.program.tables.iter().all(|table| !table.is_empty());
        let known = self.findings.counterexamples.len();
        let Some(new) = findings.counterexamples.get(known..) else { return false };
        let suits = findings.front.iter().chain(&findings.checked).all(is_sound)
            && new.iter().all(|row| row.len() == self.target.examples.width());
        let suits =
            suits && (new.is_empty() || self.add_rows(new, clock)) && self.exact.resume(&self.target.examples, exact);
        self.findings = findings;
        suits
    }

    pub fn counterexamples(&self) -> usize {
        self.findings.counterexamples.len()
    }

    pub fn needs_proof(&self) -> bool {
        self.spec.is_some()
    }

    /// The best that was found, though it may break the bound.
    pub fn answer(&self) -> Candidate {
        self.findings.answer(self.tolerance).cloned().unwrap_or_else(|| {
            let guess = self.exact.best();
            self.measured(guess.words.clone().into(), guess.origin)
        })
    }

    pub fn front(&self) -> Vec<Candidate> {
        self.findings.front_through(self.answer(), self.tolerance)
    }

    /// The length of the best program so far, and the share of some rows on which it keeps the bound.
    pub fn standing(&self) -> (usize, f64) {
        if self.findings.front.is_empty() {
            return (self.exact.best().words.len(), self.exact.share_right());
        }
        let program = self.answer().program;
        (program.words.len(), self.target.share_within(&program, self.tolerance))
    }

    /// Does all that can be done to prove the cheapest program, and says whether that refuted it.
    pub fn settle(&mut self, clock: &Clock) -> bool {
        // The specification's own words are the surest to be right, and their proof is the answer to fall back on.
        let first = self
            .findings
            .checked
            .first()
            .filter(|one| one.origin == Origin::Specification && self.findings.is_unproved());
        self.verify(first.cloned(), true, clock)
            || self.verify(self.findings.cheapest_within(self.tolerance).cloned(), true, clock)
    }

    fn objective(&self) -> Objective {
        self.aim.cheapest.unwrap_or_default()
    }

    fn measured(&self, program: Program, origin: Origin) -> Candidate {
        let (cost, error) =
            (self.objective().cost(&program, self.target.examples.width()), self.target.worst(&program).0);
        Candidate { program, origin, cost, error, evidence: None, is_settled: false }
    }

    fn admit(&mut self, program: Program, origin: Origin) {
        let is_known = self.findings.front.iter().any(|one| one.program == program);
        if !is_known && program.words.len() <= self.aim.most_words {
            let before = self.findings.cheapest_within(self.tolerance).map(|one| one.cost);
            self.findings.insert(self.measured(program, origin), self.tolerance);
            // Against a specification, only a program that passes its check is progress.
            if self.spec.is_none() && self.findings.cheapest_within(self.tolerance).map(|one| one.cost) != before {
                self.findings.improved_at = self.findings.progress.rounds;
            }
        }
    }

    /// Takes in the exact search's best, and checks the cheapest program quickly.
    fn take_stock(&mut self, clock: &Clock) {
        const MOST_CHECKS: usize = 4;
        let guess = self.exact.best();
        self.admit(guess.words.clone().into(), guess.origin);
        let _ =
            (0..MOST_CHECKS).all(|_| self.verify(self.findings.cheapest_within(self.tolerance).cloned(), false, clock));
    }

    /// Checks `candidate` against the specification, if that is still to do, and says whether it was refuted.
    fn verify(&mut self, candidate: Option<Candidate>, is_thorough: bool, clock: &Clock) -> bool {
        let is_due =
            |one: &Candidate| !one.is_settled && (is_thorough || one.evidence.is_none()) && self.fault.is_none();
        let (Some(spec), Some(mut candidate)) = (self.spec, candidate.filter(is_due)) else {
            return false;
        };
        let (evidence, error) = match prove::check(spec, &candidate.program, self.tolerance, is_thorough, clock) {
            Ok(Verdict::Run(error)) => (Evidence::Run, error),
            Ok(Verdict::Solved) => (Evidence::Solver, self.tolerance.floor()),
            Ok(Verdict::Tested(0, _)) => return false,
            Ok(Verdict::Tested(count, error)) => (Evidence::Tested(count), error.max(candidate.error)),
            Ok(Verdict::Refuted(inputs)) => return self.refute(inputs, clock),
            Err(fault) => {
                self.fault = Some(fault);
                return false;
            }
        };
        let Findings { front, checked, improved_at, progress, .. } = &mut self.findings;
        if candidate.evidence.is_none() {
            *improved_at = progress.rounds;
        }
        candidate.is_settled = evidence.is_proof() || (is_thorough && clock.expired().is_none());
        (candidate.evidence, candidate.error) = (candidate.evidence.max(Some(evidence)), error);
        [front, checked].into_iter().for_each(|list| list.retain(|other| other.program != candidate.program));
        self.findings.checked.push(candidate.clone());
        self.findings.front.retain(|other| other.cost < candidate.cost || other.error < candidate.error);
        self.findings.insert(candidate, self.tolerance);
        false
    }

    fn approximate(&mut self, objective: Objective, round: u64, clock: &Clock) -> Result<(), Abandoned> {
        let outcomes = on_islands(&vec![(); self.islands], (!self.seed, round), |island, (), random| {
            let turn = round * self.islands as u64 + island as u64;
            let cycle = (turn / approximate::TURNS) as usize;
            let tolerance =
                self.tolerance * if cycle % 3 == 2 { OTHER_BOUNDS[cycle / 3 % OTHER_BOUNDS.len()] } else { 1.0 };
            let best = self.findings.cheapest_within(tolerance).map(|one| Found {
                program: one.program.clone(),
                origin: one.origin,
                cost: one.cost,
            });
            let is_sampled = self.spec.is_some() && self.target.reals.is_some() && tolerance >= 1.0;
            let tolerance = tolerance * if is_sampled { MARGIN } else { 1.0 };
            let mut attempt =
                Attempt { objective, most_words: self.aim.most_words, tolerance, clock, random, evaluations: 0 };
            let found = approximate::improve(&mut attempt, &self.target, self.curve.as_ref(), turn, best)?;
            Ok((found, attempt.evaluations))
        })?;
        for (found, evaluations) in outcomes {
            self.findings.progress.evaluations += evaluations;
            found.into_iter().for_each(|found| self.admit(found.program, found.origin));
        }
        Ok(())
    }

    fn add_rows(&mut self, inputs: &[Vec<i32>], clock: &Clock) -> bool {
        let rows = Rows::new(inputs.len(), self.target.examples.width(), |row, column| inputs[row][column]);
        let Some(Ok(Some(more))) = self.spec.map(|spec| rows_of(spec, rows, clock)) else { return false };
        self.target.extend(&more);
        self.curve = self.curve.as_ref().map(|_| Curve::new(&self.target, self.is_signed));
        true
    }

    fn refute(&mut self, inputs: Vec<Vec<i32>>, clock: &Clock) -> bool {
        let before = self.target.examples.count();
        if !self.add_rows(&inputs, clock) {
            return false;
        }
        self.findings.counterexamples.extend(inputs);
        self.exact.learn(&self.target.examples, before..self.target.examples.count());
        let Findings { front, checked, .. } = &mut self.findings;
        front
            .iter_mut()
            .chain(&mut *checked)
            .for_each(|one| one.error = one.error.max(self.target.worst(&one.program).0));
        let known = checked.len();
        checked.retain(|one| one.error <= self.tolerance);
        let (kept, all) = (checked.clone(), std::mem::take(front));
        if kept.len() < known {
            self.findings.improved_at = self.findings.progress.rounds;
        }
        if let Some(best) = kept.iter().filter(|one| one.program.tables.is_empty()).min_by_key(|one| one.cost) {
            self.exact.offer(&self.target.examples, &best.program.words, best.origin);
        }
        kept.into_iter().chain(all).for_each(|candidate| self.findings.insert(candidate, self.tolerance));
        true
    }
}

impl Search for FunctionSearch<'_> {
    fn round(&mut self, clock: &Clock) -> Result<(), Abandoned> {
        let Some(objective) = self.aim.cheapest else { return self.exact.round(&self.target.examples, clock) };
        let round = self.findings.progress.rounds;
        // What the first half finds is kept though the clock cuts the second short.
        if !self.findings.is_halfway {
            self.approximate(objective, round, clock)?;
            self.findings.is_halfway = true;
        }
        // Once an approximation keeps the bound, an exact program seldom beats it.
        if self.tolerance == 0.0
            || round.is_multiple_of(if self.findings.cheapest_within(self.tolerance).is_some() { 16 } else { 2 })
        {
            self.exact.round(&self.target.examples, clock)?;
        }
        self.findings.progress.rounds += 1;
        self.findings.is_halfway = false;
        self.take_stock(clock);
        Ok(())
    }

    fn progress(&self) -> Progress {
        let (own, exact) = (self.findings.progress, self.exact.progress());
        Progress { rounds: own.rounds.max(exact.rounds), evaluations: own.evaluations + exact.evaluations }
    }

    fn finished(&self) -> bool {
        let idle = (self.findings.progress.rounds - self.findings.improved_at) * self.islands as u64;
        let is_spent = |best: &Candidate| match self.tolerance {
            0.0 => idle >= PATIENCE.min(8 + 20 * u64::from(best.cost.0 / 4).max(best.program.words.len() as u64)),
            _ => idle >= PATIENCE,
        };
        match self.aim.cheapest {
            None => self.exact.finished(),
            Some(_) => self.fault.is_some() || self.findings.cheapest_within(self.tolerance).is_some_and(is_spent),
        }
    }

    fn state(&self) -> impl Serialize {
        State { exact: self.exact.state.clone(), findings: self.findings.clone() }
    }
}
