//! `totc FILE`: builds a program, emits one stage of that, or runs it on a chosen engine.

use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::run::{self, Engine};
use super::{Input, Machine, Program, nums, write_binary};
use crate::backend;
use crate::cli::Status;
use crate::cli::console::Console;
use crate::error::{Error, Result};
use crate::input::Source;
use crate::ir::Level;
use crate::lang::{Format, Lowering, MAX_FILE_BYTES, clgp};
use crate::report::file;
use crate::table::Model;

const RUNNING: [&str; 4] = ["jit", "interp", "json", "rows"];

#[derive(Debug, Default, PartialEq, clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,

    /// Where to write [default: an executable named after FILE; with --emit, standard output]
    #[arg(short, long, value_name = "FILE", conflicts_with_all = RUNNING)]
    output: Option<PathBuf>,

    /// What makes an executable's code [default: c]
    #[arg(long, conflicts_with_all = RUNNING, conflicts_with = "emit")]
    backend: Option<Backend>,

    /// Write this in place of an executable
    #[arg(long, value_name = "WHAT", conflicts_with_all = RUNNING)]
    emit: Option<Emit>,

    /// With `--emit c`, write CLGP as a C function of this name
    #[arg(long, value_name = "NAME", requires = "emit", conflicts_with_all = ["fuel", "max_output"], value_parser = c_name)]
    function: Option<String>,

    /// Compile in memory, and run
    #[arg(long, conflicts_with = "interp")]
    jit: bool,

    /// Run on the interpreter
    #[arg(long)]
    interp: bool,

    #[command(flatten)]
    machine: Machine,

    #[command(flatten)]
    run: run::Options,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Backend {
    /// The system's C compiler: $CC, or else cc
    C,
    /// Cranelift; the C compiler only links
    Cranelift,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Emit {
    /// One self-contained C file
    C,
    /// totc's SSA IR
    Ir,
    /// Cranelift's IR
    Clif,
    /// Cranelift's listing of the machine code
    Asm,
    /// An object file
    Obj,
    /// The flow graph, for Graphviz
    Dot,
    /// The program as text
    Source,
    /// The program as raw bytes
    Bytes,
    /// Those bytes in decimal
    Nums,
}

fn c_name(text: &str) -> std::result::Result<String, String> {
    let refusal = || "expected a letter, then letters, digits or `_`, and no word that C reserves".to_owned();
    backend::is_c_name(text).then(|| text.to_owned()).ok_or_else(refusal)
}

pub fn run(args: Args, console: &Console) -> Result<Status> {
    if args.jit || args.interp || args.run.json || args.machine.rows.is_some() {
        let engine = match (args.jit, args.interp) {
            (true, _) => Engine::Jit,
            (_, true) => Engine::Interpreter,
            _ => Engine::Faster,
        };
        return run::run_on(engine, &args.input, &args.machine, &args.run, console);
    }
    let output = args.output_path()?;
    file::check_outputs([output.as_path()], &[args.input.path()?])?;
    match (&args.function, args.emit) {
        (Some(name), Some(Emit::C)) => file::write(&output, args.c_function(name, console)?)?,
        (Some(_), _) => return Err(Error::usage("--function goes with `--emit c`")),
        (None, Some(emit @ (Emit::Obj | Emit::Bytes))) => write_binary(&output, &args.emitted(emit, console)?)?,
        (None, Some(emit)) => file::write(&output, args.emitted(emit, console)?)?,
        (None, None) => {
            args.build(&output, console)?;
            if args.output.is_none() {
                console.note(format_args!("built ./{}", output.display()));
            }
        }
    }
    Ok(Status::Done)
}

impl Args {
    fn output_path(&self) -> Result<PathBuf> {
        let stem = self.input.path()?.file_stem().filter(|&stem| stem != "-");
        match (&self.output, self.emit, stem) {
            (Some(path), ..) => Ok(path.clone()),
            (None, Some(_), _) => Ok("-".into()),
            (None, None, Some(stem)) => Ok(stem.into()),
            (None, None, None) => Err(Error::usage("the executable needs a name")
                .with_help("give it one with -o FILE; or use --jit to run the program, or --emit c to see it as C")),
        }
    }

    /// Code that has no budget counts no fuel.
    fn lowering(&self, program: &Program) -> Result<Lowering> {
        Ok(Lowering {
            word: self.machine.word_for(program)?,
            metered: self.machine.fuel.is_some(),
            level: self.level(),
        })
    }

    fn level(&self) -> Level {
        self.run.level.unwrap_or_default()
    }

    fn build(&self, output: &Path, console: &Console) -> Result<()> {
        let program = self.input.read(console)?;
        let (module, limits) = (program.lower(self.lowering(&program)?)?, self.machine.limits());
        let executable = match self.backend.unwrap_or(Backend::C) {
            Backend::C => backend::executable_from_c(&module, limits)?,
            Backend::Cranelift => backend::executable_from_object(&module, limits)?,
        };
        write_binary(output, &executable)?;
        file::make_executable(output)
    }

    fn emitted(&self, emit: Emit, console: &Console) -> Result<Vec<u8>> {
        let program = self.input.read(console)?;
        let (lowering, limits) = (self.lowering(&program)?, self.machine.limits());
        let module = || program.lower(lowering);
        Ok(match emit {
            Emit::C => backend::c_program(&module()?, limits).into(),
            Emit::Ir => module()?.to_string().into(),
            Emit::Clif => backend::clif(&module()?, &Default::default())?.into(),
            Emit::Asm => backend::assembly(&module()?, &Default::default())?.into(),
            Emit::Obj => backend::object(&module()?, limits, &Default::default())?,
            Emit::Dot => backend::dot(&module()?).into(),
            Emit::Source => program.source().into(),
            Emit::Bytes => program.bytes(self.input.table)?,
            Emit::Nums => nums(&program.bytes(self.input.table)?),
        })
    }

    fn c_function(&self, name: &str, console: &Console) -> Result<String> {
        let words = if self.input.format()? == Format::Clgp {
            let source = Source::read(self.input.path()?, MAX_FILE_BYTES)?;
            if Model::is_in(&source) {
                return Model::parse(&source)?.to_c(name);
            }
            clgp::parse(&source)?
        } else if let Program::Clgp(words) = self.input.read(console)? {
            words
        } else {
            return Err(Error::usage("--function is for CLGP; a toten program has no inputs and no result"));
        };
        let function = backend::c_function(&clgp::lower_whole(&words, self.level()), name);
        Ok(format!(
            "/* Compiled by totc. The row holds the inputs, from R0 up. */\n\n#include <stdint.h>\n\n{function}"
        ))
    }
}
