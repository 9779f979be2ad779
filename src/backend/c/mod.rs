//! C: one self-contained file, free of undefined behaviour.
//!
//! Variables are unsigned, so that sums and products wrap, and are cast where the sign matters. Every loop is
//! `for (;;)`, since C may assume that a loop with a condition and no effects ends.

mod body;
mod dialect;
mod expr;
mod function;
mod helpers;
mod names;
mod program;

pub use dialect::CParameter;
pub use function::{CFunction, c_function, c_header, c_reentrant, reentrant_header};
pub use names::check_c_name;
pub use program::{C_BANNER, c_program};
