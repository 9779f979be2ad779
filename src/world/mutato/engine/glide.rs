//! Loops with jumps over a stretch of columns that holds no code and no end of a row.
//!
//! A muto that drifts over a regular mill soon repeats itself some columns further on and some rows higher. From there
//! to the end of the regular part, its work is a copy of what it has just done, with every word rotated.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::body::{Body, Touch};

/// The loops from the first mark to the next. Later laps double, to find longer repeats.
const FIRST_LAP: usize = 8;
const LONGEST_LAP: usize = 1024;
/// A repeat that saves fewer loops is ignored, since it may be a part of a longer one.
const LEAST_SKIP: usize = 32;

/// A [`Touch`] as arithmetic without branches.
#[derive(Clone, Copy)]
pub struct Hop {
    offset: isize,
    /// The net steps to the next touch.
    pub steps: isize,
    delta: u64,
    /// `delta` in every cell.
    deltas: u64,
    /// The cells' values, or nothing where there is no jump.
    kept: u64,
    /// All ones for a jump back, since `-v` is `!v + 1`.
    flip: u64,
}

impl Hop {
    pub fn new((touch, steps): (&Touch, isize)) -> Self {
        let delta = u64::from(touch.delta);
        let (kept, flip) = (if touch.jump == 0 { 0 } else { VALUES }, if touch.jump < 0 { u64::MAX } else { 0 });
        Self { offset: touch.offset, steps, delta, deltas: delta * ONES, kept, flip }
    }

    /// Touches the row of `word` that `shift` names, and gives the shift after the jump.
    #[inline(always)]
    pub fn apply<const WRITES: bool>(&self, word: &mut u64, shift: u32) -> u32 {
        // The jump is worked out for all 16 rows before the row is known. That leaves a shift and an addition as the
        // only work that must wait for the previous jump.
        let jumps = ((*word + self.deltas) & self.kept) ^ self.flip;
        if WRITES {
            *word = (*word + self.delta.wrapping_shl(shift)) & VALUES;
        }
        let rows = jumps.wrapping_shr(shift) as u32;
        shift.wrapping_add(self.flip as u32 & 4).wrapping_add(rows << 2)
    }
}

pub struct Glide<'a> {
    pub columns: &'a mut [u64],
    pub body: &'a Body,
    pub hops: &'a [Hop],
    pub at: Place,
    pub loops: usize,
    /// For a body without drift: a loop that ends in this row is the last.
    pub home_shift: Option<u32>,
    /// Scratch space for the columns ahead of a mark, as they were then.
    pub marked: &'a mut Vec<u64>,
}

impl WithSimd for Glide<'_> {
    /// Where it ends, and after how many loops.
    type Output = (Place, usize);

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, _: S) -> Self::Output {
        let home_shift = self.home_shift;
        let done = match self.body.drift {
            0 => self.run(self.loops, |_, at| Some(at.shift % 64) == home_shift),
            _ => self.sweep(),
        };
        (self.at, done)
    }
}

/// The columns that a drifting muto has yet to touch or to leave, by their distance from the hindmost.
#[derive(Clone, Copy)]
struct Track {
    hindmost: usize,
    upward: bool,
}

impl Track {
    #[inline(always)]
    fn range(self, distance: usize, length: usize) -> Range<usize> {
        let start = if self.upward { self.hindmost + distance } else { self.hindmost + 1 - distance - length };
        start..start + length
    }
}

impl Glide<'_> {
    /// The columns that `loops` loops reach.
    #[inline(always)]
    fn extent(&self, loops: usize) -> usize {
        let step = self.body.drift.unsigned_abs();
        loops * step + self.body.span() + 1 - step
    }

    #[inline(always)]
    fn sweep(&mut self) -> usize {
        let Body { drift, low, high, .. } = *self.body;
        let first_read = self.hops.iter().find(|hop| hop.kept != 0).map_or(0, |hop| hop.offset);
        let (mut left, mut lap) = (self.loops, FIRST_LAP);
        while left > 0 {
            let (mark, upward) = (self.at, drift > 0);
            let track = Track { hindmost: mark.column.wrapping_add_signed(if upward { low } else { high }), upward };
            // A repeat needs room to come twice.
            let probed = if left > LEAST_SKIP { lap.min(left / 2) } else { 0 };
            let goal = if probed > 0 { probed } else { left };
            self.marked.clear();
            self.marked.extend_from_slice(&self.columns[track.range(0, self.extent(probed))]);
            // One word, as seen from the pointer's row, rules out most loops as the start of a repeat.
            let view =
                |columns: &[u64], at: Place| columns[at.column.wrapping_add_signed(first_read)].rotate_right(at.shift);
            let key = if probed > 0 { view(self.columns, mark) } else { u64::MAX };
            lap = LONGEST_LAP.min(2 * lap);
            let mut since_mark = 0;
            while since_mark < goal {
                since_mark += self.run(goal - since_mark, |columns, at| view(columns, at) == key);
                if since_mark == left || view(self.columns, self.at) != key {
                    continue;
                }
                let turn = self.at.shift.wrapping_sub(mark.shift);
                let repeats = self.count_repeats(track, since_mark, turn, left / since_mark - 1);
                if repeats * since_mark >= LEAST_SKIP {
                    self.repeat(track, since_mark, turn, repeats);
                    (since_mark, lap) = (since_mark * (repeats + 1), FIRST_LAP);
                    break;
                }
            }
            left -= since_mark;
        }
        self.loops
    }

    /// How often, up to `most`, the `loops` loops since the mark will recur, each time rotated by `turn` more.
    #[inline(always)]
    fn count_repeats(&self, track: Track, loops: usize, turn: u32, most: usize) -> usize {
        const BLOCK: usize = 32;
        let (period, extent) = (loops * self.body.drift.unsigned_abs(), self.extent(loops));
        let marked = Track { hindmost: if track.upward { 0 } else { self.marked.len() - 1 }, ..track };
        // The first repeat must meet what the marked loops met.
        let mut checked = 0;
        while checked < extent {
            let length = (extent - checked).min(BLOCK.min(4 + checked));
            let (then, now) = (marked.range(checked, length), track.range(period + checked, length));
            if !is_rotated(&self.marked[then], &self.columns[now], turn) {
                return 0;
            }
            checked += length;
        }
        // Each later one meets `period` untouched columns, which must be like those before them.
        let (wanted, mut alike) = ((most - 1) * period, 0);
        while alike < wanted {
            let length = (wanted - alike).min(BLOCK);
            let (before, after) = (track.range(extent + alike, length), track.range(extent + period + alike, length));
            if !is_rotated(&self.columns[before], &self.columns[after], turn) {
                break;
            }
            alike += length;
        }
        1 + alike / period
    }

    /// Has the effect of the repeats that [`Self::count_repeats`] found.
    #[inline(always)]
    fn repeat(&mut self, track: Track, loops: usize, turn: u32, repeats: usize) {
        let turns = |periods: usize| turn.wrapping_mul(periods as u32);
        self.at.column = self.at.column.wrapping_add_signed(self.body.drift * (loops * repeats) as isize);
        self.at.shift = self.at.shift.wrapping_add(turns(repeats));
        if !self.body.writes {
            return;
        }
        let period = loops * self.body.drift.unsigned_abs();
        let mut finished = 1;
        while finished <= repeats {
            let length = finished.min(repeats + 1 - finished) * period;
            let ranges = [track.range(0, length), track.range(finished * period, length)];
            let [from, to] = self.columns.get_disjoint_mut(ranges).expect("a copy starts after its source");
            copy_rotated(from, to, turns(finished));
            finished *= 2;
        }
        // The columns that are still within reach are half done, as they were at the mark.
        let open = self.extent(0);
        let then = if track.upward { &self.marked[..open] } else { &self.marked[self.marked.len() - open..] };
        copy_rotated(then, &mut self.columns[track.range((repeats + 1) * period, open)], turns(repeats + 1));
    }

    /// Runs `loops` loops, or up to the first after which `stops` holds, and counts them.
    #[inline(always)]
    fn run(&mut self, loops: usize, stops: impl Fn(&[u64], Place) -> bool) -> usize {
        // Short bodies, which most bred mutos have, get loops of their own.
        match (self.body.writes, self.hops) {
            (true, &[a]) => self.run_hops::<true>(&[a], loops, stops),
            (true, &[a, b]) => self.run_hops::<true>(&[a, b], loops, stops),
            (true, &[a, b, c]) => self.run_hops::<true>(&[a, b, c], loops, stops),
            (true, hops) => self.run_hops::<true>(hops, loops, stops),
            (false, &[a]) => self.run_hops::<false>(&[a], loops, stops),
            (false, hops) => self.run_hops::<false>(hops, loops, stops),
        }
    }

    #[inline(always)]
    fn run_hops<const WRITES: bool>(
        &mut self,
        hops: &[Hop],
        loops: usize,
        stops: impl Fn(&[u64], Place) -> bool,
    ) -> usize {
        let (columns, drift, Place { mut column, mut shift }) = (&mut *self.columns, self.body.drift, self.at);
        let mut left = loops;
        while left > 0 {
            for hop in hops {
                shift = hop.apply::<WRITES>(&mut columns[column.wrapping_add_signed(hop.offset)], shift);
            }
            column = column.wrapping_add_signed(drift);
            left -= 1;
            if left == 0 || stops(columns, Place { column, shift }) {
                break;
            }
        }
        self.at = Place { column, shift };
        loops - left
    }
}

#[inline(always)]
fn is_rotated(before: &[u64], after: &[u64], turn: u32) -> bool {
    let mut difference = 0;
    for at in 0..before.len().min(after.len()) {
        difference |= before[at].rotate_left(turn) ^ after[at];
    }
    difference == 0
}

#[inline(always)]
fn copy_rotated(from: &[u64], to: &mut [u64], turn: u32) {
    for at in 0..from.len().min(to.len()) {
        to[at] = from[at].rotate_left(turn);
    }
}

/// A 1 in each cell of a column. A cell has four bits, of which the top one takes the carry of an addition.
pub const ONES: u64 = 0x1111_1111_1111_1111;
pub const VALUES: u64 = 7 * ONES;

/// A cell. Only the low six bits of `shift`, four times the row, have a meaning.
#[derive(Clone, Copy)]
pub struct Place {
    pub column: usize,
    pub shift: u32,
}

impl Place {
    #[inline(always)]
    pub fn cell(self, width: usize) -> usize {
        self.column + (self.shift / 4 % 16) as usize * width
    }
}
