//! `totc gene`.

mod narrator;
mod options;
mod run;
mod summary;

use std::path::{Path, PathBuf};

use super::files::file_or_stdin;
use super::{Console, Status};
use crate::error::{Error, Result};
use crate::input::{Source, display_name};
use crate::report::counted;
use crate::world::gene::{Genome, MAX_FILE_BYTES};

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  totc gene check examples/gene/left.gene\n  \
    totc gene run examples/gene/left.gene examples/gene/right.gene")]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, clap::Subcommand)]
enum Command {
    /// Run programs, and show their shouts, births and deaths
    Run(Box<options::RunArgs>),
    /// Report a program's errors, or its sex
    Check(CheckArgs),
}

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  totc gene check examples/gene/left.gene examples/gene/right.gene")]
struct CheckArgs {
    /// The programs [default: standard input]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Print a JSON object for each program
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args, console: &Console) -> Result<Status> {
    match args.command {
        Command::Run(args) => run::run(&args, console),
        Command::Check(args) => check(&args, console),
    }
}

/// Goes on after a faulty file, so that one run shows every error.
fn check(args: &CheckArgs, console: &Console) -> Result<Status> {
    let mut status = Status::Done;
    for path in program_paths(&args.files)? {
        match read_program(path, console) {
            Ok(genome) => {
                let (file, sex, length) = (display_name(path), genome.sex().name(), genome.unpadded().len() as u64);
                if args.json {
                    console.print_json(&serde_json::json!({"file": file, "instructions": length, "sex": sex}))?;
                } else {
                    console.print(format_args!("{file}: {}, sex {sex}\n", counted(length, "instruction")))?;
                }
            }
            Err(error) => {
                console.error(&error);
                status = Status::Code(1);
            }
        }
    }
    Ok(status)
}

fn program_paths(files: &[PathBuf]) -> Result<Vec<&Path>> {
    if files.is_empty() {
        return Ok(vec![file_or_stdin(None, "Gene code")?]);
    }
    if files.iter().filter(|file| *file == Path::new("-")).count() > 1 {
        return Err(Error::usage("standard input can be read only once").with_help("use --copies N"));
    }
    Ok(files.iter().map(PathBuf::as_path).collect())
}

fn read_program(path: &Path, console: &Console) -> Result<Genome> {
    let genome = Genome::parse(&Source::read(path, MAX_FILE_BYTES)?)?;
    if genome.unpadded().is_empty() {
        console.note(format_args!("note: {} holds no instructions", display_name(path)));
    }
    Ok(genome)
}
