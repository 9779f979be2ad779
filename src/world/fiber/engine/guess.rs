//! Running a piece of the ring before the scan gets there.
//!
//! All that the cells to the left of a point can do to the cells to its right passes through the *window* at that
//! point: the block on each side of it. A piece guesses its first window by starting a little early. If the true scan
//! arrives with the same window, there or at a later checkpoint, the rest of the piece's result is exact.

use super::block::{self, BLOCK, Block, Dispatch};
use super::tape::{Player, TapeCache};

/// How many blocks into a piece its windows are kept.
pub const CHECKPOINTS: [usize; 4] = [0, 3, 8, 24];

/// A piece's timestep, run on a guess.
#[derive(Debug)]
pub struct Guess {
    /// The piece's first block.
    pub first: usize,
    /// The window as the run reached each of the [`CHECKPOINTS`].
    pub windows: [[Block; 2]; CHECKPOINTS.len()],
    /// Whether a tape ran the piece, which passes every checkpoint but the first without a stop.
    pub is_taped: bool,
    /// The piece's, on loan while the guess is made.
    pub cache: Option<Box<TapeCache>>,
    /// The piece's blocks after the run, with one more on each side. The last two are the window that it ends with.
    pub after: Vec<Block>,
    /// Whether the piece before ends with the very window that this one guessed.
    pub follows: bool,
}

impl Guess {
    /// Room for a piece of `length` blocks.
    pub fn new(length: usize) -> Self {
        let windows = [[[0; BLOCK]; 2]; CHECKPOINTS.len()];
        Self { first: 0, windows, is_taped: false, cache: None, after: vec![[0; BLOCK]; length + 2], follows: false }
    }

    pub fn length(&self) -> usize {
        self.after.len() - 2
    }

    pub fn end(&self) -> usize {
        self.first + self.length()
    }

    pub fn last_window(&self) -> &[Block] {
        &self.after[self.length()..]
    }
}

/// Runs the pieces one after another, each from `run_up` blocks before its start.
pub fn run_each(ring: &[Block], guesses: &mut [Guess], run_up: usize, player: &mut Player, clock: u64) {
    let mut blocks = Vec::new();
    for guess in guesses {
        blocks.clear();
        blocks.extend_from_slice(&ring[guess.first - run_up - 1..=guess.end()]);
        for at in 1..=run_up {
            block::run(&mut blocks, at, Dispatch::Select);
        }
        let piece = &mut blocks[run_up..];
        let played = guess.cache.as_mut().and_then(|cache| player.run(cache, piece, clock));
        guess.is_taped = played.is_some();
        if let Some(after) = played {
            guess.windows[0] = [piece[0], piece[1]];
            guess.after.copy_from_slice(after);
            continue;
        }
        for at in 1..piece.len() - 1 {
            if let Some(checkpoint) = CHECKPOINTS.iter().position(|offset| 1 + offset == at) {
                guess.windows[checkpoint] = [piece[at - 1], piece[at]];
            }
            block::run(piece, at, Dispatch::Select);
        }
        guess.after.copy_from_slice(piece);
    }
}
