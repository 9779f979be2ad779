//! The results of a long computation that is the same in every run, kept in the user's cache folder so that a resumed
//! search reads them back.
//!
//! The file is a run of records: a length, a checksum, and a value. The checksum also covers the computation's key and
//! the record's place. So two runs may write at once, and whatever is missing or damaged is only computed again.

use std::fs::{self, File};
use std::io::{BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::cache;

/// The default keeps nothing.
#[derive(Default)]
pub struct Memo {
    file: Option<BufReader<File>>,
    folder: PathBuf,
    key: u32,
    /// Where the next record starts.
    place: u64,
    has_missed: bool,
}

impl Memo {
    /// `key` names all that the computation depends on, besides the build.
    pub fn open(path: &Path, key: &str) -> Self {
        let folder = path.with_file_name("");
        let _ = fs::create_dir_all(&folder);
        let file = File::options().read(true).write(true).create(true).truncate(false).open(path);
        Self { file: file.ok().map(BufReader::new), folder, key: cache::key(key), place: 0, has_missed: false }
    }

    /// What `work` gives for each of the `items`, on all threads.
    pub fn map<I: Sync, T: Serialize + DeserializeOwned + Send>(
        &mut self,
        items: &[I],
        work: impl Fn(&I) -> T + Sync,
    ) -> Vec<T> {
        if let Some(known) = self.read(items.len()) {
            return known;
        }
        let results: Vec<T> = items.par_iter().with_max_len(1).map(&work).collect();
        self.write(results)
    }

    fn checksum(&self, place: u64, body: &[u8]) -> u32 {
        crc32fast::hash(body) ^ crc32fast::hash(&place.to_le_bytes()) ^ self.key
    }

    fn read<T: DeserializeOwned + Send>(&mut self, count: usize) -> Option<Vec<T>> {
        let (file, mut place) = (self.file.as_mut().filter(|_| !self.has_missed)?, self.place);
        self.has_missed = true;
        let mut next = || {
            let (mut head, mut body) = ([[0; 4]; 2], Vec::new());
            file.read_exact(head.as_flattened_mut()).ok()?;
            let [length, checksum] = head.map(u32::from_le_bytes);
            body.try_reserve_exact(length as usize).ok()?;
            file.take(length.into()).read_to_end(&mut body).ok()?;
            let start = place;
            place += (size_of_val(&head) + body.len()) as u64;
            Some((start, checksum, body))
        };
        let records: Vec<_> = (0..count).map(|_| next()).collect::<Option<_>>()?;
        let decode = |(start, checksum, body): (u64, u32, Vec<u8>)| {
            (self.checksum(start, &body) == checksum).then(|| postcard::from_bytes(&body).ok())?
        };
        let values = records.into_par_iter().map(decode).collect::<Option<_>>()?;
        (self.place, self.has_missed) = (place, false);
        Some(values)
    }

    fn write<T: Serialize + Send>(&mut self, mut values: Vec<T>) -> Vec<T> {
        let Some(mut file) = self.file.as_ref().map(BufReader::get_ref) else { return values };
        let encode = |value: &mut T| postcard::to_stdvec(value).expect("a memo holds plain data");
        let mut bytes = Vec::new();
        for body in values.par_iter_mut().map(encode).collect::<Vec<_>>() {
            let head = [body.len() as u32, self.checksum(self.place + bytes.len() as u64, &body)];
            bytes.extend(head.map(u32::to_le_bytes).as_flattened());
            bytes.extend(body);
        }
        if !cache::has_room(&self.folder, self.place + bytes.len() as u64) {
            self.file = None;
            return values;
        }
        // The start is written only over another computation's records.
        let cleared = if self.place == 0 { file.set_len(0) } else { Ok(()) };
        if cleared.and_then(|()| file.seek(SeekFrom::Start(self.place))).and_then(|_| file.write_all(&bytes)).is_err() {
            // On a full disk the checkpoint needs the room more.
            let _ = file.set_len(0);
            self.file = None;
        }
        self.place += bytes.len() as u64;
        values
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;

    #[test]
    fn only_what_is_missing_damaged_or_of_another_key_is_computed() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("cache/memo");
        let computed = |key: &str, steps: u64| {
            let (mut memo, count) = (Memo::open(&path, key), AtomicUsize::new(0));
            for step in 0..steps {
                let square = |&n: &u64| (count.fetch_add(1, Ordering::Relaxed), n * n).1;
                assert_eq!(memo.map(&[step, step + 100], square), [step.pow(2), (step + 100).pow(2)]);
            }
            count.into_inner()
        };
        assert_eq!([computed("a", 3), computed("a", 5), computed("a", 5)], [6, 4, 0]);
        let mut bytes = fs::read(&path).unwrap();
        fs::write(&path, &bytes[..bytes.len() - 1]).unwrap();
        assert_eq!([computed("a", 5), computed("a", 5)], [2, 0]);
        bytes[2 * 19 + 8] ^= 1;
        fs::write(&path, bytes).unwrap();
        assert_eq!([computed("a", 5), computed("a", 5), computed("b", 5), computed("b", 5)], [6, 0, 10, 0]);
    }
}
