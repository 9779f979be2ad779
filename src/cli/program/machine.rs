//! The options of a run, and its exit status.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::super::console::Console;
use super::super::status::Status;
use super::form::Program;
use super::input::Input;
use crate::error::{Error, Result};
use crate::input::rows::{self, Rows};
use crate::input::values::{count, positive};
use crate::input::{Source, display_name};
use crate::ir::{Ending, Limits, Outcome, Type};
use crate::report::counted;

/// The machine that a program runs on.
#[derive(Debug, Default, PartialEq, clap::Args)]
pub struct Machine {
    /// Stop, with status 3, after this many instructions
    #[arg(long, value_name = "N", value_parser = count)]
    pub fuel: Option<u64>,

    /// Stop after printing this many values
    #[arg(long, value_name = "N", value_parser = positive)]
    pub max_output: Option<u64>,

    /// The width of toten's variables [default: 64]
    #[arg(long, value_name = "BITS", value_parser = PossibleValuesParser::new(["32", "64"]).map(word))]
    word: Option<Type>,

    /// Run once for each row of integers in this file [default for CLGP: standard input]
    #[arg(long, value_name = "FILE")]
    pub rows: Option<PathBuf>,
}

impl Machine {
    pub fn limits(&self) -> Limits {
        Limits { fuel: self.fuel, max_output: self.max_output }
    }

    /// The program's word. This is also where options for another language are refused.
    pub fn word_for(&self, program: &Program) -> Result<Type> {
        match (program, self.word, &self.rows) {
            (Program::Toten(_), word, _) => Ok(word.unwrap_or_default()),
            (_, _, Some(_)) if !program.reads_rows() => {
                Err(Error::usage("this program has no inputs, so it takes no --rows"))
            }
            (Program::Ir(module), Some(word), _) if word != module.word => {
                Err(Error::usage(format!("this IR is of i{}, which --word cannot change", module.word.bits())))
            }
            (Program::Ir(module), ..) => Ok(module.word),
            (Program::Rule(_), Some(Type::I32), _) => Err(Error::usage("a rule is always computed in 64 bits")),
            (Program::Rule(_), ..) => Ok(Type::I64),
            (Program::Clgp(_) | Program::Model(_), Some(Type::I64), _) => {
                Err(Error::usage("CLGP's registers are always 32 bits wide"))
            }
            (Program::Clgp(_) | Program::Model(_), ..) => Ok(Type::I32),
        }
    }

    pub fn read_rows(&self, input: &Input, word: Type, console: &Console) -> Result<Rows> {
        let (stdin, path) = (Path::new("-"), self.rows.as_deref().unwrap_or(Path::new("-")));
        if path == stdin && input.path()? == stdin {
            return Err(Error::usage("the program and its rows cannot both come from standard input")
                .with_help("name the program's file, or use --rows FILE"));
        }
        if path == stdin && std::io::stdin().is_terminal() {
            console.note("Type a row of integers on each line, and then Ctrl-D.");
        }
        let source = Source::read(path, rows::MAX_FILE_BYTES)?;
        let rows = if word == Type::I32 { Rows::parse(&source) } else { Rows::parse_wide(&source) }?;
        if rows.had_header {
            console.note(format_args!("note: the first line of {} was taken for a header", display_name(path)));
        }
        Ok(rows)
    }
}

pub fn word(bits: String) -> Type {
    if bits == "32" { Type::I32 } else { Type::I64 }
}

pub fn status_of(outcome: Outcome, console: &Console) -> Status {
    match (outcome.ending, outcome.ending.fault()) {
        (_, Some(fault)) => console.note(fault),
        (Ending::Fuel, _) => {
            console.note(format_args!("out of fuel after {}", counted(outcome.fuel_used, "instruction")))
        }
        _ => return Status::Done,
    }
    Status::BudgetSpent
}
