//! Which modules can be one reentrant function, in C or in an object file.

use crate::error::{Error, Result};
use crate::ir::{Exit, Inst, Module};

/// The cells are on the caller's stack. This many are 256 KiB, which fits a thread's. Two hold no variable.
const MOST_CELLS: usize = 1 << 15;

pub fn check_reentrant(module: &Module) -> Result<()> {
    let mut exits = module.functions.iter().flat_map(|function| function.blocks.values()).map(|block| &block.exit);
    if module.has(|inst| matches!(inst, Inst::Call(..)))
        || exits.any(|exit| matches!(exit, Exit::Fail(_) | Exit::Return(_)))
    {
        return Err(Error::input("a program with calls, arrays or checks needs the runtime, and cannot be a function")
            .with_help("leave out --function, and it is a whole program"));
    }
    if module.cells > MOST_CELLS {
        return Err(Error::input(format!(
            "a function keeps its variables on the stack, and may have at most {}",
            MOST_CELLS - 2
        )));
    }
    Ok(())
}
