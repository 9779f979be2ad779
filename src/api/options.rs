//! What every search takes.

use std::path::PathBuf;
use std::time::Duration;

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::report::file;
use crate::search::{Budget, DEFAULT_ISLANDS, DEFAULT_TIME, MOST_ISLANDS};
use crate::threads::MOST_THREADS;

/// What [`evolve`](crate::evolve) and [`fit`](crate::fit) share. The first budget to run out ends the search.
///
/// If that is `evaluations` or `rounds`, the seed alone decides the result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SearchOptions {
    /// Stop after this long. By default 60 seconds.
    pub time: Option<Duration>,
    /// Stop after the round in which this many candidates have been tried.
    pub evaluations: Option<u64>,
    /// Stop after this many rounds or generations.
    pub rounds: Option<u64>,
    /// By default the checkpoint's, or a fresh one. The result reports it.
    pub seed: Option<u64>,
    /// By default one for each core. The result does not depend on it.
    pub threads: Option<usize>,
    /// Populations that evolve side by side.
    pub islands: usize,
    /// Keep the search's state in this file, and go on from it when it exists.
    pub checkpoint: Option<PathBuf>,
    /// Raise a clone of this on another thread, and the search returns the best that it has.
    pub cancel: Cancel,
}

impl Default for SearchOptions {
    fn default() -> Self {
        Self {
            time: Some(DEFAULT_TIME),
            evaluations: None,
            rounds: None,
            seed: None,
            threads: None,
            islands: DEFAULT_ISLANDS,
            checkpoint: None,
            cancel: Cancel::default(),
        }
    }
}

impl SearchOptions {
    pub(crate) fn budget(&self) -> Budget {
        Budget { time: self.time, evaluations: self.evaluations, rounds: self.rounds }
    }

    pub(crate) fn check(&self) -> Result<()> {
        check_range("islands", self.islands, 1..=MOST_ISLANDS)?;
        check_range("threads", self.threads.unwrap_or(1), 1..=MOST_THREADS)?;
        file::check_outputs(self.checkpoint.as_deref(), &[])
    }
}

pub(super) fn check_range<T: PartialOrd + std::fmt::Display>(
    name: &str,
    value: T,
    range: std::ops::RangeInclusive<T>,
) -> Result<()> {
    let refusal = || Error::usage(format!("`{name}` must be from {} to {}, not {value}", range.start(), range.end()));
    range.contains(&value).then_some(()).ok_or_else(refusal)
}
