//! The worlds that the page offers.

use std::ops::Range;

use super::session::Title;
use crate::error::Result;
use crate::input::Source;
use crate::world::fiber::World;
use crate::world::fiber::brainfuck::{self, Capacity, Machine, Program};

macro_rules! file {
    ($name:literal) => {
        include_str!(concat!("../../../../examples/fiber/", $name))
    };
}

type Backend = fn(&Program, Capacity) -> Result<Machine>;

pub struct Example {
    pub name: &'static str,
    text: &'static str,
    /// For a brainfuck text.
    backend: Option<Backend>,
    /// The cells to show first.
    view: Range<usize>,
    note: &'static str,
}

const fn world(name: &'static str, text: &'static str, view: Range<usize>, note: &'static str) -> Example {
    Example { name, text, backend: None, view, note }
}

pub static EXAMPLES: [Example; 9] = [
    world("replicator.fib", file!("replicator.fib"), 0..24, "Step once: the two cells fill the whole ring."),
    world(
        "creeper.fib",
        file!("creeper.fib"),
        0..100,
        "Run it: the front creeps right, a cell in about four timesteps.",
    ),
    world("counter.fib", file!("counter.fib"), 0..8, "Run it, and watch cell 2 count to 00ff and start again."),
    world(
        "cargo.fib",
        file!("cargo.fib"),
        832..1024,
        "Run it: each copy builds the next to its left. Pause and change a grey cell of the youngest whole one, and its descendants inherit that.",
    ),
    world(
        "wall.fib",
        file!("wall.fib"),
        0..500,
        "Run it: the wall builds itself and stops what comes from the right. Write 0 into one of cells 64 to 95, and it is repaired.",
    ),
    world(
        "q1.fib",
        file!("q1.fib"),
        0..200,
        "Step three times, then go to cell 500,000: the value of cell 0 is there.",
    ),
    world(
        "q2.fib",
        file!("q2.fib"),
        0..200,
        "Step three times, then go to cell 500,000: the values of cells 0 to 3 are there.",
    ),
    Example {
        backend: Some(brainfuck::compile),
        ..world(
            "hello.bf, compiled",
            file!("hello.bf"),
            0..1000,
            "Run it: the code stands still, and the grey variables between it change as the loop goes round.",
        )
    },
    Example {
        backend: Some(brainfuck::interpret),
        ..world(
            "hello.bf, interpreted",
            file!("hello.bf"),
            0..1000,
            "Run it fast: the interpreter builds a road along the text, then shifts the text and the tape on it.",
        )
    },
];

impl Example {
    pub fn load(&self) -> Result<(Title, World)> {
        let source = Source::new(self.name, self.text);
        let world = match self.backend {
            Some(backend) => backend(&Program::parse(&source)?, Capacity { tape: 8, inputs: 0, outputs: 16 })?.world,
            None => World::from_source(&source, None)?,
        };
        Ok((Title { name: self.name.to_owned(), note: self.note, view: self.view.clone() }, world))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_example_loads_with_something_in_view() {
        for example in &EXAMPLES {
            let (title, world) = example.load().unwrap();
            assert!(world.cells()[title.view].iter().any(|&cell| cell != 0), "{}", example.name);
        }
    }
}
