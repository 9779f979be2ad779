//! A mill whose size is a multiple of 16, as 16 rows with a word for each column.
//!
//! A jump covers whole rows, so it keeps its column. Which columns a muto visits then depends on its code alone, and
//! only the row, a shift count within the word, depends on what it reads.

use std::ops::Range;

use super::body::{Body, Touch};
use super::mill::{Mill, Trip, blend, widen};

/// A 1 in each cell of a column. A cell has four bits, of which the top one takes the carry of an addition.
const ONES: u64 = 0x1111_1111_1111_1111;
const VALUES: u64 = 7 * ONES;

pub struct Columns {
    columns: Vec<u64>,
    /// Divides by the number of columns in one multiplication.
    reciprocal: u64,
    tile: Vec<u64>,
    hops: Vec<Hop>,
    arch: pulp::Arch,
}

/// A cell. Only the low six bits of `shift`, four times the row, have a meaning.
#[derive(Clone, Copy)]
struct Place {
    column: usize,
    shift: u32,
}

impl Columns {
    pub fn can_hold(size: usize) -> bool {
        size >= 32 && size.is_multiple_of(16)
    }

    #[inline(always)]
    fn place(&self, cell: usize) -> Place {
        let row = ((cell as u128 * u128::from(self.reciprocal)) >> 64) as usize;
        Place { column: cell - row * self.columns.len(), shift: 4 * row as u32 }
    }

    fn cell(&self, place: Place) -> usize {
        place.column + (place.shift / 4 % 16) as usize * self.columns.len()
    }

    /// Adds to each word of the tile what `pattern` puts in its column in these `rows` of a painting.
    fn stack_rows(&mut self, rows: Range<u64>, first_shift: u32, pattern: &[u8]) {
        let (period, width) = (pattern.len(), self.columns.len());
        let slip = width % period;
        let mut phase = (rows.start * slip as u64 % period as u64) as usize;
        for row in rows {
            let shift = (first_shift + 4 * (row % 16) as u32) % 64;
            for (word, &delta) in self.tile.iter_mut().zip(pattern[phase..].iter().chain(&pattern[..phase])) {
                *word = (*word + (u64::from(delta) << shift)) & VALUES;
            }
            phase += slip;
            phase -= if phase >= period { period } else { 0 };
        }
    }

    /// Adds the tile to the columns that lie these `distances` after `first`. Past the last column, the next row begins.
    fn lay_tile(&mut self, first: usize, distances: Range<usize>) {
        let Self { columns, tile, arch, .. } = self;
        let (period, seam) = (tile.len(), columns.len() - first);
        widen(tile, distances.len());
        let (wrapped, ahead) = columns.split_at_mut(first);
        let (near, far) = (distances.start.min(seam), distances.start.max(seam));
        let ahead = &mut ahead[near..distances.end.min(seam)];
        let wrapped = &mut wrapped[far - seam..distances.end.max(seam) - seam];
        arch.dispatch(
            #[inline(always)]
            || {
                blend(ahead, tile, near % period, |word, added| (word + added) & VALUES);
                blend(wrapped, tile, far % period, |word, added| (word + added.rotate_left(4)) & VALUES);
            },
        );
        tile.truncate(period);
    }
}

impl Mill for Columns {
    type Word = u64;

    fn new(size: usize) -> Self {
        let (columns, reciprocal) = (vec![0; size / 16], u64::MAX / (size / 16) as u64 + 1);
        Self { columns, reciprocal, tile: Vec::new(), hops: Vec::new(), arch: pulp::Arch::new() }
    }

    fn words(&self) -> &[u64] {
        &self.columns
    }

    fn words_mut(&mut self) -> &mut [u64] {
        &mut self.columns
    }

    #[inline(always)]
    fn get(&self, cell: usize) -> u8 {
        let Place { column, shift } = self.place(cell);
        (self.columns[column] >> shift) as u8 & 7
    }

    #[inline(always)]
    fn add(&mut self, cell: usize, delta: u8) -> u8 {
        let Place { column, shift } = self.place(cell);
        let word = &mut self.columns[column];
        *word = (*word + (u64::from(delta) << shift)) & VALUES;
        (*word >> shift) as u8 & 7
    }

    /// Passes over the columns once, however many rows the painting covers.
    fn paint(&mut self, start: usize, length: u64, pattern: &[u8]) {
        let (first, width) = (self.place(start), self.columns.len());
        let (rows, rest) = (length / width as u64, (length % width as u64) as usize);
        self.tile.clear();
        self.tile.resize(pattern.len(), 0);
        if rows > 0 {
            self.stack_rows(0..rows, first.shift, pattern);
            self.lay_tile(first.column, rest..width);
        }
        self.stack_rows(rows..rows + 1, first.shift, pattern);
        self.lay_tile(first.column, 0..rest);
    }

    fn paint_cost(&self, length: u64, pattern_length: u64) -> u64 {
        let width = self.columns.len() as u64;
        16 + (1 + length / width) * (1 + pattern_length / 2) + length.min(width) / 8
    }

    fn pen(&self, body: &Body, pointer: usize, code_length: usize) -> Option<Range<usize>> {
        // The pointer may be anywhere in its loop, so allow the loop's whole span on each side.
        let (column, span) = (self.place(pointer).column, body.high.abs_diff(body.low));
        let is_penned = body.drift == 0 && column >= code_length + span && column + span < self.columns.len();
        is_penned.then(|| column - span..column + span + 1)
    }

    #[inline]
    fn glide(&mut self, body: &Body, pointer: &mut usize, trip: Trip) -> u64 {
        let from = self.place(*pointer);
        let first_free = if body.writes { trip.code_length } else { 0 };
        let room_below = from.column as isize + body.low - first_free as isize;
        let room_above = self.columns.len() as isize - 1 - (from.column as isize + body.high);
        if room_below < 0 || room_above < 0 {
            return 0;
        }
        let room = if body.drift > 0 { room_above } else { room_below } as u64;
        let most = room.checked_div(body.drift.unsigned_abs() as u64).map_or(trip.loops, |more| more + 1);
        let home = trip.home.map_or(Place { column: usize::MAX, shift: 0 }, |home| self.place(home));
        let course = Course { from, home, drift: body.drift, loops: most.min(trip.loops) };
        let Self { columns, hops, arch, .. } = self;
        hops.clear();
        hops.extend(body.touches.iter().map(Hop::new));
        let (to, done) = arch.dispatch(
            #[inline(always)]
            || {
                if body.writes {
                    course.unrolled::<true>(columns, hops)
                } else {
                    course.unrolled::<false>(columns, hops)
                }
            },
        );
        *pointer = self.cell(to);
        done
    }
}

/// A [`Touch`] as arithmetic without branches.
#[derive(Clone, Copy)]
struct Hop {
    offset: isize,
    delta: u64,
    /// `delta` in every cell.
    deltas: u64,
    /// The cells' values, or nothing where there is no jump.
    kept: u64,
    /// All ones for a jump back, since `-v` is `!v + 1`.
    flip: u64,
}

impl Hop {
    fn new(touch: &Touch) -> Self {
        let delta = u64::from(touch.delta);
        let (kept, flip) = (if touch.jump == 0 { 0 } else { VALUES }, if touch.jump < 0 { u64::MAX } else { 0 });
        Self { offset: touch.offset, delta, deltas: delta * ONES, kept, flip }
    }
}

/// Loops that stay clear of the code and of the ends of the rows.
#[derive(Clone, Copy)]
struct Course {
    from: Place,
    home: Place,
    drift: isize,
    loops: u64,
}

impl Course {
    /// Gives short bodies, which most bred mutos have, a loop of their own with the hops in registers.
    #[inline(always)]
    fn unrolled<const WRITES: bool>(self, columns: &mut [u64], hops: &[Hop]) -> (Place, u64) {
        match *hops {
            [a] => self.run::<WRITES>(columns, &[a]),
            [a, b] => self.run::<WRITES>(columns, &[a, b]),
            [a, b, c] => self.run::<WRITES>(columns, &[a, b, c]),
            _ => self.run::<WRITES>(columns, hops),
        }
    }

    #[inline(always)]
    fn run<const WRITES: bool>(self, columns: &mut [u64], hops: &[Hop]) -> (Place, u64) {
        let Place { mut column, mut shift } = self.from;
        let mut left = self.loops;
        while left > 0 {
            for hop in hops {
                let word = &mut columns[column.wrapping_add_signed(hop.offset)];
                // The jump is worked out for all 16 rows before the row is known. That leaves a shift and an addition
                // as the only work that must wait for the previous jump.
                let jumps = ((*word + hop.deltas) & hop.kept) ^ hop.flip;
                if WRITES {
                    *word = (*word + hop.delta.wrapping_shl(shift)) & VALUES;
                }
                let rows = jumps.wrapping_shr(shift) as u32;
                shift = shift.wrapping_add(hop.flip as u32 & 4).wrapping_add(rows << 2);
            }
            column = column.wrapping_add_signed(self.drift);
            left -= 1;
            if column == self.home.column {
                std::hint::cold_path();
                if shift % 64 == self.home.shift {
                    break;
                }
            }
        }
        (Place { column, shift }, self.loops - left)
    }
}
