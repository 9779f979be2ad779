use num_integer::{Integer, binomial};

use super::super::formula::Function;
use super::super::rule::{Code, Division, Procedure, Rule, Strand, Var};
use super::super::tests::{by_index, clock, partitions, predicts};
use super::super::{Guess, guess, guess_product};
use super::primes;
use crate::sequence::forecast::forecast;

fn divisors(n: i64) -> impl Iterator<Item = i64> {
    (1..=n).filter(move |d| n % d == 0)
}

fn totient(n: i64) -> i64 {
    (1..=n).filter(|k| k.gcd(&n) == 1).count() as i64
}

/// Each prime factor as often as it divides.
fn factors(n: i64) -> Vec<i64> {
    (2..=n).find(|p| n % p == 0).map_or_else(Vec::new, |p| [vec![p], factors(n / p)].concat())
}

fn those(count: usize, holds: impl Fn(i64) -> bool) -> Vec<i64> {
    (1..).filter(|&n| holds(n)).take(count).collect()
}

fn from_earlier(initial: &[i64], count: usize, next: impl Fn(usize, &[i64]) -> i64) -> Vec<i64> {
    let mut terms = initial.to_vec();
    (initial.len()..count).for_each(|n| terms.push(next(n, &terms)));
    terms
}

fn triangle(rows: i64, cell: impl Fn(i64, i64) -> i64) -> Vec<i64> {
    (0..rows)
        .flat_map(|row| (0..=row).map(move |column| (row, column)))
        .map(|(row, column)| cell(row, column))
        .collect()
}

#[track_caller]
fn all_are_predicted(given: usize, cases: &[(&str, Vec<i64>)]) {
    for (guesser, terms) in cases {
        let best = predicts(terms, given);
        assert_eq!(best.guesser, *guesser, "{}", best.formula);
    }
}

#[test]
fn functions_of_the_factors_are_predicted() {
    let roots_of_unity = |n: i64| (0..n).filter(|x| (x * x - 1) % n == 0).count() as i64;
    let necklaces = |n: i64| divisors(n).map(|d| totient(d) * 6i64.pow((n / d) as u32)).sum::<i64>() / n;
    let rank = |p: i64| primes().take_while(|&other| other <= p).count() as i64;
    all_are_predicted(
        20,
        &[
            ("multiplicative", by_index(300, |n| factors(n + 1).iter().map(|p| p + 2).product())),
            ("multiplicative", by_index(300, |n| 3 * factors(n + 1).iter().map(|&p| rank(p) + 1).product::<i64>())),
            ("multiplicative", by_index(300, |n| divisors(n + 1).filter(|d| d.gcd(&((n + 1) / d)) == 1).sum())),
            ("additive", by_index(300, |n| factors(n + 1).iter().map(|p| p * p).sum())),
            (
                "divisor sum",
                by_index(200, |n| {
                    (1..n + 2).map(|k| k * divisors(k).sum::<i64>() * divisors(n + 2 - k).sum::<i64>()).sum()
                }),
            ),
            ("divisor sum", by_index(23, |n| necklaces(n + 1))),
        ],
    );
    assert!(predicts(&by_index(300, |n| roots_of_unity(n + 1)), 40).formula.contains("but for p = 2, f(p) = 1"));
}

#[test]
fn sets_and_counts_are_predicted() {
    let ways =
        |n: i64| (-30i64..=30).flat_map(|x| (-30i64..=30).map(move |y| x * x + 5 * y * y)).filter(|&m| m == n).count();
    let within = |n: i64| (0..=n).map(|x| (n * n - x * x).isqrt() + 1).sum();
    let is_smooth = |n: i64| factors(n).iter().all(|p| [2, 3, 13].contains(p));
    all_are_predicted(
        24,
        &[
            ("sums of powers", those(120, |n| ways(n) > 0)),
            ("sums of powers", by_index(200, |n| ways(n) as i64)),
            ("sums of powers", by_index(60, within)),
            ("smooth numbers", those(100, is_smooth)),
            ("divisors", divisors(3i64.pow(12) - 1).collect()),
        ],
    );
}

#[test]
fn waits_modulo_a_number_are_predicted() {
    let order = |base: i64, m: i64| {
        (1..=m).scan(1, |x, _| Some(*x * base % m).inspect(|&next| *x = next)).position(|x| x == 1 % m)
    };
    let steps = |base, m| order(base, m).map_or(0, |at| at as i64 + 1);
    let pell_entry = |m: i64| {
        let states = std::iter::successors(Some((1, 2)), |&(a, b)| Some((b % m, (2 * b + a) % m)));
        1 + states.take_while(|state| state.0 % m != 0).count() as i64
    };
    all_are_predicted(
        20,
        &[
            ("modular order", by_index(200, |n| steps(5, 2 * n + 1))),
            ("modular order", primes().take(100).map(|p| steps(3, p)).collect()),
            ("modular order", by_index(200, |n| pell_entry(n + 2))),
            ("congruential", from_earlier(&[42], 500, |_, a| (a[a.len() - 1] * 1_103_515_245 + 12_345) % (1 << 31))),
        ],
    );
}

#[test]
fn rules_that_read_all_earlier_terms_are_predicted() {
    let back = |a: &[i64], by: i64| a[a.len() - by as usize];
    let square = |a: &[i64]| a.iter().zip(a.iter().rev()).map(|(x, y)| x * y).sum::<i64>();
    let trees = |n: usize, a: &[i64]| {
        let weight = |k: usize| divisors(k as i64).map(|d| d * a[d as usize]).sum::<i64>();
        (1..n).map(|k| weight(k) * a[n - k]).sum::<i64>() / (n as i64 - 1)
    };
    all_are_predicted(
        26,
        &[
            ("nested recurrence", from_earlier(&[1, 1], 100, |_, a| back(a, back(a, 1)) + back(a, back(a, 2)))),
            ("convolution", from_earlier(&[0, 1], 38, trees)),
        ],
    );
    let plain = partitions(100, 1..100);
    all_are_predicted(
        20,
        &[
            ("convolution", from_earlier(&[1, 1, 2, 3], 30, |n, a| a[n - 1] + 2 * a[n - 4] + square(&a[..n - 3]))),
            ("convolution", by_index(100, |n| (0..=n).map(|k| (k * k + 3) * plain[(n - k) as usize]).sum())),
        ],
    );
}

#[test]
fn a_sequence_that_its_binomial_transform_shifts_is_predicted() {
    let bell = |n: usize, a: &[i64]| (0..n).map(|k| binomial(n as i64 - 1, k as i64) * a[k]).sum();
    all_are_predicted(14, &[("convolution", from_earlier(&[1], 23, bell))]);
}

#[test]
fn a_spigot_prints_a_hundred_right_digits() {
    let digits = |number: num_bigint::BigInt| number.to_radix_be(10).1.into_iter().map(i64::from).take(100).collect();
    let scale = num_bigint::BigInt::from(10).pow(110);
    let inverse_tangent = |x: i64| {
        (0..200)
            .map(|k| &scale / num_bigint::BigInt::from(x).pow(2 * k + 1) / (2 * k + 1) * (1 - 2 * (k as i64 % 2)))
            .sum::<num_bigint::BigInt>()
    };
    all_are_predicted(
        12,
        &[
            ("decimal expansion", digits(16 * inverse_tangent(5) - 4 * inverse_tangent(239))),
            ("decimal expansion", digits((scale.pow(2) * 13i64).sqrt() / 2 + &scale * 3 / 2)),
            ("decimal expansion", digits((scale.pow(3) * 7i64).cbrt())),
            ("decimal expansion", digits((1..400u32).map(|k| (&scale >> k) / k).sum())),
        ],
    );
}

#[test]
fn a_program_halts_where_its_rule_gives_no_term() {
    let printed = |terms: &[i64], guesser: &str| {
        let best = predicts(terms, terms.len());
        assert_eq!(best.guesser, guesser, "{}", best.formula);
        forecast(&best.program.instructions, 200, 10_000_000).0
    };
    // The 24th term would read the one numbered -4.
    let dying = [1, 2, 1, 3, 3, 2, 4, 5, 6, 6, 5, 6, 7, 6, 10, 4, 13, 6, 14, 4];
    let length = |guess: &Guess| forecast(&guess.program.instructions, 200, 10_000_000).0.len();
    assert_eq!(guess(&dying, &clock()).iter().map(length).find(|&length| length > 23), None);
    // Row 7 would start with a half.
    let halving = triangle(7, |row, column| (binomial(row, column) * 3i64.pow(column as u32)) << (6 - row));
    assert_eq!(printed(&halving[..21], "triangle recurrence"), halving);
    let falling =
        from_earlier(&[500], 20, |n, a| a[n - 1] - Function::DigitSum.apply(a[n - 1], 10).unwrap() - n as i64);
    assert!(printed(&falling, "closed form").len() <= 23);
}

#[test]
fn triangles_are_predicted() {
    fn cycles(row: i64, column: i64) -> i64 {
        if row == 0 { i64::from(column == 0) } else { cycles(row - 1, column - 1) + row * cycles(row - 1, column) }
    }
    let delannoy = |row: i64, column: i64| {
        (0..=column.min(row - column)).map(|k| (binomial(column, k) * binomial(row - column, k)) << k).sum()
    };
    all_are_predicted(
        21,
        &[
            ("triangle recurrence", triangle(14, cycles)),
            ("triangle recurrence", triangle(26, delannoy)),
            ("triangle", triangle(30, |row, column| (row + 1) / (row + 1).gcd(&(column + 1)))),
        ],
    );
}

#[test]
fn rounded_reals_are_exact_far_past_the_terms() {
    let real = |count, function: fn(f64) -> f64| by_index(count, |n| function(n as f64) as i64);
    let thirds = |n: u32| (num_bigint::BigInt::from(7).pow(n) / num_bigint::BigInt::from(3).pow(n)).try_into().unwrap();
    all_are_predicted(
        20,
        &[
            ("rounded real", real(1000, |n| (20.0 * (n + 1.0).ln()).floor())),
            ("rounded real", by_index(1000, |n| i128::from(n + 1).pow(10).ilog10().into())),
            ("rounded real", by_index(1000, |n| (i128::from(n + 1).pow(10) * 2 - 1).ilog2().into())),
            ("rounded real", real(1000, |n| (10.0 * n.sin()).floor())),
            ("rounded real", real(1000, |n| (n * n * std::f64::consts::PI).round())),
            ("rounded real", (0..48).map(thirds).collect()),
        ],
    );
    // The integer part of e^40, which no float holds.
    let powers = predicts(&real(25, |n| n.exp().floor()), 20);
    assert_eq!(forecast(&powers.program.instructions, 41, 100_000).0[40], 235_385_266_837_019_985);
}

#[test]
fn digits_and_remainders_of_large_numbers_are_predicted() {
    let backwards = |n: i64| n.to_string().chars().rev().collect::<String>().parse().unwrap();
    let in_base_seven = |n: i64| num_bigint::BigInt::from(n).to_str_radix(7).parse().unwrap();
    predicts(&by_index(200, |n| backwards(n * n * n + n)), 20);
    predicts(&by_index(32, |n| in_base_seven(3i64.pow(n as u32))), 14);
    all_are_predicted(20, &[("closed form", by_index(38, |n| 3i64.pow(n as u32 + 1) % (n + 1)))]);
}

#[test]
fn the_exponents_of_a_product_may_be_multiplicative() {
    let terms = partitions(100, (1..100).filter(|&part| factors(part as i64).windows(2).all(|pair| pair[0] < pair[1])));
    let best = guess_product(&terms[..30], &clock()).remove(0);
    assert_eq!(forecast(&best.program.instructions, 100, 10_000_000).0, terms);
}

#[test]
fn every_function_means_the_same_as_a_program() {
    /// The function on each pair of a number from 0 on and one from 2 to 10.
    #[derive(Debug)]
    struct Table(Function);

    impl Procedure for Table {
        fn formula(&self, _: char) -> String {
            String::new()
        }

        fn lower(&self, code: &mut Code) -> Var {
            let n = code.var(0);
            let value = self.0.lower(code, n / 9, n % 9 + 2);
            let term = code.let_be(value);
            code.set(n, n + 1);
            term
        }
    }

    use Function::*;
    for function in [Root, Backwards, FirstDigit, DigitSum, Fibonacci, Power, Binomial, Gcd, Least, Xor] {
        let program = Rule::of(Strand::procedure(Table(function))).lower(Division::Last);
        let wanted = by_index(9 * 45, |n| function.apply(n / 9, n % 9 + 2).unwrap());
        assert_eq!(forecast(&program.instructions, wanted.len(), 10_000_000).0, wanted, "{function:?}");
    }
}
