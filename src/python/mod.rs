//! `totc._native`, the extension module under the Python package in `python/`.
//!
//! It only carries values across: results as the command line's JSON, and arrays as bytes. `_native.pyi` gives its types.

mod clgp;
mod cluster;
mod crew;
mod evolution;
mod fiber;
mod gene;
mod mine;
mod mutato;
mod options;
mod program;
mod rule;
mod sequence;
mod table;
mod values;
mod wait;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::error::ErrorKind;
use crate::report::file;

pyo3::create_exception!(totc, Error, PyValueError, "Something is wrong in the input or the surroundings.");
pyo3::create_exception!(totc, ParseError, Error, "Text has faults; the message gives the line and column of each.");
pyo3::create_exception!(totc, UsageError, Error, "Options are out of range or contradict one another.");

impl From<crate::Error> for PyErr {
    fn from(error: crate::Error) -> Self {
        match error.kind() {
            ErrorKind::Syntax => ParseError::new_err(error.to_string()),
            ErrorKind::Usage => UsageError::new_err(error.to_string()),
            ErrorKind::Input | ErrorKind::ClosedPipe => Error::new_err(error.to_string()),
        }
    }
}

#[pyfunction]
fn run_command_line(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| crate::run_command_line(arguments))
}

#[pyfunction]
fn check_outputs(outputs: Vec<PathBuf>, inputs: Vec<PathBuf>) -> PyResult<()> {
    let inputs: Vec<_> = inputs.iter().map(PathBuf::as_path).collect();
    Ok(file::check_outputs(outputs.iter().map(PathBuf::as_path), &inputs)?)
}

#[pyfunction]
fn write_file(path: PathBuf, text: String) -> PyResult<()> {
    Ok(file::write(&path, text)?)
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("MAX_TERMS", crate::input::terms::MAX_TERMS)?;
    module.add("Error", module.py().get_type::<Error>())?;
    module.add("ParseError", module.py().get_type::<ParseError>())?;
    module.add("UsageError", module.py().get_type::<UsageError>())?;
    module.add_function(wrap_pyfunction!(run_command_line, module)?)?;
    module.add_function(wrap_pyfunction!(check_outputs, module)?)?;
    module.add_function(wrap_pyfunction!(write_file, module)?)?;
    module.add_function(wrap_pyfunction!(sequence::describe_answer, module)?)?;
    module.add_function(wrap_pyfunction!(table::fit, module)?)?;
    module.add_function(wrap_pyfunction!(mutato::read_mutos, module)?)?;
    module.add_function(wrap_pyfunction!(mutato::battle, module)?)?;
    module.add_function(wrap_pyfunction!(mutato::hill, module)?)?;
    module.add_function(wrap_pyfunction!(gene::read_gene, module)?)?;
    module.add_function(wrap_pyfunction!(gene::gene_sex, module)?)?;
    module.add_function(wrap_pyfunction!(mine::mine, module)?)?;
    module.add_class::<mine::Miner>()?;
    module.add_class::<mine::Oeis>()?;
    evolution::register(module)?;
    module.add_class::<clgp::Clgp>()?;
    module.add_class::<program::Program>()?;
    module.add_class::<rule::Rule>()?;
    module.add_class::<sequence::Search>()?;
    module.add_class::<cluster::Batch>()?;
    module.add_class::<cluster::Solver>()?;
    module.add_class::<table::Table>()?;
    module.add_class::<table::Model>()?;
    module.add_class::<mutato::Population>()?;
    module.add_class::<gene::GeneWorld>()?;
    module.add_class::<fiber::World>()
}
