//! The options that overrule the table reader's guesses.

use std::path::Path;

use encoding_rs::Encoding;

use crate::cli::console::Console;
use crate::error::Result;
use crate::input::table::{DateOrder, DecimalMark, ReadOptions, Table};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Reading the table")]
pub struct TableOptions {
    /// The character between cells, or `tab` or `space` [default: found from the file]
    #[arg(long, value_name = "CHARACTER", value_parser = separator)]
    separator: Option<u8>,

    /// The mark before decimals [default: found from the file]
    #[arg(long, value_name = "MARK")]
    decimal: Option<DecimalMark>,

    /// The first row names the columns, even if it looks like data
    #[arg(long, conflicts_with = "no_header")]
    header: bool,

    /// The first row is data; the columns are named column1, column2, …
    #[arg(long)]
    no_header: bool,

    /// What comes first in a date such as 01/02/2024 [default: found from the file]
    #[arg(long, value_name = "ORDER")]
    dates: Option<DateOrder>,

    /// The encoding of a file that is neither UTF-8 nor UTF-16, such as latin2 [default: windows-1252]
    #[arg(long, value_name = "NAME", value_parser = crate::input::encoding, help_heading = None::<&str>)]
    pub encoding: Option<&'static Encoding>,

    /// The sheet of a workbook [default: the first that is not empty]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
}

impl TableOptions {
    pub fn read(&self, path: &Path, console: &Console) -> Result<Table> {
        let header = (self.header || self.no_header).then_some(self.header);
        let Self { separator, decimal, dates, encoding, .. } = *self;
        let table =
            Table::read(path, &ReadOptions { separator, decimal, header, dates, encoding, sheet: self.sheet.clone() })?;
        table.notes.iter().for_each(|note| console.note(format_args!("note: {note}")));
        Ok(table)
    }
}

fn separator(text: &str) -> std::result::Result<u8, String> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        &[byte] if !matches!(byte, b'"' | b'\n' | b'\r') => Ok(byte),
        _ => Err("expected one ASCII character, such as `;`, or `tab` or `space`".to_owned()),
    }
}
