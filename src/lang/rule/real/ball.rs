//! Ball arithmetic in fixed point: each result is a middle and a radius, and the true value lies within them.

use dashu_base::{BitTest, SquareRoot, UnsignedAbs};
use dashu_int::{IBig, UBig};

use super::super::budget::{Fault, Meter};
use super::super::vocabulary::Function;
use crate::number::Number;

/// Both are counted in units of the last place.
#[derive(Clone, Debug)]
pub struct Ball {
    pub middle: IBig,
    pub radius: UBig,
}

/// [`Fault::Undecided`] asks for more places.
pub type Enclosure = Result<Ball, Fault>;

impl Ball {
    pub fn ends(&self) -> [IBig; 2] {
        [&self.middle - &self.radius, &self.middle + &self.radius]
    }

    /// No value in it is further from 0.
    pub fn magnitude(&self) -> UBig {
        (&self.middle).unsigned_abs() + &self.radius
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self { middle: &self.middle + &other.middle, radius: &self.radius + &other.radius }
    }

    pub fn minus(&self, other: &Self) -> Self {
        Self { middle: &self.middle - &other.middle, radius: &self.radius + &other.radius }
    }

    pub fn negated(&self) -> Self {
        Self { middle: -&self.middle, radius: self.radius.clone() }
    }

    pub fn doubled(&self, times: usize) -> Self {
        Self { middle: &self.middle << times, radius: &self.radius << times }
    }

    /// Here and in the quotients, the middle and the radius each lose up to a unit by rounding.
    pub fn halved(&self, times: usize) -> Self {
        Self { middle: &self.middle >> times, radius: (&self.radius >> times) + 2u8 }
    }

    pub fn widened(self, by: UBig) -> Self {
        Self { radius: self.radius + by, ..self }
    }
}

/// The operations that depend on the number of binary places, or that must be paid for.
pub struct Arithmetic<'a> {
    pub places: usize,
    pub meter: &'a mut Meter,
}

impl Arithmetic<'_> {
    pub fn one(&self) -> Ball {
        Ball { middle: IBig::ONE << self.places, radius: UBig::ZERO }
    }

    pub fn number(&mut self, number: &Number) -> Enclosure {
        self.scaled(&self.one(), &number.numerator(), &number.denominator())
    }

    pub fn scaled(&mut self, ball: &Ball, above: &IBig, below: &UBig) -> Enclosure {
        self.meter.spend_on_product(ball.middle.bit_len(), above.bit_len() + below.bit_len())?;
        let (middle, radius) = (&ball.middle * above, &ball.radius * above.unsigned_abs());
        Ok(if below.is_one() {
            Ball { middle, radius }
        } else {
            Ball { middle: middle / below, radius: radius / below + 2u8 }
        })
    }

    pub fn product(&mut self, a: &Ball, b: &Ball) -> Enclosure {
        let (most_a, most_b) = (a.magnitude(), b.magnitude());
        self.meter.spend(24).and_then(|()| self.meter.spend_on_product(most_a.bit_len(), most_b.bit_len()))?;
        let radius = most_a * &b.radius + most_b * &a.radius;
        Ok(Ball { middle: &a.middle * &b.middle, radius }.halved(self.places))
    }

    pub fn quotient(&mut self, a: &Ball, b: &Ball) -> Enclosure {
        let size = (&b.middle).unsigned_abs();
        if size <= b.radius {
            return Err(Fault::Undecided);
        }
        self.meter.spend_on_product(a.magnitude().bit_len() + self.places, 2 * size.bit_len())?;
        let middle = (&a.middle << self.places) / &b.middle;
        // |a/b - A/B| is at most (|a - A| + |A/B|*|b - B|)/|b|.
        let spread = (&a.radius << self.places) + ((&middle).unsigned_abs() + 1u8) * &b.radius;
        Ok(Ball { middle, radius: spread / (size - &b.radius) + 2u8 })
    }

    /// The least value of a ball that `function` needs to be positive.
    pub fn positive(ball: &Ball, function: Function) -> Result<UBig, Fault> {
        match ball.ends() {
            [_, high] if high < IBig::ZERO => Err(Fault::Domain(function)),
            [low, _] if low > IBig::ZERO => Ok(low.unsigned_abs()),
            _ => Err(Fault::Undecided),
        }
    }

    pub fn sqrt(&mut self, ball: &Ball) -> Enclosure {
        let low = Self::positive(ball, Function::Sqrt)?;
        self.meter.spend_on_product(low.bit_len() + self.places, low.bit_len() + self.places)?;
        let root = ((low + &ball.radius) << self.places).sqrt();
        // |sqrt(a) - sqrt(A)| is |a - A|/(sqrt(a) + sqrt(A)).
        Ok(Ball { radius: (&ball.radius << self.places) / &root + 2u8, middle: root.into() })
    }

    pub fn power(&mut self, base: &Ball, exponent: &IBig) -> Enclosure {
        let base = if *exponent < IBig::ZERO { self.quotient(&self.one(), base)? } else { base.clone() };
        let (times, mut power) = (exponent.unsigned_abs(), self.one());
        for bit in (0..times.bit_len()).rev() {
            power = self.product(&power, &power)?;
            if times.bit(bit) {
                power = self.product(&power, &base)?;
            }
        }
        Ok(power)
    }
}
