//! Finding a table's separator, title and header from its first lines, and cutting it into records.

use std::io::Read;

use super::cell::Cell;
use super::number::is_number;
use super::{DecimalMark, ReadOptions, date, number};

/// In the order in which they win a tie: a decimal comma can split the lines of any of the others evenly.
const SEPARATORS: [u8; 5] = *b"\t;|, ";
const SAMPLED_RECORDS: usize = 200;

#[derive(Clone, Debug)]
pub struct Layout {
    pub separator: u8,
    pub quote: u8,
    /// Records before the first row: those of the title, and the header.
    pub skipped: usize,
    /// A name for each column; empty where the header has none, or there is no header.
    pub names: Vec<String>,
    pub has_header: bool,
    /// Whether the record under the header gives units, and is skipped with it.
    pub has_units: bool,
}

/// The records of a text with their cells trimmed.
pub struct Records<R> {
    reader: csv::Reader<R>,
    record: csv::StringRecord,
    separator: u8,
}

impl<R: Read> Records<R> {
    pub fn new(text: R, separator: u8, quote: u8) -> Self {
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(separator).quote(quote).has_headers(false).flexible(true);
        Self { reader: builder.from_reader(text), record: csv::StringRecord::new(), separator }
    }

    /// Moves to the next record, and says whether there is one.
    pub fn advance(&mut self) -> csv::Result<bool> {
        self.reader.read_record(&mut self.record)
    }

    pub fn is_blank(&self) -> bool {
        self.cells().all(|cell| cell.is_empty() || is_ruling(cell))
    }

    /// One more than the number of line feeds read so far.
    pub fn line(&self) -> u64 {
        self.reader.position().line()
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        // Columns that are lined up with spaces have any number of them between.
        self.record.iter().filter(|field| self.separator != b' ' || !field.is_empty()).map(trimmed)
    }
}

/// After `, ` a quote is not where the CSV reader looks for it, so it is taken off here.
fn trimmed(cell: &str) -> &str {
    let bare = cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\x1a'));
    let quoted = bare.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    quoted.filter(|_| cell.starts_with(' ')).unwrap_or(bare)
}

/// A line under a header, as in Markdown.
fn is_ruling(cell: &str) -> bool {
    cell.len() >= 3 && cell.bytes().all(|byte| matches!(byte, b'-' | b':' | b'=' | b'+'))
}

fn is_comment(record: &[String]) -> bool {
    record[0].starts_with('#') || record[0].starts_with("//") || record[0].starts_with("sep=")
}

impl Layout {
    /// `None` for a text with no records.
    pub fn of(head: &str, options: &ReadOptions) -> Option<Self> {
        let quote = likeliest_quote(head);
        let declared = head.strip_prefix("sep=").and_then(|rest| rest.bytes().next());
        let separator = options.separator.or(declared).unwrap_or_else(|| likeliest_separator(head, quote));
        let records = sample(head, separator, quote);
        let width = usual(records.iter().filter(|record| !is_comment(record)).map(Vec::len))
            .or(usual(records.iter().map(Vec::len)))?;
        let start = first_record(&records, width);
        let has_header = options.header.unwrap_or_else(|| is_header(&records[start], &records[start + 1..]));
        let mut names = if has_header { records[start].clone() } else { Vec::new() };
        if separator == b' ' && names.len() == width + 1 && names[0] == "#" {
            names.remove(0);
        } else if let Some(name) = names.first().and_then(|name| name.strip_prefix("# ")) {
            names[0] = name.to_owned();
        }
        // R leaves the name of its column of row names out.
        if has_header
            && names.len() + 1 == width
            && records[start + 1..].iter().all(|row| row.get(width - 1).is_some_and(|last| !last.is_empty()))
        {
            let mut firsts: Vec<&String> = records[start + 1..].iter().map(|row| &row[0]).collect();
            firsts.sort_unstable();
            if firsts.windows(2).all(|pair| pair[0] != pair[1]) {
                names.insert(0, String::new());
            }
        }
        if !has_header {
            names.resize(width, String::new());
        }
        let has_units =
            has_header && records[start + 1..].split_first().is_some_and(|(first, rows)| is_units(first, rows));
        Some(Self {
            separator,
            quote,
            skipped: start + usize::from(has_header) + usize::from(has_units),
            names,
            has_header,
            has_units,
        })
    }
}

/// The first records that are not blank.
fn sample(head: &str, separator: u8, quote: u8) -> Vec<Vec<String>> {
    let (mut records, mut sample) = (Records::new(head.as_bytes(), separator, quote), Vec::new());
    while sample.len() < SAMPLED_RECORDS && records.advance().unwrap_or(false) {
        sample.extend((!records.is_blank()).then(|| records.cells().map(str::to_owned).collect()));
    }
    sample
}

/// Apostrophes are quotes where there are no others, and on every line they pair up around whole cells.
fn likeliest_quote(head: &str) -> u8 {
    let is_edge = |byte: Option<&u8>| byte.is_none_or(|byte| SEPARATORS.contains(byte));
    let pairs_up = |line: &str| {
        let parts: Vec<&[u8]> = line.split('\'').map(str::as_bytes).collect();
        let is_outside =
            |at: usize| (at == 0 || is_edge(parts[at].first())) && (at + 1 == parts.len() || is_edge(parts[at].last()));
        parts.len() % 2 == 1 && (0..parts.len()).step_by(2).all(is_outside)
    };
    let lines = || head.lines().take(SAMPLED_RECORDS);
    let quoting = lines().filter(|line| line.contains('\'')).count();
    if quoting * 2 > lines().count() && !head.contains('"') && lines().all(pairs_up) { b'\'' } else { b'"' }
}

/// The commonest value, and the greatest of those.
fn usual(values: impl Iterator<Item = usize>) -> Option<usize> {
    let mut values: Vec<usize> = values.collect();
    values.sort_unstable();
    values.chunk_by(|a, b| a == b).max_by_key(|run| run.len()).map(|run| run[0])
}

/// The separator that cuts the most records into the same number of cells.
fn likeliest_separator(head: &str, quote: u8) -> u8 {
    let evenness = |separator: u8| {
        let records = sample(head, separator, quote);
        let width = usual(records.iter().map(Vec::len)).filter(|&width| width > 1)?;
        let even = || records.iter().filter(|record| record.len() == width);
        // A lone column of numbers with decimal commas, or of phrases, has a header that does not split.
        let lone = records[0].len() == 1
            && matches!(separator, b',' | b' ')
            && width == 2
            && !is_header(even().next()?, &records[2.min(records.len())..])
            && !is_comment(&records[0]);
        let are_dates =
            separator == b' ' && records[0].len() == 1 && even().all(|record| date::is_date(&record.join(" ")));
        (!lone && !are_dates).then(|| even().count() * if separator == b' ' { 1 } else { 2 })
    };
    let scored = SEPARATORS.iter().rev().filter_map(|&separator| Some((evenness(separator)?, separator)));
    let lone_column = || if head.lines().next().is_some_and(|line| line.contains(',')) { b',' } else { b'\t' };
    scored.max_by_key(|&(evenness, _)| evenness).map_or_else(lone_column, |(_, separator)| separator)
}

/// Skips the title: records at the top with fewer cells filled than the rows have, and comments.
fn first_record(records: &[Vec<String>], width: usize) -> usize {
    let filled = |record: &[String]| record.iter().filter(|cell| !cell.is_empty()).count();
    let usually_filled = usual(records.iter().map(|record| filled(record))).unwrap_or(width);
    let is_title = |at: usize| {
        let (record, rest) = (&records[at], &records[at + 1..]);
        let Some(next) = rest.first() else { return false };
        let header_follows = || {
            rest.iter().take(8).enumerate().any(|(i, later)| {
                later.len() >= width
                    && filled(later) > filled(record)
                    && is_header(later, &rest[i + 1..])
                    && has_numbers(&rest[i + 1..])
                    && !has_numbers(&rest[i..=i])
            })
        };
        if is_comment(record) {
            return is_comment(next)
                || !(width..=width + 1).contains(&record.len())
                || (!has_numbers(&rest[..1]) && has_numbers(rest));
        }
        let sparse = filled(record) * 2 <= usually_filled && (filled(record) == 1 || record.len() < width);
        let is_unnamed_index = record.len() == width && record[0].is_empty() && width == 2;
        (sparse && !is_unnamed_index && !has_numbers(&records[at..=at]))
            || (record.len() != width && next.len() == width && !has_numbers(&rest[..1]) && has_numbers(rest))
            || (filled(record) + 1 < usually_filled && header_follows())
    };
    (0..records.len()).find(|&at| !is_title(at)).unwrap_or(0)
}

/// A record of units has no number, has a unit or a dash over most columns of numbers, and repeats no cell of a row.
fn is_units(record: &[String], rows: &[Vec<String>]) -> bool {
    let below = |at: usize| rows.iter().filter_map(move |row| row.get(at));
    let is_unit = |cell: &str| cell == "-" || number::read(cell, DecimalMark::Point) == Cell::Text;
    let over_numbers = || {
        record.iter().enumerate().filter(|&(at, _)| below(at).filter(|cell| is_number(cell)).count() * 2 > rows.len())
    };
    let is_new =
        |(at, cell): (usize, &String)| cell.is_empty() || !(is_number(cell) || below(at).any(|other| other == cell));
    record.iter().enumerate().all(is_new)
        && over_numbers().filter(|(_, cell)| is_unit(cell)).count() * 2 > over_numbers().count()
}

fn has_numbers(records: &[Vec<String>]) -> bool {
    records.iter().flatten().any(|cell| is_number(cell))
}

/// A record is a row, not a header, when each of its cells is a number, is missing, or comes again in its column.
/// So it is when its numbers are like those below them, since a column of names never repeats.
fn is_header(record: &[String], rows: &[Vec<String>]) -> bool {
    let counts_up = record.len() > 3 && record.iter().enumerate().all(|(at, cell)| *cell == at.to_string());
    let is_name = |(at, cell): (usize, &String)| {
        // Files that were joined end to end repeat their header.
        let below = || rows.iter().filter(|row| *row != record).filter_map(move |row| row.get(at));
        !is_number(cell)
            && number::read(cell, DecimalMark::Point) != Cell::Missing
            && (!below().any(|other| other == cell)
                || below().filter(|other| is_number(other)).count() * 2 > rows.len())
    };
    counts_up || (record.iter().enumerate().any(is_name) && !has_usual_numbers(record, rows))
}

/// Whether `record` has a number or a gap over each column of numbers, and these are no series such as 2019, 2020.
fn has_usual_numbers(record: &[String], rows: &[Vec<String>]) -> bool {
    let value = |cell: &str| match (number::read(cell, DecimalMark::Point), number::read(cell, DecimalMark::Comma)) {
        (Cell::Number(value), _) | (_, Cell::Number(value)) => Some(value),
        _ => None,
    };
    let (mut own, mut usual) = (Vec::new(), 0);
    for (at, cell) in record.iter().enumerate() {
        let below: Vec<f64> = rows.iter().filter_map(|row| value(row.get(at)?)).collect();
        let (least, most) = below.iter().fold((f64::MAX, f64::MIN), |(least, most), &x| (x.min(least), x.max(most)));
        match value(cell) {
            _ if below.len() * 2 <= rows.len() => {}
            Some(value) => {
                own.push(value);
                usual += usize::from((2.0 * least - most..=2.0 * most - least).contains(&value));
            }
            None if number::read(cell, DecimalMark::Point) == Cell::Text => return false,
            None => {}
        }
    }
    let steps: Vec<f64> = own.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let is_series = steps == [1.0] || (steps.len() > 1 && steps[0] > 0.0 && steps.iter().all(|&step| step == steps[0]));
    usual * 2 > own.len() && !is_series
}
