//! Workbooks and ARFF files. Each is turned into CSV with its rows on the same lines, and then read as any table is.

use std::io::Cursor;

use calamine::{Data, Reader};

use crate::error::{Error, Result};
use crate::input::{Source, suggest};

/// A ZIP archive, as `.xlsx` and `.ods` are, or the container of `.xls`.
pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0")
}

/// The `wanted` sheet, or else the first that holds anything; and a note if there are others.
pub fn sheet(name: &str, bytes: &[u8], wanted: Option<&str>) -> Result<(Source, Option<String>)> {
    let damaged = |cause: calamine::Error| {
        Error::input(format!("{name} is an archive or a document, but no workbook that can be read: {cause}"))
    };
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(damaged)?;
    let sheets = workbook.sheet_names();
    if let Some(wanted) = wanted.filter(|wanted| !sheets.iter().any(|sheet| sheet == wanted)) {
        let help = suggest(wanted, sheets.iter().map(String::as_str));
        return Err(Error::input(format!("{name} has no sheet `{wanted}`")).with_help(help));
    }
    for sheet in sheets.iter().filter(|&sheet| wanted.is_none_or(|wanted| wanted == sheet)) {
        let range = workbook.worksheet_range(sheet).map_err(damaged)?;
        let Some((first_row, _)) = range.start() else { continue };
        let mut csv = "\n".repeat(first_row as usize);
        for row in range.rows() {
            csv += &(row.iter().map(|cell| quoted(&spelled(cell))).collect::<Vec<_>>().join(",") + "\n");
        }
        let note = (wanted.is_none() && sheets.len() > 1)
            .then(|| format!("of the {} sheets of {name}, `{sheet}` is read; --sheet names another", sheets.len()));
        return Ok((Source::new(name, csv), note));
    }
    Err(Error::input(format!("{name} is empty")))
}

fn spelled(cell: &Data) -> String {
    match cell {
        Data::DateTime(moment) if moment.is_datetime() && moment.as_f64() >= 1.0 => match moment.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, 0) => format!("{year:04}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, milli) => {
                format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}")
            }
        },
        // A duration or a time of day, in days.
        Data::DateTime(span) => span.as_f64().to_string(),
        Data::Bool(truth) => truth.to_string().to_uppercase(),
        _ => cell.to_string(),
    }
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

pub fn is_arff(text: &str) -> bool {
    let first = text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('%'));
    first.is_some_and(|line| after(line, "@relation").is_some_and(|rest| rest.starts_with([' ', '\t'])))
}

/// Weka's format. Its attributes' names become a header, on the line of `@data`.
pub fn arff(source: &Source) -> Result<Source> {
    let (mut csv, mut names, mut is_data) = (String::new(), Vec::new(), false);
    for (line, number) in source.text.lines().map(str::trim).zip(1..) {
        if is_data && line.starts_with('{') {
            return Err(Error::input(format!("{}:{number}: sparse ARFF is not read", source.name))
                .with_help("save the table with a value in every cell"));
        } else if is_data && !line.is_empty() && !line.starts_with('%') {
            let mut rest = Some(line);
            let cells = std::iter::from_fn(|| {
                let (cell, later) = arff_word(rest?, &[',']);
                rest = later;
                Some(quoted(&cell))
            });
            csv += &cells.collect::<Vec<_>>().join(",");
        } else if let Some(declared) = after(line, "@attribute") {
            names.push(quoted(&arff_word(declared, &[' ', '\t', '{']).0));
        } else if after(line, "@data").is_some() {
            (csv, is_data) = (csv + &names.join(","), true);
        }
        csv.push('\n');
    }
    Ok(Source::new(&source.name, csv))
}

fn after<'a>(line: &'a str, keyword: &str) -> Option<&'a str> {
    line.split_at_checked(keyword.len()).filter(|(start, _)| start.eq_ignore_ascii_case(keyword)).map(|parts| parts.1)
}

/// A word that may have quotes and backslashes, and what follows the one of the `ends` that ends it.
fn arff_word<'a>(text: &'a str, ends: &[char]) -> (String, Option<&'a str>) {
    let (mut word, mut quote, mut chars) = (String::new(), None, text.trim_start().chars());
    while let Some(c) = chars.next() {
        match (c, quote) {
            ('\\', Some(_)) => word.extend(chars.next()),
            ('\'' | '"', None) if word.is_empty() => quote = Some(c),
            (_, Some(open)) if c == open => quote = None,
            (_, None) if ends.contains(&c) => return (word, Some(chars.as_str())),
            _ => word.push(c),
        }
    }
    (word, None)
}
