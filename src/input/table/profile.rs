//! What the reader's first pass learns of a column, and how its second stores the cells.

use rustc_hash::FxHashSet;

use super::cell::{Cell, Notation};
use super::{Coder, DecimalMark, number};

/// How a column's numbers are read.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    pub decimal: DecimalMark,
    /// Whether another mark would give other numbers, and no cell of the table speaks against it.
    pub is_in_doubt: bool,
}

#[derive(Default)]
pub struct Profile {
    /// Its distinct cells, until there are too many for classes or categories.
    distinct: FxHashSet<String>,
    pub only_point: usize,
    pub only_comma: usize,
    has_text: bool,
    /// The first cell that is a different number under each decimal mark, with its line.
    pub ambiguous: Option<(u64, String)>,
}

impl Profile {
    /// Up to this many distinct cells keep their texts, since they may be labels.
    const FEW: usize = 1024;

    pub fn see(&mut self, cell: &str, line: u64) {
        if self.distinct.len() <= Self::FEW {
            if self.distinct.contains(cell) {
                return;
            }
            self.distinct.insert(cell.to_owned());
        }
        let point = number::read(cell, DecimalMark::Point);
        // Once a column has shown its mark, the slower reading of cells that agree tells nothing new.
        let settled = point != Cell::Text && self.only_point > self.only_comma + Self::FEW;
        let comma = if settled || !cell.contains(['.', ',']) { point } else { number::read(cell, DecimalMark::Comma) };
        match (point, comma) {
            (Cell::Text, Cell::Text) => self.has_text = true,
            (_, Cell::Text) => self.only_point += 1,
            (Cell::Text, _) => self.only_comma += 1,
            _ if point != comma && self.ambiguous.is_none() => self.ambiguous = Some((line, cell.to_owned())),
            _ => {}
        }
    }

    /// What a model must know to read such cells alike in a table that gives no sign of its mark.
    pub fn notation(&self, mark: Mark) -> Option<Notation> {
        let has_commas = self.ambiguous.as_ref().is_some_and(|(_, cell)| cell.contains(','));
        if mark.decimal == DecimalMark::Comma { Some(Notation::Comma) } else { has_commas.then_some(Notation::Point) }
    }

    pub fn is_blank(&self) -> bool {
        self.distinct.iter().all(String::is_empty)
    }

    pub fn is_all_distinct(&self, rows: usize) -> bool {
        self.distinct.len() == rows.min(Self::FEW + 1)
    }

    /// Where the mark is in doubt the texts are kept, so that a model can have them read in its own way.
    fn is_many_numbers(&self, mark: Mark) -> bool {
        let misfits = if mark.decimal == DecimalMark::Point { self.only_comma } else { self.only_point };
        self.distinct.len() > Self::FEW && !self.has_text && misfits == 0 && !mark.is_in_doubt
    }

    /// The distinct texts themselves are not counted, since the first pass does not learn how many there are.
    pub fn cell_bytes(&self, mark: Mark) -> u64 {
        match self.distinct.len() {
            _ if self.is_many_numbers(mark) => 8,
            ..=256 => 1,
            _ => 5,
        }
    }

    pub fn store(&self, mark: Mark, rows: usize) -> Store {
        if self.is_many_numbers(mark) {
            Store::Numbers(Vec::with_capacity(rows))
        } else {
            Store::Levels(Coder { narrow: Vec::with_capacity(rows), ..Coder::default() })
        }
    }
}

pub enum Store {
    Levels(Coder),
    Numbers(Vec<f64>),
}

impl Store {
    pub fn push(&mut self, cell: &str, mark: DecimalMark) {
        match self {
            Self::Levels(coder) => coder.push(cell),
            Self::Numbers(numbers) => {
                numbers.push(if let Cell::Number(number) = number::read(cell, mark) { number } else { f64::NAN });
            }
        }
    }
}
