//! A mill of any size, permuted so that every move is a short one.
//!
//! Sixteen strides fall short of the mill by `size % 16`. So if cell `p` is kept at `16 * p % size`, a step moves 16
//! places, and a jump at most 15 for each unit that it reads. The pointer then seldom wraps or leaves the cache.
//!
//! In an even mill, `gcd(16, size)` cells share that *base*. They lie next to one another, by their *layer*: `p` modulo
//! their number. A mill whose stride is 1 keeps its order.

use std::ops::Range;

use num_integer::Integer;

use super::body::{Body, Touch};
use super::circuit::{Circuit, Cursor, LoopBounds, Ran};
use super::mill::{Blend, Mill, widen};
use super::modular::moved;

/// A cell holds eight times its value, which as a shift count picks a byte out of a word.
const UNIT: u8 = 8;
const VALUES: u8 = 7 * UNIT;
/// The lap that a place belongs to depends only on the place modulo this: 16 for each layer.
const LAP_PERIOD: usize = 128;

pub struct PermutedLayout {
    cells: Vec<u8>,
    permutation: Permutation,
    tile: Vec<u8>,
    hops: Vec<Hop>,
    arch: pulp::Arch,
}

/// Where each cell is kept.
struct Permutation {
    size: usize,
    /// Takes a remainder by `size` in two multiplications.
    reciprocal: u64,
    /// The logarithm of the distance between neighbouring cells.
    pitch: u32,
    layer_mask: usize,
    /// How often the cells have gone round the mill when they come to each place.
    laps: Box<[u8; LAP_PERIOD]>,
}

impl Permutation {
    fn new(size: usize) -> Self {
        let pitch = if size < 32 { 0 } else { 4 };
        let (layer_mask, reciprocal) = (size.gcd(&(1 << pitch)) - 1, (u64::MAX / size as u64).wrapping_add(1));
        let laps = std::array::from_fn(|place| {
            let comes_here = |&lap: &usize| {
                let unwrapped = (place & !layer_mask) + lap * size;
                unwrapped.is_multiple_of(1 << pitch) && (unwrapped >> pitch) & layer_mask == place & layer_mask
            };
            (0..1 << pitch).find(comes_here).expect("16 does not divide a permuted mill, so each place has a cell")
                as u8
        });
        Self { size, reciprocal, pitch, layer_mask, laps: Box::new(laps) }
    }

    #[inline(always)]
    fn place(&self, cell: usize) -> usize {
        let fraction = self.reciprocal.wrapping_mul((cell as u64) << self.pitch);
        ((u128::from(fraction) * self.size as u128) >> 64) as usize + (cell & self.layer_mask)
    }

    #[inline(always)]
    fn cell(&self, place: usize) -> usize {
        ((place & !self.layer_mask) + usize::from(self.laps[place % LAP_PERIOD]) * self.size) >> self.pitch
    }
}

/// A [`Touch`], and the steps to the next.
#[derive(Clone, Copy)]
pub struct Hop {
    delta: u8,
    jumps: bool,
    steps: isize,
    /// What the steps add to the base.
    shift: isize,
    /// For each value that the cell had, a byte: what the jump adds to the base, and to the layer.
    leaps: u64,
    climbs: u64,
}

impl Hop {
    fn new(touch: &Touch, steps: isize, permutation: &Permutation) -> Self {
        let stride = (permutation.size / 16).max(1) as isize;
        let slip = if permutation.pitch == 0 { 1 } else { -((permutation.size % 16) as isize) };
        let table = |unit: isize| {
            let byte =
                |old: usize| ((old as isize + isize::from(touch.delta)) % 8 * isize::from(touch.jump) * unit) as u8;
            u64::from_le_bytes(std::array::from_fn(byte))
        };
        let (delta, shift) = (touch.delta * UNIT, steps << permutation.pitch);
        Self { delta, jumps: touch.jump != 0, steps, shift, leaps: table(slip), climbs: table(stride) }
    }
}

/// The pointer on its way round. An odd mill has one layer, and saves keeping track of it.
struct Walker<'a, const LAYERED: bool> {
    cells: &'a mut [u8],
    permutation: &'a Permutation,
    base: usize,
    /// Only the bits of the layer mask have a meaning.
    layer: usize,
    layer_mask: usize,
    /// No cell of code has this base or a higher one.
    code_end: usize,
}

impl<const LAYERED: bool> Walker<'_, LAYERED> {
    #[inline(always)]
    fn place(&self) -> usize {
        if LAYERED { self.base + (self.layer & self.layer_mask) } else { self.base }
    }
}

impl<const LAYERED: bool> Cursor for Walker<'_, LAYERED> {
    type Hop = Hop;

    fn key_of(&self, cell: usize) -> usize {
        self.permutation.place(cell)
    }

    #[inline(always)]
    fn key(&self) -> usize {
        self.place()
    }

    #[inline(always)]
    fn cell(&self) -> usize {
        self.permutation.cell(self.place())
    }

    #[inline(always)]
    fn is_near_code(&self) -> bool {
        self.base < self.code_end
    }

    #[inline(always)]
    fn take(&mut self, hop: &Hop) {
        let cell = &mut self.cells[self.place()];
        let old = *cell;
        *cell = (old + hop.delta) & VALUES;
        self.base = self.base.wrapping_add_signed(hop.shift);
        self.layer = self.layer.wrapping_add_signed(hop.steps);
        // Without a jump, the next address does not wait for this cell.
        if hop.jumps {
            self.base = self.base.wrapping_add_signed((hop.leaps.wrapping_shr(old.into()) as i8).into());
            self.layer = self.layer.wrapping_add(hop.climbs.wrapping_shr(old.into()) as usize);
        }
        if self.base >= self.cells.len() {
            std::hint::cold_path();
            self.base = moved(0, self.base as isize, self.cells.len());
        }
    }
}

impl PermutedLayout {
    fn walk<const LAYERED: bool>(&mut self, body: &Body, pointer: usize, bounds: LoopBounds) -> Ran {
        let Self { cells, permutation, hops, arch, .. } = self;
        let first = moved(pointer, body.touches[0].offset, permutation.size);
        let (layer_mask, code_end) = (permutation.layer_mask, bounds.code_length << permutation.pitch);
        let base = permutation.place(first) & !layer_mask;
        let cursor = Walker::<LAYERED> { cells, permutation, base, layer: first, layer_mask, code_end };
        arch.dispatch(Circuit { cursor, body, hops, bounds, size: permutation.size })
    }

    /// Adds to these `places` what the `laps` of a painting put there. Its cells are counted on without wrapping, and
    /// the pattern begins at `start`.
    fn lay(&mut self, laps: Range<u64>, places: Range<usize>, start: u64, pattern: &[u8]) {
        let Self { cells, permutation: Permutation { size, pitch, layer_mask, .. }, tile, arch, .. } = self;
        let (period, pitch) = (pattern.len().lcm(&(*layer_mask + 1)) as u64, *pitch);
        tile.clear();
        tile.resize((period << pitch).min(places.len() as u64) as usize, 0);
        for lap in laps {
            let origin = lap * *size as u64 + places.start as u64;
            let first = origin.div_ceil(1 << pitch);
            let deltas =
                pattern[((first - start) % pattern.len() as u64) as usize..].iter().chain(pattern.iter().cycle());
            let bases = (((first << pitch) - origin) as usize..tile.len()).step_by(1 << pitch);
            for ((cell, base), delta) in (first..).zip(bases).zip(deltas) {
                let added = &mut tile[base + (cell as usize & *layer_mask)];
                *added = (*added + delta * UNIT) & VALUES;
            }
        }
        widen(tile, places.len());
        arch.dispatch(Blend {
            words: &mut cells[places],
            tile,
            phase: 0,
            combine: |cell, added| (cell + added) & VALUES,
        });
    }
}

impl Mill for PermutedLayout {
    type Word = u8;

    fn new(size: usize) -> Self {
        let (cells, permutation) = (vec![0; size], Permutation::new(size));
        Self { cells, permutation, tile: Vec::new(), hops: Vec::new(), arch: pulp::Arch::new() }
    }

    fn words(&self) -> &[u8] {
        &self.cells
    }

    fn words_mut(&mut self) -> &mut [u8] {
        &mut self.cells
    }

    #[inline(always)]
    fn get(&self, cell: usize) -> u8 {
        self.cells[self.permutation.place(cell)] / UNIT
    }

    #[inline(always)]
    fn add(&mut self, cell: usize, delta: u8) -> u8 {
        let value = &mut self.cells[self.permutation.place(cell)];
        *value = (*value + delta * UNIT) & VALUES;
        *value / UNIT
    }

    /// Passes over the mill three times at most: for the first lap, the last, and all those between.
    fn paint(&mut self, start: usize, length: u64, pattern: &[u8]) {
        let (start, size, pitch) = (start as u64, self.permutation.size, self.permutation.pitch);
        let [(first, from), (last, to)] = [start, start + length].map(|cell| (cell << pitch).div_rem(&(size as u64)));
        let (from, to) = (from as usize, to as usize);
        if first == last {
            return self.lay(first..first + 1, from..to, start, pattern);
        }
        self.lay(first..first + 1, from..size, start, pattern);
        if first + 1 < last {
            self.lay(first + 1..last, 0..size, start, pattern);
        }
        self.lay(last..last + 1, 0..to, start, pattern);
    }

    fn paint_cost(&self, length: u64, pattern_length: u64) -> u64 {
        let Permutation { size, pitch, layer_mask, .. } = self.permutation;
        let (places, size) = (length << pitch, size as u64);
        32 + (2 + places / size) * (8 + pattern_length * (layer_mask as u64 + 1)) + places.min(3 * size) / 64
    }

    fn hop(&mut self, body: &Body, pointer: usize, bounds: LoopBounds) -> Ran {
        self.hops.clear();
        self.hops.extend(body.legs().map(|(touch, steps)| Hop::new(touch, steps, &self.permutation)));
        match self.permutation.layer_mask {
            0 => self.walk::<false>(body, pointer, bounds),
            _ => self.walk::<true>(body, pointer, bounds),
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn every_cell_has_a_place_of_its_own() {
        let sizes = (1..300).chain([65_535, 100_008, (1 << 24) - 1]);
        for size in sizes.filter(|&size| size < 32 || size % 16 != 0) {
            let permutation = Permutation::new(size);
            for cell in (0..size).rev().take(100_008) {
                assert!(
                    permutation.place(cell) < size && permutation.cell(permutation.place(cell)) == cell,
                    "{cell} of {size}"
                );
            }
        }
    }

    #[test]
    fn a_painting_is_the_sum_of_its_cells() {
        let mut random = crate::random::stream(6, &[]);
        for size in (1..700).filter(|&size| size < 32 || size % 16 != 0) {
            let (mut painted, mut added) = (PermutedLayout::new(size), PermutedLayout::new(size));
            for most in [3, size / 8 + 1, size, 20 * size] {
                let (start, length) = (random.random_range(0..size), random.random_range(1..=most));
                let pattern: Vec<u8> = (0..random.random_range(1..40)).map(|_| random.random_range(0..8)).collect();
                painted.paint(start, length as u64, &pattern);
                (0..length).for_each(|at| _ = added.add((start + at) % size, pattern[at % pattern.len()]));
                assert_eq!(painted.cells, added.cells, "{length} cells from {start} of {size}");
            }
        }
    }
}
