//! What many programs print on many rows, as arrays; and evolution against a function of those, such as a user's.

use std::sync::Mutex;

use rayon::prelude::*;
use serde::Serialize;

use super::fitness::{Cohort, Fitness, Review, Scores, each_cohort};
use super::listing::Listing;
use super::runner::{Programs, Ready, Runner};
use super::{Ancestor, Champion, Engine, Island, Sample, Settings, Snapshot, Summary, Task};
use crate::error::Result;
use crate::ir::Ending;
use crate::search::{Abandoned, Budget, Clock, Progress, Search, StopReason, drive};

/// So many programs are one task for a thread.
const CHUNK: usize = 512;

/// What each program is run on.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    /// Row by row. Rows with no columns are runs from nothing.
    pub values: &'a [i64],
    pub rows: usize,
    /// How many printed values end a run.
    pub outputs: usize,
    /// For each run.
    pub fuel: u64,
    pub engine: Engine,
}

/// For each program and row in turn.
#[derive(Default)]
pub struct Outputs {
    /// As many for each as are wanted, with 0 for one that was not printed.
    pub values: Vec<i64>,
    pub printed: Vec<u32>,
    pub fuel_used: Vec<u64>,
}

impl Outputs {
    fn join(parts: Vec<Self>) -> Self {
        let mut all = Self::default();
        for part in parts {
            all.values.extend(part.values);
            all.printed.extend(part.printed);
            all.fuel_used.extend(part.fuel_used);
        }
        all
    }
}

impl Inputs<'_> {
    fn columns(&self) -> usize {
        self.values.len() / self.rows.max(1)
    }

    /// Adds a program's outputs. With `is_strict`, it is not run on the rows after one on which it prints too little.
    fn run(&self, program: &mut Ready, fuel: u64, is_strict: bool, out: &mut Outputs) {
        let (columns, mut has_failed) = (self.columns(), false);
        for row in 0..self.rows {
            let start = out.values.len();
            let outcome = (!has_failed && !program.is_overdue()).then(|| {
                program.run_on(&self.values[row * columns..][..columns], fuel, |value| {
                    out.values.push(value);
                    out.values.len() < start + self.outputs
                })
            });
            has_failed |= is_strict && outcome.is_none_or(|outcome| outcome.ending != Ending::Output);
            out.printed.push((out.values.len() - start) as u32);
            out.fuel_used.push(outcome.map_or(0, |outcome| outcome.fuel_used));
            out.values.resize(start + self.outputs, 0);
        }
    }

    /// Runs the programs that `decode` adds for each index below `count`. `None` if the clock expires.
    pub fn run_many(
        &self,
        count: usize,
        decode: impl Fn(usize, &mut Programs) -> Result<()> + Sync,
        clock: &Clock,
    ) -> Result<Option<Outputs>> {
        let chunk = (CHUNK / self.rows.div_ceil(64).max(1)).max(1);
        let run = |first: usize| {
            let (mut programs, mut out) = (Programs::default(), Outputs::default());
            (first..count.min(first + chunk)).try_for_each(|index| decode(index, &mut programs))?;
            let each = |()| {
                Runner::watching(self.engine, clock)
                    .each(&programs, |_, ready| self.run(ready, self.fuel, false, &mut out))
            };
            Ok(clock.check().and_then(each).ok().map(|()| out))
        };
        // Every chunk is decoded, so that the error is that of the first faulty genome.
        let parts: Vec<Result<_>> = (0..count).into_par_iter().step_by(chunk).map(run).collect();
        Ok(parts.into_iter().collect::<Result<Option<_>>>()?.map(Outputs::join))
    }
}

/// A fitness that `judge` computes from the `values` of a whole generation. It gives each genome's scores on as many cases
/// as it likes, one genome after another, or `None` once it has raised the flag of the search.
pub struct Judged<'a, F> {
    pub inputs: Inputs<'a>,
    pub judge: Mutex<F>,
}

impl<F: FnMut(Vec<i64>) -> Option<Vec<f64>> + Send> Fitness for Judged<'_, F> {
    fn inputs(&self) -> Option<usize> {
        Some(self.inputs.columns()).filter(|&columns| columns > 0)
    }

    fn fuel(&self) -> u64 {
        self.inputs.fuel
    }

    fn score(&self, cohorts: &[Cohort], clock: &Clock) -> std::result::Result<Vec<Scores>, Abandoned> {
        let mut ran = each_cohort(cohorts, |cohort| {
            let mut out = Outputs::default();
            let compiled = cohort
                .run(self.inputs.engine, clock, |genome, ready| self.inputs.run(ready, genome.fuel, true, &mut out))?;
            Ok((out, compiled))
        })?;
        let values = ran.iter_mut().flat_map(|(out, _)| std::mem::take(&mut out.values)).collect();
        let judged = self.judge.lock().ok().and_then(|mut judge| judge(values)).ok_or(Abandoned)?;
        let cases = judged.len() / cohorts.iter().map(|cohort| cohort.genomes.len()).sum::<usize>();
        let mut judged = judged.chunks(cases);
        let scores = |(out, compiled): (Outputs, u64)| {
            let mut scores = Scores { compiled, fuel_used: out.fuel_used.iter().sum(), ..Scores::new(cases, 0) };
            let runs = out.printed.chunks(self.inputs.rows).zip(out.fuel_used.chunks(self.inputs.rows));
            for ((printed, fuel), row) in runs.zip(&mut judged) {
                // A genome that leaves out a value is the worst of all, whatever its zeros would score.
                let is_whole = printed.iter().all(|&count| count as usize == self.inputs.outputs);
                scores.values.extend(
                    row.iter().map(|&score| if is_whole && !score.is_nan() { score } else { f64::NEG_INFINITY }),
                );
                scores.end_row(0, if is_whole { fuel.iter().copied().max().unwrap_or(0) } else { 0 });
            }
            scores
        };
        Ok(ran.into_iter().map(scores).collect())
    }

    fn review(&self, _: &Listing, _: u64, _: &Clock) -> Option<Review> {
        None
    }
}

/// The best genome of an evolution. A fitness that is not finite serialises as null.
#[derive(Serialize)]
pub struct Evolved {
    pub program: String,
    pub instructions: usize,
    pub fitness: f64,
    pub lineage: Vec<Ancestor>,
    pub end: StopReason,
    pub rounds: u64,
    pub evaluations: u64,
    pub jit_compiled: u64,
    pub seconds: f64,
    pub seed: u64,
}

struct Climb<'a> {
    task: Task<'a>,
    goal: f64,
    islands: Vec<Island>,
    progress: Progress,
    compiled: u64,
    summary: Option<Summary>,
    best: Option<Champion>,
}

impl Search for Climb<'_> {
    fn round(&mut self, clock: &Clock) -> std::result::Result<(), Abandoned> {
        let generation = self.task.generation(&mut self.islands, clock)?;
        self.progress = Progress {
            rounds: self.progress.rounds + 1,
            evaluations: self.progress.evaluations + generation.evaluations,
        };
        (self.compiled, self.summary) = (self.compiled + generation.compiled, Some(generation.summary));
        let standing = |one: &Champion| (one.fitness, std::cmp::Reverse(one.program.instructions.len()));
        let better = |best: Champion, other: Champion| if standing(&other) > standing(&best) { other } else { best };
        self.best = self.best.take().into_iter().chain(generation.champions).reduce(better);
        Ok(())
    }

    fn progress(&self) -> Progress {
        self.progress
    }

    fn finished(&self) -> bool {
        self.best.as_ref().is_some_and(|best| best.fitness >= self.goal)
    }

    fn state(&self) -> impl Serialize {}
}

/// Evolves until a genome's fitness reaches `goal`, or the budget is spent. `watch` is shown each generation.
pub fn maximize(
    (fitness, goal): (&dyn Fitness, f64),
    settings: &Settings,
    (budget, clock): (&Budget, &Clock),
    mut watch: impl FnMut(&Snapshot, &[Island]),
) -> Result<Evolved> {
    let starts: Vec<_> = settings.starts.iter().map(|start| fitness.founder(Listing::of(start))).collect();
    let (task, (progress, compiled, summary, best)) =
        (Task { fitness, settings, starts: &starts, hints: &[] }, Default::default());
    let mut climb = Climb { task, goal, islands: Island::all(settings), progress, compiled, summary, best };
    let end = drive(&mut climb, budget, clock, None, |climb| {
        let (Progress { rounds: round, evaluations }, best) =
            (climb.progress, climb.best.as_ref().map(|best| &best.program));
        let (seconds, instructions) = (clock.elapsed().as_secs_f64(), best.map_or(0, |best| best.instructions.len()));
        let sample =
            Sample { round, seconds, evaluations, matched: 0, instructions, fits: 0, population: climb.summary };
        watch(&Snapshot { sample, best }, &climb.islands);
    })?;
    let (program, fitness, lineage) = climb
        .best
        .map_or((Default::default(), f64::NEG_INFINITY, Vec::new()), |best| (best.program, best.fitness, best.lineage));
    Ok(Evolved {
        instructions: program.instructions.len(),
        program: program.to_string(),
        fitness,
        lineage,
        end,
        rounds: climb.progress.rounds,
        evaluations: climb.progress.evaluations,
        jit_compiled: climb.compiled,
        seconds: clock.elapsed().as_secs_f64(),
        seed: settings.seed,
    })
}
