//! Mining, here or on a cluster; and a person's own copy of the OEIS.

use std::path::PathBuf;
use std::sync::Mutex;

use pyo3::prelude::*;

use super::cluster::lock;
use super::crew::Crew;
use super::options::{self, Keywords};
use super::values::{from_json, to_json};
use super::wait::stoppable;
use crate::api::mine::Mining;
use crate::error::{Error, Result};
use crate::input::terms::a_number;
use crate::report::file;
use crate::search::{Clock, Shard};
use crate::sequence::mine::{self as mining, Problem, Round};
use crate::sequence::{self, Answer};
use crate::threads::on_threads;

/// The result with its curve, and the errors of the lines that were left out.
#[pyfunction]
pub fn mine(
    py: Python<'_>,
    list: PathBuf,
    save: PathBuf,
    keywords: Keywords,
    crew: Option<Py<PyAny>>,
) -> PyResult<(String, Vec<String>)> {
    let search = options::search(&keywords)?;
    search.check()?;
    let paths = options::libraries(&keywords);
    let inputs: Vec<_> = paths.iter().chain([&list]).map(PathBuf::as_path).collect();
    file::check_outputs(search.checkpoint.iter().chain([&save]).map(PathBuf::as_path), &inputs)?;
    let (mined, notes, failure) = stoppable(py, |cancel| {
        on_threads(search.threads, || {
            let (library, checkpoint) = (options::choice_of_library(&keywords)?, search.checkpoint.clone());
            let mining = Mining { list, save, library, budget: search.budget(), seed: search.seed, checkpoint };
            let (mut crew, mut notes) = (crew.map(|crew| Crew { crew, cancel, failure: None }), Vec::new());
            let read = mining.read(|error| notes.push(error.to_string()))?;
            let mined = mining.run(read, crew.as_mut().map(|crew| crew as &mut dyn mining::Crew), cancel, |_| {})?;
            Ok((mined, notes, crew.and_then(|crew| crew.failure)))
        })
    })?;
    let mut fields = serde_json::json!(mined);
    fields["curve"] = serde_json::json!(mined.curve);
    failure.or(mined.failure.map(PyErr::from)).map_or(Ok((to_json(&fields), notes)), Err)
}

impl mining::Crew for Crew<'_> {
    fn begin(&mut self, problem: &Problem, seed: u64) {
        let problem = to_json(problem);
        self.call(|crew| crew.call_method1("begin", (problem, seed)).map(drop));
    }

    fn announce(&mut self, round: &Round) {
        self.call(|crew| crew.call_method1("announce", (to_json(round),)).map(drop));
    }

    fn collect(&mut self) -> Option<Vec<Round>> {
        self.collected()
    }
}

/// A worker's copy of the client's miner.
#[pyclass(frozen, module = "totc._native")]
pub struct Miner {
    miner: Mutex<mining::Miner>,
    threads: usize,
}

#[pymethods]
impl Miner {
    #[new]
    fn new(py: Python<'_>, problem: &str, seed: u64, threads: usize) -> PyResult<Self> {
        let miner = stoppable(py, |_| on_threads(Some(threads), || mining::Miner::new(from_json(problem)?, seed)))?;
        Ok(Self { miner: Mutex::new(miner), threads })
    }

    /// How many it has absorbed.
    fn rounds(&self, py: Python<'_>) -> u64 {
        py.detach(|| lock(&self.miner).progress.rounds)
    }

    /// Absorbs the `rounds` from the number `first` on that it lacks, and does a shard of the next.
    fn work(&self, py: Python<'_>, first: u64, rounds: Vec<String>, shard: (u64, u64)) -> PyResult<String> {
        stoppable(py, |cancel| {
            // The lock is taken outside the pool, whose threads must never wait for it.
            let miner = &mut *lock(&self.miner);
            on_threads(Some(self.threads), || -> Result<String> {
                let known = miner.progress.rounds.saturating_sub(first) as usize;
                rounds.iter().skip(known).try_for_each(|round| miner.absorb(&from_json(round)?))?;
                let found = miner.work(Shard { index: shard.0, count: shard.1 }, &Clock::start(None, cancel));
                Ok(to_json(&found.map_err(|_| Error::input("the work was interrupted"))?))
            })
        })
    }
}

#[pyclass(frozen, module = "totc._native")]
pub struct Oeis {
    oeis: Option<sequence::Oeis>,
    #[pyo3(get)]
    notes: Vec<String>,
}

#[pymethods]
impl Oeis {
    /// If `word` is an A-number, the terms were looked up in it.
    #[new]
    fn new(py: Python<'_>, path: PathBuf, word: &str) -> PyResult<Self> {
        let (oeis, notes) = py.detach(|| sequence::Oeis::beside(Some(&path), a_number(word).and(Some(&path))))?;
        Ok(Self { oeis, notes })
    }

    /// The answer with its relations.
    fn relate(&self, py: Python<'_>, target: &str, answer: &str, search: &super::sequence::Search) -> PyResult<String> {
        stoppable(py, |cancel| {
            let (target, options) = (from_json(target)?, &search.options);
            let seek =
                || Ok(self.oeis.iter().flat_map(|oeis| oeis.relations(&target, options.predict, cancel)).collect());
            Ok(to_json(&Answer { relations: on_threads(options.search.threads, seek)?, ..from_json(answer)? }))
        })
    }
}
