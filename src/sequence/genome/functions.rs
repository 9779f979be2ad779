//! The vocabulary on columns of 64-bit integers. Where a value does not exist, is a fraction, or would take long to
//! find, it is [`MISSING`], and so is whatever is computed from it.

use std::sync::{LazyLock, OnceLock};

use crate::lang::rule::Function::{self, *};
use crate::sequence::integers::*;

pub const MISSING: i64 = i64::MIN;

/// How many of the `terms` come before the first that is missing.
pub fn count_known(terms: &[i64]) -> usize {
    terms.iter().position(|&term| term == MISSING).unwrap_or(terms.len())
}

/// Those that a genome may have.
pub const FUNCTIONS: &[Function] = &[
    Add,
    Sub,
    Mul,
    Div,
    Quotient,
    Mod,
    Pow,
    Neg,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    And,
    Or,
    Not,
    Factorial,
    If,
    Abs,
    Sign,
    Min,
    Max,
    PowMod,
    Gcd,
    Lcm,
    Binomial,
    Fibonacci,
    Lucas,
    Sqrtint,
    Sqrtnint,
    Logint,
    IsSquare,
    Row,
    Column,
    IsPrime,
    Prime,
    PrimePi,
    NextPrime,
    PrecPrime,
    Lpf,
    Gpf,
    Rad,
    Sigma,
    SigmaK,
    NumDiv,
    EulerPhi,
    Moebius,
    Omega,
    BigOmega,
    IsSquarefree,
    Valuation,
    Kronecker,
    Order,
    SumDigits,
    HammingWeight,
    Reverse,
    Rebase,
    BitXor,
    BitOr,
    BitAnd,
    Stirling1,
    Stirling2,
    NumbPart,
];

/// A function of one number is looked up below this. The tables of those in use stay in the second-level cache.
const TABULATED: i64 = 1 << 12;
/// Past this row, the middle of Pascal's triangle overflows.
const ROWS: usize = 67;

static TABLES: [OnceLock<Vec<i64>>; NumbPart as usize + 1] = [const { OnceLock::new() }; NumbPart as usize + 1];
static BINOMIALS: LazyLock<Vec<[i64; ROWS]>> = LazyLock::new(|| triangle(|_, _| 1));
static FIRST_KIND: LazyLock<Vec<[i64; ROWS]>> = LazyLock::new(|| triangle(|n, _| 1 - n));
static SECOND_KIND: LazyLock<Vec<[i64; ROWS]>> = LazyLock::new(|| triangle(|_, k| k));

/// `T(n, k) = T(n-1, k-1) + weight(n, k)*T(n-1, k)`.
fn triangle(weight: fn(i64, i64) -> i64) -> Vec<[i64; ROWS]> {
    let mut rows = vec![[0; ROWS]; ROWS];
    rows[0][0] = 1;
    for (n, k) in (1..ROWS).flat_map(|n| (0..=n).map(move |k| (n, k))) {
        let (left, above) = (if k == 0 { 0 } else { rows[n - 1][k - 1] }, rows[n - 1][k]);
        let cell = weight(n as i64, k as i64).checked_mul(above).and_then(|product| product.checked_add(left));
        rows[n][k] = cell.filter(|_| left != MISSING && above != MISSING).unwrap_or(MISSING);
    }
    rows
}

fn cell(rows: &[[i64; ROWS]], n: i64, k: i64) -> Option<i64> {
    if (0..=n).contains(&k) { Some(rows.get(n as usize)?[k as usize]) } else { Some(0) }
}

/// For any `n`, as the vocabulary has it.
pub fn choose(n: i64, k: i64) -> Option<i64> {
    match (n, k) {
        (_, ..0) => Some(0),
        (..0, _) => choose(k.checked_sub(n)? - 1, k).map(|value| if k % 2 == 0 { value } else { -value }),
        _ => cell(&BINOMIALS, n, k).or_else(|| binomial(n, k)),
    }
}

pub fn stirling2(n: i64, k: i64) -> Option<i64> {
    cell(&SECOND_KIND, n, k).filter(|&value| value != MISSING)
}

fn of_one(function: Function, u: i64) -> Option<i64> {
    let row = || Some((u.checked_mul(8)?.checked_add(1)?.checked_isqrt()? - 1) / 2);
    match function {
        Factorial => (0..=20).contains(&u).then(|| (1..=u).product()),
        Fibonacci => fibonacci(0, u),
        Lucas => fibonacci(2, u),
        Sqrtint => u.checked_isqrt(),
        IsSquare => Some(is_square(u).into()),
        Row => row(),
        Column => row().map(|row| u - row * (row + 1) / 2),
        IsPrime => is_prime(u).map(i64::from),
        Prime => prime(u),
        PrimePi => prime_count(u),
        NextPrime => prime(prime_count(u - 1)? + 1),
        PrecPrime => prime_count(u).map(|count| prime(count).unwrap_or(0)),
        Lpf => over_factors(u, 1, |least, p, _| Some(if least == 1 { p } else { least })),
        Gpf => over_factors(u, 1, |_, p, _| Some(p)),
        Rad => multiplicative(u, |p, _| Some(p)),
        Sigma => sigma(u, 1),
        NumDiv => multiplicative(u, |_, e| Some(i64::from(e) + 1)),
        EulerPhi => totient(u),
        Moebius => moebius(u),
        Omega => additive(u, |_, _| 1),
        BigOmega => additive(u, |_, e| e),
        IsSquarefree => moebius(u).map(i64::abs),
        HammingWeight => Some(u.unsigned_abs().count_ones().into()),
        NumbPart => partitions(u),
        _ => unreachable!("`{}` takes no single operand", function.name()),
    }
}

pub fn unary(function: Function, column: &mut [i64]) {
    #[inline(always)]
    fn each(column: &mut [i64], value: impl Fn(i64) -> i64) {
        column.iter_mut().for_each(|u| *u = if *u == MISSING { MISSING } else { value(*u) });
    }
    match function {
        Neg => each(column, |u| -u),
        Not => each(column, |u| (u == 0).into()),
        Abs => each(column, i64::abs),
        Sign => each(column, i64::signum),
        _ => {
            let value = |u| of_one(function, u).unwrap_or(MISSING);
            let table = TABLES[function as usize].get_or_init(|| (0..TABULATED).map(value).collect());
            each(column, |u| table.get(u as usize).copied().unwrap_or_else(|| value(u)));
        }
    }
}

/// The result takes the place of the `left` operand.
pub fn binary(function: Function, left: &mut [i64], right: &[i64]) {
    #[inline(always)]
    fn each(left: &mut [i64], right: &[i64], value: impl Fn(i64, i64) -> Option<i64>) {
        for (u, &v) in left.iter_mut().zip(right) {
            *u = if *u == MISSING || v == MISSING { MISSING } else { value(*u, v).unwrap_or(MISSING) };
        }
    }
    let floor = |u: i64, v: i64| (v != 0).then(|| num_integer::div_floor(u, v));
    let natural = |u: i64, v: i64, value: i64| (u | v >= 0).then_some(value);
    match function {
        Add => each(left, right, i64::checked_add),
        Sub => each(left, right, i64::checked_sub),
        Mul => each(left, right, i64::checked_mul),
        Div => each(left, right, |u, v| (u.checked_rem(v)? == 0).then(|| u / v)),
        Quotient => each(left, right, floor),
        Mod => each(left, right, |u, v| (v != 0).then(|| num_integer::mod_floor(u, v))),
        Pow => each(left, right, |u, v| if u.abs() == 1 { Some(u.pow(v as u32 & 1)) } else { power(u, v) }),
        Eq => each(left, right, |u, v| Some((u == v).into())),
        Ne => each(left, right, |u, v| Some((u != v).into())),
        Lt => each(left, right, |u, v| Some((u < v).into())),
        Le => each(left, right, |u, v| Some((u <= v).into())),
        Gt => each(left, right, |u, v| Some((u > v).into())),
        Ge => each(left, right, |u, v| Some((u >= v).into())),
        And | Or => {
            for (u, &v) in left.iter_mut().zip(right).filter(|(u, _)| **u != MISSING) {
                let deciding = if (*u != 0) == (function == And) { v } else { *u };
                *u = if deciding == MISSING { MISSING } else { (deciding != 0).into() };
            }
        }
        Min => each(left, right, |u, v| Some(u.min(v))),
        Max => each(left, right, |u, v| Some(u.max(v))),
        Gcd => each(left, right, |u, v| Some(gcd(u, v))),
        Lcm => each(left, right, |u, v| u.checked_div(gcd(u, v))?.checked_mul(v)?.checked_abs()),
        Binomial => each(left, right, choose),
        Sqrtnint => {
            each(left, right, |u, v| (u >= 0 && (1..64).contains(&v)).then(|| num_integer::nth_root(u, v as u32)))
        }
        Logint => each(left, right, |u, v| u.checked_ilog(v).map(i64::from)),
        SigmaK => each(left, right, sigma),
        Valuation => each(left, right, valuation),
        Kronecker => each(left, right, kronecker),
        Order => each(left, right, order),
        SumDigits => each(left, right, |u, v| over_digits(u.abs(), v, 0, i64::checked_add)),
        Reverse => each(left, right, |u, v| over_digits(u, v, 0, |sum, digit| sum.checked_mul(v)?.checked_add(digit))),
        BitXor => each(left, right, |u, v| natural(u, v, u ^ v)),
        BitOr => each(left, right, |u, v| natural(u, v, u | v)),
        BitAnd => each(left, right, |u, v| natural(u, v, u & v)),
        Stirling1 => each(left, right, |n, k| cell(&FIRST_KIND, n, k)),
        Stirling2 => each(left, right, stirling2),
        _ => unreachable!("`{}` does not take two operands", function.name()),
    }
}

pub fn ternary(function: Function, first: &mut [i64], second: &[i64], third: &[i64]) {
    for ((u, &v), &w) in first.iter_mut().zip(second).zip(third).filter(|((u, _), _)| **u != MISSING) {
        *u = match function {
            If if *u != 0 => v,
            If => w,
            PowMod if v >= 0 && (1..1 << 32).contains(&w) => power_modulo(*u, v, w),
            Rebase if w != MISSING => rebase(*u, v, w).unwrap_or(MISSING),
            _ => MISSING,
        };
    }
}

/// It divides the totient, so that is stripped of each prime for as long as the power stays 1.
fn order(base: i64, modulus: i64) -> Option<i64> {
    let phi = totient(modulus).filter(|_| modulus < 1 << 32)?;
    let is_period = |exponent: i64| power_modulo(base, exponent, modulus) == 1 % modulus;
    let strip = |period: i64, p: i64, e: u32| {
        Some((0..e).fold(period, |period, _| if is_period(period / p) { period / p } else { period }))
    };
    if gcd(base, modulus) == 1 { over_factors(phi, phi, strip) } else { Some(0) }
}
