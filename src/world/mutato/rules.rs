//! The settings of a fight, who takes part, and how it ends.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::{Muto, Order};
use crate::random::Generator;

/// The largest mill. Every thread holds two, and copies of them.
pub const MOST_CELLS: usize = 1 << 24;
/// The longest fight. Sums of a few tick counts still fit 64 bits.
pub const MOST_TICKS: u64 = 1_000_000_000_000_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rules {
    /// From 1 to [`MOST_CELLS`].
    pub mill_size: usize,
    /// After this many, up to [`MOST_TICKS`], the fight is a tie.
    pub ticks: u64,
    /// How long a muto idles after its last instruction.
    pub loop_ticks: u32,
    pub order: Order,
}

impl Default for Rules {
    fn default() -> Self {
        Self { mill_size: 65_536, ticks: 10_000_000, loop_ticks: 1, order: Order::default() }
    }
}

impl Rules {
    pub fn are_in_range(&self) -> bool {
        (1..=MOST_CELLS).contains(&self.mill_size) && self.ticks <= MOST_TICKS
    }

    /// The cells that a jump covers for each unit of the value that it reads.
    pub fn stride(&self) -> usize {
        (self.mill_size / 16).max(1)
    }

    /// The cells that `muto` executes: its whole mill, if it is empty.
    pub fn loop_length(&self, muto: &Muto) -> usize {
        if muto.ops().is_empty() { self.mill_size } else { muto.ops().len() }
    }

    /// Lays each muto at a random offset.
    pub fn place<'a>(&self, mutos: [&'a Muto; 2], random: &mut Generator) -> [Fighter<'a>; 2] {
        mutos.map(|muto| Fighter { muto, offset: random.random_range(0..self.mill_size as u32) as usize })
    }
}

/// A muto that fits its mill, and the cell of its first instruction.
#[derive(Clone, Copy, Debug)]
pub struct Fighter<'a> {
    pub muto: &'a Muto,
    pub offset: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Outcome {
    /// 0 for the first fighter and 1 for the second; `None` is a tie.
    pub winner: Option<usize>,
    /// The tick, counted from 0, in which the loser executed `x`; for a tie, the limit.
    pub tick: u64,
}

impl Outcome {
    pub(super) fn lost_by(loser: usize, tick: u64) -> Self {
        Self { winner: Some(1 - loser), tick }
    }

    pub(super) fn tie(rules: &Rules) -> Self {
        Self { winner: None, tick: rules.ticks }
    }
}
