//! The mutato benchmarks.

pub fn run() {}
