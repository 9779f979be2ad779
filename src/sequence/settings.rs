//! What decides the course of a search, apart from its target and its budget.

use serde::{Deserialize, Serialize};

use super::{Engine, Features, OpSet, Target};
use crate::evolve::{self, Breeding};
use crate::lang::toten::Program;
use crate::search::DEFAULT_ISLANDS;

pub const DEFAULT_MEMORY: u64 = 1_000_000_000;

pub fn default_fuel(terms: usize) -> u64 {
    (1000 * terms as u64).max(10_000_000)
}

/// Which parts search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Strategy {
    /// Algebra first, then `grow`; for a preset, `evolution` before both
    #[default]
    Auto,
    /// Enumeration and evolution, with no algebra
    Grow,
    /// The original genetic algorithm, as a baseline
    Classic,
    /// A population of flat programs, and nothing else
    Evolution,
}

impl Strategy {
    /// Whether no other search takes part.
    pub(crate) fn is_one_population(self) -> bool {
        matches!(self, Self::Classic | Self::Evolution)
    }
}

#[derive(Clone, Debug)]
pub struct Settings {
    pub strategy: Strategy,
    pub engine: Engine,
    pub ops: OpSet,
    pub fuel: Option<u64>,
    pub islands: usize,
    pub seed: u64,
    pub starts: Vec<Program>,
    pub predict: usize,
    /// In bytes.
    pub memory: u64,
    pub features: Features,
    pub breeding: Breeding,
}

impl Settings {
    pub fn new(seed: u64) -> Self {
        Self {
            strategy: Strategy::Auto,
            engine: Engine::Auto,
            ops: OpSet::ALL,
            fuel: None,
            islands: DEFAULT_ISLANDS,
            seed,
            starts: Vec::new(),
            predict: 10,
            memory: DEFAULT_MEMORY,
            features: Features::default(),
            breeding: Breeding::default(),
        }
    }

    /// What the populations and the minimiser go by.
    pub fn evolving(&self) -> evolve::Settings {
        let Self { engine, ops, fuel, islands, seed, .. } = *self;
        evolve::Settings {
            engine,
            ops,
            fuel,
            islands,
            seed,
            starts: self.starts.clone(),
            breeding: self.breeding.clone(),
        }
    }

    /// The fuel within which a program must print `terms` terms.
    pub fn fuel_for(&self, terms: usize) -> u64 {
        self.fuel.unwrap_or_else(|| default_fuel(terms))
    }

    /// What a checkpoint is tied to. A batch has no one `target`.
    pub fn problem(&self, target: Option<&Target>) -> serde_json::Value {
        let starts: Vec<u32> = self.starts.iter().map(|start| crc32fast::hash(start.to_string().as_bytes())).collect();
        let mut problem = serde_json::json!({
            "--batch": target.is_none(),
            "the terms": target.map(Target::fingerprint),
            "--strategy": self.strategy,
            "--ops": self.ops.iter().collect::<Vec<_>>(),
            "--fuel": self.fuel,
            "--islands": self.islands,
            "--start": starts,
            "--memory": self.memory,
        });
        self.breeding.unusual().for_each(|(name, value)| problem[name] = value);
        problem
    }
}
