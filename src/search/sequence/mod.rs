//! Finding a program for a sequence.

pub mod algebra;
