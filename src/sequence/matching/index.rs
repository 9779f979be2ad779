//! Finding the targets that a candidate gives, up to a factor, an added straight line and a few first terms.
//!
//! A key is the hash of second differences, divided by their greatest common divisor. Most candidates fail on a short
//! one, in a table of bits that stays in the cache. A longer key parts the targets that start alike.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::transforms::{MOST_EXCEPTIONS, View};
use crate::lang::rule::{Definition, Expr, Linear, Rule, number_bits};
use crate::number::Number;
use crate::random::mix;
use crate::sequence::genome::MISSING;
use crate::sequence::integers::gcd;

/// The most terms in a short and in a long key, and the bits after which each ends sooner. So terms that grow fast
/// need not all fit in 64 bits.
const SHORT: (usize, u32) = (10, 64);
pub const LONG: (usize, u32) = (32, 96);
/// The divisor is that of so many second differences, and no key has fewer.
const LEAST_BENDS: usize = 4;
/// With so many bits for each key, about one stranger in as many passes.
const FILTER_BITS: usize = 16;

/// A view, from some term on. Those with one long key are in the order of their targets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Posting {
    /// 0 where the view has too few terms for one.
    long_key: u32,
    pub target: u32,
    view: u32,
    skip: u8,
}

impl Posting {
    pub fn skip(self) -> usize {
        self.skip.into()
    }
}

#[derive(Default)]
pub struct Index {
    /// How many terms a short key takes.
    pub width: usize,
    /// No target has a number as large as this.
    pub targets: u32,
    views: Vec<View>,
    filter: Vec<u64>,
    buckets: FxHashMap<u64, Range<u32>>,
    postings: Vec<Posting>,
}

/// A candidate's terms, of which the one at `start` is the first of its key.
#[derive(Clone, Copy)]
pub struct Terms<'a> {
    /// The index of the first.
    pub offset: i64,
    pub values: &'a [i64],
    pub start: usize,
}

impl Index {
    /// `fewest` is how many terms the shortest target has that must still be found.
    pub fn new(views: Vec<View>, targets: u32, fewest: usize) -> Self {
        let width = fewest.saturating_sub(2).clamp(LEAST_BENDS + 2, SHORT.0);
        let keyed = views.par_iter().enumerate().flat_map_iter(|(view, View { terms, target, .. })| {
            (0..=MOST_EXCEPTIONS).filter_map(move |skip| {
                let posting = Posting {
                    long_key: long_key(&terms[skip..]),
                    target: *target,
                    view: view as u32,
                    skip: skip as u8,
                };
                Some((key(&terms[skip..], (width, SHORT.1))?, posting))
            })
        });
        let mut keyed: Vec<(u64, Posting)> = keyed.collect();
        keyed.par_sort_unstable();
        let words = (keyed.len() * FILTER_BITS / 64).next_power_of_two().max(64);
        let mut index = Self { width, targets, views, filter: vec![0; words], ..Self::default() };
        for bucket in keyed.chunk_by(|a, b| a.0 == b.0) {
            let (key, start) = (bucket[0].0, index.postings.len() as u32);
            index.filter[(key >> 6) as usize & (words - 1)] |= 1 << (key & 63);
            index.postings.extend(bucket.iter().map(|(_, posting)| posting));
            index.buckets.insert(key, start..index.postings.len() as u32);
        }
        index
    }

    /// The views that start as `values` do.
    #[inline]
    pub fn bucket(&self, values: &[i64]) -> &[Posting] {
        let passes = |key: &u64| self.filter[(key >> 6) as usize & (self.filter.len() - 1)] >> (key & 63) & 1 == 1;
        let range = key(values, (self.width, SHORT.1)).filter(passes).and_then(|key| self.buckets.get(&key));
        range.map_or(&[], |range| &self.postings[range.start as usize..range.end as usize])
    }

    /// Those of a `bucket` that go on as `values` do, or that end before a long key can tell.
    pub fn narrow<'a>(bucket: &'a [Posting], values: &[i64]) -> [&'a [Posting]; 2] {
        let (own, with) = (long_key(values), |key: u32| {
            &bucket[bucket.partition_point(|one| one.long_key < key)..bucket.partition_point(|one| one.long_key <= key)]
        });
        [with(0), if own == 0 { &[] } else { with(own) }]
    }

    /// The same for all candidates that give the same targets.
    pub fn class(values: &[i64]) -> Option<u64> {
        key(values, (bends(values).count() + 2, u32::MAX))
    }

    pub fn view(&self, posting: Posting) -> &View {
        &self.views[posting.view as usize]
    }

    /// How many terms the view and `values` both have, if they agree on them all.
    pub fn agreement(&self, posting: Posting, values: &[i64]) -> Option<usize> {
        let (mut ratio, mut count) = (None, 2);
        for (own, other) in bends(&self.view(posting).terms[posting.skip.into()..]).zip(bends(values)) {
            let (own, other) = (i128::from(own), i128::from(other));
            match ratio {
                Some((above, below)) => (own * below == other * above).then_some(())?,
                None if own != 0 && other != 0 => ratio = Some((own, other)),
                None => (own == other).then_some(())?,
            }
            count += 1;
        }
        ratio.map(|_| count)
    }

    /// How the view follows from a candidate whose `terms` agree with it.
    pub fn fit(&self, posting: Posting, terms: Terms) -> Option<Fit<'_>> {
        let (view, skip, values) = (self.view(posting), posting.skip(), &terms.values[terms.start..]);
        let (above, below) = bends(&view.terms[skip..]).zip(bends(values)).find(|(own, _)| *own != 0)?;
        let (factor, offset) =
            (Number::from(above).checked_div(&below.into())?, terms.offset + terms.start as i64 - skip as i64);
        // What the scaled candidate leaves of the view's term at a place.
        let rest = |at: usize| {
            let value = *terms.values.get((terms.start + at).checked_sub(skip)?).filter(|&&value| value != MISSING)?;
            Some(Number::from(view.terms[at]) - &factor * &value.into())
        };
        let slope = rest(skip + 1)? - rest(skip)?;
        let line = |at: usize| &slope * &(offset + at as i64).into();
        let constant = rest(skip)? - line(skip);
        let exceptions = (0..skip).rfind(|&at| rest(at) != Some(&line(at) + &constant)).map_or(0, |last| last + 1);
        Some(Fit { view, factor, slope, constant, offset, exceptions })
    }
}

/// From the index `offset` on, but for some first `exceptions`, the view is `factor*c(n) + slope*n + constant`.
pub struct Fit<'a> {
    pub view: &'a View,
    factor: Number,
    slope: Number,
    constant: Number,
    offset: i64,
    exceptions: usize,
}

impl Fit<'_> {
    /// About what it adds to the length of the candidate.
    pub fn bits(&self) -> f32 {
        let parts = [(&self.factor, 1, 2.5), (&self.slope, 0, 5.0), (&self.constant, 0, 2.5)];
        let parts = parts.into_iter().filter(|(number, neutral, _)| number.small() != Some(*neutral));
        let exceptions = self.view.terms[..self.exceptions].iter().map(|&term| 2.5 + number_bits(&term.into()));
        let own: f64 = parts.map(|(number, _, bits)| bits + number_bits(number)).chain(exceptions).sum();
        own as f32 + self.view.transform.bits
    }

    /// The target's rule, from the candidate's.
    pub fn rule(self, inner: &Rule) -> Option<Rule> {
        let (Self { view, factor, slope, constant, offset, exceptions }, main) = (self, inner.main());
        let is_plain = factor == Number::ONE && slope.is_zero() && constant.is_zero();
        let first = |count: usize| Some(view.terms.get(..count)?.iter().map(|&term| term.into()).collect());
        let rule = match main.order() {
            _ if is_plain && offset == inner.offset() && exceptions == 0 => inner.clone(),
            Some(order @ 1..) if is_plain => {
                let given = usize::try_from(inner.offset() + main.initial.len() as i64 - offset).unwrap_or(0);
                let main = Definition {
                    first: Some(offset),
                    initial: first(given.max(order).max(exceptions))?,
                    ..main.clone()
                };
                Rule::new([main].into_iter().chain(inner.definitions()[1..].iter().cloned()).collect())
            }
            _ => {
                let mut terms = vec![(factor, Expr::call("c", [Expr::var("n")])), (slope, Expr::var("n"))];
                terms.retain(|(factor, _)| !factor.is_zero());
                let body = Linear { constant, terms }.expr();
                Rule::compose(vec![Definition::sequence("a", offset, first(exceptions)?, body)], &[("c", inner)])
            }
        };
        Some(view.transform.undo(&rule, &view.head))
    }
}

/// The second differences, for as long as there are any.
#[inline]
fn bends(values: &[i64]) -> impl Iterator<Item = i64> {
    values.array_windows().map_while(|&[a, b, c]| {
        let bend = c.checked_sub(b)?.checked_sub(b.checked_sub(a)?)?;
        (a != MISSING && b != MISSING && c != MISSING && bend != MISSING).then_some(bend)
    })
}

/// `None` for a straight line, and for terms that end too soon.
#[inline]
fn key(values: &[i64], (width, most_bits): (usize, u32)) -> Option<u64> {
    let (mut all, mut count) = ([0; LONG.0], 0);
    bends(&values[..width.min(values.len())]).for_each(|bend| (all[count], count) = (bend, count + 1));
    let first = all[..count].iter().position(|&bend| bend != 0)?;
    let head = all[..count].get(first..LEAST_BENDS.max(first + 1))?;
    let divisor = head.iter().fold(0, |so_far, &bend| if so_far == 1 { 1 } else { gcd(so_far, bend) });
    let (mut hash, mut bits) = (0u64, 0);
    for (at, &bend) in all[..count].iter().enumerate() {
        let signed = bend * all[first].signum();
        let reduced = if divisor == 1 { signed } else { signed.div_euclid(divisor) };
        hash = (hash.rotate_left(23) ^ reduced as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(1);
        bits += 64 - reduced.unsigned_abs().leading_zeros();
        if bits >= most_bits && at + 1 >= first + head.len() {
            return Some(mix(hash));
        }
    }
    (count + 2 == width).then(|| mix(hash))
}

fn long_key(values: &[i64]) -> u32 {
    key(values, LONG).map_or(0, |key| key as u32 | 1)
}
