//! The ways to use `totc evolve` other than on one sequence or a batch.

use super::{Args, runs};
use crate::cli::{Console, Status};
use crate::error::Result;
use crate::input::values::within;

#[derive(Debug, clap::Args)]
#[group(id = "research")]
pub struct Options {
    /// Search N times, on the seeds from --seed up, and report how often and how soon it succeeds
    #[arg(long, value_name = "N", value_parser = within::<u64>(1..=100_000), conflicts_with_all = ["batch", "checkpoint"])]
    runs: Option<u64>,
}

/// `None` if none of these ways is asked for.
pub fn run(args: &Args, console: &Console) -> Option<Result<Status>> {
    args.research.runs.map(|count| runs::of_sequence(count, args, console))
}
