//! Finding patterns that copy themselves: in a [`soup`], or by a [`search`] of short ones.
//!
//! Both only propose patterns. What counts is a trial alone in an empty world, the [`sandbox`].

mod heredity;
mod sandbox;
pub mod search;
pub mod soup;

use std::cmp::Reverse;
use std::fmt;

use super::cell::Disassembled;
pub use heredity::Heredity;

/// The most cells in a replicator.
pub const LONGEST: usize = 48;

/// A pattern that was seen to copy itself across an empty world.
#[derive(Clone, Debug, PartialEq)]
pub struct Replicator {
    /// The first and the last are not zero.
    pub cells: Vec<u16>,
    /// Cells a timestep that its front moves, negative to the left. `None` if it fills any ring in one timestep.
    pub speed: Option<f64>,
    /// Whether it only spreads one value.
    pub flood: bool,
}

impl Replicator {
    /// Floods come last, and those that take their time first, since they are the rare ones; then the shorter.
    fn rank(&self) -> impl Ord + use<> {
        (self.flood, Reverse(self.speed.is_some()), self.cells.len(), self.cells.clone())
    }
}

/// As one line of `.fib` text.
impl fmt::Display for Replicator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (at, &cell) in self.cells.iter().enumerate().filter(|&(_, &cell)| cell != 0) {
            match at {
                0 => {}
                _ if self.cells[at - 1] == 0 => write!(f, "; @{at}; ")?,
                _ => write!(f, "; ")?,
            }
            write!(f, "{}", Disassembled(cell))?;
        }
        Ok(())
    }
}
