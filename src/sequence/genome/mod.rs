//! Rules in a form that is quick to vary and to evaluate: one flat tree, over 64-bit integers.
//!
//! Whatever a genome seems to give, only the exact evaluator decides, on the rule that it `convert`s to.

mod convert;
mod functions;
mod lanes;
mod mutate;
mod prune;
#[cfg(test)]
mod tests;
mod tree;

pub use functions::{MISSING, choose, count_known, stirling2};
pub use lanes::Lanes;
pub use mutate::{MOST_NODES, Parents, offspring, seeds};
pub use prune::prune;
pub use tree::{Entries, Genome, Id, Node};
