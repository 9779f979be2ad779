//! The compiler benchmarks.

pub fn run() {}
