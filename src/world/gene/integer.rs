//! Unbounded integers that allocate only past 64 bits.

use std::fmt;

use num_bigint::BigInt;
use num_integer::Integer as _;

/// A value on a stack. `Big` never holds what fits in `Small`, so equal numbers are equal values.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Integer {
    Small(i64),
    Big(Box<BigInt>),
}

impl Integer {
    pub const ZERO: Self = Self::Small(0);

    pub fn is_zero(&self) -> bool {
        matches!(self, Self::Small(0))
    }

    /// The binary digits of its magnitude.
    pub fn bits(&self) -> u64 {
        match self {
            Self::Small(value) => u64::from(u64::BITS - value.unsigned_abs().leading_zeros()),
            Self::Big(value) => value.bits(),
        }
    }

    /// What it takes beyond its place on a stack.
    pub(super) fn heap_bytes(&self) -> u64 {
        match self {
            Self::Small(_) => 0,
            Self::Big(value) => 64 + value.bits() / 8,
        }
    }

    pub(super) fn plus(self, other: Self) -> Self {
        self.combine(other, i64::checked_add, |a, b| a + b)
    }

    pub(super) fn times(self, other: Self) -> Self {
        self.combine(other, i64::checked_mul, |a, b| a * b)
    }

    /// The floored quotient and the remainder. A divisor of 0 gives 0 and the number itself.
    pub(super) fn div_mod(self, divisor: u8) -> (Self, Self) {
        match self {
            _ if divisor == 0 => (Self::ZERO, self),
            Self::Small(value) => {
                let (quotient, remainder) = value.div_mod_floor(&i64::from(divisor));
                (Self::Small(quotient), Self::Small(remainder))
            }
            Self::Big(value) => {
                let (quotient, remainder) = value.div_mod_floor(&BigInt::from(divisor));
                (quotient.into(), remainder.into())
            }
        }
    }

    fn combine(
        self,
        other: Self,
        small: impl Fn(i64, i64) -> Option<i64>,
        big: impl Fn(BigInt, BigInt) -> BigInt,
    ) -> Self {
        if let (Self::Small(a), Self::Small(b)) = (&self, &other)
            && let Some(result) = small(*a, *b)
        {
            return Self::Small(result);
        }
        big(self.into_big(), other.into_big()).into()
    }

    fn into_big(self) -> BigInt {
        match self {
            Self::Small(value) => value.into(),
            Self::Big(value) => *value,
        }
    }
}

impl From<u8> for Integer {
    fn from(value: u8) -> Self {
        Self::Small(value.into())
    }
}

impl From<u64> for Integer {
    fn from(value: u64) -> Self {
        i64::try_from(value).map_or_else(|_| BigInt::from(value).into(), Self::Small)
    }
}

impl From<BigInt> for Integer {
    fn from(value: BigInt) -> Self {
        i64::try_from(&value).map_or_else(|_| Self::Big(Box::new(value)), Self::Small)
    }
}

impl fmt::Display for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Small(value) => value.fmt(f),
            Self::Big(value) => value.fmt(f),
        }
    }
}
