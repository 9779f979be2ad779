//! Polynomials, run as a table of differences: additions alone are exact whenever the term fits in 64 bits.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::One;

use super::code::{Code, Variable};
use super::text;
use crate::lang::toten::Opcode::Add;

#[derive(Clone, Debug)]
pub struct Polynomial {
    /// The first term, the first difference, the first second difference and so on. Never empty.
    pub differences: Vec<i128>,
}

impl Polynomial {
    pub(super) fn terms(&self, count: usize) -> Vec<BigInt> {
        let mut table: Vec<BigInt> = self.differences.iter().map(|&value| value.into()).collect();
        let next = |_| {
            let term = table[0].clone();
            (1..table.len()).for_each(|order| table[order - 1] = &table[order - 1] + &table[order]);
            term
        };
        (0..count).map(next).collect()
    }

    pub(super) fn formula(&self, name: char, first: usize) -> String {
        format!("{name}(n) = {}", self.expression(first))
    }

    /// In terms of an n that is `first` at the first term.
    pub(super) fn expression(&self, first: usize) -> String {
        // Horner's rule on Newton's form, with the factorials gathered in one denominator.
        let (mut numerator, mut denominator) = (Vec::<BigInt>::new(), BigInt::one());
        for (order, &difference) in self.differences.iter().enumerate().rev() {
            numerator.insert(0, BigInt::ZERO);
            (1..numerator.len()).for_each(|k| numerator[k - 1] = &numerator[k - 1] - &numerator[k] * (first + order));
            numerator[0] += &denominator * difference;
            denominator *= order.max(1);
        }
        if let [constant, slope] = &numerator[..] {
            return text::sum([(slope.clone(), "n".to_owned()), (constant.clone(), String::new())]);
        }
        let (content, factors) = text::factored(&numerator);
        let common = content.gcd(&denominator);
        let (above, below) = (text::sum([(content / &common, factors)]), denominator / common);
        match above.strip_prefix('(').and_then(|inside| inside.strip_suffix(')')) {
            _ if !below.is_one() => format!("{above}/{below}"),
            Some(inside) if !inside.contains('(') => inside.to_owned(),
            _ => above,
        }
    }

    pub(super) fn lower(&self, code: &mut Code, deliver: impl FnOnce(&mut Code, Variable)) {
        let (&last, changing) = self.differences.split_last().expect("a polynomial has a first term");
        let table: Vec<Variable> = changing.iter().map(|&value| code.variable(value as i64)).collect();
        let Some(&highest) = table.last() else {
            let term = code.constant(last as i64);
            return deliver(code, term);
        };
        deliver(code.at(table[0]), table[0]);
        for pair in table.windows(2) {
            code.at(pair[0]).op(Add, pair[1]);
        }
        code.with_constant(highest, Add, last as i64);
    }
}
