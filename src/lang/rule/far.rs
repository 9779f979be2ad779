//! Far terms of a recurrence with constant coefficients, in logarithmic time.
//!
//! Term n is the same combination of the first terms as x^n is of the low powers of x, modulo the characteristic
//! polynomial (Fiduccia, 1985).

use std::collections::VecDeque;

use dashu_base::BitTest;
use dashu_int::UBig;

use super::budget::{Fault, Meter};
use super::functions::binary;
use super::linear::Recurrence;
use super::vocabulary::Function::{Add, Mod, Mul};
use crate::number::Number;

/// The terms of a recurrence from some place on, exactly or modulo a number.
pub struct Far {
    /// The lags whose factors are not 0.
    factors: Vec<(usize, Number)>,
    modulus: Option<Number>,
    /// The next terms, one for each lag.
    window: VecDeque<Number>,
    meter: Meter,
}

impl Far {
    /// `None` if a fraction in the recurrence has no residue.
    pub fn new(recurrence: &Recurrence, modulus: Option<&UBig>) -> Option<Self> {
        let reduced = |numbers: &[Number]| {
            let residue = |number: &Number| modulus.map_or(Some(number.clone()), |modulus| number.modulo(modulus));
            numbers.iter().map(residue).collect::<Option<Vec<_>>>()
        };
        let factors = (1..).zip(reduced(&recurrence.factors)?).filter(|(_, factor)| !factor.is_zero()).collect();
        let (window, mut meter) = (reduced(&recurrence.initial)?.into(), Meter::default());
        // The meter bounds only the size of numbers here.
        meter.steps_left = u64::MAX;
        Some(Self { factors, modulus: modulus.cloned().map(Number::from), window, meter })
    }

    /// Passes over so many terms, unless `goes_on` says to stop.
    pub fn skip(&mut self, count: &UBig, goes_on: impl Fn() -> bool) -> Result<(), Fault> {
        let (order, mut power) = (self.window.len(), vec![Number::ONE]);
        for bit in (0..count.bit_len()).rev() {
            let shift = usize::from(count.bit(bit));
            let mut square = vec![Number::ZERO; (2 * power.len() + shift).saturating_sub(1)];
            for (low, a) in power.iter().enumerate().filter(|(_, a)| !a.is_zero()) {
                goes_on().then_some(()).ok_or(Fault::Steps)?;
                for (place, b) in square[low + shift..].iter_mut().zip(&power) {
                    *place = self.multiply_add(a, b, place)?;
                }
            }
            while let Some(top) = (square.len() > order).then(|| square.pop()).flatten() {
                for (lag, factor) in self.factors.clone() {
                    let place = square.len() - lag;
                    square[place] = self.multiply_add(&top, &factor, &square[place])?;
                }
            }
            power = square;
        }
        let terms: Vec<Number> = (0..2 * order).map(|_| self.next_term()).collect::<Result<_, _>>()?;
        let term = |from: usize| {
            power.iter().zip(&terms[from..]).try_fold(Number::ZERO, |sum, (a, b)| self.multiply_add(a, b, &sum))
        };
        self.window = (0..order).map(term).collect::<Result<_, _>>()?;
        Ok(())
    }

    pub fn next_term(&mut self) -> Result<Number, Fault> {
        let mut newest = Number::ZERO;
        for place in 0..self.factors.len() {
            let (lag, factor) = self.factors[place].clone();
            newest = self.multiply_add(&factor, &self.window[self.window.len() - lag].clone(), &newest)?;
        }
        self.window.push_back(newest);
        Ok(self.window.pop_front().expect("a term has just been added"))
    }

    fn multiply_add(&mut self, a: &Number, b: &Number, sum: &Number) -> Result<Number, Fault> {
        let exact = binary(Add, &binary(Mul, a, b, &mut self.meter)?, sum, &mut self.meter)?;
        self.modulus.as_ref().map_or(Ok(exact.clone()), |modulus| binary(Mod, &exact, modulus, &mut self.meter))
    }
}
