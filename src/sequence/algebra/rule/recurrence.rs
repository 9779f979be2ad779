//! Recurrences whose coefficients may be polynomials in n, powers `q^n` and earlier terms.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Zero as _;

use super::code::{Code, Variable};
use super::{Extent, text};
use crate::lang::toten::Opcode::*;

/// `polynomial(n) · base^n · a(n − lag) · …`.
#[derive(Clone, Debug)]
pub struct Product {
    /// Lowest power first; the last is not zero.
    pub polynomial: Vec<i64>,
    pub base: i64,
    pub lags: Vec<usize>,
}

/// `Σ divisor · a(n) = Σ sum`, for every n past the initial terms.
#[derive(Clone, Debug)]
pub struct Recurrence {
    /// At least as many as the largest lag.
    pub initial: Vec<i64>,
    pub divisor: Vec<Product>,
    pub sum: Vec<Product>,
    /// Shown in place of the recurrence, when that is how it was found.
    pub generating_function: Option<String>,
}

/// How a program divides. Each is longer than the one before, and may put off overflow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Division {
    /// Sum, then divide.
    Last,
    /// Split each earlier term into its quotient and remainder by the divisor.
    Split,
    /// With a single product, cancel the common factor of its coefficient and the divisor.
    Cancel,
}

impl Product {
    /// `coefficient · a(n − lag)`.
    pub fn linear(coefficient: i64, lag: usize) -> Self {
        Self::new(coefficient, vec![lag])
    }

    pub fn new(coefficient: i64, lags: Vec<usize>) -> Self {
        Self { polynomial: vec![coefficient], base: 1, lags }
    }

    fn value(&self, earlier: &[BigInt]) -> BigInt {
        let n = earlier.len();
        let mut value = self.polynomial.iter().rev().fold(BigInt::ZERO, |value, &coefficient| value * n + coefficient);
        if self.base != 1 {
            value *= BigInt::from(self.base).pow(n as u32);
        }
        self.lags.iter().fold(value, |value, lag| value * &earlier[n - lag])
    }

    fn text(&self, name: char) -> (BigInt, String) {
        let (content, factors) = text::factored(&self.polynomial.iter().map(|&c| c.into()).collect::<Vec<_>>());
        let exponential = match self.base {
            1 => String::new(),
            base if base < 0 => format!("({base})^n"),
            base => format!("{base}^n"),
        };
        let terms: Vec<String> = self.lags.iter().map(|lag| format!("{name}(n-{lag})")).collect();
        (content, text::product([factors, exponential, text::powers(&terms)]))
    }
}

impl Recurrence {
    /// With a divisor of 1.
    pub fn new(initial: Vec<i64>, sum: Vec<Product>) -> Self {
        Self { initial, divisor: vec![Product::new(1, Vec::new())], sum, generating_function: None }
    }

    fn divides(&self) -> bool {
        !matches!(&self.divisor[..], [only] if only.polynomial == [1] && only.base == 1 && only.lags.is_empty())
    }

    /// Whether the divisor is zero for the term that follows `earlier`.
    pub fn is_singular(&self, earlier: &[i64]) -> bool {
        self.divides() && {
            let earlier: Vec<BigInt> = earlier.iter().map(|&term| term.into()).collect();
            self.divisor.iter().map(|product| product.value(&earlier)).sum::<BigInt>().is_zero()
        }
    }

    pub(super) fn terms(&self, extent: Extent) -> Vec<BigInt> {
        let mut terms: Vec<BigInt> = self.initial.iter().take(extent.count).map(|&term| term.into()).collect();
        while extent.wants_more(&terms) {
            let [sum, divisor] =
                [&self.sum, &self.divisor].map(|side| side.iter().map(|p| p.value(&terms)).sum::<BigInt>());
            match (!divisor.is_zero()).then(|| sum.div_rem(&divisor)) {
                Some((term, remainder)) if remainder.is_zero() => terms.push(term),
                _ => break,
            }
        }
        terms
    }

    pub(super) fn formula(&self, name: char) -> String {
        if let Some(function) = &self.generating_function {
            return format!("{name}(n) = [x^n] {function}");
        }
        let [above, below] = [&self.sum, &self.divisor].map(|side| text::sum(side.iter().map(|p| p.text(name))));
        let start = if self.initial.is_empty() {
            String::new()
        } else {
            format!(", {}", text::first_terms(name, &self.initial))
        };
        format!("{name}(n) = {}{start}", text::quotient(above, below))
    }

    /// The window holds the terms that are yet to be delivered, so the initial ones need no code of their own.
    pub(super) fn lower(&self, code: &mut Code, division: Division) -> Variable {
        let products = || self.sum.iter().chain(&self.divisor);
        let first = self.initial.len();
        let next = code.variable(0);
        let window: Vec<Variable> = self.initial.iter().rev().map(|&term| code.variable(term)).collect();
        let index = products().any(|product| product.polynomial.len() > 1).then(|| code.variable(first as i64));
        let mut bases: Vec<i64> = products().map(|product| product.base).filter(|&base| base != 1).collect();
        bases.sort_unstable();
        bases.dedup();
        let powers = bases.into_iter().map(|base| (base, code.variable(base.wrapping_pow(first as u32)))).collect();
        let state = State { window, index, powers, scratch: code.variable(0) };

        if self.divides() {
            let divisor = code.variable(0);
            state.sum(code, divisor, &self.divisor);
            match (division, &self.sum[..]) {
                (Division::Split, _) => state.split_quotient(code, next, &self.sum, divisor),
                (Division::Cancel, [only]) if !only.lags.is_empty() => {
                    state.cancelled_quotient(code, next, only, divisor)
                }
                _ => {
                    state.sum(code, next, &self.sum);
                    code.at(next).op(Div, divisor);
                }
            }
        } else {
            state.sum(code, next, &self.sum);
        }
        for &slot in &state.window {
            code.at(next).op(Swap, slot);
        }
        if let Some(index) = index {
            code.op(Inc, index);
        }
        for &(base, power) in &state.powers {
            code.with_constant(power, Mul, base);
        }
        next
    }
}

/// The variables of a running recurrence.
struct State {
    /// `a(n − 1)`, `a(n − 2)` and so on.
    window: Vec<Variable>,
    index: Option<Variable>,
    /// Each base with its nth power.
    powers: Vec<(i64, Variable)>,
    scratch: Variable,
}

impl State {
    fn factors(&self, product: &Product) -> Vec<Variable> {
        let power = self.powers.iter().filter(|power| power.0 == product.base).map(|power| power.1);
        power.chain(product.lags.iter().map(|lag| self.window[lag - 1])).collect()
    }

    /// `target = polynomial(n) · factors`.
    fn multiply(&self, code: &mut Code, target: Variable, polynomial: &[i64], mut factors: &[Variable]) {
        let (&highest, lower) = polynomial.split_last().expect("a product has a coefficient");
        code.at(target);
        if let ([1], [first, rest @ ..]) = (polynomial, factors) {
            code.op(SetV, *first);
            factors = rest;
        } else if highest != 1 || lower.is_empty() {
            code.op(SetC, highest);
        }
        for (step, &coefficient) in lower.iter().rev().enumerate() {
            let index = self.index.expect("n is counted when a coefficient depends on it");
            code.op(if step == 0 && highest == 1 { SetV } else { Mul }, index).with_constant(target, Add, coefficient);
        }
        for &factor in factors {
            code.op(Mul, factor);
        }
    }

    fn sum(&self, code: &mut Code, target: Variable, products: &[Product]) {
        let mut products: Vec<&Product> = products.iter().collect();
        // The first is computed in place, which saves most for one that is not a bare term.
        products.sort_by_key(|product| {
            (product.lags.is_empty(), matches!(product.polynomial[..], [1 | -1]), product.polynomial != [1])
        });
        let Some((first, rest)) = products.split_first() else {
            code.op(Zero, target);
            return;
        };
        self.multiply(code, target, &first.polynomial, &self.factors(first));
        for product in rest {
            match (&product.polynomial[..], &self.factors(product)[..]) {
                (&[constant], []) => code.with_constant(target, Add, constant),
                ([1], &[factor]) => code.at(target).op(Add, factor),
                ([-1], &[factor]) => code.at(target).op(Sub, factor),
                (polynomial, factors) => {
                    self.multiply(code, self.scratch, polynomial, factors);
                    code.at(target).op(Add, self.scratch)
                }
            };
        }
    }

    /// `Σ c·a / d = Σ c·(a / d) + Σ c·(a % d) / d`. The first sum may wrap harmlessly, and the second stays small.
    fn split_quotient(&self, code: &mut Code, target: Variable, products: &[Product], divisor: Variable) {
        let (remainders, part) = (code.variable(0), code.variable(0));
        code.op(Zero, target).op(Zero, remainders);
        for product in products {
            let mut factors = self.factors(product);
            let largest = factors.pop();
            self.multiply(code, self.scratch, &product.polynomial, &factors);
            let Some(largest) = largest else {
                code.at(remainders).op(Add, self.scratch);
                continue;
            };
            for (opcode, total) in [(Div, target), (Mod, remainders)] {
                code.at(part).op(SetV, largest).op(opcode, divisor).op(Mul, self.scratch).at(total).op(Add, part);
            }
        }
        code.at(remainders).op(Div, divisor).at(target).op(Add, remainders);
    }

    /// `c·a / d = a / (d / g) · (c / g)`, where Euclid's algorithm finds `g = gcd(c, d)`.
    fn cancelled_quotient(&self, code: &mut Code, target: Variable, product: &Product, divisor: Variable) {
        let (common, other, again) = (code.variable(0), code.variable(0), code.label());
        let mut factors = self.factors(product);
        let term = factors.pop().expect("the product has a lag");
        self.multiply(code, self.scratch, &product.polynomial, &factors);
        code.at(other).op(SetV, divisor).at(common).op(SetV, self.scratch);
        code.place(again, common).op(Mod, other).op(Swap, other).op(If, other).jump(again);
        code.at(divisor).op(Div, common).at(self.scratch).op(Div, common);
        code.at(target).op(SetV, term).op(Div, divisor).op(Mul, self.scratch);
    }
}
