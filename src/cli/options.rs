//! Options that mean the same in every command that takes them.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;

use super::console::Console;
use super::files;
use crate::error::Result;
use crate::input::values::{count, seconds, within};
use crate::search::{Budget, Checkpoint, DEFAULT_ISLANDS, DEFAULT_TIME, MOST_ISLANDS};
use crate::sequence::library::Choice;
use crate::threads::{MOST_THREADS, on_threads};

#[derive(Clone, Debug, Args)]
pub struct SeedOption {
    /// Decides everything that is random [default: a fresh seed, which is reported]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
}

impl SeedOption {
    pub fn or_fresh(&self) -> u64 {
        self.seed.unwrap_or_else(crate::random::fresh_seed)
    }
}

#[derive(Clone, Debug, Args)]
pub struct ThreadsOption {
    /// Threads to work on; the result does not depend on it [default: all cores]
    #[arg(long, value_name = "N", value_parser = within::<usize>(1..=MOST_THREADS as u64))]
    pub threads: Option<usize>,
}

impl ThreadsOption {
    /// Runs `work` with this many threads behind every parallel loop in it.
    pub fn install<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        on_threads(self.threads, work)
    }
}

#[derive(Clone, Debug, Args)]
pub struct LibraryOptions {
    /// Use this library of rules, as `totc mine` writes it, beside the built-in one (repeatable)
    #[arg(long, value_name = "FILE")]
    pub library: Vec<PathBuf>,

    /// Do without the built-in library
    #[arg(long)]
    pub no_library: bool,
}

impl LibraryOptions {
    pub fn open(&self) -> Result<Choice> {
        Choice::open(&self.library, self.no_library)
    }
}

/// What `evolve` and `fit` share.
#[derive(Clone, Debug, Args)]
pub struct SearchOptions {
    /// Stop after this long [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub time: Option<Duration>,

    /// Stop after the round in which this many candidates have been tried
    #[arg(long, value_name = "N", value_parser = count)]
    pub evaluations: Option<u64>,

    /// Stop after this many rounds or generations
    #[arg(long, value_name = "N", value_parser = count)]
    pub rounds: Option<u64>,

    #[command(flatten)]
    pub seed: SeedOption,

    #[command(flatten)]
    pub threads: ThreadsOption,

    /// Populations that evolve side by side
    #[arg(long, value_name = "N", default_value_t = DEFAULT_ISLANDS, value_parser = within::<usize>(1..=MOST_ISLANDS as u64))]
    pub islands: usize,

    /// Start from this program, a guess or an earlier result (repeatable)
    #[arg(long, value_name = "FILE")]
    pub start: Vec<PathBuf>,

    /// Save the best program
    #[arg(long, value_name = "FILE")]
    pub save: Option<PathBuf>,

    /// Keep the search's state in this file, and go on from it when it exists
    #[arg(long, value_name = "FILE")]
    pub checkpoint: Option<PathBuf>,

    /// Write the search's progress as CSV
    #[arg(long, value_name = "FILE.csv")]
    pub stats: Option<PathBuf>,

    /// Draw the result and the search's progress
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,

    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
}

impl SearchOptions {
    pub fn budget(&self) -> Budget {
        Budget { time: Some(self.time.unwrap_or(DEFAULT_TIME)), evaluations: self.evaluations, rounds: self.rounds }
    }

    /// See [`files::check`]. The `--start` files are inputs too.
    pub fn check_files(&self, inputs: &[&Path], console: &Console) -> Result<()> {
        let inputs: Vec<&Path> = inputs.iter().copied().chain(self.start.iter().map(PathBuf::as_path)).collect();
        let outputs = [&self.save, &self.checkpoint, &self.stats, &self.plot];
        files::check(&inputs, outputs.into_iter().filter_map(Option::as_deref), self.json.then_some("--json"), console)
    }

    /// The run's seed, and its checkpoint if it keeps one. See [`Checkpoint::open`].
    pub fn open_checkpoint(
        &self,
        command: &'static str,
        problem: serde_json::Value,
    ) -> Result<(u64, Option<Checkpoint>)> {
        let Some(path) = &self.checkpoint else { return Ok((self.seed.or_fresh(), None)) };
        let checkpoint = Checkpoint::open(path, command, problem, self.seed.seed)?;
        Ok((checkpoint.seed(), Some(checkpoint)))
    }
}
