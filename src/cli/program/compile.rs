//! `totc FILE`: builds a program, emits one stage of that, or runs it on a chosen engine.

use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::engine::Engine;
use super::form::{Program, nums, write_binary};
use super::function::{Form, Function};
use super::input::Input;
use super::machine::Machine;
use super::run;
use crate::backend::{self, Files, Settings, Target};
use crate::cli::console::Console;
use crate::cli::status::Status;
use crate::error::{Error, Result};
use crate::input::{display_name, read_bytes};
use crate::ir::{Level, Module};
use crate::lang::{Format, Lowering, MAX_FILE_BYTES, toten};
use crate::report::file;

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

    /// With `--emit c`, `obj` or `header`, write the program as one function of this name
    #[arg(long, value_name = "NAME", requires = "emit", conflicts_with_all = ["fuel", "max_output", "inputs", "outputs", "debug"], value_parser = c_name)]
    function: Option<String>,

    /// With `--emit obj`, `asm` or `clif`, the machine to compile for, such as aarch64-unknown-linux-gnu
    #[arg(long, value_name = "TRIPLE", conflicts_with_all = RUNNING)]
    target: Option<Target>,

    /// Build for a debugger, which then shows the toten lines, and keep the C beside the executable
    #[arg(short = 'g', conflicts_with_all = RUNNING)]
    debug: bool,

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
    /// The C header for --function
    Header,
    /// totc's SSA IR, which `--from ir` reads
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
    /// A rule as a script for PARI/GP
    Pari,
    /// A rule as a Python module
    Python,
    /// A rule as a formula in LaTeX
    Latex,
}

fn c_name(text: &str) -> std::result::Result<String, String> {
    backend::check_c_name(text).map(|()| text.to_owned()).map_err(|refusal| refusal.to_string())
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
    args.check()?;
    let output = args.output_path()?;
    file::check_outputs([output.as_path()], &[args.input.path()?])?;
    match args.emit {
        Some(emit @ (Emit::Obj | Emit::Bytes)) => write_binary(&output, &args.emitted(emit, &output, console)?)?,
        Some(emit) => file::write(&output, args.emitted(emit, &output, console)?)?,
        None => {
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

    /// Refuses the options that do not go with what is being made.
    fn check(&self) -> Result<()> {
        use Emit::*;
        let emits = |some: &[Emit]| self.emit.is_some_and(|emit| some.contains(&emit));
        let through_c = emits(&[C]) || self.emit.is_none() && self.backend != Some(Backend::Cranelift);
        let refusals = [
            (
                self.function.is_some() && !emits(&[C, Obj, Header]),
                "--function goes with `--emit c`, `obj` or `header`",
            ),
            (self.function.is_none() && emits(&[Header]), "a header is for a function: name it with --function NAME"),
            (self.target.is_some() && !emits(&[Obj, Asm, Clif]), "--target goes with `--emit obj`, `asm` or `clif`"),
            (self.debug && !through_c, "-g is for C, and for executables that are built through it"),
        ];
        refusals.into_iter().find(|refusal| refusal.0).map_or(Ok(()), |refusal| Err(Error::usage(refusal.1)))
    }

    /// Under a debugger every line should be there, so `-g` does not optimise unless it is asked to.
    fn level(&self) -> Level {
        self.run.level.unwrap_or(if self.debug { Level::Plain } else { Level::Full })
    }

    /// The module, and how many outputs a row has if it is toten that takes rows. An executable always does.
    fn lowered(&self, console: &Console) -> Result<(Module, Option<u64>)> {
        let (program, lines) = if self.debug && self.input.format()? == Format::Toten {
            let path = self.input.path()?;
            let (program, source) = toten::parse_file(&display_name(path), read_bytes(path, MAX_FILE_BYTES)?)?;
            (Program::Toten(program), toten::lines(&source))
        } else {
            (self.input.read_to_print(self.machine.max_output, console)?, vec![])
        };
        // Code that has no budget counts no fuel.
        let lowering = Lowering {
            word: self.machine.word_for(&program)?,
            metered: self.machine.fuel.is_some(),
            level: self.level(),
        };
        let takes_rows = self.emit.is_none() && matches!(program, Program::Toten(_));
        let (inputs, outputs) = self.run.shape(&program)?.or(takes_rows.then_some(run::USUAL_SHAPE)).unzip();
        Ok((program.lower_with_lines(lowering, inputs.unwrap_or(0), &lines)?, outputs))
    }

    /// `c` is where the C goes.
    fn settings<'a>(&'a self, outputs: Option<u64>, c: &'a Path) -> Result<Settings<'a>> {
        let debug = self.debug.then_some(Files { source: self.input.path()?, c });
        Ok(Settings { limits: self.machine.limits(), outputs, debug })
    }

    fn build(&self, output: &Path, console: &Console) -> Result<()> {
        let ((module, outputs), c) = (self.lowered(console)?, output.with_added_extension("c"));
        let settings = self.settings(outputs, &c)?;
        if self.debug && !file::is_stream(output) {
            if std::fs::read(&c).is_ok_and(|old| !old.starts_with(backend::C_BANNER.as_bytes())) {
                return Err(Error::input(format!("-g would overwrite {}, which totc did not write", c.display()))
                    .with_help("give the executable another name with -o"));
            }
            file::write(&c, backend::c_program(&module, settings))?;
        }
        let executable = match self.backend.unwrap_or(Backend::C) {
            Backend::C => backend::executable_from_c(&module, settings)?,
            Backend::Cranelift => backend::executable_from_object(&module, settings)?,
        };
        write_binary(output, &executable)?;
        file::make_executable(output)
    }

    fn emitted(&self, emit: Emit, output: &Path, console: &Console) -> Result<Vec<u8>> {
        let target = &self.target.clone().unwrap_or_default();
        if let Some(name) = &self.function {
            let form = match emit {
                Emit::Obj => Form::Object(target),
                Emit::Header => Form::Header,
                _ => Form::C,
            };
            return Function { name, form, level: self.level() }.of(&self.input, &self.machine, console);
        }
        let program = || self.input.read(console);
        let module = || self.lowered(console).map(|(module, _)| module);
        Ok(match emit {
            Emit::C | Emit::Obj => {
                let (module, outputs) = self.lowered(console)?;
                let settings = self.settings(outputs, output)?;
                if emit == Emit::C {
                    backend::c_program(&module, settings).into()
                } else {
                    backend::object(&module, settings, target)?
                }
            }
            Emit::Header => unreachable!("a header is of a function"),
            Emit::Ir => module()?.to_string().into(),
            Emit::Clif => backend::clif(&module()?, target)?.into(),
            Emit::Asm => backend::assembly(&module()?, target)?.into(),
            Emit::Dot => backend::dot(&module()?).into(),
            Emit::Source => program()?.source().into(),
            Emit::Pari => program()?.rule()?.to_pari()?.into(),
            Emit::Python => program()?.rule()?.to_python()?.into(),
            Emit::Latex => (program()?.rule()?.to_latex() + "\n").into(),
            Emit::Bytes => program()?.bytes(self.input.table)?,
            Emit::Nums => nums(&program()?.bytes(self.input.table)?),
        })
    }
}
