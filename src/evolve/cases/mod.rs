//! Programs from cases: functions of one or more inputs, by evolution and by the enumeration of loops.

mod answer;
mod columns;
mod enumerate;
mod fitness;
mod rows;
mod shorten;
#[cfg(test)]
mod tests;

use std::time::Duration;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::listing::Listing;
use super::{Ancestor, Fitness, Founder, Island, Sample, Settings, Snapshot, Summary, Task};
use crate::backend;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::lang::Lowering;
use crate::lang::toten::{self, Program};
use crate::search::{Abandoned, Budget, Checkpoint, Clock, Progress, Search, StopReason, drive};
pub use answer::Answer;
use columns::Columns;
use fitness::RowFitness;
pub use rows::{Cases, DEFAULT_HOLDOUT, parse_holdout};

/// For each row.
const DEFAULT_FUEL: u64 = 1_000_000;
/// The most of its time that a search leaves for shortening its answer.
const RESERVE: Duration = Duration::from_millis(200);
/// Evolution gets one part of the work to so many of the enumeration's, unless the user has given it a start.
const EVOLUTION_RATIO: u64 = 6;
const BITS_FOR_AN_INSTRUCTION: u32 = 5;
/// After a fit the search goes on for as long again, and for this much more: the first figure where the rows outweigh
/// the fit threefold, and else the second.
const LOOKING_ON: [u64; 2] = [300_000_000, 4_000_000_000];

#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub cases: &'a Cases,
    pub settings: &'a Settings,
    /// Whether the enumeration takes part.
    pub enumerates: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Candidate {
    program: Program,
    found_by: String,
    formula: Option<String>,
    bits: u32,
    right: usize,
    lineage: Vec<Ancestor>,
}

impl Candidate {
    fn flat(program: Program, found_by: &str, right: usize, lineage: Vec<Ancestor>) -> Self {
        let bits = BITS_FOR_AN_INSTRUCTION * program.instructions.len() as u32;
        Self { program, found_by: found_by.to_owned(), formula: None, bits, right, lineage }
    }
}

/// All that a checkpoint holds.
#[derive(Default, Serialize, Deserialize)]
struct State {
    progress: Progress,
    compiled: u64,
    islands: Vec<Island>,
    /// These two are in estimated nanoseconds.
    evolution_work: u64,
    work_at_best: u64,
    columns: Columns,
    best: Option<Candidate>,
}

struct Solver<'a> {
    problem: &'a Problem<'a>,
    fitness: RowFitness<'a>,
    starts: Vec<Founder>,
    evidence: (usize, f64),
    state: State,
    /// Of the last round, if it was a generation.
    summary: Option<Summary>,
}

impl Problem<'_> {
    /// What a checkpoint is tied to.
    pub fn identity(&self) -> serde_json::Value {
        let mut identity = self.settings.identity();
        (identity["the cases"], identity["--strategy"]) =
            (serde_json::json!(self.cases.fingerprint()), self.enumerates.into());
        identity
    }

    /// The answer, and the error if the checkpoint could not be written. `watch` is shown each round, and the islands.
    pub fn solve(
        &self,
        budget: &Budget,
        cancel: &Cancel,
        checkpoint: Option<&Checkpoint>,
        mut watch: impl FnMut(&Snapshot, &[Island]),
    ) -> Result<(Answer, Option<Error>)> {
        let searching = Clock::start(budget.time.map(|time| time - RESERVE.min(time / 20)), cancel);
        let (in_all, settings, rows) = (Clock::start(budget.time, cancel), self.settings, &self.cases.shown);
        let fitness = RowFitness { rows, fuel: settings.fuel.unwrap_or(DEFAULT_FUEL), engine: settings.engine };
        let starts = settings.starts.iter().map(|start| fitness.founder(Listing::of(start))).collect();
        let state = checkpoint.map(Checkpoint::load).transpose()?.flatten();
        let state = state.unwrap_or_else(|| State { islands: Island::all(settings), ..State::default() });
        let mut solver = Solver { problem: self, fitness, starts, evidence: rows.evidence(), state, summary: None };
        for start in &settings.starts {
            let right = solver.fitness.count_right(start, &searching);
            solver.offer(Candidate::flat(start.clone(), "start", right, Vec::new()));
        }
        let driven = drive(&mut solver, budget, &searching, checkpoint, |solver| {
            let best = solver.state.best.as_ref().map(|best| &best.program);
            watch(&Snapshot { sample: solver.sample(&searching), best }, &solver.state.islands);
        });
        let mut answer = solver.answer(&in_all);
        answer.end = driven.as_ref().ok().filter(|_| !cancel.is_raised()).copied().unwrap_or(StopReason::Interrupted);
        Ok((answer, driven.err()))
    }
}

impl Search for Solver<'_> {
    fn round(&mut self, clock: &Clock) -> std::result::Result<(), Abandoned> {
        let (Problem { cases, settings, enumerates }, state) = (*self.problem, &mut self.state);
        let ratio = if self.starts.is_empty() { EVOLUTION_RATIO } else { 1 };
        let (evaluations, candidates);
        if enumerates && state.columns.work() <= ratio * state.evolution_work {
            let rule;
            ((evaluations, rule), self.summary) =
                (state.columns.round(cases, &self.fitness, settings.ops, clock)?, None);
            candidates = Vec::from_iter(rule.map(|rule| {
                let right = self.fitness.count_right(&rule.program, clock);
                Candidate {
                    formula: Some(rule.formula),
                    bits: rule.bits,
                    ..Candidate::flat(rule.program, "enumeration", right, Vec::new())
                }
            }));
        } else {
            let task = Task { fitness: &self.fitness, settings, starts: &self.starts, hints: &[] };
            let generation = task.generation(&mut state.islands, clock)?;
            (evaluations, self.summary) = (generation.evaluations, Some(generation.summary));
            state.compiled += generation.compiled;
            state.evolution_work += generation.work;
            let champions = generation.champions.into_iter();
            candidates =
                champions.map(|best| Candidate::flat(best.program, "evolution", best.right, best.lineage)).collect();
        }
        state.progress =
            Progress { rounds: state.progress.rounds + 1, evaluations: state.progress.evaluations + evaluations };
        candidates.into_iter().for_each(|candidate| self.offer(candidate));
        Ok(())
    }

    fn progress(&self) -> Progress {
        self.state.progress
    }

    fn finished(&self) -> bool {
        let Some(fit) = self.fit() else { return false };
        let is_in_doubt = self.evidence.0 as f64 * self.evidence.1 < 3.0 * f64::from(fit.bits);
        // Evolution alone seldom betters a fit that the rows bear out, and a count of its candidates should end there.
        !self.problem.enumerates && !is_in_doubt
            || self.work() >= 2 * self.state.work_at_best + LOOKING_ON[usize::from(is_in_doubt)]
    }

    fn state(&self) -> impl Serialize {
        &self.state
    }
}

impl Solver<'_> {
    fn work(&self) -> u64 {
        self.state.evolution_work + self.state.columns.work()
    }

    fn fit(&self) -> Option<&Candidate> {
        self.state.best.as_ref().filter(|best| best.right == self.fitness.rows.len())
    }

    fn offer(&mut self, candidate: Candidate) {
        let standing = |one: &Candidate| (one.right, std::cmp::Reverse(one.bits));
        if self.state.best.as_ref().is_none_or(|best| standing(&candidate) > standing(best)) {
            // Only the first fit says how hard the problem is.
            self.state.work_at_best = if self.fit().is_some() { self.state.work_at_best } else { self.work() };
            self.state.best = Some(candidate);
        }
    }

    fn sample(&self, clock: &Clock) -> Sample {
        let Progress { rounds: round, evaluations } = self.state.progress;
        let (matched, instructions) =
            self.state.best.as_ref().map_or((0, 0), |best| (best.right, best.program.instructions.len()));
        let (seconds, fits) = (clock.elapsed().as_secs_f64(), usize::from(self.fit().is_some()));
        Sample { round, seconds, evaluations, matched, instructions, fits, population: self.summary }
    }

    /// The `clock` bounds the shortening.
    fn answer(&self, clock: &Clock) -> Answer {
        let (Problem { cases, settings, .. }, rows) = (*self.problem, self.fitness.rows);
        let best =
            self.state.best.clone().unwrap_or_else(|| Candidate::flat(Program::default(), "nothing", 0, Vec::new()));
        let program = match self.fit() {
            Some(fit) => shorten::shorten(&fit.program, fit.formula.is_some(), &self.fitness, settings, clock),
            None => best.program.clone(),
        };
        let explain = |program: &Program| {
            backend::explain_with(
                &toten::lower_with(&program.instructions, Lowering::READABLE, rows.inputs, &[]),
                &cases.columns[..rows.inputs],
            )
        };
        let bits = best.bits.min(BITS_FOR_AN_INSTRUCTION * program.instructions.len() as u32);
        let (solved, given): (_, FxHashSet<_>) = (self.fit().is_some(), rows.iter().map(|row| row.0).collect());
        let needed = (f64::from(bits) / self.evidence.1).ceil() as usize;
        Answer {
            target: cases.name.clone(),
            solved,
            program: program.to_string(),
            instructions: program.instructions.len(),
            inputs: cases.columns[..rows.inputs].to_vec(),
            outputs: cases.columns[rows.inputs..].to_vec(),
            rows: rows.len(),
            terms: rows.len(),
            matched: if solved { rows.len() } else { self.fitness.count_right(&program, clock).max(best.right) },
            confirmed: if solved { self.evidence.0.saturating_sub(needed) } else { 0 },
            unseen: cases.held_out.len(),
            unseen_matched: RowFitness { rows: &cases.held_out, ..self.fitness }.count_right(&program, clock),
            unseen_repeats: cases.held_out.iter().filter(|row| given.contains(row.0)).count(),
            next: Vec::new(),
            stops: None,
            rivals: Vec::new(),
            // Shortening shares variables and merges loops, which can hide what a program does.
            pseudocode: std::cmp::min_by_key(explain(&program), explain(&best.program), |text| text.lines().count()),
            found_by: best.found_by,
            formula: best.formula,
            lineage: best.lineage,
            end: StopReason::Finished,
            rounds: self.state.progress.rounds,
            evaluations: self.state.progress.evaluations,
            jit_compiled: self.state.compiled,
            seconds: clock.elapsed().as_secs_f64(),
            seed: settings.seed,
        }
    }
}
