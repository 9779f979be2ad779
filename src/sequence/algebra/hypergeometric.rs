//! A term whose ratio to the last is a rational function, as a product of powers, factorials and binomials.

use std::collections::BTreeMap;

use super::closed::power;
use super::polynomial::{Polynomial, times};
use super::sample::{Sample, TRIAL_STEPS, index};
use crate::lang::rule::{Evaluator, Expr, Function, Rule};
use crate::number::Number;

/// The largest q and |p| in a factor q*n + p. Past them a product of factorials is longer than the recurrence.
const LARGEST: (i64, i64) = (12, 200);
const SHIFTS: std::ops::RangeInclusive<i64> = -4..=12;

/// The exponent of each `q*n + p`, in lowest terms.
#[derive(Clone, Default)]
struct Product(BTreeMap<(i64, i64), i64>);

impl Product {
    fn multiply(&mut self, (q, p): (i64, i64), exponent: i64) {
        let common = num_integer::gcd(q, p);
        *self.0.entry((q / common, p / common)).or_default() += exponent;
    }

    fn factors(&self) -> impl Iterator<Item = ((i64, i64), i64)> {
        self.0.iter().map(|(&line, &exponent)| (line, exponent)).filter(|part| part.1 != 0)
    }

    /// About what it adds to the length of a rule.
    fn bits(&self) -> i64 {
        let bits = |((q, p), e): ((i64, i64), i64)| {
            4 + 5 * i64::from(p != 0) + 5 * i64::from(q > 1) + 5 * i64::from(e.abs() > 1)
        };
        self.factors().map(bits).sum()
    }
}

/// A power of `(q*n + p)!`, or with a `lower` line, of a binomial coefficient.
#[derive(Clone, Copy)]
struct Atom {
    upper: (i64, i64),
    lower: Option<(i64, i64)>,
    exponent: i64,
}

impl Atom {
    /// Takes from `rest` what the shifts of its factorials bring in.
    fn take_from(self, rest: &mut Product) {
        let (upper, e) = (self.upper, self.exponent);
        let lower = self.lower.into_iter().flat_map(|(q, p)| [((q, p), -e), ((upper.0 - q, upper.1 - p), -e)]);
        for ((q, p), exponent) in lower.chain([(upper, e)]) {
            (1..=p).for_each(|j| rest.multiply((q, j), -exponent));
            (p + 1..=0).for_each(|j| rest.multiply((q, j), exponent));
        }
    }

    fn expr(self) -> Expr {
        match self.lower {
            Some(lower) => Function::Binomial.of([line(self.upper), line(lower)]),
            None => Function::Factorial.of([line(self.upper)]),
        }
    }
}

fn line((q, p): (i64, i64)) -> Expr {
    Expr::from(q) * index() + p
}

/// For terms with `a(n) = above(n)*a(n-1)/below(n)` from the place `start` on.
pub fn closed_product(sample: &Sample, above: &Polynomial, below: &Polynomial, start: usize) -> Option<Rule> {
    let (top, bottom) = (above.factors(), below.factors());
    let other = match () {
        () if top.rest == bottom.rest.shifted(1) => (top.rest.falling(&index()), 1),
        () if bottom.rest == top.rest.shifted(1) => (bottom.rest.falling(&index()), -1),
        () => return None,
    };
    let mut ratio = Product::default();
    for (&(q, p), exponent) in top.linear.iter().map(|one| (one, 1)).chain(bottom.linear.iter().map(|one| (one, -1))) {
        (q <= LARGEST.0 && p.abs() <= LARGEST.1).then(|| ratio.multiply((q, p), exponent))?;
    }
    let (mut base, mut counts) = (above.lead().checked_div(&below.lead())?, [0; LARGEST.0 as usize + 1]);
    for q in (1..=LARGEST.0).rev() {
        let count: i64 = ratio.factors().filter(|((own, p), _)| *own == q && (p - 1) % q == 0).map(|part| part.1).sum();
        (0..q).for_each(|j| ratio.multiply((q, -j), -count));
        let growth = Number::from(q).pow((q * count.abs()) as usize);
        (base, counts[q as usize]) = (if count > 0 { base.checked_div(&growth)? } else { base * growth }, count);
    }
    let mut atoms = atoms(counts);
    let rest = shift(&mut atoms, &telescoped(&ratio)?);
    let mut parts: Vec<(Expr, i64)> = rest.factors().map(|(own, exponent)| (line(own), exponent)).collect();
    parts.extend([other].into_iter().chain(atoms.iter().map(|atom| (atom.expr(), atom.exponent))));
    let side = |sign: i64| parts.iter().map(|(part, e)| part.clone().pow((sign * e).max(0))).product::<Expr>();
    let body = |factor: &Number| times(power(factor, &base), side(1) / side(-1));
    let at = (start + 4).min(sample.len() - 1);
    let unscaled = Evaluator::new(&Rule::formula(0, body(&Number::ONE)), TRIAL_STEPS).term(sample.offset + at as i64);
    let rule = sample.formula(at, body(&sample.terms[at].checked_div(&unscaled.ok()?)?));
    sample.starts_as(&rule).then_some(rule)
}

/// The rational function r for which r(n)/r(n-1) is the `ratio`.
fn telescoped(ratio: &Product) -> Option<Product> {
    let mut product = Product::default();
    let least = ratio.factors().map(|((_, p), _)| p).min().unwrap_or(0) - LARGEST.0;
    for ((q, p), exponent) in ratio.factors() {
        (least..=p).rev().step_by(q as usize).for_each(|p| product.multiply((q, p), exponent));
    }
    product.factors().all(|((_, p), _)| p >= least + LARGEST.0).then_some(())?;
    Some(product)
}

/// From the exponent of each `(q*n)!`, with as many as possible joined in binomials.
fn atoms(mut counts: [i64; LARGEST.0 as usize + 1]) -> Vec<Atom> {
    let mut atoms = Vec::new();
    for q in (1..counts.len()).rev() {
        let sign = counts[q].signum();
        for part in 1..=q / 2 {
            let opposed = (-sign * counts[part]).min(-sign * counts[q - part]) / if 2 * part == q { 2 } else { 1 };
            let exponent = sign * opposed.clamp(0, counts[q].abs());
            [(q, -exponent), (part, exponent), (q - part, exponent)].into_iter().for_each(|(at, by)| counts[at] += by);
            atoms.push(Atom { upper: (q as i64, 0), lower: Some((part as i64, 0)), exponent });
        }
        atoms.push(Atom { upper: (q as i64, 0), lower: None, exponent: counts[q] });
    }
    atoms.retain(|atom| atom.exponent != 0);
    atoms
}

/// Shifts each atom in turn so that it takes in the most of `whole`, and gives what is left.
fn shift(atoms: &mut [Atom], whole: &Product) -> Product {
    let without = |from: &Product, atoms: &[Atom]| {
        let mut rest = from.clone();
        atoms.iter().for_each(|atom| atom.take_from(&mut rest));
        rest
    };
    for place in 0..atoms.len() {
        let (atom, rest) = (atoms[place], without(whole, &atoms[..place]));
        let lower_shifts = if atom.lower.is_some() { -2..=6 } else { 0..=0 };
        let bits = |shift: i64| if shift == 0 { 0 } else { 5 + i64::from(shift < 0) + shift.abs() / 3 };
        let moved = |(up, low)| Atom { upper: (atom.upper.0, up), lower: atom.lower.map(|(q, _)| (q, low)), ..atom };
        let shifts = SHIFTS.flat_map(|up| lower_shifts.clone().map(move |low| (up, low)));
        let price = |&(up, low): &(i64, i64)| bits(up) + bits(low) + without(&rest, &[moved((up, low))]).bits();
        atoms[place] = shifts.min_by_key(price).map_or(atom, moved);
    }
    without(whole, atoms)
}
