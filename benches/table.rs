//! The table benchmarks.

pub fn run() {}
