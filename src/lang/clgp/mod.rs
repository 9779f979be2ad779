//! CLGP: straight-line register code in which every word carries a condition. `docs/clgp.md` defines it.

mod lower;
mod machine;
mod program;
mod text;
mod word;

use std::path::Path;

pub use lower::{Builder, lower, lower_whole};
#[cfg(any(test, feature = "internals"))]
pub use machine::run;
pub use machine::{execute, live_words};
pub use program::{LOOKUP, MOST_ENTRIES, Program, entry};
pub use text::{parse, parse_with_directives, to_text};
pub use word::{Condition, Operand, Operation, REGISTERS, Word};

use super::{Format, MAX_FILE_BYTES, check_length};
use crate::error::{Error, Result};
use crate::input::{Source, display_name, read_bytes};

/// Reads a plain program: binary if it is named `.clgpb`, else text.
pub fn load(path: &Path) -> Result<Vec<Word>> {
    match Format::of(path) {
        Format::ClgpBin => decode(&display_name(path), &read_bytes(path, MAX_FILE_BYTES)?),
        _ => parse(&Source::read(path, MAX_FILE_BYTES)?),
    }
}

/// Reads little-endian words. `name` is what an error calls them.
pub fn decode(name: &str, bytes: &[u8]) -> Result<Vec<Word>> {
    let (words, rest) = bytes.as_chunks();
    if !rest.is_empty() {
        let message = format!("{name} is not whole CLGP words: its length, {}, is no multiple of 4", bytes.len());
        return Err(Error::input(message));
    }
    check_length(name, words.len())?;
    Ok(words.iter().map(|&bytes| Word(u32::from_le_bytes(bytes))).collect())
}

pub fn encode(words: &[Word]) -> Vec<u8> {
    words.iter().flat_map(|word| word.0.to_le_bytes()).collect()
}
