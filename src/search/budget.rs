//! How long a search may go on, and why it stopped.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::cancel::Cancel;

pub const DEFAULT_TIME: Duration = Duration::from_secs(60);

/// Limits on a search; the first that is reached ends it.
///
/// Work counts from the start of the search, across checkpoints. Time counts from the start of this run.
#[derive(Clone, Copy, Debug, Default)]
pub struct Budget {
    pub time: Option<Duration>,
    pub evaluations: Option<u64>,
    pub rounds: Option<u64>,
}

/// Why a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum StopReason {
    /// It has its answer, or nothing left to try.
    Finished,
    /// Its time ran out.
    Time,
    /// It tried as many candidates as it was allowed.
    Evaluations,
    /// It ran as many rounds or generations as it was allowed.
    Rounds,
    /// It was asked to stop.
    Interrupted,
}

impl StopReason {
    /// The end of work that has no budget to run out of.
    pub(crate) fn unless_cancelled(cancel: &Cancel) -> Self {
        if cancel.is_raised() { Self::Interrupted } else { Self::Finished }
    }
}

/// The part of a budget that can run out in the middle of a round.
#[derive(Clone, Debug)]
pub struct Clock {
    start: Instant,
    limit: Option<Duration>,
    cancel: Cancel,
}

impl Clock {
    pub fn start(limit: Option<Duration>, cancel: &Cancel) -> Self {
        Self { start: Instant::now(), limit, cancel: cancel.clone() }
    }

    pub fn elapsed(&self) -> Duration {
        self.start.elapsed()
    }

    pub fn expired(&self) -> Option<StopReason> {
        if self.cancel.is_raised() {
            Some(StopReason::Interrupted)
        } else {
            self.limit.filter(|&limit| self.elapsed() >= limit).map(|_| StopReason::Time)
        }
    }

    /// For use with `?` inside a round, every millisecond or so.
    pub fn check(&self) -> Result<(), Abandoned> {
        self.expired().map_or(Ok(()), |_| Err(Abandoned))
    }
}

/// The clock ran out in the middle of a round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Abandoned;
