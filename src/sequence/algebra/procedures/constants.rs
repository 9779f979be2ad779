//! Real numbers to 160 binary places, and the few constants that formulas are made from.

use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};

use super::super::rule::Value;
use super::choice_bits;

const PLACES: usize = 160;

/// A sum in which each term is the one before times a quotient of two polynomials in its number k.
#[derive(Clone, Copy, Debug)]
pub struct Series {
    /// The first term, as a fraction.
    pub first: (i64, i64),
    /// Each polynomial is a product of two factors `slope·k + constant`.
    ratio: [[(i64, i64); 2]; 2],
}

impl Series {
    /// Euler's series for four times the arc tangent of 1.
    pub const PI: Self = Self { first: (2, 1), ratio: [[(0, 1), (1, 1)], [(0, 1), (2, 3)]] };
    pub const E: Self = Self { first: (1, 1), ratio: [[(0, 1), (0, 1)], [(0, 1), (1, 1)]] };

    /// Twice the inverse hyperbolic tangent of `(number - 1) / (number + 1)`.
    pub fn log(number: i64) -> Self {
        let (above, below) = (number - 1, number + 1);
        Self { first: (2 * above, below), ratio: [[(0, above * above), (2, 1)], [(0, below * below), (2, 3)]] }
    }

    /// The binomial series that corrects a root with one decimal place. `None` if the root is whole.
    pub fn root(number: i64, degree: u32) -> Option<Self> {
        let (scaled, m) = (number * 10i64.pow(degree), i64::from(degree));
        let tenths = num_integer::Roots::nth_root(&scaled, degree);
        let excess = scaled - tenths.pow(degree);
        (excess > 0).then_some(Self { first: (tenths, 10), ratio: [[(0, excess), (m, 1)], [(0, scaled), (m, m)]] })
    }

    /// The cosine of 1 for an `order` of 0, and the sine for 1.
    pub fn wave(order: i64) -> Self {
        Self { first: (1, 1), ratio: [[(0, -1), (0, 1)], [(2, order + 1), (2, order + 2)]] }
    }

    /// Term `k + 1` over term k, as a fraction.
    pub fn ratio(&self, k: Value) -> [Value; 2] {
        let factor = |(slope, constant): (i64, i64)| k.clone() * slope + constant;
        self.ratio.map(|[a, b]| factor(a) * factor(b))
    }

    fn ratios(&self) -> impl Iterator<Item = [i64; 2]> {
        (0..).map(|k: i64| self.ratio(k.into()).map(|side| side.number().expect("the ratios are small")))
    }

    /// How many terms it takes until they have fallen by so many decimal digits.
    pub fn terms_for(&self, digits: usize) -> usize {
        let mut left = digits as f64;
        let is_needed = |&[above, below]: &[i64; 2]| {
            left += libm::log10(above as f64 / below as f64);
            left > 0.0
        };
        self.ratios().take_while(is_needed).count() + 1
    }

    pub fn sum(&self) -> Real {
        let (mut term, mut sum) = (Real::whole(self.first.0).scaled(1, self.first.1), BigInt::ZERO);
        for [above, below] in self.ratios() {
            if term.0.is_zero() {
                break;
            }
            sum += &term.0;
            term = term.scaled(above, below);
        }
        Real(sum)
    }
}

/// The fractions in lowest terms with parts up to `largest`, each with its bits.
pub fn fractions(largest: i64) -> impl Iterator<Item = (i64, i64, f64)> {
    let all = (1..=largest).flat_map(move |above| (1..=largest).map(move |below| (above, below)));
    all.filter(|&(above, below)| num_integer::gcd(above, below) == 1).map(|(p, q)| (p, q, choice_bits(p * q)))
}

#[derive(Clone, Debug)]
pub struct Real(BigInt);

impl Real {
    pub fn whole(number: i64) -> Self {
        Self(BigInt::from(number) << PLACES)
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
        libm::scalbn(self.0.to_f64().unwrap_or_default(), -(PLACES as i32))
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
        assert_eq!(places(Series::PI.sum()), "3141592653589793238462643383279");
        assert_eq!(places(Series::E.sum()), "2718281828459045235360287471352");
        assert_eq!(places(Series::log(10).sum()), "2302585092994045684017991454684");
        assert_eq!(places(Series::wave(1).sum()), "841470984807896506652502321630");
        assert_eq!(places(Real::whole(2).root()), "1414213562373095048801688724209");
        assert_eq!(places(Series::root(2, 3).unwrap().sum()), "1259921049894873164767210607278");
    }
}
