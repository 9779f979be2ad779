//! The account of one search: its opening, its ranking and its progress.

use serde::{Deserialize, Serialize};

use super::algebra::{self, Effort, Problem};
use super::answer::Answer;
use super::candidate::{Candidate, Yield};
use super::enumerate::Nanos;
use super::evolution::Breeder;
use super::explorer::Position;
use super::ranking::Ranking;
use super::repair::find_typos;
use super::settings::{Settings, Strategy};
use super::target::{Fingerprint, Target};
use crate::error::Result;
use crate::evolve::{Sample, Snapshot, Summary};
use crate::search::{Budget, Checkpoint, Clock, Progress, StopReason};

/// How long a preset evolves before the other searches begin. `docs/figures.md` gives what the presets need.
const PRESET_WORK: Nanos = 1_500_000_000;
/// No typo is sought behind a fit that the terms outweigh so many times: a patch for one takes more than that.
const BEYOND_PATCHING: f32 = 8.0;

/// All that has come of the rounds so far.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Record {
    progress: Progress,
    compiled: u64,
    #[serde(alias = "jury")]
    ranking: Ranking,
    pub(super) history: Vec<Sample>,
    /// Of the terms that the ranking has been held to. Format 1 has none, and knew only the 64-bit terms.
    #[serde(default)]
    terms: Option<Fingerprint>,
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
        let mut record = Self { terms: Some(target.fingerprint()), ..Self::default() };
        let is_auto = settings.strategy == Strategy::Auto;
        if is_auto && target.is_preset && settings.starts.is_empty() && !settings.is_for_algebra_alone(target) {
            record.evolve_first((target, settings), budget, clock, watch);
        }
        let evolved = std::mem::take(&mut record.ranking);
        let starts = settings.starts.iter().map(|start| Candidate::flat(start.clone(), "start"));
        let tried = record.guess(starts.collect(), (target, settings), clock);
        record.progress.evaluations += tried;
        if let Some(best) = evolved.leader() {
            record.is_explained = record.ranking.adopt(best);
            record.ranking.add((!record.is_explained).then(|| best.candidate.clone()), 0, (target, settings), clock);
        }
        (record.opening_rounds, record.summary) = (record.progress.rounds, None);
        record
    }

    /// Ranks the `candidates` with what algebra guesses, looks for typos, and says how many candidates that made.
    fn guess(
        &mut self,
        mut candidates: Vec<Candidate>,
        (target, settings): (&Target, &Settings),
        clock: &Clock,
    ) -> u64 {
        let (is_auto, problem) =
            (settings.strategy == Strategy::Auto, Problem { terms: &target.given, offset: target.offset });
        let guesses = match (settings.shape, settings.modulus) {
            _ if !is_auto => Vec::new(),
            (Some(shape), _) => algebra::fit_shape(&problem, shape).into_iter().collect(),
            (None, Some(modulus)) => algebra::guess_modulo(&problem, modulus as i64, clock),
            (None, None) => algebra::guess(&problem, Effort::Full, clock),
        };
        candidates.extend(guesses.into_iter().map(|guess| Candidate::guessed(guess, target)));
        let count = candidates.len() as u64;
        self.compiled += self.ranking.add(candidates, 0, (target, settings), clock);
        let most_margin = target.evidence.bits() as f32 * (1.0 - 1.0 / BEYOND_PATCHING);
        if is_auto && settings.shape.is_none() && self.ranking.margin(target).is_none_or(|margin| margin < most_margin)
        {
            self.ranking.typos = find_typos(target, clock);
        }
        count
    }

    /// Refuses the record of other terms. One of format 1 keeps its candidates, which are held to every term.
    pub fn resume(&mut self, checkpoint: &Checkpoint, task: (&Target, &Settings), clock: &Clock) -> Result<()> {
        match self.terms.replace(task.0.fingerprint()) {
            Some(terms) if terms != task.0.fingerprint() => {
                return Err(checkpoint.refusal("belongs to another search: it differs in the terms or their offset"));
            }
            Some(_) => {}
            None => {
                let kept = self.ranking.drain();
                self.guess(kept, task, clock);
            }
        }
        Ok(())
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
            && !self.ranking.has_lasting_fit()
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
        let candidates = found.candidates.into_iter().map(|(_, candidate)| candidate);
        let native = self.ranking.add(candidates, found.work, (target, settings), clock);
        // The best of a generation has been counted with it.
        self.compiled += found.compiled + if found.summary.is_some() { 0 } else { native };
        self.summary = found.summary;
    }

    /// Where an explorer starts after the opening. It leaves out the library if the terms or a fit are too short to gain,
    /// or if a plain rule goes on after a typo.
    pub fn first_position(&self, target: &Target) -> Position {
        let best = self.ranking.margin(target).map_or(0.0, |margin| margin.max(0.0));
        let is_mended =
            self.ranking.likely_typos().is_some_and(|typos| !typos.places.contains(&(target.given.len() - 1)));
        Position::first(!is_mended && target.evidence.bits() - f64::from(best) > algebra::SHORT_BITS)
    }

    /// The opening may have been cut short, so a search that has had no round since then starts again.
    pub fn is_past_opening(&self) -> bool {
        self.progress.rounds > self.opening_rounds
    }

    pub fn show(&self, seconds: f64, watch: &mut dyn FnMut(&Snapshot)) {
        let Progress { rounds: round, evaluations } = self.progress;
        if let Some(&last) = self.history.last() {
            let sample =
                Sample { round, seconds, evaluations, fits: self.ranking.fits(), population: self.summary, ..last };
            watch(&Snapshot { sample, best: self.ranking.leader().map(|best| &best.candidate.program) });
        }
    }

    pub fn progress(&self) -> Progress {
        self.progress
    }

    pub fn is_finished(&self, target: &Target, settings: &Settings) -> bool {
        let hasty = settings.strategy == Strategy::Classic || !settings.features.looking_on;
        match settings.strategy {
            _ if settings.is_for_algebra_alone(target) => true,
            Strategy::Evolution => self.ranking.has_seen_enough(target),
            _ => self.is_explained || hasty && self.ranking.fits() > 0 || self.ranking.has_decided(target),
        }
    }

    pub fn answer(&self, end: StopReason, target: &Target, settings: &Settings, clock: &Clock) -> Answer {
        let (answer, Progress { rounds, evaluations }) =
            (Answer::of(&self.ranking, (target, settings), clock), self.progress);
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
    pub fn sample(&mut self, seconds: f64, always: bool) {
        let best = self.ranking.leader();
        let (matched, instructions) =
            best.map_or((0, 0), |best| (best.matched, best.candidate.program.instructions.len()));
        let Progress { rounds: round, evaluations } = self.progress;
        let due = |last: &Sample| {
            let changed = (last.matched, last.instructions) != (matched, instructions);
            round > last.round && (always || changed || round > last.round + last.round / 100)
        };
        if self.history.last().is_none_or(due) {
            let fits = self.ranking.fits();
            self.history.push(Sample { round, seconds, evaluations, matched, instructions, fits, population: None });
        }
    }
}
