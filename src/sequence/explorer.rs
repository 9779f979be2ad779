//! Enumeration and evolution side by side, round by round.
//!
//! An explorer never hears what becomes of its finds. So the work can be dealt out in shares, and the yields of all
//! shares, put together, are those of one explorer that did it all.

use serde::{Deserialize, Serialize};

use super::enumerate::{Bank, Hunt, Lead, Nanos};
use super::evolution::{Island, Member};
use super::jury::Find;
use super::listing::Listing;
use super::{Settings, Target};
use crate::search::{Abandoned, Clock, on_islands};

/// The enumeration's work in a round starts small, so that an easy target ends early, and grows to the second figure.
const ROUND_WORK: [Nanos; 2] = [2_000_000, 16_000_000];
const LEAST_STEP_WORK: Nanos = 20_000;
/// For how much of the enumeration's work evolution gets one part, unless the user has given it a start.
const EVOLUTION_RATIO: Nanos = 7;

/// One of `count` equal parts of the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Share {
    pub index: u64,
    pub count: u64,
}

impl Share {
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    fn has(self, item: u64) -> bool {
        item % self.count == self.index
    }
}

/// What a round gave.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Yield {
    pub work: Nanos,
    pub evaluations: u64,
    pub compiled: u64,
    /// Each with its place in the round.
    pub finds: Vec<(u64, Find)>,
}

impl Yield {
    /// Adds another share's yield for the same round.
    #[must_use]
    pub fn join(mut self, other: Self) -> Self {
        self.finds.extend(other.finds);
        self.finds.sort_by_key(|(place, _)| *place);
        Self { evaluations: self.evaluations + other.evaluations, compiled: self.compiled + other.compiled, ..self }
    }
}

/// All that a checkpoint holds of an explorer. The bank and the hunt are not in it: they come out the same again.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Position {
    work: Nanos,
    steps: u64,
    islands: Vec<Island>,
    /// The enumeration's closest miss, and how many terms it matches.
    hint: Option<(usize, Member)>,
}

pub struct Explorer {
    pub position: Position,
    hunt: Hunt,
    steps_taken: u64,
    starts: Vec<Member>,
}

impl Explorer {
    pub fn new(target: &Target, settings: &Settings, bank: &Bank, mut position: Position) -> Self {
        position.islands.resize_with(settings.islands, Island::default);
        let starts =
            settings.starts.iter().map(|start| Member::founder(Listing::of(start), target, settings)).collect();
        Self { position, hunt: Hunt::new(target, bank), steps_taken: 0, starts }
    }

    pub fn round(
        &mut self,
        number: u64,
        (target, settings): (&Target, &Settings),
        bank: &mut Bank,
        share: Share,
        clock: &Clock,
    ) -> Result<Yield, Abandoned> {
        while self.steps_taken < self.position.steps {
            clock.check()?;
            self.hunt.step(target, bank, true);
            self.steps_taken += 1;
        }
        let work = (self.position.work / 4).clamp(ROUND_WORK[0], ROUND_WORK[1]);
        let mut found = Yield::default();
        // Evolution goes first, since only it can be abandoned halfway.
        if settings.features.evolution {
            let equal_parts = !self.starts.is_empty() || !settings.features.enumeration;
            found = self.evolve(
                number,
                (target, settings),
                if equal_parts { work } else { work / EVOLUTION_RATIO },
                share,
                clock,
            )?;
        }
        while settings.features.enumeration && found.work < work {
            self.enumerate((target, settings), bank, share, &mut found);
        }
        found.work = found.work.max(work);
        self.position.work += found.work;
        Ok(found)
    }

    fn evolve(
        &mut self,
        number: u64,
        task: (&Target, &Settings),
        work: Nanos,
        share: Share,
        clock: &Clock,
    ) -> Result<Yield, Abandoned> {
        let (islands, hint) = (&self.position.islands, self.position.hint.as_ref().map(|(_, member)| member.clone()));
        let epochs = on_islands(islands, (task.1.seed, number), |index, island, random| {
            let founders = match index % 4 {
                0..3 if !self.starts.is_empty() => &self.starts,
                1 | 3 => hint.as_slice(),
                _ => &[],
            };
            let each = work / islands.len() as Nanos;
            share.has(index as u64).then(|| island.breed(founders, task, each, random, clock)).transpose()
        })?;
        let mut found = Yield::default();
        for (index, epoch) in epochs.into_iter().enumerate().filter_map(|(index, epoch)| Some((index, epoch?))) {
            self.position.islands[index] = epoch.island;
            found.evaluations += epoch.evaluations;
            found.compiled += epoch.compiled;
            found.finds.extend(epoch.best.map(|best| (index as u64, Find::flat(best.program(), "evolution"))));
        }
        Ok(found)
    }

    fn enumerate(
        &mut self,
        (target, settings): (&Target, &Settings),
        bank: &mut Bank,
        share: Share,
        found: &mut Yield,
    ) {
        let step = self.position.steps;
        let stride = self.hunt.step(target, bank, !share.has(step));
        (self.position.steps, self.steps_taken) = (step + 1, step + 1);
        // With few operations the enumeration runs dry, and its empty steps must still end the round.
        found.work += stride.work.max(LEAST_STEP_WORK);
        // Until the hunt is closed every share takes every step, and the first one reports it.
        let (closed, closest) = (self.hunt.is_closed(), self.position.hint.as_ref().map_or(0, |(matched, _)| *matched));
        let reports = share.has(if closed { step } else { 0 });
        found.evaluations += if reports { stride.evaluations } else { 0 };
        for lead in stride.leads.iter().filter(|lead| lead.fits || lead.matched > closest) {
            let find = Find::of_lead(lead, settings, "enumeration");
            if !closed && !lead.fits {
                self.position.hint =
                    Some((lead.matched, Member::founder(Listing::of(&find.program), target, settings)));
            }
            found.finds.extend(reports.then_some((settings.islands as u64 + step, find)));
        }
    }
}

impl Find {
    pub(super) fn of_lead(lead: &Lead, settings: &Settings, found_by: &str) -> Self {
        let rule = lead.rule.clone().rebased();
        Self { bits: lead.bits, formula: Some(rule.to_string()), ..Self::flat(rule.lower(settings.ops), found_by) }
    }
}
