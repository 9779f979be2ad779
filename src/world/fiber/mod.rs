//! The fiber machine: a ring of 16-bit cells, scanned in order once a timestep. `docs/fiber.md` is its manual.

mod assembler;
pub mod brainfuck;
pub mod cell;
mod census;
mod chart;
mod engine;
mod mutation;
mod picture;
pub mod play;
mod record;
pub mod replicator;
mod ring;
mod road;
#[cfg(any(test, feature = "internals"))]
pub mod samples;
mod shade;
#[cfg(test)]
mod tests;
pub mod text;
pub mod transfer;

pub use census::Tally;
#[cfg(feature = "internals")]
pub use engine::plain;
pub use mutation::Mutation;
pub use record::Recording;
#[cfg(any(test, feature = "internals"))]
pub use ring::soup;
pub use ring::{DEFAULT_SIZE, Fate, World};
