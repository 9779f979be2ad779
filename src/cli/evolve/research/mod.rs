//! The ways to use `totc evolve` other than on one sequence or a batch.

mod cases;

use std::path::PathBuf;

use super::{Args, runs};
use crate::cli::fit::TableOptions;
use crate::cli::{Console, Status};
use crate::error::Result;
use crate::evolve::cases::{DEFAULT_HOLDOUT, parse_holdout};
use crate::input::values::within;

/// clap stops requiring `--cases` beside one of these, since they conflict with it.
const SEQUENCES: [&str; 2] = ["words", "batch"];

#[derive(Debug, clap::Args)]
#[group(id = "research")]
#[command(mut_group("TableOptions", |group| group.requires("cases").conflicts_with_all(SEQUENCES)))]
pub struct Options {
    /// Search N times, on the seeds from --seed up, and report how often and how soon it succeeds
    #[arg(long, value_name = "N", value_parser = within::<u64>(1..=100_000), conflicts_with_all = ["batch", "checkpoint"])]
    pub runs: Option<u64>,

    /// Find a function from a table of integers: inputs, and in the last column what is wanted
    #[arg(long, value_name = "FILE", conflicts_with_all = ["words", "batch", "oeis", "library", "terms", "predict"])]
    cases: Option<PathBuf>,

    /// How many of the last columns are wanted
    #[arg(long, value_name = "K", default_value_t = 1, value_parser = within::<usize>(1..=64), requires = "cases")]
    #[arg(conflicts_with_all = SEQUENCES)]
    pub outputs: usize,

    /// The share of the rows that is kept from the search, to judge its answer
    #[arg(long, value_name = "SHARE", default_value_t = DEFAULT_HOLDOUT, value_parser = parse_holdout, requires = "cases")]
    #[arg(conflicts_with_all = SEQUENCES)]
    pub holdout: f64,

    #[command(flatten)]
    pub table: TableOptions,
}

/// `None` if none of these ways is asked for.
pub fn run(args: &Args, console: &Console) -> Option<Result<Status>> {
    match &args.research.cases {
        Some(path) => Some(cases::run(path, args, console)),
        None => args.research.runs.map(|count| runs::of_sequence(count, args, console)),
    }
}
