//! One target in terms of one or two entries of a library.
//!
//! The target's views go into an index, and with them what is left of it when one entry is divided out. Then each
//! entry is looked up there, as it stands and in several other readings, such as every second term.

use std::sync::LazyLock;

use rayon::prelude::*;

use super::index::{Index, Posting, Terms};
use super::pairs::{combinations, sorted};
use super::sets::{operations, supersets};
use super::transforms::{
    Breadth, MOST_EXCEPTIONS, MOST_TERMS, Numbering, Transform, Views, exact_quotient, unweighted,
};
use crate::lang::rule::{Expr, Function, Rule};
use crate::search::{Abandoned, Clock};
use crate::sequence::genome::{Entries, Id, MISSING};

/// Every entry can multiply or be convolved with the target, so only the cheapest are; of the entries that divide it
/// or hold its terms, far more.
const FEW_PARTNERS: usize = 160;
const MANY_PARTNERS: usize = 1500;
/// So many matches of the index are written out as rules.
const MOST_MATCHES: usize = 48;

/// The places at which an entry is read, from 0. Where they are not a straight line, it matters whether the entry's own
/// indices start at 0 or 1, and a list does not say.
const PLACES: [&str; 30] = [
    "2*n",
    "2*n + 1",
    "3*n",
    "3*n + 1",
    "3*n + 2",
    "4*n",
    "4*n + 1",
    "4*n + 2",
    "4*n + 3",
    "floor(n/2)",
    "n^2",
    "n^2 + 2*n",
    "prime(n + 1)",
    "prime(n + 1) - 1",
    "prime(n + 1) - 2",
    "2^n",
    "2^n - 1",
    "sigma(n + 1) - 1",
    "eulerphi(n + 1) - 1",
    "numdiv(n + 1) - 1",
    // A triangle's first columns, last diagonals and middle; its mirror image; and all but its left or right edge.
    "n*(n + 1)/2",
    "n*(n + 3)/2 + 2",
    "n*(n + 5)/2 + 5",
    "n*(n + 3)/2",
    "n*(n + 5)/2 + 1",
    "n*(n + 7)/2 + 3",
    "2*n*(n + 1)",
    "n + row(n) - 2*column(n)",
    "n + row(n) + 2",
    "n + row(n) + 1",
];

static READINGS: LazyLock<Vec<Reading>> = LazyLock::new(|| {
    let places = PLACES.iter().map(|text| {
        let place = Expr::template(text, &[]);
        let terms = Rule::formula(0, place.clone()).terms(MOST_TERMS, u64::MAX).0;
        Reading::At(place, terms.iter().map_while(|term| usize::try_from(term.small()?).ok()).collect())
    });
    [Reading::Plain, Reading::Absolute, Reading::RowSums].into_iter().chain(places).collect()
});

/// A sequence that is made of an entry's terms.
#[derive(Clone)]
enum Reading {
    Plain,
    Absolute,
    Remainders(i64),
    RowSums,
    At(Expr, Vec<usize>),
}

impl Reading {
    /// Its terms from 0, up to `most`.
    fn read(&self, terms: &[i64], most: usize, out: &mut Vec<i64>) {
        let (head, row) = (terms.iter().take(most), |n: usize| terms.get(n * (n + 1) / 2..=n * (n + 3) / 2));
        out.clear();
        match self {
            Self::Plain => out.extend(head),
            Self::Absolute if terms.iter().take(MOST_TERMS / 4).all(|&term| term >= 0) => {}
            Self::Absolute => out.extend(head.map(|term| term.abs())),
            Self::Remainders(modulus) => out.extend(head.map(|term| term.rem_euclid(*modulus))),
            Self::RowSums => {
                out.extend((0..most).map_while(|n| row(n)?.iter().try_fold(0i64, |sum, &term| sum.checked_add(term))))
            }
            Self::At(_, places) => out.extend(places.iter().take(most).map_while(|&place| terms.get(place))),
        }
    }

    /// Where keys start. The index allows for shifts of a few places either way.
    fn starts(&self) -> &'static [usize] {
        if matches!(self, Self::Plain) { &[0, 2, 5, 9] } else { &[1] }
    }

    fn bits(&self) -> f32 {
        match self {
            Self::Plain => 0.0,
            Self::At(place, _) => place.bits() as f32,
            _ => 8.0,
        }
    }

    fn formula(&self, id: Id, entries: &dyn Entries) -> Expr {
        let (at, n) = (|place: Expr| call(id, place, entries), Expr::var("n"));
        match self {
            Self::Plain => at(n),
            Self::Absolute => Function::Abs.of([at(n)]),
            Self::Remainders(modulus) => at(n) % *modulus,
            Self::RowSums => template("sum(k = 0..n, A(n*(n + 1)/2 + k))", id, entries),
            Self::At(place, _) => at(place.clone()),
        }
    }
}

/// The entry's term at a `place` that is counted from 0.
fn call(id: Id, place: Expr, entries: &dyn Entries) -> Expr {
    Expr::Call(entries.name(id).clone(), vec![(place + entries.terms(id).0).simplified()])
}

/// In the `text`, `A` is the entry, counted from 0.
fn template(text: &str, id: Id, entries: &dyn Entries) -> Expr {
    Expr::template(text, &[]).rewrite(&mut |node| match node {
        Expr::Call(name, mut place) if &*name == "A" => call(id, place.remove(0), entries),
        other => other,
    })
}

/// Rules for `terms` that call the entries `among`, which are in the order of their prices. Each has its own offset.
pub fn relations(terms: &[i64], entries: &dyn Entries, among: &[Id], clock: &Clock) -> Result<Vec<Rule>, Abandoned> {
    let mut views = Views::of(0, terms, Breadth::All);
    let (terms, mut rules) = (views.terms, occurrences(views.terms, entries, among));
    if views.list.is_empty() {
        return Ok(rules);
    }
    let own_views = Index::new(Views::of(0, terms, Breadth::All).list, 1, terms.len());
    views.list.clear();
    add_partners(&mut views, entries, among);
    clock.check()?;
    let (least, most) = (terms.iter().min().copied().unwrap_or(0), terms.iter().max().copied().unwrap_or(0));
    let remainders = (least >= 0 && (1..100).contains(&most)).then(|| Reading::Remainders(most + 1));
    let readings: Vec<&Reading> = READINGS.iter().chain(&remainders).collect();
    rules.extend(matches(&own_views, &readings, entries, among));
    clock.check()?;
    rules.extend(matches(&Index::new(views.list, 1, terms.len()), &readings[..1], entries, among));
    clock.check()?;
    rules.extend(combinations(terms, entries, among));
    clock.check()?;
    rules.extend(operations(terms, entries, among));
    Ok(rules)
}

/// The entries that hold the terms just as they are, however few or dull, and at any place.
fn occurrences(terms: &[i64], entries: &dyn Entries, among: &[Id]) -> Vec<Rule> {
    let place = |&id: &Id| {
        let own = entries.terms(id).1;
        // The terms may go on past the end of the table.
        let is_at = |at: usize| own[at] == terms[0] && own[at..].iter().zip(terms).all(|(a, b)| a == b);
        let last = own.len().checked_sub(terms.len().clamp(1, MOST_TERMS / 4)).filter(|_| !terms.is_empty())?;
        (0..=last).find(|&at| is_at(at)).map(|at| (id, at))
    };
    let found = sorted(
        among.par_iter().filter_map(place).collect(),
        |&(id, at)| entries.price(id) + at.min(8) as f32,
        MOST_MATCHES / 2,
    );
    found.into_iter().map(|(id, at)| Rule::formula(0, call(id, Expr::var("n") + at as i64, entries))).collect()
}

fn matches(index: &Index, readings: &[&Reading], entries: &dyn Entries, among: &[Id]) -> Vec<Rule> {
    let search = |ids: &[Id]| {
        let (mut found, mut values) = (Vec::<(f32, Id, &Reading, usize, Posting)>::new(), Vec::new());
        for (&id, &reading) in ids.iter().flat_map(|id| readings.iter().map(move |reading| (id, reading))) {
            let (terms, starts) = (entries.terms(id).1, reading.starts());
            reading.read(terms, starts[starts.len() - 1] + index.width, &mut values);
            for &start in starts {
                let bucket = index.bucket(values.get(start..).unwrap_or_default());
                if !bucket.is_empty() {
                    reading.read(terms, MOST_TERMS, &mut values);
                }
                for &posting in bucket {
                    let Some(count) = index.agreement(posting, &values[start..]) else { continue };
                    let view = index.view(posting);
                    // A match that ends with its table is worth less than one that covers the view.
                    let unchecked = view.terms.len().saturating_sub(count + posting.skip()).min(16);
                    let doubt = (unchecked + 2 * start.abs_diff(posting.skip())) as f32;
                    found.push((
                        entries.price(id) + reading.bits() + view.transform.bits + doubt,
                        id,
                        reading,
                        start,
                        posting,
                    ));
                }
            }
        }
        sorted(found, |found| found.0, MOST_MATCHES)
    };
    let found = sorted(among.par_chunks(1024).flat_map_iter(search).collect(), |found| found.0, MOST_MATCHES);
    let rule = |(_, id, reading, start, posting): (f32, Id, &Reading, usize, Posting)| {
        let mut values = Vec::new();
        reading.read(entries.terms(id).1, MOST_TERMS, &mut values);
        index
            .fit(posting, Terms { offset: 0, values: &values, start })?
            .rule(&Rule::formula(0, reading.formula(id, entries)))
    };
    found.into_iter().filter_map(rule).collect()
}

/// Adds what is left of the target when one entry is taken out of it.
fn add_partners(views: &mut Views, entries: &dyn Entries, among: &[Id]) {
    let terms = views.terms;
    let mut add = |text: &str, id: Id, first: i64, inner: Vec<i64>| {
        if inner.len() >= terms.len().min(MOST_TERMS / 6) {
            views.add(Transform::new(template(text, id, entries), Numbering::From(first, first), 0), inner);
        }
    };
    let shifted = |id: Id, shift: usize| entries.terms(id).1.get(shift..).unwrap_or_default();
    let quotients = |id: Id, shift: usize| {
        let pairs = terms.iter().zip(shifted(id, shift)).enumerate();
        // A first 0 says nothing of the other factor.
        let quotient = |(at, (&term, &own)): (usize, (&i64, &i64))| {
            exact_quotient(term, own).or((at < MOST_EXCEPTIONS && term == 0).then_some(0))
        };
        let is_proper = shifted(id, shift).iter().take(MOST_TERMS / 6).any(|own| own.abs() > 1);
        pairs
            .clone()
            .rev()
            .all(|pair| quotient(pair).is_some())
            .then(|| pairs.filter_map(quotient).collect::<Vec<_>>())
            .filter(|_| is_proper)
    };
    let factors =
        among.par_iter().flat_map_iter(|&id| (0..3).filter_map(move |shift| Some((id, shift, quotients(id, shift)?))));
    for (id, shift, inner) in factors.collect::<Vec<_>>().into_iter().take(MANY_PARTNERS) {
        add(&format!("A(n + {shift})*b(n)"), id, 0, inner);
    }
    for id in supersets(terms, entries, among, MANY_PARTNERS) {
        add(
            "A(b(n))",
            id,
            0,
            terms.iter().map_while(|term| Some(shifted(id, 0).binary_search(term).ok()? as i64)).collect(),
        );
    }
    let is_curved = |&&id: &&Id| {
        shifted(id, 1)
            .windows(3)
            .take(8)
            .any(|three| three[2].wrapping_sub(three[1]) != three[1].wrapping_sub(three[0]))
    };
    for &id in among.iter().filter(is_curved).take(FEW_PARTNERS.min(among.len() / 8)) {
        for shift in 0..2 {
            let own = |at: i64| shifted(id, shift).get(at as usize).copied();
            let products = (0..)
                .zip(terms)
                .map_while(|(at, term)| term.checked_mul(own(at)?).filter(|&product| product != MISSING));
            add(&format!("b(n)/A(n + {shift})"), id, 0, products.collect());
            add(&format!("sum(k = 0..n, A(n - k + {shift})*b(k))"), id, 0, unweighted(terms, 0, |n, k| own(n - k)));
            let dirichlet = unweighted(terms, 1, |n, k| if n % k == 0 { own(n / k - 1) } else { Some(0) });
            add(&format!("sum(d | n, A(n/d - 1 + {shift})*b(d))"), id, 1, dirichlet);
        }
    }
}
