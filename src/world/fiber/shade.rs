//! The colours of cells, for pictures and the playground alike.

use std::ops::Range;

use super::cell::{Op, is_executable};
use crate::report::raster::Colour;

/// An index into [`palette`]: 0 for empty, and otherwise a kind of cell at one of [`LEVELS`] brightnesses.
/// From [`DIM`] on, the same again, much darker.
pub type Shade = u8;

const LEVELS: usize = 8;
/// The kind after the eight operations.
const DATA: usize = Op::ALL.len();
const DIM: Shade = (1 + (DATA + 1) * LEVELS) as Shade;
const EMPTY: Colour = [16, 18, 24];
/// Okabe and Ito's colours, which colour-blind readers can tell apart, with white for black; then a grey for data.
const KINDS: [Colour; DATA + 1] = [
    [230, 159, 0],
    [86, 180, 233],
    [0, 158, 115],
    [240, 228, 66],
    [0, 114, 178],
    [213, 94, 0],
    [204, 121, 167],
    [255, 255, 255],
    [128, 132, 142],
];

/// The colour of each [`Shade`].
pub fn palette() -> Vec<Colour> {
    let levels = |full: Colour| {
        (0..LEVELS).map(move |level| full.map(|part| (usize::from(part) * (level + 5) / (LEVELS + 4)) as u8))
    };
    let bright = std::iter::once(EMPTY).chain(KINDS.into_iter().flat_map(levels));
    let dimmed = |colour: Colour| std::array::from_fn(|part| EMPTY[part] - EMPTY[part] / 5 + colour[part] / 5);
    bright.clone().chain(bright.map(dimmed)).collect()
}

/// Each name with its full colour.
pub fn legend() -> impl Iterator<Item = (&'static str, Colour)> {
    Op::NAMES.into_iter().chain(["data"]).zip(KINDS).chain([("zero", EMPTY)])
}

/// `cells` squeezed into `columns`, which must be no more than there are cells.
pub fn row(cells: &[u16], columns: usize) -> Vec<Shade> {
    stretches(cells.len(), columns).map(|stretch| of_cells(&cells[stretch])).collect()
}

/// Like [`row`], but a column shows only its cells that differ from `before`, and is dim if none does. Most of a large
/// world stands still, and would otherwise drown the rest in stripes.
pub fn row_of_changes(before: &[u16], cells: &[u16], columns: usize) -> Vec<Shade> {
    let shade = |stretch: Range<usize>| {
        let (before, cells) = (&before[stretch.clone()], &cells[stretch]);
        // A cell that was cleared shows as what it was.
        let changed = before.iter().zip(cells).filter(|(old, new)| old != new);
        let changed: Vec<u16> = changed.map(|(&old, &new)| if new == 0 { old } else { new }).collect();
        if changed.is_empty() { DIM + of_cells(cells) } else { of_cells(&changed) }
    };
    stretches(cells.len(), columns).map(shade).collect()
}

fn stretches(cells: usize, columns: usize) -> impl Iterator<Item = Range<usize>> {
    let edge = move |column: usize| (column as u64 * cells as u64 / columns as u64) as usize;
    (0..columns).map(move |column| edge(column)..edge(column + 1))
}

/// The commonest operation, brighter as fewer cells are zero. Averaging the colours would turn every soup grey, and
/// would hide a few cells among a thousand empty ones.
pub fn of_cells(cells: &[u16]) -> Shade {
    let shade = |kind: usize, level: usize| (1 + kind * LEVELS + level) as Shade;
    let filled = cells.iter().filter(|&&cell| cell != 0).count();
    match *cells {
        _ if filled == 0 => 0,
        // The grey depends on the value, so that a number can be seen to change.
        [cell] if !is_executable(cell) => shade(DATA, LEVELS - 1 - usize::from(cell % 7)),
        _ => {
            let counts = count_operations(cells);
            let commonest = (0..DATA).filter(|&op| counts[op] > 0).max_by_key(|&op| counts[op]);
            shade(commonest.unwrap_or(DATA), (filled * (LEVELS - 1) * (LEVELS - 1) / cells.len()).isqrt())
        }
    }
}

fn count_operations(cells: &[u16]) -> [usize; DATA] {
    let mut counts = [0; DATA];
    // Eight one-byte counters in a register are several times faster than counters in memory.
    for cells in cells.chunks(u8::MAX.into()) {
        let packed: u64 = cells.iter().map(|&cell| u64::from(cell >> 15) << (8 * (cell >> 12 & 7))).sum();
        counts.iter_mut().zip(packed.to_le_bytes()).for_each(|(count, more)| *count += usize::from(more));
    }
    counts
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::world::fiber::cell::instruction;

    #[test]
    fn a_single_instruction_has_the_colour_of_the_legend() {
        for (op, (name, colour)) in Op::ALL.into_iter().zip(legend()) {
            assert_eq!((op.name(), palette()[usize::from(of_cells(&[instruction(op, 1, 1)]))]), (name, colour));
        }
    }

    #[test]
    fn a_squeezed_row_keeps_a_lone_cell_and_shows_the_commonest_operation() {
        let (add, st) = (instruction(Op::Add, 1, 1), instruction(Op::St, 1, 1));
        let mut cells = [vec![0; 2000], vec![add; 600], vec![st; 400]].concat();
        cells[1999] = st;
        let colours: Vec<_> = row(&cells, 3).into_iter().map(|shade| palette()[usize::from(shade)]).collect();
        assert_eq!(colours, [EMPTY, [106; 3], KINDS[Op::Add as usize]]);

        let before = cells.clone();
        cells[2000] = st;
        let colours: Vec<_> = row_of_changes(&before, &cells, 3).iter().map(|&it| palette()[usize::from(it)]).collect();
        assert_eq!(colours, [EMPTY, [34, 36, 41], KINDS[Op::St as usize]]);
    }
}
