//! What a reading gives, its limits, and how it fails.

use std::ops::Range;

use crate::error::Result;
use crate::memory::check_room;
use crate::number::Number;
use crate::report::grouped;

/// The most terms in one sequence.
pub const MAX_TERMS: usize = 4_000_000;
/// The most text that one sequence may take, as a file or as a line of a batch.
pub const MAX_BYTES: u64 = 256 << 20;
/// What reading takes for each number, be it an index or a term.
pub const BYTES_FOR_A_NUMBER: u64 = 96;

/// The known terms of one sequence.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sequence {
    /// What the input calls it, such as `A000045`.
    pub name: Option<String>,
    /// Never empty.
    pub terms: Vec<Number>,
    /// The index of the first term, where the input gives indices.
    pub first_index: Option<i64>,
    /// What the user should hear about the reading, such as that a line was taken for a heading.
    pub notes: Vec<String>,
}

impl Sequence {
    /// Its first few terms, as a name.
    pub fn opening(&self) -> String {
        let first: Vec<String> = self.terms.iter().take(6).map(|term| excerpt(&term.to_string())).collect();
        first.join(", ") + if self.terms.len() > first.len() { ", …" } else { "" }
    }
}

pub fn check_room_to_scan(text: &str, name: &str) -> Result<()> {
    let numbers =
        text.as_bytes().windows(2).filter(|pair| pair[0].is_ascii_digit() && !pair[1].is_ascii_digit()).count();
    check_room(numbers.min(2 * MAX_TERMS) as u64 * BYTES_FOR_A_NUMBER, name)
}

/// An error not yet tied to its file: a whole text shows it with a caret, a batch on one line.
#[derive(Clone, Debug)]
pub struct Fault {
    pub span: Range<usize>,
    pub message: String,
    pub help: &'static str,
}

pub type Reading<T> = std::result::Result<T, Fault>;

pub fn fault<T>(span: Range<usize>, message: impl Into<String>, help: &'static str) -> Reading<T> {
    Err(Fault { span, message: message.into(), help })
}

pub fn too_many<T>(span: Range<usize>) -> Reading<T> {
    let message = format!("there are more terms than the limit of {}", grouped(MAX_TERMS as u64));
    fault(span, message, "keep only the first terms")
}

/// `text`, cut to a length that suits a message.
pub fn excerpt(text: &str) -> String {
    let mut shown: String = text.chars().take(40).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(40).is_some() {
        shown.push('…');
    }
    shown
}

/// The usual spelling of an A-number, such as `A000045` for `a45`; `None` for any other text.
pub fn a_number(text: &str) -> Option<String> {
    let digits = text.trim().strip_prefix(['A', 'a']).filter(|digits| digits.bytes().all(|b| b.is_ascii_digit()))?;
    Some(format!("A{:06}", digits.parse::<u32>().ok()?))
}
