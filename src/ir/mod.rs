//! The SSA IR that every back end reads. It knows nothing of toten or CLGP.
//!
//! A [`Module`] is one program. Values are typed, blocks take parameters in place of phi nodes, and the only effects
//! are printing, spending fuel and storing to the module's cells.

mod flow;
mod function;
mod loops;
pub mod passes;
mod print;
mod run;
mod types;
mod verify;

pub use flow::Flow;
pub use function::{Block, Edge, Exit, Function, Inst, Module, Test, Value};
pub use loops::{Loops, Offsets};
pub use passes::Level;
pub use run::{Ending, Limits, Outcome, UNLIMITED};
pub use types::{Operator, Relation, Type, quotient, remainder};
pub use verify::verify;
