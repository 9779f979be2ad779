//! Formulas in n alone, from one bank that no target changes.

use std::sync::LazyLock;

use super::super::super::problem::{Guess, Problem};
use super::super::candidate::{Candidate, confirmed, small_head};
use super::super::dirichlet::DivisorSum;
use super::bank::{Bank, Grammar, NONE, Node, rank_bits};
use super::matcher::{Line, Match, Matcher};
use super::operators::NAMED;
use crate::lang::rule::{Evaluator, Expr, Rule, number_bits};
use crate::sequence::integers::gcd;

const KIND: &str = "closed form";
const FEWEST_TERMS: usize = 10;
/// Formulas are told apart at every n up to the first, and at the others, which have several digits or factors.
const POINTS: (i64, [i64; 8]) = (28, [30, 32, 33, 36, 37, 39, 105, 128]);
/// A formula must be right from this n on, whichever index the first term has.
const FIRST_FITTED: usize = 4;
/// Members are looked up by their values up to here, where 64 bits still hold the factorials.
const LAST_INDEXED: usize = 20;
/// The bank takes about a microsecond and a half for each.
const CAPACITY: usize = 100_000;
const PARTNERS: usize = 12_000;
/// So many formulas past the bank's are tried at one point.
const STREAMED: usize = 2_500_000;
/// The indices that the first term may have, each with its bits.
pub const STARTS: [(i64, f64); 4] = [(1, 1.0), (0, 1.0), (2, 3.0), (3, 4.0)];

fn points() -> impl Iterator<Item = i64> {
    (1..=POINTS.0).chain(POINTS.1)
}

/// Each with its size, which for all but the first is less than its parts would give, since it is so common.
const INPUTS: [(&str, usize); 11] = [
    ("n", 1),
    ("n + 1", 2),
    ("2^n", 3),
    ("3^n", 3),
    ("fibonacci(n)", 3),
    ("n!", 3),
    ("prime(n + 1)", 4),
    ("n^n", 4),
    ("4^n", 5),
    ("5^n", 5),
    ("10^n", 5),
];

static BANK: LazyLock<Bank> = LazyLock::new(|| {
    let grammar = Grammar::whole(&INPUTS);
    let mut inputs: Vec<_> =
        grammar.inputs.iter().map(|(input, _)| Evaluator::new(&Rule::formula(0, input.clone()), u64::MAX)).collect();
    let point = |n: i64| {
        inputs.iter_mut().map(|input| input.term(n).ok().and_then(|value| value.small()).unwrap_or(NONE)).collect()
    };
    Bank::new(grammar, points().map(point).collect(), FIRST_FITTED - 1..12, CAPACITY)
});

/// The term at `n`, if the first is at `start` and it need not be an exception.
pub fn term_at(terms: &[i64], start: i64, n: i64) -> i64 {
    let place = usize::try_from(n - start).ok().filter(|_| n >= start.min(1) + 3);
    place.and_then(|place| terms.get(place)).copied().unwrap_or(NONE)
}

fn wanted(terms: &[i64], start: i64) -> Vec<i64> {
    points().map(|n| if n < FIRST_FITTED as i64 { NONE } else { term_at(terms, start, n) }).collect()
}

/// One named function of n, up to scale and shift.
pub fn named_functions(problem: &Problem) -> Vec<Guess> {
    let (terms, mut candidates) = (small_head(problem, 32), Vec::new());
    let own = (problem.offset.unsigned_abs() < 1 << 40).then_some((problem.offset, 0.0));
    for (start, start_bits) in STARTS.into_iter().chain(own).filter(|_| terms.len() >= 4) {
        for (rank, function) in NAMED.iter().enumerate() {
            let values = (start..).map(|n| (function.value)(n, n).unwrap_or(NONE));
            // Only a term before the function's first may be an exception.
            let is_defined = || values.clone().take(terms.len().min(8)).skip(1).all(|value| value != NONE);
            if let Some(line) = Line::through(values.clone().zip(terms.iter().copied())).filter(|_| is_defined()) {
                let body = line.of(Expr::template(function.text, &[("u", Expr::var("n"))]));
                candidates.push(Candidate::formula(KIND, start, body, start_bits + rank_bits(rank) + line.bits()));
            }
        }
    }
    if candidates.is_empty() { Vec::new() } else { confirmed(problem, candidates) }
}

/// A formula for the terms, or for the parts that they are sums or products of.
pub fn closed_forms(problem: &Problem) -> Vec<Guess> {
    let terms = small_head(problem, 130);
    if terms.len() < FEWEST_TERMS {
        return Vec::new();
    }
    // The divisor sums multiply the terms by n, and the last of them may be left out for that.
    let safe = terms.iter().take_while(|term| term.abs() < 1 << 56).count().max(FEWEST_TERMS);
    let (matcher, mut candidates) = (Matcher::new(&BANK, FIRST_FITTED - 1..LAST_INDEXED.min(safe - 1)), Vec::new());
    let mut add = |kind, start, bits: f64, matches: Vec<Match>, whole: &dyn Fn(Expr) -> Expr| {
        candidates
            .extend(matches.into_iter().map(|(part, own)| Candidate::formula(kind, start, whole(part), bits + own)));
    };
    for (start, bits) in STARTS {
        let (partners, direct) = (if start > 1 { PARTNERS / 16 } else { PARTNERS }, wanted(&terms, start));
        add(KIND, start, bits, matcher.matches(&direct, partners), &|part| part);
        add(KIND, start, bits, divided(&direct), &|part| part);
        let with_last = |undo: fn(i64, i64) -> Option<i64>| {
            let steps = terms.windows(2).map(|pair| undo(pair[1], pair[0]).unwrap_or(NONE));
            wanted(&[NONE].into_iter().chain(steps).collect::<Vec<_>>(), start)
        };
        let last = || Expr::template("a(n - 1)", &[]);
        add(KIND, start, bits + 2.0, matcher.matches(&with_last(i64::checked_sub), partners / 4), &|step| {
            last() + step
        });
        add(KIND, start, bits + 5.0, matcher.matches(&with_last(i64::checked_add), 0), &|step| step - last());
        let ratios = with_last(|term, last| (term.checked_rem(last)? == 0).then(|| term / last));
        add(KIND, start, bits + 3.0, matcher.matches(&ratios, partners / 16), &|ratio| ratio * last());
    }
    for (sum, summands) in DivisorSum::undone(&terms) {
        let matches =
            matcher.matches(&wanted(&summands, 1), if sum.is_plain() { PARTNERS / 8 } else { PARTNERS / 128 });
        let of_divisors = |summand: Expr| sum.of(summand.substitute(&[("n", Expr::var("d"))]));
        add("divisor sum", sum.start, sum.bits(), matches, &of_divisors);
    }
    let guesses = confirmed(problem, candidates);
    if guesses.is_empty() { confirmed(problem, streamed(&terms)) } else { guesses }
}

/// A member modulo a number, over a number or under one. The values themselves say which number.
fn divided(wanted: &[i64]) -> Vec<Match> {
    let (mut matches, largest) = (Vec::new(), wanted.iter().copied().max().unwrap_or(0));
    for id in 0..PARTNERS / 4 {
        let pairs =
            || BANK.row(id).iter().copied().zip(wanted.iter().copied()).filter(|&(u, v)| u != NONE && v != NONE);
        let modulus = pairs().try_fold(0, |all, (u, v)| {
            Some(gcd(all, u.checked_sub(v).filter(|&gap| gap != NONE)?))
                .filter(|&all| v >= 0 && (all == 0 || all > largest))
        });
        let least = |bounds: &dyn Fn(i64, i64) -> Option<(i64, i64)>| {
            let narrowed = pairs().try_fold((2, i64::MAX), |(low, high), (u, v)| {
                let (above, up_to) = bounds(u, v).filter(|_| u >= 0 && v >= 0)?;
                Some((low.max(above), high.min(up_to))).filter(|(low, high)| low <= high)
            });
            narrowed.map(|(low, _)| low)
        };
        let divisor = least(&|u, v| {
            Some((u.checked_div(v.checked_add(1)?)?.checked_add(1)?, u.checked_div(v).unwrap_or(i64::MAX)))
        });
        let dividend = least(&|u, v| Some((u.checked_mul(v)?, u.checked_mul(v.checked_add(1)?)?.checked_sub(1)?)));
        for (text, number) in [("u % m", modulus), ("floor(u/m)", divisor), ("floor(m/u)", dividend)] {
            if let Some(number) = number.filter(|&number| number > 1 && matches.len() < 8) {
                let bits = 2.0 + rank_bits(id) + number_bits(&number.into());
                matches.push((Expr::template(text, &[("u", BANK.expr(id)), ("m", number.into())]), bits));
            }
        }
    }
    matches
}

/// The formulas that follow the bank's are not kept: each is tried at one point, and most are dropped there.
fn streamed(terms: &[i64]) -> Vec<Candidate> {
    let rows = [0, 1].map(|start| wanted(terms, start));
    // The best point is one whose values are large, and rare among the terms.
    let commonness = |point: usize| {
        let alike = |row: &Vec<i64>| row.iter().filter(|&&value| value == row[point]).count() as i64;
        rows.iter().map(|row| 4 * alike(row) + (4 - row[point].saturating_abs()).max(0)).sum::<i64>()
    };
    let known = (FIRST_FITTED + 1..LAST_INDEXED).filter(|&point| rows.iter().all(|row| row[point] != NONE));
    let Some(point) = known.min_by_key(|&point| commonness(point)) else { return Vec::new() };
    let column: Vec<i64> = (0..BANK.len()).map(|id| BANK.row(id)[point]).collect();
    let (mut found, mut tries_left) = (Vec::<(Node, i64)>::new(), STREAMED);
    for size in (0..4).map(|more| BANK.largest_size() + more) {
        BANK.each_of_size(size, &mut tries_left, |node| {
            let value = BANK.step(node, &[], |id| column[id]);
            for (start, row) in (0..).zip(&rows).filter(|(_, row)| row[point] == value) {
                let agrees = |at: usize| row[at] == NONE || BANK.at(node, at) == row[at];
                // Past the window a value may have overflowed on the way.
                let may_agree = |at: usize| agrees(at) || BANK.at(node, at) == NONE;
                if found.len() < 16 && (0..12).rev().all(agrees) && (12..row.len()).all(may_agree) {
                    found.push((node, start));
                }
            }
        });
    }
    found
        .into_iter()
        .map(|(node, start)| Candidate::formula(KIND, start, BANK.written(node), 2.0 + rank_bits(STREAMED)))
        .collect()
}
