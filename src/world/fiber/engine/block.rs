//! Running one block of cells, away from the ring's ends.

use std::hint::select_unpredictable as select;

use super::plain;
use crate::world::fiber::cell::{Op, REACH, offset};

/// A block is as long as an address reaches, so that its instructions touch only it and its two neighbours.
pub const BLOCK: usize = REACH;
pub type Block = [u16; BLOCK];

/// How an instruction's operation is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dispatch {
    /// By a jump: fastest while a timestep is short enough for the processor to learn by heart.
    Jump,
    /// By computing every operation and keeping one: nothing to mispredict.
    Select,
}

/// What running a block did.
pub struct Ran {
    /// Bits 0, 1 and 2: whether a write changed the block before, the block itself, and the block after.
    pub changed: u64,
    pub instructions: usize,
}

/// Runs block `at`, which must have a neighbour on each side.
#[inline(always)]
pub fn run(blocks: &mut [Block], at: usize, dispatch: Dispatch) -> Ran {
    let pending = executables(&blocks[at]);
    let cells = blocks[at - 1..at + 2].as_flattened_mut();
    match dispatch {
        Dispatch::Jump => run_pending(cells, pending, |cells, word, here| plain::effect(cells, word, locator(here))),
        Dispatch::Select => run_pending(cells, pending, selected_effect),
    }
}

/// Each word is fetched before the write of the instruction ahead of it, so that decoding it need not wait for that.
#[inline(always)]
fn run_pending(cells: &mut [u16], mut pending: u32, effect: impl Fn(&[u16], u16, usize) -> (usize, u16)) -> Ran {
    let first = |pending: u32| BLOCK + pending.trailing_zeros() as usize;
    let mut ran = Ran { changed: 0, instructions: 0 };
    let mut here = first(pending);
    let (mut word, mut flips) = (cells[here], 0);
    while pending != 0 {
        pending &= pending - 1;
        let mut next = first(pending);
        let (target, value) = effect(cells, word, here);
        word = cells[next];
        let flipped = std::mem::replace(&mut cells[target], value) ^ value;
        ran.changed |= u64::from(flipped != 0) << (target / BLOCK);
        ran.instructions += 1;
        // A number often turns executable and back before the scan gets to it. So such flips are only collected,
        // and acted on when one lies on the way to the next instruction.
        let ahead = u32::MAX << (here - BLOCK) << 1;
        flips = (flips ^ (u64::from(flipped >> 15) << ((target + BLOCK) % 64)) as u32) & ahead;
        if target == next || flips & (pending ^ pending.wrapping_sub(1)) != 0 {
            std::hint::cold_path();
            pending ^= std::mem::take(&mut flips);
            next = first(pending);
            word = cells[next];
        }
        here = next;
    }
    ran
}

#[inline(always)]
fn locator(here: usize) -> impl Fn(u16) -> usize {
    move |address| here.wrapping_add_signed(offset(address))
}

/// [`plain::effect`] with no branch but for `ld` and `st`, whose third cell is too slow to wait for every time.
#[inline(always)]
fn selected_effect(cells: &[u16], word: u16, here: usize) -> (usize, u16) {
    let locate = locator(here);
    let at_a = locate(word >> 6);
    let (a, b) = (cells[at_a], cells[locate(word)]);
    if matches!(Op::of(word), Op::Ld | Op::St) {
        std::hint::cold_path();
        return plain::effect(cells, word, locate);
    }
    let pick = |bit: u16, clear, set| select(word & 0x1000 << bit == 0, clear, set);
    let low = pick(1, pick(0, b, a.wrapping_add(b)), pick(0, a.rotate_left(b.into()), a | b));
    (at_a, pick(2, low, pick(0, a & b, a.saturating_sub(b))))
}

/// A bit for each executable cell.
#[inline(always)]
fn executables(block: &Block) -> u32 {
    // The product moves the top bits of four cells next to one another.
    block.as_chunks::<4>().0.iter().enumerate().fold(0, |bits, (at, four)| {
        let four = four.iter().rfold(0, |all, &cell| all << 16 | u64::from(cell));
        bits | (((four & 0x8000_8000_8000_8000).wrapping_mul(0x0000_2000_4000_8001) >> 60) as u32) << (4 * at)
    })
}
