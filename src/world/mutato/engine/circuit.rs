//! Whole loops of a body with jumps, one touch after another, anywhere in a mill.

use pulp::{Simd, WithSimd};

use super::body::Body;
use super::modular::moved;

/// The bounds of a run of whole loops.
#[derive(Clone, Copy, Debug)]
pub struct LoopBounds {
    /// At least 1.
    pub loops: u64,
    /// A loop that ends on this cell is the last, so that the caller can look for a cycle.
    pub home: Option<usize>,
    pub code_length: usize,
}

/// How a run of whole loops ended.
#[derive(Clone, Copy, Debug)]
pub struct Ran {
    pub loops: u64,
    pub pointer: usize,
    /// The touch of the next loop that would write on code, if the run stopped there.
    pub blocked_at: Option<usize>,
}

/// A pointer into a mill, in the terms in which the mill's layout moves it fastest.
pub trait Cursor {
    /// A touch, and the steps from it to the next.
    type Hop: Copy;

    /// A number that tells the pointer's cell from all others, and is cheaper than [`Self::cell`].
    fn key(&self) -> usize;

    fn key_of(&self, cell: usize) -> usize;

    fn cell(&self) -> usize;

    /// True on every cell of code, and on few others.
    fn is_near_code(&self) -> bool;

    fn take(&mut self, hop: &Self::Hop);
}

/// A run of whole loops on a mill of `size` cells. The pointer of `cursor` is on the cell of the first touch.
pub struct Circuit<'a, C: Cursor> {
    pub cursor: C,
    pub body: &'a Body,
    pub hops: &'a [C::Hop],
    pub bounds: LoopBounds,
    pub size: usize,
}

/// It uses no vectors, but the processors that have them also have quicker shifts.
impl<C: Cursor> WithSimd for Circuit<'_, C> {
    type Output = Ran;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Ran {
        // Short bodies, which most bred mutos have, get loops of their own.
        let hops = self.hops;
        match *hops {
            [a] => self.run(&[a]),
            [a, b] => self.run(&[a, b]),
            [a, b, c] => self.run(&[a, b, c]),
            _ => self.run(hops),
        }
    }
}

impl<C: Cursor> Circuit<'_, C> {
    #[inline(always)]
    fn run(self, hops: &[C::Hop]) -> Ran {
        let Self { mut cursor, body, bounds, size, .. } = self;
        let lead = body.touches[0].offset;
        let home = bounds.home.map_or(usize::MAX, |home| cursor.key_of(moved(home, lead, size)));
        let mut left = bounds.loops;
        loop {
            for (touch, hop) in hops.iter().enumerate() {
                if cursor.is_near_code() {
                    std::hint::cold_path();
                    if cursor.cell() < bounds.code_length && body.touches[touch].writes {
                        return Ran { loops: bounds.loops - left, pointer: cursor.cell(), blocked_at: Some(touch) };
                    }
                }
                cursor.take(hop);
            }
            left -= 1;
            if left == 0 || cursor.key() == home {
                return Ran {
                    loops: bounds.loops - left,
                    pointer: moved(cursor.cell(), -lead, size),
                    blocked_at: None,
                };
            }
        }
    }
}
