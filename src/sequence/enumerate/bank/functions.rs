//! Every distinct function found so far, as its row and a recipe.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::sequence::enumerate::agenda::Ranks;
use crate::sequence::enumerate::row::Row;

/// Rows are kept in pages, so that growing never holds two copies.
const PAGE: usize = 1 << 12;

/// Which family made a function, from which tuple, and as which of its variants.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Recipe {
    pub family: u8,
    pub variant: u8,
    pub ranks: [u32; 3],
}

impl Recipe {
    /// The family, and the walk or the part that it started from.
    pub fn source(self) -> (u8, u32) {
        (self.family, self.ranks[0])
    }

    pub fn new(family: usize, ranks: Ranks) -> Self {
        Self { family: family as u8, variant: 0, ranks: ranks.map(|rank| rank as u32) }
    }
}

/// A function never changes once it is here, so every target sees the same bank however far it has grown since.
#[derive(Default)]
pub struct Functions {
    pages: Vec<Vec<Row>>,
    recipes: Vec<Recipe>,
    /// Split in two, a key aligns to 4 bytes and an entry takes 12, not 16.
    by_behaviour: FxHashMap<[u32; 2], u32>,
}

fn key(behaviour: u64) -> [u32; 2] {
    [behaviour as u32, (behaviour >> 32) as u32]
}

impl Functions {
    /// Memory for each function, with its share of a target's index.
    pub const BYTES_EACH: u64 = 420;

    pub fn len(&self) -> usize {
        self.recipes.len()
    }

    #[inline(always)]
    pub fn row(&self, id: usize) -> &Row {
        &self.pages[id / PAGE][id % PAGE]
    }

    pub fn recipe(&self, id: usize) -> Recipe {
        self.recipes[id]
    }

    #[inline(always)]
    pub fn find(&self, behaviour: u64) -> Option<u32> {
        self.by_behaviour.get(&key(behaviour)).copied()
    }

    /// The id of the function that behaves so, which is added if it is new.
    pub fn add(&mut self, fresh: &Fresh) -> usize {
        let next = self.len();
        let id = *self.by_behaviour.entry(key(fresh.behaviour)).or_insert(next as u32) as usize;
        if id == next {
            if next.is_multiple_of(PAGE) {
                self.pages.push(Vec::with_capacity(PAGE));
            }
            self.pages[next / PAGE].push(fresh.row);
            self.recipes.push(fresh.recipe);
        }
        id
    }
}

#[derive(Serialize, Deserialize)]
pub struct Fresh {
    pub row: Row,
    pub behaviour: u64,
    pub recipe: Recipe,
    pub weight: f32,
}
