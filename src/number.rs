//! Integers and fractions of any size.
//!
//! dashu does the arithmetic past 64 bits, since it is several times as fast as num-bigint on gcds and small numbers.

use std::cmp::Ordering;
use std::str::FromStr;
use std::sync::Arc;
use std::{fmt, ops};

use dashu_base::{BitTest, EstimatedLog2, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use serde::{Deserialize, Serialize};

/// An exact number. Each value has one form, the narrowest, so equal numbers are equal as data.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Number {
    Small(i64),
    Big(Arc<IBig>),
    Fraction(Arc<RBig>),
}

impl Number {
    pub const ZERO: Self = Self::Small(0);
    pub const ONE: Self = Self::Small(1);

    #[inline]
    pub fn small(&self) -> Option<i64> {
        if let Self::Small(value) = *self { Some(value) } else { None }
    }

    pub fn integer(&self) -> Option<IBig> {
        self.is_integer().then(|| self.numerator())
    }

    pub fn ratio(&self) -> RBig {
        if let Self::Fraction(value) = self { RBig::clone(value) } else { self.numerator().into() }
    }

    pub fn numerator(&self) -> IBig {
        match self {
            Self::Small(value) => IBig::from(*value),
            Self::Big(value) => IBig::clone(value),
            Self::Fraction(value) => value.numerator().clone(),
        }
    }

    pub fn denominator(&self) -> UBig {
        if let Self::Fraction(value) = self { value.denominator().clone() } else { UBig::ONE }
    }

    pub fn is_integer(&self) -> bool {
        !matches!(self, Self::Fraction(_))
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self, Self::Small(0))
    }

    pub fn is_negative(&self) -> bool {
        match self {
            Self::Small(value) => *value < 0,
            Self::Big(value) => **value < IBig::ZERO,
            Self::Fraction(value) => *value.numerator() < IBig::ZERO,
        }
    }

    /// The binary digits of the numerator, and of the denominator if there is one.
    #[inline]
    pub fn bits(&self) -> usize {
        match self {
            Self::Small(value) => 64 - value.unsigned_abs().leading_zeros() as usize,
            Self::Big(value) => value.bit_len(),
            Self::Fraction(value) => value.numerator().bit_len() + value.denominator().bit_len(),
        }
    }

    /// About log2(1 + |numerator|) + log2(denominator), the same on every platform.
    pub fn height(&self) -> f64 {
        let log2 = |value: UBig| {
            let dropped = value.bit_len().saturating_sub(53);
            libm::log2((value >> dropped).to_f64().value()) + dropped as f64
        };
        match self {
            Self::Small(value) => libm::log2(1.0 + value.unsigned_abs() as f64),
            _ => log2(self.numerator().unsigned_abs() + 1u8) + log2(self.denominator()),
        }
    }

    /// The nearest float, or an infinity.
    pub fn to_f64(&self) -> f64 {
        self.small().map_or_else(|| self.ratio().to_f64().value(), |value| value as f64)
    }

    /// About log2 of the absolute value, for pictures and estimates.
    pub fn log2(&self) -> f64 {
        let wide = || f64::from(self.numerator().log2_est() - self.denominator().log2_est());
        Some(self.to_f64()).filter(|near| near.is_normal()).map_or_else(wide, |near| near.abs().log2())
    }

    #[must_use]
    pub fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    #[must_use]
    pub fn floor(&self) -> Self {
        if let Self::Fraction(value) = self { value.floor().into() } else { self.clone() }
    }

    #[must_use]
    pub fn pow(&self, exponent: usize) -> Self {
        let narrow = self.small().zip(u32::try_from(exponent).ok()).and_then(|(base, power)| base.checked_pow(power));
        narrow.map_or_else(
            || RBig::from_parts(self.numerator().pow(exponent), self.denominator().pow(exponent)).into(),
            Self::Small,
        )
    }

    /// The exact quotient; `None` for a divisor of 0.
    pub fn checked_div(&self, divisor: &Self) -> Option<Self> {
        Some(match (self, divisor) {
            (_, Self::Small(0)) => return None,
            (&Self::Small(a), &Self::Small(b)) if a.checked_rem(b) == Some(0) => Self::Small(a / b),
            (Self::Fraction(_), _) | (_, Self::Fraction(_)) => (self.ratio() / divisor.ratio()).into(),
            // Most divisions come out even, and then no gcd is needed.
            _ => match dashu_base::DivRem::div_rem(self.numerator(), divisor.numerator()) {
                (quotient, rest) if rest.is_zero() => quotient.into(),
                _ => (self.ratio() / divisor.ratio()).into(),
            },
        })
    }

    /// The quotient rounded down, and the remainder, which has the sign of the divisor.
    pub fn div_mod(&self, divisor: &Self) -> Option<(Self, Self)> {
        use num_integer::Integer;
        Some(match (self, divisor) {
            (_, Self::Small(0)) => return None,
            (&Self::Small(a), &Self::Small(b)) if b != -1 => {
                let (quotient, rest) = a.div_mod_floor(&b);
                (quotient.into(), rest.into())
            }
            (Self::Fraction(_), _) | (_, Self::Fraction(_)) => {
                let quotient = self.checked_div(divisor)?.floor();
                let rest = self - &(&quotient * divisor);
                (quotient, rest)
            }
            _ => {
                let (quotient, rest) = self.numerator().div_mod_floor(&divisor.numerator());
                (quotient.into(), rest.into())
            }
        })
    }

    /// The residue modulo a positive integer; `None` if the denominator has no inverse there.
    pub fn modulo(&self, modulus: &UBig) -> Option<Self> {
        if *modulus == UBig::ONE {
            return Some(Self::ZERO);
        }
        let ring = dashu_int::fast_div::ConstDivisor::new(modulus.clone());
        Some((ring.reduce(self.numerator()) * ring.reduce(self.denominator()).inv()?).residue().into())
    }
}

/// The first numbers, as long as they are 64-bit integers.
pub fn small_prefix(numbers: &[Number]) -> Vec<i64> {
    numbers.iter().map_while(Number::small).collect()
}

impl Default for Number {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<i64> for Number {
    #[inline]
    fn from(value: i64) -> Self {
        Self::Small(value)
    }
}

impl From<bool> for Number {
    #[inline]
    fn from(holds: bool) -> Self {
        Self::Small(holds.into())
    }
}

impl From<IBig> for Number {
    fn from(value: IBig) -> Self {
        i64::try_from(&value).map_or_else(|_| Self::Big(Arc::new(value)), Self::Small)
    }
}

impl From<UBig> for Number {
    fn from(value: UBig) -> Self {
        IBig::from(value).into()
    }
}

impl From<RBig> for Number {
    fn from(value: RBig) -> Self {
        if value.denominator().is_one() { value.into_parts().0.into() } else { Self::Fraction(Arc::new(value)) }
    }
}

macro_rules! arithmetic {
    ($($operator:ident $method:ident $checked:ident),*) => {$(
        impl ops::$operator for &Number {
            type Output = Number;

            #[inline]
            fn $method(self, other: Self) -> Number {
                fn wide(a: &Number, b: &Number) -> Number {
                    match (a, b) {
                        (Number::Fraction(_), _) | (_, Number::Fraction(_)) => a.ratio().$method(b.ratio()).into(),
                        (Number::Big(a), Number::Big(b)) => (&**a).$method(&**b).into(),
                        _ => a.numerator().$method(b.numerator()).into(),
                    }
                }
                let narrow = self.small().zip(other.small()).and_then(|(a, b)| a.$checked(b));
                narrow.map_or_else(|| wide(self, other), Number::Small)
            }
        }

        impl ops::$operator for Number {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                (&self).$method(&other)
            }
        }
    )*};
}

arithmetic!(Add add checked_add, Sub sub checked_sub, Mul mul checked_mul);

impl ops::Neg for &Number {
    type Output = Number;

    fn neg(self) -> Number {
        &Number::ZERO - self
    }
}

impl std::iter::Sum for Number {
    fn sum<I: Iterator<Item = Self>>(numbers: I) -> Self {
        numbers.fold(Self::ZERO, |sum, number| sum + number)
    }
}

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Small(a), Self::Small(b)) => a.cmp(b),
            _ => self.ratio().cmp(&other.ratio()),
        }
    }
}

impl PartialOrd for Number {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Small(value) => value.fmt(f),
            Self::Big(value) => value.fmt(f),
            Self::Fraction(value) => write!(f, "{}/{}", value.numerator(), value.denominator()),
        }
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Reads what `Display` writes, also in higher terms and with a `+`.
impl FromStr for Number {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let integer = |part: &str| {
            let digits = part.strip_prefix(['+', '-']).unwrap_or(part);
            let plain = digits.bytes().all(|byte| byte.is_ascii_digit());
            let read = || part.parse().map(Self::Small).ok().or_else(|| part.parse::<IBig>().ok().map(Self::from));
            plain.then(read).flatten().ok_or_else(|| format!("`{text}` is neither an integer nor a fraction"))
        };
        let Some((above, below)) = text.split_once('/') else { return integer(text) };
        integer(above)?.checked_div(&integer(below)?).ok_or_else(|| format!("`{text}` divides by zero"))
    }
}

/// A 64-bit integer is stored as a number, and any other as a string, which no reader of JSON rounds.
impl Serialize for Number {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Small(value) => serializer.serialize_i64(*value),
            _ => serializer.collect_str(self),
        }
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged)]
        enum Stored {
            Small(i64),
            Text(String),
        }
        match Stored::deserialize(deserializer)? {
            Stored::Small(value) => Ok(value.into()),
            Stored::Text(text) => text.parse().map_err(serde::de::Error::custom),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(text: &str) -> Number {
        text.parse().unwrap()
    }

    #[test]
    fn arithmetic_crosses_the_edge_of_64_bits_in_both_directions() {
        let past = Number::from(i64::MAX) + Number::ONE;
        assert_eq!(past.to_string(), "9223372036854775808");
        assert_eq!(-&past, Number::Small(i64::MIN));
        assert_eq!(Number::Small(i64::MIN).checked_div(&number("-1")), Some(past.clone()));
        assert_eq!(Number::Small(i64::MIN).div_mod(&number("-1")), Some((past, Number::ZERO)));
        assert_eq!(number("3/6") + number("1/2"), Number::ONE);
    }

    #[test]
    fn a_remainder_has_the_sign_of_its_divisor() {
        assert_eq!(number("-7").div_mod(&number("2")), Some((number("-4"), number("1"))));
        assert_eq!(number("7/2").div_mod(&number("-1")), Some((number("-4"), number("-1/2"))));
        assert_eq!(number("-1/2").modulo(&UBig::from(7u8)), Some(number("3")));
    }

    #[test]
    fn only_integers_and_fractions_are_read() {
        for text in ["", "-", "1/0", "1_000", "0x10", "1.5", "1/2/3"] {
            assert!(text.parse::<Number>().is_err(), "{text}");
        }
    }
}
