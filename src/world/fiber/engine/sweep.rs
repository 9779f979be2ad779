//! The scan in its true order, over only the blocks that can do something.
//!
//! A block falls asleep when it runs and changes nothing. It would change nothing again, until a cell within its
//! reach changes, and that wakes it. A block woken ahead of the scan runs in the same timestep, one behind in the next.

use std::ops::Range;

use super::block::{self, BLOCK, Block, Dispatch};
use super::plain;

/// Visiting a block costs about as much as this many instructions.
const BLOCK_WORK: usize = 3;
/// Up to this much work in a timestep, jumps are predicted well.
const PREDICTABLE_WORK: usize = 20_000;
/// Bits before block 0's, so that waking near the start needs no special case.
const MARGIN: usize = 2;

/// The ring, and what the scan knows about it.
pub struct Sweep {
    /// The cells, then zeros up to the end of a block that is not full.
    pub blocks: Vec<Block>,
    pub size: usize,
    awake: Vec<u64>,
    /// Each block that this timestep may have written, as it was before.
    journal: Vec<(usize, Block)>,
    journalled_to: usize,
    dispatch: Dispatch,
    work: usize,
}

impl Sweep {
    pub fn new(cells: &[u16]) -> Self {
        let mut blocks = vec![[0; BLOCK]; cells.len() / BLOCK + 1];
        blocks.as_flattened_mut()[..cells.len()].copy_from_slice(cells);
        let awake = vec![u64::MAX; blocks.len() / 64 + 3];
        let dispatch = Dispatch::Select;
        Self { blocks, size: cells.len(), awake, journal: Vec::new(), journalled_to: 0, dispatch, work: 0 }
    }

    pub fn cells(&self) -> &[u16] {
        &self.blocks.as_flattened()[..self.size]
    }

    pub fn set(&mut self, at: usize, value: u16) {
        self.blocks[at / BLOCK][at % BLOCK] = value;
        self.wake_around(at / BLOCK..at / BLOCK + 1);
    }

    /// The blocks whose addresses never wrap round the ring. The few cells before and after them take the plain loop.
    pub fn interior(&self) -> Range<usize> {
        1..(self.size / BLOCK).saturating_sub(1).max(1)
    }

    /// Starts a timestep and runs the cells before the interior.
    pub fn begin(&mut self) {
        self.dispatch =
            if std::mem::take(&mut self.work) <= PREDICTABLE_WORK { Dispatch::Jump } else { Dispatch::Select };
        let last = self.interior().end;
        self.journal.clear();
        self.journal.extend((last..self.blocks.len()).map(|at| (at, self.blocks[at])));
        self.journalled_to = 0;
        self.note(0..2);
        self.scan_plainly(0..BLOCK.min(self.size));
        // The plain loop does not say what it changed, here or at the end of the last timestep.
        self.wake_around(0..2);
        self.wake_around(last - 1..last);
    }

    /// Runs the cells after the interior, and says whether any block that was written here differs from before.
    pub fn finish(&mut self) -> bool {
        let last = self.interior().end;
        self.note(last - 1..last);
        self.scan_plainly(last * BLOCK..self.size);
        self.journal.iter().any(|(at, before)| self.blocks[*at] != *before)
    }

    fn scan_plainly(&mut self, cells: Range<usize>) {
        plain::scan(&mut self.blocks.as_flattened_mut()[..self.size], cells);
    }

    /// Runs the blocks of `range` that are awake, and returns the work, in instructions, of those that stay awake.
    pub fn run(&mut self, range: Range<usize>) -> usize {
        let (mut from, mut work, mut lasting) = (range.start, 0, 0);
        while let Some(at) = self.first_awake(from..range.end) {
            self.note(at - 1..at + 2);
            let ran = block::run(&mut self.blocks, at, self.dispatch);
            // Bit `at` of `awake` belongs to the block two before this one, the first that a change can wake.
            let woken = u128::from(ran.changed | ran.changed << 1 | ran.changed << 2) << (at % 64);
            self.awake[(at + MARGIN) / 64] &= !(1 << ((at + MARGIN) % 64));
            self.awake[at / 64] |= woken as u64;
            self.awake[at / 64 + 1] |= (woken >> 64) as u64;
            work += BLOCK_WORK + ran.instructions;
            lasting += usize::from(ran.changed != 0) * (BLOCK_WORK + ran.instructions);
            from = at + 1;
        }
        self.work += work;
        lasting
    }

    #[inline]
    pub fn first_awake(&self, range: Range<usize>) -> Option<usize> {
        let (from, end) = (range.start + MARGIN, range.end + MARGIN);
        let mut word = from / 64;
        let mut bits = self.awake[word] & u64::MAX << (from % 64);
        while bits == 0 {
            word += 1;
            if word * 64 >= end {
                return None;
            }
            bits = self.awake[word];
        }
        let found = word * 64 + bits.trailing_zeros() as usize;
        (found < end).then(|| found - MARGIN)
    }

    /// Wakes every block that can reach one of the `changed` blocks.
    pub fn wake_around(&mut self, changed: Range<usize>) {
        let (mut bit, end) = (changed.start + MARGIN - 1, changed.end + MARGIN + 1);
        while bit < end {
            let count = (64 - bit % 64).min(end - bit);
            self.awake[bit / 64] |= u64::MAX >> (64 - count) << (bit % 64);
            bit += count;
        }
    }

    /// The two blocks on either side of the start of block `at`: all that the scan carries past that point.
    pub fn window(&self, at: usize) -> &[Block] {
        &self.blocks[at - 1..=at]
    }

    /// Replaces the window at `at`, which must not lie behind anything written earlier in this timestep.
    pub fn set_window(&mut self, at: usize, window: &[Block]) {
        self.note(at - 1..at + 1);
        self.blocks[at - 1..=at].copy_from_slice(window);
    }

    /// Journals the blocks that are about to be written, unless they have been already.
    #[inline]
    fn note(&mut self, blocks: Range<usize>) {
        let unseen = blocks.start.max(self.journalled_to)..blocks.end.min(self.interior().end);
        self.journalled_to = blocks.end;
        for at in unseen {
            self.journal.push((at, self.blocks[at]));
        }
    }
}
