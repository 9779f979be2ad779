//! Sequences to measure the search on. No search sees this file.

pub const SHOWN: usize = 36;
const TERMS: usize = 60;

fn each(term: impl Fn(i64) -> i64) -> Vec<i64> {
    (1..).map(term).take(TERMS).collect()
}

fn those(holds: impl Fn(i64) -> bool) -> Vec<i64> {
    (1..).filter(|&n| holds(n)).take(TERMS).collect()
}

/// As many terms as fit. `next` gets the index and the last two terms.
fn recurrence(first: [i64; 2], next: impl Fn(i64, i64, i64) -> Option<i64>) -> Vec<i64> {
    let states = std::iter::successors(Some((2, first[0], first[1])), |&(n, a, b)| Some((n + 1, b, next(n, a, b)?)));
    states.map(|(_, term, _)| term).take_while(|term| term.abs() < 1 << 52).take(TERMS).collect()
}

fn divisors(n: i64) -> impl Iterator<Item = i64> {
    (1..=n).filter(move |k| n % k == 0)
}

fn is_prime(n: i64) -> bool {
    divisors(n).count() == 2
}

fn prime_factors(n: i64) -> impl Iterator<Item = i64> {
    divisors(n).filter(|&k| is_prime(k))
}

fn digits(n: i64, base: i64) -> impl Iterator<Item = i64> {
    std::iter::successors(Some(n), move |k| Some(k / base)).take_while(|&k| k > 0).map(move |k| k % base)
}

/// Each group with its name.
pub fn groups() -> [(&'static str, Vec<Vec<i64>>); 4] {
    let primes = those(is_prime);
    let prime = |n: i64| primes[n as usize - 1];
    let recurrences = vec![
        each(|n| 3 * n - 1),
        each(|n| n * (3 * n - 1) / 2),
        recurrence([1, 3], |_, a, b| Some(2 * a + b)),
        recurrence([1, 0], |n, a, b| (a + b).checked_mul(n - 1)),
        recurrence([1, 2], |n, _, b| Some(b * (4 * n - 2) / n)),
        recurrence([1, 1], |n, a, b| Some(b + a * (n - 1))),
        recurrence([1, 2], |n, _, b| Some((b + 1) % (n + 1) + 1)),
        recurrence([27, 82], |_, _, b| Some(if b % 2 == 0 { b / 2 } else { 3 * b + 1 })),
    ];
    let loops = vec![
        each(|n| divisors(n).map(|k| k * k).sum()),
        each(|n| divisors(n).filter(|k| k % 2 == 1).count() as i64),
        each(|n| (1..=n).map(|k| n / k).sum()),
        each(|n| digits(n, 5).sum()),
        each(|n| digits(n, 3).fold(0, |reversed, digit| 3 * reversed + digit)),
        each(|n| n >> n.trailing_zeros()),
        each(|n| divisors(n).filter(|k| k * k <= n).last().unwrap_or(0)),
        each(|n| n ^ n >> 1),
    ];
    let filters = vec![
        primes.clone(),
        those(|n| (2..n).all(|k| n % (k * k) != 0)),
        those(|n| n.count_ones() % 2 == 0),
        those(|n| n % digits(n, 10).sum::<i64>() == 0),
        those(|n| n % 4 == 1 && is_prime(n)),
        those(|n| prime_factors(n).count() == 2),
        those(|n| prime_factors(n).all(|p| p <= 5)),
        those(|n| (0..=n.isqrt() / 2 + 9).any(|k| n >= 2 * k * k && (n - 2 * k * k).isqrt().pow(2) == n - 2 * k * k)),
    ];
    let nested = vec![
        each(|n| prime_factors(n).sum()),
        each(|n| prime_factors(n + 1).last().unwrap_or(0)),
        each(|n| divisors(n).map(|k| divisors(k).count() as i64).sum()),
        each(|n| divisors(divisors(n).sum()).sum()),
        each(|n| digits(prime(n), 10).sum()),
        each(|n| prime(n) + n),
        each(|n| (1..=n).filter(|&k| is_prime(k)).count() as i64),
        each(|n| (1..=n).filter(|&k| is_prime(k) && is_prime(2 * n - k)).count() as i64),
    ];
    [("recurrences", recurrences), ("one loop", loops), ("filters", filters), ("nested", nested)]
}

/// Programs too odd for any short rule, each with two mistakes that a user's guess at it has.
pub const GUESSES: [(&str, [(&str, &str); 2]); 4] = [
    (
        "mark 1; setc 9973; mark 2; setc 77; mark 0; mul 0; add 2; mod 1; print 0; up 1",
        [("setc 77", "setc 76"), ("up 1", "up 1; inc 5")],
    ),
    (
        "mark 1; setc 701; mark 0; inc 2; add 2; mul 2; inc 0; mod 1; print 0; up 1",
        [("add 2", "sub 2"), ("inc 0", "inc 0; inc 3")],
    ),
    (
        "mark 3; setc 1009; inc 1; mark 0; inc 2; mul 2; add 1; mod 3; print 0; swap 1; up 1",
        [("swap 1", "swap 4"), ("inc 2", "dec 2")],
    ),
    (
        "mark 3; setc 541; mark 0; inc 1; setv 1; mul 1; mul 1; add 2; mod 3; swap 2; print 2; up 1",
        [("print 2", "print 1"), ("add 2; ", "")],
    ),
];
