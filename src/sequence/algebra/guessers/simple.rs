//! Polynomials and periods, each perhaps after some literal terms.

use super::super::rule::{Polynomial, Product, Recurrence, Strand};
use super::{Fit, exception_bits, head, integer_bits, list_bits};

/// Differences of this order of 64-bit terms still fit in 128 bits.
const MAX_DEGREE: usize = 40;
/// The longest period of the exponents of an eta quotient.
const MAX_LEVEL: usize = 72;

pub fn polynomial(terms: &[i64]) -> Option<Fit> {
    let terms = head(terms, 256);
    let wide = |terms: &[i64]| terms.iter().map(|&term| i128::from(term)).collect::<Vec<_>>();
    let difference = |row: &mut Vec<i128>| *row = row.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let mut row = wide(terms);
    let (skipped, degree) = (0..=MAX_DEGREE)
        .map(|degree| {
            difference(&mut row);
            (row.iter().rposition(|&value| value != 0).map_or(0, |last| last + 1), degree)
        })
        .filter(|(skipped, degree)| skipped + degree + 1 < terms.len())
        .min_by_key(|(skipped, degree)| skipped + degree)?;
    let mut row = wide(&terms[skipped..=skipped + degree]);
    let mut differences = Vec::new();
    while let Some(&first) = row.first() {
        differences.push(first);
        difference(&mut row);
    }
    let bits = differences.iter().map(|&value| integer_bits(value)).sum();
    Some(
        Fit::new("polynomial", Strand::Polynomial(Polynomial { differences }), degree + 1, 0.0, bits)
            .needing(degree / 3 + skipped)
            .after(&terms[..skipped]),
    )
}

pub fn periodic(terms: &[i64]) -> Option<Fit> {
    // Knuth, Morris and Pratt's borders of the reversed terms give the least period of every tail.
    let reversed: Vec<i64> = terms.iter().rev().copied().collect();
    let mut borders = vec![0; terms.len()];
    for end in 1..terms.len() {
        let mut border = borders[end - 1];
        while border > 0 && reversed[end] != reversed[border] {
            border = borders[border - 1];
        }
        borders[end] = border + usize::from(reversed[end] == reversed[border]);
    }
    let (end, &repeated) = borders.iter().enumerate().max_by_key(|&(_, border)| border)?;
    let (period, initial) = (end + 1 - repeated, &terms[..terms.len() - repeated]);
    if period == 1 {
        return None;
    }
    let strand = Strand::Recurrence(Recurrence::new(initial.to_vec(), vec![Product::linear(1, period)]));
    Some(
        Fit::new("periodic", strand, initial.len(), 1.0 + exception_bits(initial.len() - period), list_bits(initial))
            .needing(initial.len().min(period / 2 + 16)),
    )
}

/// The exponents of a product of a few powers of Euler's function at `x^d`, given its power for each `d` from 1.
pub fn eta_quotient(powers: &[i64]) -> Option<Fit> {
    let used: Vec<(usize, i64)> = (1..).zip(powers.iter().copied()).filter(|&(_, power)| power != 0).collect();
    let period =
        used.iter().try_fold(1, |period, (d, _)| Some(num_integer::lcm(period, *d)).filter(|&lcm| lcm <= MAX_LEVEL))?;
    let exponent = |k: usize| {
        used.iter().filter(|(d, _)| k.is_multiple_of(*d)).try_fold(0i64, |sum, part| sum.checked_add(part.1))
    };
    let initial = (1..=period).map(exponent).collect::<Option<_>>()?;
    let strand = Strand::Recurrence(Recurrence::new(initial, vec![Product::linear(1, period)]));
    let bits = used.iter().map(|&(d, power)| (2.0 * d as f64).log2() + integer_bits(power)).sum();
    Some(Fit::new("eta quotient", strand, used.last()?.0, used.len() as f64, bits).needing(used.len()))
}
