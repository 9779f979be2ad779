//! `totc fiber`, and how its commands are given a world.

mod compile;
mod play;
mod replicators;
mod run;
mod transfer;

use std::path::{Path, PathBuf};

use clap::Subcommand;

use super::options::{SeedOption, ThreadsOption};
use super::{Console, Status};
use crate::error::Result;
use crate::input::Source;
use crate::input::values::{positive, probability};
use crate::random::fresh_seed;
use crate::world::fiber::{DEFAULT_SIZE, Mutation, World, text};

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  totc fiber run examples/fiber/replicator.fib --steps 10
  totc fiber run --random 0.2 --size 100000 --steps 1000 --seed 1 --png soup.png
  totc fiber replicators --seed 1
  totc fiber compile examples/fiber/hello.bf --run
  totc fiber play")]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Run a world, and draw, count or save it
    Run(run::Args),
    /// Find patterns that copy themselves, in soups or by trying short ones
    Replicators(replicators::Args),
    /// Make a world that runs a brainfuck program
    Compile(compile::Args),
    /// Make a world that moves a block from cell 0 to cell 500,000
    Transfer(transfer::Args),
    /// Open the playground for a browser on this computer
    Play(play::Args),
}

pub fn run(args: Args, console: &Console) -> Result<Status> {
    match args.command {
        Command::Run(args) => args.world.threads.install(|| run::run(&args, console)),
        Command::Replicators(args) => args.world.threads.install(|| replicators::run(&args, console)),
        Command::Compile(args) => compile::run(&args, console),
        Command::Transfer(args) => transfer::run(&args, console),
        Command::Play(args) => args.world.threads.install(|| play::run(&args, console)),
    }
}

#[derive(Debug, clap::Args)]
struct WorldOptions {
    /// The world, as .fib text; - is standard input
    file: Option<PathBuf>,

    /// Start from a soup in which this share of the cells is random and the rest zero
    #[arg(long, value_name = "SHARE", value_parser = probability, conflicts_with = "file")]
    random: Option<f64>,

    /// Cells in the ring [default: the file's own size, or 1000]
    #[arg(long, value_name = "N", value_parser = positive)]
    size: Option<u64>,

    /// The chance that a cell has one bit flipped after each timestep [default: the file's own, or 0]
    #[arg(long, value_name = "RATE", value_parser = probability)]
    mutation: Option<f64>,

    #[command(flatten)]
    seed: SeedOption,

    #[command(flatten)]
    threads: ThreadsOption,
}

impl WorldOptions {
    /// The input of a command that otherwise makes soups: FILE or, unless a soup is asked for, what is piped in.
    fn file_or(&self, piped: impl FnOnce() -> Option<&'static Path>) -> Option<&Path> {
        let wants_soup = self.random.is_some() || (self.seed.seed.is_some() && self.mutation.is_none());
        self.file.as_deref().or_else(|| if wants_soup { None } else { piped() })
    }

    fn read(&self, path: &Path) -> Result<World> {
        let mut world = World::from_source(&Source::read(path, text::MOST_BYTES)?, self.size)?;
        let saved = world.mutation();
        if let Some(rate) = self.mutation.or(saved.map(|saved| saved.rate)) {
            let seed = self.seed.seed.or(saved.map(|saved| saved.seed)).unwrap_or_else(fresh_seed);
            world.set_mutation(Mutation::new(rate, seed));
        }
        Ok(world)
    }

    /// The soup that `--random` asks for, and its seed.
    fn soup(&self, density: f64) -> Result<(World, u64)> {
        let seed = self.seed.or_fresh();
        Ok((self.soup_of(self.size.unwrap_or(DEFAULT_SIZE), density, seed)?, seed))
    }

    fn soup_of(&self, size: u64, density: f64, seed: u64) -> Result<World> {
        let mut world = World::random(size, density, seed)?;
        world.set_mutation(self.mutation.and_then(|rate| Mutation::new(rate, seed)));
        Ok(world)
    }
}
