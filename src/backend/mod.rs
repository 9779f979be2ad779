//! The back ends. They read the IR, and know nothing of toten or CLGP.

mod c;
mod cranelift;
mod dot;
mod explain;
mod interpreter;
mod lines;
mod structure;
mod system;
#[cfg(test)]
mod tests;
mod variables;

pub use c::{c_function, c_program, is_c_name};
pub use cranelift::{Effort, Jit, assembly, clif, object};
pub use dot::dot;
pub use explain::explain;
pub use interpreter::Interpreter;
pub use system::{executable_from_c, executable_from_object};
