//! Arithmetic that needs more than 32 bits on the way, and division by constants without a divider.

use std::ops::RangeInclusive;

use super::{Graph, Id};
use crate::lang::clgp::Condition;
use crate::lang::clgp::Operation::*;

impl Graph {
    /// The high word of the unsigned product, from the four products of the halves.
    pub fn high_product(&mut self, a: Id, b: Id) -> Id {
        let [(a_high, a_low), (b_high, b_low)] = [a, b].map(|value| self.halves(value));
        let product_plus = |graph: &mut Self, a, b, carry| {
            let product = graph.apply(Mul, a, b);
            let sum = graph.apply(Add, product, carry);
            graph.halves(sum)
        };
        let zero = self.constant(0);
        let lowest = product_plus(self, a_low, b_low, zero);
        let first = product_plus(self, a_high, b_low, lowest.0);
        let second = product_plus(self, a_low, b_high, first.1);
        let highest = self.apply(Mul, a_high, b_high);
        let carries = self.apply(Add, first.0, second.0);
        self.apply(Add, highest, carries)
    }

    fn halves(&mut self, value: Id) -> (Id, Id) {
        (self.apply_constant(Rsh, value, 16), self.apply_constant(And, value, 0xFFFF))
    }

    /// The unsigned quotient, right for every dividend up to `most`, by multiplying with the divisor's reciprocal.
    pub fn quotient_by_reciprocal(&mut self, dividend: Id, divisor: u32, most: u32) -> Id {
        if divisor.is_power_of_two() {
            return self.apply_constant(Rsh, dividend, divisor.ilog2() as i32);
        }
        if most < divisor {
            return self.constant(0);
        }
        // The divisor's factors of two may be shifted out first, which leaves more room for the product.
        for early in [0, divisor.trailing_zeros()] {
            let (factor, shift) = reciprocal(divisor >> early, most >> early);
            if factor * u128::from(most >> early) <= u32::MAX.into() && shift < 32 {
                let reduced = self.apply_constant(Rsh, dividend, early as i32);
                let product = self.apply_constant(Mul, reduced, factor as i32);
                return self.apply_constant(Rsh, product, shift as i32);
            }
        }
        let (factor, shift) = reciprocal(divisor, most);
        let (factor, shift) = (factor << 32u32.saturating_sub(shift), shift.saturating_sub(32) as i32);
        let low_word = self.constant(factor as i32);
        let high = self.high_product(dividend, low_word);
        if factor <= u32::MAX.into() {
            return self.apply_constant(Rsh, high, shift);
        }
        // A factor of 33 bits adds the dividend once more, and the sum is halved before it can overflow.
        let rest = self.apply(Sub, dividend, high);
        let half = self.apply_constant(Rsh, rest, 1);
        let mean = self.apply(Add, half, high);
        self.apply_constant(Rsh, mean, shift - 1)
    }

    /// `DIV` by a constant other than 0, right for every dividend in `range`.
    pub fn signed_quotient(&mut self, dividend: Id, divisor: i32, range: RangeInclusive<i32>) -> Id {
        let most = range.start().unsigned_abs().max(range.end().unsigned_abs());
        let zero = self.constant(0);
        let signed_as_dividend = |graph: &mut Self, value| {
            let negated = graph.apply(Sub, zero, value);
            if *range.start() < 0 { graph.select(Condition::Lt, dividend, negated, value) } else { value }
        };
        let size = signed_as_dividend(self, dividend);
        let quotient = self.quotient_by_reciprocal(size, divisor.unsigned_abs(), most);
        let quotient = signed_as_dividend(self, quotient);
        if divisor < 0 { self.apply(Sub, zero, quotient) } else { quotient }
    }

    /// What is left of `dividend` beside `quotient` times `divisor`.
    pub fn remainder_of(&mut self, dividend: Id, quotient: Id, divisor: i32) -> Id {
        let product = self.apply_constant(Mul, quotient, divisor);
        self.apply(Sub, dividend, product)
    }
}

/// The least factor, with its shift, for which `x * factor >> shift` is `x / divisor` for all `x` up to `most`.
///
/// The factor is too large by `excess / divisor`, which does harm first at the last dividend that is one short of a
/// multiple (Warren, Hacker's Delight, 10-9). `most` is at least `divisor`.
fn reciprocal(divisor: u32, most: u32) -> (u128, u32) {
    let (divisor, most) = (u128::from(divisor), u128::from(most));
    let critical = (most + 1) / divisor * divisor - 1;
    let works = |shift: u32| {
        let factor = (1u128 << shift).div_ceil(divisor);
        ((factor * divisor - (1 << shift)) * critical < 1 << shift).then_some((factor, shift))
    };
    (0..=64).find_map(works).expect("twice the word's bits always suffice")
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::super::super::vector::tests::awkward;
    use super::*;
    use crate::lang::clgp;

    #[test]
    fn a_reciprocal_divides_exactly_up_to_the_end_of_its_range() {
        assert_eq!(reciprocal(10, 65535), (52429, 19));
        let mut random = crate::random::stream(5, &[]);
        for _ in 0..2000 {
            let (divisor, end) = (awkward(&mut random), awkward(&mut random));
            if divisor == 0 {
                continue;
            }
            let mut graph = Graph::new(1);
            let unsigned = graph.quotient_by_reciprocal(graph.input(0), divisor as u32, end as u32);
            let signed = graph.signed_quotient(graph.input(0), divisor, end.min(0)..=end.max(0));
            let [unsigned, signed] = [unsigned, signed].map(|root| graph.lower(root).unwrap());
            let (by, most) = (divisor as u32, end as u32);
            for x in [0, most, (most / by * by).saturating_sub(1), most / by * by, random.random_range(0..=most)] {
                assert_eq!(clgp::run(&unsigned, &[x as i32]) as u32, x / by, "{x} / {by} up to {most}");
            }
            for x in [end, end / 3, end - end.wrapping_rem(divisor)] {
                assert_eq!(clgp::run(&signed, &[x]), x.wrapping_div(divisor), "{x} / {divisor}");
            }
        }
    }
}
