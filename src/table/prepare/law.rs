//! Power laws and exponentials, which are straight lines once the right columns are coded by their logarithms.
//!
//! A logarithm costs a small processor dearly, so it is taken only where curves over the plain codes do far worse.

use super::super::algebra::{dot, invert};
use super::super::examples::Examples;
use super::super::learn::{Sample, trial};
use super::super::model::{Encoding, Field, Scale};
use super::super::vector::Rows;
use super::coding::Evidence;
use super::scale::{self, Crowding};
use crate::error::Result;
use crate::input::table::Column;

/// A law shows on this many rows as well as on more.
const MOST_ROWS: usize = 400;
/// A law leaves at most this share of the variance, and this share of what the plain codes leave.
const LEFT: (f64, f64) = (0.2, 0.5);
/// Where the plain codes leave less than this share, they have the formula, and the rest is rounding.
const ROUNDING: f64 = 1e-5;
/// Each column whose code is changed must take this much off the error, which chance seldom does.
const PRICE_OF_A_CHANGE: f64 = 1.1;

/// A way to code a column, and its codes on the rows.
type Way = (Field, Vec<i32>);

/// Changes the codes of `fields` and of a `target` of numbers, if that makes the table a straight line.
pub fn adopt(evidence: &Evidence<'_>, fields: &mut [(Field, &Column)], target: (&mut Field, &Column)) -> Result<()> {
    let rows = &evidence.rows[..evidence.rows.len().min(MOST_ROWS)];
    if rows.len() < 2 * fields.len() + 6 {
        return Ok(());
    }
    let ways = |field: &Field, column: &Column, is_target: bool| -> Result<Vec<Way>> {
        let others = if evidence.wish(column).is_none() { alternatives(field, column, is_target) } else { Vec::new() };
        let coded =
            |field: Field| field.codes(evidence.table, column, rows.iter().copied()).map(|codes| (field, codes));
        [field.clone()].into_iter().chain(others).map(coded).collect()
    };
    let inputs = fields.iter().map(|(field, column)| ways(field, column, false)).collect::<Result<Vec<_>>>()?;
    let targets = ways(target.0, target.1, true)?;
    let truths: Vec<f64> = rows.iter().filter_map(|&row| target.1.number(row)).collect();
    // The plain codes are tried on every fourth row, so the lines are compared with them there.
    let error = |field: &Field, guesses: &mut dyn Iterator<Item = i32>| {
        let errors = guesses.map(field.decoder()).zip(truths.iter().step_by(4)).map(|(guess, truth)| guess - truth);
        errors.map(|error| error * error).sum::<f64>()
    };
    let is_too_wide = matches!(&target.0.encoding, Encoding::Number(own) if scale::crowding(own, &scale::values(target.1)) == Crowding::Heavy);
    let laws = targets.iter().enumerate().filter_map(|(at, (field, codes))| {
        let (choice, line) = straightest(&inputs, codes);
        let is_law = line.left < LEFT.0 && (at > 0 || choice.iter().any(|&way| way > 0));
        let error = error(field, &mut line.unseen.iter().step_by(4).map(|guess| guess.round() as i32));
        is_law.then_some((if is_too_wide && at > 0 { 0.0 } else { error }, field, choice))
    });
    let Some((least, field, choice)) = laws.min_by(|a, b| a.0.total_cmp(&b.0)) else { return Ok(()) };

    let examples = Examples {
        rows: Rows::new(rows.len(), inputs.len(), |row, at| inputs[at][0].1[row]),
        targets: targets[0].1.clone(),
    };
    let all = Sample { examples, weights: vec![1.0; rows.len()] };
    let [seen, unseen] = [false, true].map(|is_tried| all.filtered(|row| (row % 4 == 0) == is_tried, MOST_ROWS));
    let plain = error(target.0, &mut trial(&seen, &unseen).into_iter());
    if least < LEFT.1 * plain && (is_too_wide || plain > ROUNDING * variation(&truths) / 4.0) {
        *target.0 = field.clone();
        fields.iter_mut().zip(inputs.iter().zip(choice)).for_each(|(field, (ways, way))| field.0 = ways[way].0.clone());
    }
    Ok(())
}

/// The other codes that a column of numbers could have, with the logarithm last.
fn alternatives(field: &Field, column: &Column, is_target: bool) -> Vec<Field> {
    let (Encoding::Number(own), values) = (&field.encoding, scale::values(column)) else { return Vec::new() };
    if own.marks_missing() || own.has_dates() {
        return Vec::new();
    }
    let linear = own.curve.is_some().then(|| scale::choose(&values, is_target));
    // Any code of two values is a straight line through any other.
    let can_be_logged = values[0] > 0.0 && values.chunk_by(|a, b| a == b).nth(2).is_some();
    let log = can_be_logged.then(|| scale::measured(scale::logarithmic(scale::FINE_LOG_BITS), &values));
    let field = |scale| Field {
        name: field.name.clone(),
        encoding: Encoding::Number(Scale { notation: own.notation, ..scale }),
    };
    linear.into_iter().chain(log).map(field).collect()
}

/// The way for each input that makes `target` most nearly a straight line, by changing one at a time, and that line.
fn straightest(inputs: &[Vec<Way>], target: &[i32]) -> (Vec<usize>, Line) {
    let judged = |choice: Vec<usize>| {
        let line = Line::new(inputs.iter().zip(&choice).map(|(ways, &way)| &ways[way].1[..]), target);
        (choice.iter().filter(|&&way| way > 0).fold(line.left, |cost, _| cost * PRICE_OF_A_CHANGE), choice, line)
    };
    let (plain, logged) = (judged(vec![0; inputs.len()]), judged(inputs.iter().map(|ways| ways.len() - 1).collect()));
    let mut best = if logged.0 < plain.0 { logged } else { plain };
    for at in (0..inputs.len()).cycle().take(2 * inputs.len()) {
        for way in 0..inputs[at].len() {
            if way != best.1[at] {
                let other = judged([&best.1[..at], &[way], &best.1[at + 1..]].concat());
                best = if other.0 < best.0 { other } else { best };
            }
        }
    }
    (best.1, best.2)
}

/// A least-squares fit, judged on each row as if that had been left out.
struct Line {
    unseen: Vec<f64>,
    /// The share of the variance that those guesses leave.
    left: f64,
}

impl Line {
    fn new<'a>(columns: impl Iterator<Item = &'a [i32]>, target: &[i32]) -> Self {
        let real = |codes: &[i32]| codes.iter().map(|&code| f64::from(code)).collect::<Vec<f64>>();
        let standard = |values: Vec<f64>| {
            let (mean, size) = (values.iter().sum::<f64>() / values.len() as f64, variation(&values).sqrt().max(1e-9));
            values.into_iter().map(|value| (value - mean) / size).collect()
        };
        let target = real(target);
        let terms: Vec<Vec<f64>> = columns.map(real).map(standard).chain([vec![1.0; target.len()]]).collect();
        let mut inverse: Vec<Vec<f64>> = terms.iter().map(|a| terms.iter().map(|b| dot(a, b)).collect()).collect();
        (0..terms.len()).for_each(|at| inverse[at][at] += 1e-9);
        invert(&mut inverse);
        let pulls: Vec<f64> = terms.iter().map(|term| dot(term, &target)).collect();
        let error = |row: usize| {
            let values: Vec<f64> = terms.iter().map(|term| term[row]).collect();
            let influence: Vec<f64> =
                inverse.iter().map(|line| line.iter().zip(&values).map(|(a, b)| a * b).sum()).collect();
            (target[row] - dot(&influence, &pulls)) / (1.0 - dot(&influence, &values)).max(1e-6)
        };
        let errors: Vec<f64> = (0..target.len()).map(error).collect();
        let left = dot(&errors, &errors) / variation(&target).max(1e-9);
        Self { unseen: target.iter().zip(errors).map(|(truth, error)| truth - error).collect(), left }
    }
}

/// The sum of the squared distances from the mean.
fn variation(values: &[f64]) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter().map(|value| (value - mean) * (value - mean)).sum()
}
