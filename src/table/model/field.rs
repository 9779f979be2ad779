//! How a column's cells become 32-bit codes, and a program's result becomes a cell.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::scale::{CODE_LIMIT, Curve, Scale};
use crate::error::{Error, Result};
use crate::input::suggest;
use crate::input::table::{Cell, Column, Table};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Field {
    pub name: String,
    #[serde(flatten)]
    pub encoding: Encoding,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Encoding {
    /// A 32-bit integer as it is.
    Word {
        unsigned: bool,
    },
    Number(Scale),
    /// A level's code is its place in the list; `missing` stands in for an empty cell.
    Category {
        levels: Vec<String>,
        missing: i32,
    },
}

/// Why a cell has no code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Missing,
    NotANumber,
    NotADate,
    NotAWord,
    OutOfRange,
    UnseenCategory,
}

type Coded = std::result::Result<i32, Fault>;

impl Field {
    /// A function from the rows of `column` to their codes.
    pub fn coder<'a>(&'a self, column: &'a Column) -> Box<dyn Fn(usize) -> Coded + 'a> {
        type OfCell<'a> = Box<dyn Fn(Cell, &str) -> Coded + 'a>;
        let of_cell: OfCell<'a> = match &self.encoding {
            Encoding::Word { .. } => Box::new(|cell, _| {
                let is_word = |value: &f64| value.fract() == 0.0 && (i32::MIN.into()..=u32::MAX.into()).contains(value);
                Some(number(cell)?).filter(is_word).map(|value| value as i64 as i32).ok_or(Fault::NotAWord)
            }),
            // A spreadsheet turns `1-2` into a date, and a date into its own count of days.
            Encoding::Number(scale) if scale.has_dates() != column.has_dates() => {
                let fault = if scale.has_dates() { Fault::NotADate } else { Fault::NotANumber };
                Box::new(move |cell, _| Err(if cell == Cell::Missing { Fault::Missing } else { fault }))
            }
            Encoding::Number(scale) => {
                let code = scale.coder();
                Box::new(move |cell, _| code(number(cell)?).ok_or(Fault::OutOfRange))
            }
            Encoding::Category { levels, .. } => {
                // An earlier reader took apostrophes around a cell for a part of it.
                let unquoted = levels
                    .iter()
                    .zip(0..)
                    .filter_map(|(level, code)| Some((level.strip_prefix('\'')?.strip_suffix('\'')?, code)));
                let by_text: FxHashMap<&str, i32> =
                    unquoted.chain(levels.iter().map(String::as_str).zip(0..)).collect();
                // `1.0` in one file is the `1` of another, unless two levels spell that number or it has lost digits.
                let mut by_number: FxHashMap<u64, Option<i32>> = FxHashMap::default();
                for (level, code) in levels.iter().zip(0..) {
                    if let Some(number) =
                        level.replace(',', ".").parse::<f64>().ok().filter(|number| number.abs() < 9e15)
                    {
                        by_number.entry(number.to_bits()).and_modify(|code| *code = None).or_insert(Some(code));
                    }
                }
                Box::new(move |cell, text| match (by_text.get(text), cell) {
                    (Some(&code), _) => Ok(code),
                    (None, Cell::Missing) => Err(Fault::Missing),
                    (None, Cell::Number(value)) => {
                        by_number.get(&value.to_bits()).copied().flatten().ok_or(Fault::UnseenCategory)
                    }
                    (None, Cell::Text) => Err(Fault::UnseenCategory),
                })
            }
        };
        match column.levels() {
            Some(levels) => {
                let codes: Vec<Coded> = levels.iter().map(|level| of_cell(level.cell, &level.text)).collect();
                Box::new(move |row| codes[column.level(row).expect("the column has levels")])
            }
            None => Box::new(move |row| of_cell(column.cell(row), "")),
        }
    }

    /// A function from a result, or from the target's code, to the number that it stands for: for a class, its number.
    pub fn decoder(&self) -> Box<dyn Fn(i32) -> f64 + '_> {
        match &self.encoding {
            Encoding::Word { unsigned: true } => Box::new(|result| f64::from(result as u32)),
            Encoding::Word { unsigned: false } => Box::new(f64::from),
            Encoding::Number(scale) => Box::new(scale.decoder()),
            Encoding::Category { levels, .. } => Box::new(|result| result.clamp(0, levels.len() as i32 - 1).into()),
        }
    }

    /// The accuracy, or for a number R², of rows that are each a true value of this target, a guess and a weight.
    pub fn score(&self, outcomes: &[[f64; 3]]) -> f64 {
        let total: f64 = outcomes.iter().map(|row| row[2]).sum();
        let mean =
            |of: &dyn Fn(f64, f64) -> f64| outcomes.iter().map(|row| of(row[0], row[1]) * row[2]).sum::<f64>() / total;
        if !matches!(self.encoding, Encoding::Number(_)) {
            return mean(&|truth, guess| f64::from(u8::from(truth == guess)));
        }
        // In units of the largest value, no square of a true one can overflow.
        let unit = outcomes.iter().fold(f64::MIN_POSITIVE, |most, row| row[0].abs().max(most));
        let (centre, square) = (mean(&|truth, _| truth / unit), |difference: f64| difference * difference);
        let (variance, loss) =
            (mean(&|truth, _| square(truth / unit - centre)), mean(&|truth, guess| square((truth - guess) / unit)));
        if variance > 1e-30 { (1.0 - loss / variance).max(-1e300) } else { f64::from(u8::from(loss == 0.0)) }
    }

    /// Whether a model with this field needs the second format.
    pub fn is_of_format_2(&self) -> bool {
        matches!(&self.encoding, Encoding::Number(scale) if scale.curve.is_some() || scale.notation.is_some())
    }

    /// The code that stands in for a missing value.
    pub fn filler(&self) -> Option<i32> {
        match self.encoding {
            Encoding::Word { .. } => None,
            Encoding::Number(Scale { missing, .. }) | Encoding::Category { missing, .. } => Some(missing),
        }
    }

    /// The codes of some rows of `column`, with missing values filled in.
    pub fn codes(&self, table: &Table, column: &Column, rows: impl Iterator<Item = usize>) -> Result<Vec<i32>> {
        let code = self.coder(column);
        let filled = |row| match (code(row), self.filler()) {
            (Ok(code), _) | (Err(Fault::Missing), Some(code)) => Ok(code),
            (Err(fault), _) => Err(self.error(fault, table, column, row)),
        };
        rows.map(filled).collect()
    }

    pub fn error(&self, fault: Fault, table: &Table, column: &Column, row: usize) -> Error {
        let error = |fault: &str| table.cell_error(column, row, fault);
        match (fault, &self.encoding) {
            (Fault::UnseenCategory, Encoding::Category { levels, .. }) => {
                error("is a category that the model has not seen")
                    .with_help(suggest(&column.text(row), levels.iter().map(String::as_str)))
            }
            (Fault::NotADate, _) if column.has_open_dates() => {
                error("may have the day or the month first").with_help("say --dates day-first or --dates month-first")
            }
            (Fault::NotADate, _) => error("is not a date"),
            (Fault::OutOfRange, Encoding::Number(Scale { curve: Some(Curve::Log2(_)), .. })) => {
                error("has no logarithm, which is the column's code")
            }
            (Fault::OutOfRange, Encoding::Number(scale)) => {
                let [low, high] = [-1.0, 1.0].map(|sign| scale.decoder()((sign * (CODE_LIMIT - 1.0)) as i32));
                error(&format!("is outside the fixed-point range, {low} to {high}"))
            }
            (_, Encoding::Word { .. }) => error("is not a 32-bit integer").with_help(
                "an exact program takes whole numbers from -2147483648 to 4294967295; --task regress takes any",
            ),
            _ => error("is not a number"),
        }
    }

    /// The [`legend`](Self::legend), with the code of a missing value if a program can tell that from others.
    pub fn full_legend(&self) -> String {
        match &self.encoding {
            Encoding::Number(scale) if scale.marks_missing() => {
                format!("{}; {} where it is missing", scale.legend(), scale.missing)
            }
            _ => self.legend(),
        }
    }

    /// How a value becomes its code, in words.
    pub fn legend(&self) -> String {
        match &self.encoding {
            Encoding::Word { .. } => "as it is".to_owned(),
            Encoding::Number(scale) => scale.legend(),
            Encoding::Category { levels, .. } => levels
                .iter()
                .enumerate()
                .map(|(code, level)| format!("{code} for {level:?}"))
                .collect::<Vec<_>>()
                .join(", "),
        }
    }
}

fn number(cell: Cell) -> std::result::Result<f64, Fault> {
    match cell {
        Cell::Number(value) => Ok(value),
        Cell::Missing => Err(Fault::Missing),
        Cell::Text => Err(Fault::NotANumber),
    }
}
