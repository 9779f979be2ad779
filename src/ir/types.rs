//! The types of values, and the arithmetic on them.

/// The width of a two's complement integer. In an `i64`, a value of either width is held sign-extended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Type {
    I32,
    #[default]
    I64,
}

impl Type {
    pub fn bits(self) -> u32 {
        match self {
            Self::I32 => 32,
            Self::I64 => 64,
        }
    }

    #[inline]
    pub fn wrap(self, value: i64) -> i64 {
        match self {
            Self::I32 => i64::from(value as i32),
            Self::I64 => value,
        }
    }
}

/// Division towards zero that is defined everywhere: x / 0 is 0, and MIN / -1 is MIN.
#[inline]
pub fn quotient(a: i64, b: i64) -> i64 {
    if b == 0 { 0 } else { a.wrapping_div(b) }
}

/// The remainder of [`quotient`], except that x mod 0 is 0.
#[inline]
pub fn remainder(a: i64, b: i64) -> i64 {
    a.checked_rem(b).unwrap_or(0)
}
