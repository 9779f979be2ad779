//! Reading a table in two passes: one to learn what each column holds, and one to store it compactly.

use std::borrow::Cow;
use std::io::Read;
use std::path::Path;

use rustc_hash::FxHashSet;

use super::layout::{Layout, Records};
use super::{Cell, Coder, Column, DecimalMark, Table, number};
use crate::error::{Error, Result};
use crate::input::{Source, display_name, open};
use crate::memory::check_room;
use crate::report::{counted, grouped};

const MAX_BYTES: u64 = 2 << 30;
const MAX_CELLS: usize = 250_000_000;
const MAX_COLUMNS: usize = 100_000;
/// The layout is judged from this much of the text. A longer file is streamed, if its encoding allows.
const HEAD_BYTES: usize = 4 << 20;

/// The bytes that a fit or a prediction takes for each row, beside the cells.
const WORK_FOR_A_ROW: u64 = 16;

/// What a person can say where the reader's guess is wrong.
#[derive(Clone, Copy, Debug, Default)]
pub struct ReadOptions {
    pub separator: Option<u8>,
    pub decimal: Option<DecimalMark>,
    pub header: Option<bool>,
}

impl Table {
    /// Reads `path`, or standard input for `-`.
    pub fn read(path: &Path, options: &ReadOptions) -> Result<Self> {
        let size = path.metadata().map_or(0, |found| found.len());
        if (HEAD_BYTES as u64..=MAX_BYTES).contains(&size) {
            let mut head = Vec::new();
            let read = open(path)?.take(HEAD_BYTES as u64).read_to_end(&mut head);
            read.map_err(|cause| Error::file("read", path, &cause))?;
            if let Some(end) = head.iter().rposition(|&byte| byte == b'\n').filter(|_| !head.contains(&0)) {
                head.truncate(end);
                let head = Source::decode(display_name(path), head)?;
                return Reader::new(&head, options, &|| Ok(open(path)?))?.table();
            }
        }
        Self::parse(&Source::read(path, MAX_BYTES)?, options)
    }

    pub fn parse(source: &Source, options: &ReadOptions) -> Result<Self> {
        Reader::new(source, options, &|| Ok(Box::new(source.text.as_bytes())))?.table()
    }
}

type Opener<'a> = &'a dyn Fn() -> Result<Box<dyn Read + 'a>>;

struct Reader<'a> {
    name: &'a str,
    open: Opener<'a>,
    layout: Layout,
    decimal: Option<DecimalMark>,
}

impl<'a> Reader<'a> {
    fn new(head: &'a Source, options: &ReadOptions, open: Opener<'a>) -> Result<Self> {
        let name = head.name.as_str();
        let layout = Layout::of(&head.text[..head.text.floor_char_boundary(HEAD_BYTES)], options);
        let layout = layout.ok_or_else(|| Error::input(format!("{name} is empty")))?;
        if layout.names.len() > MAX_COLUMNS {
            return Err(Error::input(format!(
                "{name} is wider than the limit of {} columns",
                grouped(MAX_COLUMNS as u64)
            )));
        }
        Ok(Self { name, open, layout, decimal: options.decimal })
    }

    fn table(self) -> Result<Table> {
        let width = self.layout.names.len();
        let mut profiles: Vec<Profile> = (0..width).map(|_| Profile::default()).collect();
        let mut lines: Vec<(usize, u64)> = Vec::new();
        let (rows, mut notes) = self.each_row(|row, line, cells| {
            if lines.last().is_none_or(|&(first, at)| at + (row - first) as u64 != line) {
                lines.push((row, line));
            }
            profiles.iter_mut().zip(cells).for_each(|(profile, cell)| profile.see(cell, line));
        })?;

        let marks = (0..width).map(|at| self.decimal_mark(at, &profiles)).collect::<Result<Vec<_>>>()?;
        let for_a_row: u64 = profiles.iter().zip(&marks).map(|(seen, &mark)| seen.cell_bytes(mark)).sum();
        check_room(rows as u64 * (for_a_row + WORK_FOR_A_ROW), self.name)?;
        let mut stores: Vec<Store> = profiles.iter().zip(&marks).map(|(seen, &mark)| seen.store(mark, rows)).collect();
        self.each_row(|_, _, cells| {
            stores.iter_mut().zip(&marks).zip(cells).for_each(|((store, &mark), cell)| store.push(cell, mark));
        })?;

        let mut columns = Vec::new();
        for (at, store) in stores.into_iter().enumerate() {
            let name = &self.layout.names[at];
            let is_row_number = self.layout.has_header && at == 0 && width > 2 && profiles[0].is_all_distinct(rows);
            if name.is_empty() && (profiles[at].is_blank() || is_row_number) {
                continue;
            }
            let name = if name.is_empty() { format!("column{}", at + 1) } else { name.clone() };
            columns.push(match store {
                Store::Levels(coder) => coder.finish(name, marks[at]),
                Store::Numbers(numbers) => Column::of_numbers(name, numbers),
            });
        }
        if self.layout.has_units {
            notes.push(format!("{}: the row under the header is taken for units, and is left out", self.name));
        }
        if !self.layout.has_header {
            notes.push(format!("{} has no header, so its columns are named column1, column2, …", self.name));
        }
        Ok(Table { notes, lines, ..Table::new(self.name, columns)? })
    }

    /// Calls `visit` with each row's index, line and cells. Returns the number of rows, and notes on what was left out.
    fn each_row(&self, mut visit: impl FnMut(usize, u64, &[Cow<'_, str>])) -> Result<(usize, Vec<String>)> {
        let (name, names) = (self.name, &self.layout.names);
        // With a line feed after every record, the reader's count of them gives each record's line.
        let mut records = Records::new(LineFeeds((self.open)()?.chain(&b"\n"[..]), false), self.layout.separator);
        let (mut seen, mut rows, mut short): (usize, usize, Option<(u64, usize)>) = (0, 0, None);
        let ragged = |line: u64, cells: usize| {
            let found = counted(cells as u64, "cell");
            Error::input(format!(
                "{name}:{line}: this row has {found}, and the table has {}",
                counted(names.len() as u64, "column")
            ))
            .with_help("put quotes around a cell that holds the separator, or name the separator with --separator")
        };
        while records.advance().map_err(|cause| Error::input(format!("cannot read {name}: {cause}")))? {
            seen += 1;
            if seen <= self.layout.skipped {
                continue;
            }
            let mut cells: Vec<Cow<'_, str>> = records.cells().collect();
            let breaks: usize = cells.iter().map(|cell| cell.bytes().filter(|&byte| byte == b'\n').count()).sum();
            let line = records.line().saturating_sub(1 + breaks as u64).max(1);
            let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
            let is_comment = cells[0].starts_with('#') && cells.len() != names.len();
            if is_comment || (self.layout.has_header && cells.len() == names.len() && cells.iter().eq(names)) {
                continue;
            }
            let is_prose = filled == 1 && breaks == 0 && number::read(&cells[0], DecimalMark::Point) == Cell::Text;
            if is_prose && (cells.len() < names.len() || (names.len() > 2 && cells[0].contains(' '))) && rows > 0 {
                // A remark under the table, unless more rows follow.
                short.get_or_insert((line, 1));
                continue;
            }
            let is_cut = names.get(cells.len()..).is_some_and(|rest| rest.iter().any(|name| !name.is_empty()));
            if filled > names.len() || is_cut || (cells.len() < names.len() && !self.layout.has_header) {
                return Err(ragged(line, cells.len()));
            }
            if let Some((line, cells)) = short {
                return Err(ragged(line, cells));
            }
            if (rows + 1) * names.len() > MAX_CELLS {
                return Err(Error::input(format!(
                    "{name} is larger than the limit of {} cells",
                    grouped(MAX_CELLS as u64)
                )));
            }
            cells.resize(names.len(), "".into());
            visit(rows, line, &cells);
            rows += 1;
        }
        let remark =
            short.map(|(line, _)| format!("{name}:{line}: the text from here on is not a row, and is left out"));
        Ok((rows, remark.into_iter().collect()))
    }

    /// A column's own cells decide, then those of the other columns, then the separator.
    fn decimal_mark(&self, at: usize, profiles: &[Profile]) -> Result<DecimalMark> {
        let vote = |voters: &[Profile]| {
            let (points, commas) = voters.iter().fold((0, 0), |sum, p| (sum.0 + p.only_point, sum.1 + p.only_comma));
            (points != commas).then_some(if points > commas { DecimalMark::Point } else { DecimalMark::Comma })
        };
        let own = self.decimal.or_else(|| vote(&profiles[at..=at]));
        let (None, Some((line, cell))) = (own, &profiles[at].ambiguous) else {
            return Ok(own.unwrap_or(DecimalMark::Point));
        };
        match (vote(profiles), self.layout.separator, cell.contains(',')) {
            (Some(mark), ..) => Ok(mark),
            (None, b',', _) | (None, _, false) => Ok(DecimalMark::Point),
            (None, b';', true) => Ok(DecimalMark::Comma),
            (None, _, true) => {
                Err(Error::input(format!("{}:{line}: the comma in `{cell}` may mark decimals or thousands", self.name))
                    .with_help("say which mark the decimals have: --decimal comma or --decimal point"))
            }
        }
    }
}

/// Turns `\r\n` and `\r` into `\n`. The flag says that the last byte was `\r`.
struct LineFeeds<R>(R, bool);

impl<R: Read> Read for LineFeeds<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        loop {
            let length = self.0.read(buffer)?;
            if !self.1 && !buffer[..length].contains(&b'\r') {
                return Ok(length);
            }
            let mut kept = 0;
            for at in 0..length {
                let byte = buffer[at];
                if !(std::mem::replace(&mut self.1, byte == b'\r') && byte == b'\n') {
                    buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                    kept += 1;
                }
            }
            if kept > 0 || length == 0 {
                return Ok(kept);
            }
        }
    }
}

/// What the first pass learns of a column.
#[derive(Default)]
struct Profile {
    /// Its distinct cells, until there are more than a byte can number.
    distinct: FxHashSet<String>,
    only_point: usize,
    only_comma: usize,
    has_text: bool,
    /// The first cell that is a different number under each decimal mark, with its line.
    ambiguous: Option<(u64, String)>,
}

impl Profile {
    const FEW: usize = 256;

    fn see(&mut self, cell: &str, line: u64) {
        if self.distinct.len() <= Self::FEW {
            if self.distinct.contains(cell) {
                return;
            }
            self.distinct.insert(cell.to_owned());
        }
        let point = number::read(cell, DecimalMark::Point);
        // Once a column has shown its mark, the slower reading of cells that agree tells nothing new.
        let settled = point != Cell::Text && self.only_point > self.only_comma + Self::FEW;
        let comma = if settled || !cell.contains(['.', ',']) { point } else { number::read(cell, DecimalMark::Comma) };
        match (point, comma) {
            (Cell::Text, Cell::Text) => self.has_text = true,
            (_, Cell::Text) => self.only_point += 1,
            (Cell::Text, _) => self.only_comma += 1,
            _ if point != comma && self.ambiguous.is_none() => self.ambiguous = Some((line, cell.to_owned())),
            _ => {}
        }
    }

    fn is_blank(&self) -> bool {
        self.distinct.iter().all(String::is_empty)
    }

    fn is_all_distinct(&self, rows: usize) -> bool {
        self.distinct.len() == rows.min(Self::FEW + 1)
    }

    fn is_many_numbers(&self, mark: DecimalMark) -> bool {
        let misfits = if mark == DecimalMark::Point { self.only_comma } else { self.only_point };
        self.distinct.len() > Self::FEW && !self.has_text && misfits == 0
    }

    /// The distinct texts themselves are not counted, since the first pass does not learn how many there are.
    fn cell_bytes(&self, mark: DecimalMark) -> u64 {
        match self.distinct.len() {
            _ if self.is_many_numbers(mark) => 8,
            ..=Self::FEW => 1,
            _ => 5,
        }
    }

    fn store(&self, mark: DecimalMark, rows: usize) -> Store {
        if self.is_many_numbers(mark) {
            Store::Numbers(Vec::with_capacity(rows))
        } else {
            Store::Levels(Coder { narrow: Vec::with_capacity(rows), ..Coder::default() })
        }
    }
}

enum Store {
    Levels(Coder),
    Numbers(Vec<f64>),
}

impl Store {
    fn push(&mut self, cell: &str, mark: DecimalMark) {
        match self {
            Self::Levels(coder) => coder.push(cell),
            Self::Numbers(numbers) => {
                numbers.push(if let Cell::Number(number) = number::read(cell, mark) { number } else { f64::NAN });
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Table> {
        Table::parse(&Source::new("t", text), &ReadOptions::default())
    }

    #[test]
    fn every_way_to_save_a_table_gives_the_same_cells() {
        for text in [
            "size,kind\n1.5,a b\n,c\n2000,a b\n",
            "\u{feff}size;kind\r\n1,5;a b\r\nNA;c\r\n2.000;a b",
            "Readings of May\n\nsize\tkind\n1,5\ta b\n\t\n?\tc\n2000\ta b\n\nTaken by the north gauge\n",
            "Readings,\n,\nsize,kind,\n\"1,5\",\"a b\",\n,c,\n2000,a b,\n",
            "sep=;\nsize;kind\n1.5;a b\n;c\nsize;kind\n2e3;a b\n",
            "| size | kind |\n|---|---|\n| 1.5 | a b |\n| | c |\n| 2,000 | a b |\n",
            "# gauge 7\nsize   kind\n 1.5  \"a b\"\n  NA  c\n2000  \"a b\"\n",
            ",size,kind\n0,1.5,a b\n1,,c\n2,2000,a b\n",
            "size,kind\nmm,\n1.5,a b\n,c\n2000,a b\n",
        ] {
            let table = parse(text).unwrap_or_else(|error| panic!("{text}: {error}"));
            let [size, kind] = table.columns.as_slice() else { panic!("{text}: {table:?}") };
            assert_eq!((size.name.as_str(), kind.name.as_str(), table.rows()), ("size", "kind", 3), "{text}");
            assert_eq!([0, 1, 2].map(|row| size.number(row)), [Some(1.5), None, Some(2000.0)], "{text}");
            assert_eq!([0, 1, 2].map(|row| kind.text(row)), ["a b", "c", "a b"], "{text}");
        }
    }

    #[test]
    fn a_first_row_is_not_taken_for_a_header() {
        let table = parse("1,2,yes\n3,4,no\n5,6,yes\n").unwrap();
        assert_eq!((table.rows(), table.columns[2].name.as_str()), (3, "column3"));
    }

    #[test]
    fn a_lone_column_keeps_its_decimal_commas() {
        assert_eq!(parse("size\n1,5\n2,25\n").unwrap().columns[0].number(1), Some(2.25));
    }

    #[test]
    fn faults_name_their_line() {
        let fault = |text: &str| parse(text).unwrap_err().to_string();
        assert!(fault("a,b,c\n1,2,3\n\n1,2\n4,5,6\n").starts_with("t:4: this row has 2 cells"));
        assert!(fault("a,b\n1,2\n1,2,3\n4,5\n").starts_with("t:3: this row has 3 cells"));
        assert!(fault("a\tb\n1,234\t1\n").starts_with("t:2: the comma in `1,234`"));
        assert!(fault("a,a\n1,2\n").contains("two columns named `a`"));
        assert_eq!((fault("a,b\n"), fault("\n")), ("t has no rows".to_owned(), "t is empty".to_owned()));
        assert_eq!(parse("a,b\n\"x\ny\",1\n\nz,2").unwrap().place(1), "t:5");
    }

    #[test]
    fn a_long_file_is_streamed_to_the_same_cells() {
        let rows = 250_000;
        let text: String = (0..rows).map(|row| format!("{row}.25,name{},{}\r\n", row % 300, row % 7)).collect();
        let file = tempfile::NamedTempFile::new().unwrap();
        assert!(text.len() > HEAD_BYTES);
        std::fs::write(file.path(), format!("\u{feff}a,b,c\r\n{text}")).unwrap();
        let table = Table::read(file.path(), &ReadOptions::default()).unwrap();
        assert_eq!((table.rows(), table.columns[0].number(rows - 1)), (rows, Some(249_999.25)));
        assert_eq!((table.columns[1].text(299), table.columns[2].number(13)), ("name299".into(), Some(6.0)));
        assert!(table.place(rows - 1).ends_with(":250001"));
    }
}
