//! Whole loops of a body with jumps, one touch after another, anywhere in a mill.

use pulp::{Simd, WithSimd};

use super::body::Body;
use super::modular::moved;

/// The bounds of a run of whole loops.
#[derive(Clone, Copy, Debug)]
pub struct Trip {
    /// At least 1.
    pub loops: u64,
    /// A loop that ends on this cell is the last, so that the caller can look for a cycle.
    pub home: Option<usize>,
    pub code_length: usize,
}

/// How a [`Trip`] ended.
#[derive(Clone, Copy, Debug)]
pub struct Ran {
    pub loops: u64,
    pub pointer: usize,
    /// The touch of the next loop that would write on code, if the trip stopped there.
    pub blocked_at: Option<usize>,
}

/// A pointer into a mill, in the terms in which the mill's layout moves it fastest.
pub trait Course {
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

/// A trip on a mill of `size` cells. The pointer of `course` is on the cell of the first touch.
pub struct Circuit<'a, C: Course> {
    pub course: C,
    pub body: &'a Body,
    pub hops: &'a [C::Hop],
    pub trip: Trip,
    pub size: usize,
}

/// It uses no vectors, but the processors that have them also have quicker shifts.
impl<C: Course> WithSimd for Circuit<'_, C> {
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

impl<C: Course> Circuit<'_, C> {
    #[inline(always)]
    fn run(self, hops: &[C::Hop]) -> Ran {
        let Self { mut course, body, trip, size, .. } = self;
        let lead = body.touches[0].offset;
        let home = trip.home.map_or(usize::MAX, |home| course.key_of(moved(home, lead, size)));
        let mut left = trip.loops;
        loop {
            for (touch, hop) in hops.iter().enumerate() {
                if course.is_near_code() {
                    std::hint::cold_path();
                    if course.cell() < trip.code_length && body.touches[touch].writes {
                        return Ran { loops: trip.loops - left, pointer: course.cell(), blocked_at: Some(touch) };
                    }
                }
                course.take(hop);
            }
            left -= 1;
            if left == 0 || course.key() == home {
                return Ran { loops: trip.loops - left, pointer: moved(course.cell(), -lead, size), blocked_at: None };
            }
        }
    }
}
