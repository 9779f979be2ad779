//! CLGP's operations on many rows at once, as loops that the compiler turns into vector code.

use crate::lang::clgp::{Condition, Operation};

/// One value for each of `N` rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(align(64))]
pub struct Lanes<const N: usize>(pub [i32; N]);

impl<const N: usize> Lanes<N> {
    pub const ZERO: Self = Self([0; N]);

    /// Unlike `array::from_fn`, this is always inlined, and so compiled for the caller's instruction set.
    #[inline(always)]
    pub fn of(value: impl Fn(usize) -> i32) -> Self {
        let mut lanes = Self::ZERO;
        for lane in 0..N {
            lanes.0[lane] = value(lane);
        }
        lanes
    }

    #[inline(always)]
    pub fn apply(&self, operation: Operation, other: &Self) -> Self {
        let mut lanes = Self::ZERO;
        compute(&mut lanes, operation, self, other, ());
        lanes
    }

    /// Whether `bits` gives 0 in every lane. It has no early exit, which would not be vectorised.
    #[inline(always)]
    pub fn none(bits: impl Fn(usize) -> i32) -> bool {
        let mut any = 0;
        for lane in 0..N {
            any |= bits(lane);
        }
        any == 0
    }
}

/// The second operand of a word: a register, or an immediate.
pub trait Operand: Copy {
    fn at(self, lane: usize) -> i32;

    /// `dividend` over this operand, near enough to have the true quotient's whole part.
    #[inline(always)]
    fn divide(self, dividend: i32, lane: usize) -> f64 {
        f64::from(dividend) / f64::from(self.at(lane))
    }
}

impl<const N: usize> Operand for &Lanes<N> {
    #[inline(always)]
    fn at(self, lane: usize) -> i32 {
        self.0[lane]
    }
}

impl Operand for i32 {
    #[inline(always)]
    fn at(self, _: usize) -> i32 {
        self
    }

    #[inline(always)]
    fn divide(self, dividend: i32, _: usize) -> f64 {
        // The reciprocal is made a little too large, so that an exact multiple never falls short. The excess, under
        // 2^-48 of the quotient, is far below the 1/divisor by which any other quotient misses the next whole number.
        const NUDGE: f64 = 1.0 + 1.0 / (1u64 << 50) as f64;
        f64::from(dividend) * (NUDGE / f64::from(self))
    }
}

/// Which lanes take a word's result. `()` is all of them.
pub trait Mask: Copy {
    fn merge(self, lane: usize, value: i32) -> i32;
}

impl Mask for () {
    #[inline(always)]
    fn merge(self, _: usize, value: i32) -> i32 {
        value
    }
}

/// The lanes where a condition holds; the others keep `old`.
#[derive(Clone, Copy)]
pub struct Where<'a, const N: usize> {
    differences: &'a Lanes<N>,
    old: &'a Lanes<N>,
    shift: i32,
    last: i32,
}

impl<'a, const N: usize> Where<'a, N> {
    /// Each condition holds on one wrapping range of differences, so that one shifted comparison tests any of them.
    #[inline(always)]
    pub fn new(condition: Condition, differences: &'a Lanes<N>, old: &'a Lanes<N>) -> Self {
        const RANGES: [(i32, i32); 7] =
            [(i32::MIN, i32::MAX), (i32::MIN, -1), (i32::MIN, 0), (0, 0), (1, -1), (0, i32::MAX), (1, i32::MAX)];
        let (first, last) = RANGES[condition as usize];
        let shift = i32::MIN.wrapping_sub(first);
        Self { differences, old, shift, last: last.wrapping_add(shift) }
    }
}

impl<const N: usize> Mask for Where<'_, N> {
    #[inline(always)]
    fn merge(self, lane: usize, value: i32) -> i32 {
        let old = self.old.0[lane];
        if self.differences.0[lane].wrapping_add(self.shift) <= self.last { value } else { old }
    }
}

/// Processors have no vector division of integers, but a double holds any 32-bit quotient exactly.
#[inline(always)]
fn quotient(a: i32, b: impl Operand, lane: usize) -> i32 {
    // Adding this leaves a whole number in the low bits of the double, wrapped as MIN / -1 must be.
    const TO_LOW_BITS: f64 = (3u64 << 51) as f64;
    let whole = (b.divide(a, lane).trunc() + TO_LOW_BITS).to_bits() as i32;
    if b.at(lane) == 0 { 0 } else { whole }
}

/// `out = a OP b`, in the lanes of `mask`.
#[inline(always)]
pub fn compute<const N: usize>(
    out: &mut Lanes<N>,
    operation: Operation,
    a: &Lanes<N>,
    b: impl Operand,
    mask: impl Mask,
) {
    macro_rules! each {
        (|$lane:ident| $value:expr) => {
            for $lane in 0..N {
                out.0[$lane] = mask.merge($lane, $value);
            }
        };
    }
    macro_rules! by_operation {
        ($($plain:ident),*) => {
            match operation {
                $(Operation::$plain => each!(|lane| Operation::$plain.apply(a.0[lane], b.at(lane))),)*
                Operation::Cmp | Operation::Sub => each!(|lane| a.0[lane].wrapping_sub(b.at(lane))),
                Operation::Div => each!(|lane| quotient(a.0[lane], b, lane)),
                Operation::Mod => each!(|lane| {
                    let rest = a.0[lane].wrapping_sub(quotient(a.0[lane], b, lane).wrapping_mul(b.at(lane)));
                    if b.at(lane) == 0 { 0 } else { rest }
                }),
            }
        };
    }
    by_operation!(Add, Mul, And, Nan, Eor, Ior, Nor, Lsh, Rsh, Nop);
}
