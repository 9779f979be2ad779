//! The stretch of a target's terms on which candidates are matched. The other terms only confirm.

use crate::random::mix;
use crate::sequence::enumerate::row::Row;
use crate::sequence::target::Target;

pub const WIDTH: usize = 32;
/// With this much to match, a longer window would only lose the functions that outgrow a row.
const ENOUGH_BITS: f32 = 96.0;
const FEWEST_LANES: usize = 6;

/// A value for each term of the window, and 0 past its end.
pub type Vector = [i64; WIDTH];

pub struct Window {
    /// The terms before this are free to be literals, or the start of a recurrence.
    pub start: usize,
    pub len: usize,
    /// They sum to 0.
    weights: [u64; WIDTH],
}

impl Window {
    pub fn of(target: &Target) -> Self {
        let count = target.terms.len();
        let start = ((count - 1) / 2).min(3);
        let most = (count - start - count / 10).min(WIDTH);
        let telling = |len: &usize| *len >= FEWEST_LANES && target.surprise(start..start + len) >= ENOUGH_BITS;
        let len = (1..most).find(telling).unwrap_or(most);
        let mut weights = std::array::from_fn(|lane| if (1..len).contains(&lane) { mix(lane as u64) } else { 0 });
        weights[0] = weights.iter().fold(0u64, |sum, weight| sum.wrapping_sub(*weight));
        Self { start, len, weights }
    }

    #[inline(always)]
    pub fn build(&self, mut lane: impl FnMut(usize) -> Option<i64>) -> Option<Vector> {
        let mut vector = [0; WIDTH];
        for (at, value) in vector[..self.len].iter_mut().enumerate() {
            *value = lane(at)?;
        }
        Some(vector)
    }

    /// The terms `lag` places back.
    pub fn terms(&self, terms: &[i64], lag: usize) -> Option<Vector> {
        self.build(|lane| terms.get((self.start + lane).checked_sub(lag)?).copied())
    }

    /// A function at each term's index plus `offset`.
    pub fn cut(&self, row: &Row, offset: usize) -> Option<Vector> {
        self.build(|lane| {
            Some(row.0[self.start + offset + lane]).filter(|value| !value.is_nan()).map(|value| value as i64)
        })
    }

    /// A linear hash that ignores added constants: the key of `a - b + c` is that of `a` less that of `b`.
    pub fn key(&self, vector: &Vector) -> u64 {
        (0..self.len).fold(0, |sum: u64, lane| sum.wrapping_add(self.weights[lane].wrapping_mul(vector[lane] as u64)))
    }

    /// The key of [`cut`](Self::cut), in vector lanes.
    #[inline(always)]
    pub fn row_key(&self, row: &Row, offset: usize) -> Option<u64> {
        // Adding 1.5 * 2^52 leaves an integer in the low bits, above a constant that the weights cancel.
        const SHIFT: f64 = (3u64 << 51) as f64;
        let first = self.start + offset;
        let lanes = &row.0[first..first + WIDTH];
        let mut key = 0u64;
        for (lane, weight) in self.weights.iter().enumerate() {
            key = key.wrapping_add(weight.wrapping_mul((f64::from(lanes[lane]) + SHIFT).to_bits()));
        }
        ((row.unknowns() >> first) as u32 & self.lanes() == 0).then_some(key)
    }

    /// A bit for each lane.
    #[inline(always)]
    pub fn lanes(&self) -> u32 {
        u32::MAX >> (WIDTH - self.len)
    }

    /// A bit for each lane that passes.
    pub fn mask(&self, passes: impl Fn(usize) -> bool) -> u32 {
        (0..self.len).fold(0, |mask, lane| mask | u32::from(passes(lane)) << lane)
    }
}
