//! Truncated power series: modulo a prime for the columns of an ansatz, and exact for the transforms.

use super::modular::Field;
use crate::number::Number;

/// Operations on series of one length, with ordinary coefficients modulo a prime.
pub struct Ring {
    pub field: Field,
    /// 1/(k + 1) for each place k.
    reciprocals: Vec<u64>,
}

impl Ring {
    pub fn new(field: Field, length: usize) -> Self {
        let counts: Vec<u64> = (1..=length as i64).map(|count| field.int(count)).collect();
        Self { field, reciprocals: field.inverses(&counts) }
    }

    /// The exponential generating function of the terms.
    pub fn exponential(&self, terms: impl IntoIterator<Item = u64>) -> Vec<u64> {
        let mut scale = self.field.int(1);
        let scaled = |(&next, term)| (self.field.mul(term, scale), scale = self.field.mul(scale, next)).0;
        self.reciprocals.iter().zip(terms).map(scaled).collect()
    }

    pub fn polynomial(&self, coefficients: &[i64]) -> Vec<u64> {
        (0..self.reciprocals.len()).map(|at| self.field.int(coefficients.get(at).copied().unwrap_or(0))).collect()
    }

    pub fn times(&self, a: &[u64], b: &[u64]) -> Vec<u64> {
        (0..a.len()).map(|n| self.field.dot(a, b[..=n].iter().rev())).collect()
    }

    pub fn inverse(&self, a: &[u64]) -> Vec<u64> {
        let (field, mut inverse) = (self.field, vec![self.field.inverse(a[0])]);
        while inverse.len() < a.len() {
            inverse.push(field.sub(0, field.mul(inverse[0], field.dot(&a[1..], inverse.iter().rev()))));
        }
        inverse
    }

    /// Its last coefficient is not known, and stands as 0.
    pub fn derivative(&self, a: &[u64]) -> Vec<u64> {
        a.iter().zip(0..).skip(1).map(|(&own, n)| self.field.mul(own, self.field.int(n))).chain([0]).collect()
    }

    pub fn log(&self, a: &[u64]) -> Vec<u64> {
        let slope = self.times(&self.derivative(a), &self.inverse(a));
        let integral = slope.iter().zip(&self.reciprocals).map(|(&own, &by)| self.field.mul(own, by));
        [0].into_iter().chain(integral).take(a.len()).collect()
    }

    /// As if the constant term were 0.
    pub fn exp(&self, a: &[u64]) -> Vec<u64> {
        let (slope, mut exp) = (self.derivative(a), vec![self.field.int(1)]);
        for &by in &self.reciprocals[..a.len() - 1] {
            exp.push(self.field.mul(by, self.field.dot(&slope, exp.iter().rev())));
        }
        exp
    }
}

/// What the terms are the coefficients of: x^n, or x^n/n!.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Ordinary,
    Exponential,
}

impl Kind {
    pub const BOTH: [Self; 2] = [Self::Ordinary, Self::Exponential];

    /// The coefficient `n` of a product, without those of `a` that are missing.
    pub fn coefficient(self, a: &[Number], b: &[Number], n: usize) -> Number {
        let (mut binomial, mut sum) = (Number::ONE, Number::ZERO);
        for (k, own) in a.iter().enumerate().take(n + 1) {
            if !own.is_zero() {
                sum = sum + own * &b[n - k] * binomial.clone();
            }
            if self == Self::Exponential {
                binomial = (binomial * ((n - k) as i64).into()).checked_div(&(k as i64 + 1).into()).unwrap_or_default();
            }
        }
        sum
    }

    pub fn times(self, a: &[Number], b: &[Number]) -> Vec<Number> {
        (0..a.len().min(b.len())).map(|n| self.coefficient(a, b, n)).collect()
    }

    pub fn over(self, a: &[Number], b: &[Number]) -> Option<Vec<Number>> {
        let mut quotient = Vec::new();
        for (n, own) in a.iter().enumerate().take(b.len()) {
            quotient.push((own - &self.coefficient(&quotient, b, n)).checked_div(&b[0])?);
        }
        Some(quotient)
    }

    /// For a series without a constant term, the one that undoes it under composition.
    pub fn reversion(self, a: &[Number]) -> Option<Vec<Number>> {
        let mut rest: Vec<Number> = (0..a.len()).map(|n| (n == 1).into()).collect();
        let (mut power, mut reversion) = (a.to_vec(), vec![Number::ZERO]);
        for k in 1..a.len() {
            let factor = rest[k].checked_div(&power[k])?;
            rest.iter_mut().zip(&power).skip(k).for_each(|(own, part)| *own = &*own - &(part * &factor));
            reversion.push(factor);
            power = self.next_power(&power, a, k + 1);
        }
        Some(reversion)
    }

    /// `last*a`, and over `k` if exponential, so that powers of a labelled count stay whole.
    pub fn next_power(self, last: &[Number], a: &[Number], k: usize) -> Vec<Number> {
        let divisor = Number::from(if self == Self::Exponential { k as i64 } else { 1 });
        self.times(last, a).iter().filter_map(|own| own.checked_div(&divisor)).collect()
    }
}
