//! Fitting tables, and applying models.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes};

use super::options::{self, Keywords};
use super::values::{to_bytes, to_json};
use super::wait::{abandonable, stoppable};
use crate::api::{self, Column};
use crate::show::table as show;
use crate::threads::on_threads;

#[pyclass(frozen, module = "totc._native")]
pub struct Table(Arc<api::Table>);

#[pymethods]
impl Table {
    /// Each column is a name, its cells, and whether they are labels. The cells are `float64` bytes, or strings.
    #[new]
    fn new(columns: Vec<(String, Bound<'_, PyAny>, bool)>) -> PyResult<Self> {
        let column = |(name, cells, are_labels): (String, Bound<'_, PyAny>, bool)| {
            if let Ok(bytes) = cells.cast::<PyBytes>() {
                let numbers = bytes.as_bytes().as_chunks().0.iter().map(|&bytes| f64::from_ne_bytes(bytes));
                return Ok(Column::of_numbers(&name, numbers));
            }
            let cells: Vec<String> = cells.extract()?;
            let cells = cells.iter().map(String::as_str);
            Ok(if are_labels { Column::of_labels(&name, cells) } else { Column::of_text(&name, cells) })
        };
        Ok(Self(Arc::new(api::Table::new(columns.into_iter().map(column).collect::<PyResult<Vec<_>>>()?)?)))
    }

    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        abandonable(py, |_| on_threads(None, || api::Table::read(path))).map(|table| Self(Arc::new(table)))
    }
}

/// The model, the JSON and the report of `totc fit`, and its notes. Without a table, there is the keyword `spec`.
#[pyfunction]
pub fn fit(
    py: Python<'_>,
    table: Option<&Table>,
    keywords: Keywords,
) -> PyResult<(Model, String, String, Vec<String>)> {
    let mut options = options::fit(&keywords)?;
    stoppable(py, |cancel| {
        options.search.cancel = cancel.clone();
        let (fitted, notes) = match table {
            Some(table) => options.fit(&table.0)?,
            None => options.fit_spec(&keywords.get("spec").map_or(String::new(), |spec| spec.concat()))?,
        };
        fitted.end.clone()?;
        let (json, report) = (to_json(&show::json(&fitted)), show::report(&fitted));
        Ok((Model(api::Model(fitted.model)), json, report, notes))
    })
}

#[pyclass(frozen, module = "totc._native")]
pub struct Model(api::Model);

#[pymethods]
impl Model {
    #[staticmethod]
    fn parse(text: &str) -> PyResult<Self> {
        Ok(Self(api::Model::parse(text)?))
    }

    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        Ok(Self(api::Model::load(path)?))
    }

    fn text(&self) -> String {
        self.0.to_string()
    }

    fn json(&self) -> String {
        to_json(&show::model_json(&self.0.0))
    }

    fn report(&self) -> String {
        show::model(&self.0.0, None)
    }

    fn to_c(&self, function: &str) -> PyResult<String> {
        Ok(self.0.to_c(function)?)
    }

    fn to_c_header(&self, function: &str) -> PyResult<String> {
        Ok(self.0.to_c_header(function)?)
    }

    fn pick_within(&self, max_error: f64) -> PyResult<Self> {
        let mut model = self.0.clone();
        model.0.pick_within(max_error)?;
        Ok(Self(model))
    }

    fn pick(&self, words: &str) -> PyResult<Self> {
        let mut model = self.0.clone();
        model.0.pick(options::parse("words", words, options::size)?)?;
        Ok(Self(model))
    }

    /// As `float64` bytes, each row's number, or its classes' probabilities after that if wanted; and the notes.
    fn predict<'py>(
        &self,
        py: Python<'py>,
        table: &Table,
        unseen: &str,
        probabilities: bool,
    ) -> PyResult<(Bound<'py, PyByteArray>, Vec<String>)> {
        let (model, table, unseen) =
            (self.0.0.clone(), Arc::clone(&table.0), options::parse("unseen", unseen, options::choice)?);
        let (numbers, notes) = abandonable(py, move |_| {
            on_threads(None, || {
                let predictions = model.predict(&table.0, unseen)?;
                let mut shares = probabilities.then(|| predictions.probabilities()).into_iter().flatten();
                let row = |number| [number].into_iter().chain(shares.next().unwrap_or_default());
                Ok((predictions.numbers().flat_map(row).collect::<Vec<f64>>(), predictions.notes.clone()))
            })
        })?;
        Ok((to_bytes(py, numbers.into_iter().map(f64::to_ne_bytes)), notes))
    }
}
