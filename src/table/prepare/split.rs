//! Which rows are trained on, and which are held out.

use rand::seq::SliceRandom;

use super::super::model::{Encoding, Fault, Field};
use crate::error::{Error, Result};
use crate::input::table::{Column, Table};
use crate::random;
use crate::report::{counted, grouped};

/// A program of a few hundred words learns nothing from more rows than these, and its score is as sure.
const MOST_TRAINING_ROWS: usize = 32_768;
const MOST_HELD_OUT_ROWS: usize = 65_536;
/// From a smaller table no row can be spared.
const LEAST_ROWS_TO_HOLD_OUT: usize = 20;

/// The training rows and the held-out rows, each in random order and with every class in its share. A row of
/// weight 0 is in neither.
pub fn split(
    table: &Table,
    (target, column): (&Field, &Column),
    weights: Option<&[f64]>,
    holdout: f64,
    notes: &mut Vec<String>,
) -> Result<[Vec<usize>; 2]> {
    let (code, mut random) = (target.coder(column), random::stream(0, &[]));
    let mut groups: Vec<Vec<u32>> =
        vec![Vec::new(); if let Encoding::Category { levels, .. } = &target.encoding { levels.len() } else { 1 }];
    let (last, mut unknown) = (groups.len() - 1, 0);
    for row in 0..table.rows() {
        match code(row) {
            Ok(_) if weights.is_some_and(|weights| weights[row] == 0.0) => {}
            Ok(code) => groups[(code as usize).min(last)].push(row as u32),
            Err(Fault::Missing) => unknown += 1,
            Err(fault) => return Err(target.error(fault, table, column, row)),
        }
    }
    let rows: usize = groups.iter().map(Vec::len).sum();
    if rows == 0 {
        return Err(Error::input(format!("{}: every row has a weight of zero, or no `{}`", table.name, column.name)));
    }
    if unknown > 0 {
        notes.push(format!("left out {} with no `{}`", counted(unknown, "row"), column.name));
    }
    if rows < LEAST_ROWS_TO_HOLD_OUT && holdout > 0.0 {
        notes.push(format!(
            "with fewer than {LEAST_ROWS_TO_HOLD_OUT} rows none is held out, so the score says little about new rows"
        ));
    }
    let holdout = if rows < LEAST_ROWS_TO_HOLD_OUT { 0.0 } else { holdout };
    let shares = [
        (1.0 - holdout).min(MOST_TRAINING_ROWS as f64 / rows as f64),
        holdout.min(MOST_HELD_OUT_ROWS as f64 / rows as f64),
    ];
    let mut parts = [Vec::new(), Vec::new()];
    for group in groups.iter_mut().filter(|group| !group.is_empty()) {
        group.shuffle(&mut random);
        let held = ((group.len() as f64 * shares[1]).round() as usize).min(group.len() - 1);
        let trained = (group.len() as f64 * shares[0]).ceil() as usize;
        parts[1].extend(group[..held].iter().map(|&row| row as usize));
        parts[0].extend(group[held..].iter().take(trained.max(1)).map(|&row| row as usize));
    }
    parts.iter_mut().for_each(|part| part.shuffle(&mut random));
    if parts[0].len() + parts[1].len() < rows {
        notes.push(format!(
            "a sample of {} of the {} rows is used",
            grouped((parts[0].len() + parts[1].len()) as u64),
            grouped(rows as u64)
        ));
    }
    Ok(parts)
}
