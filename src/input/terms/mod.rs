//! Terms of a sequence as people type, paste and save them.
//!
//! `scan` turns text into rows of numbers, `layout` decides what the rows mean, and `batch` streams many sequences.

mod batch;
mod layout;
mod lines;
mod presets;
mod scan;
#[cfg(test)]
mod tests;

use std::io::Read;
use std::ops::Range;
use std::path::Path;

pub use batch::{Batch, a_number, find};
pub use layout::MOST_INDEX;
pub use presets::Preset;

use super::{Diagnostic, Source, display_name};
use crate::error::{Error, Result};
use crate::memory::check_room;
use crate::number::Number;
use crate::report::grouped;

/// The most terms in one sequence.
pub const MAX_TERMS: usize = 4_000_000;
/// The most text that one sequence may take, as a file or as a line of a batch.
pub const MAX_BYTES: u64 = 256 << 20;

/// What reading takes for each number, be it an index or a term.
const BYTES_FOR_A_NUMBER: u64 = 96;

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

/// Reads one sequence from a typed argument or the text of a file.
pub fn parse(source: &Source) -> Result<Sequence> {
    parse_as(source, None)
}

/// `b_file` is the sequence's name, if the file's own name says that it is its b-file.
fn parse_as(source: &Source, b_file: Option<String>) -> Result<Sequence> {
    check_room_to_scan(&source.text, &source.name)?;
    let sequence = scan::document(&source.text).and_then(|mut scanned| {
        scanned.is_indexed |= b_file.is_some();
        layout::interpret(&source.text, scanned).map(|read| Sequence { name: b_file.or(read.name), ..read })
    });
    sequence.map_err(|fault| Diagnostic::new(fault.span, fault.message).with_help(fault.help).into_error(source))
}

/// Reads one sequence from `path`, plain or gzip, or from standard input for `-`.
pub fn read(path: &Path) -> Result<Sequence> {
    let name = display_name(path);
    let bytes = read_unzipped(path, MAX_BYTES)?.ok_or_else(|| {
        Error::input(format!("{name} is larger than the limit of {} MiB for one sequence", MAX_BYTES >> 20))
            .with_help("keep only its first terms, or use --batch for a list of sequences")
    })?;
    let stem = path.file_name().and_then(|name| name.to_str()?.split('.').next()?.strip_prefix('b'));
    let b_file = stem.filter(|digits| digits.len() == 6).and_then(|digits| a_number(&format!("A{digits}")));
    parse_as(&Source::decode(name, bytes)?, b_file)
}

/// The bytes of a file, plain or gzip; `None` if there are over `most`.
pub fn read_unzipped(path: &Path, most: u64) -> Result<Option<Vec<u8>>> {
    if path.metadata().is_ok_and(|metadata| metadata.len() > most) {
        return Ok(None);
    }
    let mut bytes = Vec::new();
    let read = lines::open_unzipped(path)?.take(most + 1).read_to_end(&mut bytes);
    read.map_err(|cause| lines::read_error(&display_name(path), &cause))?;
    Ok((bytes.len() as u64 <= most).then_some(bytes))
}

fn check_room_to_scan(text: &str, name: &str) -> Result<()> {
    let numbers =
        text.as_bytes().windows(2).filter(|pair| pair[0].is_ascii_digit() && !pair[1].is_ascii_digit()).count();
    check_room(numbers.min(2 * MAX_TERMS) as u64 * BYTES_FOR_A_NUMBER, name)
}

/// An error not yet tied to its file: a whole text shows it with a caret, a batch on one line.
#[derive(Clone, Debug)]
struct Fault {
    span: Range<usize>,
    message: String,
    help: &'static str,
}

type Reading<T> = std::result::Result<T, Fault>;

fn fault<T>(span: Range<usize>, message: impl Into<String>, help: &'static str) -> Reading<T> {
    Err(Fault { span, message: message.into(), help })
}

fn too_many<T>(span: Range<usize>) -> Reading<T> {
    let message = format!("there are more terms than the limit of {}", grouped(MAX_TERMS as u64));
    fault(span, message, "keep only the first terms")
}

/// `text`, cut to a length that suits a message.
fn excerpt(text: &str) -> String {
    let mut shown: String = text.chars().take(40).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(40).is_some() {
        shown.push('…');
    }
    shown
}
