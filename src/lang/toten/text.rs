//! toten as text.

use std::num::IntErrorKind;

use super::{Instruction, Opcode, Program};
use crate::error::{Error, Result};
use crate::input::{Diagnostic, Diagnostics, Source, suggest};
use crate::lang::{check_length, clgp};

/// Reads a program, and reports every fault in it at once.
pub fn parse(source: &Source) -> Result<Program> {
    let mut instructions = Vec::new();
    let mut faults = Diagnostics::default();
    for (_, statement) in statements(source) {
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

/// The line of each instruction.
pub fn lines(source: &Source) -> Vec<u32> {
    statements(source).filter(|(_, statement)| !statement.trim().is_empty()).map(|(line, _)| line).collect()
}

fn statements(source: &Source) -> impl Iterator<Item = (u32, &str)> {
    let code = source.text.lines().map(|line| line.split('#').next().unwrap_or(line));
    (1..).zip(code).flat_map(|(line, code)| code.split(';').map(move |statement| (line, statement)))
}

/// Reads the bytes of a file as text. Raw bytes get one error that says so, and not one for each scrap of them.
pub fn parse_file(name: &str, bytes: Vec<u8>) -> Result<(Program, Source)> {
    const HELP: &str = "to read raw bytes as a program, add `--from bytes`";
    let has_zero = bytes.contains(&0);
    let source = Source::decode(name, bytes).map_err(|fault| if has_zero { fault.with_help(HELP) } else { fault })?;
    let parsed = parse(&source);
    let is_control = |c: char| c.is_control() && !c.is_whitespace();
    let is_raw = match &parsed {
        Ok(program) => program.instructions.is_empty() && source.text.contains(is_control),
        Err(_) => {
            let names = || statements(&source).filter_map(|(_, statement)| statement.split_whitespace().next());
            let is_odd = |name: &str| name.contains(|c: char| is_control(c) || !c.is_ascii());
            !names().any(|name| Opcode::from_name(name).is_some())
                && (names().any(is_odd) || source.text.contains(is_control))
        }
    };
    if is_raw {
        return Err(Error::input(format!("{name} is not toten text")).with_help(HELP));
    }
    parsed.map(|program| (program, source))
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
    use rand::RngExt;

    use super::*;

    #[test]
    fn random_bytes_get_one_error_that_names_their_format() {
        let random = &mut crate::random::stream(1, &[]);
        for _ in 0..300 {
            // With a `#` first, they may well be a comment.
            let bytes = std::iter::repeat_with(|| random.random()).skip_while(|&byte| byte == b'#').take(24);
            let said = parse_file("f", bytes.collect()).unwrap_err().to_string();
            assert!(said.lines().count() == 2 && said.contains("--from bytes"), "{said}");
        }
        assert!(parse_file("f", "pritn 0 # café".into()).unwrap_err().to_string().contains("did you mean `print`"));
    }

    #[test]
    fn layout_and_case_make_no_difference() {
        let program = parse(&Source::new("t", "\tMARK 3 ;; SetC  -7 # inc 1; inc 2\r\n\r\nprint\nstop")).unwrap();
        assert_eq!(program.to_string(), "mark 3\nsetc -7\nprint 0\nstop 0\n");
    }
}
