//! Rings that stay busy for ever, for tests and benchmarks. A soup will not do: it settles or floods.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::cell::{Op, instruction};
use crate::random::{Generator, stream};

/// Makes a ring from a size and a seed.
pub type Maker = fn(usize, u64) -> Vec<u16>;

pub const BUSY: [(&str, Maker); 4] =
    [("arithmetic", arithmetic), ("uneven", uneven), ("rewriting", rewriting), ("chained", chained)];

const MIXERS: [Op; 9] = [Op::Add, Op::Add, Op::Add, Op::Add, Op::Mov, Op::Cshl, Op::Or, Op::Ssub, Op::Ld];

/// Groups of five cells, each working on its own number with operands from anywhere in reach.
pub fn arithmetic(size: usize, seed: u64) -> Vec<u16> {
    tile(size, seed, |random| worker(2, random))
}

/// The same, in groups of any length from 4 to 12.
pub fn uneven(size: usize, seed: u64) -> Vec<u16> {
    tile(size, seed, |random| worker(random.random_range(1..10i8).into(), random))
}

/// Groups that rewrite the operation and the operand of an instruction just before it runs.
pub fn rewriting(size: usize, seed: u64) -> Vec<u16> {
    tile(size, seed, |random| {
        // The fifth cell is rewritten. The mask clears its address A and rules out `st`; adding `half` twice aims it
        // at the number, and in most groups makes it executable again.
        let mask = *[0x103f, 0x503f, 0x603f, 0x403f].choose(random).expect("the list is a constant");
        let half = *[0x4040, 0x4040, 0x0040].choose(random).expect("the list is a constant");
        let rewrite = [mixer(&[Op::Add], 4, random), instruction(Op::And, 3, 8)];
        let aim = [instruction(Op::Add, 2, 8), instruction(Op::Add, 1, 7), 0];
        let work = [mixer(&MIXERS, 2, random), instruction(Op::And, 1, 2)];
        [&rewrite[..], &aim, &work, &[random.random_range(0..0x8000), 0x7fff, mask, half]].concat()
    })
}

/// Each group adds the number that the group before has just made, so influence runs round the whole ring.
pub fn chained(size: usize, seed: u64) -> Vec<u16> {
    tile(size, seed, |random| {
        let mut group = worker(2, random);
        group[..2].copy_from_slice(&[instruction(Op::Add, 3, -2), mixer(&[Op::Add, Op::Cshl], 2, random)]);
        group
    })
}

/// `count` instructions on one number, an `and` that keeps it from becoming executable, the number, and the mask.
fn worker(count: isize, random: &mut Generator) -> Vec<u16> {
    let mut group: Vec<u16> = (0..count).map(|at| mixer(&MIXERS, count + 1 - at, random)).collect();
    group.extend([instruction(Op::And, 1, 2), random.random_range(0..0x8000), 0x7fff]);
    group
}

fn mixer(ops: &[Op], target: isize, random: &mut Generator) -> u16 {
    instruction(*ops.choose(random).expect("the lists are constants"), target, 1) | random.random_range(0..64)
}

fn tile(size: usize, seed: u64, group: impl Fn(&mut Generator) -> Vec<u16>) -> Vec<u16> {
    let (mut cells, mut random) = (Vec::with_capacity(size), stream(seed, &[]));
    loop {
        let group = group(&mut random);
        if cells.len() + group.len() > size {
            cells.resize(size, 0);
            return cells;
        }
        cells.extend(group);
    }
}
