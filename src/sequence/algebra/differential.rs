//! A polynomial equation in x, a series and its first two derivatives, as a rule that gives one term after another.

use std::collections::BTreeMap;

use super::polynomial::Polynomial;
use super::sample::{Sample, index, shortest};
use super::series::Kind;
use crate::lang::rule::{Definition, Expr, FORMAL, Function, Rule};
use crate::number::Number;

/// How many first terms may be split off to make an equation give each term from earlier ones.
const MOST_SPLIT_OFF: usize = 6;

/// The exponents of A, A' and A''. Only the first may be negative.
pub type Powers = [i8; 3];

/// The polynomial in x by which each product is multiplied. Their sum is 0.
#[derive(Clone, Default)]
pub struct Equation(BTreeMap<Powers, Polynomial>);

/// `[x^index] series`, times index! for an exponential one.
pub fn coefficient(kind: Kind, index: Expr, series: Expr) -> Expr {
    let ordinary = Function::Coefficient.of([index.clone(), series]);
    if kind == Kind::Ordinary { ordinary } else { Function::Factorial.of([index]) * ordinary }
}

/// `sum(k >= first, name(k)*x^k)`, or the same over k!.
pub fn generated(kind: Kind, name: &str, first: i64) -> Expr {
    let text = if kind == Kind::Ordinary { "sum(k >= 0, T*x^k)" } else { "sum(k >= 0, T*x^k/k!)" };
    Expr::template(&text.replace('T', &format!("{name}(k)")).replace(">= 0", &format!(">= {first}")), &[])
}

/// The coefficients of A, where `A(x) = body`.
pub fn fixed_point(kind: Kind, body: Expr) -> Rule {
    if !body.calls("A") {
        return Rule::formula(0, coefficient(kind, index(), body));
    }
    let main = Definition::sequence("a", 0, Vec::new(), coefficient(kind, index(), unknown()));
    Rule::new(vec![main, Definition::new("A", &[FORMAL], body)])
}

pub fn unknown() -> Expr {
    Expr::call("A", [Expr::var(FORMAL)])
}

/// The first `count` terms of the generating function.
fn truncated(sample: &Sample, kind: Kind, count: usize) -> Polynomial {
    let mut factorial = Number::ONE;
    Polynomial::new(sample.terms.iter().take(count).zip(1..).map(|(term, next)| {
        let scaled = term.checked_div(&factorial).unwrap_or_default();
        factorial = if kind == Kind::Exponential { &factorial * &Number::Small(next) } else { Number::ONE };
        scaled
    }))
}

impl Equation {
    pub fn add(&mut self, powers: Powers, factor: &Polynomial) {
        let sum = self.0.remove(&powers).unwrap_or_default().plus(factor);
        if sum.valuation().is_some() {
            self.0.insert(powers, sum);
        }
    }

    /// With the polynomial that makes it hold in its first `count` coefficients too, and with no negative powers.
    pub fn completed(mut self, sample: &Sample, kind: Kind, count: usize) -> Option<Self> {
        let known = truncated(sample, kind, count + 2);
        let padded = |series: &Polynomial| (0..count).map(|at| series.coefficient(at)).collect::<Vec<_>>();
        let bases = [padded(&known), padded(&known.derivative()), padded(&known.derivative().derivative())];
        for (powers, factor) in self.0.clone() {
            let mut product = padded(&factor);
            for (base, &power) in bases.iter().zip(&powers) {
                (0..power).for_each(|_| product = Kind::Ordinary.times(&product, base));
                product = (power..0).try_fold(product, |product, _| Kind::Ordinary.over(&product, base))?;
            }
            self.add([0; 3], &Polynomial::new(product).negated());
        }
        let lowest = self.0.keys().map(|powers| powers[0]).min()?;
        Some(self.over_power(lowest))
    }

    fn over_power(&self, power: i8) -> Self {
        Self(self.0.iter().map(|(&[a, b, c], factor)| ([a - power, b, c], factor.clone())).collect())
    }

    pub fn is_linear(&self) -> bool {
        self.0.keys().all(|powers| powers.iter().sum::<i8>() <= 1)
    }

    pub fn is_algebraic(&self) -> bool {
        self.0.keys().all(|powers| powers[1..] == [0, 0])
    }

    /// The sum times `scale`.
    fn expr(&self, scale: &Number) -> Expr {
        let slope = Function::Deriv.of([unknown()]);
        let bases = [unknown(), slope.clone(), Function::Deriv.of([slope])];
        let part = |(powers, factor): (&Powers, &Polynomial)| {
            let raised = bases.iter().zip(powers).map(|(base, &power)| base.clone().pow(i64::from(power)));
            raised.fold(factor.scaled(scale).series(), |product, one| product * one)
        };
        self.0.iter().map(part).sum()
    }

    /// The shortest form that gives the first terms of the sample, whose offset is 0.
    pub fn rule(&self, sample: &Sample, kind: Kind) -> Option<Rule> {
        let mut explicit = self.radicals();
        explicit.extend(self.isolations(sample, kind));
        let mut rules: Vec<Rule> = explicit.into_iter().map(|body| fixed_point(kind, body)).collect();
        rules.extend((0..=MOST_SPLIT_OFF).find_map(|count| self.recurrence(sample, kind, count)));
        shortest(rules.into_iter().filter(|rule| sample.starts_as(rule)))
    }

    /// The roots of a quadratic equation, or of one with a single power of A.
    fn radicals(&self) -> Vec<Expr> {
        let of = |power: i8| self.0.get(&[power, 0, 0]).cloned().unwrap_or_default();
        let top = self.0.keys().map(|powers| powers[0]).max().filter(|_| self.is_algebraic()).unwrap_or(0);
        let positive = |own: Polynomial| own.primitive(&own.coefficient(own.valuation().unwrap_or(0))).1;
        if self.0.len() == 2 && top > 1 {
            let scale = |own: &Polynomial| own.primitive(&own.coefficient(own.valuation().unwrap_or(0))).0;
            let factor = (-&scale(&of(0))).checked_div(&scale(&of(top))).unwrap_or_default();
            let inside = positive(of(0)).scaled(&factor).series() / positive(of(top)).series();
            return vec![if top == 2 {
                Function::Sqrt.of([inside])
            } else {
                inside.pow(Expr::from(1) / i64::from(top))
            }];
        } else if top != 2 {
            return Vec::new();
        }
        let sign = Number::from(if of(2).coefficient(of(2).valuation().unwrap_or(0)).is_negative() { -1 } else { 1 });
        let [c, b, a] = [0, 1, 2].map(|power| of(power).scaled(&sign));
        let root = Function::Sqrt.of([b.times(&b).plus(&a.times(&c).scaled(&(-4).into())).series()]);
        let (middle, below) = (b.negated().series(), a.scaled(&2.into()).series());
        vec![(middle.clone() - root.clone()) / below.clone(), (middle + root) / below]
    }

    /// A, or a derivative of it, alone on one side.
    fn isolations(&self, sample: &Sample, kind: Kind) -> Vec<Expr> {
        let mut bodies = Vec::new();
        for (&[a, first, second], factor) in &self.0 {
            let (order, constant) = (first + 2 * second, factor.coefficient(0));
            if first + second > 1 || constant.is_zero() || a == 0 && order == 0 {
                continue;
            }
            let own = [i8::from(order == 0), first, second];
            let sign = Number::from(if constant.is_negative() { -1 } else { 1 });
            for divisor in [factor.clone(), Polynomial::new([constant.clone()])] {
                let mut rest = self.over_power(a - own[0]);
                rest.add(own, &divisor.negated());
                let side = rest.expr(&-&sign) / divisor.scaled(&sign).series();
                let integral = (0..order).fold(side, |inner, _| Function::Integral.of([inner]));
                bodies.push(truncated(sample, kind, order as usize).series() + integral);
            }
        }
        bodies.dedup();
        bodies
    }

    /// With A split into its first `count` terms and a tail, the equation is linear in the latest term that it reads.
    fn recurrence(&self, sample: &Sample, kind: Kind, count: usize) -> Option<Rule> {
        let mut rest = self.split(&truncated(sample, kind, count));
        let weight = |(powers, factor): (&Powers, &Polynomial)| {
            let degree = i64::from(powers.iter().sum::<i8>());
            let low = factor.valuation().unwrap_or(0) as i64 - i64::from(powers[1] + 2 * powers[2]);
            (degree, low + (degree - 1) * count as i64)
        };
        let shift = rest.0.iter().map(weight).filter(|own| own.0 == 1).map(|own| own.1).min()?;
        rest.0.iter().map(weight).all(|(degree, own)| degree <= 1 || own > shift).then_some(())?;
        let (mut divisor, mut falling) = (Polynomial::default(), Polynomial::new([1]));
        for (order, powers) in (0..).zip([[1, 0, 0], [0, 1, 0], [0, 0, 1]]) {
            if let (Some(factor), Ok(power)) = (rest.0.get(&powers), usize::try_from(shift + order)) {
                let lead = factor.coefficient(power);
                divisor = divisor.plus(&falling.scaled(&lead));
                rest.add(powers, &Polynomial::monomial(-&lead, power));
            }
            falling = falling.times(&Polynomial::new([-order, 1]));
        }
        let singular = (0..sample.len()).rfind(|&n| divisor.at(n as i64).is_zero() || n as i64 + shift < 0);
        let start = count.max(singular.map_or(0, |last| last + 1));
        if kind == Kind::Exponential {
            divisor = (1..=shift).fold(divisor, |product, j| product.times(&Polynomial::new([j, 1])));
            divisor = (shift + 1..=0).try_fold(divisor, |product, j| product.divided(&Polynomial::new([j, 1])))?;
        }
        let sign = Number::from(if divisor.lead().is_negative() { -1 } else { 1 });
        let body = coefficient(kind, index() + shift, rest.expr(&-&sign)) / divisor.scaled(&sign).expr(&index());
        let main = Definition::sequence("a", 0, sample.terms.get(..start)?.to_vec(), body);
        Some(Rule::new(vec![main, Definition::new("A", &[FORMAL], generated(kind, "a", count as i64))]))
    }

    /// The equation for A less a polynomial.
    fn split(&self, head: &Polynomial) -> Self {
        let (heads, mut whole) = ([head.clone(), head.derivative(), head.derivative().derivative()], Self::default());
        for (powers, factor) in &self.0 {
            let mut product = Self(BTreeMap::from([([0; 3], factor.clone())]));
            for place in (0..3).flat_map(|place| (0..powers[place]).map(move |_| place)) {
                for (mut powers, factor) in std::mem::take(&mut product.0) {
                    product.add(powers, &factor.times(&heads[place]));
                    powers[place] += 1;
                    product.add(powers, &factor);
                }
            }
            product.0.iter().for_each(|(&powers, factor)| whole.add(powers, factor));
        }
        whole
    }
}
