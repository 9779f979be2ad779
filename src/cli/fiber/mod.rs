//! `totc fiber`.

mod compile;
mod play;
mod replicators;
mod run;
mod transfer;
mod world;

use clap::Subcommand;

use super::console::Console;
use super::status::Status;
use crate::error::Result;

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
