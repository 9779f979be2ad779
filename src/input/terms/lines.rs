//! Streaming the lines of a file that may be compressed, in another encoding than UTF-8, or both.

use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use encoding_rs::{Decoder, Encoding, UTF_16BE, UTF_16LE};
use flate2::read::MultiGzDecoder;

use super::sequence::MAX_BYTES;
use crate::error::{Error, Result};
use crate::input::{display_name, open};

type Stream = Box<dyn Read + Send>;

const BUFFER: usize = 1 << 16;

/// The first two bytes of `stream`, and a stream that still starts with them.
fn peek(mut stream: Stream) -> io::Result<(Vec<u8>, Stream)> {
    let mut head = Vec::new();
    stream.by_ref().take(2).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(stream))))
}

/// Opens `path`, undoing gzip whatever the file is called.
pub(super) fn open_unzipped(path: &Path) -> Result<Stream> {
    let (head, stream) = peek(open(path)?).map_err(|cause| read_error(&display_name(path), &cause))?;
    Ok(if head == [0x1f, 0x8b] { Box::new(MultiGzDecoder::new(stream)) } else { stream })
}

pub(super) fn read_error(name: &str, cause: &io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::UnexpectedEof | io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => {
            Error::input(format!("{name} is a gzip file that is cut short or damaged")).with_help("download it again")
        }
        _ => Error::file("read", Path::new(name), cause),
    }
}

/// Reads another encoding as UTF-8.
struct Transcoder {
    inner: BufReader<Stream>,
    decoder: Decoder,
}

impl Read for Transcoder {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let bytes = self.inner.fill_buf()?;
            if bytes.is_empty() {
                return Ok(0);
            }
            let (_, taken, written, _) = self.decoder.decode_to_utf8(bytes, out, false);
            self.inner.consume(taken);
            if written > 0 {
                return Ok(written);
            }
        }
    }
}

/// Lines ended by LF, CRLF or CR.
pub(super) struct Lines {
    pub name: String,
    /// Of the line last read, from 1.
    pub number: usize,
    reader: BufReader<Stream>,
    line: Vec<u8>,
    after_return: bool,
}

impl Lines {
    pub fn open(path: &Path, named: Option<&'static Encoding>) -> Result<Self> {
        let name = display_name(path);
        let (head, mut stream) = peek(open_unzipped(path)?).map_err(|cause| read_error(&name, &cause))?;
        let encoding = match head[..] {
            [0xff, 0xfe] | [1..=0xff, 0] => Some(UTF_16LE),
            [0xfe, 0xff] | [0, 1..=0xff] => Some(UTF_16BE),
            _ => named,
        };
        if let Some(encoding) = encoding {
            stream = Box::new(Transcoder { inner: BufReader::new(stream), decoder: encoding.new_decoder() });
        }
        let reader = BufReader::with_capacity(BUFFER, stream);
        Ok(Self { name, number: 0, reader, line: Vec::new(), after_return: false })
    }

    /// The line last read, without its ending or a byte-order mark.
    pub fn current(&self) -> &[u8] {
        self.line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.line)
    }

    /// Reads the next line, or returns `false` at the end. Nothing can be read after an error.
    pub fn advance(&mut self) -> Result<bool> {
        self.line.clear();
        self.number += 1;
        loop {
            let bytes = self.reader.fill_buf().map_err(|cause| read_error(&self.name, &cause))?;
            if bytes.is_empty() {
                return Ok(!self.line.is_empty());
            }
            if std::mem::take(&mut self.after_return) && bytes[0] == b'\n' {
                self.reader.consume(1);
                continue;
            }
            let end = bytes.iter().position(|byte| matches!(byte, b'\n' | b'\r' | 0));
            let (length, ending) = (end.unwrap_or(bytes.len()), end.map(|end| bytes[end]));
            let (name, number) = (&self.name, self.number);
            if ending == Some(0) {
                return Err(Error::input(format!("{name} is not text: line {number} holds a zero byte")));
            }
            if (self.line.len() + length) as u64 > MAX_BYTES {
                let limit = MAX_BYTES >> 20;
                return Err(Error::input(format!("{name}: line {number} is longer than the limit of {limit} MiB")));
            }
            self.line.extend_from_slice(&bytes[..length]);
            self.reader.consume(length + usize::from(ending.is_some()));
            if ending.is_some() {
                self.after_return = ending == Some(b'\r');
                return Ok(true);
            }
        }
    }
}
