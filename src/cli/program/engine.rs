//! The engines that a command can run a module on.

use super::output::Print;
use crate::backend::{Effort, Interpreter, Jit};
use crate::error::Result;
use crate::ir::{Module, Outcome};

#[derive(Clone, Copy, PartialEq)]
pub enum Engine {
    Faster,
    Interpreter,
    Jit,
}

pub enum Runner {
    Interpreter(Interpreter),
    Jit(Box<Jit>),
}

impl Runner {
    pub fn new(module: &Module, engine: Engine) -> Result<Self> {
        let compile = || Jit::compile(std::slice::from_ref(module), Effort::Optimized).map(|jit| Self::Jit(jit.into()));
        let decode = || Self::Interpreter(Interpreter::new(module));
        match engine {
            Engine::Interpreter => Ok(decode()),
            Engine::Jit => compile(),
            // Not every machine lets a process make code.
            Engine::Faster => Ok(compile().unwrap_or_else(|_| decode())),
        }
    }

    pub fn run(&mut self, row: &[i64], fuel: u64, print: Print) -> Outcome {
        match self {
            Self::Interpreter(interpreter) => interpreter.run(row, fuel, print),
            Self::Jit(jit) => jit.run_on(0, row, fuel, print),
        }
    }
}
