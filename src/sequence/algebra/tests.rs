use rand::RngExt;

use super::*;
use crate::cancel::Cancel;
use crate::ir::Type;
use crate::lang::toten::reference;

pub fn clock() -> Clock {
    Clock::start(None, &Cancel::default())
}

pub fn by_index(count: i64, term: impl Fn(i64) -> i64) -> Vec<i64> {
    (0..count).map(term).collect()
}

/// As many terms as fit in 64 bits, up to 90. `next` is given n and the earlier terms, the latest first.
fn by_recurrence(initial: &[i128], next: impl Fn(i128, &[i128]) -> i128) -> Vec<i64> {
    let mut earlier: Vec<i128> = initial.iter().rev().copied().collect();
    while earlier.len() < 90 && i64::try_from(earlier[0]).is_ok() {
        earlier.insert(0, next(earlier.len() as i128, &earlier));
    }
    earlier.into_iter().rev().map_while(|term| term.try_into().ok()).collect()
}

/// The series of `Π 1/(1 − x^part)`.
pub fn partitions(count: usize, parts: impl IntoIterator<Item = usize>) -> Vec<i64> {
    let mut ways = by_index(count as i64, |n| i64::from(n == 0));
    parts.into_iter().for_each(|part| (part..count).for_each(|n| ways[n] += ways[n - part]));
    ways
}

/// The best guess from the first `given` terms, after checking that its program goes on to give them all.
#[track_caller]
pub fn predicts(terms: &[i64], given: usize) -> Guess {
    let best = guess(&terms[..given], &clock()).into_iter().next().expect("no guess");
    assert_eq!(printed_rightly(&best.program, terms), terms.len(), "{}\n{}", best.formula, best.program);
    assert_eq!(best.parameters + best.confirmed, given);
    best
}

#[test]
fn a_handful_of_terms_gives_the_textbook_formula() {
    let cases = [
        (by_index(50, |_| 7), 2, "a(n) = 7"),
        (by_index(50, |n| 3 - 2 * n), 3, "a(n) = -2*n + 3"),
        (by_index(50, |n| (n + 1) * (n + 2) / 2), 4, "a(n) = (n + 1)*(n + 2)/2"),
        (by_index(50, |n| n.pow(3)), 5, "a(n) = n^3"),
        (by_index(63, |n| 1 << n), 4, "a(n) = 2*a(n-1), a(0) = 1"),
        (by_index(50, |n| 1 + n % 3), 7, "a(n) = a(n-3), a(0..2) = 1, 2, 3"),
        (by_recurrence(&[1, 1], |_, a| a[0] + a[1]), 6, "a(n) = a(n-1) + a(n-2), a(0..1) = 1, 1"),
        (by_recurrence(&[1], |n, a| n * a[0]), 6, "a(n) = n*a(n-1), a(0) = 1"),
        (by_recurrence(&[1], |n, a| (4 * n - 2) * a[0] / (n + 1)), 7, "a(n) = 2*(2*n - 1)*a(n-1)/(n + 1), a(0) = 1"),
    ];
    for (terms, given, formula) in cases {
        assert_eq!(predicts(&terms, given).formula, formula);
    }
}

#[test]
fn each_guesser_predicts_its_family_to_the_edge_of_64_bits() {
    let pascal = (0..12).flat_map(|row| (0..=row).map(move |k| (0..k).fold(1, |c, i| c * (row - i) / (i + 1))));
    let stern = by_recurrence(&[0, 1], |n, a| a[(n - 1 - n / 2) as usize] + n % 2 * a[(n / 2 - 1) as usize]);
    let cases = [
        ("polynomial", by_index(90, |n| if n == 0 { 1 } else { 10 * n * n + 2 })),
        ("linear recurrence", by_recurrence(&[9, -4, 1, 2], |_, a| 3 * a[0] - a[1] + 5)),
        ("quasi-polynomial", partitions(90, [1, 2, 5, 10])),
        ("hypergeometric", by_recurrence(&[1], |n, a| a[0] * 3 * (3 * n - 1) * (3 * n - 2) / (2 * n * (2 * n + 1)))),
        ("holonomic recurrence", by_recurrence(&[1, 1], |n, a| ((2 * n + 1) * a[0] + (3 * n - 3) * a[1]) / (n + 2))),
        ("holonomic recurrence", by_recurrence(&[1, 1], |n, a| a[0] + (n - 1) * a[1] + 1)),
        ("sparse recurrence", by_recurrence(&[3, 1, 4, 1, 5, 9, 2, 6, 5, 3], |_, a| 7 * a[2] + 2 * a[9])),
        ("interleaved", by_index(50, |n| if n % 2 == 0 { (n / 2).pow(4) + 3 } else { 5i64.pow(n as u32 / 2) })),
        ("Beatty sequence", by_index(5000, |n| (n + 1 + (5 * (n + 1) * (n + 1)).isqrt()) / 2)),
        ("Beatty sequence", by_index(5000, |n| (2 * n * n).isqrt())),
        ("divide and conquer", by_index(300, |n| 1 + 5 * i64::from(n.count_ones()) - n)),
        ("divide and conquer", stern),
        ("triangle", pascal.collect()),
        ("triangle", (1..20).flat_map(|row| (1..=row).map(move |k| k * (row + 1 - k))).collect()),
        ("divisor sum", by_index(90, |n| (1..=n + 1).filter(|d| (n + 1) % d == 0).map(|d| d * d).sum())),
    ];
    for (guesser, terms) in cases {
        let best = predicts(&terms, 20);
        assert_eq!(best.guesser, guesser, "{}", best.formula);
    }
}

#[test]
fn a_recurrence_in_products_is_predicted_while_they_fit_in_64_bits() {
    let somos = by_recurrence(&[1; 4], |_, a| (a[0] * a[2] + a[1] * a[1]) / a[3]);
    assert_eq!(predicts(&somos[..19], 16).guesser, "nonlinear recurrence");
}

#[test]
fn transforms_and_powers_of_q_are_seen_through() {
    predicts(&by_index(500, |n| (0..=n).map(|k| i64::from(k.count_ones())).sum()), 20);
    predicts(&by_recurrence(&[1], |n, a| a[0] * [2, 3, 1, 5][n as usize % 4]), 14);
    predicts(&by_recurrence(&[1, 2], |n, a| 2 * a[0] + ((1 << (n - 1)) - 1) * a[1]), 12);
    predicts(&by_index(500, |n| i64::from((n + 2).ilog2())), 70);
}

#[test]
fn a_product_prints_its_stated_number_of_terms_and_halts() {
    let terms = partitions(PRODUCT_TERMS + 20, (1..PRODUCT_TERMS + 20).filter(|part| part % 5 != 0));
    let best = guess_product(&terms[..20], &clock()).remove(0);
    let mut printed = Vec::new();
    reference::run(&best.program.instructions, Type::I64, 10_000_000, |term| {
        printed.push(term);
        true
    });
    assert_eq!(printed, terms[..PRODUCT_TERMS]);
}

#[test]
fn nothing_is_guessed_without_confirmation() {
    let primes = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61, 67, 71];
    let zeros_at_the_end = [4, 9, 2, 7, 7, 1, 8, 3, 6, 5, 0, 0, 0, 0];
    let late_spike = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1];
    for terms in [&[][..], &[5], &[1, 2], &[1, 5, 2], &primes, &zeros_at_the_end, &late_spike] {
        assert_eq!(guess(terms, &clock()).first().map(|best| &best.formula), None);
    }
}

#[test]
fn random_terms_seldom_fit_and_never_cause_a_panic() {
    let mut random = crate::random::stream(4, &[]);
    let pools: [&[i64]; 4] = [&[0, 1], &[-2, -1, 0, 1, 2, 3], &[i64::MIN, i64::MAX, -1, 0, 1], &[1 << 62, 1 << 61, 7]];
    let mut fitted = 0;
    for round in 0..200 {
        let pool = pools[round % pools.len()];
        let terms: Vec<i64> = (0..20).map(|_| pool[random.random_range(0..pool.len())]).collect();
        fitted += usize::from(!guess(&terms, &clock()).is_empty() || !guess_product(&terms, &clock()).is_empty());
        guess(&terms[..round % 12], &clock());
    }
    assert!(fitted <= 10, "{fitted} of 200");
}

#[test]
fn every_term_of_a_long_sequence_is_checked() {
    let mut terms = by_index(100_000, |n| n * n / 7 + n % 3);
    assert_eq!(guess(&terms, &clock()).len(), 1);
    terms[99_999] += 1;
    assert!(guess(&terms, &clock()).is_empty());
    assert_eq!(predicts(&by_index(3000, |n| n * n % 701), 2000).guesser, "periodic");
}

#[test]
fn a_cancelled_clock_ends_the_work() {
    let cancel = Cancel::default();
    cancel.raise();
    assert!(guess(&[1, 2, 3, 4], &Clock::start(None, &cancel)).is_empty());
}
