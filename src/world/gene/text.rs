//! The `.gene` text format.

use std::fmt;

use super::genome::{Genome, LENGTH};
use super::instruction::{Instruction, Opcode};
use crate::error::Result;
use crate::input::{Diagnostic, Diagnostics, Source, suggest};

/// The largest `.gene` file that is read. Nearly all of such a file would be comments.
pub const MAX_FILE_BYTES: u64 = 16 << 20;

impl Genome {
    /// Reads a program, and reports all its faults at once.
    pub fn parse(source: &Source) -> Result<Self> {
        let mut genome = Self([Instruction::PADDING; LENGTH]);
        let mut faults = Diagnostics::default();
        let code = source.text.lines().map(|line| line.split_once('#').map_or(line, |(code, _)| code).trim());
        for (place, line) in code.filter(|line| !line.is_empty()).enumerate() {
            if place == LENGTH {
                let message = format!("this is the 257th instruction, and a program holds at most {LENGTH}");
                faults.push(Diagnostic::new(source.span_of(line), message));
                break;
            }
            match parse_instruction(source, line) {
                Ok(instruction) => genome.0[place] = instruction,
                Err(fault) => faults.push(fault),
            }
        }
        faults.finish(source).map(|()| genome)
    }
}

// instruction = opcode [argument]
fn parse_instruction(source: &Source, line: &str) -> std::result::Result<Instruction, Diagnostic> {
    let fault = |word: &str, message: String| Diagnostic::new(source.span_of(word), message);
    let mut words = line.split_whitespace();
    let name = words.next().unwrap_or(line);
    let opcode = Opcode::from_name(name).ok_or_else(|| {
        fault(name, format!("unknown opcode `{name}`")).with_help(suggest(name, Opcode::spellings().map(|one| one.0)))
    })?;
    let argument = words.next().map_or(Ok(0), |word| {
        word.parse().map_err(|_| fault(word, format!("an argument is a whole number from 0 to 255, not `{word}`")))
    })?;
    match words.next() {
        Some(extra) => Err(fault(extra, format!("unexpected `{extra}` after the argument"))
            .with_help("write one instruction a line, and start a comment with `#`")),
        None => Ok(Instruction { opcode, argument }),
    }
}

impl fmt::Display for Genome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.unpadded().iter().try_for_each(|instruction| writeln!(f, "{instruction}"))
    }
}
