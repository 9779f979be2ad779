//! Worlds that run brainfuck: a [`compiler`], and one fixed [`interpreter`] with a tape that grows.

mod compiler;
mod interpreter;
mod machine;
mod program;
#[cfg(test)]
mod tests;

pub use compiler::compile;
pub use interpreter::interpret;
pub use machine::{Capacity, End, Layout, Machine};
pub use program::{MOST_BYTES, Program};
