//! A piece's instructions, decoded once and replayed without a branch for as long as they stay the same.
//!
//! This needs no guess, so it also serves where every cell depends on the one before. Neighbouring instructions with
//! one target are fused into a [`Step`], which keeps their value in a register.
//!
//! A tape assumes that a cell which the piece writes ahead of the scan is not executable when the scan gets there, and
//! that every other cell holds the instruction that was recorded, or none. It plays on a copy and checks both.

use std::hint::select_unpredictable;

use super::block::{BLOCK, Block};
use crate::world::fiber::cell::{EXECUTABLE, Op, is_executable, offset};

/// The operations of a step, in the order in which it applies them.
const STAGES: [Op; 6] = [Op::Add, Op::Add, Op::Cshl, Op::Or, Op::Ssub, Op::And];
/// Two cells of the player, beyond any piece, whose values make a stage do nothing.
const ZERO: u16 = 0x4000;
const ONES: u16 = ZERO + 1;
/// Stands for a cell that is written before the scan gets to it. No instruction looks like this.
const OVERWRITTEN: u16 = 1;
/// A tape that was played this often has paid for its recording.
const PAYING_PLAYS: u32 = 8;
/// The most timesteps that a piece goes without a new recording.
const LONGEST_PAUSE: u64 = 1024;

/// [`offset`] as a table, which keeps a branch out of the loop.
const OFFSETS: [i16; 64] = {
    let (mut table, mut address) = ([0; 64], 0);
    while address < 64 {
        table[address] = offset(address as u16) as i16;
        address += 1;
    }
    table
};

/// Loads a value, takes it through all the [`STAGES`] and stores it. Cells are counted from the block before the piece.
#[derive(Clone, Copy, Debug)]
struct Step {
    /// The value comes from the cell that the address in cell `pointer` names, as seen from `origin`.
    origin: u16,
    pointer: u16,
    operands: [u16; STAGES.len()],
    /// With [`EXECUTABLE`] set if the scan will find this very value there.
    target: u16,
}

impl Step {
    fn load(target: u16, origin: u16, pointer: u16) -> Self {
        Self { origin, pointer, operands: STAGES.map(|op| if op == Op::And { ONES } else { ZERO }), target }
    }

    /// Address 0 names the next cell.
    fn copy(target: u16, source: u16) -> Self {
        Self::load(target, source.wrapping_sub(1), ZERO)
    }
}

#[derive(Debug)]
struct Tape {
    steps: Vec<Step>,
    /// For each cell of the piece: its instruction, 0 for none, or [`OVERWRITTEN`].
    code: Vec<u16>,
}

impl Tape {
    /// `cells` has a block on each side of the piece. Code that may rewrite itself gives no tape.
    fn record(cells: &[u16]) -> Option<Self> {
        let (mut steps, mut code) = (Vec::<Step>::new(), Vec::with_capacity(cells.len()));
        let (mut last_writers, mut next_stage) = (vec![None::<usize>; cells.len()], 0);
        for here in BLOCK..cells.len() - BLOCK {
            let word = cells[here];
            if let Some(writer) = last_writers[here] {
                // In the first block it may be a number that the piece before has left half done.
                if is_executable(word) && here >= 2 * BLOCK {
                    return None;
                }
                steps[writer].target |= EXECUTABLE;
                code.push(OVERWRITTEN);
                continue;
            }
            code.push(if is_executable(word) { word } else { 0 });
            if !is_executable(word) {
                continue;
            }
            let [a, b] = [word >> 6, word].map(|address| here.wrapping_add_signed(offset(address)) as u16);
            match Op::of(word) {
                Op::St => return None,
                op @ (Op::Mov | Op::Ld) => {
                    steps.push(if op == Op::Mov { Step::copy(a, b) } else { Step::load(a, here as u16, b) });
                    next_stage = 0;
                }
                op => {
                    // The scan must not have passed the target since, which its flag would show; and an operand that
                    // is the target itself must be read after the store.
                    let is_open = steps.last().is_some_and(|last| last.target == a) && a != b;
                    if !(is_open && STAGES[next_stage..].contains(&op)) {
                        steps.push(Step::copy(a, a));
                        next_stage = 0;
                    }
                    let stage = (next_stage..STAGES.len()).find(|&stage| STAGES[stage] == op)?;
                    steps.last_mut()?.operands[stage] = b;
                    next_stage = stage + 1;
                }
            }
            last_writers[usize::from(a)] = Some(steps.len() - 1);
        }
        steps.shrink_to_fit();
        Some(Self { steps, code })
    }

    fn suits(&self, cells: &[u16]) -> bool {
        // Masks, not choices, or the loop is not vectorised. Instructions are the only negative values, and the least
        // of an instruction and zero is the instruction.
        let differs = |(&cell, &recorded): (&u16, &u16)| {
            let (instruction, matters) =
                (cell.cast_signed().min(0).cast_unsigned(), u16::from(recorded != OVERWRITTEN));
            (instruction ^ recorded) & matters.wrapping_neg()
        };
        cells[BLOCK..].iter().zip(&self.code).map(differs).fold(0, |all, bits| all | bits) == 0
    }

    /// Says whether the result is exact: whether no write made an instruction in the scan's way.
    fn play(&self, table: &mut Table) -> bool {
        let mut met = 0;
        for step in &self.steps {
            let cell = |at: u16| table[usize::from(at)];
            let source = step.origin.wrapping_add_signed(OFFSETS[usize::from(cell(step.pointer) & 63)]);
            let [first, second, turn, set, taken, mask] = step.operands.map(cell);
            let sum = cell(source).wrapping_add(first).wrapping_add(second);
            // `saturating_sub` would be compiled to a branch here.
            let (rest, is_short) = (sum.rotate_left(turn.into()) | set).overflowing_sub(taken);
            let value = rest & select_unpredictable(is_short, 0, mask);
            table[usize::from(step.target & !EXECUTABLE)] = value;
            met |= value & step.target;
        }
        !is_executable(met)
    }
}

/// A piece's tape, if it has one, and when to try for another.
#[derive(Debug, Default)]
pub struct TapeCache {
    tape: Option<Tape>,
    plays: u32,
    pause: u64,
    /// The timestep before which nothing is recorded.
    paused_until: u64,
}

impl TapeCache {
    /// Recording costs about as much as a scan, so where tapes do not last it is tried ever more seldom.
    fn discard(&mut self, clock: u64) {
        let pause = if self.plays >= PAYING_PLAYS { 1 } else { (4 * self.pause).clamp(2, LONGEST_PAUSE) };
        *self = Self { tape: None, plays: 0, pause, paused_until: clock + pause };
    }

    #[cfg(test)]
    pub fn plays(&self) -> u32 {
        self.plays
    }
}

/// As long as a `u16` can index, which spares every bounds check.
type Table = [u16; 1 << 16];

/// One thread's memory for playing tapes. A world that plays none never pays for it.
#[derive(Default)]
pub struct Player(Option<Box<Table>>);

impl Player {
    /// What the scan of a piece makes of `blocks`, which has one more on each side, if a tape can tell.
    pub fn run(&mut self, cache: &mut TapeCache, blocks: &[Block], clock: u64) -> Option<&[Block]> {
        if clock < cache.paused_until {
            return None;
        }
        let cells = blocks.as_flattened();
        assert!(cells.len() <= usize::from(ZERO), "a piece ends before the player's own cells");
        if cache.tape.is_none() {
            cache.tape = Tape::record(cells);
        }
        if let Some(tape) = cache.tape.as_ref().filter(|tape| tape.suits(cells)) {
            let table = self.0.get_or_insert_with(|| vec![0; 1 << 16].try_into().expect("the lengths agree"));
            table[..cells.len()].copy_from_slice(cells);
            table[usize::from(ONES)] = u16::MAX;
            if tape.play(table) {
                cache.plays = cache.plays.saturating_add(1);
                return Some(table[..cells.len()].as_chunks().0);
            }
        }
        cache.discard(clock);
        None
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::super::plain;
    use super::*;
    use crate::random::{Generator, stream};
    use crate::world::fiber::cell::instruction;

    /// Every fourth cell is a number. Most instructions aim at one close by, so that they fuse and read their targets.
    fn crowded_piece(random: &mut Generator) -> Vec<Block> {
        let mut blocks = vec![[0; BLOCK]; 4];
        let density = random.random_range(0.05..1.0);
        for (here, cell) in blocks.as_flattened_mut().iter_mut().enumerate() {
            *cell = random.random::<u16>() >> random.random_range(1..16);
            if here % 4 != 0 && random.random_bool(density) {
                let mut number = || 4 * random.random_range(0..2i8) as isize - (here % 4) as isize;
                let word = instruction(Op::ALL[(usize::from(*cell) + here) % 7], number(), number());
                *cell = word ^ if random.random_ratio(1, 30) { random.random_range(0..0x8000) } else { 0 };
            }
        }
        blocks
    }

    #[test]
    fn a_tape_gives_what_the_plain_loop_does_or_nothing() {
        let (mut random, mut player, mut played, mut refused) = (stream(5, &[]), Player::default(), 0, 0);
        for case in 0..20_000 {
            let (mut blocks, mut cache) = (crowded_piece(&mut random), TapeCache::default());
            for clock in 0..6 {
                let found = player.run(&mut cache, &blocks, clock).map(<[Block]>::to_vec);
                plain::scan(blocks.as_flattened_mut(), BLOCK..3 * BLOCK);
                assert!(found.as_ref().is_none_or(|found| *found == blocks), "case {case}, timestep {clock}");
                *if found.is_some() { &mut played } else { &mut refused } += 1;
                if random.random_ratio(1, 3) {
                    blocks.as_flattened_mut()[random.random_range(0..4 * BLOCK)] ^= 1 << random.random_range(10..16);
                }
            }
        }
        assert!(played > 5000 && refused > 5000, "{played} played and {refused} refused");
    }
}
