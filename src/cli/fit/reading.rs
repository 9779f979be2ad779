//! The options that overrule the table reader's guesses.

use std::path::Path;

use super::super::Console;
use crate::error::Result;
use crate::input::table::{DecimalMark, ReadOptions, Table};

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
}

impl TableOptions {
    pub fn read(&self, path: &Path, console: &Console) -> Result<Table> {
        let header = (self.header || self.no_header).then_some(self.header);
        let table = Table::read(path, &ReadOptions { separator: self.separator, decimal: self.decimal, header })?;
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
