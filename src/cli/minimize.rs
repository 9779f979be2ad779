//! `totc minimize`: a shorter program that prints the same.

use std::path::PathBuf;
use std::time::Duration;

use super::console::Console;
use super::files::{self, all_written, file_or_stdin};
use super::options::ThreadsOption;
use super::status::Status;
use crate::error::Result;
use crate::evolve::Settings;
use crate::evolve::minimize::{Assurance, Horizon, Minimized, minimize};
use crate::input::values::{count, seconds, within};
use crate::lang::toten;
use crate::memory::check_room;
use crate::report::{counted, file, grouped};
use crate::search::{Clock, StopReason};

const FUEL: u64 = 50_000_000;
const OUTPUT: u64 = 1_000_000;
/// The output that is compared is held in memory.
const MOST_OUTPUT: u64 = 100_000_000;
/// The original's value and a candidate's, each in a vector that doubles.
const BYTES_FOR_A_VALUE: u64 = 32;

#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  totc minimize evolved.tot\n  totc minimize evolved.tot --max-output 100 -o short.tot"
)]
pub struct Args {
    /// A toten program [default: standard input]
    file: Option<PathBuf>,

    /// Write the result here, not to standard output
    #[arg(short, long, visible_alias = "save", value_name = "FILE")]
    output: Option<PathBuf>,

    /// Only what is printed within this much fuel matters [default: compare for 50,000,000]
    #[arg(long, value_name = "N", value_parser = count)]
    fuel: Option<u64>,

    /// Only this many first values matter [default: compare 1,000,000]
    #[arg(long, value_name = "N", value_parser = within::<u64>(1..=MOST_OUTPUT))]
    max_output: Option<u64>,

    /// Stop looking after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "60")]
    time: Duration,

    /// Decides the random part of the search
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    #[command(flatten)]
    threads: ThreadsOption,

    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args, console: &Console) -> Result<Status> {
    let path = file_or_stdin(args.file.as_deref(), "toten")?;
    files::check(&[path], args.output.as_deref(), args.json.then_some("--json"), console)?;
    let original = toten::load(path)?;
    let horizon = Horizon {
        terms: args.max_output.unwrap_or(OUTPUT) as usize,
        fuel: args.fuel.unwrap_or(FUEL),
        without_overflow: false,
    };
    let values = (horizon.terms as u64).min(horizon.fuel);
    check_room(values * BYTES_FOR_A_VALUE, format_args!("comparing {}", counted(values, "value")))?;
    let (clock, spinner) = (Clock::start(Some(args.time), &console.catch_interrupt()), console.progress(None));
    let matters = args.fuel.is_some() || args.max_output.is_some();
    let Minimized { program, assurance, compared } =
        args.threads.install(|| Ok(minimize(&original, horizon, matters, &Settings::new(args.seed), &clock)))?;
    spinner.finish_and_clear();

    let (before, after) = (original.instructions.len(), program.instructions.len());
    let saved = args.output.as_ref().map(|path| file::write(path, program.to_string()));
    let end = clock.expired().unwrap_or(StopReason::Finished);
    let printed = if args.json {
        console.print_json(&serde_json::json!({
            "program": program.to_string(),
            "instructions": after,
            "original_instructions": before,
            "assurance": assurance,
            "compared": compared,
            "end": end,
            "seed": args.seed,
        }))
    } else {
        // A result that could not be saved is printed, so that it is not lost.
        let is_unsaved =
            !matches!(saved, Some(Ok(()))) && !args.output.as_deref().is_some_and(file::is_standard_output);
        let printed = if is_unsaved { console.print(&program) } else { Ok(()) };
        let values = counted(compared as u64, "value");
        let checked = match assurance {
            Assurance::Complete => format!("both print the same {values} and halt"),
            Assurance::Tested => format!("the first {values} are the same"),
            Assurance::Proved => format!(
                "it may take a new turn after its first {values}, so only proved changes were made; \
                 --max-output or --fuel says that less matters"
            ),
        };
        console.note(format_args!(
            "{} to {}; {checked}; seed {}",
            counted(before as u64, "instruction"),
            grouped(after as u64),
            args.seed
        ));
        printed
    };
    all_written(saved.into_iter().chain([printed]))?;
    Ok(Status::of_search(end == StopReason::Finished, end))
}
