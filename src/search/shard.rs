//! Dealing out the items of a round.

/// One of `count` equal parts of the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub index: u64,
    pub count: u64,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    pub fn has(self, item: u64) -> bool {
        item % self.count == self.index
    }
}
