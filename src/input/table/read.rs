//! Reading a table in two passes: one to learn what each column holds, and one to store it compactly.

use std::io::Read;
use std::path::Path;

use super::cell::Cell;
use super::layout::{Layout, Records};
use super::options::ReadOptions;
use super::profile::{Mark, Profile, Store};
use super::stream::{LineFeeds, OpenQuote, QuoteCheck};
use super::{Column, DecimalMark, Table, formats, number};
use crate::error::{Error, Result};
use crate::input::{Source, display_name, open, read_bytes};
use crate::memory::check_room;
use crate::report::{counted, grouped};

const MAX_BYTES: u64 = 2 << 30;
const MAX_CELLS: usize = 250_000_000;
const MAX_COLUMNS: usize = 100_000;
/// The layout is judged from this much of the text. A longer file is streamed, if it is UTF-8.
const HEAD_BYTES: usize = 4 << 20;

/// The bytes that a fit or a prediction takes for each row, beside the cells.
const WORK_FOR_A_ROW: u64 = 16;

impl Table {
    /// Reads `path`, or standard input for `-`.
    pub fn read(path: &Path, options: &ReadOptions) -> Result<Self> {
        let name = display_name(path);
        if let Some(head) = streamable_head(path)?.filter(|_| options.encoding.is_none()) {
            let open = || Ok(open(path)? as Box<dyn Read>);
            let reader = Reader::new(&head, options, &open)?;
            match reader.table() {
                Err(_) if reader.needs_decoding.get() => {}
                table => return table,
            }
        }
        let bytes = read_bytes(path, MAX_BYTES)?;
        let (mut table, note) = if formats::is_workbook(&bytes) {
            let (source, note) = formats::sheet(&name, &bytes, options.sheet.as_deref())?;
            (Self::parse(&source, &ReadOptions { separator: Some(b','), ..options.of_plain_numbers() })?, note)
        } else {
            let source = Source::decode_as(name, bytes, options.encoding)?;
            (Self::parse(&source, options)?, source.note())
        };
        table.notes.splice(..0, note);
        Ok(table)
    }

    pub fn parse(source: &Source, options: &ReadOptions) -> Result<Self> {
        if formats::is_arff(&source.text) {
            let options = ReadOptions { separator: Some(b','), header: Some(true), ..options.of_plain_numbers() };
            return Self::parse(&formats::arff(source)?, &options);
        }
        Reader::new(source, options, &|| Ok(Box::new(source.text.as_bytes())))?.table()
    }
}

/// The first whole lines of a long file, if it begins as a table in UTF-8 does.
fn streamable_head(path: &Path) -> Result<Option<Source>> {
    if !(HEAD_BYTES as u64..=MAX_BYTES).contains(&path.metadata().map_or(0, |found| found.len())) {
        return Ok(None);
    }
    let mut head = Vec::new();
    open(path)?.take(HEAD_BYTES as u64).read_to_end(&mut head).map_err(|cause| Error::file("read", path, &cause))?;
    head.truncate(head.iter().rposition(|&byte| byte == b'\n').unwrap_or(0));
    let text = String::from_utf8(head).ok().filter(|text| !text.is_empty() && !text.contains('\0'));
    Ok(text.filter(|text| !formats::is_arff(text)).map(|text| Source::new(display_name(path), text)))
}

type Opener<'a> = &'a dyn Fn() -> Result<Box<dyn Read + 'a>>;

struct Reader<'a> {
    name: &'a str,
    open: Opener<'a>,
    layout: Layout,
    options: &'a ReadOptions,
    /// Whether a stream has turned out not to be UTF-8.
    needs_decoding: std::cell::Cell<bool>,
}

impl<'a> Reader<'a> {
    fn new(head: &'a Source, options: &'a ReadOptions, open: Opener<'a>) -> Result<Self> {
        let name = head.name.as_str();
        let layout = Layout::of(&head.text[..head.text.floor_char_boundary(HEAD_BYTES)], options);
        let layout = layout.ok_or_else(|| Error::input(format!("{name} is empty")))?;
        if layout.names.len() > MAX_COLUMNS {
            return Err(Error::input(format!(
                "{name} is wider than the limit of {} columns",
                grouped(MAX_COLUMNS as u64)
            )));
        }
        Ok(Self { name, open, layout, options, needs_decoding: false.into() })
    }

    fn table(&self) -> Result<Table> {
        let width = self.layout.names.len();
        let mut profiles: Vec<Profile> = (0..width).map(|_| Profile::default()).collect();
        let mut lines: Vec<(usize, u64)> = Vec::new();
        let (rows, mut notes) = self.each_row(|row, line, cells| {
            if lines.last().is_none_or(|&(first, at)| at + (row - first) as u64 != line) {
                lines.push((row, line));
            }
            profiles.iter_mut().zip(cells).for_each(|(profile, cell)| profile.see(cell, line));
        })?;

        let usual = vote(&profiles);
        let marks = profiles.iter().map(|seen| self.decimal_mark(seen, usual)).collect::<Result<Vec<_>>>()?;
        let for_a_row: u64 = profiles.iter().zip(&marks).map(|(seen, &mark)| seen.cell_bytes(mark)).sum();
        check_room(rows as u64 * (for_a_row + WORK_FOR_A_ROW), self.name)?;
        let mut stores: Vec<Store> = profiles.iter().zip(&marks).map(|(seen, &mark)| seen.store(mark, rows)).collect();
        self.each_row(|_, _, cells| {
            stores.iter_mut().zip(&marks).zip(cells).for_each(|((store, &mark), cell)| store.push(cell, mark.decimal));
        })?;

        let mut columns = Vec::new();
        for (at, store) in stores.into_iter().enumerate() {
            let name = &self.layout.names[at];
            let is_row_number = self.layout.has_header && at == 0 && width > 2 && profiles[0].is_all_distinct(rows);
            if name.is_empty() && (profiles[at].is_blank() || is_row_number) {
                continue;
            }
            let name = if name.is_empty() { format!("column{}", at + 1) } else { name.clone() };
            let mut column = match store {
                Store::Levels(coder) => coder.finish(name, marks[at].decimal, self.options.dates),
                Store::Numbers(numbers) => Column::of_numbers(name, numbers),
            };
            column.is_in_doubt |= marks[at].is_in_doubt;
            column.notation = column.notation.or(profiles[at].notation(marks[at]));
            columns.push(column);
        }
        if self.layout.has_header && self.layout.names.iter().any(|name| number::is_number(name)) {
            notes.push(format!(
                "{}: the first row is taken for a header, though it has numbers; see --no-header",
                self.name
            ));
        }
        if !self.layout.has_header && self.layout.skipped > 0 {
            let skipped = counted(self.layout.skipped as u64, "line");
            notes.push(format!("{}: left out {skipped} at the top, as a title or comments", self.name));
        }
        if self.layout.has_units {
            notes.push(format!("{}: the row under the header is taken for units, and is left out", self.name));
        }
        if !self.layout.has_header {
            notes.push(format!("{} has no header, so its columns are named column1, column2, …", self.name));
        }
        let mut table = Table { notes, lines, has_header: self.layout.has_header, ..Table::new(self.name, columns)? };
        if table.ends_with_totals() {
            table.notes.push(format!(
                "{}: this row holds the sums of those above, and is read as any other",
                table.place(rows - 1)
            ));
        }
        Ok(table)
    }

    /// Calls `visit` with each row's index, line and cells. Returns the number of rows, and notes on what was left out.
    fn each_row(&self, mut visit: impl FnMut(usize, u64, &[&str])) -> Result<(usize, Vec<String>)> {
        let (name, names) = (self.name, &self.layout.names);
        // With a line feed after every record, the reader's count of them gives each record's line.
        let (text, Layout { separator, quote, .. }) =
            (LineFeeds((self.open)()?.chain(&b"\n"[..]), false), &self.layout);
        let mut records = Records::new(QuoteCheck::new(text, *separator, *quote), *separator, *quote);
        // How many records among the rows are not rows, and the line of the first; and the line of the next record.
        let (mut passed_over, mut next_line) = ((0, 0), 0);
        let mut pass_over = |count: u64, line: u64| {
            passed_over = (passed_over.0 + count, if passed_over.0 == 0 { line } else { passed_over.1 });
        };
        let (mut seen, mut rows, mut short): (usize, usize, Option<(u64, usize)>) = (0, 0, None);
        let ragged = |line: u64, cells: usize| {
            let found = counted(cells as u64, "cell");
            Error::input(format!(
                "{name}:{line}: this row has {found}, and the table has {}",
                counted(names.len() as u64, "column")
            ))
            .with_help("put quotes around a cell that holds the separator, or name the separator with --separator")
        };
        while records.advance().map_err(|cause| self.fault(&cause))? {
            let mut cells: Vec<&str> = records.cells().collect();
            let breaks: usize = cells.iter().map(|cell| cell.bytes().filter(|&byte| byte == b'\n').count()).sum();
            let line = records.line().saturating_sub(1 + breaks as u64).max(1);
            let expected = std::mem::replace(&mut next_line, records.line());
            if seen < self.layout.skipped {
                seen += usize::from(!records.is_blank());
                continue;
            }
            // In a lone column, an empty line may be meant as a missing value, and `""` is one.
            if names.len() == 1 && line > expected && expected > 0 {
                pass_over(line - expected, expected);
            }
            if records.is_blank() && !(names.len() == 1 && cells.len() == 1) {
                let is_ruling = rows == 0 && cells.iter().any(|cell| !cell.is_empty());
                pass_over(u64::from(cells.len() > 1 && !is_ruling), line);
                continue;
            }
            let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
            let is_comment = cells[0].starts_with('#') && cells.len() != names.len();
            if is_comment || (self.layout.has_header && cells.len() == names.len() && cells.iter().eq(names)) {
                pass_over(1, line);
                continue;
            }
            let is_prose = filled == 1 && breaks == 0 && number::read(cells[0], DecimalMark::Point) == Cell::Text;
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
            cells.resize(names.len(), "");
            visit(rows, line, &cells);
            rows += 1;
        }
        let remark =
            short.map(|(line, _)| format!("{name}:{line}: the text from here on is not a row, and is left out"));
        let passed_over = (passed_over.0 > 0).then(|| {
            let (count, line) = (counted(passed_over.0, "row"), passed_over.1);
            format!("{name}:{line}: left out {count} from here, as empty, a comment or the header again")
        });
        Ok((rows, passed_over.into_iter().chain(remark).collect()))
    }

    fn fault(&self, cause: &csv::Error) -> Error {
        self.needs_decoding.set(matches!(cause.kind(), csv::ErrorKind::Utf8 { .. }));
        let inner = if let csv::ErrorKind::Io(cause) = cause.kind() { cause.get_ref() } else { None };
        match inner.and_then(|inner| inner.downcast_ref::<OpenQuote>()) {
            Some(open) => Error::input(format!("{}:{}: {open}", self.name, open.line))
                .with_help("close it; a quote that is part of a quoted cell is written twice"),
            None => Error::input(format!("cannot read {}: {cause}", self.name)),
        }
    }

    /// A column's own cells decide, then those of the other columns, then the separator.
    fn decimal_mark(&self, seen: &Profile, usual: Option<DecimalMark>) -> Result<Mark> {
        let known = self.options.decimal.or_else(|| vote(std::slice::from_ref(seen))).or(usual);
        let (None, Some((line, cell))) = (known, &seen.ambiguous) else {
            return Ok(Mark { decimal: known.unwrap_or(DecimalMark::Point), is_in_doubt: false });
        };
        match (self.layout.separator, cell.contains(',')) {
            (b',', _) | (_, false) => Ok(Mark { decimal: DecimalMark::Point, is_in_doubt: true }),
            (b';', true) => Ok(Mark { decimal: DecimalMark::Comma, is_in_doubt: true }),
            (_, true) => {
                Err(Error::input(format!("{}:{line}: the comma in `{cell}` may mark decimals or thousands", self.name))
                    .with_help("say which mark the decimals have: --decimal comma or --decimal point"))
            }
        }
    }
}

/// The mark that more of the cells need.
fn vote(voters: &[Profile]) -> Option<DecimalMark> {
    let (points, commas) =
        voters.iter().fold((0, 0), |sum, voter| (sum.0 + voter.only_point, sum.1 + voter.only_comma));
    (points != commas).then_some(if points > commas { DecimalMark::Point } else { DecimalMark::Comma })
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
            "'size','kind'\n1.5,'a b'\n,'c'\n2000,'a b'\n",
            "% gauges\n@RELATION g\n@attribute size real\n@attribute 'kind' {'a b',c}\n@data\n1.5, 'a b'\n?,c\n2000,\"a b\"\n",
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
        assert_eq!(parse("K7 0.3 lo\nB2 0.1 lo\nX9 0.8 hi\nC4 0.6 hi\n").unwrap().rows(), 4);
        for header in ["place,2019,2020", "place,900,70"] {
            assert_eq!(parse(&format!("{header}\nK7,3,4\nB2,1,5\nX9,8,6\n")).unwrap().columns[0].name, "place");
        }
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
