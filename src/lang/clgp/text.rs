//! CLGP as text.

use std::fmt;

use super::{Condition, LOOKUP, MOST_ENTRIES, Operand, Operation, Program, REGISTERS, Word};
use crate::error::Result;
use crate::input::{Diagnostic, Diagnostics, Source, suggest};
use crate::lang::check_length;

type Parsed<T> = std::result::Result<T, Diagnostic>;

/// The words of a file, and its directives.
#[derive(Clone, Debug)]
pub struct Listing<'a> {
    pub words: Vec<Word>,
    /// What its `.table` directives hold.
    pub tables: Vec<Vec<i32>>,
    /// The lines that start with `.`, trimmed but with any comment kept, since a quoted name may hold `#` or `;`.
    /// They are slices of the source, so [`Source::span_of`] places them.
    pub directives: Vec<&'a str>,
}

/// Reads a plain program, in which a directive is an error.
pub fn parse(source: &Source) -> Result<Vec<Word>> {
    let listing = parse_with_directives(source)?;
    let Some(first) = listing.directives.first() else { return Ok(listing.words) };
    let fault = Diagnostic::new(source.span_of(first), "a directive in a plain CLGP program");
    Err(fault.with_help("a fitted model is applied with `totc predict`").into_error(source))
}

/// Reads a program and leaves its directives to the caller.
pub fn parse_with_directives(source: &Source) -> Result<Listing<'_>> {
    let mut listing = Listing { words: Vec::new(), tables: Vec::new(), directives: Vec::new() };
    let mut faults = Diagnostics::default();
    for line in source.text.lines().map(str::trim) {
        let code = line.split(['#', ';']).next().unwrap_or(line).trim_end();
        if line.starts_with('.') {
            listing.directives.push(line);
            if let Some((_, entries)) =
                code.split_once(char::is_whitespace).filter(|(name, _)| name.eq_ignore_ascii_case(".table"))
            {
                table(source, entries).map_or_else(|fault| faults.push(fault), |table| listing.tables.push(table));
            }
        } else if !code.is_empty() {
            match word(source, code, listing.tables.len()) {
                Ok(word) => listing.words.push(word),
                Err(fault) => faults.push(fault),
            }
        }
        check_length(&source.name, listing.words.len() + listing.directives.len())?;
    }
    faults.finish(source).map(|()| listing)
}

/// Text that reads back bit for bit: a word with bits that its mnemonic would lose is written raw, and explained.
pub fn to_text(words: &[Word]) -> String {
    let line = |word: &Word| match word.canonical() == *word {
        true => format!("{word}\n"),
        false => format!("0x{:08X}  # {word}\n", word.0),
    };
    words.iter().map(line).collect()
}

// table = integer { "," integer }
fn table(source: &Source, entries: &str) -> Parsed<Vec<i32>> {
    let entry = |(at, field): (usize, &str)| {
        let fault = |message: String| Diagnostic::new(source.span_of(field), message);
        let value =
            hexadecimal(field).or_else(|| field.parse().ok()).map(|bits| bits as i32).or_else(|| field.parse().ok());
        match value {
            _ if at == MOST_ENTRIES => Err(fault(format!("a table holds at most {MOST_ENTRIES} entries"))),
            value => value.ok_or_else(|| fault(format!("`{field}` is not a 32-bit integer"))),
        }
    };
    entries.split(',').map(str::trim).enumerate().map(entry).collect()
}

// word = "0x" hex | name [ "." condition ] [ register "," ] register "," operand
fn word(source: &Source, code: &str, tables: usize) -> Parsed<Word> {
    let fault = |part: &str, message: String| Diagnostic::new(source.span_of(part), message);
    let mut fields = code.split(|c: char| c == ',' || c.is_whitespace()).filter(|field| !field.is_empty());
    let head = fields.next().unwrap_or(code);
    let fields: Vec<&str> = fields.take(4).collect();
    if head.starts_with(|c: char| c.is_ascii_digit()) {
        let raw = hexadecimal(head).ok_or_else(|| {
            fault(head, format!("`{head}` is not a word")).with_help("a raw word is 0x and up to 8 hexadecimal digits")
        })?;
        return match fields.first() {
            None => Ok(Word(raw)),
            Some(extra) => Err(fault(extra, format!("unexpected `{extra}`")).with_help("write one word a line")),
        };
    }

    let (name, suffix) = head.split_once('.').unwrap_or((head, "UN"));
    let operation = Operation::from_name(name)
        .or(name.eq_ignore_ascii_case("LDT").then_some(LOOKUP))
        .ok_or_else(|| fault(name, format!("unknown operation `{name}`")).with_help(suggest(name, Operation::NAMES)))?;
    let condition = Condition::from_name(suffix).ok_or_else(|| {
        fault(suffix, format!("unknown condition `{suffix}`")).with_help(suggest(suffix, Condition::NAMES))
    })?;
    let (destination, first, second) = match (operation == Operation::Cmp, fields.as_slice()) {
        (true, [first, second]) => (0, first, second),
        (false, [destination, first, second]) => (register(source, destination)?, first, second),
        (compares, _) => {
            let (count, example) = if compares { (2, "R0, 5") } else { (3, "R0, R1, 5") };
            let name = name.to_uppercase();
            return Err(
                fault(code, format!("{name} takes {count} operands")).with_help(format!("as in `{name} {example}`"))
            );
        }
    };
    let operand = operand(source, second)?;
    if operation == LOOKUP && !matches!(operand, Operand::Immediate(number) if (number as usize) < tables) {
        return Err(fault(second, format!("`{second}` is not the number of a table"))
            .with_help("LDT reads a table that a model declares before it with `.table`; the first is number 0"));
    }
    Ok(Word::new(operation, condition, destination, register(source, first)?, operand))
}

// register = "R" 0..15
fn register(source: &Source, field: &str) -> Parsed<u8> {
    let number = field.strip_prefix(['R', 'r']).filter(|digits| !digits.starts_with('+'));
    number.and_then(|digits| digits.parse().ok()).filter(|&number| usize::from(number) < REGISTERS).ok_or_else(|| {
        Diagnostic::new(source.span_of(field), format!("`{field}` is not a register")).with_help("use R0 to R15")
    })
}

// operand = register | [ "-" ] ( decimal | "0x" hex )
fn operand(source: &Source, field: &str) -> Parsed<Operand> {
    if field.starts_with(['R', 'r']) {
        return register(source, field).map(Operand::Register);
    }
    let value = match field.strip_prefix('-').and_then(hexadecimal) {
        Some(size) => Some(-i64::from(size)),
        None => hexadecimal(field).map(|bits| i64::from(bits as i32)).or_else(|| field.parse().ok()),
    };
    value.and_then(|value| i16::try_from(value).ok()).map(Operand::Immediate).ok_or_else(|| {
        Diagnostic::new(source.span_of(field), format!("`{field}` is neither a register nor an immediate"))
            .with_help("an immediate is a whole number from -32768 to 32767, which is sign-extended to 32 bits")
    })
}

fn hexadecimal(field: &str) -> Option<u32> {
    let digits = field.strip_prefix("0x").or_else(|| field.strip_prefix("0X"))?;
    u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))
}

/// Text that [`parse_with_directives`] reads back.
impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for table in &self.tables {
            writeln!(f, ".table {}", table.iter().map(i32::to_string).collect::<Vec<_>>().join(", "))?;
        }
        self.words.iter().try_for_each(|&word| {
            let Some(table) = word.table(self.tables.len()) else { return f.write_str(&to_text(&[word])) };
            let name = match word.condition() {
                Condition::Always => "LDT".to_owned(),
                condition => format!("LDT.{}", condition.name()),
            };
            writeln!(f, "{name:6} R{}, R{}, {table}", word.destination(), word.source())
        })
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn fields_land_in_their_bits_and_directives_are_handed_back() {
        let source = Source::new("t", " .name \"a#b\"\ncmp r3, r4 ; why\nMUL.LT R1, R2, -1\n0xF0000000 # nothing\n");
        let listing = parse_with_directives(&source).unwrap();
        assert_eq!(listing.words, [Word(0x0003_4000), Word(0x3912_FFFF), Word(0xF000_0000)]);
        assert_eq!(listing.directives, [".name \"a#b\""]);
        assert!(parse(&source).is_err());
    }

    #[test]
    fn text_reads_back_bit_for_bit() {
        let mut random = crate::random::stream(2, &[]);
        let words: Vec<Word> = (0..2000).map(|_| Word(random.random())).flat_map(|w| [w, w.canonical()]).collect();
        assert_eq!(parse(&Source::new("t", to_text(&words))).unwrap(), words);
    }
}
