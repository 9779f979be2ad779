//! Fights, exact to the tick, without running most of their ticks.
//!
//! Until its code is hit, a muto does not depend on its enemy. So a fight alternates between two phases:
//!
//! - **Apart.** Each [`Runner`] works out alone when it will next hit or lose, and both go to the earlier of the two
//!   ticks by whole loops: in closed form if it has no jumps, and by skipping its cycle if it repeats.
//! - **Melee.** Both run tick by tick, until the hits have stopped for about as long as planning afresh takes.
//!
//! A mill is kept as [`Columns`] if its size allows, and otherwise as a [`PermutedLayout`].
//!
//! A fight whose whole state recurs in a melee is a tie.

mod body;
mod circuit;
mod columns;
mod glide;
mod mill;
mod modular;
mod permuted_layout;
mod runner;
mod stroke;
#[cfg(test)]
mod tests;

use super::{Fighter, Outcome, Rules};
use columns::Columns;
use mill::{Mill, Snapshot};
use permuted_layout::PermutedLayout;
use runner::{Move, Runner};

/// What planning costs in ticks of melee, beside reading the two codes.
const PLANNING_TICKS: u64 = 16;

/// The memory for fights under one set of rules, reused from each to the next.
pub struct Arena(Layout);

enum Layout {
    Columns(Fight<Columns>),
    Permuted(Fight<PermutedLayout>),
}

impl Arena {
    pub fn new(rules: &Rules) -> Self {
        assert!(rules.are_in_range(), "rules are checked where they are read");
        Self(if Columns::can_hold(rules.mill_size) {
            Layout::Columns(Fight::new(rules))
        } else {
            Layout::Permuted(Fight::new(rules))
        })
    }

    pub fn fight(&mut self, fighters: [Fighter<'_>; 2]) -> Outcome {
        match &mut self.0 {
            Layout::Columns(fight) => fight.run(fighters),
            Layout::Permuted(fight) => fight.run(fighters),
        }
    }
}

struct Fight<M: Mill> {
    rules: Rules,
    runners: [Runner<M>; 2],
    recurrence: Recurrence<M>,
}

impl<M: Mill> Fight<M> {
    fn new(rules: &Rules) -> Self {
        Self { rules: *rules, runners: [Runner::new(rules), Runner::new(rules)], recurrence: Recurrence::new() }
    }

    fn run(&mut self, [first, second]: [Fighter<'_>; 2]) -> Outcome {
        self.runners[0].enter(first, second);
        self.runners[1].enter(second, first);
        self.recurrence.restart(self.rules.mill_size);
        let mut now = 0;
        loop {
            now = self.next_contact(now);
            if now >= self.rules.ticks {
                return Outcome::tie(&self.rules);
            }
            self.runners.iter_mut().for_each(|runner| runner.go_to(now));
            if let Some(outcome) = self.melee(&mut now) {
                return outcome;
            }
        }
    }

    /// The first tick from `now` in which either side may hit or lose, or any tick past the fight's last.
    fn next_contact(&mut self, now: u64) -> u64 {
        let mut forecasts = self.runners.each_mut().map(Runner::forecast);
        loop {
            let behind = usize::from(forecasts[1] < forecasts[0]);
            let (own, other) = (forecasts[behind], forecasts[1 - behind]);
            if own.contact || own.tick >= self.rules.ticks {
                return own.tick;
            }
            forecasts[behind] = self.runners[behind].scout(own, other, own.tick - now);
        }
    }

    fn melee(&mut self, now: &mut u64) -> Option<Outcome> {
        let [first, second] = &mut self.runners;
        let patience = PLANNING_TICKS + (first.length() + second.length()) as u64;
        let (mut tick, mut end) = (*now, *now + patience);
        let mut last_hit = tick;
        while tick < end.min(self.rules.ticks) {
            let by_first = first.step();
            match by_first {
                Move::Quiet => {}
                Move::Hit { index, op } => second.suffer(index, op),
                Move::Lose => return Some(Outcome::lost_by(0, tick)),
            }
            let by_second = second.step();
            match by_second {
                Move::Quiet => {}
                Move::Hit { index, op } => first.suffer(index, op),
                Move::Lose => return Some(Outcome::lost_by(1, tick)),
            }
            tick += 1;
            if by_first != Move::Quiet || by_second != Move::Quiet {
                if self.recurrence.is_seen([first, second], tick - last_hit) {
                    return Some(Outcome::tie(&self.rules));
                }
                (last_hit, end) = (tick, tick + patience);
            }
        }
        self.recurrence.work += 2 * patience;
        *now = tick;
        None
    }
}

/// Brent's cycle detection on the states that follow hits. The mills hold the codes, so they need no copy of their own.
struct Recurrence<M: Mill> {
    places: Option<[(usize, u64); 2]>,
    mills: [Snapshot<M>; 2],
    /// Effort in ticks of melee. Marks are spaced by it, so that copying the mills stays a small part.
    work: u64,
    next_mark: u64,
}

impl<M: Mill> Recurrence<M> {
    fn new() -> Self {
        Self { places: None, mills: [Snapshot::new(), Snapshot::new()], work: 0, next_mark: 0 }
    }

    fn restart(&mut self, mill_size: usize) {
        (self.places, self.work, self.next_mark) = (None, 0, 64 + mill_size as u64 / 8);
    }

    #[inline]
    fn is_seen(&mut self, runners: [&Runner<M>; 2], work: u64) -> bool {
        let places = Some(runners.map(Runner::place));
        if places == self.places && (0..2).all(|side| self.mills[side].matches(runners[side].mill())) {
            return true;
        }
        self.work += work;
        if self.work >= self.next_mark {
            (self.places, self.next_mark) = (places, 2 * self.work);
            for (snapshot, runner) in self.mills.iter_mut().zip(runners) {
                snapshot.take(runner.mill(), 0..runner.mill().words().len());
            }
        }
        false
    }
}
