//! The pieces that `totc.cluster` puts on its client and its workers.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use pyo3::prelude::*;

use super::sequence::Search;
use super::values::{from_json, to_json};
use super::wait::stoppable;
use crate::api::SearchOptions;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::input::terms;
use crate::sequence::sharding::Worker;
use crate::sequence::{self, Lenders, Target};
use crate::threads::on_threads;

/// The lines of a batch file: each one's number, and its packed target or else its error.
#[pyclass(frozen, module = "totc._native")]
pub struct Batch {
    lines: Mutex<terms::Batch>,
    shown: Option<usize>,
    offset: Option<i64>,
}

#[pymethods]
impl Batch {
    #[new]
    fn new(path: PathBuf, search: &Search) -> PyResult<Self> {
        Ok(Self {
            lines: Mutex::new(terms::Batch::open_as(&path, search.encoding)?),
            shown: search.options.terms,
            offset: search.options.offset,
        })
    }

    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__(&self, py: Python<'_>) -> Option<(usize, String, Option<String>)> {
        let (line, sequence) = py.detach(|| lock(&self.lines).next())?;
        Some(match sequence {
            Ok(sequence) => (
                line,
                to_json(&Target::of_sequence(sequence, &format!("line {line}"), self.shown).starting_at(self.offset)),
                None,
            ),
            Err(error) => (line, String::new(), Some(error.to_string())),
        })
    }
}

/// What is kept from one task to the next, since it is costly to make again. Calls take turns.
#[pyclass(frozen, module = "totc._native")]
#[pyo3(name = "Seeker")]
pub struct Solver {
    search: SearchOptions,
    kept: Mutex<Kept>,
}

struct Kept {
    solver: sequence::Solver,
    lenders: Lenders,
    /// For the packed target beside it.
    worker: Option<(String, Worker)>,
}

#[pymethods]
impl Solver {
    #[new]
    fn new(search: &Search) -> PyResult<Self> {
        let solver = sequence::Solver::new(search.options.settings()?);
        let kept = Mutex::new(Kept { solver, lenders: Lenders::default(), worker: None });
        Ok(Self { search: search.options.search.clone(), kept })
    }

    fn solve(&self, py: Python<'_>, target: &str) -> PyResult<String> {
        self.with(py, |kept, cancel| {
            Ok(to_json(
                &kept.solver.solve(&from_json::<Target>(target)?, self.search.budget(), cancel, None, |_| {})?.answer,
            ))
        })
    }

    /// Does an order of a search in shares.
    fn work(&self, py: Python<'_>, target: &str, order: &str) -> PyResult<String> {
        self.with(py, |Kept { solver, worker, .. }, cancel| {
            let (_, worker) = match worker.take().filter(|kept| kept.0 == target) {
                Some(kept) => worker.insert(kept),
                None => worker.insert((target.to_owned(), Worker::new(from_json::<Target>(target)?))),
            };
            let slice = worker.work(solver, from_json(order)?, cancel);
            Ok(to_json(&slice.ok_or_else(|| Error::input("the work was interrupted"))?))
        })
    }

    /// The answer, or a better one that builds on those that were lent.
    fn borrow(&self, py: Python<'_>, target: &str, answer: &str) -> PyResult<String> {
        self.with(py, |Kept { solver, lenders, .. }, cancel| {
            Ok(to_json(&solver.borrow(&from_json::<Target>(target)?, from_json(answer)?, lenders, cancel)))
        })
    }

    fn lend(&self, py: Python<'_>, answer: &str) -> PyResult<()> {
        let answer = from_json(answer)?;
        py.detach(|| lock(&self.kept).lenders.add(&answer));
        Ok(())
    }
}

impl Solver {
    fn with(&self, py: Python<'_>, work: impl FnOnce(&mut Kept, &Cancel) -> Result<String> + Send) -> PyResult<String> {
        stoppable(py, |cancel| {
            // The lock is taken outside the pool, whose threads must never wait for it.
            let kept = &mut *lock(&self.kept);
            on_threads(self.search.threads, || work(kept, cancel))
        })
    }
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
