//! Real numbers to 160 binary places, and the few constants that formulas are made from.

use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};

const PLACES: usize = 160;

#[derive(Clone, Debug)]
pub struct Real(BigInt);

impl Real {
    pub fn whole(number: i64) -> Self {
        Self(BigInt::from(number) << PLACES)
    }

    /// `Σ term(k)`, where each term is the one before times a fraction, and is then divided by a number.
    fn series(first: Self, ratio: impl Fn(i64) -> (i64, i64), divisor: impl Fn(i64) -> i64) -> Self {
        let (mut term, mut sum, mut k) = (first.0, BigInt::ZERO, 0);
        while !term.is_zero() {
            sum += &term / divisor(k);
            (term, k) = (term * ratio(k).0 / ratio(k).1, k + 1);
        }
        Self(sum)
    }

    pub fn e() -> Self {
        Self::series(Self::whole(1), |k| (1, k + 1), |_| 1)
    }

    /// By Euler's series for the arc tangent of 1.
    pub fn pi() -> Self {
        Self::series(Self::whole(2), |k| (k + 1, 2 * k + 3), |_| 1)
    }

    /// As twice the inverse hyperbolic tangent of `(number - 1) / (number + 1)`.
    pub fn log(number: i64) -> Self {
        let (above, below) = (number - 1, number + 1);
        Self::series(Self::whole(2).scaled(above, below), |_| (above * above, below * below), |k| 2 * k + 1)
    }

    /// The cosine of 1 for an `order` of 0, and the sine for 1.
    pub fn wave(order: i64) -> Self {
        Self::series(Self::whole(1), |k| (-1, (2 * k + order + 1) * (2 * k + order + 2)), |_| 1)
    }

    pub fn scaled(&self, above: i64, below: i64) -> Self {
        Self(&self.0 * above / below)
    }

    pub fn over(&self, other: &Self) -> Self {
        Self((&self.0 << PLACES) / &other.0)
    }

    pub fn root(&self) -> Self {
        Self((&self.0 << PLACES).sqrt())
    }

    pub fn approximately(&self) -> f64 {
        self.fixed(48) as f64 / (1u64 << 48) as f64
    }

    /// The number times `2^places`, rounded down; only its lowest 63 bits, if it has more.
    pub fn fixed(&self, places: usize) -> i64 {
        ((&self.0 >> (PLACES - places)) & BigInt::from(i64::MAX)).to_i64().unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_constants_have_their_known_digits() {
        let places = |real: Real| ((real.0 * BigInt::from(10).pow(30)) >> PLACES).to_string();
        assert_eq!(places(Real::pi()), "3141592653589793238462643383279");
        assert_eq!(places(Real::e()), "2718281828459045235360287471352");
        assert_eq!(places(Real::log(10)), "2302585092994045684017991454684");
        assert_eq!(places(Real::wave(1)), "841470984807896506652502321630");
        assert_eq!(places(Real::whole(2).root()), "1414213562373095048801688724209");
    }
}
