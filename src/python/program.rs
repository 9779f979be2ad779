//! toten programs.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use pyo3::prelude::*;

use super::options::{Keywords, choice, one, parse};
use super::wait::abandonable;
use crate::api::{self, Compiled, Limits};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::input::values::count;
use crate::ir::{self, Ending, Outcome};
use crate::lang::{check_length, toten};
use crate::report::grouped;
use crate::threads::on_threads;

/// An endless program would otherwise fill the memory.
const MOST_VALUES: usize = 50_000_000;
/// About a second's worth.
const FIRST_STAGE_FUEL: u64 = 1 << 33;

#[pyclass(frozen, module = "totc._native")]
pub struct Program(Arc<Code>);

struct Code {
    program: api::Program,
    /// Made by the first run.
    compiled: OnceLock<Result<Compiled>>,
}

#[pymethods]
impl Program {
    #[staticmethod]
    fn parse(py: Python<'_>, source: String, narrow: bool) -> PyResult<Self> {
        abandonable(py, move |_| Ok(Self::of(api::Program::parse(&source)?, narrow)))
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf, narrow: bool) -> PyResult<Self> {
        abandonable(py, move |_| Ok(Self::of(api::Program::load(path)?, narrow)))
    }

    #[staticmethod]
    fn decode(bytes: &[u8], table: &str, narrow: bool) -> PyResult<Self> {
        check_length("the program", bytes.len() / 2)?;
        Ok(Self::of(api::Program::of(toten::decode(bytes, parse("table", table, choice)?)), narrow))
    }

    fn source(&self) -> String {
        self.0.program.to_string()
    }

    fn explain(&self, py: Python<'_>) -> PyResult<String> {
        self.with(py, |code, _| Ok(code.program.explain()))
    }

    fn to_c(&self, py: Python<'_>, keywords: Keywords) -> PyResult<String> {
        self.with(py, move |code, _| code.program.to_c(limits(&keywords)?))
    }

    fn build(&self, py: Python<'_>, path: PathBuf, keywords: Keywords) -> PyResult<()> {
        self.with(py, move |code, _| code.program.build(path, limits(&keywords)?))
    }

    fn run(&self, py: Python<'_>, keywords: Keywords) -> PyResult<(Vec<i64>, &'static str, u64)> {
        let (output, outcome) = self.with(py, move |code, cancel| {
            let compiled = code.compiled.get_or_init(|| on_threads(None, || code.program.compile()));
            run_in_stages(compiled.as_ref().map_err(Clone::clone)?, limits(&keywords)?.checked()?, cancel)
        })?;
        Ok((output, outcome.ending.name(), outcome.fuel_used))
    }
}

impl Program {
    fn of(program: api::Program, narrow: bool) -> Self {
        let program = if narrow { program.with_32_bit_words() } else { program };
        Self(Arc::new(Code { program, compiled: OnceLock::new() }))
    }

    fn with<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Code, &Cancel) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let code = Arc::clone(&self.0);
        abandonable(py, move |cancel| work(&code, cancel))
    }
}

fn limits(keywords: &Keywords) -> Result<Limits> {
    Ok(Limits(ir::Limits { fuel: one(keywords, "fuel", count)?, max_output: one(keywords, "max_output", count)? }))
}

/// Compiled code can be stopped only at a print or by its fuel. So that an interrupted loop that never prints does not
/// keep a core for ever, a long run is tried with a little fuel first, and then again with four times as much.
fn run_in_stages(compiled: &Compiled, limits: ir::Limits, cancel: &Cancel) -> Result<(Vec<i64>, Outcome)> {
    let mut stage = FIRST_STAGE_FUEL;
    loop {
        let fuel = if limits.budget() / 4 <= stage { limits.budget() } else { stage };
        let mut output = Vec::new();
        let keep = |value| {
            output.push(value);
            output.len() <= MOST_VALUES && !cancel.is_raised()
        };
        let outcome = compiled.0.run(0, fuel, limits.counting(keep));
        if output.len() > MOST_VALUES {
            let limit = grouped(MOST_VALUES as u64);
            return Err(Error::input(format!("the program prints more than the limit of {limit} values"))
                .with_help("end the run sooner, with max_output or fuel"));
        }
        if outcome.ending != Ending::Fuel || fuel == limits.budget() || cancel.is_raised() {
            return Ok((output, outcome));
        }
        stage *= 4;
    }
}
