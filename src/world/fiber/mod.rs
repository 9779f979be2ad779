//! The fiber machine: a ring of 16-bit cells, scanned in order once a timestep. `docs/fiber.md` is its manual.

pub mod cell;
mod census;
mod engine;
mod picture;
pub mod play;
mod record;
pub mod replicator;
mod ring;
#[cfg(any(test, feature = "internals"))]
pub mod samples;
mod shade;
pub mod text;

pub use census::Tally;
#[cfg(feature = "internals")]
pub use engine::plain;
pub use record::Recording;
#[cfg(any(test, feature = "internals"))]
pub use ring::soup;
pub use ring::{DEFAULT_SIZE, Fate, World};
