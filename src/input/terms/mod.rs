//! Terms of a sequence as people type, paste and save them.
//!
//! `scan` turns text into rows of numbers, `layout` decides what the rows mean, and `batch` streams many sequences.

mod batch;
mod layout;
mod lines;
mod presets;
mod scan;
mod sequence;
#[cfg(test)]
mod tests;

use std::io::Read;
use std::path::Path;

use encoding_rs::Encoding;

pub use batch::{Batch, find};
pub use layout::MOST_INDEX;
pub use presets::Preset;
use sequence::check_room_to_scan;
pub use sequence::{MAX_BYTES, MAX_TERMS, Sequence, a_number};

use super::{Diagnostic, Source, display_name};
use crate::error::{Error, Result};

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
pub fn read(path: &Path, encoding: Option<&'static Encoding>) -> Result<Sequence> {
    let name = display_name(path);
    let bytes = read_unzipped(path, MAX_BYTES)?.ok_or_else(|| {
        Error::input(format!("{name} is larger than the limit of {} MiB for one sequence", MAX_BYTES >> 20))
            .with_help("keep only its first terms, or use --batch for a list of sequences")
    })?;
    let stem = path.file_name().and_then(|name| name.to_str()?.split('.').next()?.strip_prefix('b'));
    let b_file = stem.filter(|digits| digits.len() == 6).and_then(|digits| a_number(&format!("A{digits}")));
    let source = Source::decode_as(name, bytes, encoding)?;
    let mut sequence = parse_as(&source, b_file)?;
    sequence.notes.extend(source.note());
    Ok(sequence)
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
