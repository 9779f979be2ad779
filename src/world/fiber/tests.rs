//! What the wall of `examples/fiber/wall.fib` withstands, and what it does not.

use std::ops::Range;

use super::cell::{Op, instruction};
use super::engine::plain;
use super::{soup, text};
use crate::input::Source;

const WALL: Range<usize> = 64..96;
/// Cells from here on are out of the wall's reach.
const OUTSIDE: usize = 128;
/// The scan stops short of the ring's end, so that nothing comes round to the wall's other side.
const SCANNED: Range<usize> = 0..256;

/// The example without its intruder, once the wall is built.
fn built() -> Vec<u16> {
    let mut cells =
        text::assemble(&Source::new("wall", include_str!("../../../examples/fiber/wall.fib"))).unwrap().cells;
    cells[OUTSIDE..].fill(0);
    after(cells, 32)
}

fn after(mut cells: Vec<u16>, steps: usize) -> Vec<u16> {
    (0..steps).for_each(|_| plain::scan(&mut cells, SCANNED));
    cells
}

/// Whether the wall and all behind it are soon as they would have been without `damage`.
fn recovers(damage: impl FnOnce(&mut [u16])) -> bool {
    let mut cells = built();
    damage(&mut cells);
    after(cells, 64)[..WALL.end] == after(built(), 64)[..WALL.end]
}

#[test]
fn nothing_from_the_right_gets_through() {
    let (mut besieged, mut calm) = (built(), built());
    assert_eq!(calm[WALL], [instruction(Op::Ssub, 32, 32); 32]);
    for seed in 0..2000 {
        besieged[WALL.end..SCANNED.end].copy_from_slice(&soup(SCANNED.end - WALL.end, 1.0, seed));
        (besieged, calm) = (after(besieged, 1), after(calm, 1));
        assert_eq!(besieged[..WALL.end], calm[..WALL.end]);
    }
}

#[test]
fn the_wall_is_rebuilt_from_any_data_and_after_any_flipped_bit() {
    for seed in 0..20 {
        assert!(recovers(|cells| cells[WALL]
            .iter_mut()
            .zip(soup(32, 0.5, seed))
            .for_each(|(cell, new)| *cell = new >> 1)));
    }
    let flips_survived = |cells: Range<usize>| {
        cells.flat_map(|at| (0..16).filter(move |bit| recovers(|cells| cells[at] ^= 1 << bit))).count()
    };
    assert_eq!(
        (flips_survived(WALL), flips_survived(54..WALL.start)),
        (512, 11),
        "of 512 in the wall, and 160 in its core"
    );
}

#[test]
fn the_smallest_replicator_overruns_it_from_the_left() {
    assert!(!recovers(
        |cells| cells[10..12].copy_from_slice(&[instruction(Op::Mov, 3, 1), instruction(Op::Mov, 1, -1)])
    ));
}
