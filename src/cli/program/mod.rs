//! The commands that take or make one program.

mod cases;
pub mod compile;
mod engine;
pub mod explain;
mod form;
mod function;
mod input;
mod machine;
mod output;
pub mod random;
pub mod run;
pub mod trace;
