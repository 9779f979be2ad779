//! The searches' results in words and as JSON, which are the same on the command line and in Python.

pub mod cases;
mod found;
pub mod function;
pub mod sequence;
pub mod table;
