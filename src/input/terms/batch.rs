//! Many sequences in one file: the OEIS `stripped` format, or any list with one sequence a line.

use std::borrow::Cow;
use std::path::Path;

use encoding_rs::{Encoding, WINDOWS_1252};
use rayon::prelude::*;

use super::lines::Lines;
use super::sequence::{Sequence, a_number, check_room_to_scan};
use super::{layout, scan};
use crate::error::{Error, ErrorKind, Result};
use crate::input::source::guessed_encoding;
use crate::memory::check_room;

/// In bytes of text: enough to be worth sharing out, and the memory that so much takes as numbers.
const PARSED_AT_ONCE: usize = 4 << 20;
const ROOM_AHEAD: u64 = 32 * PARSED_AT_ONCE as u64;

/// Streams through a `stripped` file, plain or gzip, as far as the sequence with this A-number.
pub fn find(path: &Path, number: &str) -> Result<Sequence> {
    let wanted = a_number(number)
        .ok_or_else(|| Error::usage(format!("`{number}` is not an A-number")).with_help("write it like A000045"))?;
    let mut batch = Batch::open(path)?;
    let mut last = None;
    while batch.advance()? {
        let line = batch.text();
        let name = line.trim_start_matches([' ', '\t', '"']).split(|c: char| !c.is_alphanumeric()).next();
        match name.and_then(a_number) {
            Some(name) if name == wanted => return batch.sequence(),
            name => last = name.or(last),
        }
    }
    let help = match last {
        Some(last) => format!("its last sequence is {last}; the OEIS publishes all of them as stripped.gz"),
        None => "no line of it starts with an A-number, as in `A000045 ,0,1,1,2,3,`".to_owned(),
    };
    Err(Error::input(format!("{wanted} is not in {}", batch.lines.name)).with_help(help))
}

/// The sequences of a file, each with its line number, read one at a time.
///
/// A bad line is an item like any other. A file that cannot be read further gives one error and then ends.
pub struct Batch {
    lines: Lines,
    failed: bool,
}

impl Batch {
    /// Opens `path`, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        Self::open_as(path, None)
    }

    /// The same, in the encoding that a person has `named`.
    pub fn open_as(path: &Path, named: Option<&'static Encoding>) -> Result<Self> {
        Ok(Self { lines: Lines::open(path, named)?, failed: false })
    }

    /// How many items the batch at `path` has, found without parsing them; `None` unless it can be read twice.
    pub fn count_entries(path: &Path) -> Option<u64> {
        if path == Path::new("-") || !path.is_file() {
            return None;
        }
        let mut batch = Self::open(path).ok()?;
        let mut count = 0;
        loop {
            match batch.advance() {
                Ok(true) => count += 1,
                end => return Some(count + u64::from(end.is_err())),
            }
        }
    }

    fn text(&self) -> Cow<'_, str> {
        let bytes = self.lines.current();
        str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::Borrowed)
    }

    /// Moves to the next line that is not a comment, blank, or a spreadsheet's empty row.
    fn advance(&mut self) -> Result<bool> {
        while self.lines.advance()? {
            let stripped_entry = self.lines.current().starts_with(b"A");
            if stripped_entry || !scan::uncommented(&self.text()).trim_matches([',', ';', '\t', ' ', '"']).is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn sequence(&self) -> Result<Sequence> {
        let text = self.text();
        let mut sequence = parse_line(&text, &self.lines.name, self.lines.number)?;
        sequence.notes.extend(matches!(text, Cow::Owned(_)).then(|| guessed_encoding("it")));
        Ok(sequence)
    }

    /// Shows `take` every item in order, as the iterator would, but parses on all threads. An error is the file's own.
    pub fn for_each_parsed(mut self, mut take: impl FnMut(usize, Result<Sequence>)) -> Result<()> {
        loop {
            let (mut lines, mut bytes) = (Vec::new(), 0);
            while bytes < PARSED_AT_ONCE && self.advance()? {
                lines.push((self.lines.number, self.text().into_owned()));
                bytes += self.lines.current().len();
            }
            let name = &self.lines.name;
            let parsed: Vec<_> =
                lines.par_iter().map(|(number, text)| (*number, parse_line(text, name, *number))).collect();
            parsed.into_iter().for_each(|(number, sequence)| take(number, sequence));
            if bytes < PARSED_AT_ONCE {
                return Ok(());
            }
            check_room(ROOM_AHEAD, name)?;
        }
    }
}

fn parse_line(text: &str, name: &str, number: usize) -> Result<Sequence> {
    check_room_to_scan(text, name)?;
    scan::entry(text).and_then(|scanned| layout::interpret(text, scanned)).map_err(|fault| {
        let column = text[..fault.span.start].chars().count() + 1;
        Error::new(ErrorKind::Syntax, format!("{name}:{number}:{column}: error: {}", fault.message))
            .with_help(fault.help)
    })
}

impl Iterator for Batch {
    type Item = (usize, Result<Sequence>);

    fn next(&mut self) -> Option<Self::Item> {
        if self.failed {
            return None;
        }
        let more = self.advance();
        self.failed = more.is_err();
        let item = more.map(|more| more.then(|| self.sequence())).unwrap_or_else(|error| Some(Err(error)))?;
        Some((self.lines.number, item))
    }
}
