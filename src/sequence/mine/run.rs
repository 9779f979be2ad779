//! Mining within a budget, with a checkpoint, here or by a crew.

use serde::{Deserialize, Serialize};

use super::miner::{Finder, Miner, Problem, Round};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::search::{Abandoned, Budget, Checkpoint, Clock, Journal, Progress, Search, Shard, StopReason, drive};

/// Whoever has the rounds done elsewhere, by miners of the same problem that have absorbed the same rounds.
pub trait Crew {
    fn begin(&mut self, problem: &Problem, seed: u64);

    /// Tells of the next round that has been chosen.
    fn announce(&mut self, round: &Round);

    /// All shards' parts of the round after those; or `None` after a short wait, to be asked again.
    fn collect(&mut self) -> Option<Vec<Round>>;
}

/// How far the mining had come after a round.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Point {
    pub round: u64,
    pub seconds: f64,
    pub evaluations: u64,
    pub solved: usize,
    /// Of those, the ones that algebra solved first, and evolution.
    pub by_algebra: usize,
    pub by_evolution: usize,
}

/// What mining leaves, beside the miner's library.
#[derive(Serialize)]
pub struct Mined {
    pub sequences: usize,
    #[serde(flatten)]
    pub last: Point,
    pub end: StopReason,
    pub seed: u64,
    /// Ever fewer rounds.
    #[serde(skip)]
    pub curve: Vec<Point>,
    /// The library could not be written; or the checkpoint, which ended the mining.
    #[serde(skip)]
    pub failure: Option<Error>,
}

/// A line of a checkpoint.
#[derive(Serialize, Deserialize)]
struct Logged {
    seconds: f64,
    #[serde(flatten)]
    round: Round,
}

struct Run<'a, 'b> {
    miner: &'a mut Miner,
    crew: Option<&'a mut (dyn Crew + 'b)>,
    journal: Option<Journal>,
    seconds_before: f64,
    curve: Vec<Point>,
    last: Point,
    failure: Option<Error>,
}

impl Run<'_, '_> {
    fn absorb(&mut self, Logged { seconds, round }: &Logged) -> Result<()> {
        self.miner.absorb(round)?;
        self.crew.iter_mut().for_each(|crew| crew.announce(round));
        self.note(*seconds);
        Ok(())
    }

    fn note(&mut self, seconds: f64) {
        let (Progress { rounds: round, evaluations }, solved) = (self.miner.progress, &self.miner.solved);
        let [by_algebra, by_evolution] =
            [Finder::Algebra, Finder::Evolution].map(|by| solved.get(&by).copied().unwrap_or(0));
        self.last = Point { round, seconds, evaluations, solved: solved.values().sum(), by_algebra, by_evolution };
        if self.curve.last().is_none_or(|last| round > last.round + last.round / 100) {
            self.curve.push(self.last);
        }
    }
}

impl Search for Run<'_, '_> {
    fn round(&mut self, clock: &Clock) -> std::result::Result<(), Abandoned> {
        let found = match &mut self.crew {
            Some(crew) => Round::join(crew.collect().ok_or(Abandoned)?),
            None => self.miner.work(Shard::WHOLE, clock)?,
        };
        let logged =
            Logged { seconds: self.seconds_before + clock.elapsed().as_secs_f64(), round: self.miner.choose(found) };
        let absorbed = self.absorb(&logged);
        self.failure =
            absorbed.and_then(|()| self.journal.as_mut().map_or(Ok(()), |journal| journal.append(&logged))).err();
        Ok(())
    }

    fn progress(&self) -> Progress {
        self.miner.progress
    }

    fn finished(&self) -> bool {
        self.failure.is_some() || self.last.solved == self.miner.sequences()
    }

    /// The journal has it all.
    fn state(&self) -> impl Serialize {}
}

/// Goes on from the `checkpoint`, if there is one, and shows `watch` each round.
pub fn mine(
    (miner, crew): (&mut Miner, Option<&mut dyn Crew>),
    (budget, cancel): (&Budget, &Cancel),
    checkpoint: Option<Checkpoint>,
    mut watch: impl FnMut(&Point),
) -> Result<Mined> {
    let clock = Clock::start(budget.time, cancel);
    let mut run = Run {
        miner,
        crew,
        journal: None,
        seconds_before: 0.0,
        curve: Vec::new(),
        last: Point::default(),
        failure: None,
    };
    run.note(0.0);
    if let Some(mut journal) = checkpoint.map(Journal::open).transpose()? {
        while let Some(logged) = journal.next_entry::<Logged>()? {
            run.absorb(&logged).map_err(|cause| journal.refusal(&format!("is damaged: {cause}")))?;
            watch(&run.last);
        }
        (run.journal, run.seconds_before) = (Some(journal), run.last.seconds);
    }
    let end = drive(&mut run, budget, &clock, None, |run| watch(&run.last))?;
    let Run { miner, mut curve, last, failure, .. } = run;
    curve.extend(curve.last().is_some_and(|noted| noted.round < last.round).then_some(last));
    Ok(Mined { sequences: miner.sequences(), last, end, seed: miner.seed, curve, failure })
}
