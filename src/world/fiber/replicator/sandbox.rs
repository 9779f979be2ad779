//! Trying one pattern alone among zeros.
//!
//! Millions of trials each touch a few cells, so this follows only the stretch that has been written, in a world with
//! ends that are far away. A whole engine would take longer to set up than the trial takes.

use std::ops::Range;

use super::{LONGEST, Replicator};
use crate::world::fiber::cell::{REACH, is_executable, offset};
use crate::world::fiber::engine::plain;

/// A pattern has spread when it has written this far from itself.
const DISTANCE: usize = 512;
/// A replicator leaves at least this many separate copies on the way.
const COPIES: usize = 5;
/// The copies are counted in this many timesteps. Many patterns fill the world and then spoil one another at once.
const LASTING: usize = 32;
/// A trial ends when its stretch has not grown for this many timesteps.
const PATIENCE: u32 = 128;
const ORIGIN: usize = DISTANCE + 2 * REACH;

pub enum Outcome {
    Stays,
    /// It spreads, but leaves no lasting copies of itself.
    Spreads,
    Replicates(Replicator),
}

pub struct Sandbox {
    cells: Vec<u16>,
    /// All other cells are zero.
    written: Range<usize>,
}

impl Default for Sandbox {
    fn default() -> Self {
        Self { cells: vec![0; 2 * ORIGIN + LONGEST], written: 0..0 }
    }
}

impl Sandbox {
    /// `pattern` has from 1 to [`LONGEST`] cells.
    pub fn try_alone(&mut self, pattern: &[u16]) -> Outcome {
        self.cells[self.written.clone()].fill(0);
        self.written = ORIGIN..ORIGIN + pattern.len();
        self.cells[self.written.clone()].copy_from_slice(pattern);

        // The speed is taken over the second half of the way, when the start no longer matters.
        let (mut time, mut grown_at, mut halfway) = (0, 0, (0, self.written.clone()));
        while self.reach(pattern.len()) < DISTANCE {
            let before = self.written.len();
            if self.reach(pattern.len()) <= DISTANCE / 2 {
                halfway = (time, self.written.clone());
            }
            if time - grown_at == PATIENCE || !self.step() {
                return Outcome::Stays;
            }
            time += 1;
            if self.written.len() > before {
                grown_at = time;
            }
        }
        let (then, was) = halfway;
        let (from, to) = if self.went_left() { (was.start, self.written.start) } else { (was.end, self.written.end) };
        let speed = (time - then > 1).then(|| (to as f64 - from as f64) / f64::from(time - then));
        for _ in 0..LASTING {
            if count_copies(&self.cells[self.written.clone()], pattern) < COPIES {
                return Outcome::Spreads;
            }
            if !self.step() {
                break;
            }
        }
        let flood = pattern.iter().all(|&cell| cell == pattern[0] || cell == 0);
        Outcome::Replicates(Replicator { cells: pattern.to_vec(), speed, flood })
    }

    /// After a trial that spread, the cells halfway along what it left.
    pub fn offspring(&self) -> &[u16] {
        &self.cells[if self.went_left() { ORIGIN - DISTANCE / 2 } else { ORIGIN + DISTANCE / 2 }..][..2 * LONGEST]
    }

    fn went_left(&self) -> bool {
        self.written.start <= ORIGIN - DISTANCE
    }

    /// How far the farther front is from a pattern of `length` cells.
    fn reach(&self, length: usize) -> usize {
        (ORIGIN - self.written.start).max(self.written.end - ORIGIN - length)
    }

    /// Runs a timestep, and says whether any write changed a cell. Cells that could reach past an end do not run.
    fn step(&mut self) -> bool {
        let (mut here, mut changed) = (self.written.start.max(REACH), false);
        while here < self.written.end.min(self.cells.len() - REACH) {
            let word = self.cells[here];
            if is_executable(word) {
                let (target, value) = plain::effect(&self.cells, word, |at| here.wrapping_add_signed(offset(at)));
                if std::mem::replace(&mut self.cells[target], value) != value {
                    self.written = self.written.start.min(target)..self.written.end.max(target + 1);
                    changed = true;
                }
            }
            here += 1;
        }
        changed
    }
}

/// Copies that do not overlap.
pub fn count_copies(cells: &[u16], pattern: &[u16]) -> usize {
    let (mut at, mut copies) = (0, 0);
    while at < cells.len() {
        let found = cells[at] == pattern[0] && cells[at..].starts_with(pattern);
        copies += usize::from(found);
        at += if found { pattern.len() } else { 1 };
    }
    copies
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::Source;
    use crate::world::fiber::text::assemble;

    fn verdict(text: &str) -> String {
        match Sandbox::default().try_alone(&assemble(&Source::new("pattern", text)).unwrap().cells) {
            Outcome::Stays => "stays".to_owned(),
            Outcome::Spreads => "spreads".to_owned(),
            Outcome::Replicates(it) => format!("speed {:?}, flood {}", it.speed, it.flood),
        }
    }

    #[test]
    fn known_patterns_get_their_verdicts() {
        assert_eq!(verdict("mov +3 +1; mov +1 -1"), "speed None, flood false");
        assert_eq!(verdict("mov +2 +1; mov +2 +1"), "speed None, flood true");
        assert_eq!(verdict("or -1 +1; or -1 +1"), "speed Some(-1.0), flood true");
        assert_eq!(verdict("7; mov +3 +1; mov +1 -1"), "spreads");
        assert_eq!(verdict("add +1 -1; add +1 -1"), "spreads", "its copies double one another");
        assert_eq!(verdict("add +1 +2; 0; 1"), "stays");
        assert_eq!(verdict("mov +1 -1"), "stays");
    }
}
