//! What the page is shown of a session.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::session::{Change, Session, Title};
use crate::report::grouped;
use crate::world::fiber::Fate;
use crate::world::fiber::cell::{Disassembled, Op, is_executable, offset};
use crate::world::fiber::engine::plain;
use crate::world::fiber::shade::{self, Shade};

const MOST_COLUMNS: usize = 4096;
/// The widest view whose cells get their text.
const MOST_LABELLED: usize = 128;
/// The inspector lists this many cells on each side of the chosen one.
const NEIGHBOURS: isize = 6;
/// A row travels as text, a character for each shade from this one on.
const FIRST_SHADE: u8 = b'#';

/// What the page asks for, many times a second. Values out of range are brought into it.
#[derive(Default, Deserialize)]
pub struct Query {
    /// First add this many rows, each `stride` timesteps after the last.
    advance: u32,
    stride: u32,
    first: usize,
    count: usize,
    columns: usize,
    rows: usize,
    /// The revision and the timestep up to which the page already has the rows of this view.
    known: Option<(u64, u64)>,
    selected: usize,
    /// The timestep of the last row in view, and that of the selected cell. `None` is the present.
    until: Option<u64>,
    moment: Option<u64>,
    #[serde(default)]
    labelled: bool,
}

#[derive(Serialize)]
pub struct Frame {
    world: u32,
    #[serde(flatten)]
    title: Title,
    size: usize,
    time: u64,
    fate: String,
    still: bool,
    revision: u64,
    undo: Option<Change>,
    /// The timesteps of all rows that are kept.
    times: Vec<u64>,
    /// Each with its timestep.
    rows: Vec<(u64, String)>,
    /// The text of each cell of `rows`, if that was asked for.
    labels: Vec<Vec<String>>,
    /// The timestep that the rest is about.
    moment: u64,
    /// The selected cell is in the middle.
    cells: Vec<Cell>,
    /// What the selected cell would use if it ran on these cells.
    operands: Vec<(&'static str, Cell)>,
    effect: Effect,
}

#[derive(Serialize)]
struct Cell {
    at: usize,
    hex: String,
    text: String,
    shade: Shade,
}

#[derive(Serialize)]
struct Effect {
    words: String,
    reads: Vec<usize>,
    writes: Option<usize>,
}

pub fn frame(session: &mut Session, query: &Query) -> Frame {
    session.advance(query.advance, query.stride);
    let (world, past, size) = (session.world(), session.past(), session.world().cells().len());
    let count = query.count.clamp(1, size);
    let (first, columns) = (query.first.min(size - count), query.columns.clamp(1, count.min(MOST_COLUMNS)));
    let rows_up_to = |time: Option<u64>| past.partition_point(|row| time.is_none_or(|time| row.0 <= time)).max(1);

    let known = query.known.filter(|known| known.0 == session.revision()).map(|known| known.1);
    let (unknown, end) = (past.partition_point(|row| Some(row.0) <= known), rows_up_to(query.until));
    let wanted = past.range(unknown.clamp(end.saturating_sub(query.rows), end)..end);
    let wanted: Vec<_> = wanted.map(|(time, cells)| (*time, &cells[first..][..count])).collect();
    let encode = |cells| shade::row(cells, columns).into_iter().map(|it| char::from(FIRST_SHADE + it)).collect();
    let label = |&(_, cells): &(u64, &[u16])| cells.iter().map(|&cell| Disassembled(cell).to_string()).collect();

    let (moment, cells) = &past[rows_up_to(query.moment) - 1];
    let selection = Selection { cells, at: query.selected.min(size - 1) };
    Frame {
        world: session.id(),
        title: session.title().clone(),
        size,
        time: world.time(),
        fate: world.mutation().map_or_else(|| world.fate().to_string(), |it| format!("mutates at the rate {it}")),
        still: matches!(world.fate(), Fate::Still { .. }),
        revision: session.revision(),
        undo: session.last_change(),
        times: past.iter().map(|row| row.0).collect(),
        rows: wanted.par_iter().with_min_len(4).map(|&(time, cells)| (time, encode(cells))).collect(),
        labels: wanted.iter().filter(|_| query.labelled && count <= MOST_LABELLED).map(label).collect(),
        moment: *moment,
        cells: (-NEIGHBOURS..=NEIGHBOURS).map(|offset| selection.describe(selection.neighbour(offset))).collect(),
        operands: selection.operands().into_iter().map(|(role, at)| (role, selection.describe(at))).collect(),
        effect: selection.effect(),
    }
}

struct Selection<'a> {
    cells: &'a [u16],
    at: usize,
}

impl Selection<'_> {
    fn neighbour(&self, offset: isize) -> usize {
        (self.at as isize + offset).rem_euclid(self.cells.len() as isize) as usize
    }

    fn locate(&self, address: u16) -> usize {
        self.neighbour(offset(address))
    }

    fn describe(&self, at: usize) -> Cell {
        let cell = self.cells[at];
        Cell { at, hex: format!("{cell:04x}"), text: Disassembled(cell).to_string(), shade: shade::of_cells(&[cell]) }
    }

    /// The cells of `a`, `b` and `*b`.
    fn places(&self) -> [usize; 3] {
        let word = self.cells[self.at];
        [word >> 6, word, self.cells[self.locate(word)]].map(|address| self.locate(address))
    }

    fn operands(&self) -> Vec<(&'static str, usize)> {
        let word = self.cells[self.at];
        let used = if is_executable(word) { 2 + usize::from(matches!(Op::of(word), Op::Ld | Op::St)) } else { 0 };
        ["a", "b", "*b"].into_iter().zip(self.places()).take(used).collect()
    }

    fn effect(&self) -> Effect {
        let word = self.cells[self.at];
        if !is_executable(word) {
            return Effect {
                words: "This cell is data, and does nothing.".to_owned(),
                reads: Vec::new(),
                writes: None,
            };
        }
        let [at_a, at_b, pointed] = self.places();
        let [a, b, target] = self.places().map(|at| format!("cell {} ({:04x})", grouped(at as u64), self.cells[at]));
        let (reads, action) = match Op::of(word) {
            Op::Mov => (vec![at_b], format!("Reads {b}")),
            Op::Add => (vec![at_a, at_b], format!("Adds {b} to {a}")),
            Op::Cshl => (vec![at_a, at_b], format!("Rotates {a} left by {b}")),
            Op::Or => (vec![at_a, at_b], format!("Takes the bits that are set in {a} or in {b}")),
            Op::And => (vec![at_a, at_b], format!("Takes the bits that are set in both {a} and {b}")),
            Op::Ssub => (vec![at_a, at_b], format!("Subtracts {b} from {a}, stopping at 0")),
            Op::Ld => (vec![at_b, pointed], format!("Follows the pointer in {b}, reads {target}")),
            Op::St => (vec![at_a, at_b], format!("Reads {a}, follows the pointer in {b}")),
        };
        let (written, value) = plain::effect(self.cells, word, |address| self.locate(address));
        let words = format!("{action}, and writes {value:04x} to cell {}.", grouped(written as u64));
        Effect { words, reads, writes: Some(written) }
    }
}

#[cfg(test)]
mod tests {
    use super::super::session::tests::counter;
    use super::*;
    use crate::world::fiber::cell::instruction;

    fn whole_ring() -> Query {
        Query { stride: 1, first: 9, count: usize::MAX, columns: usize::MAX, rows: 3, ..Query::default() }
    }

    fn times(frame: &Frame) -> Vec<u64> {
        frame.rows.iter().map(|row| row.0).collect()
    }

    #[test]
    fn only_rows_that_the_page_lacks_are_sent() {
        let mut session = counter(0);
        let (revision, step) = (session.revision(), || Query { advance: 1, ..whole_ring() });
        assert_eq!(times(&frame(&mut session, &step())), [0, 1]);
        assert_eq!(times(&frame(&mut session, &Query { known: Some((revision, 1)), ..step() })), [2]);
        frame(&mut session, &step());
        session.edit(3, &[7]).unwrap();
        assert_eq!(times(&frame(&mut session, &Query { known: Some((revision, 3)), ..whole_ring() })), [1, 2, 3]);
    }

    #[test]
    fn the_past_is_shown_and_inspected() {
        let past = frame(&mut counter(9), &Query { until: Some(5), moment: Some(4), labelled: true, ..whole_ring() });
        assert_eq!((times(&past), past.labels[2][1].as_str()), (vec![3, 4, 5], "0005"));
        assert_eq!(past.effect.words, "Adds cell 2 (0001) to cell 1 (0004), and writes 0005 to cell 1.");
    }

    #[test]
    fn a_pointer_decides_what_is_read_or_written() {
        for (op, reads, writes) in [(Op::Ld, [2, 4], 1), (Op::St, [1, 2], 4)] {
            let effect = Selection { cells: &[instruction(op, 1, 2), 7, 3, 0, 9], at: 0 }.effect();
            assert_eq!((effect.reads, effect.writes), (reads.to_vec(), Some(writes)));
        }
    }
}
