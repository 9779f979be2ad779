//! The playground's world, its recent past, and what the page is shown of them.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::report::grouped;
use crate::world::fiber::cell::{Disassembled, Op, is_executable, offset};
use crate::world::fiber::shade::{self, Shade};
use crate::world::fiber::{Fate, World};

const MOST_CELLS: u64 = 2_000_000;
/// The past is kept whole, so that it can be zoomed into: at most this many timesteps, and this many cells in all.
const MOST_ROWS: usize = 512;
const MOST_KEPT_CELLS: usize = 1 << 27;
const MOST_COLUMNS: usize = 4096;
/// A frame stops running the world after this long, so that the page keeps answering whatever speed it asks for.
const FRAME: Duration = Duration::from_millis(12);
/// The inspector lists this many cells on each side of the chosen one.
const NEIGHBOURS: isize = 6;
/// A row travels as text, a character for each shade from this one on.
const FIRST_SHADE: u8 = b'#';

/// Refuses a world that is too large to play with.
pub fn check_size(size: u64) -> Result<()> {
    if size <= MOST_CELLS {
        return Ok(());
    }
    let message = format!("the playground takes up to {} cells, not {}", grouped(MOST_CELLS), grouped(size));
    Err(Error::input(message).with_help("`totc fiber run` takes larger worlds"))
}

pub struct Session {
    name: String,
    /// What a reset returns to.
    start: World,
    world: World,
    /// Oldest first; the last is the present.
    past: VecDeque<(u64, Vec<u16>)>,
    /// Counts the changes that make rows already sent untrue.
    revision: u64,
}

/// What the page asks for, many times a second. Values out of range are brought into it.
#[derive(Deserialize)]
pub struct Wish {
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
}

#[derive(Serialize)]
pub struct Frame {
    name: String,
    size: usize,
    time: u64,
    fate: String,
    still: bool,
    revision: u64,
    /// Each with its timestep.
    rows: Vec<(u64, String)>,
    /// The selected cell is in the middle.
    cells: Vec<Cell>,
    /// What the selected cell would use if it ran now.
    operands: Vec<(&'static str, Cell)>,
}

#[derive(Serialize)]
struct Cell {
    at: usize,
    hex: String,
    text: String,
    shade: Shade,
}

impl Session {
    pub fn new(name: String, world: World) -> Result<Self> {
        check_size(world.cells().len() as u64)?;
        let past = VecDeque::from([(world.time(), world.cells().to_vec())]);
        Ok(Self { name, start: world.fork(), world, past, revision: 0 })
    }

    pub fn world(&self) -> &World {
        &self.world
    }

    pub fn replace(&mut self, name: String, world: World) -> Result<()> {
        *self = Self { revision: self.revision + 1, ..Self::new(name, world)? };
        Ok(())
    }

    pub fn reset(&mut self) {
        self.world = self.start.fork();
        self.past.clear();
        self.revise();
    }

    /// An edit before the first timestep is part of the start, so that a reset does not lose a world that was typed in.
    pub fn edit(&mut self, at: usize, value: u16) -> Result<()> {
        self.world.set(at, value)?;
        if self.world.time() == self.start.time() {
            self.start.set(at, value)?;
        }
        self.past.pop_back();
        self.revise();
        Ok(())
    }

    fn revise(&mut self) {
        self.revision += 1;
        self.remember();
    }

    fn remember(&mut self) {
        let is_full = self.past.len() >= MOST_ROWS.min(MOST_KEPT_CELLS / self.world.cells().len());
        let (_, mut cells) = is_full.then(|| self.past.pop_front()).flatten().unwrap_or_default();
        self.world.cells().clone_into(&mut cells);
        self.past.push_back((self.world.time(), cells));
    }

    pub fn frame(&mut self, wish: &Wish) -> Frame {
        self.advance(wish.advance, wish.stride);
        let (cells, size) = (self.world.cells(), self.world.cells().len());
        let count = wish.count.clamp(1, size);
        let (first, columns) = (wish.first.min(size - count), wish.columns.clamp(1, count.min(MOST_COLUMNS)));
        let known = wish.known.filter(|known| known.0 == self.revision).map(|known| known.1);
        let unknown = self.past.partition_point(|row| Some(row.0) <= known);
        let wanted: Vec<_> = self.past.range(unknown.max(self.past.len().saturating_sub(wish.rows))..).collect();
        let encode = |cells| shade::row(cells, columns).into_iter().map(|it| char::from(FIRST_SHADE + it)).collect();
        let rows = wanted.par_iter().with_min_len(4).map(|(time, cells)| (*time, encode(&cells[first..][..count])));

        let selected = wish.selected.min(size - 1);
        let place = |offset: isize| (selected as isize + offset).rem_euclid(size as isize) as usize;
        let describe = |offset: isize| {
            let (at, cell) = (place(offset), cells[place(offset)]);
            Cell {
                at,
                hex: format!("{cell:04x}"),
                text: Disassembled(cell).to_string(),
                shade: shade::of_cells(&[cell]),
            }
        };
        let word = cells[selected];
        let operands = [("a", offset(word >> 6)), ("b", offset(word)), ("*b", offset(cells[place(offset(word))]))];
        let used = if is_executable(word) { 2 + usize::from(matches!(Op::of(word), Op::Ld | Op::St)) } else { 0 };
        Frame {
            name: self.name.clone(),
            size,
            time: self.world.time(),
            fate: self.world.fate().to_string(),
            still: matches!(self.world.fate(), Fate::Still { .. }),
            revision: self.revision,
            rows: rows.collect(),
            cells: (-NEIGHBOURS..=NEIGHBOURS).map(describe).collect(),
            operands: operands[..used].iter().map(|&(role, offset)| (role, describe(offset))).collect(),
        }
    }

    fn advance(&mut self, rows: u32, stride: u32) {
        let (began, late) = (Instant::now(), Cancel::default());
        for _ in 0..rows {
            let start = self.world.time();
            let watch = |time| {
                if time > start && began.elapsed() > FRAME {
                    late.raise();
                }
            };
            if self.world.step_watched(stride.into(), &late, watch) == 0 {
                break;
            }
            self.remember();
            if late.is_raised() {
                break;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::world::fiber::cell::instruction;

    fn look(session: &mut Session, advance: u32, known: Option<(u64, u64)>) -> Frame {
        let (count, columns) = (usize::MAX, usize::MAX);
        session.frame(&Wish { advance, stride: 1, first: 9, count, columns, rows: 3, known, selected: 0 })
    }

    fn counter() -> Session {
        Session::new("counter".to_owned(), World::new(&[instruction(Op::Add, 1, 2), 0, 1, 0]).unwrap()).unwrap()
    }

    #[test]
    fn only_rows_that_the_page_lacks_are_sent() {
        let mut session = counter();
        let times = |frame: Frame| frame.rows.iter().map(|row| row.0).collect::<Vec<_>>();
        assert_eq!(times(look(&mut session, 1, None)), [0, 1]);
        assert_eq!(times(look(&mut session, 1, Some((0, 1)))), [2]);
        look(&mut session, 1, None);
        session.edit(3, 7).unwrap();
        assert_eq!(times(look(&mut session, 0, Some((0, 3)))), [1, 2, 3]);
    }

    #[test]
    fn a_reset_keeps_the_edits_from_before_the_first_timestep() {
        let mut session = counter();
        session.edit(2, 5).unwrap();
        assert_eq!(look(&mut session, 1, None).operands[0].1.hex, "0005");
        session.edit(3, 7).unwrap();
        session.reset();
        assert_eq!(session.world().cells()[1..], [0, 5, 0]);
    }
}
