//! What formulas are made of: each operator as a rule writes it, and its value in 64 bits.

use crate::sequence::integers::*;

pub struct Operator {
    /// A template in `u`, and in `v` if it takes two operands.
    pub text: &'static str,
    /// Formulas are listed by the sum of these. One more is about four times rarer in the OEIS's formulas.
    pub size: usize,
    pub value: fn(i64, i64) -> Option<i64>,
}

const fn operator(size: usize, text: &'static str, value: fn(i64, i64) -> Option<i64>) -> Operator {
    Operator { text, size, value }
}

impl Operator {
    pub fn commutes(&self) -> bool {
        ["u + v", "u*v", "gcd", "lcm", "bit", "min", "max", "u == v"].iter().any(|start| self.text.starts_with(start))
    }
}

/// The functions of one number that have a name.
pub const NAMED: &[Operator] = &[
    operator(2, "prime(u)", |u, _| prime(u)),
    operator(2, "sigma(u)", |u, _| sigma(u, 1)),
    operator(2, "numdiv(u)", |u, _| multiplicative(u, |_, e| Some(i64::from(e) + 1))),
    operator(2, "eulerphi(u)", |u, _| totient(u)),
    operator(3, "omega(u)", |u, _| additive(u, |_, _| 1)),
    operator(3, "bigomega(u)", |u, _| additive(u, |_, e| e)),
    operator(3, "primepi(u)", |u, _| prime_count(u)),
    operator(3, "gpf(u)", |u, _| over_factors(u, 1, |_, p, _| Some(p))),
    operator(3, "lpf(u)", |u, _| if u > 1 { least_factor(u) } else { (u == 1).then_some(1) }),
    operator(3, "sqrtint(u)", |u, _| u.checked_isqrt()),
    operator(3, "hammingweight(u)", |u, _| (u >= 0).then(|| u.count_ones().into())),
    operator(3, "sumdigits(u, 10)", |u, _| over_digits(u, 10, 0, i64::checked_add)),
    operator(3, "fibonacci(u)", |u, _| fibonacci(0, u)),
    operator(3, "u!", |u, _| (0..=20).contains(&u).then(|| (1..=u).product())),
    operator(4, "rad(u)", |u, _| multiplicative(u, |p, _| Some(p))),
    operator(4, "moebius(u)", |u, _| moebius(u)),
    operator(4, "isprime(u)", |u, _| is_prime(u).map(i64::from)),
    operator(4, "nextprime(u + 1)", |u, _| prime(prime_count(u)? + 1)),
    operator(4, "reverse(u, 10)", |u, _| over_digits(u, 10, 0, |sum, digit| sum.checked_mul(10)?.checked_add(digit))),
    operator(4, "logint(u, 2)", |u, _| u.checked_ilog2().map(i64::from)),
    operator(4, "numbpart(u)", |u, _| partitions(u)),
    operator(5, "precprime(u)", |u, _| prime(prime_count(u)?)),
    operator(5, "lucas(u)", |u, _| fibonacci(2, u)),
    operator(5, "sigma(u, 2)", |u, _| sigma(u, 2)),
    operator(5, "issquare(u)", |u, _| Some(is_square(u).into())),
    operator(5, "issquarefree(u)", |u, _| moebius(u).map(i64::abs)),
];

/// Steps so common that they count for less than an operator and a number.
pub const STEPS: &[Operator] = &[
    operator(2, "u + 1", |u, _| u.checked_add(1)),
    operator(2, "u - 1", |u, _| u.checked_sub(1)),
    operator(2, "2*u", |u, _| u.checked_mul(2)),
    operator(2, "u^2", |u, _| u.checked_mul(u)),
    operator(3, "floor(u/2)", |u, _| Some(u >> 1)),
    operator(3, "2*u + 1", |u, _| u.checked_mul(2)?.checked_add(1)),
    operator(3, "2*u - 1", |u, _| u.checked_mul(2)?.checked_sub(1)),
    operator(3, "2^u", |u, _| power(2, u)),
    operator(4, "u^3", |u, _| u.checked_pow(3)),
    operator(4, "(-1)^u", |u, _| Some(1 - 2 * (u & 1))),
    operator(4, "u*(u + 1)/2", |u, _| Some(u.checked_mul(u.checked_add(1)?)? / 2)),
    operator(5, "abs(u)", |u, _| u.checked_abs()),
];

/// Functions of one number that are as usual as the named ones, and have a short formula.
pub const DERIVED: &[Operator] = &[
    operator(4, "sum(p^e || u, p)", |u, _| additive(u, |p, _| p)),
    operator(4, "sum(p^e || u, e*p)", |u, _| additive(u, |p, e| p * e)),
    operator(4, "sigma(u) - u", |u, _| Some(sigma(u, 1)? - u)),
    operator(4, "u/lpf(u)", |u, _| (u > 0).then(|| least_factor(u).map(|p| (u / p).max(1)))?),
    operator(4, "u/2^valuation(u, 2)", |u, _| u.checked_shr(u.trailing_zeros())),
    operator(4, "sum(p^e || u, e*u/p)", |u, _| (u < 1 << 56).then(|| additive(u, |p, e| u / p * e))?),
    operator(5, "prod(p^e || u, p^(e % 2))", |u, _| multiplicative(u, |p, e| Some(p.pow(e % 2)))),
    operator(5, "prod(p^e || u, (p + 1)*p^(e - 1))", |u, _| multiplicative(u, |p, e| p.pow(e - 1).checked_mul(p + 1))),
    operator(5, "prod(p^e || u, p^e + 1)", |u, _| multiplicative(u, |p, e| Some(p.pow(e) + 1))),
    operator(5, "prod(p^e || u, nextprime(p + 1)^e)", |u, _| {
        multiplicative(u, |p, e| prime(prime_count(p)? + 1)?.checked_pow(e))
    }),
    operator(5, "sum(p^e || u, e*primepi(p))", |u, _| {
        over_factors(u, 0, |sum, p, e| Some(sum + i64::from(e) * prime_count(p)?))
    }),
    operator(5, "maximum(p^e || u, e)", |u, _| {
        over_factors(u, 0, |most, _, e| Some(most.max(e.into()))).filter(|_| u > 1)
    }),
    operator(5, "nth(u, m >= 4 if not isprime(m))", |u, _| {
        // The least fixed point of m -> u + 1 + primepi(m).
        let mut tries = std::iter::successors(Some((0, u)), |&(_, m)| Some((m, prime_count(m)? + u + 1)));
        (1..10_000).contains(&u).then(|| tries.find(|(before, m)| before == m).map(|(m, _)| m))?
    }),
    operator(5, "prod(d in digits(u, 10), d)", |u, _| over_digits(u, 10, 1, i64::checked_mul)),
    operator(5, "floor(u/10^logint(u, 10))", |u, _| Some(u / 10i64.pow(u.checked_ilog10()?))),
    operator(6, "maximum(d in digits(u, 10), d)", |u, _| {
        (u > 0).then(|| over_digits(u, 10, 0, |a, b| Some(a.max(b))))?
    }),
    operator(6, "minimum(d in digits(u, 10), d)", |u, _| {
        (u > 0).then(|| over_digits(u, 10, 9, |a, b| Some(a.min(b))))?
    }),
    operator(6, "sum(d in digits(u, 10), d^2)", |u, _| over_digits(u, 10, 0, |sum, digit| Some(sum + digit * digit))),
    operator(5, "bitxor(u, floor(u/2))", |u, _| (u >= 0).then_some(u ^ u >> 1)),
    operator(5, "2^logint(u, 2)", |u, _| Some(1 << u.checked_ilog2()?)),
    operator(5, "u - sqrtint(u)^2", |u, _| Some(u - u.checked_isqrt()?.pow(2))),
    operator(6, "sqrtnint(u, 3)", |u, _| (u >= 0).then(|| num_integer::cbrt(u))),
    operator(5, "row(u)", |u, _| Some((u.checked_mul(8)?.checked_add(1)?.checked_isqrt()? - 1) / 2)),
    operator(4, "binomial(2*u, u)", |u, _| binomial(u.checked_mul(2)?, u)),
    operator(4, "binomial(2*u, u)/(u + 1)", |u, _| binomial(u.checked_mul(2)?, u).map(|middle| middle / (u + 1))),
    operator(5, "prod(j = 1..u, prime(j))", |u, _| (1..=u).try_fold(1i64, |product, j| product.checked_mul(prime(j)?))),
];

pub const ARITHMETIC: &[Operator] = &[
    operator(2, "u + v", i64::checked_add),
    operator(2, "u - v", i64::checked_sub),
    operator(2, "u*v", i64::checked_mul),
    operator(3, "floor(u/v)", |u, v| (v > 0).then(|| u.div_euclid(v))),
    operator(3, "u % v", |u, v| (v > 0).then(|| u.rem_euclid(v))),
    operator(3, "u^v", power),
];

/// The other functions of two numbers.
pub const BINARY: &[Operator] = &[
    operator(3, "gcd(u, v)", |u, v| Some(gcd(u, v))),
    operator(4, "binomial(u, v)", binomial),
    operator(4, "u/gcd(u, v)", |u, v| u.checked_div(gcd(u, v))),
    operator(5, "lcm(u, v)", |u, v| u.checked_div(gcd(u, v))?.checked_mul(v)?.checked_abs()),
    operator(4, "valuation(u, v)", valuation),
    operator(4, "bitxor(u, v)", |u, v| (u | v >= 0).then_some(u ^ v)),
    operator(5, "bitand(u, v)", |u, v| (u | v >= 0).then_some(u & v)),
    operator(5, "bitor(u, v)", |u, v| (u | v >= 0).then_some(u | v)),
    operator(5, "min(u, v)", |u, v| Some(u.min(v))),
    operator(5, "max(u, v)", |u, v| Some(u.max(v))),
    operator(5, "u == v", |u, v| Some((u == v).into())),
    operator(6, "u > v", |u, v| Some((u > v).into())),
    operator(5, "kronecker(u, v)", kronecker),
    operator(6, "sigma(u, v)", sigma),
    operator(6, "u*10^(logint(v, 10) + 1) + v", |u, v| {
        u.checked_mul(10i64.checked_pow(v.checked_ilog10()? + 1)?)?.checked_add(v)
    }),
];

/// Those whose second operand is a number.
pub const IN_BASE: &[Operator] = &[
    operator(3, "sumdigits(u, v)", |u, v| over_digits(u, v, 0, i64::checked_add)),
    operator(3, "logint(u, v)", |u, v| u.checked_ilog(v).map(i64::from)),
    operator(4, "reverse(u, v)", |u, v| over_digits(u, v, 0, |sum, digit| sum.checked_mul(v)?.checked_add(digit))),
    operator(3, "rebase(u, v, 10)", |u, v| rebase(u, v, 10)),
    operator(4, "rebase(u, 2, v)", |u, v| rebase(u, 2, v)),
    operator(4, "count(d in digits(u, v) if d == 0)", |u, v| over_digits(u, v, 0, |n, d| Some(n + i64::from(d == 0)))),
];
