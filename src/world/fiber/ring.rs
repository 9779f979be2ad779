//! A ring of cells that runs, and knows when it has begun to repeat.

use std::fmt;

use rand::RngExt;
use serde::Serialize;

use super::engine::Engine;
use super::mutation::Mutation;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::memory::check_room;
use crate::random::stream;
use crate::report::{counted, grouped};

/// The most cells in a world.
pub const MOST_CELLS: usize = 1 << 27;
/// The size of a world that is given none.
pub const DEFAULT_SIZE: u64 = 1000;

/// The most that a running world takes beside its cells: the engine's journal and guesses, and the state kept to find a cycle.
pub(super) const BYTES_FOR_A_CELL: u64 = 9;

/// What a world has been seen to do for ever after.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "state", rename_all = "snake_case")]
pub enum Fate {
    /// It has not been seen to repeat.
    Changing,
    /// Timestep `since` was the last to change a cell.
    Still { since: u64 },
    /// It comes back every `period` timesteps, and has done so at least from timestep `since`.
    Repeating { period: u64, since: u64 },
}

impl Fate {
    pub fn is_settled(self) -> bool {
        self != Self::Changing
    }
}

impl fmt::Display for Fate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Changing => write!(f, "not seen to stop or repeat"),
            Self::Still { since } => write!(f, "unchanged since timestep {}", grouped(since)),
            Self::Repeating { period, since } => {
                write!(f, "repeats every {}, from timestep {} or before", counted(period, "timestep"), grouped(since))
            }
        }
    }
}

/// A fiber world. It works on the threads of the current rayon pool, whose number never affects a result.
pub struct World {
    engine: Engine,
    time: u64,
    fate: Fate,
    cycles: CycleDetector,
    mutation: Option<Mutation>,
}

impl World {
    /// A ring of these cells: from 1 to [`MOST_CELLS`] of them.
    pub fn new(cells: &[u16]) -> Result<Self> {
        check_size(cells.len() as u64)?;
        Ok(Self::around(Engine::new(cells, true)))
    }

    /// A ring of `size` cells, each random with probability `density` and otherwise zero.
    pub fn random(size: u64, density: f64, seed: u64) -> Result<Self> {
        if !(0.0..=1.0).contains(&density) {
            return Err(Error::input(format!("the share of random cells is from 0 to 1, not {density}")));
        }
        Self::new(&soup(check_size(size)?, density, seed))
    }

    /// The same cells as those of a saved world.
    pub(super) fn at(self, time: u64, mutation: Option<Mutation>) -> Self {
        Self { time, mutation, ..self }
    }

    /// A world that runs as it would on a processor without the vector instructions.
    #[cfg(feature = "internals")]
    pub fn without_vectors(cells: &[u16]) -> Self {
        Self::around(Engine::new(cells, false))
    }

    fn around(engine: Engine) -> Self {
        Self { engine, time: 0, fate: Fate::Changing, cycles: CycleDetector::default(), mutation: None }
    }

    pub fn cells(&self) -> &[u16] {
        self.engine.cells()
    }

    /// How many timesteps have passed.
    pub fn time(&self) -> u64 {
        self.time
    }

    pub fn fate(&self) -> Fate {
        self.fate
    }

    pub fn mutation(&self) -> Option<Mutation> {
        self.mutation
    }

    /// A world that mutates never counts as still or repeating.
    pub fn set_mutation(&mut self, mutation: Option<Mutation>) {
        (self.mutation, self.fate, self.cycles) = (mutation, Fate::Changing, CycleDetector::default());
    }

    /// The same cells at the same timestep, to be run apart from this world.
    pub fn fork(&self) -> Self {
        self.with_state(self.time, self.cells())
    }

    /// This world as it was at another timestep, with the cells that it had then.
    pub(super) fn with_state(&self, time: u64, cells: &[u16]) -> Self {
        Self { time, mutation: self.mutation, ..Self::around(Engine::new(cells, true)) }
    }

    /// Writes one cell from outside, which opens the world's fate again.
    pub fn set(&mut self, at: usize, value: u16) -> Result<()> {
        let size = self.cells().len();
        if at >= size {
            return Err(Error::input(format!("there is no cell {at}: the last is {}", size - 1)));
        }
        self.engine.set(at, value);
        (self.fate, self.cycles) = (Fate::Changing, CycleDetector::default());
        Ok(())
    }

    /// Runs `steps` timesteps, or fewer if cancelled, and returns how many. Whole cycles take no time.
    pub fn step(&mut self, steps: u64, cancel: &Cancel) -> u64 {
        self.step_watched(steps, cancel, |_| {})
    }

    /// Like [`Self::step`], and tells `watch` the time as it passes.
    pub fn step_watched(&mut self, steps: u64, cancel: &Cancel, watch: impl Fn(u64)) -> u64 {
        let (start, end) = (self.time, self.time.saturating_add(steps));
        loop {
            match self.fate {
                Fate::Changing => {}
                Fate::Still { .. } => self.time = end,
                Fate::Repeating { period, .. } => self.time = end - (end - self.time) % period,
            }
            watch(self.time);
            if self.time == end || cancel.is_raised() {
                return self.time - start;
            }
            self.step_once();
        }
    }

    fn step_once(&mut self) {
        let changed = self.engine.step();
        self.time += 1;
        if let Some(mutation) = self.mutation {
            for (at, bit) in mutation.flips(self.time, self.cells().len()) {
                self.engine.set(at, self.cells()[at] ^ bit);
            }
        } else if !changed {
            self.fate = Fate::Still { since: self.time - 1 };
        } else if self.fate == Fate::Changing
            && let Some(period) = self.cycles.period(self.engine.cells())
        {
            self.fate = Fate::Repeating { period, since: self.time - period };
        }
    }
}

/// Brent's cycle detection: each state is compared with one that was kept, and that is replaced at doubling intervals.
#[derive(Default)]
struct CycleDetector {
    cells: Vec<u16>,
    age: u64,
    lifetime: u64,
    /// The stretch that differed last time. It nearly always still does, so that comparing costs next to nothing.
    witness: usize,
}

impl CycleDetector {
    const STRETCH: usize = 256;

    /// Takes the next state, and returns the period if it is the one that was kept.
    fn period(&mut self, cells: &[u16]) -> Option<u64> {
        self.age += 1;
        if !self.cells.is_empty() {
            let differs = |&start: &usize| {
                let stretch = start..cells.len().min(start + Self::STRETCH);
                cells[stretch.clone()] != self.cells[stretch]
            };
            let [ahead, behind] = [self.witness..cells.len(), 0..self.witness].map(|part| part.step_by(Self::STRETCH));
            let Some(witness) = ahead.chain(behind).find(differs) else { return Some(self.age) };
            self.witness = witness;
        }
        if self.age >= self.lifetime {
            cells.clone_into(&mut self.cells);
            (self.age, self.lifetime) = (0, (2 * self.lifetime).max(1));
        }
        None
    }
}

/// `size` as a number of cells that a world can have, here and now.
pub(super) fn check_size(size: u64) -> Result<usize> {
    if (1..=MOST_CELLS as u64).contains(&size) {
        check_room(size * BYTES_FOR_A_CELL, format_args!("a world of {}", counted(size, "cell")))?;
        return Ok(size as usize);
    }
    Err(Error::input(format!("a world has from 1 to {} cells, not {}", grouped(MOST_CELLS as u64), grouped(size))))
}

/// `size` cells, each random with probability `density` (from 0 to 1) and otherwise zero.
pub fn soup(size: usize, density: f64, seed: u64) -> Vec<u16> {
    let mut random = stream(seed, &[]);
    (0..size).map(|_| if random.random::<f64>() < density { random.random() } else { 0 }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::world::fiber::cell::{Op, instruction};

    fn after(start: &[u16], steps: u64) -> World {
        let mut cells = start.to_vec();
        cells.resize(1000, 0);
        let mut world = World::new(&cells).unwrap();
        assert_eq!(world.step(steps, &Cancel::default()), steps);
        world
    }

    #[test]
    fn each_operation_does_what_the_manual_says() {
        let wanted = [0x0004, 0x1238, 0x2341, 0x1234, 0x0004, 0x1230, 0x0077, 0x1234];
        for (op, a) in Op::ALL.into_iter().zip(wanted) {
            let world = after(&[instruction(op, 1, 2), 0x1234, 4, 0, 0, 0x77], 1);
            assert_eq!(world.cells()[1..6], [a, 4, 0, 0, if op == Op::St { 0x1234 } else { 0x77 }], "{op:?}");
        }
    }

    #[test]
    fn a_world_that_stops_says_when() {
        let mut world = after(&[instruction(Op::Ssub, 1, 2), 10, 3], u64::MAX / 2);
        assert_eq!((world.fate(), world.cells()[1]), (Fate::Still { since: 4 }, 0));
        world.set(1, 7).unwrap();
        world.step(1, &Cancel::default());
        assert_eq!((world.fate(), world.cells()[1]), (Fate::Changing, 4));
    }

    #[test]
    fn whole_cycles_are_skipped() {
        let counter = [instruction(Op::Add, 2, 3), instruction(Op::And, 1, 3), 0, 1, 0xff];
        let world = after(&counter, (1 << 60) + 77);
        assert!(matches!(world.fate(), Fate::Repeating { period: 256, .. }));
        assert_eq!(world.cells()[2], 77);
    }

    #[test]
    fn a_cancelled_run_and_an_empty_ring_do_nothing() {
        let cancel = Cancel::default();
        cancel.raise();
        assert_eq!(after(&[], 0).step(5, &cancel), 0);
        assert!(World::new(&[]).is_err());
    }
}
