//! A road: a row of equal segments that runs the same three instructions in each, and grows into empty space.
//!
//! A segment starts with three `mov`s and three cells for the *courier*; its other cells are *lanes* of data. The `mov`s
//! copy the courier to the next segment before it runs, so whatever is launched in the first segment runs in all of them
//! within one timestep. The last segment, the *tip*, has no `mov`s, and there the courier stops.

use super::assembler::TRUE;
use super::cell::{Op, instruction};

/// The instructions in a courier, and the place of the first in its segment.
pub const COURIER: usize = 3;

#[derive(Clone, Copy)]
pub struct Road {
    /// Cells in a segment.
    pub period: usize,
}

impl Road {
    /// The first segment's `mov`s.
    pub fn seed(self) -> [u16; COURIER] {
        [instruction(Op::Mov, (self.period + COURIER) as isize, COURIER as isize); COURIER]
    }

    /// A courier of three of these copies the `mov`s from the segment before. The scan has passed them, so the road
    /// grows by just one segment. The same cells before the first segment must be zero.
    pub fn extend(self) -> u16 {
        stored(Op::Or, -(COURIER as isize), -((self.period + COURIER) as isize))
    }

    /// A courier of three of these clears the `mov`s before the tip, so the road shrinks by one segment.
    pub fn retract(self) -> u16 {
        stored(Op::And, -((self.period + COURIER) as isize), -(COURIER as isize))
    }
}

/// An instruction without its top bit, so that a variable can hold it.
pub fn stored(op: Op, a: isize, b: isize) -> u16 {
    instruction(op, a, b) - TRUE
}

/// The operations, targets and sources that turn the three [`stored`] instructions from cell `words` on into the courier
/// of the segment at `head`. Cell `top_bit` holds [`TRUE`].
pub fn launch(words: usize, top_bit: usize, head: usize) -> impl Iterator<Item = (Op, usize, usize)> {
    (0..COURIER)
        .flat_map(move |at| [(Op::Mov, head + COURIER + at, words + at), (Op::Or, head + COURIER + at, top_bit)])
}
