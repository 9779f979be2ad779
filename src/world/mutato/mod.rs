//! Core War with brainfuck-like warriors ("mutos"), and their breeding. `docs/mutato.md` gives the rules.
//!
//! [`plain`] is the definition of a fight, and [`Arena`] gets the same results much faster.

pub mod breed;
mod code;
mod engine;
pub mod folder;
mod hall;
pub mod hill;
pub mod history;
pub mod picture;
pub mod plain;
mod population;
pub mod results;
mod rules;

pub use code::{Muto, Op, Order};
pub use engine::Arena;
pub use population::Population;
pub use rules::{Fighter, MOST_CELLS, MOST_TICKS, Outcome, Rules};
