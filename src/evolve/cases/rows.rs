//! Rows of inputs and wanted outputs.

use rustc_hash::FxHashMap;

use super::enumerate::INPUTS;
use crate::error::{Error, Result};
use crate::input::table::{Column, Table};
use crate::report::counted;

pub const DEFAULT_HOLDOUT: f64 = 0.2;
/// Past this, a number that has been a float may have lost digits.
const EXACT_FLOATS: f64 = (1u64 << 53) as f64;
/// What a row is worth as evidence when nearly all want the same.
const DULL_ROW_BITS: f64 = 0.4;

#[derive(Clone, Debug)]
pub struct Rows {
    pub inputs: usize,
    pub outputs: usize,
    /// Row by row, the inputs and then the outputs.
    values: Vec<i64>,
}

impl Rows {
    pub fn len(&self) -> usize {
        self.values.len() / (self.inputs + self.outputs)
    }

    /// Its inputs and its outputs.
    #[inline]
    pub fn get(&self, row: usize) -> (&[i64], &[i64]) {
        let width = self.inputs + self.outputs;
        self.values[row * width..][..width].split_at(self.inputs)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[i64], &[i64])> + Clone {
        (0..self.len()).map(|row| self.get(row))
    }

    /// The same rows with only one of the outputs.
    pub fn with_output(&self, output: usize) -> Self {
        let values =
            self.iter().flat_map(|(inputs, outputs)| inputs.iter().chain([&outputs[output]])).copied().collect();
        Self { inputs: self.inputs, outputs: 1, values }
    }

    fn picked(&self, rows: &[usize]) -> Self {
        let values = rows.iter().flat_map(|&row| <[_; 2]>::from(self.get(row))).flatten().copied().collect();
        Self { values, ..*self }
    }

    /// How many rows have distinct inputs, and how many bits the outputs of one carry.
    pub fn evidence(&self) -> (usize, f64) {
        let distinct: FxHashMap<_, _> = self.iter().collect();
        let mut outputs: Vec<&[i64]> = distinct.into_values().collect();
        outputs.sort_unstable();
        let shares = outputs.chunk_by(|a, b| a == b).map(|same| same.len() as f64 / outputs.len() as f64);
        (outputs.len(), shares.map(|share| -share * libm::log2(share)).sum::<f64>().max(DULL_ROW_BITS))
    }
}

/// A table, split for a search.
#[derive(Clone, Debug)]
pub struct Cases {
    pub name: String,
    /// Of the inputs, and then of the outputs.
    pub columns: Vec<String>,
    /// Never empty. Its order is scrambled, so that any first rows are a fair sample.
    pub shown: Rows,
    pub held_out: Rows,
    /// What a person should hear about the reading.
    pub notes: Vec<String>,
}

impl Cases {
    /// The last `outputs` columns are wanted, and the share `holdout` of the rows only judges the answer.
    pub fn new(table: &Table, outputs: usize, holdout: f64) -> Result<Self> {
        let (name, width) = (table.name.clone(), table.columns.len());
        let inputs = width.saturating_sub(outputs);
        if !(1..=INPUTS).contains(&inputs) {
            let (columns, wanted) = (counted(width as u64, "column"), counted(outputs as u64, "output"));
            return Err(Error::input(format!(
                "{name} has {columns}, but cases have 1 to {INPUTS} inputs and then {wanted}"
            )));
        }
        let cells =
            (0..table.rows()).flat_map(|row| table.columns.iter().map(move |column| integer(table, column, row)));
        let all = Rows { inputs, outputs, values: cells.collect::<Result<_>>()? };

        let mut first_with = FxHashMap::default();
        let mut repeats = (0..all.len()).map(|row| (*first_with.entry(all.get(row).0).or_insert(row), row));
        let clash = repeats.find(|&(first, row)| all.get(first) != all.get(row)).map(|(first, row)| {
            let [first, row] = [first, row].map(|row| table.place(row));
            format!("{first} and {row} have the same inputs and other outputs, so no program is right on both")
        });
        // Steps of the golden ratio spread the held-out rows evenly, with no period that a sorted table could share. The
        // seed has no say, so that all runs are judged alike.
        let mut order: Vec<usize> = (0..all.len()).collect();
        order.sort_by_key(|&row| (row as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let (held_out, shown) = order.split_at((all.len() as f64 * holdout) as usize);
        let columns = table.columns.iter().map(|column| column.name.clone()).collect();
        Ok(Self {
            name,
            columns,
            shown: all.picked(shown),
            held_out: all.picked(held_out),
            notes: clash.into_iter().collect(),
        })
    }

    /// What a checkpoint is tied to.
    pub fn fingerprint(&self) -> (usize, usize, u32) {
        let mut hasher = crc32fast::Hasher::new();
        self.shown.values.iter().for_each(|value| hasher.update(&value.to_le_bytes()));
        (self.shown.len(), self.shown.outputs, hasher.finalize())
    }
}

/// The share of the rows to hold out, as an option.
pub fn parse_holdout(text: &str) -> std::result::Result<f64, String> {
    let share = text.parse().ok().filter(|share| (0.0..=0.9).contains(share));
    share.ok_or_else(|| "expected a number from 0 to 0.9".to_owned())
}

fn integer(table: &Table, column: &Column, row: usize) -> Result<i64> {
    let fault = match column.number(row).filter(|_| !column.has_dates()) {
        Some(number) if number.fract() == 0.0 && number.abs() < EXACT_FLOATS => return Ok(number as i64),
        Some(number) if number.fract() != 0.0 => "is not a whole number",
        // Only a column's texts have all the digits.
        Some(number) if number.abs() <= i64::MAX as f64 => match column.levels().and(column.text(row).parse().ok()) {
            Some(exact) => return Ok(exact),
            None if column.levels().is_none() => "is past 2^53, where a column of so many values loses digits",
            None => "is not a 64-bit integer in plain digits",
        },
        Some(_) => "does not fit in 64 bits",
        None => "is not a whole number",
    };
    Err(table.cell_error(column, row, fault))
}
