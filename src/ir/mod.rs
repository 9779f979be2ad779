//! The SSA IR.

mod run;
mod types;

pub use run::{Ending, Limits, Outcome, UNLIMITED};
pub use types::{Type, quotient, remainder};
