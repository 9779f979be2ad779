//! Recurrences as linear relations among products of a power of n, a power q^n and earlier terms.

use std::collections::BTreeMap;

use super::ansatz::{Ansatz, MOST_SUMMANDS, Relation, dense, sparse};
use super::hypergeometric::closed_product;
use super::modular::Field;
use super::polynomial::{Polynomial, powers, shorter, times};
use super::problem::Guess;
use super::sample::{Sample, earlier, index, shortest};
use crate::lang::rule::Expr;
use crate::number::Number;

const BASES: [i64; 9] = [-1, 2, 3, 4, 5, -2, 6, 7, 10];

/// `n^degree * base^n` times the terms at up to three lags, of which only the first may be 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Monomial {
    lags: [Option<u16>; 3],
    base: i64,
    degree: usize,
}

impl Monomial {
    fn of(lags: &[usize], degree: usize) -> Self {
        Self { lags: std::array::from_fn(|at| lags.get(at).map(|&lag| lag as u16)), base: 1, degree }
    }

    fn lags(&self) -> impl Iterator<Item = usize> {
        self.lags.into_iter().flatten().map(usize::from)
    }
}

/// Each lag with each degree, lag by lag.
pub fn linear(lags: impl IntoIterator<Item = usize>, degree: usize) -> Vec<Monomial> {
    lags.into_iter().flat_map(|lag| (0..=degree).map(move |power| Monomial::of(&[lag], power))).collect()
}

fn free(degree: usize) -> Vec<Monomial> {
    (0..=degree).map(|power| Monomial::of(&[], power)).collect()
}

fn with_base(base: i64, monomials: &[Monomial]) -> Vec<Monomial> {
    monomials.iter().map(|&monomial| Monomial { base, ..monomial }).collect()
}

/// Terms before the first count as 0, which often gives a few more equations.
pub struct Recurrence<'a>(pub &'a Sample);

impl Recurrence<'_> {
    /// The index at which a power q^n is 1: a far offset would make its coefficient huge.
    fn origin(&self) -> i64 {
        if self.0.offset <= 8 { 0 } else { self.0.offset }
    }

    /// With the parts that a polynomial divisor goes into in front, where that is shorter.
    fn quotient(&self, above: &BTreeMap<Monomial, Polynomial>, below: &BTreeMap<Monomial, Polynomial>) -> Expr {
        let whole = self.side(above) / self.side(below);
        let Some(divisor) = below.get(&Monomial::of(&[], 0)).filter(|_| below.len() == 1) else { return whole };
        let (mut front, mut rest) = (BTreeMap::new(), BTreeMap::new());
        for (&key, own) in above {
            match own.divided(divisor).filter(|own| own.coefficients().iter().all(Number::is_integer)) {
                Some(quotient) => front.insert(key, quotient),
                None => rest.insert(key, own.clone()),
            };
        }
        match (front.is_empty(), rest.is_empty()) {
            (true, _) => whole,
            (_, true) => self.side(&front),
            _ => shorter(whole, self.side(&front) + self.side(&rest) / self.side(below)),
        }
    }

    /// The sum of polynomials times their other factors.
    fn side(&self, groups: &BTreeMap<Monomial, Polynomial>) -> Expr {
        let all = Polynomial::new(groups.values().flat_map(|own| own.coefficients().to_vec()));
        let content = all.primitive(&Number::ONE).0;
        let part = |(monomial, own): (&Monomial, &Polynomial), by: &Number| {
            let own = own.scaled(&Number::ONE.checked_div(by).unwrap_or_default()).expr(&index());
            let power = Expr::from(monomial.base).pow(index() - self.origin());
            times(own * power, powers(monomial.lags().map(earlier)))
        };
        let sum = |by: &Number| {
            let (free, others): (Vec<_>, Vec<_>) = groups.iter().partition(|(own, _)| own.lags[0].is_none());
            others.into_iter().chain(free).map(|group| part(group, by)).sum::<Expr>()
        };
        shorter(sum(&Number::ONE), times(content.clone().into(), sum(&content)))
    }
}

impl Ansatz for Recurrence<'_> {
    type Key = Monomial;

    fn sample(&self) -> &Sample {
        self.0
    }

    fn columns(&self, field: Field, keys: &[Monomial]) -> Vec<Vec<u64>> {
        let (terms, offset) = (self.0.residues(field), self.0.offset);
        let indices: Vec<u64> = (offset..).take(terms.len()).map(|n| field.int(n)).collect();
        let product = |a: &[u64], b: &[u64]| a.iter().zip(b).map(|(&a, &b)| field.mul(a, b)).collect::<Vec<_>>();
        let mut powers = vec![vec![field.int(1); terms.len()]];
        let mut column = |key: &Monomial| {
            while powers.len() <= key.degree {
                powers.push(product(&powers[powers.len() - 1], &indices));
            }
            let mut column = powers[key.degree].clone();
            for lag in key.lags().map(|lag| lag.min(terms.len())) {
                column[..lag].fill(0);
                column[lag..].iter_mut().zip(&terms).for_each(|(own, &term)| *own = field.mul(*own, term));
            }
            if key.base != 1 {
                let base = field.int(key.base);
                let mut power = field.pow(base, (offset - self.origin()) as u64);
                column.iter_mut().for_each(|own| (*own, power) = (field.mul(*own, power), field.mul(power, base)));
            }
            column
        };
        keys.iter().map(&mut column).collect()
    }

    fn order(&self, keys: &[Monomial]) -> usize {
        keys.iter().flat_map(Monomial::lags).max().unwrap_or(0)
    }

    fn guess(&self, relation: &Relation<Monomial>) -> Option<Guess> {
        let (sample, field) = (self.0, self.0.field());
        let keys: Vec<Monomial> = relation.parts.iter().map(|part| part.0).collect();
        let is_now = |key: &Monomial| key.lags[0] == Some(0);
        let is_flipped =
            relation.parts.iter().filter(|part| is_now(&part.0)).max_by_key(|part| part.0)?.1.is_negative();
        let (mut below, mut above) = (BTreeMap::<Monomial, Polynomial>::new(), BTreeMap::new());
        let mut divisor = vec![0; sample.len()];
        for (key, factor) in &relation.parts {
            let lags: Vec<usize> = key.lags().filter(|&lag| lag > 0).collect();
            let rest = Monomial { base: key.base, ..Monomial::of(&lags, 0) };
            let factor = if is_now(key) == is_flipped { -factor } else { factor.clone() };
            if is_now(key) {
                let (column, factor) =
                    (self.columns(field, &[Monomial { degree: key.degree, ..rest }]), field.number(&factor));
                divisor
                    .iter_mut()
                    .zip(&column[0])
                    .for_each(|(sum, &own)| *sum = field.add(*sum, field.mul(own, factor)));
            }
            let sum = if is_now(key) { &mut below } else { &mut above }.entry(rest).or_default();
            *sum = sum.plus(&Polynomial::monomial(factor, key.degree));
        }
        // Where the divisor is 0 the relation says nothing of the term, which must then be a literal one.
        let singular = divisor.iter().rposition(|&value| value == 0).map_or(0, |last| last + 1);
        let needed = relation.start.max(self.order(&keys));
        let spare = relation.spare.checked_sub(divisor.iter().skip(needed).filter(|&&value| value == 0).count())?;
        let start = needed.max(singular);
        let is_sound = start == needed || sample.confirms(spare.min(sample.len() - start), start - needed, 2.0);
        (is_sound && start < sample.len() + usize::from(sample.is_stated)).then_some(())?;
        (1..=MOST_SUMMANDS).contains(&above.len()).then_some(())?;
        let found_by = kind(&keys);
        let closed = match (above.first_key_value(), below.first_key_value()) {
            (Some((key, top)), Some((_, bottom))) if found_by == "hypergeometric" && key.lags[0] == Some(1) => {
                sample.modulus.is_none().then(|| closed_product(sample, top, bottom, start)).flatten()
            }
            _ => None,
        };
        let recurrence = sample.recurrence(start, self.quotient(&above, &below));
        Some(sample.guess(shortest(closed.into_iter().chain([recurrence]).filter(sample.wanted))?, found_by, spare))
    }
}

fn kind(keys: &[Monomial]) -> &'static str {
    let mut lags: Vec<_> = keys.iter().map(|key| key.lags[0]).collect();
    lags.sort_unstable();
    lags.dedup();
    let varies = keys.iter().any(|key| key.lags[0].is_some() && (key.degree > 0 || key.base != 1));
    match () {
        () if keys.iter().any(|key| key.lags[1].is_some()) => "nonlinear recurrence",
        () if varies && keys.iter().any(|key| key.base.abs() != 1) => "q-recurrence",
        () if varies && matches!(lags[..], [Some(0), _]) && keys.iter().all(|key| key.base == 1) => "hypergeometric",
        () if varies => "holonomic recurrence",
        () if lags.last().is_some_and(|last| usize::from(last.unwrap_or(0)) > 2 * lags.len()) => "sparse recurrence",
        () => "linear recurrence",
    }
}

/// Runs one elimination after another, until the guesses leave no room for better ones.
fn each(sample: &Sample, shapes: impl IntoIterator<Item = (Vec<Monomial>, f64)>) -> Vec<Guess> {
    let mut found: Vec<Guess> = Vec::new();
    for (mut keys, bits) in shapes {
        let is_sure = |guess: &&Guess| sample.margin(sample.spare(guess), 0.0) > super::sample::DECISIVE_BITS;
        keys.truncate(found.iter().filter(is_sure).map(|guess| guess.parameters).min().unwrap_or(usize::MAX));
        found.extend(dense(&Recurrence(sample), &keys, bits));
    }
    found
}

/// The likeliest few shapes with polynomial coefficients, or with a polynomial added.
pub fn small_holonomic(sample: &Sample) -> Vec<Guess> {
    let shapes = [
        ([free(0), linear(0..=8, 0)].concat(), 1.0),
        ([linear([0], 0), linear(1..=3, 1)].concat(), 1.5),
        (linear(0..=4, 1), 1.0),
        (linear(0..=3, 2), 2.0),
        (linear(0..=2, 3), 2.0),
        ([free(0), linear(0..=2, 1)].concat(), 3.0),
    ];
    each(sample, shapes)
}

/// Every order and degree that the terms can fix.
pub fn holonomic(sample: &Sample) -> Vec<Guess> {
    let count = sample.len();
    // Degree by degree for low orders, and lag by lag for low degrees: both meet at the square root.
    let by_degree = |lags: &[usize], has_free: bool| -> Vec<Monomial> {
        let layer = |degree| lags.iter().map(move |&lag| Monomial::of(&[lag], degree));
        (0..=count / lags.len())
            .flat_map(|degree| layer(degree).chain(has_free.then(|| Monomial::of(&[], degree))))
            .collect()
    };
    let root = count.isqrt();
    let mut shapes = Vec::new();
    for size in 1..=root {
        let (lags, all): (Vec<usize>, _) = ((0..=size).collect(), linear(0..=count / size, size));
        shapes.extend([(by_degree(&lags, false), 2.0), (all.clone(), 2.0), ([free(0), all].concat(), 4.0)]);
        if size <= 3 {
            shapes.push(([linear([0], 0), linear(1..=count / size, size)].concat(), 3.0));
            shapes.push(([free(size - 1), linear(0..=count / 2, 0)].concat(), size as f64));
            shapes.push((by_degree(&lags, true), 4.0));
            shapes.push((by_degree(&[0, size + 1], false), 4.0));
        }
        if size <= 5 {
            shapes.push(([free(size + 2), linear(0..=1, size)].concat(), 5.0));
        }
    }
    each(sample, shapes)
}

/// A few lags among many, with constant or polynomial coefficients.
pub fn sparse_recurrences(sample: &Sample) -> Vec<Guess> {
    let (ansatz, count) = (Recurrence(sample), sample.len());
    let order = (count * 3 / 5).min(40);
    let mut found = sparse(&ansatz, &[linear(0..=order, 0), free(1)].concat(), order, 4, 2.0);
    // Near misses such as Beatty sequences obey long recurrences for a while.
    found.retain(|guess| 3 * sample.spare(guess) >= 2 * guess.rule.main().initial.len());
    let pairs = (3..=6).flat_map(|last| (1..last).map(move |middle| [0, middle, last]));
    let keys = |lags: [usize; 3]| (0..=4).flat_map(|degree| lags.map(|lag| Monomial::of(&[lag], degree))).collect();
    found.extend(each(sample, pairs.map(|lags| (keys(lags), 6.0))));
    found
}

/// With powers q^n, in the coefficients or added.
pub fn q_recurrences(sample: &Sample) -> Vec<Guess> {
    let mut shapes = Vec::new();
    for base in BASES {
        let both = |part: Vec<Monomial>| [with_base(base, &part), part].concat();
        let by_lag = |part: &dyn Fn(usize) -> Vec<Monomial>| (0..=8).flat_map(part).collect::<Vec<_>>();
        shapes.push((by_lag(&|lag| both(linear([lag], 0))), 5.0));
        shapes.push(([linear([0], 0), by_lag(&|lag| both(linear([lag + 1], 0)))].concat(), 5.0));
        shapes.push(([both(free(0)), by_lag(&|lag| both(linear([lag], 0)))].concat(), 6.0));
        for top in (2..=4).filter(|_| base > 1) {
            let powers = |lag| (0..=top).flat_map(|power| with_base(base.pow(power), &linear([lag], 0))).collect();
            shapes.push((by_lag(&powers), 6.0));
        }
        for degree in (1..=3).filter(|_| base.abs() <= 4) {
            shapes.push(([with_base(base, &free(degree)), linear(0..=4, degree)].concat(), 6.0));
        }
        if base == -1 {
            shapes.extend((1..=3).map(|degree| (by_lag(&|lag| both(linear([lag], degree))), 6.0)));
        }
    }
    each(sample, shapes)
}

/// With products of terms.
pub fn nonlinear(sample: &Sample) -> Vec<Guess> {
    let of = |lags: &[usize]| Monomial::of(lags, 0);
    let with_last = |last: usize| (1..=last).map(move |first| of(&[first, last])).chain([of(&[last])]);
    let quadratic =
        |order: usize| [of(&[0]), of(&[])].into_iter().chain((1..=order).flat_map(with_last)).collect::<Vec<_>>();
    let cubic = [[1, 1, 1], [1, 1, 2], [1, 2, 2], [2, 2, 2], [1, 2, 3]].map(|lags| of(&lags));
    let mut shapes = vec![(quadratic(4), 4.0), ([quadratic(1), cubic[..1].to_vec()].concat(), 5.0)];
    // Somos sequences and their kin.
    for order in 2..=10 {
        let opposite: Vec<Monomial> = (0..=order / 2).map(|lag| of(&[lag, order - lag])).collect();
        shapes.push(([opposite, free(0), linear(1..order, 0)].concat(), 4.0));
    }
    let mut found = each(sample, shapes);
    let others = [&quadratic(4)[1..], &cubic, &[Monomial::of(&[], 1), Monomial::of(&[1], 1)]].concat();
    for now in [&[0][..], &[0, 1], &[0, 2], &[0, 3], &[0, 4]] {
        let start = 4.min(sample.len() / 3);
        found.extend(sparse(&Recurrence(sample), &[&[of(now)], &others[..]].concat(), start, 3, 4.0));
    }
    found
}

/// Only `a(n) = r(n)*a(n-1)` for a rational function r.
pub fn first_order(sample: &Sample) -> Vec<Guess> {
    let keys = (0..=sample.len() / 2).flat_map(|degree| [0, 1].map(|lag| Monomial::of(&[lag], degree)));
    dense(&Recurrence(sample), &keys.collect::<Vec<_>>(), 1.0)
}
