//! Columns whose cells are known to be labels.

use super::cell::Cell;
use super::{Cells, Column};

impl Column {
    /// Each distinct text is a label of its own, even one that spells a number or a mark such as `NA`.
    pub fn of_labels<'a>(name: impl Into<String>, cells: impl IntoIterator<Item = &'a str>) -> Self {
        let mut column = Self::of_text(name, cells);
        if let Cells::Few(_, levels) | Cells::Many(_, levels) = &mut column.cells {
            levels.iter_mut().for_each(|level| level.cell = Cell::Text);
        }
        Self { notation: None, is_in_doubt: false, ..column }
    }
}
