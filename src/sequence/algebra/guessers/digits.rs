//! Rules that give `a(base·m + digit)` from `a(m)`, `a(m + 1)` and `m`.

use super::super::modular::{Equations, residue};
use super::super::rule::{Digits, Step, Strand};
use super::{Fit, head, list_bits};

/// The parts of a [`Step`] that may be used together, simplest first.
const SUPPORTS: [&[usize]; 8] = [&[3], &[0], &[0, 3], &[2, 3], &[0, 1], &[0, 2, 3], &[0, 1, 3], &[0, 1, 2, 3]];

pub fn divide_and_conquer(terms: &[i64]) -> Vec<Fit> {
    let terms = head(terms, 256);
    let mut fits = Vec::new();
    if terms.len() < 8 {
        return fits;
    }
    // A sequence that starts at index 1 is tried with a zero in front.
    let padded = [&[0], terms].concat();
    for base in 2..=10 {
        fits.extend(fit(terms, base, 0, 0));
        fits.extend(fit(&padded, base, 0, 1));
    }
    fits.extend(fit(&padded, 2, 1, 1));
    fits.extend(fit(terms, 2, 1, 1).map(|fit| fit.after(&terms[..1])));
    fits
}

/// `values` are indexed from 0, and the rule is to give those from `start`.
fn fit(values: &[i64], base: usize, root: usize, start: usize) -> Option<Fit> {
    let found: Vec<(Step, usize)> = (0..base).map(|digit| step(values, base, digit, root)).collect::<Option<_>>()?;
    let steps: Vec<Step> = found.iter().map(|found| found.0).collect();
    if steps.iter().all(|step| step[..2] == [0, 0]) {
        return None;
    }
    let parameters = 1 + found.iter().map(|found| found.1).sum::<usize>();
    let bits = list_bits(&steps.concat()) + list_bits(&values[root..=root]);
    let rule = Digits { steps, root, seeds: [values[root], values[root + 1]], start };
    Some(Fit::new("divide and conquer", Strand::Digits(rule), parameters, 1.0 + 1.5 * base as f64, bits))
}

/// The simplest step for one digit that has an equation to spare, and how many unknowns it had.
fn step(values: &[i64], base: usize, digit: usize, root: usize) -> Option<(Step, usize)> {
    let places = (root..).take_while(|m| base * m + digit < values.len());
    SUPPORTS.iter().filter(|support| digit > 0 || !support.contains(&1)).find_map(|support| {
        let mut equations = Equations::new(support.len() + 1);
        let holds = places.clone().all(|m| {
            let parts = [values[m], values[m + 1], m as i64, 1];
            let row = [values[base * m + digit]].into_iter().chain(support.iter().map(|&part| parts[part]));
            equations.admit(&mut row.map(residue).collect::<Vec<_>>())
        });
        let spare = places.clone().count() > support.len() + 1;
        let solution = (holds && spare).then(|| equations.solution())?.filter(|solution| solution[0] == 1)?;
        let mut step = [0; 4];
        support.iter().zip(&solution[1..]).for_each(|(&part, coefficient)| step[part] = -coefficient);
        Some((step, support.len()))
    })
}
