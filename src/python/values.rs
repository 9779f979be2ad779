//! Values as they cross to Python and back.

use pyo3::prelude::*;
use pyo3::types::PyByteArray;

pub fn to_json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("what crosses to Python is plain data")
}

pub fn from_json<T: serde::de::DeserializeOwned>(text: &str) -> crate::Result<T> {
    serde_json::from_str(text)
        .map_err(|cause| crate::Error::input(format!("this is not what this totc wrote: {cause}")))
}

/// Memory that NumPy can take over.
pub fn to_bytes<const N: usize>(py: Python<'_>, items: impl Iterator<Item = [u8; N]>) -> Bound<'_, PyByteArray> {
    PyByteArray::new(py, items.collect::<Vec<_>>().as_flattened())
}
