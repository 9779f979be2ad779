//! What a family reads, and where it puts what it makes.

use super::functions::{Fresh, Functions, Recipe};
use super::pools::{Pools, Shelf};
use super::walks::Selection;
use crate::sequence::enumerate::Features;
use crate::sequence::enumerate::row::Row;
use crate::sequence::rule::{Node, Op, Test};

/// A function's values at 0 are too often an accident to tell it from another.
const FIRST_TELLING_LANE: usize = 1;

/// The bank as a family sees it.
pub struct View<'a> {
    pub functions: &'a Functions,
    pub pools: &'a Pools,
    pub ops: &'a [Op],
    pub features: Features,
    /// Writes out the function with this id.
    pub node: &'a dyn Fn(usize) -> Node,
}

/// What is done with the functions that a family makes.
pub enum Use<'a> {
    /// Collect the new ones for the bank.
    Store,
    /// Keep only the ones that a target is interested in.
    Match(&'a (dyn Fn(&Row) -> bool + Sync)),
    /// Write out the one with this recipe.
    Recall(Recipe),
}

/// A candidate for a pool other than the functions.
pub enum Nominee {
    /// With a hash of where it is zero, if that makes it a guard.
    Body(Shelf, Node, Option<u64>),
    Range(Selection),
    Orbit(Test, Node, Node),
}

pub struct Sink<'a> {
    functions: &'a Functions,
    purpose: Use<'a>,
    /// The recipe of the next function.
    pub recipe: Recipe,
    /// The chance of the tuple in hand.
    pub weight: f32,
    pub fresh: Vec<Fresh>,
    /// Functions that the bank already has, and how they were reached this time.
    pub repeats: Vec<(u32, f32, Recipe)>,
    pub nominees: Vec<(u64, f32, Nominee)>,
    pub recalled: Option<Node>,
    pub evaluations: u64,
}

impl<'a> Sink<'a> {
    pub fn new(functions: &'a Functions, purpose: Use<'a>) -> Self {
        let (fresh, repeats, nominees) = Default::default();
        Self {
            functions,
            purpose,
            recipe: Recipe::default(),
            weight: 0.0,
            fresh,
            repeats,
            nominees,
            recalled: None,
            evaluations: 0,
        }
    }

    /// Offers a function, `likelihood` times as likely as its tuple. `node` is called only when it is recalled, so that
    /// the bank holds a few bytes of recipe for each function, not a tree.
    #[inline(always)]
    pub fn function(&mut self, row: &Row, likelihood: f32, node: impl FnOnce() -> Node) {
        let (recipe, weight) = (self.recipe, self.weight * likelihood);
        self.recipe.variant += 1;
        self.evaluations += 1;
        match self.purpose {
            Use::Recall(wanted) if wanted == recipe => self.recalled = Some(node()),
            Use::Recall(_) => {}
            _ if row.0[3..7].iter().any(|value| value.is_nan()) => {}
            Use::Match(wanted) if wanted(row) => {
                let behaviour = row.hash_from(FIRST_TELLING_LANE);
                if self.functions.find(behaviour).is_none() {
                    self.fresh.push(Fresh { row: *row, behaviour, recipe, weight });
                }
            }
            Use::Match(_) => {}
            Use::Store => {
                let behaviour = row.hash_from(FIRST_TELLING_LANE);
                match self.functions.find(behaviour) {
                    Some(known) => self.repeats.push((known, weight, recipe)),
                    None => self.fresh.push(Fresh { row: *row, behaviour, recipe, weight }),
                }
            }
        }
    }

    pub fn nominate(&mut self, behaviour: u64, likelihood: f32, nominee: Nominee) {
        self.nominees.push((behaviour, self.weight * likelihood, nominee));
    }
}
