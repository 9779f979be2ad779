//! What decides the course of a search, apart from its target and its budget.

use serde::{Deserialize, Serialize};

use super::algebra::Shape;
use super::enumerate::Features;
use super::library::Choice;
use super::target::Target;
use crate::error::{Error, Result};
use crate::evolve::{self, Breeding, Engine, OpSet};
use crate::lang::toten::Program;
use crate::number::Number;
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
    /// Algebra first, then `grow` and the library; for a preset, `evolution` before both
    #[default]
    Auto,
    /// Enumeration and evolution, with no algebra and no library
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
    /// The number that the terms are known to be reduced by.
    pub modulus: Option<u64>,
    /// The only kind and size of rule that is wanted.
    pub shape: Option<Shape>,
    pub library: Choice,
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
            modulus: None,
            shape: None,
            library: Choice::default(),
        }
    }

    /// Whether no program search can help: one shape of rule is wanted, or toten cannot print even the first term.
    pub fn is_for_algebra_alone(&self, target: &Target) -> bool {
        self.shape.is_some() || target.terms.is_empty()
    }

    /// Refuses what contradicts the rest, or the terms.
    pub fn check(&self, target: &Target) -> Result<()> {
        if self.strategy != Strategy::Auto && (self.shape.is_some() || self.modulus.is_some()) {
            return Err(Error::usage("--shape and --mod steer algebra, which only --strategy auto uses"));
        }
        let Some(modulus) = self.modulus else { return Ok(()) };
        let is_residue =
            |term: &Number| term.small().and_then(|term| u64::try_from(term).ok()).is_some_and(|term| term < modulus);
        match target.given.iter().position(|term| !is_residue(term)) {
            Some(place) => {
                let index = target.offset + place as i64;
                Err(Error::input(format!("{}: a({index}) is no remainder modulo {modulus}", target.name))
                    .with_help(format!("with --mod, the terms lie between 0 and {}", modulus - 1)))
            }
            None => Ok(()),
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
            "the terms": target.map(Target::narrow_fingerprint),
            "--strategy": self.strategy,
            "--ops": self.ops.iter().collect::<Vec<_>>(),
            "--fuel": self.fuel,
            "--islands": self.islands,
            "--start": starts,
            "--memory": self.memory,
        });
        self.breeding.unusual().for_each(|(name, value)| problem[name] = value);
        self.modulus.iter().for_each(|&modulus| problem["--mod"] = modulus.into());
        self.shape.iter().for_each(|shape| problem["--shape"] = shape.to_string().into());
        self.library.describe(&mut problem);
        problem
    }
}
