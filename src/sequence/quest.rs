//! One search from start to answer.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::enumerate::{Bank, Nanos};
use super::evolution::Breeder;
use super::explorer::{Explorer, Position, Share, Yield};
use super::jury::{Find, Jury};
use super::{Answer, Settings, Strategy, Target, algebra};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::evolve::classic::{self, Population};
use crate::evolve::{Founder, Island, Sample, Snapshot, Summary};
use crate::search::{Abandoned, Budget, Checkpoint, Clock, Progress, Search, StopReason, drive};

/// The most of its time that a search leaves for shortening its answer.
const RESERVE: Duration = Duration::from_millis(60);
/// How long a preset evolves before the other searches begin. `docs/figures.md` gives what the presets need.
const PRESET_WORK: Nanos = 1_500_000_000;

/// Runs searches with one set of settings. They share the enumeration, and each gives what it would have given alone.
pub struct Seeker {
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

/// All that has come of the rounds so far.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Record {
    progress: Progress,
    compiled: u64,
    jury: Jury,
    history: Vec<Sample>,
    #[serde(default)]
    opening_rounds: u64,
    /// A preset has evolved, and algebra has found the same sequence.
    #[serde(skip)]
    is_explained: bool,
    #[serde(skip)]
    summary: Option<Summary>,
}

impl Record {
    /// Before the other searches: the user's programs, evolution for a preset, and what algebra guesses.
    pub fn opening(
        (target, settings): (&Target, &Settings),
        budget: &Budget,
        clock: &Clock,
        watch: &mut dyn FnMut(&Snapshot),
    ) -> Self {
        let mut finds: Vec<Find> = settings.starts.iter().map(|start| Find::flat(start.clone(), "start")).collect();
        let mut record = Self::default();
        if settings.strategy == Strategy::Auto {
            if target.is_preset && finds.is_empty() {
                record.evolve_first((target, settings), budget, clock, watch);
            }
            let (rules, products) =
                rayon::join(|| algebra::guess(&target.terms, clock), || algebra::guess_product(&target.terms, clock));
            finds.extend([rules, products].into_iter().flat_map(|guesses| as_finds(guesses, target)));
        }
        let evolved = std::mem::take(&mut record.jury);
        record.progress.evaluations += finds.len() as u64;
        record.compiled += record.jury.hear(finds, 0, target, settings, clock);
        if let Some(best) = evolved.leader() {
            record.is_explained = record.jury.adopt(best);
            record.jury.hear((!record.is_explained).then(|| best.find.clone()), 0, target, settings, clock);
        }
        (record.opening_rounds, record.summary) = (record.progress.rounds, None);
        record
    }

    /// Evolves until a program fits and goes on. Half of every budget is left for the other searches.
    fn evolve_first(
        &mut self,
        (target, settings): (&Target, &Settings),
        budget: &Budget,
        clock: &Clock,
        watch: &mut dyn FnMut(&Snapshot),
    ) {
        let breeder = Breeder::new(target, settings);
        let (mut islands, mut work) = (breeder.islands(), 0);
        self.sample(0.0, false);
        while work < PRESET_WORK
            && !self.jury.has_lasting_fit()
            && budget.rounds.is_none_or(|most| self.progress.rounds < most / 2)
            && budget.evaluations.is_none_or(|most| self.progress.evaluations < most / 2)
            && budget.time.is_none_or(|most| clock.elapsed() < most / 2)
            && let Ok(found) = breeder.generation(&mut islands, (&[], &[]), clock)
        {
            work += found.work;
            self.add(found, target, settings, clock);
            self.sample(clock.elapsed().as_secs_f64(), false);
            self.show(clock.elapsed().as_secs_f64(), watch);
        }
    }

    pub fn add(&mut self, found: Yield, target: &Target, settings: &Settings, clock: &Clock) {
        self.progress =
            Progress { rounds: self.progress.rounds + 1, evaluations: self.progress.evaluations + found.evaluations };
        let finds = found.finds.into_iter().map(|(_, find)| find);
        let native = self.jury.hear(finds, found.work, target, settings, clock);
        // The best of a generation has been counted with it.
        self.compiled += found.compiled + if found.summary.is_some() { 0 } else { native };
        self.summary = found.summary;
    }

    /// The opening may have been cut short, so a search that has had no round since then starts again.
    pub fn is_past_opening(&self) -> bool {
        self.progress.rounds > self.opening_rounds
    }

    fn show(&self, seconds: f64, watch: &mut dyn FnMut(&Snapshot)) {
        let Progress { rounds: round, evaluations } = self.progress;
        if let Some(&last) = self.history.last() {
            let sample =
                Sample { round, seconds, evaluations, fits: self.jury.fits(), population: self.summary, ..last };
            watch(&Snapshot { sample, best: self.jury.leader().map(|best| &best.find.program) });
        }
    }

    pub fn progress(&self) -> Progress {
        self.progress
    }

    pub fn is_finished(&self, target: &Target, settings: &Settings) -> bool {
        let hasty = settings.strategy == Strategy::Classic || !settings.features.looking_on;
        match settings.strategy {
            Strategy::Evolution => self.jury.has_seen_enough(target),
            _ => self.is_explained || hasty && self.jury.fits() > 0 || self.jury.has_decided(target),
        }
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
            let fits = self.jury.fits();
            self.history.push(Sample { round, seconds, evaluations, matched, instructions, fits, population: None });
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
    Evolution { islands: Vec<Island>, starts: Vec<Founder> },
}

/// A checkpoint's state.
#[derive(Serialize, Deserialize)]
struct Saved<R, P, C, I> {
    record: R,
    position: Option<P>,
    population: Option<C>,
    islands: Option<I>,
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
            Finder::Grow(explorer) => explorer.round((self.target, settings), bank, Share::WHOLE, clock)?,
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
        self.record.progress
    }

    fn finished(&self) -> bool {
        self.record.is_finished(self.target, &self.seeker.settings)
    }

    fn state(&self) -> impl Serialize {
        let (position, population, islands) = match &self.finder {
            Finder::Grow(explorer) => (Some(&explorer.position), None, None),
            Finder::Classic(population) => (None, Some(population), None),
            Finder::Evolution { islands, .. } => (None, None, Some(islands)),
        };
        self.record.is_past_opening().then_some(Saved { record: &self.record, position, population, islands })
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
        let saved =
            checkpoint.map(Checkpoint::load::<Saved<Record, Position, Population, Vec<Island>>>).transpose()?.flatten();
        let seconds_before =
            saved.as_ref().and_then(|saved| saved.record.history.last()).map_or(0.0, |last| last.seconds);
        let Saved { mut record, position, population, islands } = saved.unwrap_or_else(|| Saved {
            record: Record::opening((target, &self.settings), &budget, &searching, &mut watch),
            position: None,
            population: None,
            islands: None,
        });
        let settings = &self.settings;
        let finder = match settings.strategy {
            Strategy::Classic => {
                budget.rounds = budget.rounds.or(Some(classic::GENERATIONS));
                Finder::Classic(population.map_or_else(|| Population::new(&settings.evolving()), Ok)?)
            }
            Strategy::Evolution => {
                let breeder = Breeder::new(target, settings);
                Finder::Evolution { islands: islands.unwrap_or_else(|| breeder.islands()), starts: breeder.starts() }
            }
            _ => Finder::Grow(Box::new(Explorer::new(target, settings, &self.bank, position.unwrap_or_default()))),
        };
        record.sample(searching.elapsed().as_secs_f64(), false);
        let mut quest = Quest { target, seeker: self, finder, record, seconds_before };
        let driven = drive(&mut quest, &budget, &searching, checkpoint, |quest| {
            quest.record.show(seconds_before + searching.elapsed().as_secs_f64(), &mut watch);
        });
        let (mut record, end) = (quest.record, *driven.as_ref().unwrap_or(&StopReason::Interrupted));
        record.sample(seconds_before + searching.elapsed().as_secs_f64(), true);
        let mut answer = record.answer(end, target, &self.settings, &in_all);
        // Ctrl-C may also have cut the shortening short.
        answer.end = if cancel.is_raised() { StopReason::Interrupted } else { end };
        Ok(Solution { answer, history: record.history, failure: driven.err() })
    }
}
