//! `floor(n·x + y)` for a quadratic irrational x.

use num_integer::Integer;

use super::super::rule::{Beatty, Strand};
use super::{Fit, head, integer_bits};

const MAX_RADICAND: i64 = 50;
const MAX_DIVISOR: i64 = 12;
const MAX_SLOPE: i64 = 1000;
/// Some root lies near any slope, so a simple fraction that fits as well must come out shorter.
const IRRATIONAL_BITS: f64 = 9.0;
/// The bits, the denominator and the numerator of each fraction that may be added to n.
const OFFSETS: [(f64, i64, i64); 5] = [(3.0, 2, 1), (5.5, 3, 1), (5.5, 3, 2), (6.0, 4, 1), (6.0, 4, 3)];

/// Each simple slope that fits, perhaps after one literal term.
pub fn beatty(terms: &[i64]) -> Vec<Fit> {
    let terms = head(terms, 256);
    let after = |skipped: usize| slopes(&terms[skipped..]).into_iter().map(move |fit| fit.after(&terms[..skipped]));
    if terms.len() < 10 { Vec::new() } else { after(0).chain(after(1)).collect() }
}

fn slopes(terms: &[i64]) -> Vec<Fit> {
    let mut fits = Vec::new();
    let Some((low, high)) = slope_range(terms) else { return fits };
    for radicand in (2..=MAX_RADICAND).filter(|radicand| radicand.isqrt().pow(2) != *radicand) {
        for (divisor, subtracts) in (1..=MAX_DIVISOR).flat_map(|divisor| [(divisor, false), (divisor, true)]) {
            let root = (radicand as f64).sqrt() * if subtracts { -1.0 } else { 1.0 };
            let whole = (low * divisor as f64 - root).ceil() as i64;
            if whole as f64 + root > high * divisor as f64 {
                continue;
            }
            // The slope is a root of a quadratic, whose discriminant measures how simple it is.
            let common = (divisor * divisor).gcd(&(2 * whole * divisor)).gcd(&(whole * whole - radicand));
            let discriminant = (4 * divisor * divisor * radicand / (common * common)) as f64;
            let slope_bits = discriminant.log2() + ((divisor * divisor / common) as f64).log2();
            let plain = Beatty { whole, subtracts, radicand, divisor, nudge: 0, stride: 1, start: 1, constant: 0 };
            let rounded =
                Beatty { whole: 2 * whole, radicand: 4 * radicand, divisor: 2 * divisor, nudge: divisor, ..plain };
            let from = |start, rule| Beatty { start, ..rule };
            let forms =
                [(0.0, plain), (0.5, from(0, plain)), (3.0, from(2, plain)), (3.0, rounded), (3.0, from(0, rounded))];
            let offset = |(bits, stride, start)| (bits, Beatty { divisor: stride * divisor, stride, start, ..plain });
            for (form_bits, mut rule) in
                forms.into_iter().chain(OFFSETS.map(offset)).filter(|(_, rule)| rule.start > 0 || !subtracts)
            {
                let Ok(constant) = i64::try_from(i128::from(terms[0]) - rule.term(0)) else { continue };
                rule.constant = constant;
                if terms.iter().enumerate().all(|(n, &term)| rule.term(n) == i128::from(term)) {
                    let bits = IRRATIONAL_BITS + integer_bits(high as i64) + integer_bits(constant);
                    let form_bits = form_bits + 2.0 * (integer_bits(constant) - 1.0);
                    fits.push(Fit::new("Beatty sequence", Strand::Beatty(rule), 5, slope_bits + form_bits, bits));
                }
            }
        }
    }
    fits
}

/// The positive slopes of the lines that pass through every term once rounded down, unless the terms are in line.
fn slope_range(terms: &[i64]) -> Option<(f64, f64)> {
    let (mut low, mut high, mut bends) = (0.0, MAX_SLOPE as f64, false);
    for distance in 1..terms.len() {
        for (before, after) in terms.iter().zip(&terms[distance..]) {
            let rise = after.checked_sub(*before)?;
            bends |= distance == 1 && rise != terms[1] - terms[0];
            low = f64::max(low, (rise as f64 - 1.0) / distance as f64);
            high = f64::min(high, (rise as f64 + 1.0) / distance as f64);
        }
        if low >= high {
            return None;
        }
    }
    bends.then_some((low, high))
}
