//! The result of a search for a function.

use serde::{Deserialize, Serialize};

use crate::evolve::Ancestor;
use crate::search::StopReason;

/// It serialises as the JSON of `totc evolve --cases --json`, which has the fields of a sequence's answer too.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Answer {
    pub target: String,
    /// Whether the program is right on every row that the search was given.
    pub solved: bool,
    pub program: String,
    pub instructions: usize,
    /// The names of the columns. The inputs start in variables 0 upward.
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    /// How many rows the search was given; and the same, by the name that it has for a sequence.
    pub rows: usize,
    pub terms: usize,
    pub matched: usize,
    /// How many distinct rows are left over after those that it takes to single out the program.
    pub confirmed: usize,
    /// How many rows were held out, on how many it is right, and how many repeat the inputs of a row that was given.
    pub unseen: usize,
    pub unseen_matched: usize,
    pub unseen_repeats: usize,
    /// A function has no next terms, so these three are empty.
    pub next: Vec<i64>,
    pub stops: Option<()>,
    pub rivals: Vec<()>,
    pub found_by: String,
    pub formula: Option<String>,
    pub pseudocode: String,
    pub lineage: Vec<Ancestor>,
    pub end: StopReason,
    pub rounds: u64,
    pub evaluations: u64,
    pub jit_compiled: u64,
    pub seconds: f64,
    pub seed: u64,
}
