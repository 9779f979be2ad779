//! The options that name a program, and its reading.

use std::path::{Path, PathBuf};

use super::super::console::Console;
use super::super::files::file_or_stdin;
use super::form::Program;
use crate::error::{Error, ErrorKind, Result};
use crate::input::{Source, display_name, read_bytes};
use crate::lang::rule::{self, Rule};
use crate::lang::toten::Table;
use crate::lang::{self, Format, MAX_FILE_BYTES, clgp, toten};
use crate::table::{Model, Task};

/// Which program to read, and how.
#[derive(Debug, Default, PartialEq, clap::Args)]
pub struct Input {
    /// The program; `-` or none reads standard input
    file: Option<PathBuf>,

    /// The program's format [default: by its extension, else toten]
    #[arg(long, value_name = "FORMAT")]
    from: Option<Format>,

    /// The opcodes that bytes stand for
    #[arg(long, value_enum, default_value_t)]
    pub table: Table,
}

impl Input {
    pub fn path(&self) -> Result<&Path> {
        file_or_stdin(self.file.as_deref(), "toten or CLGP")
    }

    pub fn format(&self) -> Result<Format> {
        Ok(self.from.unwrap_or(Format::of(self.path()?)))
    }

    pub fn read(&self, console: &Console) -> Result<Program> {
        self.read_to_print(Some(0), console)
    }

    /// With a note if `most` values, or any number of them, take a saved answer past the terms that it is right for.
    pub fn read_to_print(&self, most: Option<u64>, console: &Console) -> Result<Program> {
        let path = self.path()?;
        let program = match self.format()? {
            Format::Toten => {
                let parsed = toten::parse_file(&display_name(path), read_bytes(path, MAX_FILE_BYTES)?);
                let (program, source) = parsed.map_err(|fault| self.misplaced(fault))?;
                let validity = toten::Validity::read(&source.text);
                if let Some(validity) = validity.filter(|validity| most.is_none_or(|most| most > validity.terms)) {
                    console.note(format_args!("note: {validity}; `totc terms` gives a rule's terms at any size"));
                }
                Program::Toten(program)
            }
            Format::Clgp => clgp_in(&Source::read(path, MAX_FILE_BYTES)?, console)?,
            Format::ClgpBin => Program::Clgp(clgp::decode(&display_name(path), &read_bytes(path, MAX_FILE_BYTES)?)?),
            Format::Rule => Program::Rule(Rule::parse(&Source::read(path, rule::MOST_BYTES)?)?),
            Format::Ir => Program::Ir(lang::parse_ir(&Source::read(path, MAX_FILE_BYTES)?)?),
            format => Program::Toten(toten::read(path, format, self.table).map_err(|fault| self.misplaced(fault))?),
        };
        if program.length() == 0 {
            console.note(format_args!("note: {} holds no instructions", display_name(path)));
        }
        Ok(program)
    }

    /// A file that is meant for another command gets that command's name, and not an error for each line.
    fn misplaced(&self, fault: Error) -> Error {
        let Some(path) = self.file.as_deref().filter(|_| fault.kind() == ErrorKind::Syntax) else { return fault };
        let help = match path.extension().and_then(|extension| extension.to_str()) {
            Some("csv" | "tsv") => "`totc fit` takes a table, and `totc evolve` a list of terms",
            Some("fib") => "`totc fiber run` takes a fiber world",
            Some("gene") => "`totc gene run` takes a Gene program",
            _ => return fault,
        };
        Error::input(format!("{} is not a toten program", path.display())).with_help(help)
    }
}

/// The program in CLGP text, be it a plain program or a fitted model.
pub fn clgp_in(source: &Source, console: &Console) -> Result<Program> {
    if !Model::is_in(source) {
        return clgp::parse(source).map(Program::Clgp);
    }
    let model = Model::parse(source)?;
    if model.task() != Task::Exact {
        console.note(format_args!(
            "note: the words of {} take and give codes; for the table's own values use `totc predict`, or \
             `--emit c --function NAME`",
            source.name
        ));
    }
    Ok(if model.program().tables.is_empty() {
        Program::Clgp(model.words().to_vec())
    } else {
        Program::Model(model.into())
    })
}
