//! Reading the programs that a command names.

use std::path::{Path, PathBuf};

use super::super::console::Console;
use super::super::files::file_or_stdin;
use crate::error::{Error, Result};
use crate::input::{Source, display_name};
use crate::world::gene::{Genome, MAX_FILE_BYTES};

pub fn program_paths(files: &[PathBuf]) -> Result<Vec<&Path>> {
    if files.is_empty() {
        return Ok(vec![file_or_stdin(None, "Gene code")?]);
    }
    if files.iter().filter(|file| *file == Path::new("-")).count() > 1 {
        return Err(Error::usage("standard input can be read only once").with_help("use --copies N"));
    }
    Ok(files.iter().map(PathBuf::as_path).collect())
}

pub fn read_program(path: &Path, console: &Console) -> Result<Genome> {
    let genome = Genome::parse(&Source::read(path, MAX_FILE_BYTES)?)?;
    if genome.unpadded().is_empty() {
        console.note(format_args!("note: {} holds no instructions", display_name(path)));
    }
    Ok(genome)
}
