//! A target as a linear combination of two entries and a straight line, met in the middle.
//!
//! Three random linear forms, which vanish on straight lines, take each entry to a point in space. Seen along the
//! target's point, two entries that span it lie in one direction. So one sort finds all such pairs, whatever their
//! coefficients. The arithmetic is modulo 2^64, where a direction needs no division.

use rayon::prelude::*;

use crate::lang::rule::{Expr, Linear, Rule};
use crate::number::Number;
use crate::random::mix;
use crate::sequence::algebra::express;
use crate::sequence::genome::{Entries, Id};

/// The window starts at this term of the target, and at each of so many first terms of an entry.
const SKIP: usize = 1;
const STARTS: usize = 4;
/// It ends once it has so many bits, within these lengths: longer than chance needs, and shorter than most tables.
const WINDOW_BITS: u32 = 200;
const WINDOW: [usize; 2] = [8, 32];
/// A direction keeps so many bits, and the others are room for common factors of 2.
const DIRECTION_BITS: u32 = 44;
/// Of the entries in one direction, only so many are paired; and of all pairs, only so many are solved.
const MOST_ALIGNED: usize = 6;
const MOST_PAIRS: usize = 24;

#[derive(Clone, Copy)]
struct Point {
    direction: u64,
    /// The same for all that are multiples of one another, which span nothing.
    class: u64,
    id: Id,
    start: usize,
}

pub fn combinations(terms: &[i64], entries: &dyn Entries, among: &[Id]) -> Vec<Rule> {
    let bits =
        terms.iter().skip(SKIP).scan(0, |sum, term| Some((*sum += 64 - term.unsigned_abs().leading_zeros(), *sum).1));
    let width = bits.take_while(|&sum| sum < WINDOW_BITS).count().clamp(WINDOW[0], WINDOW[1]);
    let Some(window) = terms.get(SKIP..SKIP + width) else { return Vec::new() };
    let random = |form: u64, at: usize| if (2..width).contains(&at) { mix(form << 8 | at as u64) } else { 0 };
    let weight = |form, at| {
        random(form, at).wrapping_sub(random(form, at + 1).wrapping_mul(2)).wrapping_add(random(form, at + 2))
    };
    let weights = [0, 1, 2].map(|form| (0..width).map(|at| weight(form, at)).collect::<Vec<_>>());
    let forms = |values: &[i64]| {
        let add = |sum: u64, (&weight, &value): (&u64, &i64)| sum.wrapping_add(weight.wrapping_mul(value as u64));
        weights.each_ref().map(|weights| weights.iter().zip(values).fold(0, add))
    };
    let target = forms(window);
    let point = |id: Id, start: usize| {
        let own = forms(entries.terms(id).1.get(start..start + width)?);
        let across = |at: usize| own[at].wrapping_mul(target[2]).wrapping_sub(own[2].wrapping_mul(target[at]));
        Some(Point { direction: direction(across(0), across(1))?, class: direction(own[0], own[1])?, id, start })
    };
    let points = among.par_iter().flat_map_iter(|&id| (0..STARTS).filter_map(move |start| point(id, start)));
    let mut points: Vec<Point> = points.collect();
    points.par_sort_unstable_by_key(|point| (point.direction, point.class, point.id, point.start));

    let price = |point: &Point| entries.price(point.id) + point.start.abs_diff(SKIP) as f32;
    let mut pairs = Vec::new();
    for aligned in points.chunk_by(|a, b| a.direction == b.direction) {
        if aligned[0].class != aligned[aligned.len() - 1].class {
            let classes = aligned.chunk_by(|a, b| a.class == b.class);
            // Entries that agree on the window may part later, so each class sends two.
            let mut cheapest: Vec<Point> = classes.flat_map(|class| sorted(class.to_vec(), price, 2)).collect();
            cheapest = sorted(cheapest, price, MOST_ALIGNED);
            let all = cheapest.iter().enumerate().flat_map(|(at, a)| cheapest[at + 1..].iter().map(move |b| [*a, *b]));
            pairs.extend(all.filter(|[a, b]| a.class != b.class));
        }
    }
    let pairs =
        sorted(pairs, |[a, b]| price(a) + price(b) - if a.id == b.id { entries.price(a.id) } else { 0.0 }, MOST_PAIRS);
    pairs.iter().filter_map(|pair| solve(terms, pair, entries)).collect()
}

/// The `most` cheapest, in order.
pub fn sorted<T>(mut items: Vec<T>, price: impl Fn(&T) -> f32, most: usize) -> Vec<T> {
    // A price is not negative, so its bits are in its order.
    items.sort_by_cached_key(|item| price(item).to_bits());
    items.truncate(most);
    items
}

/// The ratio of two numbers modulo a power of 2; `None` if they have too many factors of 2 in common for that.
fn direction(u: u64, v: u64) -> Option<u64> {
    let twos = Some((u | v).trailing_zeros()).filter(|&twos| twos <= 64 - DIRECTION_BITS)?;
    let (u, v) = (u >> twos, v >> twos);
    let (odd, other, side) = if u % 2 == 1 { (u, v, 0) } else { (v, u, 1) };
    // Newton's method doubles the three bits in which an odd number is its own inverse.
    let inverse = (0..4).fold(odd, |inverse, _| inverse.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(inverse))));
    Some(other.wrapping_mul(inverse) << (64 - DIRECTION_BITS) | side)
}

fn solve(terms: &[i64], pair: &[Point; 2], entries: &dyn Entries) -> Option<Rule> {
    let row = |at: usize| {
        let [a, b] = pair.map(|one| entries.terms(one.id).1.get((at + one.start).checked_sub(SKIP)?).copied());
        Some([a?, b?, at as i64, 1, *terms.get(at)?].map(Number::from))
    };
    let rows: Vec<[Number; 5]> = (SKIP..).map_while(row).collect();
    let [columns @ .., target] = [0, 1, 2, 3, 4].map(|at| rows.iter().map(|row| row[at].clone()).collect::<Vec<_>>());
    let multiples = express(&target, &columns)?.0;
    let factors: Vec<Number> = multiples.iter().map(|one| one.checked_div(&multiples[4])).collect::<Option<_>>()?;
    let holds = |row: [Number; 5]| factors.iter().zip(&row[..4]).map(|(a, b)| a * b).sum::<Number>() == row[4];
    let exceptions = (0..SKIP).rfind(|&at| !row(at).is_some_and(holds)).map_or(0, |last| last + 1);
    let [a, b] = pair.map(|one| {
        let shift = entries.terms(one.id).0 + one.start as i64 - SKIP as i64;
        Expr::Call(entries.name(one.id).clone(), vec![Expr::var("n") + shift])
    });
    let mut parts: Vec<(Number, Expr)> = factors.iter().cloned().zip([a, b, Expr::var("n")]).collect();
    parts.retain(|(factor, _)| !factor.is_zero());
    let initial = terms[..exceptions].iter().map(|&term| term.into()).collect();
    Some(Rule::recurrence(0, initial, Linear { constant: factors[3].clone(), terms: parts }.expr()))
}
