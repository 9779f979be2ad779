//! Rows of integers, on which a program runs. `runtime/rows.c` reads them by the same rules.

use super::{Diagnostic, Diagnostics, Source};
use crate::error::Result;

pub const MAX_FILE_BYTES: u64 = 1 << 30;
const COLUMNS: usize = 16;
const BLANKS: [char; 2] = [' ', '\t'];
const SEPARATORS: [char; 4] = [' ', '\t', ',', ';'];

#[derive(Debug, Default)]
pub struct Rows {
    values: Vec<i64>,
    is_wide: bool,
    lengths: Vec<u8>,
    /// Whether the first line held names, and was passed over.
    pub had_header: bool,
}

impl Rows {
    /// Rows of 32-bit integers, signed or unsigned.
    pub fn parse(source: &Source) -> Result<Self> {
        Self::default().fill(source)
    }

    /// Rows of signed 64-bit integers.
    pub fn parse_wide(source: &Source) -> Result<Self> {
        Self { is_wide: true, ..Self::default() }.fill(source)
    }

    fn fill(self, source: &Source) -> Result<Self> {
        let (mut rows, mut faults) = (self, Diagnostics::default());
        let code = source.text.lines().map(|line| without_comment(line).trim_end_matches(SEPARATORS));
        for (index, line) in code.filter(|line| !line.is_empty()).enumerate() {
            if index == 0 && is_header(line) {
                rows.had_header = true;
            } else if let Err(fault) = rows.push(source, line) {
                faults.push(fault);
            }
        }
        faults.finish(source).map(|()| rows)
    }

    fn push(&mut self, source: &Source, line: &str) -> std::result::Result<(), Diagnostic> {
        let fault = |part: &str, message: String| Diagnostic::new(source.span_of(part), message);
        if line.contains(',') && line.contains(';') {
            let mixed = fault(line, "the row has both commas and semicolons".to_owned());
            return Err(mixed.with_help("write whole numbers, with no decimal comma and no grouping"));
        }
        let start = self.values.len();
        for cell in line.split([',', ';']) {
            if cell.trim_matches(BLANKS).is_empty() {
                return Err(fault(cell, "a field is empty".to_owned()).with_help("write 0 for no input"));
            }
            for field in cell.split(BLANKS).filter(|field| !field.is_empty()) {
                if self.values.len() - start == COLUMNS {
                    return Err(fault(field, format!("a row holds at most {COLUMNS} integers")));
                }
                let (bits, least, most) =
                    if self.is_wide { (64, i64::MIN, i64::MAX) } else { (32, i32::MIN.into(), u32::MAX.into()) };
                let value = integer(field).filter(|value| (least..=most).contains(value)).ok_or_else(|| {
                    fault(field, format!("`{field}` is not a {bits}-bit integer"))
                        .with_help(format!("use whole numbers from {least} to {most}"))
                })?;
                self.values.push(if self.is_wide { value } else { (value as i32).into() });
            }
        }
        self.lengths.push((self.values.len() - start) as u8);
        Ok(())
    }

    /// Each row, filled up with zeros.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = [i32; COLUMNS]> {
        self.iter_wide().map(|row| row.map(|value| value as i32))
    }

    pub fn iter_wide(&self) -> impl ExactSizeIterator<Item = [i64; COLUMNS]> {
        let mut values = self.values.iter();
        self.lengths.iter().map(move |&length| {
            let mut row = [0; COLUMNS];
            row[..length.into()].iter_mut().zip(&mut values).for_each(|(place, value)| *place = *value);
            row
        })
    }
}

/// `#` before a capital starts no comment: that is how spreadsheets write a failed cell, such as `#N/A`.
fn without_comment(line: &str) -> &str {
    let split = line.split_once('#').filter(|(_, rest)| !rest.starts_with(|c: char| c.is_ascii_uppercase()));
    split.map_or(line, |(code, _)| code)
}

/// Every field starts with a letter. Past ASCII, the C reader can tell only the signs and dashes from those.
fn is_header(line: &str) -> bool {
    let is_letter =
        |c: char| c.is_ascii_alphabetic() || c == '_' || !(c.is_ascii() || ('\u{2000}'..'\u{3000}').contains(&c));
    line.split([',', ';', '\t']).all(|field| field.trim_start_matches([' ', '"']).chars().next().is_none_or(is_letter))
}

/// In decimal or after `0x`, perhaps in quotes.
fn integer(field: &str) -> Option<i64> {
    let field = field.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(field);
    let unsigned = field.strip_prefix(['-', '+']).unwrap_or(field);
    let (digits, radix) =
        unsigned.strip_prefix("0x").or(unsigned.strip_prefix("0X")).map_or((unsigned, 10), |hex| (hex, 16));
    let size = u64::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'))?;
    if field.starts_with('-') { 0i64.checked_sub_unsigned(size) } else { size.try_into().ok() }
}
