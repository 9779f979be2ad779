//! The library's public face. It adds no logic of its own, and hides the types that are free to change.

pub(crate) mod mine;
mod options;
mod program;
mod sequence;
mod table;
pub(crate) mod terms;

pub use options::SearchOptions;
pub use program::{Compiled, Limits, Program, Run};
pub use sequence::{EvolveOptions, evolve, evolve_exact};
pub use table::{Column, Fit, FitOptions, FunctionOptions, Model, Table, fit, fit_spec};
