//! The fiber machine: a ring of 16-bit cells, scanned in order once a timestep. `docs/fiber.md` is its manual.

pub mod cell;
mod engine;
#[cfg(any(test, feature = "internals"))]
pub mod samples;
mod ring;

#[cfg(feature = "internals")]
pub use engine::plain;
pub use ring::{Fate, MOST_CELLS, World, check_size, soup};
