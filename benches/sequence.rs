//! The sequence benchmarks.

pub fn run() {}
