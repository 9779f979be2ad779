//! `totc random`.

use std::path::PathBuf;

use clap::ValueEnum;
use rand::RngExt;

use super::form::{Program, nums, write_binary};
use crate::cli::console::Console;
use crate::cli::options::SeedOption;
use crate::cli::status::Status;
use crate::error::{Error, Result};
use crate::input::values::count;
use crate::lang::toten::{self, Table};
use crate::lang::{MAX_INSTRUCTIONS, clgp};
use crate::report::{file, grouped};

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  totc random 24 --seed 1
  totc random 100 --emit bytes | totc --from bytes --jit --fuel 1000
  totc random 8 --lang clgp")]
pub struct Args {
    /// How many bytes of toten, two to an instruction, or how many words of CLGP
    #[arg(value_parser = count, default_value_t = 24)]
    length: u64,

    /// The language
    #[arg(long, value_enum, default_value_t = Language::Toten)]
    lang: Language,

    /// The form in which to write it
    #[arg(long, value_name = "WHAT", value_enum, default_value_t = Form::Source)]
    emit: Form,

    /// The opcodes that bytes stand for
    #[arg(long, value_enum, default_value_t)]
    table: Table,

    /// Where to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    seed: SeedOption,

    /// Print the program, its bytes and the seed as JSON
    #[arg(long, conflicts_with_all = ["emit", "output"])]
    json: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Language {
    Toten,
    Clgp,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Form {
    Source,
    Bytes,
    Nums,
}

pub fn run(args: Args, console: &Console) -> Result<Status> {
    if args.length / if args.lang == Language::Toten { 2 } else { 1 } > MAX_INSTRUCTIONS as u64 {
        return Err(Error::usage(format!("a program holds at most {} instructions", grouped(MAX_INSTRUCTIONS as u64))));
    }
    let seed = args.seed.or_fresh();
    let mut random = crate::random::stream(seed, &[]);
    let (bytes, program) = match args.lang {
        Language::Toten => {
            let bytes: Vec<u8> = (0..args.length).map(|_| random.random()).collect();
            let program = Program::Toten(toten::decode(&bytes, args.table));
            (bytes, program)
        }
        Language::Clgp => {
            let words: Vec<_> = (0..args.length).map(|_| clgp::Word(random.random()).canonical()).collect();
            (clgp::encode(&words), Program::Clgp(words))
        }
    };
    let output = args.output.unwrap_or_else(|| "-".into());
    match args.emit {
        _ if args.json => {
            console.print_json(&serde_json::json!({ "program": program.source(), "bytes": bytes, "seed": seed }))
        }
        Form::Source => file::write(&output, program.source()),
        Form::Bytes => write_binary(&output, &bytes),
        Form::Nums => file::write(&output, nums(&bytes)),
    }?;
    console.note(format_args!("seed {seed}"));
    Ok(Status::Done)
}
