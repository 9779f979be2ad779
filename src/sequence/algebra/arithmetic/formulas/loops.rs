//! Formulas in n and k: the cells of a triangle, and the bodies of sums, products, counts and searches over k.

use std::sync::LazyLock;

use super::super::super::problem::{Guess, Problem};
use super::super::candidate::{Candidate, around, confirmed, small_head};
use super::bank::{Bank, Grammar, NONE, rank_bits};
use super::closed::{STARTS, term_at};
use super::matcher::{Line, Matcher};
use crate::lang::rule::{Definition, Expr, Rule};
use crate::sequence::integers::{binomial, gcd, is_prime, is_square};

const FEWEST_TERMS: usize = 12;
/// The points are those with 0 <= k <= n, up to this n.
const LAST_ROW: i64 = 16;
const CAPACITY: usize = 16_000;
/// A search may go past n, where each value takes a walk over its formula, so fewer formulas are tried.
const SEARCHED: usize = 6000;
const LONGEST_SEARCH: i64 = 300;
const MOST_CANDIDATES: usize = 64;

fn place(n: i64, k: i64) -> usize {
    (n * (n + 1) / 2 + k) as usize
}

/// Each with its size.
const INPUTS: [(&str, usize); 7] =
    [("n", 1), ("k", 1), ("n - k", 2), ("floor(n/k)", 3), ("gcd(n, k)", 3), ("binomial(n, k)", 3), ("k!", 3)];

fn inputs(n: i64, k: i64) -> [i64; 7] {
    let factorial = (1..=k).try_fold(1, i64::checked_mul);
    [Some(n), Some(k), Some(n - k), n.checked_div(k), Some(gcd(n, k)), binomial(n, k), factorial]
        .map(|value| value.unwrap_or(NONE))
}

static BANK: LazyLock<Bank> = LazyLock::new(|| {
    let points = (0..=LAST_ROW).flat_map(|n| (0..=n).map(move |k| inputs(n, k).to_vec())).collect();
    Bank::new(Grammar::whole(&INPUTS), points, place(7, 1)..place(7, 7), CAPACITY)
});

/// The values of k, each with a factor, or 0 for one that is left out.
type Domain = (&'static str, &'static str, fn(i64, i64) -> Option<i64>);

const DOMAINS: [Domain; 11] = [
    ("k = 1..n", "1", |_, k| Some((k > 0).into())),
    ("k | n", "1", |n, k| Some((k > 0 && n % k == 0).into())),
    ("k = 0..n", "1", |_, _| Some(1)),
    ("k = 1..n-1", "1", |n, k| Some((0 < k && k < n).into())),
    ("k = 1..floor(n/2)", "1", |n, k| Some((0 < k && 2 * k <= n).into())),
    ("k^e || n", "1", |n, k| Some((is_prime(k)? && n % k == 0).into())),
    ("k | n if k < n", "1", |n, k| Some((0 < k && k < n && n % k == 0).into())),
    ("k | n if k^2 <= n", "1", |n, k| Some((k > 0 && k * k <= n && n % k == 0).into())),
    ("k = 0..n", "binomial(n, k)", binomial),
    ("k = 0..n", "(-1)^k", |_, k| Some(1 - 2 * (k % 2))),
    ("k = 0..n", "(-1)^(n - k)*binomial(n, k)", |n, k| Some((1 - 2 * ((n - k) % 2)) * binomial(n, k)?)),
];

/// A template in the domain D and the formula F, the value of no terms, and a step from so far, k and F's value.
type Reduction = (&'static str, i64, fn(i64, i64, i64) -> Option<i64>);

/// A domain with factors takes only the first, and one with a guard of its own the first three.
const REDUCTIONS: [Reduction; 8] = [
    ("sum(D, F)", 0, |sum, _, value| sum.checked_add(value)),
    ("prod(D, F)", 1, |product, _, value| product.checked_mul(value)),
    ("maximum(D, F)", NONE, |most, _, value| Some(most.max(value))),
    ("count(D if F == 0)", 0, |count, _, value| Some(count + i64::from(value == 0))),
    ("count(D if F == 1)", 0, |count, _, value| Some(count + i64::from(value == 1))),
    ("count(D if isprime(F))", 0, |count, _, value| Some(count + i64::from(is_prime(value)?))),
    ("sum(D if F == 0, k)", 0, |sum, k, value| Some(sum + k * i64::from(value == 0))),
    ("sum(D if F == 1, k)", 0, |sum, k, value| Some(sum + k * i64::from(value == 1))),
];

pub fn reductions(problem: &Problem) -> Vec<Guess> {
    let terms = small_head(problem, LAST_ROW as usize + 1);
    if terms.len() < FEWEST_TERMS {
        return Vec::new();
    }
    // The first three tell most formulas from the terms, and have few cells but several divisors.
    let order: Vec<i64> = [6, 8, 7, 9, 10, 5, 4].into_iter().chain(11..=LAST_ROW).collect();
    let wanted = |start: i64| order.iter().map(|&n| term_at(&terms, start, n)).collect::<Vec<_>>();
    let starts: Vec<_> = STARTS[..3].iter().map(|&(start, bits)| (start, bits, wanted(start))).collect();
    let mut found = Vec::new();
    for (domain_rank, &(domain, factor, weight)) in DOMAINS.iter().enumerate() {
        let cells =
            |&n: &i64| (0..=n).filter_map(|k| Some((place(n, k), k, weight(n, k).filter(|&w| w != 0)?))).collect();
        let cells: Vec<Vec<(usize, i64, i64)>> = order.iter().map(cells).collect();
        let usable = if factor != "1" {
            1
        } else if domain.contains("if") {
            3
        } else {
            REDUCTIONS.len()
        };
        for (rank, &(text, empty, step)) in REDUCTIONS[..usable].iter().enumerate() {
            let mut kept = 0;
            for id in 0..if rank == 0 { BANK.len() } else { BANK.len() / 4 } {
                let row = BANK.row(id);
                let total = |cells: &Vec<(usize, i64, i64)>| {
                    let with = |so_far, &(place, k, weight): &(usize, i64, i64)| {
                        step(so_far, k, Some(row[place]).filter(|&value| value != NONE)?.checked_mul(weight)?)
                    };
                    cells.iter().try_fold(empty, with).unwrap_or(NONE)
                };
                let first = [0, 1, 2].map(|at| total(&cells[at]));
                for (start, start_bits, wanted) in starts.iter().filter(|(.., wanted)| is_in_line(first, wanted)) {
                    let values = first.into_iter().chain(cells[3..].iter().map(total));
                    let Some(line) = Line::through(values.zip(wanted.iter().copied())) else { continue };
                    let bits = start_bits + rank_bits(domain_rank) + rank_bits(rank) + rank_bits(id) + line.bits();
                    found.push((bits, *start, text.replace('D', domain), factor, id, line));
                    kept += 1;
                }
                if kept > MOST_CANDIDATES {
                    break;
                }
            }
        }
    }
    found.sort_by(|a, b| a.0.total_cmp(&b.0));
    let candidates = found.into_iter().take(MOST_CANDIDATES).filter_map(|(bits, start, template, factor, id, line)| {
        let (divides, quotient) = (template.contains('|'), Expr::template("floor(n/k)", &[]));
        let exact = &mut |node: Expr| if divides && node == quotient { Expr::template("n/k", &[]) } else { node };
        let body = Some(BANK.expr(id).rewrite(exact)).filter(|body| body.reads("k"))?;
        let whole = line.of(around(&template, &(Expr::template(factor, &[]) * body)));
        Some(Candidate::formula(if divides { "divisor sum" } else { "sum" }, start, whole, bits))
    });
    confirmed(problem, candidates.chain(searches(&terms)))
}

#[inline]
fn is_in_line([a, b, c]: [i64; 3], wanted: &[i64]) -> bool {
    let (run, rise) = ([b, c].map(|u| u.wrapping_sub(a)), [wanted[1], wanted[2]].map(|v| v.wrapping_sub(wanted[0])));
    ![a, b, c].contains(&NONE)
        && run[0].wrapping_mul(rise[1]) == run[1].wrapping_mul(rise[0])
        && (run == [0, 0]) == (rise == [0, 0])
}

/// The least k at which a formula is 0, 1, a prime or a square.
fn searches(terms: &[i64]) -> Vec<Candidate> {
    type Goal = (&'static str, fn(i64) -> bool);
    const GOALS: [Goal; 4] = [
        ("F == 0", |value| value == 0),
        ("isprime(F)", |value| is_prime(value) == Some(true)),
        ("F == 1", |value| value == 1),
        ("issquare(F)", is_square),
    ];
    let mut candidates = Vec::new();
    for &(start, start_bits) in &STARTS[..3] {
        let known = (4..=LAST_ROW).map(|n| (n, term_at(terms, start, n))).filter(|&(_, k)| k != NONE);
        let known: Vec<(i64, i64)> = known.collect();
        let least = known.iter().map(|&(_, k)| k).min().unwrap_or(0).min(1);
        if known.iter().any(|(_, k)| !(0..=LONGEST_SEARCH).contains(k)) {
            continue;
        }
        let tries: Vec<Vec<_>> =
            known.iter().map(|&(n, first)| (least..=first).rev().map(|k| inputs(n, k)).collect()).collect();
        for (id, (goal, is_met)) in (0..SEARCHED).flat_map(|id| GOALS.map(|goal| (id, goal))) {
            let meets = |inputs: &[i64; 7]| is_met(BANK.value(id, inputs));
            let is_first = |tries: &Vec<_>| !tries[1..].iter().any(meets);
            if candidates.len() < 8 && tries.iter().all(|tries| meets(&tries[0])) && tries.iter().all(is_first) {
                let body = around(&format!("first(k >= {least} if {goal})"), &BANK.expr(id));
                candidates.push(Candidate::formula("search", start, body, 5.0 + start_bits + rank_bits(id)));
            }
        }
    }
    candidates
}

/// A formula for the cells of a triangle, which also covers an array by antidiagonals.
pub fn triangles(problem: &Problem) -> Vec<Guess> {
    let (terms, mut candidates) = (small_head(problem, 91), Vec::new());
    // The n and the k of the first cell.
    for (top, left) in [(0, 0), (1, 1), (1, 0), (2, 1)].into_iter().filter(|_| terms.len() >= 15) {
        let cells = (0..).flat_map(|row| (0..=row).map(move |column| place(row + top, column + left)));
        let mut wanted = vec![NONE; place(LAST_ROW + 1, 0)];
        cells.clone().zip(&terms).skip(1).for_each(|(place, &term)| wanted[place] = term);
        let matcher = Matcher::new(&BANK, cells.take(terms.len().min(21)).skip(3));
        for (cell, bits) in matcher.matches(&wanted, CAPACITY / 8) {
            let main =
                Expr::template("T(row(n) + top, column(n) + left)", &[("top", top.into()), ("left", left.into())]);
            let definitions =
                vec![Definition::sequence("a", 0, Vec::new(), main), Definition::new("T", &["n", "k"], cell)];
            candidates.push(Candidate { rule: Rule::new(definitions), found_by: "triangle", bits: 4.0 + bits });
        }
    }
    confirmed(problem, candidates)
}
