//! Rules.

use std::path::PathBuf;

use pyo3::prelude::*;

use super::options::{Keywords, choice_of_library, one};
use super::values::to_json;
use super::wait::abandonable;
use crate::api::terms::{self, Request};
use crate::error::Error;
use crate::input::Source;
use crate::input::values::count;
use crate::lang::rule::{self, MOST_BYTES};
use crate::number::Number;

/// The terms are all held at once, and twice over on their way to Python.
const MOST_TERM_BYTES: usize = 1 << 30;

#[pyclass(frozen, module = "totc._native")]
pub struct Rule(rule::Rule);

#[pymethods]
impl Rule {
    #[staticmethod]
    fn parse(py: Python<'_>, text: String, keywords: Keywords) -> PyResult<Self> {
        abandonable(py, move |_| choice_of_library(&keywords)?.rule(&Source::new("rule", text)).map(Self))
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        abandonable(py, move |_| rule::Rule::parse(&Source::read(&path, MOST_BYTES)?).map(Self))
    }

    fn text(&self) -> String {
        self.0.to_string()
    }

    fn file(&self) -> String {
        self.0.to_file("")
    }

    fn offset(&self) -> i64 {
        self.0.offset()
    }

    /// In hexadecimal, since Python reads no long decimal number.
    fn terms(&self, py: Python<'_>, keywords: Keywords) -> PyResult<Vec<String>> {
        let rule = self.0.clone();
        abandonable(py, move |cancel| {
            let (start, modulus) = (one(&keywords, "start", terms::integer)?, one(&keywords, "mod", terms::modulus)?);
            let request = Request::new(&rule, start, one(&keywords, "count", count)?.unwrap_or(0), modulus)?;
            let (mut found, mut bytes) = (Vec::new(), 0);
            let ending = terms::each_term(&rule, &request, cancel, &mut |term| {
                let below = if term.is_integer() { String::new() } else { format!("/{:x}", term.denominator()) };
                found.push(format!("{:x}{below}", term.numerator()));
                bytes += size_of::<String>() + term.bits() / 4;
                bytes <= MOST_TERM_BYTES
            });
            let index = &request.from + &Number::from(found.len() as i64);
            match ending {
                Ok(()) => Ok(found),
                Err(_) if bytes > MOST_TERM_BYTES => {
                    Err(Error::input("these terms take more than 1 GiB")
                        .with_help("ask for fewer at a time, with `start`"))
                }
                Err(shortfall) => Err(Error::input(shortfall.describe(&rule, &index))),
            }
        })
    }

    fn to_pari(&self) -> PyResult<String> {
        Ok(self.0.to_pari()?)
    }

    fn to_python(&self) -> PyResult<String> {
        Ok(self.0.to_python()?)
    }

    fn to_latex(&self) -> String {
        self.0.to_latex()
    }

    fn for_sympy(&self) -> PyResult<String> {
        let refusal = |cause| Error::input(format!("sympy cannot say this rule: {cause}"));
        Ok(to_json(&self.0.for_sympy().map_err(refusal)?))
    }
}
