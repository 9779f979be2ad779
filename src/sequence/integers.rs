//! Number theory in 64 bits, fast enough to screen millions of candidates. `None` is a value that does not exist, or
//! that would take long to find.

use std::sync::LazyLock;

/// A sieve of this size takes two milliseconds, and stays in the cache.
const SIEVED: i64 = 1 << 20;
const SMALL_PRIMES: [i64; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];

struct Sieve {
    /// For each odd number its least prime factor, or 0 if it is prime.
    least: Vec<u16>,
    primes: Vec<u32>,
}

static SIEVE: LazyLock<Sieve> = LazyLock::new(|| {
    let mut least = vec![0; SIEVED as usize / 2];
    for odd in (3..=SIEVED.isqrt() as usize).rev().filter(|odd| odd % 2 == 1) {
        least[odd * odd / 2..].iter_mut().step_by(odd).for_each(|factor| *factor = odd as u16);
    }
    let odd_primes = (1..SIEVED as u32 / 2).filter(|&half| least[half as usize] == 0).map(|half| 2 * half + 1);
    Sieve { primes: [2].into_iter().chain(odd_primes).collect(), least }
});

/// Of a number above 1.
pub fn least_factor(n: i64) -> Option<i64> {
    match n {
        _ if n % 2 == 0 => Some(2),
        ..SIEVED => Some(i64::from(SIEVE.least[n as usize / 2])).map(|least| if least == 0 { n } else { least }),
        _ => SMALL_PRIMES.into_iter().find(|prime| n % prime == 0),
    }
}

pub fn is_prime(n: i64) -> Option<bool> {
    if n < 2 {
        return Some(false);
    }
    // These witnesses decide every number of 32 bits (Jaeschke, 1993).
    let passes = |witness: i64| {
        let twos = (n - 1).trailing_zeros();
        let first = power_modulo(witness, (n - 1) >> twos, n);
        let mut squares = std::iter::successors(Some(first), |&power| Some(power_modulo(power, 2, n)));
        first == 1 || squares.by_ref().take(twos as usize).any(|power| power == n - 1)
    };
    least_factor(n).map(|least| least == n).or_else(|| (n < 1 << 32).then(|| [2, 7, 61].into_iter().all(passes)))
}

/// For a positive modulus of 32 bits.
pub fn power_modulo(base: i64, exponent: i64, modulus: i64) -> i64 {
    let (base, modulus) = (base.rem_euclid(modulus) as u64, modulus as u64);
    let bits = (0..64 - exponent.leading_zeros()).rev();
    bits.fold(1 % modulus, |power, bit| {
        let square = power * power % modulus;
        if exponent >> bit & 1 == 1 { square * base % modulus } else { square }
    }) as i64
}

pub fn prime(rank: i64) -> Option<i64> {
    SIEVE.primes.get(usize::try_from(rank - 1).ok()?).map(|&prime| prime.into())
}

pub fn prime_count(n: i64) -> Option<i64> {
    (n < SIEVED).then(|| SIEVE.primes.partition_point(|&prime| i64::from(prime) <= n) as i64)
}

/// Folds `step(so_far, p, e)` over the prime powers of a positive number, rising.
#[inline]
pub fn over_factors(mut n: i64, mut so_far: i64, step: impl Fn(i64, i64, u32) -> Option<i64>) -> Option<i64> {
    (n > 0).then_some(())?;
    while n > 1 {
        let (prime, mut exponent) = (least_factor(n)?, 0);
        if prime == 2 {
            exponent = n.trailing_zeros();
            n >>= exponent;
        }
        while n >= prime && n % prime == 0 {
            (n, exponent) = (n / prime, exponent + 1);
        }
        so_far = step(so_far, prime, exponent)?;
    }
    Some(so_far)
}

#[inline]
pub fn multiplicative(n: i64, at: impl Fn(i64, u32) -> Option<i64>) -> Option<i64> {
    over_factors(n, 1, |product, p, e| product.checked_mul(at(p, e)?))
}

#[inline]
pub fn additive(n: i64, at: impl Fn(i64, i64) -> i64) -> Option<i64> {
    over_factors(n, 0, |sum, p, e| sum.checked_add(at(p, e.into())))
}

pub fn sigma(n: i64, power: i64) -> Option<i64> {
    multiplicative(n, |p, e| {
        let ratio = p.checked_pow(power.try_into().ok()?)?;
        (0..e).try_fold(1i64, |sum, _| sum.checked_mul(ratio)?.checked_add(1))
    })
}

pub fn totient(n: i64) -> Option<i64> {
    multiplicative(n, |p, e| Some((p - 1) * p.pow(e - 1)))
}

pub fn moebius(n: i64) -> Option<i64> {
    multiplicative(n, |_, e| Some(-i64::from(e == 1)))
}

pub fn kronecker(top: i64, n: i64) -> Option<i64> {
    multiplicative(n, |p, e| {
        let at_two = [0, 1, 0, -1, 0, -1, 0, 1][(top & 7) as usize];
        Some(if p == 2 { at_two } else { (power_modulo(top, p / 2, p) + 1) % p - 1 }.pow(e))
    })
}

pub fn is_square(n: i64) -> bool {
    n >= 0 && n.isqrt().pow(2) == n
}

/// Folds `step(so_far, digit)` over the digits of a natural number, from the last.
#[inline]
pub fn over_digits(
    mut n: i64,
    base: i64,
    mut so_far: i64,
    mut step: impl FnMut(i64, i64) -> Option<i64>,
) -> Option<i64> {
    (n >= 0 && base > 1).then_some(())?;
    while n > 0 {
        (so_far, n) = (step(so_far, n % base)?, n / base);
    }
    Some(so_far)
}

/// The digits in one base, read in another.
pub fn rebase(n: i64, from: i64, to: i64) -> Option<i64> {
    let mut weight = Some(1i64);
    over_digits(n, from, 0, |sum, digit| {
        let own = weight?;
        weight = own.checked_mul(to);
        sum.checked_add(digit.checked_mul(own)?)
    })
}

pub fn power(base: i64, exponent: i64) -> Option<i64> {
    match (base, exponent) {
        (-1, 0..) => Some(1 - 2 * (exponent & 1)),
        (_, 0..64) => base.checked_pow(exponent as u32),
        _ => None,
    }
}

pub fn binomial(n: i64, k: i64) -> Option<i64> {
    let step = |product: i64, j: i64| Some(product.checked_mul(n - j)? / (j + 1));
    if (0..=n).contains(&k) { (0..k.min(n - k)).try_fold(1, step) } else { (n >= 0).then_some(0) }
}

/// Term n of the sequence that starts with `first` and 1, and adds its last two terms.
pub fn fibonacci(first: i64, n: i64) -> Option<i64> {
    (0..90).contains(&n).then(|| (0..n).fold((first, 1), |(now, next), _| (next, now + next)).0)
}

/// The usual algorithm is slow on one large operand, and this is most of a formula's cost.
pub fn gcd(a: i64, b: i64) -> i64 {
    let (small, large) = (a.abs().min(b.abs()), a.abs().max(b.abs()));
    if small == 0 { large } else { num_integer::gcd(small, large % small) }
}

pub fn valuation(n: i64, base: i64) -> Option<i64> {
    let quotients = std::iter::successors(Some(n), |rest| (rest.checked_rem(base)? == 0).then(|| rest / base));
    (n != 0 && base > 1).then(|| quotients.count() as i64 - 1)
}

pub fn partitions(n: i64) -> Option<i64> {
    static WAYS: LazyLock<Vec<i64>> = LazyLock::new(|| {
        let mut ways = vec![0; 256];
        ways[0] = 1;
        (1..ways.len()).for_each(|part| (part..ways.len()).for_each(|n| ways[n] += ways[n - part]));
        ways
    });
    WAYS.get(usize::try_from(n).ok()?).copied()
}
