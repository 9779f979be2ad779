//! One search from start to answer.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::classic::{self, Population};
use super::enumerate::Bank;
use super::explorer::{Explorer, Position, Share, Yield};
use super::jury::{Find, Jury};
use super::{Answer, Settings, Strategy, Target, algebra};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::lang::toten::Program;
use crate::search::{Abandoned, Budget, Checkpoint, Clock, Progress, Search, StopReason, drive};

/// The most of its time that a search leaves for shortening its answer.
const RESERVE: Duration = Duration::from_millis(60);

/// Runs searches with one set of settings. They share the enumeration, and each gives what it would have given alone.
pub struct Seeker {
    pub settings: Settings,
    pub(super) bank: Bank,
}

/// The search after one of its rounds.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sample {
    pub round: u64,
    pub seconds: f64,
    pub evaluations: u64,
    /// These two are of the best program so far.
    pub matched: usize,
    pub instructions: usize,
    pub fits: usize,
}

/// What someone who watches a search is shown.
pub struct Snapshot<'a> {
    pub sample: Sample,
    pub best: Option<&'a Program>,
}

/// What a search leaves.
pub struct Solution {
    pub answer: Answer,
    pub history: Vec<Sample>,
    /// The checkpoint could not be written, which ended the search.
    pub failure: Option<Error>,
}

/// All that has come of the rounds so far.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Record {
    progress: Progress,
    compiled: u64,
    jury: Jury,
    history: Vec<Sample>,
}

impl Record {
    /// Before the first round: the user's programs, and what algebra guesses.
    pub fn opening(target: &Target, settings: &Settings, clock: &Clock) -> Self {
        let mut finds: Vec<Find> = settings.starts.iter().map(|start| Find::flat(start.clone(), "start")).collect();
        if settings.strategy == Strategy::Auto {
            let (rules, products) =
                rayon::join(|| algebra::guess(&target.terms, clock), || algebra::guess_product(&target.terms, clock));
            finds.extend([rules, products].into_iter().flat_map(|guesses| as_finds(guesses, target)));
        }
        let mut record = Self::default();
        record.progress.evaluations = finds.len() as u64;
        record.compiled = record.jury.hear(finds, 0, target, settings);
        record
    }

    pub fn add(&mut self, found: Yield, target: &Target, settings: &Settings) {
        self.progress =
            Progress { rounds: self.progress.rounds + 1, evaluations: self.progress.evaluations + found.evaluations };
        let finds = found.finds.into_iter().map(|(_, find)| find);
        self.compiled += found.compiled + self.jury.hear(finds, found.work, target, settings);
    }

    pub fn progress(&self) -> Progress {
        self.progress
    }

    pub fn is_finished(&self, target: &Target, settings: &Settings) -> bool {
        let hasty = settings.strategy == Strategy::Classic || !settings.features.looking_on;
        hasty && self.jury.fits() > 0 || self.jury.has_decided(target)
    }

    pub fn answer(&self, end: StopReason, target: &Target, settings: &Settings, clock: &Clock) -> Answer {
        let (answer, Progress { rounds, evaluations }) =
            (Answer::of(&self.jury, target, settings, clock), self.progress);
        Answer {
            end,
            rounds,
            evaluations,
            jit_compiled: self.compiled,
            seconds: clock.elapsed().as_secs_f64(),
            ..answer
        }
    }

    /// Notes every change for the better, and otherwise ever fewer rounds.
    fn sample(&mut self, seconds: f64, always: bool) {
        let best = self.jury.leader();
        let (matched, instructions) = best.map_or((0, 0), |best| (best.matched, best.find.program.instructions.len()));
        let Progress { rounds: round, evaluations } = self.progress;
        let due = |last: &Sample| {
            let changed = (last.matched, last.instructions) != (matched, instructions);
            round > last.round && (always || changed || round > last.round + last.round / 100)
        };
        if self.history.last().is_none_or(due) {
            self.history.push(Sample { round, seconds, evaluations, matched, instructions, fits: self.jury.fits() });
        }
    }
}

/// Algebra's lengths are on a scale of their own, so the best guess is placed by its margin, and the others after it.
fn as_finds(guesses: Vec<algebra::Guess>, target: &Target) -> Vec<Find> {
    let Some((least, margin)) = guesses.first().map(|best| (best.bits, best.margin)) else { return Vec::new() };
    // Algebra weighs only so many first terms.
    let weighed = target.surprise(0..target.terms.len().min(algebra::WINDOW));
    let find = |guess: algebra::Guess| Find {
        bits: (weighed - (margin - (guess.bits - least)) as f32).max(1.0),
        formula: Some(guess.formula),
        confirmed: Some(guess.confirmed),
        ..Find::flat(guess.program, guess.guesser)
    };
    guesses.into_iter().map(find).collect()
}

enum Finder {
    Grow(Box<Explorer>),
    Classic(Population),
}

/// A checkpoint's state.
#[derive(Serialize, Deserialize)]
struct Saved<R, P, C> {
    record: R,
    position: Option<P>,
    population: Option<C>,
}

struct Quest<'a> {
    target: &'a Target,
    seeker: &'a mut Seeker,
    finder: Finder,
    record: Record,
    /// The time that earlier runs took.
    seconds_before: f64,
}

impl Search for Quest<'_> {
    fn round(&mut self, clock: &Clock) -> std::result::Result<(), Abandoned> {
        let (Seeker { settings, bank }, number) = (&mut *self.seeker, self.record.progress.rounds);
        let found = match &mut self.finder {
            Finder::Grow(explorer) => explorer.round(number, (self.target, settings), bank, Share::WHOLE, clock)?,
            Finder::Classic(population) => population.generation(number, (self.target, settings), clock)?,
        };
        self.record.add(found, self.target, settings);
        self.record.sample(self.seconds_before + clock.elapsed().as_secs_f64(), false);
        Ok(())
    }

    fn progress(&self) -> Progress {
        self.record.progress
    }

    fn finished(&self) -> bool {
        self.record.is_finished(self.target, &self.seeker.settings)
    }

    fn state(&self) -> impl Serialize {
        let (position, population) = match &self.finder {
            Finder::Grow(explorer) => (Some(&explorer.position), None),
            Finder::Classic(population) => (None, Some(population)),
        };
        // Algebra may have been cut short, so a search that has had no round starts again.
        (self.record.progress.rounds > 0).then_some(Saved { record: &self.record, position, population })
    }
}

impl Seeker {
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
        let searching = Clock::start(budget.time.map(|time| time - RESERVE.min(time / 40)), cancel);
        let in_all = Clock::start(budget.time, cancel);
        let saved = checkpoint.map(Checkpoint::load::<Saved<Record, Position, Population>>).transpose()?.flatten();
        let Saved { mut record, position, population } = saved.unwrap_or_else(|| Saved {
            record: Record::opening(target, &self.settings, &searching),
            position: None,
            population: None,
        });
        let finder = if self.settings.strategy == Strategy::Classic {
            budget.rounds = budget.rounds.or(Some(classic::GENERATIONS));
            Finder::Classic(population.map_or_else(|| Population::new(&self.settings), Ok)?)
        } else {
            Finder::Grow(Box::new(Explorer::new(target, &self.settings, &self.bank, position.unwrap_or_default())))
        };
        let seconds_before = record.history.last().map_or(0.0, |last| last.seconds);
        record.sample(searching.elapsed().as_secs_f64(), false);
        let mut quest = Quest { target, seeker: self, finder, record, seconds_before };
        let driven = drive(&mut quest, &budget, &searching, checkpoint, |quest| {
            let (Progress { rounds: round, evaluations }, record) = (quest.record.progress, &quest.record);
            let sample = record.history.last().map(|&last| Sample { round, evaluations, ..last });
            sample.into_iter().for_each(|sample| {
                watch(&Snapshot { sample, best: record.jury.leader().map(|best| &best.find.program) })
            });
        });
        let (mut record, end) = (quest.record, *driven.as_ref().unwrap_or(&StopReason::Interrupted));
        record.sample(seconds_before + searching.elapsed().as_secs_f64(), true);
        let mut answer = record.answer(end, target, &self.settings, &in_all);
        // Ctrl-C may also have cut the shortening short.
        answer.end = if cancel.is_raised() { StopReason::Interrupted } else { end };
        Ok(Solution { answer, history: record.history, failure: driven.err() })
    }
}
