//! Triangles read by rows, and marks at growing distances.

use super::super::modular::{Equations, multiply, residue};
use super::super::rule::{MONOMIALS, Marks, Strand, Triangle, cells};
use super::{Fit, head, integer_bits, linear_recurrence, list_bits, polynomial};

pub fn triangles(terms: &[i64]) -> Vec<Fit> {
    let terms = head(terms, 128);
    let mut fits = Vec::new();
    for skipped in 0..terms.len().min(2) {
        for (width, growth) in [(1, 1), (2, 1), (3, 1), (1, 2), (2, 2), (3, 2)] {
            let forms = [(3, false), (6, false), (3, true), (6, true)].into_iter();
            let found = forms.filter_map(|(parts, ratios)| triangle(&terms[skipped..], width, growth, parts, ratios));
            fits.extend(found.take(1).map(|fit| fit.after(&terms[..skipped])));
        }
    }
    fits
}

/// Fits the first `parts` monomials to the cells, or to the ratios of neighbours in a row.
fn triangle(terms: &[i64], width: usize, growth: usize, parts: usize, ratios: bool) -> Option<Fit> {
    let parts_below = if ratios { parts } else { 1 };
    let mut equations = Equations::new(parts_below + parts);
    let mut edges = 0;
    for (n, (row, column)) in cells(width, growth).take(terms.len()).enumerate() {
        if ratios && column == 0 {
            edges += 1;
            continue;
        }
        let monomials = MONOMIALS.map(|(i, j)| (row.pow(i as u32) * column.pow(j as u32)) as u64);
        let times = |count: usize, term: i64| monomials[..count].iter().map(move |&m| multiply(m, residue(term)));
        let mut equation: Vec<u64> =
            times(parts_below, terms[n]).chain(times(parts, if ratios { terms[n - 1] } else { 1 })).collect();
        if !equations.admit(&mut equation) {
            return None;
        }
    }
    let solution = equations.solution()?;
    let (below, above) =
        (solution[..parts_below].to_vec(), solution[parts_below..].iter().map(|c| c.wrapping_neg()).collect());
    let rule = Triangle { width, growth, above, below, edge: ratios.then_some(terms[0]) };
    let shape_bits = (1 + width + growth) as f64;
    Some(Fit::new("triangle", Strand::Triangle(rule), solution.len() - 1 + edges, shape_bits, list_bits(&solution)))
}

/// For a sequence of two values, either of which may be the marked one.
pub fn marks(terms: &[i64]) -> Vec<Fit> {
    let Some(&other) = terms.iter().find(|&&term| term != terms[0]) else { return Vec::new() };
    if terms.iter().any(|&term| term != terms[0] && term != other) {
        return Vec::new();
    }
    let mut fits = Vec::new();
    for (usual, marked) in [(terms[0], other), (other, terms[0])] {
        let places: Vec<usize> = (0..terms.len()).filter(|&n| terms[n] == marked).collect();
        let gaps: Vec<i64> = places.windows(2).map(|pair| (pair[1] - pair[0]) as i64).collect();
        // Gaps that do not grow make a period, or a word whose start often looks like one.
        if !gaps.is_sorted() {
            continue;
        }
        for mut inner in [polynomial(&gaps), linear_recurrence(&gaps)].into_iter().flatten() {
            if inner.rule.prefix.is_empty() && inner.parameters < gaps.len() && gaps[gaps.len() / 2] > gaps[0] {
                let rule = Marks { usual, marked, first: places[0], gaps: Box::new(inner.rule.strands.remove(0)) };
                let bits = inner.number_bits + list_bits(&[usual, marked]) + integer_bits(places[0] as i64);
                let parameters = places[inner.parameters] + 1;
                fits.push(Fit::new("run lengths", Strand::Marks(rule), parameters, inner.shape_bits, bits));
            }
        }
    }
    fits
}
