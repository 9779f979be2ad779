//! How fiber's commands are given a world.

use std::path::{Path, PathBuf};

use super::super::options::{SeedOption, ThreadsOption};
use crate::error::Result;
use crate::input::Source;
use crate::input::values::{positive, probability};
use crate::random::fresh_seed;
use crate::world::fiber::{DEFAULT_SIZE, Mutation, World, text};

#[derive(Debug, clap::Args)]
pub struct WorldOptions {
    /// The world, as .fib text; - is standard input
    pub file: Option<PathBuf>,

    /// Start from a soup in which this share of the cells is random and the rest zero
    #[arg(long, value_name = "SHARE", value_parser = probability, conflicts_with = "file")]
    pub random: Option<f64>,

    /// Cells in the ring [default: the file's own size, or 1000]
    #[arg(long, value_name = "N", value_parser = positive)]
    pub size: Option<u64>,

    /// The chance that a cell has one bit flipped after each timestep [default: the file's own, or 0]
    #[arg(long, value_name = "RATE", value_parser = probability)]
    mutation: Option<f64>,

    #[command(flatten)]
    pub seed: SeedOption,

    #[command(flatten)]
    pub threads: ThreadsOption,
}

impl WorldOptions {
    /// The input of a command that otherwise makes soups: FILE or, unless a soup is asked for, what is piped in.
    pub fn file_or(&self, piped: impl FnOnce() -> Option<&'static Path>) -> Option<&Path> {
        let wants_soup = self.random.is_some() || (self.seed.seed.is_some() && self.mutation.is_none());
        self.file.as_deref().or_else(|| if wants_soup { None } else { piped() })
    }

    pub fn read(&self, path: &Path) -> Result<World> {
        let mut world = World::from_source(&Source::read(path, text::MOST_BYTES)?, self.size)?;
        let saved = world.mutation();
        if let Some(rate) = self.mutation.or(saved.map(|saved| saved.rate)) {
            let seed = self.seed.seed.or(saved.map(|saved| saved.seed)).unwrap_or_else(fresh_seed);
            world.set_mutation(Mutation::new(rate, seed));
        }
        Ok(world)
    }

    /// The soup that `--random` asks for, and its seed.
    pub fn soup(&self, density: f64) -> Result<(World, u64)> {
        let seed = self.seed.or_fresh();
        Ok((self.soup_of(self.size.unwrap_or(DEFAULT_SIZE), density, seed)?, seed))
    }

    pub fn soup_of(&self, size: u64, density: f64, seed: u64) -> Result<World> {
        let mut world = World::random(size, density, seed)?;
        world.set_mutation(self.mutation.and_then(|rate| Mutation::new(rate, seed)));
        Ok(world)
    }
}
