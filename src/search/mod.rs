//! What every search shares: a budget, rounds, islands and checkpoints.

mod budget;
pub mod cache;
mod checkpoint;
mod driver;
mod islands;
mod journal;
mod lock;
mod memo;
mod shard;

pub use budget::{Abandoned, Budget, Clock, DEFAULT_TIME, StopReason};
pub use checkpoint::Checkpoint;
pub use driver::{Progress, Search, drive};
pub use islands::{DEFAULT_ISLANDS, MOST_ISLANDS, on_islands};
pub use journal::Journal;
pub use memo::Memo;
pub use shard::Shard;
