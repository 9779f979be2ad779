//! One search from start to answer.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::answer::Answer;
use super::candidate::Yield;
use super::enumerate::Bank;
use super::evolution::Breeder;
use super::explorer::{Explorer, Position};
use super::record::Record;
use super::settings::{Settings, Strategy};
use super::target::Target;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::evolve::classic::{self, Population};
use crate::evolve::{Founder, Island, Sample, Snapshot};
use crate::search::{Abandoned, Budget, Checkpoint, Clock, Progress, Search, Shard, StopReason, cache, drive};

/// The most of its time that a search leaves for shortening its answer.
const RESERVE: Duration = Duration::from_millis(60);

/// Runs searches with one set of settings. They share the enumeration, and each gives what it would have given alone.
pub struct Solver {
    pub settings: Settings,
    pub(super) bank: Bank,
}

/// What a search leaves.
pub struct Solution {
    pub answer: Answer,
    pub history: Vec<Sample>,
    /// The checkpoint could not be written, which ended the search.
    pub failure: Option<Error>,
}

enum Finder {
    /// The opening is the whole search.
    Algebra,
    Grow(Box<Explorer>),
    Classic(Population),
    Evolution {
        islands: Vec<Island>,
        starts: Vec<Founder>,
    },
}

/// A checkpoint's state.
#[derive(Serialize, Deserialize)]
struct Saved<R, P, C, I> {
    record: R,
    position: Option<P>,
    population: Option<C>,
    islands: Option<I>,
}

struct Run<'a> {
    target: &'a Target,
    solver: &'a mut Solver,
    finder: Finder,
    record: Record,
    /// The time that earlier runs took.
    seconds_before: f64,
}

impl Search for Run<'_> {
    fn round(&mut self, clock: &Clock) -> std::result::Result<(), Abandoned> {
        let (Solver { settings, bank }, number) = (&mut *self.solver, self.record.progress().rounds);
        let found = match &mut self.finder {
            Finder::Algebra => Yield::default(),
            Finder::Grow(explorer) => explorer.round((self.target, settings), bank, Shard::WHOLE, clock)?,
            Finder::Classic(population) => {
                let terms = (self.target.terms.as_slice(), self.target.training);
                Yield::of_generation(population.generation(number, terms, &settings.evolving(), clock)?, "classic")
            }
            Finder::Evolution { islands, starts } => {
                Breeder::new(self.target, settings).generation(islands, (starts, &[]), clock)?
            }
        };
        self.record.add(found, self.target, settings, clock);
        self.record.sample(self.seconds_before + clock.elapsed().as_secs_f64(), false);
        Ok(())
    }

    fn progress(&self) -> Progress {
        self.record.progress()
    }

    fn finished(&self) -> bool {
        self.record.is_finished(self.target, &self.solver.settings)
    }

    fn state(&self) -> impl Serialize {
        let (position, population, islands) = match &self.finder {
            Finder::Algebra => (None, None, None),
            Finder::Grow(explorer) => (Some(&explorer.position), None, None),
            Finder::Classic(population) => (None, Some(population), None),
            Finder::Evolution { islands, .. } => (None, None, Some(islands)),
        };
        self.record.is_past_opening().then_some(Saved { record: &self.record, position, population, islands })
    }
}

impl Solver {
    pub fn new(settings: Settings) -> Self {
        Self { bank: Bank::new(settings.ops, settings.memory, settings.features), settings }
    }

    pub fn solve(
        &mut self,
        target: &Target,
        mut budget: Budget,
        cancel: &Cancel,
        checkpoint: Option<&Checkpoint>,
        mut watch: impl FnMut(&Snapshot),
    ) -> Result<Solution> {
        self.settings.check(target)?;
        let searching = Clock::start(budget.time.map(|time| time - RESERVE.min(time / 40)), cancel);
        let in_all = Clock::start(budget.time, cancel);
        let mut saved =
            checkpoint.map(Checkpoint::load::<Saved<Record, Position, Population, Vec<Island>>>).transpose()?.flatten();
        if let Some((saved, checkpoint)) = saved.as_mut().zip(checkpoint) {
            saved.record.resume(checkpoint, (target, &self.settings), &searching)?;
        }
        let seconds_before =
            saved.as_ref().and_then(|saved| saved.record.history.last()).map_or(0.0, |last| last.seconds);
        let Saved { mut record, position, population, islands } = saved.unwrap_or_else(|| Saved {
            record: Record::opening((target, &self.settings), &budget, &searching, &mut watch),
            position: None,
            population: None,
            islands: None,
        });
        if let Some(path) = checkpoint.and_then(|_| cache::path("bank")) {
            self.bank.keep_in(&path);
        }
        let settings = &self.settings;
        let finder = match settings.strategy {
            _ if settings.is_for_algebra_alone(target) => Finder::Algebra,
            Strategy::Classic => {
                budget.rounds = budget.rounds.or(Some(classic::GENERATIONS));
                Finder::Classic(population.map_or_else(|| Population::new(&settings.evolving()), Ok)?)
            }
            Strategy::Evolution => {
                let breeder = Breeder::new(target, settings);
                Finder::Evolution { islands: islands.unwrap_or_else(|| breeder.islands()), starts: breeder.starts() }
            }
            _ => Finder::Grow(Box::new(Explorer::new(
                target,
                settings,
                &self.bank,
                position.unwrap_or_else(|| record.first_position(target)),
            ))),
        };
        record.sample(searching.elapsed().as_secs_f64(), false);
        let mut run = Run { target, solver: self, finder, record, seconds_before };
        let driven = drive(&mut run, &budget, &searching, checkpoint, |run| {
            run.record.show(seconds_before + searching.elapsed().as_secs_f64(), &mut watch);
        });
        let (mut record, end) = (run.record, *driven.as_ref().unwrap_or(&StopReason::Interrupted));
        record.sample(seconds_before + searching.elapsed().as_secs_f64(), true);
        let mut answer = record.answer(end, target, &self.settings, &in_all);
        // Ctrl-C may also have cut the shortening short.
        answer.end = if cancel.is_raised() { StopReason::Interrupted } else { end };
        Ok(Solution { answer, history: record.history, failure: driven.err() })
    }
}
