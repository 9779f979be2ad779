//! Reading a file or standard input, and decoding it whatever saved it.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};
use crate::memory::check_room;

/// Decoded text with the name that errors call it by. Every line ends in `\n` alone.
#[derive(Clone, Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
    /// Whether the bytes were neither UTF-8 nor UTF-16, and were taken for Windows-1252.
    is_guessed: bool,
}

impl Source {
    /// Text that is already in memory, such as an argument.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        let mut text = text.into();
        let marks = text.len() - text.trim_start_matches('\u{feff}').len();
        text.drain(..marks);
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        // DOS tools end a file with Ctrl-Z.
        text.truncate(text.trim_end_matches('\x1a').len());
        Self { name: name.into(), text, is_guessed: false }
    }

    /// Reads `path`, or standard input for `-`, and refuses more than `max_bytes`.
    pub fn read(path: &Path, max_bytes: u64) -> Result<Self> {
        Self::decode(display_name(path), read_bytes(path, max_bytes)?)
    }

    /// Takes UTF-8 and UTF-16, with or without a byte-order mark, and anything else as Windows-1252.
    pub fn decode(name: impl Into<String>, bytes: Vec<u8>) -> Result<Self> {
        Self::decode_as(name, bytes, None)
    }

    /// The same, in the encoding that a person has `named`. A byte-order mark overrules it.
    pub fn decode_as(name: impl Into<String>, bytes: Vec<u8>, named: Option<&'static Encoding>) -> Result<Self> {
        let name = name.into();
        // Decoding and changing the line endings each make a copy, and most readers then take about as much.
        check_room(2 * bytes.len() as u64, &name)?;
        let (text, encoding, is_damaged) = named.unwrap_or_else(|| likely_encoding(&bytes)).decode(&bytes);
        if is_damaged && named.is_some() {
            let line = text.split('\u{fffd}').next().unwrap_or("").matches('\n').count() + 1;
            return Err(Error::input(format!("{name}:{line}: this line is not {}", encoding.name())));
        }
        if let Some(at) = text.find('\0') {
            let line = text[..at].matches('\n').count() + 1;
            return Err(Error::input(format!("{name} is not text: line {line} holds a zero byte")));
        }
        Ok(Self { is_guessed: named.is_none() && encoding == WINDOWS_1252, ..Self::new(name, text) })
    }

    /// What a person should know of how the bytes were read.
    pub fn note(&self) -> Option<String> {
        self.is_guessed.then(|| guessed_encoding(&self.name))
    }

    /// Where `part`, which must be a slice of this text, lies in it.
    pub fn span_of(&self, part: &str) -> std::ops::Range<usize> {
        let start = (part.as_ptr() as usize).wrapping_sub(self.text.as_ptr() as usize);
        assert!(start <= self.text.len(), "a span is taken only of a slice of its own source");
        start..start + part.len()
    }
}

pub(super) fn guessed_encoding(name: &str) -> String {
    format!("{name} is not UTF-8, and is read as Windows-1252; --encoding names another")
}

/// UTF-16 without a mark shows itself by a zero in every other byte, since our inputs are mostly ASCII.
fn likely_encoding(bytes: &[u8]) -> &'static Encoding {
    let head = &bytes[..bytes.len().min(512)];
    let zeros = |parity: usize| head.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (0, odd) if odd * 4 > head.len() => UTF_16LE,
        (even, 0) if even * 4 > head.len() => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// The value of `--encoding`.
pub fn encoding(label: &str) -> std::result::Result<&'static Encoding, String> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or_else(|| "expected the name of an encoding, such as latin2, windows-1251 or shift_jis".to_owned())
}

/// What messages call `path`.
pub fn display_name(path: &Path) -> String {
    if path == Path::new("-") { "<stdin>".to_owned() } else { path.display().to_string() }
}

/// Opens `path`, or standard input for `-`, to be streamed.
pub fn open(path: &Path) -> Result<Box<dyn Read + Send>> {
    if path == Path::new("-") {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(File::open(path).map_err(|cause| Error::file("read", path, &cause))?))
}

/// Reads all of `path`, or of standard input for `-`, and refuses more than `max_bytes`.
pub fn read_bytes(path: &Path, max_bytes: u64) -> Result<Vec<u8>> {
    let name = display_name(path);
    let too_large = || Error::input(format!("{name} is larger than the limit of {} MiB", max_bytes >> 20));
    let known_size = path.metadata().map_or(0, |metadata| metadata.len());
    if known_size > max_bytes {
        return Err(too_large());
    }
    check_room(known_size, &name)?;
    let mut bytes = Vec::with_capacity(known_size as usize);
    let read = open(path)?.take(max_bytes + 1).read_to_end(&mut bytes);
    read.map_err(|cause| Error::file("read", Path::new(&name), &cause))?;
    if bytes.len() as u64 > max_bytes { Err(too_large()) } else { Ok(bytes) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_and_line_ending_gives_the_same_text() {
        let little = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
        let big = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>();
        let saved = [
            "\u{feff}café\r\n2\r\n".into(),
            b"caf\xe9\r2\r\x1a".to_vec(),
            little("\u{feff}café\n2\n"),
            little("café\r\n2\r\n"),
            big("\u{feff}café\n2\n"),
            big("café\n2\n"),
        ];
        for bytes in saved {
            assert_eq!(Source::decode("f", bytes).unwrap().text, "café\n2\n");
        }
    }

    #[test]
    fn binary_data_is_refused() {
        let error = Source::decode("f", b"a\nbcdefgh\0\0".to_vec()).unwrap_err();
        assert_eq!(error.to_string(), "f is not text: line 2 holds a zero byte");
    }
}
