//! toten: an accumulator language in which every list of instructions is a program.

mod program;

pub use program::{Instruction, Opcode, Program};
