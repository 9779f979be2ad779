//! Applying a model to a table.

use std::borrow::Cow;

use super::super::vector::{Isa, Rows};
use super::{Curve, Encoding, Fault, Field, Model, Scale, Task};
use crate::error::Result;
use crate::input::table::{Column, Table};
use crate::report::counted;

/// Rows are encoded this many at a time, so that a large table is not held twice.
const BATCH_ROWS: usize = 1 << 16;

/// What to do with a cell that the model has no code for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Unseen {
    /// Stop, and name the cell
    #[default]
    Refuse,
    /// Treat it as a missing value
    Missing,
}

/// A model's answer for each row of a table.
#[derive(Clone, Debug)]
pub struct Predictions<'a> {
    model: &'a Model,
    /// R0 for each row.
    results: Vec<i32>,
    /// What a person should know about the table.
    pub notes: Vec<String>,
}

/// One column on its way into a register.
struct Feed<'a> {
    field: &'a Field,
    column: &'a Column,
    code: Box<dyn Fn(usize) -> std::result::Result<i32, Fault> + 'a>,
    is_read: bool,
    /// By [`Remark`]: how many rows, and the first.
    remarks: [(usize, usize); 4],
}

enum Remark {
    Missing,
    Unseen,
    Far,
    Clamped,
}

impl Feed<'_> {
    fn next(&mut self, row: usize, unseen: Unseen) -> std::result::Result<i32, Fault> {
        let (code, remark) = match ((self.code)(row), self.field.filler(), &self.field.encoding) {
            (Ok(code), _, Encoding::Number(Scale { curve: Some(Curve::Clamped(low, high)), .. }))
                if [*low, *high].contains(&Some(code)) =>
            {
                (code, Remark::Clamped)
            }
            (Err(Fault::Missing), _, Encoding::Number(scale)) if scale.marks_missing() => return Ok(scale.missing),
            (Ok(code), _, Encoding::Number(scale)) => {
                let [code_wide, low, high] = [code, scale.seen.0, scale.seen.1].map(i64::from);
                if (2 * low - high..=2 * high - low).contains(&code_wide) {
                    return Ok(code);
                }
                (code, Remark::Far)
            }
            (Ok(code), ..) => return Ok(code),
            (Err(Fault::Missing), Some(filler), _) => (filler, Remark::Missing),
            (Err(_), Some(filler), _) if unseen == Unseen::Missing => (filler, Remark::Unseen),
            (Err(_), ..) if !self.is_read => (0, Remark::Unseen),
            (Err(fault), ..) => return Err(fault),
        };
        let (count, first) = &mut self.remarks[remark as usize];
        (*count, *first) = (*count + 1, if *count == 0 { row } else { *first });
        Ok(code)
    }

    fn notes(&self, table: &Table) -> impl Iterator<Item = String> {
        let texts = match self.is_read {
            true => [
                Some("no value, and a typical one is used"),
                Some("a value that the model has no code for, and it counts as missing"),
                Some("a value far outside the range that was fitted, where the program may overflow"),
                Some("a value past the limit of its code, which counts as that limit"),
            ],
            false => [
                None,
                Some("an unseen category or a value out of range; this program does not read that column"),
                None,
                None,
            ],
        };
        self.remarks.into_iter().zip(texts).filter(|(remark, _)| remark.0 > 0).filter_map(|((count, first), text)| {
            Some(format!(
                "{}: in {} from here, column `{}` has {}",
                table.place(first),
                counted(count as u64, "row"),
                self.field.name,
                text?
            ))
        })
    }
}

impl Model {
    /// Columns are matched by name. Those that the program does not read may be absent.
    pub fn predict(&self, table: &Table, unseen: Unseen) -> Result<Predictions<'_>> {
        let columns: Vec<_> = self.inputs.iter().map(|field| field.column_in(table)).collect();
        let (mut feeds, mut absent) = (Vec::new(), Vec::new());
        for ((field, is_read), column) in self.inputs.iter().zip(self.inputs_read()).zip(&columns) {
            feeds.push(match column {
                Ok(column) => Some(Feed { field, column, code: field.coder(column), is_read, remarks: [(0, 0); 4] }),
                Err(error) if is_read => return Err(error.clone()),
                Err(_) => {
                    absent.push(format!("`{}`", field.name));
                    None
                }
            });
        }
        let mut results = Vec::with_capacity(table.rows());
        for start in (0..table.rows()).step_by(BATCH_ROWS) {
            let mut first_fault: Option<(usize, usize, Fault)> = None;
            let rows = Rows::new(BATCH_ROWS.min(table.rows() - start), feeds.len(), |row, input| {
                feeds[input].as_mut().map_or(Ok(0), |feed| feed.next(start + row, unseen)).unwrap_or_else(|fault| {
                    first_fault =
                        first_fault.filter(|first| first.0 <= start + row).or(Some((start + row, input, fault)));
                    0
                })
            });
            if let Some((row, input, fault)) = first_fault {
                let feed = feeds[input].as_ref().expect("only a column that is there has faults");
                let error = feed.field.error(fault, table, feed.column, row);
                return Err(if self.task() == Task::Exact {
                    error
                } else {
                    error.with_help("--unseen missing treats such cells as missing values")
                });
            }
            results.extend(rows.evaluate(&self.words, Isa::best()));
        }
        let lack = (!absent.is_empty())
            .then(|| format!("{} has no column {}, which this program does not read", table.name, absent.join(", ")));
        let reread = columns.iter().flatten().filter(|column| matches!(column, Cow::Owned(_))).map(|column| {
            format!(
                "{}: `{}` could be read in two ways, and is read as in the table that was fitted",
                table.name, column.name
            )
        });
        let notes = lack
            .into_iter()
            .chain(reread)
            .chain(self.unseen_labels(table))
            .chain(feeds.iter().flatten().flat_map(|feed| feed.notes(table)))
            .collect();
        Ok(Predictions { model: self, results, notes })
    }

    /// A note on the rows whose own label is none of the model's, which no score can count as right.
    fn unseen_labels(&self, table: &Table) -> Option<String> {
        let column = &table.columns[table.position(&self.target.name).ok()?];
        let code = self.target.coder(column);
        let mut rows = (0..table.rows()).filter(|&row| code(row) == Err(Fault::UnseenCategory));
        let first = rows.next()?;
        let (place, count) = (table.place(first), counted(1 + rows.count() as u64, "row"));
        Some(format!("{place}: in {count} from here, `{}` has a label that the model has not seen", column.name))
    }

    /// See [`Field::decoder`].
    pub(in super::super) fn decoder(&self) -> Box<dyn Fn(i32) -> f64 + '_> {
        self.target.decoder()
    }
}

impl Field {
    /// This field's column in `table`, read as the fitted one was where the table leaves that open.
    fn column_in<'a>(&self, table: &'a Table) -> Result<Cow<'a, Column>> {
        let column = &table.columns[table.position(&self.name)?];
        let notation = if let Encoding::Number(scale) = &self.encoding { scale.notation } else { None };
        Ok(notation.and_then(|notation| column.settled(notation)).map_or(Cow::Borrowed(column), Cow::Owned))
    }
}

impl Predictions<'_> {
    /// For each row its value or, under `classify`, the place of its label in [`Model::classes`].
    pub fn numbers(&self) -> impl Iterator<Item = f64> {
        self.results.iter().copied().map(self.model.decoder())
    }

    /// Each row's label or number, as the fitted table would spell it.
    pub fn texts(&self) -> impl Iterator<Item = Cow<'_, str>> {
        self.numbers().map(|number| match self.model.classes() {
            [] => number.to_string().into(),
            labels => labels[number as usize].as_str().into(),
        })
    }

    /// For each row and class, the share of that class among the fitted rows with about the same result.
    pub fn probabilities(&self) -> impl Iterator<Item = Vec<f64>> {
        let (classes, bands) = (self.model.classes().len(), self.model.point().map_or(&[][..], |point| &point.bands));
        self.results.iter().map(move |&result| {
            let class_of = |result: i32| result.clamp(0, classes.max(1) as i32 - 1) as usize;
            let band = bands[..bands.partition_point(|band| band.from <= result)]
                .last()
                .filter(|band| class_of(band.from) == class_of(result));
            // One made-up row, half of it for the predicted class, keeps every share above 0.
            let mut rows: Vec<f64> = (0..classes)
                .map(|class| 0.5 / classes as f64 + if class == class_of(result) { 0.5 } else { 0.0 })
                .collect();
            band.iter().flat_map(|band| &band.rows).for_each(|&(class, count)| rows[class] += f64::from(count));
            let total: f64 = rows.iter().sum();
            rows.into_iter().map(|rows| rows / total).collect()
        })
    }

    /// The model's [`metric`](Task::metric) on the rows of `table` that have a target, and their number.
    pub fn score(&self, table: &Table) -> Option<(f64, usize)> {
        let target = &self.model.target;
        let column = target.column_in(table).ok()?;
        let (code, number) = (target.coder(&column), target.decoder());
        let known = |(row, guess): (usize, f64)| match code(row) {
            Ok(code) => Some([number(code), guess, 1.0]),
            // No program predicts a class that it has never seen.
            Err(Fault::UnseenCategory) => Some([-1.0, guess, 1.0]),
            Err(Fault::OutOfRange) => Some([column.number(row).filter(|truth| truth.is_finite())?, guess, 1.0]),
            Err(_) => None,
        };
        let outcomes: Vec<[f64; 3]> = self.numbers().enumerate().filter_map(known).collect();
        (!outcomes.is_empty()).then(|| (target.score(&outcomes), outcomes.len()))
    }
}
