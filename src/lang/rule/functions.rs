//! The functions that the evaluator computes itself. The rest of the vocabulary it takes from their definitions.

use dashu_base::{Gcd as _, SquareRoot, UnsignedAbs};
use dashu_int::fast_div::ConstDivisor;
use dashu_int::{IBig, UBig};

use super::budget::{Fault, Meter};
use super::build::compare;
use super::primes::{Primes, is_prime};
use super::vocabulary::Function::{self, *};
use crate::number::Number;

pub fn is_built_in(function: Function) -> bool {
    matches!(function, Factorial | Abs | Min | Max | TotenDiv | TotenMod | PowMod | Gcd | Binomial | Fibonacci)
        || matches!(function, Sqrtint | Sqrtnint | Row | Column | IsPrime | Prime | PrimePi | BitAnd)
}

/// An operator, or another function of two numbers.
#[inline]
pub fn binary(function: Function, a: &Number, b: &Number, meter: &mut Meter) -> Result<Number, Fault> {
    if let (&Number::Small(a), &Number::Small(b)) = (a, b) {
        let narrow = match function {
            Add => a.checked_add(b),
            Sub => a.checked_sub(b),
            Mul => a.checked_mul(b),
            Quotient if b > 0 => Some(a.div_euclid(b)),
            Mod if b > 0 => Some(a.rem_euclid(b)),
            Div if a.checked_rem(b) == Some(0) => Some(a / b),
            Pow => u32::try_from(b).ok().and_then(|exponent| a.checked_pow(exponent)),
            Eq => Some((a == b).into()),
            Ne => Some((a != b).into()),
            Lt => Some((a < b).into()),
            Le => Some((a <= b).into()),
            Gt => Some((a > b).into()),
            Ge => Some((a >= b).into()),
            TotenDiv => a.checked_div(b),
            TotenMod => a.checked_rem(b),
            _ => None,
        };
        if let Some(value) = narrow {
            return meter.spend(1).map(|()| Number::Small(value));
        }
    }
    wide(function, a, b, meter)
}

fn wide(function: Function, a: &Number, b: &Number, meter: &mut Meter) -> Result<Number, Fault> {
    let (is_whole, outside) = (a.is_integer() && b.is_integer(), Fault::Domain(function));
    match function {
        _ if !is_whole || function == Gcd => meter.spend_on_gcd(a.bits(), b.bits())?,
        Mul | Div | Quotient | Mod | TotenDiv | TotenMod => meter.spend_on_product(a.bits(), b.bits())?,
        _ => meter.spend(8 + a.bits().max(b.bits()) / 256)?,
    }
    let integers = || a.integer().zip(b.integer()).ok_or(outside);
    Ok(match function {
        Add => a + b,
        Sub => a - b,
        Mul => a * b,
        Div => {
            // A quotient that is not whole is reduced, which must be paid for before it is done.
            if a.bits().min(b.bits()) > 4096 && a.div_mod(b).is_some_and(|(_, rest)| !rest.is_zero()) {
                meter.spend_on_gcd(a.bits(), b.bits())?;
            }
            a.checked_div(b).ok_or(Fault::DivisionByZero)?
        }
        Quotient => a.div_mod(b).ok_or(Fault::DivisionByZero)?.0,
        Mod => a.div_mod(b).ok_or(Fault::DivisionByZero)?.1,
        Pow => power(a, b, meter)?,
        Eq | Ne | Lt | Le | Gt | Ge => compare(function, a, b).into(),
        Min => a.min(b).clone(),
        Max => a.max(b).clone(),
        TotenDiv | TotenMod | Gcd if b.is_zero() => {
            if function == Gcd {
                a.abs()
            } else {
                Number::ZERO
            }
        }
        TotenDiv => integers().map(|(a, b)| a / b)?.into(),
        TotenMod => integers().map(|(a, b)| a % b)?.into(),
        Gcd => integers().map(|(a, b)| a.gcd(b))?.into(),
        BitAnd => (natural(a, function)? & natural(b, function)?).into(),
        Sqrtnint => {
            meter.spend_on_gcd(a.bits(), a.bits())?;
            let degree = b.small().filter(|&degree| degree > 0).ok_or(outside)? as usize;
            natural(a, function)?.nth_root(degree.min(a.bits() + 1)).into()
        }
        Binomial => binomial(a, b, meter)?,
        _ => return Err(Fault::Inexact),
    })
}

fn natural(number: &Number, function: Function) -> Result<UBig, Fault> {
    number.integer().and_then(|integer| integer.try_into().ok()).ok_or(Fault::Domain(function))
}

/// A count of steps or of terms.
fn count(number: &Number, function: Function) -> Result<usize, Fault> {
    usize::try_from(natural(number, function)?).ok().filter(|&count| count < 1 << 48).ok_or(Fault::TooLarge)
}

/// With a fractional exponent, only a root that is exact has a value.
fn power(base: &Number, exponent: &Number, meter: &mut Meter) -> Result<Number, Fault> {
    let mut base = base.clone();
    if !exponent.is_integer() {
        let degree = Number::from(exponent.denominator());
        let mut root = |whole: Number| {
            let root = wide(Sqrtnint, &whole, &degree, meter).map_err(|_| Fault::Inexact)?;
            if power(&root, &degree, meter)? == whole { Ok(root) } else { Err(Fault::Inexact) }
        };
        base = root(base.numerator().into())?.checked_div(&root(base.denominator().into())?).ok_or(Fault::Inexact)?;
    }
    let times = exponent.numerator().unsigned_abs();
    let times = match base.small() {
        Some(-1..=1) if !times.is_zero() => 2 - &times % 2usize,
        _ => count(&times.into(), Pow)?,
    };
    let half = base.bits().saturating_mul(times) / 2;
    meter.spend_on_product(half, half)?;
    let power = base.pow(times);
    if exponent.is_negative() { Number::ONE.checked_div(&power).ok_or(Fault::DivisionByZero) } else { Ok(power) }
}

fn binomial(n: &Number, k: &Number, meter: &mut Meter) -> Result<Number, Fault> {
    if !k.is_integer() {
        return Err(Fault::Domain(Binomial));
    }
    let k = if n.is_integer() && !n.is_negative() { k.clone().min(n - k) } else { k.clone() };
    if k.is_negative() {
        return Ok(Number::ZERO);
    }
    let k = count(&k, Binomial)?;
    let above = falling(n, k, meter)?;
    binary(Div, &above, &falling(&(k as i64).into(), k, meter)?, meter)
}

/// `top*(top - 1)*…`, with so many factors. Halving keeps the operands of each product alike in size.
fn falling(top: &Number, factors: usize, meter: &mut Meter) -> Result<Number, Fault> {
    if factors.saturating_mul(top.bits()) > 2 * super::budget::MOST_BITS {
        return Err(Fault::TooLarge);
    } else if factors <= 8 {
        return (0..factors as i64)
            .try_fold(Number::ONE, |so_far, by| binary(Mul, &so_far, &(top - &by.into()), meter));
    }
    let upper = falling(top, factors / 2, meter)?;
    binary(Mul, &upper, &falling(&(top - &(factors as i64 / 2).into()), factors - factors / 2, meter)?, meter)
}

pub fn unary(function: Function, a: &Number, primes: &mut Primes, meter: &mut Meter) -> Result<Number, Fault> {
    meter.spend(1 + a.bits() / 256)?;
    Ok(match function {
        Neg => -a,
        Not => a.is_zero().into(),
        Abs => a.abs(),
        Floor => wide(Quotient, &a.numerator().into(), &a.denominator().into(), meter)?,
        Numerator => a.numerator().into(),
        Denominator => a.denominator().into(),
        Factorial => falling(a, count(a, function)?, meter)?,
        Fibonacci => fibonacci(count(a, function)?, meter)?,
        Sqrtint => {
            meter.spend_on_product(a.bits(), a.bits())?;
            natural(a, function)?.sqrt().into()
        }
        Row | Column => {
            meter.spend_on_product(a.bits(), a.bits())?;
            let place = natural(a, function)?;
            let row = ((&place * 8u8 + 1u8).sqrt() - 1u8) / 2u8;
            if function == Row { row } else { place - (&row + 1u8) * row / 2u8 }.into()
        }
        IsPrime => (!a.is_negative() && is_prime(&natural(a, function)?, meter)?).into(),
        Prime => primes.nth(count(a, function)?.checked_sub(1).ok_or(Fault::Domain(Prime))?, meter)?.into(),
        PrimePi if a.is_negative() => Number::ZERO,
        PrimePi => primes.count_up_to(count(a, function)? as u64, meter)?.into(),
        _ => return Err(Fault::Inexact),
    })
}

/// By doubling the index.
fn fibonacci(n: usize, meter: &mut Meter) -> Result<Number, Fault> {
    meter.spend_on_product(n, n / 2)?;
    let (mut now, mut next) = (IBig::ZERO, IBig::ONE);
    for bit in (0..usize::BITS - n.leading_zeros()).rev() {
        let (even, odd) = (&now * (&next * 2u8 - &now), &now * &now + &next * &next);
        (now, next) = if n >> bit & 1 == 0 { (even, odd) } else { (odd.clone(), even + odd) };
    }
    Ok(now.into())
}

/// `base^exponent % modulus`.
pub fn power_modulo(base: &Number, exponent: &Number, modulus: &Number, meter: &mut Meter) -> Result<Number, Fault> {
    let whole = (base.integer(), natural(exponent, PowMod), natural(modulus, PowMod));
    match whole {
        (Some(base), Ok(times), Ok(size)) if size > UBig::ONE => {
            meter.spend((exponent.bits() + 8).saturating_mul(2 + (modulus.bits() / 64).pow(2)))?;
            Ok(ConstDivisor::new(size).reduce(base).pow(&times).residue().into())
        }
        _ => binary(Mod, &power(base, exponent, meter)?, modulus, meter),
    }
}
