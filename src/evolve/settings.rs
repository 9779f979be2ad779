//! What decides the course of an evolution, apart from its fitness and its budget.

use serde::Serialize;

use super::{Engine, OpSet};
use crate::input::values::{Parsed, probability, within};
use crate::lang::toten::Program;
use crate::search::DEFAULT_ISLANDS;

#[derive(Clone, Debug)]
pub struct Settings {
    pub engine: Engine,
    pub ops: OpSet,
    /// Each fitness has a default of its own.
    pub fuel: Option<u64>,
    pub islands: usize,
    pub seed: u64,
    pub starts: Vec<Program>,
    pub breeding: Breeding,
}

impl Settings {
    pub fn new(seed: u64) -> Self {
        let (engine, ops, fuel, starts, breeding) = Default::default();
        Self { engine, ops, fuel, islands: DEFAULT_ISLANDS, seed, starts, breeding }
    }

    /// What a checkpoint is tied to, by the flags that a person knows it by.
    pub fn identity(&self) -> serde_json::Value {
        let starts: Vec<u32> = self.starts.iter().map(|start| crc32fast::hash(start.to_string().as_bytes())).collect();
        let mut identity = serde_json::json!({
            "--ops": self.ops.iter().collect::<Vec<_>>(),
            "--fuel": self.fuel,
            "--islands": self.islands,
            "--start": starts,
        });
        self.breeding.unusual().for_each(|(name, value)| identity[name] = value);
        identity
    }
}

/// How parents are chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Selection {
    /// Whoever is best on one case after another, in a random order
    Lexicase,
    /// The fittest of a few that are drawn at random
    Tournament,
}

/// The options of the population loop.
#[derive(Clone, Debug, PartialEq, Serialize, clap::Args)]
#[command(next_help_heading = "Evolution")]
#[serde(rename_all = "kebab-case")]
pub struct Breeding {
    /// The genomes on each island
    #[arg(long, value_name = "N", default_value_t = USUAL.population, value_parser = Self::parse_size)]
    pub population: usize,

    /// How parents are chosen
    #[arg(long, value_enum, value_name = "NAME", default_value_t = USUAL.selection)]
    pub selection: Selection,

    /// How many genomes meet in a tournament
    #[arg(long, value_name = "N", default_value_t = USUAL.tournament_size, value_parser = Self::parse_count)]
    pub tournament_size: usize,

    /// The chance that a child takes a stretch of a second parent
    #[arg(long, value_name = "P", default_value_t = USUAL.crossover_rate, value_parser = probability)]
    pub crossover_rate: f64,

    /// The mean number of instructions that are changed or moved in a child
    #[arg(long, value_name = "MEAN", default_value_t = USUAL.mutation_rate, value_parser = Self::parse_rate)]
    pub mutation_rate: f64,

    /// The mean number of insertions
    #[arg(long, value_name = "MEAN", default_value_t = USUAL.insertion_rate, value_parser = Self::parse_rate)]
    pub insertion_rate: f64,

    /// The mean number of deletions
    #[arg(long, value_name = "MEAN", default_value_t = USUAL.deletion_rate, value_parser = Self::parse_rate)]
    pub deletion_rate: f64,

    /// The most instructions in a genome, beyond those of a --start program
    #[arg(long, value_name = "N", default_value_t = USUAL.max_length, value_parser = Self::parse_count)]
    pub max_length: usize,

    /// An island starts afresh after this many generations with no better genome; 0 for never
    #[arg(long, value_name = "N", default_value_t = USUAL.patience, value_parser = crate::input::values::count)]
    pub patience: u64,

    /// Report the ancestors of an evolved answer
    #[arg(long)]
    #[serde(skip)]
    pub lineage: bool,
}

/// Lexicase solved more small sequences than tournaments did, and a patience from 15 to 120 made little difference.
const USUAL: Breeding = Breeding {
    population: 128,
    selection: Selection::Lexicase,
    tournament_size: 4,
    crossover_rate: 0.1,
    mutation_rate: 0.8,
    insertion_rate: 0.4,
    deletion_rate: 0.4,
    max_length: 20,
    patience: 40,
    lineage: false,
};

impl Default for Breeding {
    fn default() -> Self {
        USUAL
    }
}

impl Breeding {
    pub fn parse_size(text: &str) -> Parsed<usize> {
        within(2..=100_000)(text)
    }

    pub fn parse_count(text: &str) -> Parsed<usize> {
        within(1..=1000)(text)
    }

    pub fn parse_rate(text: &str) -> Parsed<f64> {
        let rate = text.parse().ok().filter(|rate| (0.0..=100.0).contains(rate));
        rate.ok_or_else(|| "expected a number from 0 to 100".to_owned())
    }

    /// Each option that is not at its default, by its flag. A checkpoint is tied to these.
    pub fn unusual(&self) -> impl Iterator<Item = (String, serde_json::Value)> {
        let [own, usual] = [self, &USUAL].map(|options| serde_json::json!(options));
        let own = own.as_object().cloned().unwrap_or_default();
        own.into_iter()
            .filter(move |(name, value)| usual[name] != *value)
            .map(|(name, value)| (format!("--{name}"), value))
    }
}
