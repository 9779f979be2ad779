//! The fiber benchmarks.

pub fn run() {}
