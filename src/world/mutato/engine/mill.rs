//! What the engine asks of a mill's memory.
//!
//! The ring has no favoured cell, so the engine turns every mill until the code in it starts at cell 0.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::body::Body;
use super::circuit::{LoopBounds, Ran};

pub trait Mill {
    type Word: Copy + Default + PartialEq;

    fn new(size: usize) -> Self;

    fn words(&self) -> &[Self::Word];

    fn words_mut(&mut self) -> &mut [Self::Word];

    fn get(&self, cell: usize) -> u8;

    /// Adds `delta`, which is below 8, and gives the new value.
    fn add(&mut self, cell: usize, delta: u8) -> u8;

    /// Adds `pattern`, over and over, to `length` cells from `start`, going round the ring as often as that takes.
    fn paint(&mut self, start: usize, length: u64, pattern: &[u8]);

    /// About how many calls of [`Self::add`] take as long as that call of [`Self::paint`].
    fn paint_cost(&self, length: u64, pattern_length: u64) -> u64;

    /// The words within which `body` stays for ever from `pointer`, if those are a few that hold none of the
    /// `code_length` cells of code.
    fn pen(&self, _body: &Body, _pointer: usize, _code_length: usize) -> Option<Range<usize>> {
        None
    }

    /// The periods from any point of a loop for which a drifting `body` cannot reach the code, and then about how many
    /// it takes to pass it. `None` if the layout cannot tell.
    fn approach(&self, _body: &Body, _pointer: usize, _code_length: usize) -> Option<Approach> {
        None
    }

    /// Runs the loops of a `body` with jumps from `pointer`, and stops short of any write on code.
    fn hop(&mut self, body: &Body, pointer: usize, bounds: LoopBounds) -> Ran;
}

#[derive(Clone, Copy, Debug)]
pub struct Approach {
    pub clear: u64,
    pub crossing: u64,
}

/// A copy of some of a mill's words.
pub struct Snapshot<M: Mill> {
    start: usize,
    words: Vec<M::Word>,
    /// Where the last comparison failed. The next one most likely fails there too.
    witness: usize,
}

impl<M: Mill> Snapshot<M> {
    pub fn new() -> Self {
        Self { start: 0, words: Vec::new(), witness: 0 }
    }

    pub fn take(&mut self, mill: &M, range: Range<usize>) {
        (self.start, self.witness) = (range.start, 0);
        self.words.clear();
        self.words.extend_from_slice(&mill.words()[range]);
    }

    pub fn restore(&self, mill: &mut M) {
        mill.words_mut()[self.start..][..self.words.len()].copy_from_slice(&self.words);
    }

    pub fn matches(&mut self, mill: &M) -> bool {
        const BLOCK: usize = 256;
        let (then, now) = (&self.words, &mill.words()[self.start..][..self.words.len()]);
        if then.get(self.witness) != now.get(self.witness) {
            return false;
        }
        let blocks = then.len().div_ceil(BLOCK);
        let from_witness = (self.witness / BLOCK..blocks).chain(0..self.witness / BLOCK);
        let mut ranges = from_witness.map(|block| block * BLOCK..then.len().min((block + 1) * BLOCK));
        let Some(mut range) = ranges.find(|range| then[range.clone()] != now[range.clone()]) else { return true };
        self.witness = range.find(|&at| then[at] != now[at]).expect("blocks that differ have a word that differs");
        false
    }
}

/// Repeats `tile` until it is long enough for vector loops over `length` words.
pub fn widen<Word: Copy>(tile: &mut Vec<Word>, length: usize) {
    while size_of_val(&tile[..]) < 1024 && tile.len() < length {
        tile.extend_from_within(..);
    }
}

/// Combines `words` with the endless repetition of `tile`, entered at `phase`.
pub struct Blend<'a, Word, Combine> {
    pub words: &'a mut [Word],
    pub tile: &'a [Word],
    pub phase: usize,
    pub combine: Combine,
}

impl<Word: Copy, Combine: Fn(Word, Word) -> Word> WithSimd for Blend<'_, Word, Combine> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let (mut words, mut tile) = (self.words, &self.tile[self.phase..]);
        while !words.is_empty() {
            let (chunk, rest) = words.split_at_mut(words.len().min(tile.len()));
            for (word, &added) in chunk.iter_mut().zip(tile) {
                *word = (self.combine)(*word, added);
            }
            (words, tile) = (rest, self.tile);
        }
    }
}
