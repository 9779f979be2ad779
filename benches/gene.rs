//! The gene benchmarks.

pub fn run() {}
