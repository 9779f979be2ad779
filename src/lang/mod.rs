//! The two source languages.

pub mod clgp;
mod format;
pub mod toten;

pub use format::Format;

use crate::error::{Error, Result};
use crate::report::grouped;

/// The most instructions that a program file may hold.
pub const MAX_INSTRUCTIONS: usize = 4_000_000;
/// The most bytes that a program file may hold.
pub const MAX_FILE_BYTES: u64 = 256 << 20;

fn check_length(name: &str, instructions: usize) -> Result<()> {
    if instructions <= MAX_INSTRUCTIONS {
        return Ok(());
    }
    Err(Error::input(format!("{name} is longer than the limit of {} instructions", grouped(MAX_INSTRUCTIONS as u64))))
}
