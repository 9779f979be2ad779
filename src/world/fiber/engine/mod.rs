//! One exact timestep, as fast as the world allows.
//!
//! The [`sweep`] scans the ring in order and skips what is asleep. Where it meets much work, that piece of the ring is
//! *busy*, and in the next timestep the [`workers`] run all busy pieces ahead of the scan, each on a [`guess`]. The scan
//! then leaps over every piece whose guess it finds true, and runs the others only until it falls in with them.
//! A busy piece that is not guessed, or whose guesses fail, is played from a [`tape`] while its code stays the same.
//! Which pieces count as busy decides the speed, never the result.

mod block;
mod guess;
#[cfg(target_arch = "x86_64")]
mod lanes;
pub mod plain;
mod sweep;
mod tape;
mod workers;

use std::ops::Range;

use rayon::prelude::*;

use block::{BLOCK, Block};
use guess::{CHECKPOINTS, Guess};
use sweep::Sweep;
use tape::{Player, TapeCache};
use workers::Workers;

/// Blocks in a piece. Longer pieces waste less on their run-ups, and shorter ones fill more lanes.
const PIECE_LENGTHS: (usize, usize) = (15, 61);
/// The number of pieces to aim for, within those lengths.
const PIECES: usize = 512;
/// The longest run-up, in blocks. The first piece starts after it.
const LONGEST_RUN_UP: usize = 12;
const FIRST_PIECE: usize = LONGEST_RUN_UP + 1;
/// A piece is busy if scanning it takes this much work for each of its blocks.
const BUSY_WORK: usize = 6;
/// Guesses and tapes do not tell which blocks could sleep, so a piece that changes little is scanned once in this many
/// timesteps.
const RESCAN_PERIOD: u64 = 32;
/// A tape takes up to ten times the memory of its piece, so only this many pieces get one.
const MOST_TAPES: usize = 4096;

pub struct Engine {
    sweep: Sweep,
    workers: Workers,
    piece_length: usize,
    pieces: Vec<Piece>,
    player: Player,
    spare_tapes: usize,
    /// The pieces to guess in the next timestep.
    busy: Vec<usize>,
    /// Kept between timesteps for their memory.
    guesses: Vec<Guess>,
    /// In this timestep, and in blocks that the sweep does not journal.
    changed_by_tapes: bool,
    run_up: usize,
    clock: u64,
}

#[derive(Default)]
struct Piece {
    is_busy: bool,
    /// How many of its guesses in a row were of no use.
    failures: u8,
    cache: Option<Box<TapeCache>>,
}

/// The part of a guess that the scan leapt over, still to be copied into the ring.
struct Leap {
    guess: usize,
    blocks: Range<usize>,
}

impl Engine {
    pub fn new(cells: &[u16], allow_vectors: bool) -> Self {
        let sweep = Sweep::new(cells);
        let room = sweep.interior().end.saturating_sub(FIRST_PIECE);
        // An odd length keeps the pieces out of one another's cache sets.
        let piece_length = room.div_ceil(PIECES).clamp(PIECE_LENGTHS.0, PIECE_LENGTHS.1) | 1;
        Self {
            sweep,
            workers: Workers::new(allow_vectors),
            piece_length,
            pieces: (0..room / piece_length).map(|_| Piece::default()).collect(),
            player: Player::default(),
            spare_tapes: MOST_TAPES,
            busy: Vec::new(),
            guesses: Vec::new(),
            changed_by_tapes: false,
            run_up: 4,
            clock: 0,
        }
    }

    pub fn cells(&self) -> &[u16] {
        self.sweep.cells()
    }

    pub fn set(&mut self, at: usize, value: u16) {
        self.sweep.set(at, value);
    }

    /// Runs a timestep, and says whether it left any cell different.
    pub fn step(&mut self) -> bool {
        self.clock += 1;
        self.sweep.begin();
        let guessed = self.guess_busy_pieces();
        self.changed_by_tapes = false;
        let leaps = self.scan_interior(guessed);
        let changed_in_leaps = !leaps.is_empty() && self.copy_in(&leaps);
        self.sweep.finish() || changed_in_leaps || self.changed_by_tapes
    }

    fn blocks_of(&self, piece: usize) -> Range<usize> {
        FIRST_PIECE + piece * self.piece_length..FIRST_PIECE + (piece + 1) * self.piece_length
    }

    fn piece_at(&self, block: usize) -> usize {
        (block - FIRST_PIECE) / self.piece_length
    }

    /// Returns how many of `self.guesses` are now fresh.
    fn guess_busy_pieces(&mut self) -> usize {
        let count = if self.workers.is_worth(self.busy.len()) { self.busy.len() } else { 0 };
        if count > 0 {
            self.busy.sort_unstable();
            self.guesses.resize_with(count.max(self.guesses.len()), || Guess::new(self.piece_length));
            for index in 0..count {
                self.guesses[index].first = self.blocks_of(self.busy[index]).start;
                self.guesses[index].cache = self.pieces[self.busy[index]].cache.take();
            }
            self.workers.run(&self.sweep.blocks, &mut self.guesses[..count], self.run_up, self.clock);
            for (guess, &piece) in self.guesses.iter_mut().zip(&self.busy) {
                self.pieces[piece].cache = guess.cache.take();
            }
        }
        self.busy.clear();
        count
    }

    fn scan_interior(&mut self, guessed: usize) -> Vec<Leap> {
        let interior = self.sweep.interior();
        let pieces_end = self.blocks_of(self.pieces.len()).start.min(interior.end);
        let mut at = FIRST_PIECE.min(interior.end);
        self.sweep.run(interior.start..at);

        let (mut leaps, mut repairs) = (Vec::with_capacity(guessed), 0);
        let mut next = 0;
        while next < guessed {
            self.scan_pieces(at..self.guesses[next].first);
            let joined = self.join(next);
            repairs += usize::from(joined != Some(self.guesses[next].first));
            next = joined.map_or(next, |block| self.leap(block, next..guessed, &mut leaps)) + 1;
            at = self.guesses[next - 1].end();
        }
        self.scan_pieces(at..pieces_end);
        self.sweep.run(pieces_end..interior.end);

        // A repair is serial and scalar, so it costs as much as a block more of run-up in dozens of pieces.
        if repairs * 24 > guessed {
            self.run_up = (self.run_up + 1).min(LONGEST_RUN_UP);
        } else if repairs * 96 < guessed {
            self.run_up = (self.run_up - 1).max(1);
        }
        leaps
    }

    /// Scans whole pieces that were not guessed, and notes the busy ones.
    fn scan_pieces(&mut self, mut blocks: Range<usize>) {
        while let Some(awake) = self.sweep.first_awake(blocks.clone()) {
            let piece = self.piece_at(awake);
            blocks.start = self.blocks_of(piece).end;
            let played = if self.pieces[piece].is_busy { self.play(piece) } else { None };
            let is_busy = match played {
                Some(changed) => self.stays_busy(piece, changed, self.piece_length),
                None => self.sweep.run(awake..blocks.start) >= BUSY_WORK * self.piece_length,
            };
            self.judge(piece, is_busy);
        }
    }

    /// Runs a whole piece from its tape, if it can, and returns how many of its blocks that changed.
    fn play(&mut self, piece: usize) -> Option<usize> {
        let Range { start, end } = self.blocks_of(piece);
        let cache = self.pieces[piece].cache.as_mut()?;
        let after = self.player.run(cache, &self.sweep.blocks[start - 1..=end], self.clock)?;
        // Only the two windows can be written twice in a timestep, so the rest needs no journal.
        self.sweep.set_window(start, &after[..2]);
        let changed = overwrite(&mut self.sweep.blocks[start + 1..end - 1], &after[2..]);
        self.sweep.set_window(end, &after[end - start..]);
        self.sweep.wake_around(start - 1..end + 1);
        self.changed_by_tapes |= changed > 0;
        Some(changed)
    }

    /// For a piece that was not scanned, and in which `changed` of `length` blocks changed.
    fn stays_busy(&self, piece: usize, changed: usize, length: usize) -> bool {
        changed * 4 >= length || !(self.clock + piece as u64).is_multiple_of(RESCAN_PERIOD)
    }

    /// Settles how a piece is run in the next timestep.
    fn judge(&mut self, piece: usize, is_busy: bool) {
        let state = &mut self.pieces[piece];
        state.is_busy = is_busy;
        if is_busy && state.cache.is_none() && self.spare_tapes > 0 {
            (state.cache, self.spare_tapes) = (Some(Box::default()), self.spare_tapes - 1);
        }
        // Where influence runs the length of a piece, guesses keep failing, so they are tried ever more seldom.
        let period = 1 << state.failures.saturating_sub(2).min(6);
        if is_busy && self.clock.is_multiple_of(period) {
            self.busy.push(piece);
        }
    }

    /// Scans a guessed piece until a window agrees with the guess, and returns that block; or else runs all of it.
    fn join(&mut self, index: usize) -> Option<usize> {
        let Guess { first, is_taped, .. } = self.guesses[index];
        if self.sweep.window(first) == self.guesses[index].windows[0] {
            return Some(first);
        }
        let piece = self.piece_at(first);
        let failures = self.pieces[piece].failures;
        // A tape is quicker than a scan that is unlikely to fall in with the guess.
        let played = if is_taped || failures > 0 { self.play(piece) } else { None };
        let guess = &self.guesses[index];
        if let Some(changed) = played {
            let fell_in = self.sweep.window(guess.end()) == guess.last_window();
            // With a tape to fall back on there is less to win, so a failure counts twice.
            self.pieces[piece].failures = if fell_in { 0 } else { failures.saturating_add(2) };
            self.judge(piece, self.stays_busy(piece, changed, self.piece_length));
            return None;
        }
        let mut at = first;
        for (offset, window) in CHECKPOINTS.into_iter().zip(&guess.windows).skip(1).filter(|_| !is_taped) {
            if offset + 2 <= guess.length() {
                self.sweep.run(at..guess.first + offset);
                at = guess.first + offset;
                if self.sweep.window(at) == window {
                    return Some(at);
                }
            }
        }
        self.sweep.run(at..guess.end());
        self.pieces[piece].failures = failures.saturating_add(1);
        self.judge(piece, true);
        None
    }

    /// Takes the first of `guesses` from block `from` on, and each after it that follows. Returns the last one taken.
    ///
    /// Only the windows at the two ends are written now, since the scan will not look between them again.
    fn leap(&mut self, from: usize, guesses: Range<usize>, leaps: &mut Vec<Leap>) -> usize {
        let mut last = guesses.start;
        let guess = &self.guesses[last];
        self.sweep.set_window(from, &guess.after[from - guess.first..][..2]);
        leaps.push(Leap { guess: last, blocks: from + 1..guess.end() - 1 });
        while last + 1 < guesses.end && self.guesses[last + 1].follows {
            last += 1;
            leaps.push(Leap { guess: last, blocks: self.guesses[last].first - 1..self.guesses[last].end() - 1 });
        }
        let end = self.guesses[last].end();
        self.sweep.set_window(end, self.guesses[last].last_window());
        self.sweep.wake_around(from - 1..end + 1);
        last
    }

    /// Writes what was leapt over into the ring, and says whether that changed it.
    fn copy_in(&mut self, leaps: &[Leap]) -> bool {
        let (mut rest, mut passed) = (self.sweep.blocks.as_mut_slice(), 0);
        let mut copies = Vec::with_capacity(leaps.len());
        for Leap { guess, blocks } in leaps {
            let guess = &self.guesses[*guess];
            let (ring, after) = rest[blocks.start - passed..].split_at_mut(blocks.len());
            copies.push((ring, &guess.after[blocks.start + 1 - guess.first..], 0));
            (rest, passed) = (after, blocks.end);
        }
        // Shared out as the guesses were, so that a thread mostly finds its blocks in its own cache.
        copies.par_chunks_mut(self.workers.share(leaps.len())).for_each(|copies| {
            copies.iter_mut().for_each(|(ring, new, changed)| *changed = overwrite(ring, new));
        });
        let changes: Vec<usize> = copies.into_iter().map(|copy| copy.2).collect();

        for (leap, &changed) in leaps.iter().zip(&changes) {
            let piece = self.piece_at(self.guesses[leap.guess].first);
            self.pieces[piece].failures = 0;
            self.judge(piece, self.stays_busy(piece, changed, leap.blocks.len()));
        }
        changes.iter().any(|&changed| changed > 0)
    }
}

/// Copies the start of `new` over `old`, and returns how many blocks differed.
fn overwrite(old: &mut [Block], new: &[Block]) -> usize {
    let mut changed = 0;
    for (old, new) in old.iter_mut().zip(new) {
        changed += usize::from((0..BLOCK).fold(0, |bits, at| bits | (old[at] ^ new[at])) != 0);
        *old = *new;
    }
    changed
}

#[cfg(test)]
mod tests;
