//! The transcendental functions and constants, as balls.

use dashu_base::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};

use super::super::budget::Fault;
use super::super::vocabulary::Function;
use super::ball::{Arithmetic, Ball, Enclosure};

impl Arithmetic<'_> {
    /// The sum in which term k is the one before times `factor` and the fraction `ratio(k)`. By the time that the terms
    /// vanish, each must be at most half the one before, so that the last bounds the rest.
    fn series<N: Into<IBig>>(
        &mut self,
        first: Ball,
        factor: Option<&Ball>,
        ratio: impl Fn(i128) -> (N, N),
    ) -> Enclosure {
        let (mut sum, mut term, mut k) = (first.clone(), first, 0);
        while !term.middle.is_zero() {
            k += 1;
            if let Some(factor) = factor {
                term = self.product(&term, factor)?;
            }
            let (above, below) = ratio(k);
            term = self.scaled(&term, &above.into(), &below.into().unsigned_abs())?;
            sum = sum.plus(&term);
        }
        Ok(sum.widened(term.radius))
    }

    /// How many halvings make an argument small enough for a series. At 2^-sqrt(places)/2 or so, they and the
    /// series take about the same time.
    fn excess(&self, ball: &Ball) -> usize {
        (ball.magnitude().bit_len() + self.places.isqrt() / 2).saturating_sub(self.places)
    }

    pub fn exp(&mut self, x: &Ball) -> Enclosure {
        let halvings = self.excess(x);
        let small = self.series(self.one(), Some(&x.halved(halvings)), |k| (1, k))?;
        (0..halvings).try_fold(small, |power, _| self.product(&power, &power))
    }

    pub fn cos_sin(&mut self, x: &Ball) -> Result<[Ball; 2], Fault> {
        let halvings = self.excess(x);
        // Each doubling of the angle may quadruple the error, which past the last place would grow without bound.
        if 2 * halvings + x.radius.bit_len() > self.places {
            return Err(Fault::Undecided);
        }
        let small = x.halved(halvings);
        let square = self.product(&small, &small)?;
        let cos = self.series(self.one(), Some(&square), |k| (-1, (2 * k - 1) * 2 * k))?;
        let sin = self.series(small, Some(&square), |k| (-1, 2 * k * (2 * k + 1)))?;
        (0..halvings).try_fold([cos, sin], |[cos, sin], _| {
            Ok([self.one().minus(&self.product(&sin, &sin)?.doubled(1)), self.product(&cos, &sin)?.doubled(1)])
        })
    }

    /// Twice the inverse hyperbolic tangent of (x - 1)/(x + 1), after square roots have brought x near 1.
    pub fn log(&mut self, x: &Ball) -> Enclosure {
        Self::positive(x, Function::Log)?;
        let (mut x, one, mut roots) = (x.clone(), self.one(), 0);
        while self.excess(&x.minus(&one)) > 0 {
            (x, roots) = (self.sqrt(&x)?, roots + 1);
        }
        let small = self.quotient(&x.minus(&one), &x.plus(&one))?;
        Ok(self.odd_powers(small, 1)?.doubled(roots + 1))
    }

    pub fn atan(&mut self, x: &Ball) -> Enclosure {
        let (mut x, one, mut halvings) = (x.clone(), self.one(), 0);
        while self.excess(&x) > 0 {
            let square = self.product(&x, &x)?;
            let secant = self.sqrt(&square.plus(&one))?;
            (x, halvings) = (self.quotient(&x, &secant.plus(&one))?, halvings + 1);
        }
        Ok(self.odd_powers(x, -1)?.doubled(halvings))
    }

    /// x + sign*x^3/3 + x^5/5 + …
    fn odd_powers(&mut self, x: Ball, sign: i128) -> Enclosure {
        let square = self.product(&x, &x)?;
        self.series(x, Some(&square), |k| (sign * (2 * k - 1), 2 * k + 1))
    }

    /// The Chudnovskys' series.
    pub fn pi(&mut self) -> Enclosure {
        let line = |k: i128| 13_591_409 + 545_140_134 * k;
        let ratio = |k: i128| {
            let above = IBig::from(-24 * (6 * k - 5) * (2 * k - 1) * (6 * k - 1)) * line(k);
            (above, IBig::from(640_320 * k).pow(3) * line(k - 1))
        };
        let (first, square) = (self.number(&13_591_409.into())?, self.number(&(10_005 * 426_880i64.pow(2)).into())?);
        let (sum, root) = (self.series(first, None, ratio)?, self.sqrt(&square)?);
        self.quotient(&root, &sum)
    }

    /// Half the sum of (-8)^k (3k + 2)/((2k + 1) binomial(2k, k))^3.
    pub fn catalan(&mut self) -> Enclosure {
        self.series(self.one(), None, |k| (-k.pow(3) * (3 * k + 2), (2 * k + 1).pow(3) * (3 * k - 1)))
    }

    /// Sweeney's method: the sum of -(-n)^k/(k k!), less log(n), is within e^-n. Its terms grow to e^n before they
    /// cancel, so it takes as many places again.
    pub fn euler(&mut self) -> Enclosure {
        let (n, more) = (self.places as i64 * 7 / 10 + 1, self.places * 9 / 8);
        let mut finer = Arithmetic { places: self.places + more, meter: self.meter };
        let first = finer.number(&n.into())?;
        let sum = finer.series(first.clone(), None, |k| (-i128::from(n) * k, (k + 1).pow(2)))?;
        Ok(sum.minus(&finer.log(&first)?).halved(more).widened(UBig::ONE))
    }

    /// The alternating series, by algorithm 1 of Cohen, Rodriguez Villegas and Zagier (Experimental Mathematics 9,
    /// 2000). With n terms it is within 1/d, where d is Chebyshev's T(n, 3), about 5.8^n.
    pub fn zeta(&mut self, s: usize) -> Enclosure {
        let n = self.places as i64 * 2 / 5 + 16;
        self.meter.spend_on_product(self.places, self.places)?;
        let (d, _) = (0..n).fold((IBig::ONE, IBig::from(3)), |(now, before), _| (&now * 6u8 - before, now));
        let (mut b, mut c, mut sum) = (IBig::NEG_ONE, -&d, IBig::ZERO);
        for k in 0..n {
            c = &b - c;
            // A quotient that would be less than 1 is within the error of its rounding.
            let power_bits = s.saturating_mul((k + 1).ilog2() as usize).min(d.bit_len());
            self.meter.spend_on_product(d.bit_len(), power_bits + 512)?;
            if power_bits < d.bit_len() {
                sum += &c / IBig::from(k + 1).pow(s);
            }
            b = b * (2 * (k + n) * (k - n)) / ((2 * k + 1) * (k + 1));
        }
        let sum = Ball { middle: sum, radius: (n + 2).unsigned_abs().into() }.doubled(self.places);
        let alternating = self.scaled(&sum, &IBig::ONE, &d.unsigned_abs())?;
        self.quotient(&alternating, &self.one().minus(&self.one().halved(s - 1)))
    }
}
