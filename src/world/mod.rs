//! The artificial-life machines. They share nothing with the compiler or with one another.

pub mod fiber;
pub mod gene;
pub mod mutato;
