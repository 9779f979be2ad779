//! What the bytes of a table pass through on their way to the CSV reader.

use std::io::{self, Read};

/// Turns `\r\n` and `\r` into `\n`. The flag says that the last byte was `\r`.
pub struct LineFeeds<R>(pub R, pub bool);

impl<R: Read> Read for LineFeeds<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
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

/// Fails at a quote that is left open. The CSV reader would make one cell of all the rows up to the next quote.
pub struct QuoteCheck<R> {
    text: R,
    separator: u8,
    quote: u8,
    place: Place,
    line: u64,
    /// The line of the quote that began this cell.
    opened: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    CellStart,
    Bare,
    Quoted,
    AfterQuote,
}

#[derive(Debug)]
pub struct OpenQuote {
    pub line: u64,
}

impl std::fmt::Display for OpenQuote {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("the quote that begins a cell on this line is not closed")
    }
}

impl std::error::Error for OpenQuote {}

impl<R> QuoteCheck<R> {
    pub fn new(text: R, separator: u8, quote: u8) -> Self {
        Self { text, separator, quote, place: Place::CellStart, line: 1, opened: 1 }
    }
}

impl<R: Read> Read for QuoteCheck<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.text.read(buffer)?;
        for &byte in &buffer[..length] {
            self.place = match self.place {
                Place::Quoted if byte == self.quote => Place::AfterQuote,
                Place::Quoted => Place::Quoted,
                _ if byte == self.separator || byte == b'\n' => Place::CellStart,
                Place::CellStart if byte == self.quote => {
                    self.opened = self.line;
                    Place::Quoted
                }
                Place::AfterQuote if byte == self.quote => Place::Quoted,
                // Within one line, as in `"big" pump`, no row is lost.
                Place::AfterQuote if self.line > self.opened && byte != b' ' => {
                    return Err(io::Error::other(OpenQuote { line: self.opened }));
                }
                _ => Place::Bare,
            };
            self.line += u64::from(byte == b'\n');
        }
        if length == 0 && self.place == Place::Quoted {
            return Err(io::Error::other(OpenQuote { line: self.opened }));
        }
        Ok(length)
    }
}
