//! A cluster's workers, as the client's Rust code sees them.

use pyo3::prelude::*;

use super::values::{from_json, to_json};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::sequence::sharding::{self, Order, Slice};

/// A Python object with the methods of a crew. An exception in one ends the search.
pub struct Crew<'a> {
    pub crew: Py<PyAny>,
    pub cancel: &'a Cancel,
    pub failure: Option<PyErr>,
}

impl Crew<'_> {
    pub fn call<T>(&mut self, call: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<T>) -> Option<T> {
        let fail = |failure| {
            self.failure.get_or_insert(failure);
            self.cancel.raise();
        };
        Python::attach(|py| call(self.crew.bind(py))).map_err(fail).ok()
    }

    /// What each shard has sent back, or `None` while some are still at work.
    pub fn collected<T: serde::de::DeserializeOwned>(&mut self) -> Option<Vec<T>> {
        self.call(|crew| {
            let slices: Option<Vec<String>> = crew.call_method0("collect")?.extract()?;
            let parse = |slices: Vec<String>| slices.iter().map(|slice| from_json(slice)).collect::<Result<_>>();
            Ok(slices.map(parse).transpose()?)
        })?
    }
}

impl sharding::Crew for Crew<'_> {
    fn start(&mut self, orders: Vec<Order>) {
        let orders: Vec<String> = orders.iter().map(to_json).collect();
        self.call(|crew| crew.call_method1("start", (orders,)).map(drop));
    }

    fn collect(&mut self) -> Option<Vec<Slice>> {
        self.collected()
    }
}
