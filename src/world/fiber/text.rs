//! The `.fib` format: the assembler and the disassembler.

use std::io::{self, Write};
use std::ops::Range;

use super::cell::{Disassembled, Op, REACH, instruction};
use super::mutation::Mutation;
use super::ring::{DEFAULT_SIZE, MOST_CELLS, World, check_size};
use crate::error::{Error, Result};
use crate::input::{Diagnostic, Diagnostics, Source, suggest};
use crate::report::{counted, grouped};

/// Room for [`MOST_CELLS`] of the longest instruction.
pub const MOST_BYTES: u64 = 16 * MOST_CELLS as u64;
/// A run of zeros this long is written as an `@`.
const SKIPPED_ZEROS: usize = 3;

/// What a `.fib` text says.
#[derive(Debug, Default, PartialEq)]
pub struct Listing {
    pub cells: Vec<u16>,
    /// From `# ring: N`. The headings are comments, so that other readers of the format pass over them.
    pub ring: Option<u64>,
    /// From `# timestep: N`.
    pub timestep: u64,
    /// From `# mutation: RATE, seed N`.
    pub mutation: Option<Mutation>,
}

type Parsed<T> = std::result::Result<T, Diagnostic>;

/// Reads a whole text, and reports all its faults at once.
pub fn assemble(source: &Source) -> Result<Listing> {
    let (mut assembler, mut faults) = (Assembler { source, listing: Listing::default() }, Diagnostics::default());
    let mut rest = source.text.as_str();
    while !rest.is_empty() {
        if let Some(cell) = dumped_cell(rest).filter(|_| assembler.listing.cells.len() < MOST_CELLS) {
            assembler.listing.cells.push(cell);
            rest = &rest[5..];
            continue;
        }
        let (line, after) = rest.split_once('\n').unwrap_or((rest, ""));
        let (code, comment) = line.split_once('#').unwrap_or((line, ""));
        code.split(';').filter_map(|item| assembler.item(item).err()).for_each(|fault| faults.push(fault));
        assembler.heading(comment);
        rest = after;
    }
    faults.finish(source).map(|()| assembler.listing)
}

/// Reads the text of exactly one cell, which errors call `name`.
pub fn assemble_cell(name: &str, text: &str) -> Result<u16> {
    let source = Source::new(name, text);
    let assembler = Assembler { source: &source, listing: Listing::default() };
    if let Some(at) = source.text.find(';') {
        return Err(Diagnostic::new(at..at + 1, "expected just one cell").into_error(&source));
    }
    assembler.cell(source.text.trim()).map_err(|fault| fault.into_error(&source))
}

/// A line of just four digits at the start of `text`. Large files are made of these.
fn dumped_cell(text: &str) -> Option<u16> {
    // A table, since a branch between digits and letters cannot be predicted.
    const VALUES: [u32; 256] = {
        let (mut values, mut byte) = ([u32::MAX; 256], 0);
        while byte < values.len() {
            if let Some(value) = (byte as u8 as char).to_digit(16) {
                values[byte] = value;
            }
            byte += 1;
        }
        values
    };
    let [digits @ .., b'\n'] = text.as_bytes().first_chunk::<5>()? else { return None };
    u16::try_from(digits.iter().fold(0, |cell, &digit| cell << 4 | VALUES[usize::from(digit)])).ok()
}

struct Assembler<'a> {
    source: &'a Source,
    listing: Listing,
}

impl Assembler<'_> {
    fn fault(&self, place: &str, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(self.source.span_of(place), message)
    }

    /// heading = ("ring" | "timestep") ":" decimal | "mutation:" rate ", seed" decimal, before the first cell
    fn heading(&mut self, comment: &str) {
        let Some((key, value)) = comment.split_once(':').filter(|_| self.listing.cells.is_empty()) else { return };
        match (key.trim(), decimal(value.trim())) {
            ("ring", Some(size)) => self.listing.ring = Some(size),
            ("timestep", Some(time)) => self.listing.timestep = time,
            ("mutation", _) => self.listing.mutation = Mutation::parse(value).or(self.listing.mutation),
            _ => {}
        }
    }

    /// item = ["@" decimal] [cell]
    fn item(&mut self, item: &str) -> Parsed<()> {
        let mut item = item.trim();
        if let Some(after) = item.strip_prefix('@') {
            let (number, rest) = first_word(after.trim_start());
            self.move_to(&item[..item.len() - rest.len()], number)?;
            item = rest.trim_start();
        }
        if item.is_empty() {
            return Ok(());
        }
        if self.listing.cells.len() == MOST_CELLS {
            return Err(self.past_the_limit(item));
        }
        // A faulty cell still takes its place, so that a later `@` is judged rightly.
        let cell = self.cell(item);
        self.listing.cells.push(*cell.as_ref().unwrap_or(&0));
        cell.map(drop)
    }

    fn move_to(&mut self, place: &str, number: &str) -> Parsed<()> {
        let next = self.listing.cells.len();
        match decimal(number) {
            None => Err(self.fault(place, "expected a cell's number after `@`").with_help("it is decimal: `@500`")),
            Some(at) if at > MOST_CELLS as u64 => Err(self.past_the_limit(place)),
            Some(at) if at < next as u64 => Err(self
                .fault(place, format!("`@` cannot go back: the next free cell is {next}"))
                .with_help("give the cells in rising order")),
            Some(at) => {
                let room = self.listing.cells.try_reserve(at as usize - next);
                room.map_err(|_| self.fault(place, "there is not enough memory for so many cells"))?;
                self.listing.cells.resize(at as usize, 0);
                Ok(())
            }
        }
    }

    fn past_the_limit(&self, place: &str) -> Diagnostic {
        self.fault(place, format!("this is past the limit of {} cells", grouped(MOST_CELLS as u64)))
    }

    /// cell = hexadecimal | operation offset [","] offset
    fn cell(&self, text: &str) -> Parsed<u16> {
        let (word, rest) = first_word(text);
        if let Some(op) = Op::ALL.into_iter().find(|op| op.name().eq_ignore_ascii_case(word)) {
            return self.operands(op, word, rest);
        }
        let digits = word.strip_prefix("0x").or_else(|| word.strip_prefix("0X")).unwrap_or(word);
        let is_number = !digits.is_empty() && digits.bytes().all(|digit| digit.is_ascii_hexdigit());
        let rest = rest.trim_start();
        let is_name = word.starts_with(char::is_alphabetic) && (!is_number || rest.starts_with(['+', '-']));
        if is_name {
            Err(self.fault(word, format!("unknown operation `{word}`")).with_help(suggest(word, Op::NAMES)))
        } else if !is_number {
            let help = "a cell is a hexadecimal number such as `00ff`, or an instruction such as `mov +3, +1`";
            Err(self.fault(text, "expected a cell").with_help(help))
        } else if !rest.is_empty() {
            Err(self.fault(rest, "expected the end of the cell").with_help("separate cells with `;` or a new line"))
        } else {
            let too_large = |_| self.fault(word, "this does not fit 16 bits").with_help("numbers go up to `ffff`");
            u16::from_str_radix(digits, 16).map_err(too_large)
        }
    }

    fn operands(&self, op: Op, name: &str, text: &str) -> Parsed<u16> {
        let mut words = text.split(is_separator).filter(|word| !word.is_empty());
        let (Some(a), Some(b)) = (words.next(), words.next()) else {
            let number = if op == Op::Add && text.is_empty() { ", or `0add` for the number" } else { "" };
            let help = format!("write `{} +1, -2`{number}", op.name());
            return Err(self.fault(name, format!("`{}` takes two offsets", op.name())).with_help(help));
        };
        let pointer = b.strip_prefix('[').and_then(|b| b.strip_suffix(']')).filter(|_| matches!(op, Op::Ld | Op::St));
        let cell = instruction(op, self.offset(a)?, self.offset(pointer.unwrap_or(b))?);
        let extra = |word| self.fault(word, "expected the end of the instruction").with_help("separate cells with `;`");
        words.next().map_or(Ok(cell), |word| Err(extra(word)))
    }

    fn offset(&self, word: &str) -> Parsed<isize> {
        let (sign, digits) = match word.strip_prefix(['-', '−', '–']) {
            Some(digits) => (-1, digits),
            None => (1, word.strip_prefix('+').unwrap_or(word)),
        };
        let help = "offsets go from -32 to -1 and from +1 to +32";
        match decimal(digits) {
            Some(distance) if (1..=REACH as u64).contains(&distance) => Ok(sign * distance as isize),
            Some(0) => Err(self.fault(word, "a cell cannot address itself").with_help(help)),
            Some(_) => Err(self.fault(word, "this offset is out of reach").with_help(help)),
            None if word.contains(['[', ']']) => Err(self
                .fault(word, "brackets go only round the second offset of `ld` and `st`")
                .with_help("write `ld +1 [+2]`")),
            None => Err(self.fault(word, format!("expected an offset, found `{word}`")).with_help(help)),
        }
    }
}

fn is_separator(c: char) -> bool {
    c == ',' || c.is_whitespace()
}

fn first_word(text: &str) -> (&str, &str) {
    text.split_at(text.find(is_separator).unwrap_or(text.len()))
}

/// Too large a number comes out as the largest, for the caller's own limit to refuse.
fn decimal(text: &str) -> Option<u64> {
    (!text.is_empty() && text.bytes().all(|digit| digit.is_ascii_digit())).then(|| text.parse().unwrap_or(u64::MAX))
}

/// Writes the `window` of a world as text. The whole of a world, read again, goes on exactly as this one would.
pub fn write_source(world: &World, window: Range<usize>, out: &mut dyn Write) -> io::Result<()> {
    let cells = world.cells();
    writeln!(out, "# ring: {}\n# timestep: {}", cells.len(), world.time())?;
    world.mutation().iter().try_for_each(|mutation| writeln!(out, "# mutation: {mutation}"))?;
    let mut next = 0;
    // The last cell is written even if it is zero, so that the text's length is the ring's.
    for at in window.clone().filter(|&at| cells[at] != 0 || at + 1 == cells.len()) {
        if at - next >= SKIPPED_ZEROS || next < window.start {
            writeln!(out, "@{at}")?;
            next = at;
        }
        cells[next..=at].iter().try_for_each(|&cell| writeln!(out, "{}", Disassembled(cell)))?;
        next = at + 1;
    }
    Ok(())
}

/// Writes every cell as four digits on a line.
pub fn write_hex(cells: &[u16], out: &mut dyn Write) -> io::Result<()> {
    let line = |cell: u16| {
        let digit = |shift: u16| b"0123456789abcdef"[usize::from(cell >> shift & 15)];
        [digit(12), digit(8), digit(4), digit(0), b'\n']
    };
    let lines = |cells: &[u16]| cells.iter().copied().map(line).collect::<Vec<_>>();
    cells.chunks(1 << 14).try_for_each(|cells| out.write_all(lines(cells).as_flattened()))
}

impl World {
    /// The world of a `.fib` text. `size` takes the place of the text's own size, or of the default.
    pub fn from_source(source: &Source, size: Option<u64>) -> Result<Self> {
        let Listing { mut cells, ring, timestep, mutation } = assemble(source)?;
        let given = cells.len() as u64;
        let wanted = size.or(ring).unwrap_or(given.max(DEFAULT_SIZE));
        if wanted < given {
            let (name, given, wanted) = (&source.name, counted(given, "cell"), grouped(wanted));
            let help = if size.is_some() { "give a larger size, or none" } else { "change its `# ring:` line" };
            return Err(Error::input(format!("{name} has {given}, too many for a ring of {wanted}")).with_help(help));
        }
        cells.resize(check_size(wanted)?, 0);
        Ok(Self::new(&cells)?.at(timestep, mutation))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::world::fiber::soup;

    fn read(text: &str) -> Result<Listing> {
        assemble(&Source::new("w.fib", text))
    }

    #[test]
    fn both_spellings_give_the_same_cells() {
        let wanted = [0x8080, 0xe001, 0xffc1, 0x00ff, 0x0add, 0, 0, 7];
        for text in [
            "mov +3, +1\nld +1, +2\nst -32, +2\n00ff\n0add\n@7\n0007\n",
            "mov +3 +1; ld +1 [+2] # a; comment\n\n ST\t−32,[2];0x00FF;;0xadd; @ 7 7",
        ] {
            assert_eq!(read(text).unwrap().cells, wanted, "{text}");
        }
    }

    #[test]
    fn every_cell_and_every_gap_round_trips() {
        for cells in [(0..=u16::MAX).collect(), soup(3000, 0.2, 1), vec![0; 5], vec![9]] {
            let (mut source, mut hex) = (Vec::new(), Vec::new());
            write_source(&World::new(&cells).unwrap(), 0..cells.len(), &mut source).unwrap();
            write_hex(&cells, &mut hex).unwrap();
            let [source, hex] = [source, hex].map(|text| read(str::from_utf8(&text).unwrap()).unwrap());
            assert_eq!((source.ring, &source.cells, &hex.cells), (Some(cells.len() as u64), &cells, &cells));
        }
    }

    #[test]
    fn headings_count_only_before_the_first_cell() {
        let listing = read("# ring: 50\n# timestep: 7\n# ring: of five\n1\n# ring: 9").unwrap();
        assert_eq!(listing, Listing { cells: vec![1], ring: Some(50), timestep: 7, mutation: None });
    }

    #[test]
    fn each_fault_names_its_place_and_cause() {
        for (text, wanted) in [
            ("1\nmvo +1 +2", "2:1: error: unknown operation `mvo`"),
            ("ad +1 +2", "did you mean `add`?"),
            ("add", "`0add` for the number"),
            ("mov +1", "1:1: error: `mov` takes two offsets"),
            ("mov +1 +2 +3", "1:11: error: expected the end of the instruction"),
            ("mov +0 +2", "1:5: error: a cell cannot address itself"),
            ("mov +1, -33", "1:9: error: this offset is out of reach"),
            ("mov +-1 x", "expected an offset, found `+-1`"),
            ("mov +1 [+2]", "1:8: error: brackets go only"),
            ("10000", "does not fit 16 bits"),
            ("+001\n", "expected a cell"),
            ("12g4\n", "expected a cell"),
            ("0001 0002", "1:6: error: expected the end of the cell"),
            ("1;2;@1", "cannot go back: the next free cell is 2"),
            ("@ff", "expected a cell's number"),
            ("@99999999999999999999999", "limit of 134,217,728 cells"),
        ] {
            let error = read(text).unwrap_err().to_string();
            assert!(error.contains(wanted), "{text}: {error}");
        }
        assert!(assemble_cell("cell", "").is_err() && assemble_cell("cell", "1;2").is_err());
    }
}
