//! A program in any of the languages, and its binary forms.

use std::io::IsTerminal;
use std::path::Path;

use crate::error::{Error, Result};
use crate::ir::Module;
use crate::lang::rule::Rule;
use crate::lang::toten::Table;
use crate::lang::{self, Lowering, clgp, toten};
use crate::memory::check_room;
use crate::report::{counted, file};
use crate::table::Model;

pub enum Program {
    Toten(toten::Program),
    Clgp(Vec<clgp::Word>),
    /// A fitted model whose words read constant tables.
    Model(Box<Model>),
    Rule(Rule),
    Ir(Module),
}

impl Program {
    pub fn lower(&self, lowering: Lowering) -> Result<Module> {
        self.lower_with_inputs(lowering, 0)
    }

    /// So many of a toten program's variables start as inputs. Other programs say for themselves what they read.
    pub fn lower_with_inputs(&self, lowering: Lowering, inputs: usize) -> Result<Module> {
        self.lower_with_lines(lowering, inputs, &[])
    }

    pub fn lower_with_lines(&self, lowering: Lowering, inputs: usize, lines: &[u32]) -> Result<Module> {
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

    pub fn length(&self) -> u64 {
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
    pub fn reads_rows(&self) -> bool {
        matches!(self, Self::Clgp(_) | Self::Model(_) | Self::Ir(Module { reads_rows: true, .. }))
    }

    pub fn source(&self) -> String {
        match self {
            Self::Toten(program) => program.to_string(),
            Self::Clgp(words) => clgp::to_text(words),
            Self::Model(model) => model.to_string(),
            Self::Rule(rule) => rule.to_file(""),
            Self::Ir(module) => module.to_string(),
        }
    }

    pub fn rule(self) -> Result<Rule> {
        let Self::Rule(rule) = self else {
            return Err(Error::usage("only a rule can be written in PARI, Python or LaTeX").with_help(
                "`totc evolve TERMS --save FILE.rule` finds one, and `--from rule` reads one from any file",
            ));
        };
        Ok(rule)
    }

    pub fn bytes(&self, table: Table) -> Result<Vec<u8>> {
        match self {
            Self::Toten(program) => toten::encode(program, table),
            Self::Clgp(words) => Ok(clgp::encode(words)),
            _ => Err(Error::usage("only toten, and CLGP without tables, have a form as bytes")),
        }
    }
}

/// Bytes in decimal, one a line.
pub fn nums(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().flat_map(|byte| format!("{byte}\n").into_bytes()).collect()
}

/// Writes what is not text, though never to a terminal.
pub fn write_binary(path: &Path, bytes: &[u8]) -> Result<()> {
    if file::is_standard_output(path) && std::io::stdout().is_terminal() {
        return Err(Error::usage("this output is binary").with_help("send it to a file, with -o FILE or > FILE"));
    }
    file::write(path, bytes)
}
