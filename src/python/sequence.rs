//! Searching for a sequence's program.

use std::path::PathBuf;

use encoding_rs::Encoding;
use pyo3::prelude::*;

use super::crew::Crew;
use super::options::{self, Keywords};
use super::values::{from_json, to_json};
use super::wait::stoppable;
use crate::api::{EvolveOptions, SearchOptions};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::input::{self, Source, terms};
use crate::sequence::sharding::solve_in_shards;
use crate::sequence::{Request, Target};
use crate::show;
use crate::threads::on_threads;

/// The options of a search. Its readers give a packed target, and notes on the reading.
#[pyclass(frozen, module = "totc._native")]
pub struct Search {
    pub options: EvolveOptions,
    pub encoding: Option<&'static Encoding>,
}

#[pymethods]
impl Search {
    #[new]
    fn new(keywords: Keywords) -> PyResult<Self> {
        let options = options::evolve(&keywords)?;
        options.settings()?;
        Ok(Self { options, encoding: options::one(&keywords, "encoding", input::encoding)? })
    }

    fn read_word(&self, py: Python<'_>, word: String, oeis: Option<PathBuf>) -> PyResult<(String, Vec<String>)> {
        self.read(py, || {
            Request::of_word(&word, oeis.as_deref(), self.encoding, self.options.strategy, self.options.terms)
        })
    }

    fn read_terms(&self, py: Python<'_>, text: String) -> PyResult<(String, Vec<String>)> {
        let parse = || terms::parse(&Source::new("the terms", text));
        self.read(py, || Ok(Request::of_sequence(parse()?, None, self.options.terms)))
    }

    fn read_file(&self, py: Python<'_>, path: PathBuf) -> PyResult<(String, Vec<String>)> {
        self.read(py, || Ok(Request::of_sequence(terms::read(&path, self.encoding)?, Some(&path), self.options.terms)))
    }

    /// All that an answer depends on, but for its seed and its budget.
    fn problem(&self, target: &str) -> PyResult<String> {
        Ok(to_json(&(self.options.settings()?.problem(None), self.options.predict, target)))
    }

    /// The seed that was given, or the checkpoint's, or a fresh one.
    fn seed(&self, target: Option<&str>) -> PyResult<u64> {
        let Some(target) = target else { return Ok(self.options.settings()?.seed) };
        Ok(self.options.open(SPREAD, &from_json::<Target>(target)?)?.0.seed)
    }

    fn solve(&self, py: Python<'_>, target: &str) -> PyResult<String> {
        let solve = |cancel: &Cancel| {
            let search = SearchOptions { cancel: cancel.clone(), ..self.options.search.clone() };
            EvolveOptions { search, ..self.options.clone() }.solve(&from_json::<Target>(target)?)
        };
        Ok(to_json(&stoppable(py, solve)?))
    }

    /// One search, whose rounds `crew` has done in shares.
    fn spread(&self, py: Python<'_>, target: &str, crew: Py<PyAny>, shares: usize) -> PyResult<String> {
        let (target, search) = (from_json::<Target>(target)?, &self.options.search);
        let (settings, checkpoint) = self.options.open(SPREAD, &target)?;
        let (answer, failure) = stoppable(py, |cancel| {
            let mut crew = Crew { crew, cancel, failure: None };
            let solve = || {
                solve_in_shards(
                    (&target, &settings),
                    (&mut crew, shares),
                    &search.budget(),
                    cancel,
                    checkpoint.as_ref(),
                )
            };
            Ok((on_threads(search.threads, solve)?, crew.failure))
        })?;
        failure.map_or(Ok(to_json(&answer)), Err)
    }
}

/// Whose checkpoint it is: one machine cannot go on from the positions of many shares.
const SPREAD: &str = "cluster";

impl Search {
    fn read(&self, py: Python<'_>, read: impl FnOnce() -> Result<Request> + Send) -> PyResult<(String, Vec<String>)> {
        let Request { target, notes, .. } = py.detach(read)?;
        Ok((to_json(&target.starting_at(self.options.offset)), notes))
    }
}

#[pyfunction]
pub fn describe_answer(answer: &str) -> PyResult<String> {
    Ok(show::sequence::answer(&from_json(answer)?))
}
