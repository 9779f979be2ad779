//! The back ends. They read the IR, and know nothing of toten or CLGP.

mod cranelift;

pub use cranelift::{Effort, Jit};

#[cfg(test)]
mod tests;
