//! Tables of named columns, from files as people save them or from memory.

mod cell;
mod date;
mod formats;
mod labels;
mod layout;
mod number;
mod options;
mod profile;
mod read;
mod stream;

use std::borrow::Cow;

use rustc_hash::FxHashMap;

pub use cell::{Cell, Level, Notation};
pub use date::DateOrder;
pub use number::DecimalMark;
pub use options::ReadOptions;

use super::suggest;
use crate::error::{Error, Result};

/// Columns of equal length with distinct names.
#[derive(Clone, Debug)]
pub struct Table {
    /// What messages call it.
    pub name: String,
    pub columns: Vec<Column>,
    /// What the reader decided that a person may want to overrule.
    pub notes: Vec<String>,
    /// False where the reader made the columns' names up.
    pub has_header: bool,
    /// `(row, line)` for each row that is not on the line after the row before it.
    lines: Vec<(usize, u64)>,
}

impl Table {
    pub fn new(name: impl Into<String>, columns: Vec<Column>) -> Result<Self> {
        let name = name.into();
        let Some(first) = columns.first().filter(|first| first.rows() > 0) else {
            return Err(Error::input(format!("{name} has no rows")));
        };
        let mut seen = rustc_hash::FxHashSet::default();
        for column in &columns {
            if column.rows() != first.rows() {
                return Err(Error::input(format!("{name}: `{}` and `{}` differ in length", first.name, column.name)));
            }
            if !seen.insert(&column.name) {
                return Err(Error::input(format!("{name} has two columns named `{}`", column.name))
                    .with_help("columns are known by their names, so rename one"));
            }
        }
        Ok(Self { name, columns, notes: Vec::new(), has_header: true, lines: Vec::new() })
    }

    pub fn rows(&self) -> usize {
        self.columns[0].rows()
    }

    /// The column with this name or, failing that, the only one that differs from it in letter case or quotes alone.
    pub fn position(&self, name: &str) -> Result<usize> {
        let names = || self.columns.iter().map(|column| column.name.as_str());
        let folded = |name: &str| name.trim_matches('\'').to_lowercase();
        let alike: Vec<usize> =
            names().enumerate().filter(|(_, other)| folded(other) == folded(name)).map(|c| c.0).collect();
        names().position(|other| other == name).or((alike.len() == 1).then(|| alike[0])).ok_or_else(|| {
            Error::input(format!("{} has no column `{name}`", self.name)).with_help(suggest(name, names()))
        })
    }

    /// Whether at least half of the last row's numbers are their columns' sums, as under a spreadsheet.
    fn ends_with_totals(&self) -> bool {
        let last = self.rows() - 1;
        let is_sum = |column: &Column| {
            let (total, above) = (column.number(last)?, || (0..last).filter_map(|row| column.number(row)));
            let has_parts = above().filter(|&number| number != 0.0).nth(2).is_some();
            Some(has_parts && total != 0.0 && (above().sum::<f64>() / total - 1.0).abs() < 1e-6)
        };
        let sums: Vec<bool> = self.columns.iter().filter_map(is_sum).collect();
        sums.iter().filter(|&&is_sum| is_sum).count() * 2 >= sums.len().max(1)
    }

    /// `file:line` for a row of a file, and `name, row N` for one from memory.
    pub fn place(&self, row: usize) -> String {
        match self.lines[..self.lines.partition_point(|&(first, _)| first <= row)].last() {
            Some(&(first, line)) => format!("{}:{}", self.name, line + (row - first) as u64),
            None => format!("{}, row {}", self.name, row + 1),
        }
    }

    /// The error for one cell; `fault` completes "`cell` in column `name` …".
    pub fn cell_error(&self, column: &Column, row: usize, fault: &str) -> Error {
        let cell: String = column.text(row).chars().take(60).collect();
        let cell = if cell.is_empty() { "the empty cell".to_owned() } else { format!("`{}`", cell.escape_debug()) };
        Error::input(format!("{}: {cell} in column `{}` {fault}", self.place(row), column.name))
    }
}

#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    pub notation: Option<Notation>,
    /// Whether its table leaves the notation open. Numbers are then read in the likelier way, and dates stay text.
    is_in_doubt: bool,
    cells: Cells,
}

/// Most columns repeat a few values, and then a cell takes one byte.
#[derive(Clone, Debug)]
enum Cells {
    Few(Vec<u8>, Vec<Level>),
    Many(Vec<u32>, Vec<Level>),
    /// NaN is a missing value.
    Numbers(Vec<f64>),
}

impl Column {
    /// NaN is a missing value.
    pub fn of_numbers(name: impl Into<String>, numbers: Vec<f64>) -> Self {
        Self { name: name.into(), notation: None, is_in_doubt: false, cells: Cells::Numbers(numbers) }
    }

    /// The empty string is a missing value. Text that spells a number or a date counts as that.
    pub fn of_text<'a>(name: impl Into<String>, cells: impl IntoIterator<Item = &'a str>) -> Self {
        let mut coder = Coder::default();
        cells.into_iter().for_each(|cell| coder.push(cell));
        coder.finish(name.into(), DecimalMark::Point, None)
    }

    pub fn has_dates(&self) -> bool {
        self.notation.is_some_and(Notation::is_date)
    }

    /// Whether its cells are dates, but could have either the day or the month first.
    pub fn has_open_dates(&self) -> bool {
        self.is_in_doubt
            && self.levels().is_some_and(|levels| levels.iter().all(|level| !matches!(level.cell, Cell::Number(_))))
    }

    /// The column read in `notation`, if its own table left that open and it was read otherwise.
    pub fn settled(&self, notation: Notation) -> Option<Self> {
        let is_other = self.is_in_doubt && self.notation.unwrap_or(Notation::Point) != notation;
        let mut column = is_other.then(|| Self { notation: Some(notation), is_in_doubt: false, ..self.clone() })?;
        let (Cells::Few(_, levels) | Cells::Many(_, levels)) = &mut column.cells else { return None };
        let read = |levels: &mut [Level], mark| {
            levels.iter_mut().for_each(|level| level.cell = number::read(&level.text, mark))
        };
        match (notation, self.has_open_dates()) {
            (Notation::Point, false) => read(levels, DecimalMark::Point),
            (Notation::Comma, false) => read(levels, DecimalMark::Comma),
            (Notation::DayFirst, true) => _ = date::convert(levels, Some(DateOrder::DayFirst)),
            (Notation::MonthFirst, true) => _ = date::convert(levels, Some(DateOrder::MonthFirst)),
            _ => return None,
        }
        Some(column)
    }

    pub fn rows(&self) -> usize {
        match &self.cells {
            Cells::Few(codes, _) => codes.len(),
            Cells::Many(codes, _) => codes.len(),
            Cells::Numbers(numbers) => numbers.len(),
        }
    }

    /// The distinct cells, unless the column is stored as plain numbers.
    pub fn levels(&self) -> Option<&[Level]> {
        match &self.cells {
            Cells::Few(_, levels) | Cells::Many(_, levels) => Some(levels),
            Cells::Numbers(_) => None,
        }
    }

    /// Which of the [`levels`](Self::levels) a row holds.
    pub fn level(&self, row: usize) -> Option<usize> {
        match &self.cells {
            Cells::Few(codes, _) => Some(codes[row].into()),
            Cells::Many(codes, _) => Some(codes[row] as usize),
            Cells::Numbers(_) => None,
        }
    }

    pub fn cell(&self, row: usize) -> Cell {
        match &self.cells {
            Cells::Few(codes, levels) => levels[usize::from(codes[row])].cell,
            Cells::Many(codes, levels) => levels[codes[row] as usize].cell,
            Cells::Numbers(numbers) if numbers[row].is_nan() => Cell::Missing,
            Cells::Numbers(numbers) => Cell::Number(numbers[row]),
        }
    }

    pub fn number(&self, row: usize) -> Option<f64> {
        if let Cell::Number(number) = self.cell(row) { Some(number) } else { None }
    }

    pub fn text(&self, row: usize) -> Cow<'_, str> {
        match self.levels().zip(self.level(row)) {
            Some((levels, level)) => levels[level].text.as_str().into(),
            None => self.number(row).map_or("".into(), |number| number.to_string().into()),
        }
    }
}

/// Builds a column of levels, cell by cell.
#[derive(Default)]
struct Coder {
    known: FxHashMap<String, u32>,
    narrow: Vec<u8>,
    wide: Vec<u32>,
}

impl Coder {
    fn push(&mut self, cell: &str) {
        let code = self.known.get(cell).copied().unwrap_or_else(|| {
            let code = self.known.len() as u32;
            self.known.insert(cell.to_owned(), code);
            code
        });
        match u8::try_from(code) {
            Ok(code) if self.wide.is_empty() => self.narrow.push(code),
            _ => {
                self.wide.extend(std::mem::take(&mut self.narrow).into_iter().map(u32::from));
                self.wide.push(code);
            }
        }
    }

    fn finish(self, name: String, mark: DecimalMark, order: Option<DateOrder>) -> Column {
        let mut known: Vec<(String, u32)> = self.known.into_iter().collect();
        known.sort_unstable_by_key(|&(_, code)| code);
        let mut levels: Vec<Level> =
            known.into_iter().map(|(text, _)| Level { cell: number::read(&text, mark), text }).collect();
        let (notation, is_in_doubt) = match date::convert(&mut levels, order) {
            date::Dates::Read(notation) => (Some(notation), false),
            dates => (None, matches!(dates, date::Dates::InDoubt)),
        };
        let cells = if self.wide.is_empty() { Cells::Few(self.narrow, levels) } else { Cells::Many(self.wide, levels) };
        Column { name, notation, is_in_doubt, cells }
    }
}
