//! The loop that runs any search within its budget.

use std::time::Duration;

use serde::Serialize;

use super::budget::Abandoned;
use super::{Budget, Checkpoint, Clock, StopReason};
use crate::error::Result;

/// A kill loses the time since the last checkpoint. Within these bounds, saving takes a fiftieth of the time.
const SHORTEST_INTERVAL: Duration = Duration::from_millis(200);
const LONGEST_INTERVAL: Duration = Duration::from_secs(1);
const INTERVAL_IN_SAVES: u32 = 50;

/// The work that a search has done since it first started.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, serde::Deserialize)]
pub struct Progress {
    pub rounds: u64,
    pub evaluations: u64,
}

/// A search that advances in rounds of some tens of milliseconds.
///
/// What a round does depends only on the seed and on the rounds before it, never on time or threads. So a run that is
/// resumed from the state between two rounds equals an unbroken one.
pub trait Search {
    /// Does the next round. When it gives up for the `clock`, the state must be one to resume from as well.
    fn round(&mut self, clock: &Clock) -> std::result::Result<(), Abandoned>;

    fn progress(&self) -> Progress;

    /// Whether more rounds would be wasted.
    fn finished(&self) -> bool;

    /// What a checkpoint must hold to go on from here.
    fn state(&self) -> impl Serialize;
}

/// Runs rounds until the search or its budget ends, and shows it to `watch` after each.
///
/// The checkpoint is written one to five times a second and at the end. After an error in writing it, the search still
/// holds its best result.
pub fn drive<S: Search>(
    search: &mut S,
    budget: &Budget,
    clock: &Clock,
    checkpoint: Option<&Checkpoint>,
    mut watch: impl FnMut(&S),
) -> Result<StopReason> {
    let save = |search: &S| checkpoint.map_or(Ok(()), |file| file.save(&search.state()));
    let mut due = clock.elapsed() + SHORTEST_INTERVAL;
    let reason = loop {
        if let Some(reason) = stop_reason(search, budget, clock) {
            break reason;
        }
        if search.round(clock).is_ok() {
            watch(search);
        }
        let now = clock.elapsed();
        if now >= due {
            save(search)?;
            let saved = clock.elapsed();
            due = saved + ((saved - now) * INTERVAL_IN_SAVES).clamp(SHORTEST_INTERVAL, LONGEST_INTERVAL);
        }
    };
    save(search)?;
    Ok(reason)
}

fn stop_reason(search: &impl Search, budget: &Budget, clock: &Clock) -> Option<StopReason> {
    let Progress { rounds, evaluations } = search.progress();
    if search.finished() {
        Some(StopReason::Finished)
    } else if budget.evaluations.is_some_and(|most| evaluations >= most) {
        Some(StopReason::Evaluations)
    } else if budget.rounds.is_some_and(|most| rounds >= most) {
        Some(StopReason::Rounds)
    } else {
        clock.expired()
    }
}
