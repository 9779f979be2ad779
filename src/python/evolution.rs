//! Programs from cases, evolution against the user's fitness, and running many genomes at once.

use std::path::PathBuf;
use std::sync::Mutex;

use pyo3::prelude::*;
use pyo3::pybacked::{PyBackedBytes, PyBackedStr};
use pyo3::types::PyByteArray;

use super::options::{self, Keywords, one};
use super::values::{from_json, to_bytes, to_json};
use super::wait::stoppable;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::evolve::cases::{Cases, DEFAULT_HOLDOUT, Problem, parse_holdout};
use crate::evolve::listing::Listing;
use crate::evolve::outputs::{Inputs, Judged, maximize};
use crate::evolve::runner::Programs;
use crate::evolve::{self, Engine, Island, Snapshot};
use crate::input::Source;
use crate::input::table::{Column, ReadOptions, Table};
use crate::input::values::{count, within};
use crate::lang::toten;
use crate::memory::check_room;
use crate::search::{Checkpoint, Clock};
use crate::sequence::Strategy;
use crate::show;
use crate::threads::{MOST_THREADS, on_threads};

/// A value, its copy on the way to NumPy, and a share of its run's counts.
const BYTES_FOR_A_VALUE: u64 = 48;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(evolve_cases, module)?)?;
    module.add_function(wrap_pyfunction!(describe_cases, module)?)?;
    module.add_function(wrap_pyfunction!(evolve_fitness, module)?)?;
    module.add_function(wrap_pyfunction!(run_many, module)?)?;
    module.add_class::<Genomes>()
}

/// The genomes of one generation. They become text only if they are asked for.
#[pyclass(frozen, module = "totc._native")]
struct Genomes(Vec<(Listing, f64)>);

#[pymethods]
impl Genomes {
    fn genomes(&self) -> Vec<(String, f64)> {
        self.0.iter().map(|(listing, fitness)| (listing.program().to_string(), *fitness)).collect()
    }
}

/// Calls into Python from a search. An exception ends the search, and is kept to be raised after it.
struct Calls<'a> {
    cancel: &'a Cancel,
    failure: Mutex<Option<PyErr>>,
}

impl Calls<'_> {
    fn call<T>(&self, call: impl FnOnce(Python<'_>) -> PyResult<T>) -> Option<T> {
        let fail = |failure| {
            if let Ok(mut kept) = self.failure.lock() {
                kept.get_or_insert(failure);
            }
            self.cancel.raise();
        };
        (!self.cancel.is_raised()).then(|| Python::try_attach(call))??.map_err(fail).ok()
    }

    /// Shows a generation to the callback, which ends the search by answering true.
    fn show(&self, callback: Option<&Py<PyAny>>, Snapshot { sample, best }: &Snapshot, islands: &[Island]) {
        let Some((callback, summary)) = callback.zip(sample.population) else { return };
        let mut fields = serde_json::json!(summary);
        fields["round"] = sample.round.into();
        (fields["seconds"], fields["evaluations"]) = (sample.seconds.into(), sample.evaluations.into());
        fields["program"] = best.map(ToString::to_string).unwrap_or_default().into();
        let genomes = islands.iter().flat_map(Island::scored).map(|(listing, fitness)| (listing.clone(), fitness));
        let arguments = (to_json(&fields), Genomes(genomes.collect()));
        if self.call(|py| callback.call1(py, arguments)?.is_truthy(py)) == Some(true) {
            self.cancel.raise();
        }
    }
}

fn with_calls<T: Send>(
    py: Python<'_>,
    threads: Option<usize>,
    work: impl FnOnce(&Calls) -> Result<T> + Send,
) -> PyResult<T> {
    let (result, failure) = stoppable(py, |cancel| {
        let calls = Calls { cancel, failure: Mutex::new(None) };
        Ok((on_threads(threads, || work(&calls))?, calls.failure.into_inner().ok().flatten()))
    })?;
    failure.map_or(Ok(result), Err)
}

fn engine_notes(engine: Engine) -> Vec<String> {
    let cause = (engine != Engine::Interp).then(evolve::refusal).flatten();
    cause.map(|cause| format!("populations are interpreted, since {cause}")).into_iter().collect()
}

#[derive(FromPyObject)]
enum TableSource {
    Path(PathBuf),
    /// Each column's name and cells. Text keeps all 64 bits.
    Columns(Vec<(String, Vec<String>)>),
}

/// The JSON of `totc evolve --cases`, and its notes.
#[pyfunction]
fn evolve_cases(
    py: Python<'_>,
    source: TableSource,
    keywords: Keywords,
    callback: Option<Py<PyAny>>,
) -> PyResult<(String, Vec<String>)> {
    let options = options::evolve(&keywords)?;
    let (mut settings, search) = (options.settings()?.evolving(), &options.search);
    let outputs = one(&keywords, "outputs", within(1..=64))?.unwrap_or(1);
    let holdout = one(&keywords, "holdout", parse_holdout)?.unwrap_or(DEFAULT_HOLDOUT);
    if options.strategy == Strategy::Classic {
        return Err(Error::usage("the strategy `classic` knows only sequences").into());
    }
    with_calls(py, search.threads, |calls| {
        let column = |(name, cells): &(String, Vec<String>)| Column::of_text(name, cells.iter().map(String::as_str));
        let table = match &source {
            TableSource::Path(path) => Table::read(path, &ReadOptions::default())?,
            TableSource::Columns(columns) => Table::new("the cases", columns.iter().map(column).collect())?,
        };
        let (cases, enumerates) = (Cases::new(&table, outputs, holdout)?, options.strategy != Strategy::Evolution);
        let identity = Problem { cases: &cases, settings: &settings, enumerates }.identity();
        let open = |path| Checkpoint::open(path, "evolve --cases", identity, search.seed);
        let checkpoint = search.checkpoint.as_deref().map(open).transpose()?;
        settings.seed = checkpoint.as_ref().map_or(settings.seed, Checkpoint::seed);
        let watch = |snapshot: &Snapshot, islands: &[Island]| calls.show(callback.as_ref(), snapshot, islands);
        let problem = Problem { cases: &cases, settings: &settings, enumerates };
        let (answer, failure) = problem.solve(&search.budget(), calls.cancel, checkpoint.as_ref(), watch)?;
        failure.map_or(Ok((to_json(&answer), [table.notes, cases.notes, engine_notes(settings.engine)].concat())), Err)
    })
}

#[pyfunction]
fn describe_cases(answer: &str) -> PyResult<String> {
    Ok(show::cases::answer(&from_json(answer)?))
}

fn words(bytes: &[u8]) -> impl Iterator<Item = [u8; 8]> {
    bytes.as_chunks().0.iter().copied()
}

/// `values` holds `rows` rows. `programs` is how many will be run at once.
fn inputs<'a>(values: &'a [i64], rows: usize, keywords: &Keywords, programs: usize) -> Result<Inputs<'a>> {
    let outputs = one(keywords, "outputs", within(1..=1_000_000))?.unwrap_or(1);
    let count_of_values =
        [programs, rows, outputs].iter().fold(1u64, |product, &size| product.saturating_mul(size as u64));
    check_room(count_of_values.saturating_mul(BYTES_FOR_A_VALUE), "the array of outputs")?;
    let fuel = one(keywords, "fuel", count)?
        .ok_or_else(|| Error::usage("`fuel` must be given, since genomes may never halt"))?;
    Ok(Inputs { values, rows, outputs, fuel, engine: one(keywords, "engine", options::choice)?.unwrap_or_default() })
}

/// `judge` takes a generation's outputs as `int64` bytes, and gives its scores as `float64` bytes.
#[pyfunction]
fn evolve_fitness(
    py: Python<'_>,
    judge: (Py<PyAny>, f64),
    rows: (PyBackedBytes, usize),
    keywords: Keywords,
    callback: Option<Py<PyAny>>,
) -> PyResult<(String, Vec<String>)> {
    let ((judge, goal), (values, rows)) = (judge, rows);
    let (options, values) = (options::evolve(&keywords)?, Vec::from_iter(words(&values).map(i64::from_ne_bytes)));
    let (settings, search) = (options.settings()?.evolving(), &options.search);
    let inputs = inputs(&values, rows, &keywords, settings.islands * settings.breeding.population)?;
    with_calls(py, search.threads, |calls| {
        let judge = |outputs: Vec<i64>| {
            calls.call(|py| {
                let scores: PyBackedBytes =
                    judge.call1(py, (to_bytes(py, outputs.into_iter().map(i64::to_ne_bytes)),))?.extract(py)?;
                Ok(words(&scores).map(f64::from_ne_bytes).collect())
            })
        };
        let (fitness, clock) = (Judged { inputs, judge: Mutex::new(judge) }, Clock::start(search.time, calls.cancel));
        let watch = |snapshot: &Snapshot, islands: &[Island]| calls.show(callback.as_ref(), snapshot, islands);
        Ok((
            to_json(&maximize((&fitness, goal), &settings, (&search.budget(), &clock), watch)?),
            engine_notes(settings.engine),
        ))
    })
}

enum Genome {
    Bytes(PyBackedBytes),
    Text(PyBackedStr),
}

type Arrays<'py> = [Bound<'py, PyByteArray>; 3];

/// The values as `int64` bytes, how many were printed as `uint32`, and the fuel used as `uint64`; and the notes.
#[pyfunction]
fn run_many<'py>(
    py: Python<'py>,
    genomes: Vec<Bound<'py, PyAny>>,
    rows: (PyBackedBytes, usize),
    keywords: Keywords,
) -> PyResult<(Arrays<'py>, Vec<String>)> {
    let genome = |genome: &Bound<'_, PyAny>| match genome.is_instance_of::<pyo3::types::PyString>() {
        true => Ok(Genome::Text(genome.extract()?)),
        false => Ok(Genome::Bytes(genome.extract()?)),
    };
    let genomes = genomes.iter().map(genome).collect::<PyResult<Vec<_>>>()?;
    let (values, rows) = (Vec::from_iter(words(&rows.0).map(i64::from_ne_bytes)), rows.1);
    let inputs = inputs(&values, rows, &keywords, genomes.len())?;
    let table: toten::Table = one(&keywords, "table", options::choice)?.unwrap_or_default();
    let decode = |index: usize, programs: &mut Programs| {
        match &genomes[index] {
            Genome::Bytes(bytes) => programs.push(table.instructions(bytes)),
            Genome::Text(text) => {
                programs.push(toten::parse(&Source::new(format!("<genome {index}>"), &**text))?.instructions)
            }
        }
        Ok(())
    };
    let threads = one(&keywords, "threads", within(1..=MOST_THREADS as u64))?;
    let ran = stoppable(py, |cancel| {
        on_threads(threads, || inputs.run_many(genomes.len(), decode, &Clock::start(None, cancel)))
    })?;
    let ran = ran.ok_or_else(|| Error::input("the work was interrupted"))?;
    let arrays = [
        to_bytes(py, ran.values.into_iter().map(i64::to_ne_bytes)),
        to_bytes(py, ran.printed.into_iter().map(u32::to_ne_bytes)),
        to_bytes(py, ran.fuel_used.into_iter().map(u64::to_ne_bytes)),
    ];
    Ok((arrays, engine_notes(inputs.engine)))
}
