//! The back ends. They read the IR, and know nothing of toten or CLGP.

mod c;
mod cranelift;
mod dot;
mod explain;
mod interpreter;
mod lines;
mod reentrant;
mod settings;
mod structure;
mod system;
#[cfg(test)]
mod tests;
mod variables;

pub use c::{
    C_BANNER, CFunction, CParameter, c_function, c_header, c_program, c_reentrant, check_c_name, reentrant_header,
};
pub use cranelift::{Effort, Jit, Target, assembly, clif, function_object, object};
pub use dot::dot;
pub use explain::{explain, explain_with};
pub use interpreter::Interpreter;
pub use settings::{Files, Settings};
pub use system::{c_compiler, executable_from_c, executable_from_object};
