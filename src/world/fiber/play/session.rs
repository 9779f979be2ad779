//! The playground's world, its recent past, and the changes that can be undone.

use std::collections::VecDeque;
use std::ops::Range;
use std::time::{Duration, Instant};

use serde::Serialize;

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::report::{counted, grouped};
use crate::world::fiber::World;

const MOST_CELLS: u64 = 2_000_000;
/// The past is kept whole, so that it can be zoomed into: at most this many timesteps, and this many cells in all.
const MOST_ROWS: usize = 512;
const MOST_KEPT_CELLS: usize = 1 << 27;
/// Each holds two worlds, so at the largest size they take about as much memory as the past.
const MOST_UNDOS: usize = 32;
/// A frame stops running the world after this long, so that the page keeps answering whatever speed it asks for.
const FRAME: Duration = Duration::from_millis(12);
/// A world with few cells in use is first shown with this many more on each side.
const MARGIN: usize = 24;

/// Refuses a world that is too large to play with.
pub fn check_size(size: u64) -> Result<()> {
    if size <= MOST_CELLS {
        return Ok(());
    }
    let message = format!("the playground takes up to {} cells, not {}", grouped(MOST_CELLS), grouped(size));
    Err(Error::input(message).with_help("`totc fiber run` takes larger worlds"))
}

/// How the page introduces a world.
#[derive(Clone, Serialize)]
pub struct Title {
    pub name: String,
    pub note: &'static str,
    /// The cells to show first.
    pub view: Range<usize>,
}

impl Title {
    pub fn of(name: String, world: &World) -> Self {
        let (cells, is_used) = (world.cells(), |&cell: &u16| cell != 0);
        let (first, last) = (cells.iter().position(is_used).unwrap_or(0), cells.iter().rposition(is_used).unwrap_or(0));
        let note = "Each row is the ring at one timestep. Run or step to add rows, zoom in to read the cells, and click \
                    one to see what it does.";
        Self { name, note, view: first.saturating_sub(MARGIN)..cells.len().min(last + 1 + MARGIN) }
    }
}

/// All that an undo brings back.
struct State {
    /// Tells this world from any other that a page may still show, also from one of an earlier server.
    id: u32,
    title: Title,
    /// What a reset returns to.
    start: World,
    world: World,
}

impl State {
    fn new(title: Title, world: World) -> Result<Self> {
        check_size(world.cells().len() as u64)?;
        Ok(Self { id: rand::random(), title, start: world.fork(), world })
    }

    fn fork(&self) -> Self {
        Self { id: self.id, title: self.title.clone(), start: self.start.fork(), world: self.world.fork() }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Change {
    Edit,
    Rewind,
    Reset,
    Load,
}

pub struct Session {
    state: State,
    /// Oldest first; the last is the present.
    past: VecDeque<(u64, Vec<u16>)>,
    /// Changes whenever rows that were sent become untrue. It starts at random, so that it does so at a restart too.
    revision: u64,
    /// Each change with the state before it, oldest first.
    undos: VecDeque<(Change, State)>,
}

impl Session {
    pub fn new(title: Title, world: World) -> Result<Self> {
        let (past, undos) = Default::default();
        let mut session =
            Self { state: State::new(title, world)?, past, revision: rand::random::<u32>().into(), undos };
        session.remember();
        Ok(session)
    }

    pub fn id(&self) -> u32 {
        self.state.id
    }

    pub fn title(&self) -> &Title {
        &self.state.title
    }

    pub fn world(&self) -> &World {
        &self.state.world
    }

    pub fn past(&self) -> &VecDeque<(u64, Vec<u16>)> {
        &self.past
    }

    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub fn last_change(&self) -> Option<Change> {
        self.undos.back().map(|undo| undo.0)
    }

    pub fn replace(&mut self, title: Title, world: World) -> Result<()> {
        let state = State::new(title, world)?;
        self.prepare_undo(Change::Load);
        self.state = state;
        self.revise_from(0);
        Ok(())
    }

    pub fn reset(&mut self) {
        self.prepare_undo(Change::Reset);
        self.state.world = self.state.start.fork();
        self.revise_from(0);
    }

    /// An edit before the first timestep is part of the start, so that a reset does not lose a world that was typed in.
    pub fn edit(&mut self, first: usize, values: &[u16]) -> Result<()> {
        let size = self.world().cells().len();
        if first.saturating_add(values.len()) > size {
            let (cells, last) = (counted(values.len() as u64, "cell"), grouped(size as u64 - 1));
            return Err(Error::input(format!("{cells} from cell {first} would pass the last one, {last}")));
        }
        self.prepare_undo(Change::Edit);
        let State { start, world, .. } = &mut self.state;
        for (at, &value) in (first..).zip(values) {
            world.set(at, value)?;
            if world.time() == start.time() {
                start.set(at, value)?;
            }
        }
        self.revise_from(self.world().time());
        Ok(())
    }

    /// Makes a row of the past the present.
    pub fn rewind(&mut self, time: u64) -> Result<()> {
        let row = self.past.iter().find(|row| row.0 == time);
        let (_, cells) = row.ok_or_else(|| Error::input(format!("timestep {} is not kept", grouped(time))))?;
        let world = self.world().with_state(time, cells);
        // Running on brings back all that is dropped, except for edits. Other steps back would only crowd out undos.
        if self.undos.back().is_some_and(|(change, before)| *change == Change::Edit && before.world.time() > time) {
            self.prepare_undo(Change::Rewind);
        }
        self.state.world = world;
        self.revise_from(time);
        Ok(())
    }

    pub fn undo(&mut self) {
        let Some((change, state)) = self.undos.pop_back() else { return };
        self.state = state;
        self.revise_from(if change == Change::Edit { self.world().time() } else { 0 });
    }

    fn prepare_undo(&mut self, change: Change) {
        if self.undos.len() == MOST_UNDOS {
            self.undos.pop_front();
        }
        self.undos.push_back((change, self.state.fork()));
    }

    /// Puts the present in place of the rows from `time` on.
    fn revise_from(&mut self, time: u64) {
        self.past.retain(|row| row.0 < time);
        self.revision += 1;
        self.remember();
    }

    fn remember(&mut self) {
        let world = &self.state.world;
        let is_full = self.past.len() >= MOST_ROWS.min(MOST_KEPT_CELLS / world.cells().len());
        let (_, mut cells) = is_full.then(|| self.past.pop_front()).flatten().unwrap_or_default();
        world.cells().clone_into(&mut cells);
        self.past.push_back((world.time(), cells));
    }

    /// Adds up to `rows` rows, each `stride` timesteps after the last, in the time of one frame.
    pub fn advance(&mut self, rows: u32, stride: u32) {
        let (began, late) = (Instant::now(), Cancel::default());
        for _ in 0..rows {
            let start = self.world().time();
            let watch = |time| {
                if time > start && began.elapsed() > FRAME {
                    late.raise();
                }
            };
            if self.state.world.step_watched(stride.into(), &late, watch) == 0 {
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
pub(super) mod tests {
    use super::*;
    use crate::world::fiber::cell::{Op, instruction};

    /// Cell 1 counts the timesteps.
    pub fn counter(steps: u32) -> Session {
        let world = World::new(&[instruction(Op::Add, 1, 2), 0, 1, 0]).unwrap();
        let mut session = Session::new(Title::of("counter".to_owned(), &world), world).unwrap();
        (0..steps).for_each(|_| session.advance(1, 1));
        session
    }

    fn numbers(session: &Session) -> (u64, &[u16]) {
        (session.world().time(), &session.world().cells()[1..])
    }

    #[test]
    fn a_reset_keeps_the_edits_from_before_the_first_timestep() {
        let mut session = counter(0);
        session.edit(2, &[5]).unwrap();
        session.advance(1, 1);
        session.edit(3, &[7]).unwrap();
        session.reset();
        assert_eq!(numbers(&session), (0, &[0, 5, 0][..]));
    }

    #[test]
    fn every_change_that_loses_something_is_undone_in_turn() {
        let mut session = counter(3);
        assert!(session.edit(3, &[8, 9]).is_err() && session.edit(usize::MAX, &[1]).is_err());
        session.edit(2, &[8, 9]).unwrap();
        session.rewind(2).unwrap();
        session.rewind(1).unwrap();
        session.reset();
        let other = World::new(&[0, 4]).unwrap();
        session.replace(Title::of("other".to_owned(), &other), other).unwrap();
        for wanted in [(0, [0, 1, 0]), (1, [1, 1, 0]), (3, [3, 8, 9]), (3, [3, 1, 0]), (3, [3, 1, 0])] {
            session.undo();
            assert_eq!(numbers(&session), (wanted.0, &wanted.1[..]));
            assert_eq!(session.past().back().unwrap().1, session.world().cells());
        }
        assert!(session.rewind(7).is_err());
    }
}
