//! What is built into a whole program, beside its code.

use std::path::Path;

use crate::ir::Limits;

#[derive(Clone, Copy, Debug, Default)]
pub struct Settings<'a> {
    pub limits: Limits,
    /// With this, a module that has inputs runs once with none, unless it is given `--rows FILE`. Then each row has
    /// the whole budget, and a line of so many values. Without it, such a module reads rows on one budget.
    pub outputs: Option<u64>,
    pub debug: Option<Files<'a>>,
}

/// The files that `#line` names.
#[derive(Clone, Copy, Debug)]
pub struct Files<'a> {
    pub source: &'a Path,
    /// Where the C is kept.
    pub c: &'a Path,
}

impl From<Limits> for Settings<'_> {
    fn from(limits: Limits) -> Self {
        Self { limits, ..Self::default() }
    }
}
