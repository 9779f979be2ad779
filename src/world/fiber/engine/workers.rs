//! Sharing pieces out among threads and vector lanes.

use rayon::prelude::*;

use super::block::Block;
use super::guess::{self, Guess};
#[cfg(target_arch = "x86_64")]
use super::lanes::Lanes;
use super::lanes::{MOST_LANES, VECTOR};
use super::tape::Player;

/// Stands in on processors for which there is no vector kernel.
#[cfg(not(target_arch = "x86_64"))]
enum Lanes {}

#[cfg(not(target_arch = "x86_64"))]
impl Lanes {
    fn are_available() -> bool {
        false
    }

    fn new() -> Option<Box<Self>> {
        None
    }

    fn run(&mut self, _: &[Block], _: &mut [Guess], _: usize) {
        match *self {}
    }
}

enum Worker {
    Vector(Box<Lanes>),
    Scalar(Player),
}

/// Runs guesses on the threads of the current rayon pool.
pub struct Workers {
    vectors: bool,
    /// One for each thread's share.
    workers: Vec<Worker>,
}

impl Workers {
    pub fn new(allow_vectors: bool) -> Self {
        Self { vectors: allow_vectors && Lanes::are_available(), workers: Vec::new() }
    }

    /// Whether guessing this many pieces is faster than leaving them to the scan.
    pub fn is_worth(&self, pieces: usize) -> bool {
        if self.vectors { pieces >= VECTOR } else { pieces >= VECTOR / 2 && rayon::current_num_threads() > 1 }
    }

    /// How many of `pieces` go to each thread.
    pub fn share(&self, pieces: usize) -> usize {
        let even = pieces.div_ceil(rayon::current_num_threads());
        even.next_multiple_of(if self.vectors { VECTOR } else { 4 })
    }

    /// Fills in `guesses`, which are in the ring's order and know their first blocks.
    pub fn run(&mut self, ring: &[Block], guesses: &mut [Guess], run_up: usize, clock: u64) {
        let share = self.share(guesses.len());
        while self.workers.len() * share < guesses.len() {
            let lanes = self.vectors.then(Lanes::new).flatten();
            self.workers.push(lanes.map_or_else(|| Worker::Scalar(Player::default()), Worker::Vector));
        }
        guesses.par_chunks_mut(share).zip(&mut self.workers).for_each(|(guesses, worker)| {
            let batch = guesses.len().div_ceil(guesses.len().div_ceil(MOST_LANES)).next_multiple_of(VECTOR);
            match worker {
                Worker::Vector(lanes) => guesses.chunks_mut(batch).for_each(|batch| lanes.run(ring, batch, run_up)),
                Worker::Scalar(player) => guess::run_each(ring, guesses, run_up, player, clock),
            }
            guesses[0].follows = false;
            for next in 1..guesses.len() {
                let (before, guess) = (&guesses[next - 1], &guesses[next]);
                guesses[next].follows = before.end() == guess.first && before.last_window() == guess.windows[0];
            }
        });
    }
}
