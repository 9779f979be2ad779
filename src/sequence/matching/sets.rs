//! A rising target as a set: the intersection, the difference or the union of two entries.

use rayon::prelude::*;

use super::pairs::sorted;
use super::transforms::is_rising;
use crate::lang::rule::{Expr, Rule};
use crate::sequence::genome::{Entries, Id};

/// Sets are compared up to this term of the target. A denser set must reach as far, and tables are short.
const COMPARED: usize = 14;
/// How many of the cheapest entries of each kind are paired, and how many pairs are written out.
const MOST_SETS: usize = 160;
const MOST_PAIRS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Operation {
    Intersection,
    Difference,
    Union,
}

/// The entries that hold every one of the target's first terms, cheapest first.
pub fn supersets(terms: &[i64], entries: &dyn Entries, among: &[Id], most: usize) -> Vec<Id> {
    let head = &terms[..terms.len().min(COMPARED)];
    select(head, entries, among, most, |own| head.iter().rev().all(|term| own.binary_search(term).is_ok()))
}

/// The cheapest rising entries that reach past `head`, differ from it, and are as `wanted`.
fn select(
    head: &[i64],
    entries: &dyn Entries,
    among: &[Id],
    most: usize,
    wanted: impl Fn(&[i64]) -> bool + Sync,
) -> Vec<Id> {
    let is_fit = |own: &[i64]| own.last() >= head.last() && wanted(own) && is_rising(own) && within(own, head) != head;
    let found = among.par_iter().copied().filter(|&id| is_rising(head) && is_fit(entries.terms(id).1));
    sorted(found.collect(), |&id| entries.price(id), most)
}

/// The part of a set from the first of `terms` to the last.
fn within<'a>(set: &'a [i64], terms: &[i64]) -> &'a [i64] {
    let end = set.partition_point(|term| Some(term) <= terms.last());
    &set[set[..end].partition_point(|term| Some(term) < terms.first())..end]
}

pub fn operations(terms: &[i64], entries: &dyn Entries, among: &[Id]) -> Vec<Rule> {
    if terms.len() < COMPARED || !is_rising(terms) {
        return Vec::new();
    }
    let head = &terms[..COMPARED];
    let shared =
        |own: &[i64], is_shared| within(own, head).iter().all(|term| head.binary_search(term).is_ok() == is_shared);
    let above = supersets(terms, entries, among, MOST_SETS);
    let [below, apart] = [(true, 3), (false, 1)].map(|(is_shared, least)| {
        let most = if is_shared { MOST_SETS } else { 8 * MOST_SETS };
        select(head, entries, among, most, |own| shared(own, is_shared) && within(own, head).len() >= least)
    });
    let kinds = [
        (Operation::Intersection, &above, &above),
        (Operation::Difference, &above, &apart),
        (Operation::Union, &below, &below),
    ];
    let mut found = Vec::new();
    for (operation, left, right) in kinds {
        found.par_extend(left.par_iter().flat_map_iter(|&a| {
            let others = right.iter().filter(move |&&b| operation == Operation::Difference || a < b);
            others
                .filter(move |&&b| gives(operation, [a, b].map(|id| entries.terms(id).1), terms))
                .map(move |&b| (operation, [a, b]))
        }));
    }
    let cheapest = sorted(found, |(_, both)| both.iter().map(|&id| entries.price(id)).sum(), MOST_PAIRS);
    cheapest.into_iter().map(|(operation, both)| rule(operation, both, terms[0], entries)).collect()
}

/// Whether it gives the terms as far as both tables reach. The selection has seen to the first terms themselves.
fn gives(operation: Operation, [a, b]: [&[i64]; 2], terms: &[i64]) -> bool {
    let terms = &terms[..terms.partition_point(|term| Some(term) <= a.last().min(b.last()))];
    let has = |set: &[i64], term: &i64| set.binary_search(term).is_ok();
    match operation {
        Operation::Union => {
            terms.iter().all(|term| has(a, term) || has(b, term))
                && [a, b].iter().all(|set| within(set, terms).iter().all(|term| has(terms, term)))
        }
        _ => within(a, terms).iter().filter(|term| has(b, term) == (operation == Operation::Intersection)).eq(terms),
    }
}

fn rule(operation: Operation, both: [Id; 2], least: i64, entries: &dyn Entries) -> Rule {
    let a = entries.name(both[0]);
    let member = |side: usize, value: &str| {
        let (name, offset) = (entries.name(both[side]), entries.terms(both[side]).0);
        format!(
            "{name}(first(j >= {offset} if {name}(j) >= {value})) {} {value}",
            if operation == Operation::Difference { "!=" } else { "==" }
        )
    };
    let (offset, own) = entries.terms(both[0]);
    let start = offset + own.partition_point(|&term| term < least) as i64;
    let text = match operation {
        Operation::Union => format!("nth(n, k >= {least} if {} or {})", member(0, "k"), member(1, "k")),
        _ => format!("{a}(nth(n, k >= {start} if {}))", member(1, &format!("{a}(k)"))),
    };
    Rule::formula(1, Expr::template(&text, &[]))
}
