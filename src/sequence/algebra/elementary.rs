//! Generating functions for which A, its logarithm or the like is a rational function of x and elementary series.

use std::collections::BTreeMap;

use super::ansatz::{Ansatz, Relation, dense, sparse};
use super::differential::{fixed_point, unknown};
use super::modular::Field;
use super::polynomial::{Polynomial, shorter};
use super::problem::Guess;
use super::rational::delayed;
use super::sample::Sample;
use super::series::{Kind, Ring};
use crate::lang::rule::{Expr, FORMAL, Function, Linear};
use crate::number::Number;
use Generator::*;

/// What is solved for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Plain,
    Logarithm,
    Exponential,
    Square,
    Cube,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Generator {
    One,
    /// A.
    Own,
    /// exp(x^k).
    Exp(usize),
    /// log(1 + s*x).
    Log(i64),
    Sin,
    Cos,
    /// exp(x*A^k).
    ExpOfShifted(u8),
    ExpOfOwn,
    /// log(1 - x*A).
    LogOfShifted,
}

impl Generator {
    fn series(self, ring: &Ring, own: &[u64]) -> Vec<u64> {
        let (field, one) = (ring.field, ring.polynomial(&[1]));
        let wave = |values: [i64; 4]| ring.exponential(values.into_iter().cycle().map(|value| field.int(value)));
        match self {
            One => one,
            Own => own.to_vec(),
            Exp(power) => ring.exp(&delayed(&one, power)),
            Log(sign) => ring.log(&ring.polynomial(&[1, sign])),
            Sin => wave([0, 1, 0, -1]),
            Cos => wave([1, 0, -1, 0]),
            ExpOfShifted(power) => ring.exp(&delayed(&(0..power).fold(one, |last, _| ring.times(&last, own)), 1)),
            ExpOfOwn => ring.exp(own),
            LogOfShifted => {
                ring.log(&one.iter().zip(delayed(own, 1)).map(|(&a, b)| field.sub(a, b)).collect::<Vec<_>>())
            }
        }
    }

    fn expr(self, power: i64) -> Expr {
        let (x, log) = (Expr::var(FORMAL), |less: Expr| Function::Log.of([Expr::from(1) - less]));
        let exp = |inner: Expr| if power == 0 { 1.into() } else { Function::Exp.of([Expr::from(power) * inner]) };
        match self {
            One => 1.into(),
            Own => unknown().pow(power),
            Exp(degree) => exp(x.pow(degree as i64)),
            Log(sign) => log(Expr::from(-sign) * x).pow(power),
            Sin => Function::Sin.of([x]).pow(power),
            Cos => Function::Cos.of([x]).pow(power),
            ExpOfShifted(degree) => exp(x * unknown().pow(i64::from(degree))),
            ExpOfOwn => exp(unknown()),
            LogOfShifted => log(x * unknown()).pow(power),
        }
    }
}

/// Two generators, each with its exponents, likeliest first.
type Family = [(Generator, &'static [i64]); 2];

const NONE: (Generator, &[i64]) = (One, &[0]);
const OWN: (Generator, &[i64]) = (Own, &[0, 1, 2, 3, -1, 4, -2]);
const FEW_OWN: (Generator, &[i64]) = (Own, &[0, 1, 2, 3]);
const EXPLICIT: [Family; 6] = [
    [NONE, NONE],
    [(Exp(1), &[0, 1, 2, -1, 3, 4, -2]), NONE],
    [(Log(-1), &[0, 1, 2, 3]), NONE],
    [(Log(1), &[0, 1, 2, 3]), NONE],
    [(Sin, &[0, 1]), (Cos, &[0, 1, 2])],
    [(Exp(2), &[0, 1]), (Exp(1), &[0, 1])],
];
const IMPLICIT: [Family; 8] = [
    [OWN, NONE],
    [(Exp(1), &[0, 1]), FEW_OWN],
    [(Log(-1), &[0, 1]), FEW_OWN],
    [(Log(1), &[0, 1]), FEW_OWN],
    [(ExpOfShifted(1), &[0, 1, 2]), FEW_OWN],
    [(ExpOfShifted(2), &[0, 1]), FEW_OWN],
    [(LogOfShifted, &[0, 1]), FEW_OWN],
    [(ExpOfOwn, &[0, 1, 2, -1]), (Own, &[0, 1])],
];

/// Whether it has the side as a factor, the exponents of the generators, and that of x.
type Monomial = (bool, [i64; 2], usize);

struct Quotient<'a> {
    sample: &'a Sample,
    kind: Kind,
    side: Side,
    family: Family,
}

impl Ansatz for Quotient<'_> {
    type Key = Monomial;

    fn sample(&self) -> &Sample {
        self.sample
    }

    fn columns(&self, field: Field, keys: &[Monomial]) -> Vec<Vec<u64>> {
        let (ring, terms) = (Ring::new(field, self.sample.len()), self.sample.residues(field));
        let own = if self.kind == Kind::Ordinary { terms } else { ring.exponential(terms) };
        let side = match self.side {
            Side::Plain => own.clone(),
            Side::Logarithm => ring.log(&own),
            Side::Exponential => ring.exp(&own),
            Side::Square => ring.times(&own, &own),
            Side::Cube => ring.times(&own, &ring.times(&own, &own)),
        };
        let generators = self.family.map(|(generator, _)| generator.series(&ring, &own));
        let product = |has_side: bool, exponents: [i64; 2]| {
            let start = if has_side { side.clone() } else { ring.polynomial(&[1]) };
            generators.iter().zip(exponents).fold(start, |product, (base, exponent)| {
                let base = if exponent < 0 { &ring.inverse(base) } else { base };
                (0..exponent.abs()).fold(product, |product, _| ring.times(&product, base))
            })
        };
        let mut known = BTreeMap::new();
        let column = |&(has_side, exponents, power): &Monomial| {
            delayed(
                known.entry((has_side, exponents)).or_insert_with(|| product(has_side, exponents)).as_slice(),
                power,
            )
        };
        keys.iter().map(column).collect()
    }

    fn order(&self, _: &[Monomial]) -> usize {
        0
    }

    fn guess(&self, relation: &Relation<Monomial>) -> Option<Guess> {
        let lowest = relation.parts.iter().filter(|(key, _)| key.0).min_by_key(|(key, _)| (key.2, key.1))?;
        let sign = Number::from(if lowest.1.is_negative() { -1 } else { 1 });
        let side = |has_side: bool, sign: &Number| {
            let mut groups = BTreeMap::<[i64; 2], Polynomial>::new();
            for ((_, exponents, power), factor) in relation.parts.iter().filter(|(key, _)| key.0 == has_side) {
                let sum = groups.entry(*exponents).or_default();
                *sum = sum.plus(&Polynomial::monomial(factor * sign, *power));
            }
            let part = |(exponents, factor): (&[i64; 2], &Polynomial)| {
                factor.series() * self.family[0].0.expr(exponents[0]) * self.family[1].0.expr(exponents[1])
            };
            let sum = groups.iter().map(part).sum::<Expr>().simplified();
            shorter(Linear::of(&sum).expr(), sum)
        };
        let quotient = side(false, &-&sign) / side(true, &sign);
        let body = match self.side {
            Side::Plain => quotient,
            Side::Logarithm => Function::Exp.of([quotient]),
            Side::Exponential => Function::Log.of([quotient]),
            Side::Square => Function::Sqrt.of([quotient]),
            Side::Cube => quotient.pow(Expr::from(1) / 3),
        };
        let rule =
            Some(fixed_point(self.kind, body)).filter(|rule| relation.start == 0 && self.sample.starts_as(rule))?;
        let found_by =
            if self.kind == Kind::Ordinary { "generating function" } else { "exponential generating function" };
        Some(self.sample.guess(rule, found_by, relation.spare))
    }
}

/// For a sample whose offset is 0.
pub fn elementary(sample: &Sample, kind: Kind) -> Vec<Guess> {
    let first = sample.terms.first().and_then(Number::small).filter(|_| sample.len() >= 6);
    let sides: &[Side] = match first {
        Some(0) => &[Side::Plain, Side::Exponential],
        Some(1) => &[Side::Plain, Side::Logarithm, Side::Square, Side::Cube],
        _ => &[Side::Plain][..usize::from(sample.len() >= 6)],
    };
    let mut found = Vec::new();
    for &side in sides {
        // Roots, and series with a term put in front, are rare enough to try with the likeliest generators only.
        let (explicit, implicit) = match side {
            Side::Square | Side::Cube => (&EXPLICIT[..3], &[][..]),
            Side::Exponential => (&EXPLICIT[..], &[][..]),
            _ if sample.doubt > 0.0 && first == Some(1) => (&EXPLICIT[..], &IMPLICIT[..1]),
            _ => (&EXPLICIT[..], &IMPLICIT[..]),
        };
        let is_defined = |family: &&Family| match family[0].0 {
            ExpOfOwn => first == Some(0),
            Own => first != Some(0) && side == Side::Logarithm,
            _ => true,
        };
        for &family in explicit.iter().chain(implicit).filter(is_defined) {
            let ansatz = Quotient { sample, kind, side, family };
            let pairs = family[1].1.iter().flat_map(|&second| family[0].1.iter().map(move |&first| [first, second]));
            let pairs: Vec<[i64; 2]> = pairs.collect();
            let keys = |count: usize, degree: usize| -> Vec<Monomial> {
                let layer =
                    |power| pairs.iter().take(count).flat_map(move |&own| [true, false].map(|has| (has, own, power)));
                (0..=degree).flat_map(layer).collect()
            };
            found.extend(
                (pairs.len().min(2)..=pairs.len().min(3))
                    .flat_map(|count| dense(&ansatz, &keys(count, sample.len()), 7.0)),
            );
            found.extend(sparse(&ansatz, &keys(pairs.len(), if pairs.len() <= 7 { 3 } else { 2 }), 0, 4, 6.0));
            if found.len() >= 3 {
                return found;
            }
        }
    }
    found
}
