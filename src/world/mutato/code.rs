//! Instructions, their numbering, and the text of a muto.

use std::fmt::{self, Write};
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::input::{Diagnostic, Source};
use crate::report::counted;

/// Room for a muto that fills the largest mill, with white space.
const MOST_BYTES: u64 = 64 << 20;

/// An instruction. The variants are in their default order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Rest,
    JumpForward,
    Increment,
    Next,
    Lose,
    Previous,
    Decrement,
    JumpBack,
}

impl Op {
    pub const ALL: [Self; 8] = [
        Self::Rest,
        Self::JumpForward,
        Self::Increment,
        Self::Next,
        Self::Lose,
        Self::Previous,
        Self::Decrement,
        Self::JumpBack,
    ];

    pub fn symbol(self) -> char {
        b".^+>x<-v"[self as usize].into()
    }

    fn from_symbol(symbol: char) -> Option<Self> {
        Self::ALL.into_iter().find(|op| op.symbol() == symbol.to_ascii_lowercase())
    }

    pub(super) fn writes(self) -> bool {
        matches!(self, Self::Increment | Self::Decrement)
    }
}

/// Which instruction each cell value stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Order {
    ops: [Op; 8],
    values: [u8; 8],
}

impl Order {
    /// `None` unless `ops` holds every instruction.
    pub fn new(ops: [Op; 8]) -> Option<Self> {
        let mut values = [0; 8];
        for op in Op::ALL {
            values[op as usize] = ops.iter().position(|&other| other == op)? as u8;
        }
        Some(Self { ops, values })
    }

    pub fn op(&self, value: u8) -> Op {
        self.ops[usize::from(value & 7)]
    }

    pub fn value(&self, op: Op) -> u8 {
        self.values[op as usize]
    }
}

impl Default for Order {
    fn default() -> Self {
        Self { ops: Op::ALL, values: Op::ALL.map(|op| op as u8) }
    }
}

impl FromStr for Order {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let ops: Option<Vec<Op>> = text.chars().filter(|c| !c.is_whitespace()).map(Op::from_symbol).collect();
        let order = ops.and_then(|ops| Self::new(ops.try_into().ok()?));
        order.ok_or_else(|| format!("expected each of the eight symbols once, such as '{}'", Self::default()))
    }
}

impl TryFrom<String> for Order {
    type Error = String;

    fn try_from(text: String) -> std::result::Result<Self, String> {
        text.parse()
    }
}

impl From<Order> for String {
    fn from(order: Order) -> Self {
        order.to_string()
    }
}

impl fmt::Display for Order {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.ops.iter().try_for_each(|op| f.write_char(op.symbol()))
    }
}

/// A warrior's code. Clones share it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Muto(Arc<[Op]>);

impl Muto {
    pub fn new(ops: impl Into<Arc<[Op]>>) -> Self {
        Self(ops.into())
    }

    /// Reads a muto that must fit a mill of `mill_size` cells.
    pub fn read(path: &Path, mill_size: usize) -> Result<Self> {
        Self::parse_for_mill(&Source::read(path, MOST_BYTES)?, mill_size)
    }

    pub fn parse_for_mill(source: &Source, mill_size: usize) -> Result<Self> {
        let muto = Self::parse(source)?;
        let length = muto.ops().len();
        if length > mill_size {
            let (length, cells) = (counted(length as u64, "instruction"), counted(mill_size as u64, "cell"));
            return Err(Error::input(format!("{} has {length}, and does not fit a mill of {cells}", source.name))
                .with_help("shorten it, or raise -millsize"));
        }
        Ok(muto)
    }

    /// Reports only the first bad symbol, since a file with several is mostly no muto at all.
    pub fn parse(source: &Source) -> Result<Self> {
        let symbols = source.text.char_indices().filter(|(_, symbol)| !symbol.is_whitespace());
        let ops = symbols.map(|(at, symbol)| {
            Op::from_symbol(symbol).ok_or_else(|| {
                Diagnostic::new(at..at + symbol.len_utf8(), format!("unknown symbol `{}`", symbol.escape_debug()))
                    .with_help("a muto holds only white space and the symbols . ^ + > x < - v")
                    .into_error(source)
            })
        });
        ops.collect::<Result<Vec<Op>>>().map(Self::new)
    }

    pub fn ops(&self) -> &[Op] {
        &self.0
    }
}

impl FromStr for Muto {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(&Source::new("<muto>", text))
    }
}

impl fmt::Display for Muto {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|op| f.write_char(op.symbol()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn white_space_is_ignored_and_capitals_are_read() {
        assert_eq!(" + >\r\n\tV\u{a0}X\n".parse::<Muto>().unwrap().to_string(), "+>vx");
    }

    #[test]
    fn a_bad_symbol_is_shown_in_its_place() {
        let error = "+>\n-é<".parse::<Muto>().unwrap_err().to_string();
        assert!(error.starts_with("<muto>:2:2: error: unknown symbol `é`"), "{error}");
    }

    #[test]
    fn an_order_holds_each_symbol_once() {
        assert_eq!(".^+>x<-v".parse(), Ok(Order::default()));
        let order: Order = "X.^+><-v".parse().unwrap();
        assert_eq!((order.op(0), order.value(Op::Increment)), (Op::Lose, 3));
        for bad in ["", ".^+>x<-", ".^+>x<--", ".^+>x<-v.", ".^+>x<-q"] {
            assert!(bad.parse::<Order>().is_err(), "{bad}");
        }
    }
}
