//! toten as text.

use std::num::IntErrorKind;

use super::{Instruction, Opcode, Program};
use crate::error::Result;
use crate::input::{Diagnostic, Diagnostics, Source, suggest};
use crate::lang::{check_length, clgp};

/// Reads a program, and reports every fault in it at once.
pub fn parse(source: &Source) -> Result<Program> {
    let mut instructions = Vec::new();
    let mut faults = Diagnostics::default();
    let code = source.text.lines().map(|line| line.split('#').next().unwrap_or(line));
    for statement in code.flat_map(|code| code.split(';')) {
        let mut words = statement.split_whitespace();
        let Some(name) = words.next() else { continue };
        match instruction(source, name, words.next(), words.next()) {
            Ok(instruction) => instructions.push(instruction),
            Err(fault) => faults.push(fault),
        }
        check_length(&source.name, instructions.len())?;
    }
    faults.finish(source).map(|()| Program { instructions })
}

// instruction = opcode [ integer ]
fn instruction(
    source: &Source,
    name: &str,
    operand: Option<&str>,
    extra: Option<&str>,
) -> std::result::Result<Instruction, Diagnostic> {
    let fault = |part: &str, message: String| Diagnostic::new(source.span_of(part), message);
    let opcode = Opcode::from_name(name)
        .ok_or_else(|| fault(name, format!("unknown opcode `{name}`")).with_help(help_for(name, operand)))?;
    let Some(text) = operand else { return Ok(Instruction::new(opcode, 0)) };
    let operand = text.parse::<i64>().map_err(|cause| match cause.kind() {
        IntErrorKind::PosOverflow | IntErrorKind::NegOverflow => {
            fault(text, format!("`{text}` does not fit in 64 bits")).with_help(format!("the limit is {}", i64::MAX))
        }
        _ => fault(text, format!("`{text}` is not a whole number")).with_help(help_for_operand(opcode, text)),
    })?;
    if operand < 0 && opcode != Opcode::SetC {
        let message = format!("`{}` takes no negative operand", opcode.name());
        return Err(fault(text, message).with_help("only the constant of `setc` may be negative"));
    }
    match extra {
        None => Ok(Instruction::new(opcode, operand)),
        Some(extra) => Err(fault(extra, format!("unexpected `{extra}` after the operand"))
            .with_help("`;` separates instructions, and `#` starts a comment")),
    }
}

/// An unknown opcode is often a file of another format, or a missing space.
fn help_for(name: &str, operand: Option<&str>) -> String {
    let letters = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '-');
    let operation = name.split('.').next().and_then(clgp::Operation::from_name);
    if name.starts_with("0x") || operation.is_some() && operand.is_some_and(is_register) {
        "to read CLGP, add `--from clgp`".to_owned()
    } else if name.trim_end_matches(',').parse::<u8>().is_ok() {
        "to read a list of bytes, add `--from nums`".to_owned()
    } else if Opcode::from_name(letters).is_some() {
        format!("did you mean `{letters} {}`?", &name[letters.len()..])
    } else {
        suggest(name, Opcode::NAMES)
    }
}

fn help_for_operand(opcode: Opcode, text: &str) -> String {
    match is_register(text) && text.ends_with(',') {
        true => "to read CLGP, add `--from clgp`".to_owned(),
        false => format!("write it in decimal digits, as in `{} 1`", opcode.name()),
    }
}

fn is_register(text: &str) -> bool {
    text.strip_prefix(['R', 'r']).is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn layout_and_case_make_no_difference() {
        let program = parse(&Source::new("t", "\tMARK 3 ;; SetC  -7 # inc 1; inc 2\r\n\r\nprint\nstop")).unwrap();
        assert_eq!(program.to_string(), "mark 3\nsetc -7\nprint 0\nstop 0\n");
    }
}
