//! A checkpoint that only grows, for a batch: after the usual two lines comes a line for each finished item.
//!
//! Such a line is a checksum in hexadecimal, a space, and JSON. A kill can tear only the last, which is then dropped.

use std::fs::File;
use std::io::{BufRead, BufReader, Seek, SeekFrom, Write};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Checkpoint;
use crate::error::{Error, Result};

pub struct Journal {
    checkpoint: Checkpoint,
    file: BufReader<File>,
    /// Where the last whole line that has been read or written ends.
    end: u64,
    lines: usize,
}

impl Journal {
    pub fn open(checkpoint: Checkpoint) -> Result<Self> {
        let path = checkpoint.path();
        if !path.exists() {
            checkpoint.save(&())?;
        }
        let file =
            File::options().read(true).write(true).open(path).map_err(|cause| Error::file("open", path, &cause))?;
        let mut journal = Self { checkpoint, file: BufReader::new(file), end: 0, lines: 0 };
        for _ in 0..2 {
            journal.next_line()?.ok_or_else(|| journal.refusal("is damaged: it is cut short"))?;
        }
        Ok(journal)
    }

    /// The next item that an earlier run finished.
    pub fn next_entry<Entry: DeserializeOwned>(&mut self) -> Result<Option<Entry>> {
        let Some(line) = self.next_line()? else { return Ok(None) };
        let body = line.get(9..).unwrap_or_default().trim_ascii_end();
        let entry = serde_json::from_slice(body).ok().filter(|_| line.starts_with(label(body).as_bytes()));
        entry
            .map(Some)
            .ok_or_else(|| self.refusal(&format!("is damaged: line {} does not match its checksum", self.lines)))
    }

    /// Adds an item, once [`next_entry`](Self::next_entry) has given all the earlier ones.
    pub fn append(&mut self, entry: &impl Serialize) -> Result<()> {
        let body = serde_json::to_vec(entry).expect("an entry is plain data");
        let (line, file) = ([label(&body).as_bytes(), &body, b"\n"].concat(), self.file.get_mut());
        let written = file
            .set_len(self.end)
            .and_then(|()| file.seek(SeekFrom::Start(self.end)))
            .and_then(|_| file.write_all(&line));
        self.end += line.len() as u64;
        written.map_err(|cause| Error::file("write", self.checkpoint.path(), &cause))
    }

    pub fn refusal(&self, reason: &str) -> Error {
        self.checkpoint.refusal(reason)
    }

    fn next_line(&mut self) -> Result<Option<Vec<u8>>> {
        let mut line = Vec::new();
        self.file.read_until(b'\n', &mut line).map_err(|cause| Error::file("read", self.checkpoint.path(), &cause))?;
        if !line.ends_with(b"\n") {
            return Ok(None);
        }
        (self.end, self.lines) = (self.end + line.len() as u64, self.lines + 1);
        Ok(Some(line))
    }
}

fn label(body: &[u8]) -> String {
    format!("{:08x} ", crc32fast::hash(body))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_torn_last_line_is_dropped_and_an_altered_one_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("run");
        let open = || Journal::open(Checkpoint::open(&path, "evolve", serde_json::json!({}), None).unwrap()).unwrap();
        let all =
            |journal: &mut Journal| std::iter::from_fn(|| journal.next_entry::<u32>().unwrap()).collect::<Vec<_>>();
        let mut journal = open();
        [777_777, 88].iter().for_each(|entry| journal.append(entry).unwrap());
        drop(journal);
        let whole = std::fs::read_to_string(&path).unwrap();
        std::fs::write(&path, &whole[..whole.len() - 2]).unwrap();

        let mut journal = open();
        assert_eq!(all(&mut journal), [777_777]);
        journal.append(&9).unwrap();
        drop(journal);
        assert_eq!(all(&mut open()), [777_777, 9]);

        std::fs::write(&path, whole.replace(" 777777", " 777778")).unwrap();
        assert!(open().next_entry::<u32>().unwrap_err().to_string().contains("line 3 does not match"));
    }
}
