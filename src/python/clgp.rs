//! Plain CLGP programs.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use super::values::to_bytes;
use super::wait::stoppable;
use crate::backend::{self, Effort, Jit};
use crate::error::Result;
use crate::input::Source;
use crate::ir::{Limits, Module, UNLIMITED};
use crate::lang::Lowering;
use crate::lang::clgp::{self, REGISTERS, Word};
use crate::threads::on_threads;

#[pyclass(frozen, module = "totc._native")]
pub struct Clgp {
    words: Vec<Word>,
    native: Jit,
}

#[pymethods]
impl Clgp {
    #[staticmethod]
    fn parse(py: Python<'_>, source: String) -> PyResult<Self> {
        Self::of(py, || clgp::parse(&Source::new("<source>", source)))
    }

    #[staticmethod]
    fn decode(py: Python<'_>, bytes: &[u8]) -> PyResult<Self> {
        Self::of(py, || clgp::decode("the program", bytes))
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        Self::of(py, || clgp::load(&path))
    }

    fn source(&self) -> String {
        clgp::to_text(&self.words)
    }

    fn explain(&self) -> String {
        backend::explain(&clgp::lower(&self.words, Lowering::READABLE))
    }

    fn to_c(&self) -> String {
        backend::c_program(&lower(&self.words), Limits::default())
    }

    /// From `int32` bytes with a value for each register in a row, to the same with one result for each.
    fn run<'py>(&self, py: Python<'py>, rows: &[u8]) -> PyResult<Bound<'py, PyByteArray>> {
        let result = |row: &[[u8; 4]; REGISTERS]| {
            let mut result = 0;
            self.native.run_row(0, &row.map(i32::from_ne_bytes), UNLIMITED, |value| {
                result = value as i32;
                false
            });
            result.to_ne_bytes()
        };
        let rows = rows.as_chunks().0.as_chunks().0.iter();
        let results: Vec<_> =
            stoppable(py, |cancel| Ok(rows.take_while(|_| !cancel.is_raised()).map(result).collect()))?;
        Ok(to_bytes(py, results.into_iter()))
    }
}

impl Clgp {
    fn of(py: Python<'_>, read: impl FnOnce() -> Result<Vec<Word>> + Send) -> PyResult<Self> {
        let compile = || {
            let words = read()?;
            Ok(Self { native: Jit::compile(&[lower(&words)], Effort::Optimized)?, words })
        };
        Ok(py.detach(|| on_threads(None, compile))?)
    }
}

fn lower(words: &[Word]) -> Module {
    clgp::lower(words, Lowering { metered: false, ..Lowering::default() })
}
