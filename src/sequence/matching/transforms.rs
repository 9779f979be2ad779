//! The sequences that a target may be a transform of, and the way back from a rule for one of those.

use std::sync::{Arc, LazyLock};

use crate::lang::rule::{Definition, Expr, Rule};
use crate::sequence::genome::{choose, count_known, stirling2};
use crate::sequence::integers::{is_square, moebius, prime, prime_count};

/// No more terms than this are compared in 64 bits.
pub const MOST_TERMS: usize = 80;
/// How many first terms may depart from a rule, and be given as they are.
pub const MOST_EXCEPTIONS: usize = 4;

/// `a(n)` in terms of `b`.
pub struct Transform {
    pub body: Expr,
    pub numbering: Numbering,
    /// How many first terms of `a` the body does not give.
    pub initial: usize,
    /// About what it adds to a rule's length.
    pub bits: f32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Numbering {
    /// The body holds however the terms are numbered, and `b` starts so many places after `a`.
    Any(i64),
    /// The first indices of `a` and of `b`.
    From(i64, i64),
}

impl Transform {
    pub fn new(body: Expr, numbering: Numbering, initial: usize) -> Arc<Self> {
        Arc::new(Self { bits: (body.bits() as f32 - 4.5).max(0.0), body, numbering, initial })
    }

    /// The rule for a sequence that starts with `head`, from that of its view.
    pub fn undo(&self, inner: &Rule, head: &[i64]) -> Rule {
        if self.bits == 0.0 {
            return inner.clone();
        }
        let (mut definitions, mut initial) = (inner.definitions().to_vec(), self.initial);
        let (offset, inner) = match self.numbering {
            Numbering::From(own, other) => (own, inner.starting_at(other)),
            Numbering::Any(later) if inner.is_recursive(inner.main()) => (inner.offset() - later, inner.clone()),
            // The view's exceptions become those of the sequence itself.
            Numbering::Any(later) => {
                initial += std::mem::take(&mut definitions[0].initial).len();
                (inner.offset() - later, Rule::new(definitions))
            }
        };
        let initial = head.iter().take(initial).map(|&term| term.into()).collect();
        Rule::compose(vec![Definition::sequence("a", offset, initial, self.body.clone())], &[("b", &inner)])
    }
}

/// A sequence of which a target is a transform.
pub struct View {
    pub target: u32,
    pub terms: Box<[i64]>,
    pub transform: Arc<Transform>,
    /// The target's own first terms.
    pub head: [i64; MOST_EXCEPTIONS + 2],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Breadth {
    /// Those that are worth their memory for every sequence of a list.
    Common,
    All,
}

type Inverse = fn(&[i64]) -> Vec<i64>;

static TRANSFORMS: LazyLock<Vec<(Arc<Transform>, Inverse)>> = LazyLock::new(|| {
    let transform = |&(text, numbering, initial, inverse): &(&str, Numbering, usize, Inverse)| {
        (Transform::new(Expr::template(text, &[]), numbering, initial), inverse)
    };
    COMMON.iter().chain(RARE).map(transform).collect()
});

use Numbering::{Any, From};

const COMMON: &[(&str, Numbering, usize, Inverse)] = &[
    ("b(n)", Any(0), 0, <[i64]>::to_vec),
    ("a(n-1) + b(n)", Any(1), 1, differences),
    ("b(n) - b(n-1)", Any(0), 1, |t| {
        t.iter().scan(0i64, |sum, &term| sum.checked_add(term).inspect(|&new| *sum = new)).collect()
    }),
    ("a(n-1)*b(n)", Any(1), 1, |t| t.windows(2).map_while(|pair| exact_quotient(pair[1], pair[0])).collect()),
    ("prime(b(n))", Any(0), 0, |t| each(t, |_, p| prime_count(p).filter(|&rank| prime(rank) == Some(p)))),
    ("b(n)^2", Any(0), 0, |t| each(t, |_, term| is_square(term).then(|| term.isqrt()))),
    ("(-1)^n*b(n)", From(0, 0), 0, |t| {
        let has_both_signs = t.iter().any(|&term| term < 0) && t.iter().any(|&term| term > 0);
        each(t, |n, term| has_both_signs.then_some(if n % 2 == 0 { term } else { -term }))
    }),
    ("if(n % 2 == 0, b(n/2), 0)", From(0, 0), 0, |t| {
        t.chunks_exact(2).map_while(|two| (two[1] == 0).then_some(two[0])).collect()
    }),
    ("if(n % 2 == 0, b(n/2), 0)", From(1, 1), 0, |t| {
        t.chunks_exact(2).map_while(|two| (two[0] == 0).then_some(two[1])).collect()
    }),
];

const RARE: &[(&str, Numbering, usize, Inverse)] = &[
    ("2*a(n-1) - a(n-2) + b(n)", Any(2), 2, |t| differences(&differences(t))),
    ("a(n-2) + b(n)", Any(2), 2, |t| t.windows(3).map_while(|three| three[2].checked_sub(three[0])).collect()),
    ("b(n) - a(n-1)", Any(1), 1, |t| t.windows(2).map_while(|pair| pair[1].checked_add(pair[0])).collect()),
    ("b(n) + b(n-1)", Any(0), 1, |t| unweighted(t, 0, |n, k| Some((n - k < 2).into()))),
    ("2^b(n)", Any(0), 0, |t| each(t, |_, term| (term > 0 && term.count_ones() == 1).then(|| term.ilog2().into()))),
    ("sum(k = 0..n, binomial(n, k)*b(k))", From(0, 0), 0, |t| unweighted(t, 0, choose)),
    ("sum(k = 0..n, (-1)^(n - k)*binomial(n, k)*b(k))", From(0, 0), 0, |t| {
        unweighted(t, 0, |n, k| Some(choose(n, k)? * (1 - (n - k) % 2 * 2)))
    }),
    ("sum(k = 0..n, stirling2(n, k)*b(k))", From(0, 0), 0, |t| unweighted(t, 0, stirling2)),
    ("sum(d | n, b(d))", From(1, 1), 0, |t| unweighted(t, 1, |n, k| Some((n % k == 0).into()))),
    ("sum(d | n, moebius(n/d)*b(d))", From(1, 1), 0, |t| {
        unweighted(t, 1, |n, k| if n % k == 0 { moebius(n / k) } else { Some(0) })
    }),
    ("sum(k = 1..n, b(k)*a(n-k))", From(0, 1), 1, |t| unweighted(&t[1..], 1, |n, k| Some(t[(n - k) as usize]))),
    ("sum(k = 1..n, binomial(n - 1, k - 1)*b(k)*a(n-k))", From(0, 1), 1, |t| {
        unweighted(&t[1..], 1, |n, k| choose(n - 1, k - 1)?.checked_mul(t[(n - k) as usize]))
    }),
    ("sum(k = 1..n, b(k)*a(n-k))/n", From(0, 1), 1, logarithmic_derivative),
    ("[x^n] prod(k >= 1, (1 - x^k)^(-b(k)))", From(0, 1), 0, |t| {
        unweighted(&logarithmic_derivative(t), 1, |n, k| Some(if n % k == 0 { k } else { 0 }))
    }),
    // The numbers that a rising sequence leaves out, how many of its terms are at most n, and whether n is one.
    ("n + first(k >= 1 if b(k) - k >= n) - 1", From(1, 1), 0, |t| {
        let end = if is_rising(t) && t[0] > 0 { t[t.len() - 1] } else { 0 };
        (1..end).filter(|number| t.binary_search(number).is_err()).take(MOST_TERMS).collect()
    }),
    ("first(k >= 0 if b(k) > n)", From(0, 0), 0, |t| {
        let end = if t.is_sorted() && t[0] >= 0 { t[t.len() - 1].min(MOST_TERMS as i64) } else { 0 };
        (0..end).map(|count| t.partition_point(|&term| term <= count) as i64).collect()
    }),
    ("b(first(k >= 0 if b(k) >= n)) == n", From(0, 0), 0, |t| places(t, 1)),
    ("b(first(k >= 0 if b(k) >= n)) != n", From(0, 0), 0, |t| places(t, 0)),
    ("nth(n, k >= 0 if b(k) != 0)", From(1, 0), 0, |t| {
        let end = if is_rising(t) && t[0] >= 0 { t[t.len() - 1].min(MOST_TERMS as i64) } else { 0 };
        (0..end).map(|number| t.binary_search(&number).is_ok().into()).collect()
    }),
];

/// The views of one target, to which more may be added.
pub struct Views<'a> {
    pub target: u32,
    pub terms: &'a [i64],
    pub list: Vec<View>,
}

impl<'a> Views<'a> {
    pub fn of(target: u32, terms: &'a [i64], breadth: Breadth) -> Self {
        let terms = &terms[..count_known(terms).min(MOST_TERMS)];
        let mut views = Self { target, terms, list: Vec::new() };
        let count = if breadth == Breadth::All { TRANSFORMS.len() } else { COMMON.len() };
        for (transform, inverse) in TRANSFORMS[..count].iter().filter(|_| terms.len() >= MOST_EXCEPTIONS + 2) {
            views.add(transform.clone(), inverse(terms));
        }
        views
    }

    /// There must be enough terms for a head.
    pub fn add(&mut self, transform: Arc<Transform>, mut terms: Vec<i64>) {
        terms.truncate(count_known(&terms));
        if terms.len() >= MOST_EXCEPTIONS + 2 {
            let head = std::array::from_fn(|at| self.terms[at]);
            self.list.push(View { target: self.target, terms: terms.into(), transform, head });
        }
    }
}

pub fn is_rising(terms: &[i64]) -> bool {
    terms.is_sorted_by(|a, b| a < b)
}

pub fn exact_quotient(above: i64, below: i64) -> Option<i64> {
    (above.checked_rem(below)? == 0).then(|| above / below)
}

fn each(terms: &[i64], change: impl Fn(i64, i64) -> Option<i64>) -> Vec<i64> {
    (0..).zip(terms).map_while(|(n, &term)| change(n, term)).collect()
}

fn differences(terms: &[i64]) -> Vec<i64> {
    terms.windows(2).map_while(|pair| pair[1].checked_sub(pair[0])).collect()
}

/// Where a sequence of zeros and ones has this `value`.
fn places(terms: &[i64], value: i64) -> Vec<i64> {
    let is_binary = terms.iter().all(|term| matches!(term, 0 | 1));
    (0..).zip(terms).filter(|(_, term)| is_binary && **term == value).map(|(n, _)| n).collect()
}

/// The `b` for which term n is the sum of `weight(n, k)*b(k)` over k up to n, all numbered from `first`.
pub fn unweighted(terms: &[i64], first: i64, weight: impl Fn(i64, i64) -> Option<i64>) -> Vec<i64> {
    let mut inner = Vec::with_capacity(terms.len());
    for (n, &term) in (first..).zip(terms) {
        let rest =
            (first..).zip(&inner).try_fold(term, |rest, (k, &own)| rest.checked_sub(weight(n, k)?.checked_mul(own)?));
        let Some(next) = rest.and_then(|rest| exact_quotient(rest, weight(n, n)?)) else { break };
        inner.push(next);
    }
    inner
}

/// x*A'/A, from x^1 on.
fn logarithmic_derivative(terms: &[i64]) -> Vec<i64> {
    let slope = each(&terms[1..], |n, term| term.checked_mul(n + 1));
    unweighted(&slope, 1, |n, k| Some(terms[(n - k) as usize]))
}
