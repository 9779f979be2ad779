//! Fiber worlds.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes};

use super::options::{Keywords, one, size};
use super::values::{from_json, to_bytes, to_json};
use super::wait::stoppable;
use crate::error::{Error, Result};
use crate::input::Source;
use crate::input::values::{count, positive, probability};
use crate::random::fresh_seed;
use crate::report::file::check_outputs;
use crate::report::grouped;
use crate::threads::{MOST_THREADS, on_threads};
use crate::world::fiber::brainfuck::{self, Capacity, End, Layout, Program};
use crate::world::fiber::transfer::Transfer;
use crate::world::fiber::{self, DEFAULT_SIZE, Mutation, Recording, text};

const MOST_RECORDED_CELLS: u64 = 1 << 30;

#[pyclass(module = "totc._native")]
pub struct World(fiber::World);

#[pymethods]
impl World {
    /// From `uint16` bytes.
    #[new]
    fn new(cells: &[u8]) -> PyResult<Self> {
        let cells: Vec<u16> = cells.as_chunks().0.iter().map(|&bytes| u16::from_ne_bytes(bytes)).collect();
        Ok(Self(fiber::World::new(&cells)?))
    }

    /// The world and its seed.
    #[staticmethod]
    fn random(py: Python<'_>, keywords: Keywords) -> PyResult<(Self, u64)> {
        let (size, seed) = (one(&keywords, "size", count)?, one(&keywords, "seed", count)?.unwrap_or_else(fresh_seed));
        let density = one(&keywords, "density", probability)?.ok_or_else(|| Error::usage("`density` is needed"))?;
        Ok((Self(py.detach(|| fiber::World::random(size.unwrap_or(DEFAULT_SIZE), density, seed))?), seed))
    }

    #[staticmethod]
    fn parse(py: Python<'_>, source: String, keywords: Keywords) -> PyResult<Self> {
        Self::assemble(py, || Ok(Source::new("<source>", source)), &keywords)
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf, keywords: Keywords) -> PyResult<Self> {
        Self::assemble(py, || Source::read(&path, text::MOST_BYTES), &keywords)
    }

    /// The world, and its layout as JSON.
    #[staticmethod]
    fn brainfuck(
        py: Python<'_>,
        source: String,
        input: &[u8],
        interpreter: bool,
        keywords: Keywords,
    ) -> PyResult<(Self, String)> {
        let room = |name, usual| one(&keywords, name, size).map(|given| given.unwrap_or(usual));
        let Capacity { tape, outputs, .. } = Capacity::DEFAULT;
        let capacity = Capacity {
            tape: room("tape", tape)?,
            inputs: room("inputs", input.len())?,
            outputs: room("outputs", outputs)?,
        };
        let build = if interpreter { brainfuck::interpret } else { brainfuck::compile };
        let mut machine = py.detach(|| build(&Program::parse(&Source::new("<source>", source))?, capacity))?;
        machine.set_input(input)?;
        Ok((Self(machine.world), to_json(&machine.layout)))
    }

    /// Runs the brainfuck program of this world, and gives its end, its output, and how many more bytes found no room.
    fn finish<'py>(
        &mut self,
        py: Python<'py>,
        layout: &str,
        keywords: Keywords,
    ) -> PyResult<(Option<&'static str>, Bound<'py, PyBytes>, usize)> {
        let (layout, steps): (Layout, _) = (from_json(layout)?, one(&keywords, "steps", count)?.unwrap_or(0));
        let end = stoppable(py, |cancel| on_threads(None, || Ok(layout.run(&mut self.0, steps, cancel))))?;
        let (bytes, dropped) = layout.output(&self.0);
        Ok((end.map(End::name), PyBytes::new(py, &bytes), dropped))
    }

    /// The world, and the timesteps that it takes.
    #[staticmethod]
    fn transfer(keywords: Keywords) -> PyResult<(Self, u64)> {
        let transfer = Transfer::new(one(&keywords, "length", size)?.unwrap_or(0))?;
        Ok((Self(transfer.world()?), transfer.timesteps))
    }

    /// Gives the seed.
    fn mutate(&mut self, keywords: Keywords) -> PyResult<u64> {
        let seed = one(&keywords, "seed", count)?.unwrap_or_else(fresh_seed);
        self.0.set_mutation(one(&keywords, "rate", probability)?.and_then(|rate| Mutation::new(rate, seed)));
        Ok(seed)
    }

    /// Runs, and writes the picture, the census and its chart where `files` has a path.
    fn record(
        &mut self,
        py: Python<'_>,
        files: [Option<PathBuf>; 3],
        keywords: Keywords,
        start: usize,
        end: usize,
    ) -> PyResult<()> {
        let [png, stats, plot] = files.each_ref().map(Option::as_deref);
        check_outputs([png, stats, plot].into_iter().flatten(), &[])?;
        let recording = Recording { png, window: start..end, stats, plot, every: one(&keywords, "every", positive)? };
        let steps = one(&keywords, "steps", count)?.unwrap_or(0);
        recording.check(&self.0)?;
        stoppable(py, |cancel| on_threads(None, || recording.run(&mut self.0, steps, cancel, |_| {})))
    }

    #[staticmethod]
    fn assemble_cell(text: &str) -> PyResult<u16> {
        Ok(text::assemble_cell("<cell>", text)?)
    }

    fn size(&self) -> usize {
        self.0.cells().len()
    }

    fn time(&self) -> u64 {
        self.0.time()
    }

    /// As JSON, and in words.
    fn fate(&self) -> (String, String) {
        (to_json(&self.0.fate()), self.0.fate().to_string())
    }

    fn cells<'py>(&self, py: Python<'py>, start: usize, end: usize) -> Bound<'py, PyByteArray> {
        to_bytes(py, self.0.cells().iter().take(end).skip(start).map(|cell| cell.to_ne_bytes()))
    }

    fn set(&mut self, at: usize, value: u16) -> PyResult<()> {
        Ok(self.0.set(at, value)?)
    }

    fn source(&self, py: Python<'_>) -> PyResult<String> {
        let mut source = Vec::new();
        py.detach(|| text::write_source(&self.0, 0..self.size(), &mut source))?;
        Ok(String::from_utf8_lossy(&source).into_owned())
    }

    /// Runs `steps` timesteps, and gives the cells from `start` to `end`: as they were, and after `every` so many.
    fn run<'py>(
        &mut self,
        py: Python<'py>,
        keywords: Keywords,
        start: usize,
        end: usize,
    ) -> PyResult<Bound<'py, PyByteArray>> {
        let (world, threads) = (&mut self.0, one(&keywords, "threads", size)?);
        let steps = one(&keywords, "steps", count)?.unwrap_or(0);
        let every = one(&keywords, "every", count)?.unwrap_or(u64::MAX);
        if every == 0 || threads.is_some_and(|threads| !(1..=MOST_THREADS).contains(&threads)) {
            return Err(
                Error::usage(format!("`every` must be at least 1, and `threads` from 1 to {MOST_THREADS}")).into()
            );
        }
        if (steps / every).saturating_add(1).saturating_mul(end.saturating_sub(start) as u64) > MOST_RECORDED_CELLS {
            let error = Error::usage(format!("a history holds at most {} cells", grouped(MOST_RECORDED_CELLS)));
            return Err(error.with_help("keep fewer, with `every` or `window`").into());
        }
        let history = stoppable(py, |cancel| {
            on_threads(threads, || {
                let window = |world: &fiber::World| world.cells().get(start..end).unwrap_or_default().to_vec();
                let mut history = window(world);
                for _ in (0..steps / every).take_while(|_| !cancel.is_raised()) {
                    world.step(every, cancel);
                    history.extend(window(world));
                }
                world.step(steps % every, cancel);
                Ok(history)
            })
        })?;
        Ok(to_bytes(py, history.into_iter().map(u16::to_ne_bytes)))
    }
}

impl World {
    fn assemble(py: Python<'_>, read: impl FnOnce() -> Result<Source> + Send, keywords: &Keywords) -> PyResult<Self> {
        let size = one(keywords, "size", count)?;
        Ok(Self(py.detach(|| fiber::World::from_source(&read()?, size))?))
    }
}
