//! The three source languages.

pub mod clgp;
mod format;
pub mod rule;
pub mod toten;

pub use format::Format;

use crate::error::{Error, Result};
use crate::input::{Diagnostic, Source};
use crate::ir::{self, Level, Module, Type};
use crate::report::grouped;

/// The most instructions that a program file may hold.
pub const MAX_INSTRUCTIONS: usize = 4_000_000;
/// The most bytes that a program file may hold.
pub const MAX_FILE_BYTES: u64 = 256 << 20;

/// The most instructions in one function of a program that is cut into several.
const PART: usize = 512;

/// How a program is brought into the IR. The default is what a search wants: 64 bits, fuel counted, optimised.
#[derive(Clone, Copy, Debug)]
pub struct Lowering {
    /// The width of toten's variables. CLGP's are always 32 bits wide.
    pub word: Type,
    /// Whether fuel is counted. If not, the budget is ignored and the fuel used is reported as 0.
    pub metered: bool,
    pub level: Level,
}

impl Lowering {
    /// For [`backend::explain`](crate::backend::explain).
    pub const READABLE: Self = Self { word: Type::I64, metered: false, level: Level::Readable };
}

impl Default for Lowering {
    fn default() -> Self {
        Self { word: Type::I64, metered: true, level: Level::Full }
    }
}

/// Reads the IR's own text, which is then safe to run.
pub fn parse_ir(source: &Source) -> Result<Module> {
    ir::parse(&source.text).map_err(|fault| Diagnostic::new(fault.span, fault.message).into_error(source))
}

/// What lowering is to a module that was read as text.
pub fn lower_ir(mut module: Module, lowering: Lowering) -> Module {
    if lowering.metered {
        module.meter();
    }
    ir::passes::optimize(&mut module, lowering.level);
    module
}

pub fn check_length(name: &str, instructions: usize) -> Result<()> {
    if instructions <= MAX_INSTRUCTIONS {
        return Ok(());
    }
    Err(Error::input(format!("{name} is longer than the limit of {} instructions", grouped(MAX_INSTRUCTIONS as u64))))
}
