//! A mill whose size is a multiple of 16, as 16 rows with a word for each column.
//!
//! A jump covers whole rows, so it keeps its column. Which columns a muto visits then depends on its code alone, and
//! only the row, a shift count within the word, depends on what it reads.

use std::ops::Range;

use super::body::Body;
use super::circuit::{Circuit, Cursor, LoopBounds, Ran};
use super::glide::{Glide, Hop, Place, VALUES};
use super::mill::{Approach, Blend, Mill, widen};
use super::modular::moved;

/// Where a row takes fewer loops than this, looking for repeats along it costs more than it saves.
const SHORTEST_GLIDE: usize = 128;

pub struct Columns {
    columns: Vec<u64>,
    /// Divides by the number of columns in one multiplication.
    reciprocal: u64,
    tile: Vec<u64>,
    hops: Vec<Hop>,
    arch: pulp::Arch,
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
        arch.dispatch(Blend {
            words: ahead,
            tile,
            phase: near % period,
            combine: |word, added| (word + added) & VALUES,
        });
        let combine = |word, added: u64| (word + added.rotate_left(4)) & VALUES;
        arch.dispatch(Blend { words: wrapped, tile, phase: far % period, combine });
        tile.truncate(period);
    }

    /// Runs those loops of `bounds` that keep clear of code and of the ends of the rows, and counts them.
    fn glide(&mut self, body: &Body, pointer: &mut usize, bounds: LoopBounds) -> u64 {
        let from = self.place(*pointer);
        let first_free = if body.writes { bounds.code_length } else { 0 };
        let room_below = from.column as isize + body.low - first_free as isize;
        let room_above = self.columns.len() as isize - 1 - (from.column as isize + body.high);
        if room_below < 0 || room_above < 0 {
            return 0;
        }
        let room = if body.drift > 0 { room_above } else { room_below } as usize;
        let most = room.checked_div(body.drift.unsigned_abs()).map_or(usize::MAX, |more| more + 1);
        let mut loops = most.min(usize::try_from(bounds.loops).unwrap_or(usize::MAX));
        let home = bounds.home.map(|home| self.place(home));
        if let Some(home) = home.filter(|_| body.drift != 0) {
            let distance = home.column as isize - from.column as isize;
            if distance % body.drift == 0 && distance / body.drift > 0 {
                loops = loops.min((distance / body.drift) as usize);
            }
        }
        let Self { columns, hops, tile, arch, .. } = self;
        let home_shift = home.map(|home| home.shift);
        let (to, done) = arch.dispatch(Glide { columns, body, hops, at: from, loops, home_shift, marked: tile });
        *pointer = to.cell(self.columns.len());
        done as u64
    }

    fn circle(&mut self, body: &Body, pointer: usize, bounds: LoopBounds) -> Ran {
        let size = 16 * self.columns.len();
        let at = self.place(moved(pointer, body.touches[0].offset, size));
        let Self { columns, hops, arch, .. } = self;
        arch.dispatch(Circuit {
            cursor: Walker { columns, at, code_length: bounds.code_length },
            body,
            hops,
            bounds,
            size,
        })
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
        let (column, span) = (self.place(pointer).column, body.span());
        let is_penned = body.drift == 0 && column >= code_length + span && column + span < self.columns.len();
        is_penned.then(|| column - span..column + span + 1)
    }

    fn approach(&self, body: &Body, pointer: usize, code_length: usize) -> Option<Approach> {
        // A period that starts in mid-loop ends in the next loop, which lies one drift further on.
        let (width, step) = (self.columns.len(), body.drift.unsigned_abs());
        let reach = body.span() + step;
        let zone = code_length + 2 * reach;
        if step == 0 || 4 * zone > width {
            return None;
        }
        let column = self.place(pointer).column;
        let clear = match (column.checked_sub(code_length + reach), (width - 1).checked_sub(column + reach)) {
            (Some(below), Some(above)) => 1 + if body.drift > 0 { above } else { below } / step,
            _ => 0,
        };
        Some(Approach { clear: clear as u64, crossing: (1 + zone / step) as u64 })
    }

    fn hop(&mut self, body: &Body, mut pointer: usize, bounds: LoopBounds) -> Ran {
        self.hops.clear();
        self.hops.extend(body.legs().map(Hop::new));
        let step = body.drift.unsigned_abs();
        if self.columns.len() < SHORTEST_GLIDE * step {
            return self.circle(body, pointer, bounds);
        }
        // Without drift, a body that cannot glide now never will.
        let crossing = (bounds.code_length + body.span()).checked_div(step).map_or(u64::MAX, |loops| loops as u64 + 1);
        let mut done = 0;
        loop {
            let left = bounds.loops - done;
            let ran = match self.glide(body, &mut pointer, LoopBounds { loops: left, ..bounds }) {
                0 => self.circle(body, pointer, LoopBounds { loops: left.min(crossing), ..bounds }),
                loops => Ran { loops, pointer, blocked_at: None },
            };
            (pointer, done) = (ran.pointer, done + ran.loops);
            if done == bounds.loops || ran.blocked_at.is_some() || bounds.home == Some(pointer) {
                return Ran { loops: done, ..ran };
            }
        }
    }
}

/// The pointer on its way through code and past the ends of rows.
struct Walker<'a> {
    columns: &'a mut [u64],
    at: Place,
    code_length: usize,
}

impl Cursor for Walker<'_> {
    type Hop = Hop;

    #[inline(always)]
    fn key(&self) -> usize {
        self.at.column * 64 + (self.at.shift % 64) as usize
    }

    fn key_of(&self, cell: usize) -> usize {
        cell % self.columns.len() * 64 + cell / self.columns.len() * 4
    }

    #[inline(always)]
    fn cell(&self) -> usize {
        self.at.cell(self.columns.len())
    }

    #[inline(always)]
    fn is_near_code(&self) -> bool {
        self.at.column < self.code_length
    }

    #[inline(always)]
    fn take(&mut self, hop: &Hop) {
        let (Place { column, shift }, width) = (&mut self.at, self.columns.len());
        *shift = hop.apply::<true>(&mut self.columns[*column], *shift);
        *column = column.wrapping_add_signed(hop.steps);
        while *column >= width {
            std::hint::cold_path();
            let rows = if hop.steps > 0 { 1 } else { -1 };
            *column = column.wrapping_add_signed(-rows * width as isize);
            *shift = shift.wrapping_add_signed(4 * rows as i32);
        }
    }
}
