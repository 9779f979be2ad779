//! The two tables that meet in the middle: the values that the search has, and those that would finish a rule.

use hashbrown::HashTable;

use crate::random::mix;

#[derive(Clone, Copy, Debug)]
pub struct Entry<Origin> {
    pub key: u64,
    pub bits: f32,
    pub origin: Origin,
}

/// One entry for each key, the first that came, in order of arrival.
pub struct Table<Origin> {
    pub entries: Vec<Entry<Origin>>,
    by_key: HashTable<u32>,
    capacity: usize,
}

impl<Origin> Table<Origin> {
    pub fn new(capacity: usize) -> Self {
        Self { entries: Vec::new(), by_key: HashTable::new(), capacity }
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    pub fn is_full(&self) -> bool {
        self.entries.len() >= self.capacity
    }

    #[inline(always)]
    pub fn get(&self, key: u64) -> Option<&Entry<Origin>> {
        self.by_key.find(mix(key), |&at| self.entries[at as usize].key == key).map(|&at| &self.entries[at as usize])
    }

    pub fn add(&mut self, entry: Entry<Origin>) {
        if !self.is_full() && self.get(entry.key).is_none() {
            self.entries.push(entry);
            if self.by_key.len() == self.by_key.capacity() {
                // Growing by itself, the table would read the entries in the order of their hashes, and miss the cache.
                self.by_key = HashTable::with_capacity(self.entries.len());
            }
            for (at, entry) in self.entries.iter().enumerate().skip(self.by_key.len()) {
                self.by_key.insert_unique(mix(entry.key), at as u32, |&at| mix(self.entries[at as usize].key));
            }
        }
    }
}
