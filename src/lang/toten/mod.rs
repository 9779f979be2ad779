//! toten: an accumulator language in which every list of instructions is a program. `docs/toten.md` defines it.

mod bytes;
mod graph;
mod lower;
mod machine;
mod program;
pub mod reference;
#[cfg(test)]
pub mod samples;
mod text;
mod validity;

use std::path::Path;

pub use bytes::{Table, decode, encode, instructions_of, parse_nums};
pub use lower::{MOST_INPUTS, lower, lower_with};
pub use machine::Machine;
pub use program::{Instruction, Opcode, Program, jump_targets};
pub use text::{lines, parse, parse_file};
pub use validity::Validity;

use super::{Format, MAX_FILE_BYTES, check_length};
use crate::error::{Error, Result};
use crate::input::{Source, display_name, read_bytes};

/// Reads a program in the format that its extension names, with the classic table for bytes.
pub fn load(path: &Path) -> Result<Program> {
    read(path, Format::of(path), Table::Classic)
}

/// Reads `path`, or standard input for `-`.
pub fn read(path: &Path, format: Format, table: Table) -> Result<Program> {
    let name = display_name(path);
    let bytes = match format {
        Format::Toten => return parse_file(&name, read_bytes(path, MAX_FILE_BYTES)?).map(|(program, _)| program),
        Format::Bytes => read_bytes(path, MAX_FILE_BYTES)?,
        Format::Nums => parse_nums(&Source::read(path, MAX_FILE_BYTES)?)?,
        _ => return Err(Error::input(format!("{name} is {}, and toten is needed here", format.language()))),
    };
    check_length(&name, bytes.len() / 2)?;
    Ok(decode(&bytes, table))
}
