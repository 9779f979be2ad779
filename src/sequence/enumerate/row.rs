//! Sixty-four integers side by side.
//!
//! They are held as `f32`, which is exact below 2^24, divides in vector lanes, and has NaN for a value that is too
//! large or unknown. Every step is a single IEEE operation, so all processors give the same bits.

use std::sync::LazyLock;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::random::mix;
use crate::sequence::rule::Op;

pub const LANES: usize = 64;
const LIMIT: f32 = (1 << 24) as f32;

static PROCESSOR: LazyLock<pulp::Arch> = LazyLock::new(pulp::Arch::new);

/// Runs `work`, which must be `#[inline(always)]`, compiled for the widest vectors that the processor has.
#[inline(always)]
pub fn wide<T>(work: impl FnOnce() -> T) -> T {
    PROCESSOR.dispatch(work)
}

#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Row(pub [f32; LANES]);

/// The highest byte of every lane, then the next, and so on. Small integers leave the last planes zero, which are cut.
impl Serialize for Row {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let planes = [0, 1, 2, 3].map(|plane| self.0.map(|value| value.to_be_bytes()[plane]));
        let used = planes.iter().rposition(|plane| *plane != [0; LANES]).map_or(0, |last| last + 1);
        serializer.serialize_bytes(planes[..used].as_flattened())
    }
}

impl<'de> Deserialize<'de> for Row {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (bytes, mut planes) = (<&[u8]>::deserialize(deserializer)?, [[0; LANES]; 4]);
        let used = planes.as_flattened_mut().get_mut(..bytes.len());
        used.ok_or_else(|| de::Error::custom("too long for a row"))?.copy_from_slice(bytes);
        Ok(Self::from_fn(|lane| f32::from_be_bytes(std::array::from_fn(|plane| planes[plane][lane]))))
    }
}

const WEIGHTS: [u32; LANES] = {
    let mut weights = [0; LANES];
    let (mut lane, mut state) = (0, 0x2545_f491_4f6c_dd1d_u64);
    while lane < LANES {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        weights[lane] = (state >> 32) as u32 | 1;
        lane += 1;
    }
    weights
};

/// Gives zero and NaN one spelling each, so that equal rows have equal bits.
#[inline(always)]
fn settle(value: f32) -> f32 {
    if value.abs() < LIMIT { value + 0.0 } else { f32::NAN }
}

impl Row {
    pub const ZERO: Self = Self([0.0; LANES]);
    pub const ONE: Self = Self([1.0; LANES]);
    pub const UNKNOWN: Self = Self([f32::NAN; LANES]);
    /// Lane `n` holds `n`.
    pub const INDICES: Self = {
        let (mut row, mut lane) = (Self::ZERO, 0);
        while lane < LANES {
            row.0[lane] = lane as f32;
            lane += 1;
        }
        row
    };

    #[inline(always)]
    pub fn splat(value: i64) -> Self {
        Self([settle(value as f32); LANES])
    }

    #[inline(always)]
    pub fn from_fn(mut lane: impl FnMut(usize) -> f32) -> Self {
        let mut row = Self::ZERO;
        for (at, value) in row.0.iter_mut().enumerate() {
            *value = lane(at);
        }
        row
    }

    /// The quotient of two integers below 2^24 is never rounded across an integer, so truncating it is exact.
    #[inline(always)]
    pub fn apply(&self, op: Op, other: &Self) -> Self {
        let (a, b) = (&self.0, &other.0);
        match op {
            Op::Add => Self::from_fn(|i| settle(a[i] + b[i])),
            Op::Sub => Self::from_fn(|i| settle(a[i] - b[i])),
            Op::Mul => Self::from_fn(|i| settle(a[i] * b[i])),
            Op::Div => Self::from_fn(|i| settle(if b[i] == 0.0 { a[i] * 0.0 } else { (a[i] / b[i]).trunc() })),
            Op::Mod => {
                Self::from_fn(|i| settle(if b[i] == 0.0 { a[i] * 0.0 } else { a[i] - (a[i] / b[i]).trunc() * b[i] }))
            }
        }
    }

    /// `zero` where this row is 0, `other` where it is another number, and unknown where it is.
    #[inline(always)]
    pub fn choose(&self, zero: &Self, other: &Self) -> Self {
        Self::from_fn(|i| {
            let (zero, other) = (zero.0[i], other.0[i]);
            let chosen = if self.0[i] == 0.0 { zero } else { other };
            if self.0[i].is_nan() { f32::NAN } else { chosen }
        })
    }

    /// `known` where this row is known, and `otherwise` elsewhere.
    #[inline(always)]
    pub fn if_known(&self, known: &Self, otherwise: &Self) -> Self {
        Self::from_fn(|i| {
            let (known, otherwise) = (known.0[i], otherwise.0[i]);
            if self.0[i].is_nan() { otherwise } else { known }
        })
    }

    /// A bit for each lane that passes.
    #[inline(always)]
    pub fn mask(&self, passes: impl Fn(f32) -> bool) -> u64 {
        // Plain loops: an iterator's `fold` may stay a call, and then runs without the wide vectors.
        let (mut low, mut high) = (0u32, 0u32);
        for lane in 0..LANES / 2 {
            low |= u32::from(passes(self.0[lane])) << lane;
            high |= u32::from(passes(self.0[lane + LANES / 2])) << lane;
        }
        u64::from(low) | u64::from(high) << 32
    }

    #[inline(always)]
    pub fn any(&self, passes: impl Fn(f32) -> bool) -> bool {
        let mut any = false;
        for &value in &self.0 {
            any |= passes(value);
        }
        any
    }

    #[inline(always)]
    pub fn zeros(&self) -> u64 {
        self.mask(|value| value == 0.0)
    }

    #[inline(always)]
    pub fn unknowns(&self) -> u64 {
        self.mask(f32::is_nan)
    }

    /// The greatest known lane, or 0.
    #[inline(always)]
    pub fn greatest(&self) -> usize {
        // The bits of non-negative floats sort as they do, and integers find a maximum in vector lanes.
        let bits = self.0.iter().map(|&value| if value > 0.0 { value.to_bits() } else { 0 }).fold(0, u32::max);
        f32::from_bits(bits) as usize
    }

    /// A hash of the lanes from `first` on.
    #[inline(always)]
    pub fn hash_from(&self, first: usize) -> u64 {
        let mut sum = 0u64;
        for (lane, &weight) in WEIGHTS.iter().enumerate() {
            let bits = self.0[lane].to_bits();
            sum = sum.wrapping_add(u64::from(bits ^ bits >> 16) * u64::from(if lane < first { 0 } else { weight }));
        }
        mix(sum)
    }

    /// The entries of `table` that the lanes index; unknown outside it.
    #[inline(always)]
    pub fn look_up(&self, table: &[f32]) -> Self {
        // Adding 2^23 leaves a small natural number in the low bits; anything else lands far outside the table.
        const SHIFT: f32 = (1 << 23) as f32;
        Self::from_fn(|i| {
            *table.get((self.0[i] + SHIFT).to_bits().wrapping_sub(SHIFT.to_bits()) as usize).unwrap_or(&f32::NAN)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stored_row_keeps_every_bit_in_as_few_planes_as_it_needs() {
        let with = |value: f32| Row::from_fn(|lane| if lane == 63 { value } else { lane as f32 });
        for (row, planes) in [(Row::ZERO, 0), (with(f32::NAN), 2), (with(-257.0), 3), (with(LIMIT - 1.0), 4)] {
            let bytes = postcard::to_stdvec(&row).unwrap();
            assert_eq!(bytes.len() / LANES, planes);
            assert_eq!(postcard::from_bytes::<Row>(&bytes).unwrap().0.map(f32::to_bits), row.0.map(f32::to_bits));
        }
    }
}
