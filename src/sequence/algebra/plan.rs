//! Which guessers see which transforms of the terms.

use rayon::prelude::*;

use super::evidence::Evidence;
use super::guessers::{self, Family, Fit, integer_bits};
use super::procedures;
use super::rule::Transform;
use super::transforms::{
    Simpler, differences, euler_exponents, moebius_inverse, partial_sums, ratios, read_backwards, read_in_base,
};

pub type Stage = fn(&[i64]) -> Vec<Fit>;

/// Cheap and common kinds first, since a rule that is beyond doubt ends the search.
pub const STAGES: [Stage; 7] = [basic, structured, recurrent, transformed, interleaved, rewritten, with_loops];

const MOST_STRANDS: usize = 8;
const TRANSFORM_BITS: f64 = 2.0;

fn basic(terms: &[i64]) -> Vec<Fit> {
    [guessers::polynomial(terms), guessers::periodic(terms), guessers::linear_recurrence(terms)]
        .into_iter()
        .flatten()
        .collect()
}

fn structured(terms: &[i64]) -> Vec<Fit> {
    let mut fits = guessers::cyclotomic(terms);
    fits.extend(guessers::beatty(terms));
    fits.extend(guessers::triangles(terms));
    fits.extend(guessers::marks(terms));
    fits.extend(guessers::divide_and_conquer(terms));
    fits
}

fn recurrent(terms: &[i64]) -> Vec<Fit> {
    [Family::Dense, Family::Special].into_iter().flat_map(|family| guessers::recurrences(terms, family)).collect()
}

fn transformed(terms: &[i64]) -> Vec<Fit> {
    let once = |terms: &[i64]| {
        let mut fits = basic(terms);
        fits.extend(guessers::recurrences(terms, Family::Dense));
        fits.extend(guessers::beatty(terms));
        fits.extend(guessers::marks(terms));
        fits.extend(guessers::divide_and_conquer(terms));
        fits
    };
    let twice = |terms: &[i64]| {
        let mut fits = once(terms);
        fits.extend(through(differences(terms), basic));
        fits.extend(through(differences(terms), guessers::divide_and_conquer));
        fits.extend(through(ratios(terms), basic));
        fits
    };
    let mut fits = through(differences(terms), twice);
    fits.extend(through(ratios(terms), twice));
    fits.extend(through(partial_sums(terms), once));
    fits
}

fn interleaved(terms: &[i64]) -> Vec<Fit> {
    let mut fits = strands(terms);
    fits.extend(through(differences(terms), strands));
    fits.extend(through(ratios(terms), strands));
    fits
}

fn rational(terms: &[i64]) -> Vec<Fit> {
    [basic(terms), guessers::cyclotomic(terms)].concat()
}

fn basic_or_dense(terms: &[i64]) -> Vec<Fit> {
    let mut fits = basic(terms);
    if !fits.iter().any(|fit| fit.rule.prefix.is_empty() && 3 * fit.parameters <= 2 * terms.len()) {
        fits.extend(guessers::recurrences(terms, Family::Dense));
    }
    fits
}

fn divisor_sums(terms: &[i64]) -> Vec<Fit> {
    procedures::divisor_sums(terms, |summands, is_plain| {
        [basic_or_dense(summands), if is_plain { guessers::cyclotomic(summands) } else { Vec::new() }].concat()
    })
}

fn rewritten(terms: &[i64]) -> Vec<Fit> {
    let readings = (2..10).map(|base| read_in_base(terms, base)).chain([read_backwards(terms)]);
    readings.flat_map(|reading| through(reading, basic_or_dense)).collect()
}

fn with_loops(terms: &[i64]) -> Vec<Fit> {
    // The running total of a count is often the sequence that people meet.
    let counts: [Stage; 5] = [
        divisor_sums,
        procedures::multiplicative,
        procedures::sums_of_powers,
        procedures::nested_recurrences,
        procedures::self_convolutions,
    ];
    let others: [Stage; 11] = [
        |terms| procedures::times_partitions(terms, rational).into_iter().collect(),
        procedures::eisenstein_series,
        procedures::expansions,
        procedures::closed_forms,
        procedures::arrays,
        procedures::congruential,
        procedures::triangle_recurrences,
        procedures::rounded_reals,
        procedures::orders,
        procedures::products,
        procedures::divisors,
    ];
    let direct = others.par_iter().chain(&counts).with_max_len(1).flat_map_iter(|guesser| guesser(terms));
    direct
        .chain(counts.par_iter().with_max_len(1).flat_map_iter(|guesser| through(differences(terms), guesser)))
        .collect()
}

/// For each number of strands, the shortest rule for every one of them, if all have one.
fn strands(terms: &[i64]) -> Vec<Fit> {
    let weave = |count: usize| {
        let fits = (0..count).map(|turn| {
            let strand: Vec<i64> = terms.iter().skip(turn).step_by(count).copied().collect();
            let mut fits = basic(&strand);
            if count <= 3 {
                fits.extend(guessers::recurrences(&strand, Family::Dense));
            }
            // A short strand of small numbers too easily seems to repeat.
            fits.retain(|fit| fit.guesser != "periodic" || 2 * fit.parameters < strand.len());
            Evidence::of(&strand).best_part(fits)
        });
        fits.collect::<Option<Vec<Fit>>>()?.into_iter().reduce(|mut all, fit| {
            all.rule.strands.extend(fit.rule.strands);
            Fit {
                guesser: "interleaved",
                parameters: all.parameters + fit.parameters,
                shape_bits: all.shape_bits + fit.shape_bits + TRANSFORM_BITS,
                number_bits: all.number_bits + fit.number_bits,
                least_confirmed: all.least_confirmed + fit.least_confirmed,
                rule: all.rule,
            }
        })
    };
    (2..=MOST_STRANDS.min(terms.len() / 2)).filter_map(weave).collect()
}

/// What `stage` finds for a transform of the terms, as rules for the terms themselves.
fn through(simpler: Simpler, stage: impl Fn(&[i64]) -> Vec<Fit>) -> Vec<Fit> {
    let Some((transform, inner)) = simpler else { return Vec::new() };
    let rebuild = |mut fit: Fit| {
        // Literal terms are printed before any transform, so they move outside it.
        let mut outer = transform;
        for literal in &mut fit.rule.prefix {
            match &mut outer {
                Transform::Differences(first) => *literal = std::mem::replace(first, first.checked_add(*literal)?),
                Transform::Ratios(first) => *literal = std::mem::replace(first, first.checked_mul(*literal)?),
                _ => return None,
            }
        }
        if let Transform::Differences(first) | Transform::Ratios(first) = transform {
            fit.parameters += 1;
            fit.number_bits += integer_bits(first);
        }
        fit.parameters += usize::from(matches!(transform, Transform::EulerProduct));
        fit.shape_bits += TRANSFORM_BITS;
        fit.rule.transforms.insert(0, outer);
        Some(fit)
    };
    stage(&inner).into_iter().filter_map(rebuild).collect()
}

/// Infinite products whose exponents are simple, perhaps after some zeros or one other term.
pub fn euler_products(terms: &[i64]) -> Vec<Fit> {
    let exponents = |terms: &[i64]| {
        let eta = moebius_inverse(terms).and_then(|powers| guessers::eta_quotient(&powers));
        // Exponents that settle are dull in themselves, but it is no accident when a series has them.
        let evidence = Evidence::of(terms);
        let settle = |fit: &Fit| fit.rule.prefix.is_empty() && terms.len() >= 2 * fit.parameters + 4;
        let fits = [basic(terms), guessers::marks(terms), procedures::multiplicative(terms)].concat();
        fits.into_iter().filter(|fit| evidence.allows_part(fit) || settle(fit)).chain(eta).collect()
    };
    let after = |skipped: usize| {
        let fits = through(euler_exponents(&terms[skipped..]), exponents);
        fits.into_iter().map(move |fit| Fit { guesser: "Euler product", ..fit.after(&terms[..skipped]) })
    };
    let zeros = terms.iter().take_while(|&&term| term == 0).count();
    (zeros..terms.len().min(zeros + 2)).flat_map(after).collect()
}
