//! Primes and factors.

use dashu_base::{BitTest, Gcd, SquareRoot};
use dashu_int::UBig;
use dashu_int::fast_div::ConstDivisor;

use super::budget::{Fault, Meter};
use crate::number::Number;

/// The first thirteen decide every number below 3.3e24 (Sorenson and Webster, 2017). Past that the test is probable.
const WITNESSES: [u8; 20] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61, 67, 71];
/// Trial division goes this far, after which Pollard's rho is the faster.
const TRIAL_DIVISORS: u64 = 2048;

/// The primes so far, by a sieve that doubles.
#[derive(Debug, Default)]
pub struct Primes {
    list: Vec<u32>,
    sieved: u64,
}

impl Primes {
    fn grow(&mut self, meter: &mut Meter) -> Result<(), Fault> {
        let (from, to) = (self.sieved.max(2), (2 * self.sieved).clamp(1024, self.sieved + (1 << 22)));
        meter.spend((to - from) as usize)?;
        u32::try_from(to).map_err(|_| Fault::Memory)?;
        let mut struck = vec![false; (to - from) as usize];
        let mut strike = |prime: u64| {
            let first = from.next_multiple_of(prime).max(prime * prime);
            (first..to).step_by(prime as usize).for_each(|multiple| struck[(multiple - from) as usize] = true);
        };
        if self.list.is_empty() {
            (2..=to.isqrt()).for_each(strike);
        } else {
            self.list
                .iter()
                .map(|&prime| u64::from(prime))
                .take_while(|prime| prime * prime < to)
                .for_each(&mut strike);
        }
        let found: Vec<u32> = (from..to).filter(|n| !struck[(n - from) as usize]).map(|prime| prime as u32).collect();
        meter.keep(4 * found.len())?;
        self.list.extend(found);
        self.sieved = to;
        Ok(())
    }

    /// From 0.
    pub fn nth(&mut self, place: usize, meter: &mut Meter) -> Result<i64, Fault> {
        while self.list.len() <= place {
            self.grow(meter)?;
        }
        Ok(self.list[place].into())
    }

    pub fn count_up_to(&mut self, most: u64, meter: &mut Meter) -> Result<i64, Fault> {
        while self.sieved <= most {
            self.grow(meter)?;
        }
        Ok(self.list.partition_point(|&prime| u64::from(prime) <= most) as i64)
    }
}

/// 2, 3, and the numbers prime to both.
fn trial_divisors() -> impl Iterator<Item = u64> {
    [2, 3].into_iter().chain((6..TRIAL_DIVISORS).step_by(6).flat_map(|six| [six - 1, six + 1]))
}

pub fn is_prime(number: &UBig, meter: &mut Meter) -> Result<bool, Fault> {
    match u64::try_from(number) {
        Ok(small) if small < 1 << 20 => {
            meter.spend(4 + small.isqrt() as usize / 32)?;
            Ok(small > 1
                && trial_divisors().take_while(|d| d * d <= small).all(|d| !(small as u32).is_multiple_of(d as u32)))
        }
        _ if trial_divisors().take(20).any(|divisor| number % divisor == 0) => meter.spend(20).map(|()| false),
        _ => passes_miller_rabin(number, meter),
    }
}

fn passes_miller_rabin(odd: &UBig, meter: &mut Meter) -> Result<bool, Fault> {
    let (ring, even, bits) = (ConstDivisor::new(odd.clone()), odd - 1u8, odd.bit_len());
    let twos = even.trailing_zeros().unwrap_or(0);
    let (one, minus_one) = (ring.reduce(1u8), ring.reduce(even.clone()));
    // Three witnesses decide every number below 25,326,001, and five those below 2.1e12 (Jaeschke, 1993).
    for &witness in &WITNESSES[..if bits <= 24 {
        3
    } else if bits <= 40 {
        5
    } else {
        WITNESSES.len()
    }] {
        meter.spend(bits.saturating_mul(2 + (bits / 64).pow(2)))?;
        let first = ring.reduce(witness).pow(&(&even >> twos));
        let mut squares = std::iter::successors(Some(first.clone()), |power| Some(power.sqr())).take(twos);
        if first != one && !squares.any(|power| power == minus_one) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The primes of a positive number, rising, each with its exponent.
pub fn factors(number: &UBig, meter: &mut Meter) -> Result<Vec<(Number, i64)>, Fault> {
    let (mut rest, mut primes) = (number.clone(), Vec::<Number>::new());
    for divisor in trial_divisors() {
        if u64::try_from(&rest).is_ok_and(|small| small < divisor * divisor) {
            primes.extend((!rest.is_one()).then(|| std::mem::replace(&mut rest, UBig::ONE).into()));
            break;
        }
        while meter.spend(1 + rest.bit_len() / 64).map(|()| &rest % divisor == 0)? {
            rest /= divisor;
            primes.push((divisor as i64).into());
        }
    }
    let mut waiting = if rest.is_one() { Vec::new() } else { vec![rest] };
    while let Some(part) = waiting.pop() {
        if is_prime(&part, meter)? {
            primes.push(part.into());
        } else {
            let divisor = proper_divisor(&part, meter)?;
            waiting.extend([part / &divisor, divisor]);
        }
    }
    primes.sort();
    Ok(primes.chunk_by(|a, b| a == b).map(|same| (same[0].clone(), same.len() as i64)).collect())
}

/// Pollard's rho, with Floyd's cycle finding and one gcd for a run of steps.
fn proper_divisor(composite: &UBig, meter: &mut Meter) -> Result<UBig, Fault> {
    let (ring, root) = (ConstDivisor::new(composite.clone()), composite.sqrt());
    if root.sqr() == *composite {
        return Ok(root);
    }
    for attempt in 1u64.. {
        // A long run may close the cycles of all factors at once, so later attempts take short ones.
        let (run, shift) = ((32 / attempt).max(1), ring.reduce(attempt));
        let (mut slow, mut fast, mut divisor) = (ring.reduce(2u8), ring.reduce(2u8), UBig::ONE);
        while divisor.is_one() {
            meter.spend(run as usize * (12 + (composite.bit_len() / 32).pow(2)) + 40)?;
            let mut product = ring.reduce(1u8);
            for _ in 0..run {
                (slow, fast) = (slow.sqr() + &shift, (fast.sqr() + &shift).sqr() + &shift);
                product *= &slow - &fast;
            }
            divisor = product.residue().gcd(composite);
        }
        if divisor != *composite {
            return Ok(divisor);
        }
    }
    Err(Fault::Steps)
}

/// Of a positive number, rising.
pub fn divisors(number: &UBig, meter: &mut Meter) -> Result<Vec<Number>, Fault> {
    let mut divisors = vec![Number::ONE];
    for (prime, exponent) in factors(number, meter)? {
        let known = divisors.len();
        // Each is a product, a place in the list and a share of the sorting.
        meter.spend((known * exponent as usize).saturating_mul(8 + number.bit_len() / 8))?;
        for place in 0..known * exponent as usize {
            divisors.push(&divisors[place] * &prime);
        }
    }
    divisors.sort_unstable();
    Ok(divisors)
}
