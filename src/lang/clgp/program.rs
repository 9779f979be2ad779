//! Words together with the constant tables that they read.

use serde::{Deserialize, Serialize};

use super::machine::live_among;
use super::{Condition, Operand, Operation, Word};

/// The operation of `LDT`, code 13. It does nothing unless its immediate is the number of one of the program's tables.
pub const LOOKUP: Operation = Operation::Nop;
/// The most entries of one table.
pub const MOST_ENTRIES: usize = 4096;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Program {
    pub words: Vec<Word>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tables: Vec<Vec<i32>>,
}

/// What `LDT` gives. An index outside the table, which is never empty, reads the last entry.
#[inline(always)]
pub fn entry(table: &[i32], index: i32) -> i32 {
    table[(index as u32 as usize).min(table.len() - 1)]
}

impl Word {
    /// The table that it reads, if it is an `LDT` in a program with so many `tables`.
    #[inline]
    pub fn table(self, tables: usize) -> Option<usize> {
        let Operand::Immediate(number) = self.operand() else { return None };
        let reads = self.0 >> 28 == LOOKUP as u32 && self.condition() != Condition::Never;
        usize::try_from(number).ok().filter(|&number| reads && number < tables)
    }
}

impl Program {
    /// The words that can affect R0, in order.
    pub fn live_words(&self) -> Vec<Word> {
        live_among(&self.words, |word| !word.is_inert() || word.table(self.tables.len()).is_some())
    }
}

impl From<Vec<Word>> for Program {
    fn from(words: Vec<Word>) -> Self {
        Self { words, tables: Vec::new() }
    }
}
