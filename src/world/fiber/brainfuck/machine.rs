//! A world that runs a brainfuck program, and the cells by which one talks to it.

use serde::{Deserialize, Serialize};

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::report::{counted, grouped};
use crate::world::fiber::World;

/// Timesteps between two looks at `done`.
const LOOK: u64 = 64;

/// What a world has room for.
#[derive(Clone, Copy, Debug)]
pub struct Capacity {
    pub tape: usize,
    pub inputs: usize,
    pub outputs: usize,
}

impl Capacity {
    pub const DEFAULT: Self = Self { tape: 64, inputs: 0, outputs: 64 };
    /// Of each. A pointer plus a move must fit 15 bits.
    pub const MOST: usize = 16_000;

    pub(super) fn check(self) -> Result<()> {
        for (name, count, least) in [("tape", self.tape, 1), ("input", self.inputs, 0), ("output", self.outputs, 0)] {
            if !(least..=Self::MOST).contains(&count) {
                let (most, count) = (grouped(Self::MOST as u64), grouped(count as u64));
                return Err(Error::usage(format!("the {name} has from {least} to {most} cells, not {count}")));
            }
        }
        Ok(())
    }
}

/// How a program ended. Its number is what the cell `done` turns to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Finished = 1,
    /// The pointer left a compiled tape, or the interpreter's tape came round the ring.
    OutOfTape = 2,
}

impl End {
    pub fn name(self) -> &'static str {
        match self {
            Self::Finished => "finished",
            Self::OutOfTape => "out_of_tape",
        }
    }
}

/// The cells that matter to a user.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Layout {
    pub size: usize,
    pub input: Vec<usize>,
    pub output: Vec<usize>,
    pub done: usize,
    /// Counts the bytes written. The interpreter has none: its output is a stack, with 256 added to each byte.
    pub written: Option<usize>,
    /// Where the interpreter finds the program.
    pub text: Option<Vec<usize>>,
}

pub struct Machine {
    pub world: World,
    pub layout: Layout,
}

impl Machine {
    pub fn set_input(&mut self, bytes: &[u8]) -> Result<()> {
        if bytes.len() > self.layout.input.len() {
            let (given, room) = (counted(bytes.len() as u64, "byte"), self.layout.input.len());
            return Err(Error::usage(format!("the input has {given}, and the world has room for {room}")));
        }
        self.layout.input.iter().zip(bytes).try_for_each(|(&at, &byte)| self.world.set(at, byte.into()))
    }
}

impl Layout {
    /// Runs `world` for up to `steps` timesteps, or a little past the program's end.
    pub fn run(&self, world: &mut World, steps: u64, cancel: &Cancel) -> Option<End> {
        let goal = world.time().saturating_add(steps);
        while self.end(world).is_none() && world.time() < goal && !cancel.is_raised() {
            // A world that repeats will never end, and takes no time to run.
            let stride = if world.fate().is_settled() { u64::MAX } else { LOOK };
            world.step(stride.min(goal - world.time()), cancel);
        }
        self.end(world)
    }

    pub fn end(&self, world: &World) -> Option<End> {
        [End::Finished, End::OutOfTape].into_iter().find(|&end| world.cells()[self.done] == end as u16)
    }

    /// The bytes written so far, oldest first, and how many later ones found no room.
    pub fn output(&self, world: &World) -> (Vec<u8>, usize) {
        let cells = world.cells();
        let Some(written) = self.written.map(|at| usize::from(cells[at])) else {
            let stack = cells[self.output[0]..].iter().step_by(self.output[1] - self.output[0]);
            let mut bytes: Vec<u8> = stack.take_while(|&&cell| cell != 0).map(|&cell| cell as u8).collect();
            bytes.reverse();
            return (bytes, 0);
        };
        let bytes = self.output.iter().take(written).map(|&at| cells[at] as u8).collect();
        (bytes, written.saturating_sub(self.output.len()))
    }
}
