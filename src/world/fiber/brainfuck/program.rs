//! The text of a brainfuck program.

use crate::error::Result;
use crate::input::{Diagnostic, Diagnostics, Source};
use crate::report::grouped;

pub const MOST_BYTES: u64 = 64 << 20;
const MOST_COMMANDS: usize = 1_000_000;
/// The compiled code names a bracket by twice its depth, in 15 bits.
const MOST_DEPTH: usize = 16_000;

/// The eight commands, without the comments. Its brackets match.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program(Vec<u8>);

impl Program {
    /// Reports all unmatched brackets at once.
    pub fn parse(source: &Source) -> Result<Self> {
        let (mut commands, mut open, mut faults) = (Vec::new(), Vec::new(), Diagnostics::default());
        for (at, command) in source.text.bytes().enumerate().filter(|(_, byte)| b"+-<>,.[]".contains(byte)) {
            let past_the_limit = |limit: usize, what: &str| {
                let message = format!("this is past the limit of {} {what}", grouped(limit as u64));
                Err(Diagnostic::new(at..at + 1, message).into_error(source))
            };
            match command {
                _ if commands.len() == MOST_COMMANDS => return past_the_limit(MOST_COMMANDS, "commands"),
                b'[' if open.len() == MOST_DEPTH => return past_the_limit(MOST_DEPTH, "nested loops"),
                b'[' => open.push(at),
                b']' if open.pop().is_none() => faults.push(unmatched(at, "this `]` closes no loop")),
                _ => {}
            }
            commands.push(command);
        }
        open.into_iter().for_each(|at| faults.push(unmatched(at, "this `[` is never closed")));
        faults.finish(source).map(|()| Self(commands))
    }

    pub fn commands(&self) -> &[u8] {
        &self.0
    }
}

fn unmatched(at: usize, message: &str) -> Diagnostic {
    Diagnostic::new(at..at + 1, message).with_help("brackets must come in pairs, also within comments")
}
