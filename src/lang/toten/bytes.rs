//! toten as bytes: any bytes are a program.

use clap::ValueEnum;

use super::{Instruction, Opcode, Program};
use crate::error::{Error, Result};
use crate::input::{Diagnostic, Diagnostics, Source};

/// An operand byte is read modulo this.
const OPERANDS: u8 = 10;

/// Which opcodes bytes can stand for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Table {
    /// The original 15 opcodes
    #[default]
    Classic,
    /// Those, and swap
    Swap,
    /// Those, swap and div
    Full,
}

impl Table {
    pub fn opcodes(self) -> &'static [Opcode] {
        match self {
            Self::Classic => &Opcode::ALL[..15],
            Self::Swap => &Opcode::ALL[..16],
            Self::Full => &Opcode::ALL[..17],
        }
    }

    /// The instructions of `bytes`, for callers that keep their own buffer. An odd last byte is dropped.
    pub fn instructions(self, bytes: &[u8]) -> impl Iterator<Item = Instruction> {
        instructions_of(bytes, self.opcodes())
    }
}

/// The same with a table of the caller's own.
pub fn instructions_of(bytes: &[u8], opcodes: &[Opcode]) -> impl Iterator<Item = Instruction> {
    bytes.as_chunks().0.iter().map(move |&[opcode, operand]| {
        Instruction::new(opcodes[usize::from(opcode) % opcodes.len()], (operand % OPERANDS).into())
    })
}

pub fn decode(bytes: &[u8], table: Table) -> Program {
    Program { instructions: table.instructions(bytes).collect() }
}

/// The bytes that decode to `program`, if there are any.
pub fn encode(program: &Program, table: Table) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(2 * program.instructions.len());
    for (index, instruction) in program.instructions.iter().enumerate() {
        let refuse = |why| Error::input(format!("instruction {}, `{instruction}`, has no bytes: {why}", index + 1));
        if instruction.opcode == Opcode::Stop {
            return Err(refuse("`stop` is in no table"));
        }
        if !table.opcodes().contains(&instruction.opcode) {
            return Err(refuse("its opcode is not in this table").with_help("use `--table full`"));
        }
        let operand = u8::try_from(instruction.operand).ok().filter(|&operand| operand < OPERANDS);
        bytes.extend([instruction.opcode as u8, operand.ok_or_else(|| refuse("bytes hold only the operands 0 to 9"))?]);
    }
    Ok(bytes)
}

/// Reads bytes written in decimal. White space, commas, semicolons and brackets part them, and `#` starts a comment.
pub fn parse_nums(source: &Source) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut faults = Diagnostics::default();
    let code = source.text.lines().map(|line| line.split('#').next().unwrap_or(line));
    let fields = code.flat_map(|code| code.split(|c: char| c.is_whitespace() || ",;[]{}".contains(c)));
    for field in fields.filter(|field| !field.is_empty()) {
        match field.parse() {
            Ok(byte) => bytes.push(byte),
            Err(_) => faults.push(
                Diagnostic::new(source.span_of(field), format!("`{field}` is not a byte"))
                    .with_help("a byte is a whole number from 0 to 255"),
            ),
        }
    }
    faults.finish(source).map(|()| bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_table_wraps_at_its_own_length() {
        let text = |table| decode(&[15, 13, 16, 255, 4], table).to_string();
        assert_eq!(text(Table::Classic), "if 3\nifnot 5\n");
        assert_eq!(text(Table::Swap), "swap 3\nif 5\n");
        assert_eq!(text(Table::Full), "swap 3\ndiv 5\n");
    }

    #[test]
    fn encoding_undoes_decoding_or_says_why_not() {
        let program = decode(&(0..=255).collect::<Vec<u8>>(), Table::Full);
        assert_eq!(decode(&encode(&program, Table::Full).unwrap(), Table::Full), program);
        assert!(encode(&program, Table::Classic).unwrap_err().to_string().contains("--table full"));
    }
}
