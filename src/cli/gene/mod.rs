//! `totc gene`.

mod narrator;
mod options;
mod programs;
mod run;
mod summary;

use std::path::PathBuf;

use programs::{program_paths, read_program};

use super::console::Console;
use super::status::Status;
use crate::error::Result;
use crate::input::display_name;
use crate::report::counted;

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
