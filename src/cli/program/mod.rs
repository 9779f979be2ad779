//! The commands that take or make one program, and the options that they share.

mod cases;
pub mod compile;
mod engine;
pub mod explain;
mod function;
mod output;
pub mod random;
pub mod run;
pub mod trace;

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::Status;
use super::console::Console;
use super::files::file_or_stdin;
use crate::error::{Error, ErrorKind, Result};
use crate::input::rows::{self, Rows};
use crate::input::values::{count, positive};
use crate::input::{Source, display_name, read_bytes};
use crate::ir::{Ending, Limits, Module, Outcome, Type};
use crate::lang::rule::{self, Rule};
use crate::lang::toten::Table;
use crate::lang::{self, Format, Lowering, MAX_FILE_BYTES, clgp, toten};
use crate::memory::check_room;
use crate::report::{counted, file};
use crate::table::{Model, Task};

enum Program {
    Toten(toten::Program),
    Clgp(Vec<clgp::Word>),
    /// A fitted model whose words read constant tables.
    Model(Box<Model>),
    Rule(Rule),
    Ir(Module),
}

impl Program {
    fn lower(&self, lowering: Lowering) -> Result<Module> {
        self.lower_with_inputs(lowering, 0)
    }

    /// So many of a toten program's variables start as inputs. Other programs say for themselves what they read.
    fn lower_with_inputs(&self, lowering: Lowering, inputs: usize) -> Result<Module> {
        self.lower_with_lines(lowering, inputs, &[])
    }

    fn lower_with_lines(&self, lowering: Lowering, inputs: usize, lines: &[u32]) -> Result<Module> {
        self.check_room()?;
        let module = match self {
            Self::Toten(program) => toten::lower_with(&program.instructions, lowering, inputs, lines),
            Self::Clgp(words) => clgp::lower(words, lowering),
            Self::Model(model) => model.lower_words(lowering.metered),
            Self::Rule(rule) => rule.lower(lowering)?,
            Self::Ir(module) => lang::lower_ir(module.clone(), lowering),
        };
        self.check_room().map(|()| module)
    }

    /// The IR takes about so many bytes an instruction, and a back end up to as many again.
    fn check_room(&self) -> Result<()> {
        let bytes = if matches!(self, Self::Toten(_)) { 350 } else { 200 };
        check_room(self.length() * bytes, format_args!("compiling {}", counted(self.length(), "instruction")))
    }

    fn length(&self) -> u64 {
        match self {
            Self::Toten(program) => program.instructions.len() as u64,
            Self::Clgp(words) => words.len() as u64,
            Self::Model(model) => model.words().len() as u64,
            Self::Rule(rule) => rule.definitions().iter().map(|one| one.body.size() as u64).sum(),
            Self::Ir(module) => {
                module.functions.iter().map(|one| (one.insts().count() + one.blocks.len()) as u64).sum()
            }
        }
    }

    /// Whether it always runs on rows. A toten program does so only if it is given some.
    fn reads_rows(&self) -> bool {
        matches!(self, Self::Clgp(_) | Self::Model(_) | Self::Ir(Module { reads_rows: true, .. }))
    }

    fn source(&self) -> String {
        match self {
            Self::Toten(program) => program.to_string(),
            Self::Clgp(words) => clgp::to_text(words),
            Self::Model(model) => model.to_string(),
            Self::Rule(rule) => rule.to_file(""),
            Self::Ir(module) => module.to_string(),
        }
    }

    fn rule(self) -> Result<Rule> {
        let Self::Rule(rule) = self else {
            return Err(Error::usage("only a rule can be written in PARI, Python or LaTeX").with_help(
                "`totc evolve TERMS --save FILE.rule` finds one, and `--from rule` reads one from any file",
            ));
        };
        Ok(rule)
    }

    fn bytes(&self, table: Table) -> Result<Vec<u8>> {
        match self {
            Self::Toten(program) => toten::encode(program, table),
            Self::Clgp(words) => Ok(clgp::encode(words)),
            _ => Err(Error::usage("only toten, and CLGP without tables, have a form as bytes")),
        }
    }
}

/// Which program to read, and how.
#[derive(Debug, Default, PartialEq, clap::Args)]
struct Input {
    /// The program; `-` or none reads standard input
    file: Option<PathBuf>,

    /// The program's format [default: by its extension, else toten]
    #[arg(long, value_name = "FORMAT")]
    from: Option<Format>,

    /// The opcodes that bytes stand for
    #[arg(long, value_enum, default_value_t)]
    table: Table,
}

impl Input {
    fn path(&self) -> Result<&Path> {
        file_or_stdin(self.file.as_deref(), "toten or CLGP")
    }

    fn format(&self) -> Result<Format> {
        Ok(self.from.unwrap_or(Format::of(self.path()?)))
    }

    fn read(&self, console: &Console) -> Result<Program> {
        self.read_to_print(Some(0), console)
    }

    /// With a note if `most` values, or any number of them, take a saved answer past the terms that it is right for.
    fn read_to_print(&self, most: Option<u64>, console: &Console) -> Result<Program> {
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
fn clgp_in(source: &Source, console: &Console) -> Result<Program> {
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

/// The machine that a program runs on.
#[derive(Debug, Default, PartialEq, clap::Args)]
struct Machine {
    /// Stop, with status 3, after this many instructions
    #[arg(long, value_name = "N", value_parser = count)]
    fuel: Option<u64>,

    /// Stop after printing this many values
    #[arg(long, value_name = "N", value_parser = positive)]
    max_output: Option<u64>,

    /// The width of toten's variables [default: 64]
    #[arg(long, value_name = "BITS", value_parser = PossibleValuesParser::new(["32", "64"]).map(word))]
    word: Option<Type>,

    /// Run once for each row of integers in this file [default for CLGP: standard input]
    #[arg(long, value_name = "FILE")]
    rows: Option<PathBuf>,
}

impl Machine {
    fn limits(&self) -> Limits {
        Limits { fuel: self.fuel, max_output: self.max_output }
    }

    /// The program's word. This is also where options for another language are refused.
    fn word_for(&self, program: &Program) -> Result<Type> {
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

    fn read_rows(&self, input: &Input, word: Type, console: &Console) -> Result<Rows> {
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

fn word(bits: String) -> Type {
    if bits == "32" { Type::I32 } else { Type::I64 }
}

fn status_of(outcome: Outcome, console: &Console) -> Status {
    match (outcome.ending, outcome.ending.fault()) {
        (_, Some(fault)) => console.note(fault),
        (Ending::Fuel, _) => {
            console.note(format_args!("out of fuel after {}", counted(outcome.fuel_used, "instruction")))
        }
        _ => return Status::Done,
    }
    Status::BudgetSpent
}

/// Bytes in decimal, one a line.
fn nums(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().flat_map(|byte| format!("{byte}\n").into_bytes()).collect()
}

/// Writes what is not text, though never to a terminal.
fn write_binary(path: &Path, bytes: &[u8]) -> Result<()> {
    if file::is_standard_output(path) && std::io::stdout().is_terminal() {
        return Err(Error::usage("this output is binary").with_help("send it to a file, with -o FILE or > FILE"));
    }
    file::write(path, bytes)
}
