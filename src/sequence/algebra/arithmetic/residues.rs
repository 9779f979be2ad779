//! Arithmetic modulo a number: orders, power residues, quadratic characters and linear congruential generators.

use num_integer::Integer;

use super::super::problem::{Guess, Problem};
use super::candidate::{Candidate, choice_bits, confirmed, is_rising, small_head};
use crate::lang::rule::{Expr, Rule};
use crate::sequence::integers::{gcd, kronecker, power_modulo, prime};

const FEWEST_TERMS: usize = 8;
const LONGEST_WAIT: i64 = 10_000;
const LARGEST_NUMBER: i64 = 16;
const KIND_BITS: f64 = 6.0;

/// A template in a number c and the modulus M; the numbers; and whether a state `(u, v)` ends the wait, where a step
/// takes it to `(v, c*v + u)` if the last is true, and else to `(c*u, 0)`.
type Wait = (&'static str, std::ops::RangeInclusive<i64>, fn([i64; 3]) -> bool, bool);

const WAITS: [Wait; 4] = [
    ("order(c, M)", 2..=LARGEST_NUMBER, |[u, _, m]| (u - 1) % m == 0, false),
    (
        "if(gcd(c, M) == 1, first(k >= 1 if (c^k % M + 1) % M == 0 or c^k % M == 1), 0)",
        2..=LARGEST_NUMBER,
        |[u, _, m]| u == 1 || (u + 1) % m == 0,
        false,
    ),
    (
        "iterate(k = 1 -> k + 1, u = 1 % M -> v, v = c % M -> (c*v + u) % M, while u != 0, k)",
        1..=4,
        |[u, ..]| u == 0,
        true,
    ),
    (
        "iterate(k = 1 -> k + 1, u = 1 % M -> v, v = c % M -> (c*v + u) % M, while u != 0 or v != 1 % M, k)",
        1..=4,
        |[u, v, m]| u == 0 && v == 1 % m,
        true,
    ),
];

/// How many steps the powers of a number or a Lucas sequence take to return, modulo a line in n or the primes.
pub fn orders(problem: &Problem) -> Vec<Guess> {
    let (terms, mut candidates) = (small_head(problem, 32), Vec::new());
    if terms.len() < FEWEST_TERMS || terms.is_sorted() || terms.iter().any(|term| !(0..=LONGEST_WAIT).contains(term)) {
        return Vec::new();
    }
    // A stride of 0 stands for the primes.
    let lines = (1..=LARGEST_NUMBER).flat_map(|stride| (-stride..=2).map(move |shift| (stride, shift)));
    for (stride, shift) in lines.chain((0..4).map(|skipped| (0, skipped))) {
        let modulus = |n: i64| if stride == 0 { prime(n + shift).unwrap_or(1) } else { stride * n + shift };
        for (text, c, is_over, is_lucas) in
            WAITS.into_iter().flat_map(|(text, all, is_over, kind)| all.map(move |c| (text, c, is_over, kind)))
        {
            let takes = |(n, &steps): (i64, &i64)| {
                let (m, mut state) = (modulus(n), if is_lucas { [0, 1] } else { [1, 0] });
                let ends = |_: &i64| {
                    state =
                        if is_lucas { [state[1] % m, (c * state[1] + state[0]) % m] } else { [c * state[0] % m, 0] };
                    is_over([state[0], state[1], m])
                };
                if is_lucas || gcd(c, m) == 1 { (1..=steps).find(ends) == Some(steps) } else { steps == 0 }
            };
            if (1..).zip(&terms).skip(1).all(takes) {
                let m = Expr::template(
                    if stride == 0 { "prime(n + b)" } else { "s*n + b" },
                    &[("s", stride.into()), ("b", shift.into())],
                );
                let bits = KIND_BITS + choice_bits(c) + choice_bits(stride.max(1)) + choice_bits(shift.abs() + 1);
                candidates.push(Candidate::formula(
                    "modular order",
                    1,
                    Expr::template(text, &[("c", c.into()), ("M", m)]),
                    bits,
                ));
            }
        }
    }
    confirmed(problem, candidates)
}

/// `a(n) = (factor*a(n-1) + added) % modulus`. The modulus divides every determinant of successive differences.
pub fn congruential(problem: &Problem) -> Vec<Guess> {
    const MOST_TRIED: i128 = 256;
    let terms: Vec<i128> = small_head(problem, 32).into_iter().map(i128::from).collect();
    if terms.len() < 7 || terms.iter().any(|term| !(0..1 << 62).contains(term)) {
        return Vec::new();
    }
    let steps: Vec<i128> = terms.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let multiple = steps.windows(3).fold(0, |all, step| all.gcd(&(step[0] * step[2] - step[1] * step[1])));
    let with_modulus = |modulus: i128| {
        // A step that shares a factor with the modulus fixes the multiplier only up to a multiple of the rest.
        let step = steps.windows(2).min_by_key(|step| step[0].gcd(&modulus))?;
        let inverse = step[0].rem_euclid(modulus).extended_gcd(&modulus);
        let period = modulus / inverse.gcd;
        let least = (inverse.x * (step[1] / inverse.gcd)).rem_euclid(period);
        (0..inverse.gcd.min(MOST_TRIED)).map(|more| least + more * period).find_map(|factor| {
            let added = (terms[1] - factor * terms[0]).rem_euclid(modulus);
            let follows = |pair: &[i128]| (factor * pair[0] + added) % modulus == pair[1];
            terms.windows(2).all(follows).then_some([factor, added, modulus].map(|number| Expr::from(number as i64)))
        })
    };
    let moduli = (1..=MOST_TRIED).rev().filter(|share| multiple % share == 0).map(|share| multiple / share);
    let candidate = moduli.filter(|modulus| (2..=1 << 62).contains(modulus)).find_map(with_modulus).map(
        |[factor, added, modulus]| {
            let body = (factor * Expr::template("a(n - 1)", &[]) + added) % modulus;
            Candidate {
                bits: body.bits() / 2.0,
                rule: Rule::recurrence(0, vec![(terms[0] as i64).into()], body),
                found_by: "congruential",
            }
        },
    );
    confirmed(problem, candidate)
}

const LARGEST_MODULUS: i64 = 500;

/// The residues that are squares, cubes or other powers, or those that are not.
pub fn power_residues(problem: &Problem) -> Vec<Guess> {
    let (terms, mut candidates) = (small_head(problem, 128), Vec::new());
    if terms.len() < FEWEST_TERMS || !is_rising(&terms) || !(0..LARGEST_NUMBER).contains(&terms[0]) {
        return Vec::new();
    }
    let last = terms[terms.len() - 1].min(LARGEST_MODULUS);
    for (modulus, power) in
        (last + 1..=LARGEST_MODULUS.min(3 * last)).flat_map(|modulus| (2..=6).map(move |power| (modulus, power)))
    {
        let mut is_power = vec![false; modulus as usize];
        (0..modulus).for_each(|base| is_power[power_modulo(base, power, modulus) as usize] = true);
        let (first, wanted) = (terms[0].min(1), terms[0] < 2);
        if (first..=last).filter(|&k| is_power[k as usize] == wanted).eq(terms.iter().copied()) {
            let not = if wanted { "" } else { "not" };
            let text =
                format!("nth(n, k >= {first} if {not} exists(j = 1..{modulus} if (j^{power} - k) % {modulus} == 0))");
            let bits = KIND_BITS + choice_bits(modulus) + choice_bits(power);
            candidates.push(Candidate::formula("filter", 1, Expr::template(&text, &[]), bits));
        }
    }
    confirmed(problem, candidates)
}

/// Kronecker's symbol with n above or below.
pub fn characters(problem: &Problem) -> Vec<Guess> {
    let (terms, mut candidates) = (small_head(problem, 64), Vec::new());
    let numbers =
        (-LARGEST_MODULUS..=LARGEST_MODULUS).filter(|_| terms.len() >= 2 * FEWEST_TERMS && terms.contains(&-1));
    for (number, (start, is_above)) in
        numbers.flat_map(|number| [(0, true), (1, true), (0, false), (1, false)].map(|way| (number, way)))
    {
        let at = |n: i64| if is_above { kronecker(n, number) } else { kronecker(number, n) };
        if (start..).zip(&terms).skip(1).all(|(n, &term)| at(n) == Some(term)) {
            let body =
                Expr::template(if is_above { "kronecker(n, m)" } else { "kronecker(m, n)" }, &[("m", number.into())]);
            candidates.push(Candidate::formula("closed form", start, body, 3.0 + choice_bits(number.abs() + 1)));
        }
    }
    confirmed(problem, candidates)
}
