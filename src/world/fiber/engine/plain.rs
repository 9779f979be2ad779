//! The machine as it is defined, one cell after another. Every faster way must agree with this one.

use std::ops::Range;

use crate::world::fiber::cell::{Op, is_executable, offset};

/// Visits the cells of `range` in order, in a ring of any size.
pub fn scan(ring: &mut [u16], range: Range<usize>) {
    let size = ring.len() as isize;
    for here in range {
        let word = ring[here];
        if is_executable(word) {
            let locate = |address| match here as isize + offset(address) {
                inside if (0..size).contains(&inside) => inside as usize,
                outside => outside.rem_euclid(size) as usize,
            };
            let (target, value) = effect(ring, word, locate);
            ring[target] = value;
        }
    }
}

/// Which cell the instruction `word` writes, and with what. `locate` turns an address into an index of `cells`.
#[inline(always)]
pub fn effect(cells: &[u16], word: u16, locate: impl Fn(u16) -> usize) -> (usize, u16) {
    let at_a = locate(word >> 6);
    let (a, b) = (cells[at_a], cells[locate(word)]);
    match Op::of(word) {
        Op::Mov => (at_a, b),
        Op::Add => (at_a, a.wrapping_add(b)),
        Op::Cshl => (at_a, a.rotate_left(b.into())),
        Op::Or => (at_a, a | b),
        Op::And => (at_a, a & b),
        Op::Ssub => (at_a, a.saturating_sub(b)),
        Op::Ld => (at_a, cells[locate(b)]),
        Op::St => (locate(b), a),
    }
}
