//! The options of `totc evolve` for cases and for repeated runs.

use std::path::PathBuf;

use clap::ArgGroup;

use crate::cli::fit::TableOptions;
use crate::evolve::cases::{DEFAULT_HOLDOUT, parse_holdout};
use crate::input::values::within;

/// clap stops requiring `--cases` beside one of these, since they conflict with it.
const SEQUENCES: [&str; 2] = ["words", "batch"];
/// Of a table's options, `--encoding` alone also serves a file of terms.
const LAYOUT: [&str; 6] = ["separator", "decimal", "header", "no_header", "dates", "sheet"];

#[derive(Debug, clap::Args)]
#[group(id = "research")]
#[command(group = ArgGroup::new("layout").args(LAYOUT).multiple(true).requires("cases").conflicts_with_all(SEQUENCES))]
pub struct Options {
    /// Search N times, on the seeds from --seed up, and report how often and how soon it succeeds
    #[arg(long, value_name = "N", value_parser = within::<u64>(1..=100_000), conflicts_with_all = ["batch", "checkpoint"])]
    pub runs: Option<u64>,

    /// Find a function from a table of integers: inputs, and in the last column what is wanted
    #[arg(long, value_name = "FILE", conflicts_with_all = ["words", "batch", "oeis", "library", "terms", "predict"])]
    pub cases: Option<PathBuf>,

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
