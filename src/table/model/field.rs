//! How a column's cells become 32-bit codes, and a program's result becomes a cell.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::input::suggest;
use crate::input::table::{Cell, Column, Table};

/// Two codes below this in size have a difference that cannot overflow, which CMP relies on.
pub const CODE_LIMIT: f64 = (1 << 30) as f64;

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

/// Fixed point: `code = round(value * 10^decimals) - offset`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Scale {
    pub decimals: i32,
    pub offset: i64,
    /// The code of a missing value: the median.
    pub missing: i32,
    /// The least and the greatest code in the table that was fitted.
    pub seen: (i32, i32),
}

/// `10^exponent`, rounded as a C compiler rounds `1e…`.
pub fn power_of_ten(exponent: i32) -> f64 {
    format!("1e{exponent}").parse().expect("this spells a number")
}

impl Scale {
    /// A function from values to their codes, which gives `None` outside the fixed-point range.
    pub fn coder(self) -> impl Fn(f64) -> Option<i32> {
        let factor = power_of_ten(self.decimals);
        move |value| {
            Some((value * factor).round() - self.offset as f64)
                .filter(|code| code.abs() < CODE_LIMIT)
                .map(|code| code as i32)
        }
    }

    /// A function from codes to the nearest numbers to what they stand for.
    pub fn decoder(self) -> impl Fn(i32) -> f64 {
        let power = power_of_ten(self.decimals.abs());
        move |code| {
            let whole = (i64::from(code) + self.offset) as f64;
            if self.decimals >= 0 { whole / power } else { whole * power }
        }
    }
}

/// Why a cell has no code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Missing,
    NotANumber,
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
            Encoding::Number(scale) => {
                let code = scale.coder();
                Box::new(move |cell, _| code(number(cell)?).ok_or(Fault::OutOfRange))
            }
            Encoding::Category { levels, .. } => {
                let by_text: FxHashMap<&str, i32> = levels.iter().map(String::as_str).zip(0..).collect();
                // `1.0` in one file is the `1` of another.
                let numbered = levels
                    .iter()
                    .zip(0..)
                    .filter_map(|(level, code)| Some((level.replace(',', ".").parse::<f64>().ok()?.to_bits(), code)));
                let by_number: FxHashMap<u64, i32> = numbered.collect();
                Box::new(move |cell, text| match (by_text.get(text), cell) {
                    (Some(&code), _) => Ok(code),
                    (None, Cell::Missing) => Err(Fault::Missing),
                    (None, Cell::Number(value)) => {
                        by_number.get(&value.to_bits()).copied().ok_or(Fault::UnseenCategory)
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

    /// How a value becomes its code, in words.
    pub fn legend(&self) -> String {
        match &self.encoding {
            Encoding::Word { .. } | Encoding::Number(Scale { decimals: 0, offset: 0, .. }) => "as it is".to_owned(),
            &Encoding::Number(Scale { decimals, offset, .. }) => {
                let power = if decimals.abs() < 10 {
                    power_of_ten(decimals.abs()).to_string()
                } else {
                    format!("1e{}", decimals.abs())
                };
                let scaling =
                    (decimals != 0).then(|| format!("{} {power}", if decimals > 0 { "times" } else { "divided by" }));
                let shift =
                    (offset != 0).then(|| format!("{} {}", if offset > 0 { "less" } else { "plus" }, offset.abs()));
                scaling.into_iter().chain(shift).collect::<Vec<_>>().join(", ")
            }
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
