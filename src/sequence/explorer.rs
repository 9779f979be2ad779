//! Enumeration and evolution side by side, round by round.
//!
//! An explorer never hears what becomes of its candidates. So the work can be dealt out in shards, and the yields of all
//! shards, put together, are those of one explorer that did it all.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::candidate::{Candidate, Yield};
use super::enumerate::{Bank, Candidate as Match, Matcher, Nanos, Trace};
use super::evolution::Breeder;
use super::settings::Settings;
use super::target::Target;
use super::translate::translate;
use crate::evolve::{Founder, Island};
use crate::lang::rule::Rule;
use crate::search::{Abandoned, Clock};

/// The enumeration's work in a round starts small, so that an easy target ends early, and grows to the second figure.
const ROUND_WORK: [Nanos; 2] = [2_000_000, 16_000_000];
const LEAST_STEP_WORK: Nanos = 20_000;
/// For how much of the enumeration's work evolution gets one part, unless the user has given it a start.
const EVOLUTION_RATIO: Nanos = 7;

/// One of `count` equal parts of the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub index: u64,
    pub count: u64,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    fn has(self, item: u64) -> bool {
        item % self.count == self.index
    }
}

/// All that a checkpoint holds of an explorer. The bank and the matcher are not in it: they come out the same again.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Position {
    work: Nanos,
    steps: u64,
    /// Of the first steps, until the matcher closed. A checkpoint of the first release has none.
    #[serde(default)]
    traces: Vec<Trace>,
    /// Each with the work that it has done beyond its due. A checkpoint of the first release has none.
    #[serde(default)]
    populations: Vec<(Island, Nanos)>,
    /// The enumeration's closest miss, and how many terms it matches.
    hint: Option<(usize, Founder)>,
}

pub struct Explorer {
    pub position: Position,
    matcher: Matcher,
    steps_taken: u64,
    starts: Vec<Founder>,
}

impl Explorer {
    pub fn new(target: &Target, settings: &Settings, bank: &Bank, mut position: Position) -> Self {
        let breeder = Breeder::new(target, settings);
        if position.populations.is_empty() {
            position.populations = breeder.islands().into_iter().map(|island| (island, 0)).collect();
        }
        Self { position, matcher: Matcher::new(target, bank), steps_taken: 0, starts: breeder.starts() }
    }

    pub fn round(
        &mut self,
        (target, settings): (&Target, &Settings),
        bank: &mut Bank,
        shard: Shard,
        clock: &Clock,
    ) -> Result<Yield, Abandoned> {
        while self.steps_taken < self.position.steps {
            clock.check()?;
            match self.position.traces.get(self.steps_taken as usize) {
                Some(&trace) => self.matcher.retrace(target, bank, trace),
                None => self.position.traces.extend(self.matcher.step(target, bank, true).trace),
            }
            self.steps_taken += 1;
        }
        let work = (self.position.work / 4).clamp(ROUND_WORK[0], ROUND_WORK[1]);
        let mut found = Yield::default();
        // Evolution goes first, since only it can be abandoned halfway.
        if settings.features.evolution {
            let equal_parts = !self.starts.is_empty() || !settings.features.enumeration;
            found =
                self.evolve((target, settings), if equal_parts { work } else { work / EVOLUTION_RATIO }, shard, clock)?;
        }
        while settings.features.enumeration && found.work < work {
            self.enumerate((target, settings), bank, shard, &mut found);
        }
        found.work = found.work.max(work);
        self.position.work += found.work;
        Ok(found)
    }

    fn evolve(
        &mut self,
        (target, settings): (&Target, &Settings),
        work: Nanos,
        shard: Shard,
        clock: &Clock,
    ) -> Result<Yield, Abandoned> {
        let (breeder, populations) = (Breeder::new(target, settings), &self.position.populations);
        let hints = self.position.hint.as_ref().map_or(&[][..], |(_, founder)| std::slice::from_ref(founder));
        let each = work / populations.len() as Nanos;
        // An island works on a copy, so that an abandoned round changes nothing.
        let breed = |(index, (island, debt)): (usize, &(Island, Nanos))| {
            let (mut island, mut spent, mut found) = ([island.clone()], *debt, Yield::default());
            while spent < each {
                let more = breeder.generation(&mut island, (&self.starts, hints), clock)?;
                spent += more.work;
                found = found.join(more);
            }
            found.candidates.iter_mut().for_each(|(place, _)| *place = index as u64);
            let [island] = island;
            Ok((index, (island, spent - each), found))
        };
        let own = populations.par_iter().with_max_len(1).enumerate().filter(|(index, _)| shard.has(*index as u64));
        let mut found = Yield::default();
        for (index, population, more) in own.map(breed).collect::<Result<Vec<_>, Abandoned>>()? {
            self.position.populations[index] = population;
            found = found.join(more);
        }
        Ok(found)
    }

    fn enumerate(
        &mut self,
        (target, settings): (&Target, &Settings),
        bank: &mut Bank,
        shard: Shard,
        found: &mut Yield,
    ) {
        let step = self.position.steps;
        let stride = self.matcher.step(target, bank, !shard.has(step));
        (self.position.steps, self.steps_taken) = (step + 1, step + 1);
        self.position.traces.extend(stride.trace);
        // With few operations the enumeration runs dry, and its empty steps must still end the round.
        found.work += stride.work.max(LEAST_STEP_WORK);
        // Until the matcher is closed every shard takes every step, and the first one reports it.
        let (closed, closest) =
            (self.matcher.is_closed(), self.position.hint.as_ref().map_or(0, |(matched, _)| *matched));
        let reports = shard.has(if closed { step } else { 0 });
        found.evaluations += if reports { stride.evaluations } else { 0 };
        for matching in stride.candidates.iter().filter(|matching| matching.fits || matching.matched > closest) {
            let candidate = Candidate::enumerated(matching, None, (target, settings));
            if !closed && !matching.fits {
                self.position.hint =
                    Some((matching.matched, Breeder::new(target, settings).founder(&candidate.program)));
            }
            found.candidates.extend(reports.then_some((settings.islands as u64 + step, candidate)));
        }
    }
}

impl Candidate {
    /// `lender` is the rule behind the program that feeds this one, if any does.
    pub(super) fn enumerated(found: &Match, lender: Option<&Rule>, (target, settings): (&Target, &Settings)) -> Self {
        let flat = Self::flat(found.rule.clone().rebased().lower(settings.ops), "enumeration");
        let rule = translate(&found.rule, lender, target.offset);
        let bits = rule.as_ref().map_or(flat.bits, |rule| rule.bits() as f32);
        Self { rule, bits, rank_bits: Some(found.bits), ..flat }
    }
}
