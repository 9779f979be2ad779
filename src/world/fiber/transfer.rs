//! Worlds that move a block of cells far along the ring: the second question of fiber's author.
//!
//! No instruction reaches the middle of a long block, so the block has to be taken apart from one end. A controller
//! behind the block sends couriers along a [`Road`], in five phases:
//!
//! 1. The road grows round the ring, up to the block's first cell.
//! 2. Its tip reads the next eight cells into a lane, and grows over them, until the block is gone.
//! 3. The lane shifts back towards the goal.
//! 4. The tip follows it.
//! 5. Phase 2 runs backwards: the tip retreats by eight cells, and fills them from the lane.

use super::World;
use super::assembler::{Code, TRUE, Var, between};
use super::cell::{Op, address};
use super::road::{COURIER, Road, launch, stored};
use crate::error::{Error, Result};

/// The question's ring, its goal, and the cells that may be programmed.
pub const RING: usize = 1_000_000;
pub const GOAL: usize = 500_000;
const PROGRAMMABLE: usize = 1000;
/// The longest block that leaves room for the controller.
pub const LONGEST: usize = 744;

/// After the `mov`s and the courier come the lane, and a cell for its copy.
const ROAD: Road = Road { period: 8 };
/// Timesteps in which the tip passes one segment in phases 2 and 5. The road's way to the goal is a multiple of it.
const ROUND: u16 = 20;

pub struct Transfer {
    /// The programmed cells. The block comes first, and holds 1, 2, 3 and so on.
    pub cells: Vec<u16>,
    /// From this timestep on the block is at its goal.
    pub timesteps: u64,
}

impl Transfer {
    /// The start of a world of [`RING`] cells that moves its first `length` cells to [`GOAL`].
    pub fn new(length: usize) -> Result<Self> {
        if !(1..=LONGEST).contains(&length) {
            return Err(Error::usage(format!("a block has from 1 to {LONGEST} cells, not {length}"))
                .with_help(format!("the rest of the first {PROGRAMMABLE} cells holds the code that moves it")));
        }
        Ok(generate_for(length, RING, GOAL))
    }

    pub fn world(&self) -> Result<World> {
        let mut cells = self.cells.clone();
        cells.resize(RING, 0);
        World::new(&cells)
    }
}

/// `ring` is whole segments, and the way from `goal` to its end is whole rounds of them.
fn generate_for(length: usize, ring: usize, goal: usize) -> Transfer {
    // The retreating tip leaves instructions that clear a part of the first segment that it fills. So that is a spare.
    let segments = length.div_ceil(ROAD.period) + 1;
    let (reading, travelling) = (segments as u16, ((ring - goal) / ROAD.period / usize::from(ROUND)) as u16);
    let mut code = Code::default();
    let (clock, rounds) = (code.fixed(0), code.fixed(0));
    let words = controller(&mut code, clock, rounds, [reading, travelling, travelling, reading]);
    let linked = code.link(&words);

    let mut cells: Vec<u16> = (1..=length as u16).collect();
    let start = segments * ROAD.period;
    cells.resize(start, 0);
    cells.extend(&linked.cells);
    let words = cells.len();
    cells.extend([0, 0, 0, TRUE]);
    // The first segment's courier works on the segment before it too, which is left empty.
    let head = (cells.len() + 2 * COURIER).next_multiple_of(ROAD.period) + ROAD.period;
    for (op, a, b) in launch(words, words + COURIER, head) {
        cells.push(between(op, cells.len(), a, b));
    }
    cells.resize(head, 0);
    cells.extend(ROAD.seed());

    // The tip starts in the second segment, and grows to the ring's last.
    let growing = (ring - head) / ROAD.period - 2;
    let last_step = growing + usize::from(ROUND) * 2 * usize::from(reading + travelling) - 1;
    cells[start + linked.cell_of(clock)] = (last_step % usize::from(ROUND)) as u16;
    cells[start + linked.cell_of(rounds)] = (last_step / usize::from(ROUND) + 1) as u16;
    Transfer { cells, timesteps: last_step as u64 + 1 }
}

/// The courier for this timestep. `clock` and `rounds` count down, and `lengths` are the rounds of phases 2 to 5.
fn controller(code: &mut Code, clock: Var, rounds: Var, lengths: [u16; 4]) -> [Var; COURIER] {
    let step = code.copy(clock);
    let wraps = code.count_down(clock, ROUND);
    let round = code.copy(rounds);
    code.apply_when(wraps, Op::Ssub, rounds, 1);

    // Each call gives the next phase, and leaves `later` to hold in those after it.
    let (mut later, mut left) = (code.copy(TRUE), lengths.iter().sum());
    let mut phase = |code: &mut Code, next_length: u16| {
        let this = later;
        later = code.and_at_most(TRUE, round, left);
        left -= next_length;
        code.apply(Op::Ssub, this, later);
        this
    };
    let extends = phase(code, lengths[0]);
    // A round of reading: eight cells, then clearing the places of the next `mov`s, and in its last step growing.
    let reads = phase(code, lengths[1]);
    let clears = code.and_at_most(reads, step, ROUND - 9);
    code.apply(Op::Ssub, reads, clears);
    let grows = code.and_zero(clears, step);
    code.apply(Op::Ssub, clears, grows);
    code.apply(Op::Or, extends, grows);
    let all = code.when(extends, ROAD.extend());
    code.apply_when(clears, Op::Or, all, stored(Op::And, 5, -3));

    let shifts = phase(code, lengths[2]);
    let third = code.when(shifts, stored(Op::Mov, -7, 1));
    code.apply_when(reads, Op::Or, third, stored(Op::Ld, -7, -2));

    // A round of writing: retreating, then eight times copying the lane aside and storing that one segment further on.
    let retracts = phase(code, lengths[3]);
    let writes = phase(code, 0);
    let copies = code.and_at_most(writes, step, ROUND - 2);
    code.apply(Op::Or, retracts, writes);
    code.apply(Op::Ssub, retracts, copies);
    code.apply_when(retracts, Op::Or, all, ROAD.retract());
    let outside = code.compute(Op::And, step, 0x11);
    let stores = code.and_zero(copies, outside);
    code.apply(Op::Ssub, copies, stores);
    code.apply_when(copies, Op::Or, third, stored(Op::Mov, 2, 1));
    code.apply_when(stores, Op::Or, third, stored(Op::St, -6, -2));

    // The `ld` or `st` follows a pointer to a cell of the next segment. Everywhere but at the tip, an `ssub` of the
    // segment's first `mov` makes that 0, which points at the lane.
    let pointer = code.when(stores, step);
    code.apply(Op::Cshl, pointer, 15);
    let cells_read = code.compute(Op::Ssub, ROUND - 1, step);
    code.apply_when(reads, Op::Or, pointer, cells_read);
    code.apply(Op::Or, reads, stores);
    code.apply_when(reads, Op::Add, pointer, address(3));
    // With the pointer in both its addresses, the first instruction copies a cell onto itself.
    let first = code.compute(Op::Cshl, pointer, 6);
    code.apply(Op::Or, first, pointer);
    let words = [first, code.when(reads, stored(Op::Ssub, -1, -4)), third];
    words.iter().for_each(|&word| code.apply(Op::Or, word, all));
    words
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cancel::Cancel;
    use crate::world::fiber::soup;

    #[test]
    fn a_block_of_any_length_arrives_and_stays() {
        let (ring, goal) = (16_000, 9600);
        for length in (1..=17).chain([64, 65, 333, LONGEST]) {
            let Transfer { mut cells, timesteps } = generate_for(length, ring, goal);
            let block: Vec<u16> = soup(length, 0.9, length as u64).iter().map(|cell| cell >> 1).collect();
            cells[..length].copy_from_slice(&block);
            cells.resize(ring, 0);
            let mut world = World::new(&cells).unwrap();
            for steps in [timesteps, 1 << 40] {
                world.step(steps, &Cancel::default());
                assert_eq!(world.cells()[goal..][..length], block, "{length} cells");
            }
        }
    }

    #[test]
    fn the_longest_block_is_the_last_that_fits() {
        let programmed = |length| generate_for(length, RING, GOAL).cells.len();
        assert!((1..=LONGEST).all(|length| programmed(length) <= PROGRAMMABLE));
        assert!(programmed(LONGEST + 1) > PROGRAMMABLE, "{}", programmed(LONGEST + 1));
        assert!(Transfer::new(0).is_err() && Transfer::new(LONGEST + 1).is_err());
    }
}
