//! The floor of a line with a quadratic slope, as a formula in integers.

use super::super::super::problem::{Guess, Problem};
use super::super::candidate::{Candidate, confirmed, small_head};
use crate::lang::rule::{Expr, Function, Linear, number_bits};
use crate::sequence::integers::{gcd, is_square};

const FEWEST_TERMS: usize = 10;
const LARGEST_RADICAND: i64 = 50;
const LARGEST_DIVISOR: i64 = 12;
const LARGEST_SLOPE: f64 = 1000.0;
/// Some root lies near any slope, so a simple fraction that fits as well must come out shorter.
const KIND_BITS: f64 = 7.0;
/// The slope multiplies `(stride*n + shift)/stride`, and a half may be added. Each has its bits.
const PHASES: [(i64, i64, bool, f64); 8] = [
    (1, 0, false, 0.0),
    (1, 0, true, 3.0),
    (2, -1, false, 3.0),
    (2, -1, true, 5.0),
    (3, -1, false, 5.5),
    (3, -2, false, 5.5),
    (4, -1, false, 6.0),
    (4, -3, false, 6.0),
];

pub fn beatty(problem: &Problem) -> Vec<Guess> {
    let terms = small_head(problem, 128);
    let (least, most) = (terms.iter().min().unwrap_or(&0), terms.iter().max().unwrap_or(&0));
    if most.abs_diff(*least) != 1 || most.abs() > 1 << 16 {
        return confirmed(problem, lines(&terms));
    }
    // Two values make a Sturmian word, if they are the steps of such a line.
    let sums = terms.iter().scan(0, |sum, term| Some(*sum + term).inspect(|&next| *sum = next));
    let steps = |line: Candidate| {
        let at = |by: i64| line.rule.main().at(&[Expr::var("n") + by]);
        Candidate::formula(line.found_by, line.rule.offset(), at(0) - at(-1), line.bits + 2.0)
    };
    confirmed(problem, lines(&sums.collect::<Vec<_>>()).into_iter().map(steps))
}

fn lines(terms: &[i64]) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    let Some((low, high)) = terms.get(1..).filter(|_| terms.len() >= FEWEST_TERMS).and_then(slopes) else {
        return Vec::new();
    };
    for radicand in (2..=LARGEST_RADICAND).filter(|&radicand| !is_square(radicand)) {
        for (divisor, sign) in (1..=LARGEST_DIVISOR).flat_map(|divisor| [(divisor, 1), (divisor, -1)]) {
            let root = libm::sqrt(radicand as f64) * sign as f64;
            let whole = (low * divisor as f64 - root).ceil() as i64;
            if whole as f64 + root > high * divisor as f64 {
                continue;
            }
            // The slope is a root of a quadratic, whose discriminant and leading coefficient measure how simple it is.
            let common = gcd(gcd(divisor * divisor, 2 * whole * divisor), whole * whole - radicand);
            let slope_bits = libm::log2((4 * divisor.pow(4) * radicand) as f64 / (common as f64).powi(3));
            for ((stride, shift, is_rounded, bits), start) in
                PHASES.into_iter().flat_map(|phase| [0, 1, 2].map(|start| (phase, start)))
            {
                // floor((whole*m + sign*sqrt(radicand)*m)/over), where the root is never whole.
                let twice = 1 + i64::from(is_rounded);
                let (over, nudge) = (twice * stride * divisor, (twice - 1) * stride * divisor - i64::from(sign < 0));
                let at = |n: i64| {
                    let m = twice * (stride * n + shift);
                    (whole * m + sign * (radicand * m * m).isqrt() + nudge).div_euclid(over)
                };
                let added = terms[1] - at(start + 1);
                if (start..).zip(terms).skip(1).all(|(n, &term)| at(n) + added == term) {
                    let m = Expr::var("n") * stride + shift;
                    let root = Function::Sqrtint.of([m.clone().pow(2) * (twice * twice * radicand)]);
                    let line = Linear::of(&(m * (twice * whole) + root * sign + (nudge + added * over))).expr();
                    let body = if over == 1 { line } else { Function::Floor.of([line / over]) };
                    let bits =
                        KIND_BITS + slope_bits + bits + 2.0 * number_bits(&added.into()) + (start / 2 * 2) as f64;
                    candidates.push(Candidate::formula("Beatty sequence", start, body, bits));
                }
            }
        }
    }
    // A longer rule is no rival, since its slope was chosen from many that lie as near.
    let least = candidates.iter().map(|one| one.bits).fold(f64::INFINITY, f64::min);
    candidates.retain(|one| one.bits <= least + 1.0);
    candidates
}

/// The positive slopes of the lines that pass through every term once rounded down, unless the terms are in line.
fn slopes(terms: &[i64]) -> Option<(f64, f64)> {
    let (mut low, mut high) = (0.0, LARGEST_SLOPE);
    terms.iter().all(|term| term.abs() < 1 << 32).then_some(())?;
    for distance in 1..terms.len() {
        for (before, after) in terms.iter().zip(&terms[distance..]) {
            low = f64::max(low, (after - before - 1) as f64 / distance as f64);
            high = f64::min(high, (after - before + 1) as f64 / distance as f64);
        }
        (low < high).then_some(())?;
    }
    terms.windows(2).any(|pair| pair[1] - pair[0] != terms[1] - terms[0]).then_some((low, high))
}
