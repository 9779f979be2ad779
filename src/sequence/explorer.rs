//! Enumeration, evolution and the library side by side, round by round.
//!
//! An explorer never hears what becomes of its candidates. So the work can be dealt out in shards, and the yields of all
//! shards, put together, are those of one explorer that did it all.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::candidate::{Candidate, Yield};
use super::consult::{Consultant, WORK_BEFORE_LIBRARY};
use super::enumerate::{Bank, Candidate as Match, Matcher, Nanos, Trace};
use super::evolution::Breeder;
use super::library::Library;
use super::settings::{Settings, Strategy};
use super::target::Target;
use super::translate::translate;
use crate::evolve::{Founder, Island};
use crate::lang::rule::Rule;
use crate::search::{Abandoned, Clock, Shard};

/// The enumeration's work in a round starts small, so that an easy target ends early, and grows to the second figure.
const ROUND_WORK: [Nanos; 2] = [2_000_000, 16_000_000];
const LEAST_STEP_WORK: Nanos = 20_000;
/// For how much of the enumeration's work evolution gets one part, unless the user has given it a start.
const EVOLUTION_RATIO: Nanos = 7;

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
    /// Whether the opening has left the library nothing to better.
    #[serde(default)]
    skips_library: bool,
    /// In how many rounds it has taken part.
    #[serde(default)]
    library_rounds: u64,
}

impl Position {
    pub fn first(uses_library: bool) -> Self {
        Self { skips_library: !uses_library, ..Self::default() }
    }
}

pub struct Explorer {
    pub position: Position,
    matcher: Matcher,
    steps_taken: u64,
    starts: Vec<Founder>,
    consultant: Option<Consultant>,
}

impl Explorer {
    pub fn new(target: &Target, settings: &Settings, bank: &Bank, mut position: Position) -> Self {
        let breeder = Breeder::new(target, settings);
        if position.populations.is_empty() {
            position.populations = breeder.islands().into_iter().map(|island| (island, 0)).collect();
        }
        Self {
            position,
            matcher: Matcher::new(target, bank),
            steps_taken: 0,
            starts: breeder.starts(),
            consultant: None,
        }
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
        let (mut found, consulted) = (Yield::default(), self.consult((target, settings), bank, shard, clock)?);
        // The enumeration comes last, since it cannot be abandoned halfway.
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
        let Some(mut consulted) = consulted else { return Ok(found) };
        self.position.library_rounds += 1;
        consulted.candidates.iter_mut().for_each(|(place, _)| *place = u64::MAX - *place);
        Ok(Yield { work: found.work + consulted.work, ..found.join(consulted) })
    }

    /// The library's part of the round, if it has one.
    fn consult(
        &mut self,
        (target, settings): (&Target, &Settings),
        bank: &Bank,
        shard: Shard,
        clock: &Clock,
    ) -> Result<Option<Yield>, Abandoned> {
        let is_allowed =
            settings.strategy == Strategy::Auto && settings.modulus.is_none() && !self.position.skips_library;
        let is_due = is_allowed && self.position.work >= WORK_BEFORE_LIBRARY;
        let Some(library) = is_due.then(|| settings.library.within(settings.memory)).flatten() else { return Ok(None) };
        if self.consultant.is_none() {
            settings.library.tabulate(clock)?;
        }
        let consultant = self.consultant.get_or_insert_with(|| Consultant::new(target, library));
        Ok(Some(match self.position.library_rounds {
            0 if shard.has(0) => {
                let found = consultant.relations((target, library), (&self.matcher, bank), clock)?;
                Yield { candidates: found.into_iter().map(|candidate| (0, candidate)).collect(), ..Yield::default() }
            }
            0 => Yield::default(),
            round => consultant.mutants((target, library), (settings.seed, round), shard),
        }))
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
        let rule = translate(&found.rule, (lender, &Library::default()), target.offset);
        let bits = rule.as_ref().map_or(flat.bits, |rule| rule.bits() as f32);
        Self { rule, bits, rank_bits: Some(found.bits), ..flat }
    }
}
