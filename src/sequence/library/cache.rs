//! A library's tables, kept on disk so that only the first search pays for them.
//!
//! Nothing depends on the file: it may be missing, damaged or unwritable, and every rule is checked exactly anyway.

use std::path::PathBuf;

use super::entries::Library;
use super::table::Table;
use crate::report::file;
use crate::search::{Abandoned, Clock, cache};

pub struct Cache {
    path: Option<PathBuf>,
    key: u32,
}

impl Cache {
    /// A file holds one library's tables at a time.
    pub fn new(name: &str, checksum: u32) -> Self {
        Self { path: cache::path(name), key: cache::key(&checksum.to_string()) }
    }

    #[cfg(test)]
    pub fn at(path: PathBuf, key: u32) -> Self {
        Self { path: Some(path), key }
    }

    /// Makes the tables that the file lacks. Those that are done are kept, should the time run out.
    pub fn tabulate(&self, library: &Library, clock: &Clock) -> Result<(), Abandoned> {
        let count = || library.ids().filter(|&id| library.known_table(id).is_some()).count();
        if count() < library.ids().len() {
            let tables = library.ids().zip(self.read().unwrap_or_default());
            tables.for_each(|(id, table)| table.into_iter().for_each(|table| library.set_table(id, table)));
        }
        let (before, done) = (count(), library.tabulate(clock));
        if count() > before {
            self.write(library);
        }
        done
    }

    fn checksum(&self, body: &[u8]) -> [u8; 4] {
        (crc32fast::hash(body) ^ self.key).to_le_bytes()
    }

    pub fn read(&self) -> Option<Vec<Option<Table>>> {
        let bytes = std::fs::read(self.path.as_ref()?).ok()?;
        let (checksum, body) = bytes.split_first_chunk()?;
        postcard::from_bytes(Some(body).filter(|body| self.checksum(body) == *checksum)?).ok()
    }

    fn write(&self, library: &Library) -> Option<()> {
        let path = self.path.as_ref()?;
        std::fs::create_dir_all(path.parent()?).ok()?;
        let body = postcard::to_stdvec(&library.ids().map(|id| library.known_table(id)).collect::<Vec<_>>()).ok()?;
        let parts = [&self.checksum(&body)[..], &body];
        cache::has_room(path.parent()?, parts.iter().map(|part| part.len() as u64).sum()).then_some(())?;
        file::write_with(path, |out| parts.iter().try_for_each(|part| out.write_all(part))).ok()
    }
}
