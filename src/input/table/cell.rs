//! What a cell holds, and how it was written.

use serde::{Deserialize, Serialize};

/// What a cell holds, to someone who wants a number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell {
    Number(f64),
    /// Empty, or a mark such as `NA`.
    Missing,
    Text,
}

/// One distinct cell of a column.
#[derive(Clone, Debug)]
pub struct Level {
    pub text: String,
    pub cell: Cell,
}

/// How a column spells its values, where the same cell can mean two things.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Notation {
    /// A comma groups thousands.
    Point,
    /// A comma marks the decimals.
    Comma,
    /// Dates that can be read in one way only.
    Date,
    DayFirst,
    MonthFirst,
}

impl Notation {
    pub fn is_date(self) -> bool {
        !matches!(self, Self::Point | Self::Comma)
    }
}
