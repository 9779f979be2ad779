//! Mining: a rule for as many sequences of a list as can be found, each of which then helps to find more.
//!
//! A round is a fixed set of tasks, each of which reads the library as the round before left it. So the seed alone
//! decides the result, however the tasks are dealt out, and the finds of the rounds so far are the whole state.

mod miner;
mod run;
mod schedule;
#[cfg(test)]
mod tests;

#[cfg(feature = "python")]
pub use miner::Round;
pub use miner::{Miner, Problem};
pub use run::{Crew, Mined, Point, mine};
