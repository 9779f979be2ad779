//! What every search shares: a budget, rounds, islands and checkpoints.

mod budget;
mod checkpoint;
mod driver;
mod islands;
mod journal;
mod lock;
mod shard;

pub use budget::{Budget, Clock, DEFAULT_TIME, StopReason};
pub use checkpoint::Checkpoint;
pub use driver::{Abandoned, Progress, Search, drive};
pub use islands::{DEFAULT_ISLANDS, MOST_ISLANDS, on_islands};
pub use journal::Journal;
pub use shard::Shard;
