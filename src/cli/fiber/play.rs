//! `totc fiber play`.

use super::world::WorldOptions;
use crate::cli::console::Console;
use crate::cli::files;
use crate::cli::status::Status;
use crate::error::Result;
use crate::world::fiber::DEFAULT_SIZE;
use crate::world::fiber::play::{FIRST_DENSITY, Playground, check_size};

#[derive(Debug, clap::Args)]
#[command(after_help = "It prints the address to open, and serves until Ctrl-C. Only this computer can reach it.
With no FILE and nothing piped in, it starts with a soup, as with --random 1.

Examples:
  totc fiber play
  totc fiber play examples/fiber/q1.fib --port 8080")]
pub struct Args {
    #[command(flatten)]
    pub(super) world: WorldOptions,

    /// The port on 127.0.0.1 [default: any that is free]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
}

pub fn run(args: &Args, console: &Console) -> Result<Status> {
    check_size(args.world.size.unwrap_or(DEFAULT_SIZE))?;
    let input = args.world.file_or(|| files::prompt_input(console));
    let (world, name) = match input {
        Some(path) => (args.world.read(path)?, crate::input::display_name(path)),
        None => {
            let (world, seed) = args.world.soup(args.world.random.unwrap_or(FIRST_DENSITY))?;
            (world, format!("soup, seed {seed}"))
        }
    };
    let mut playground = Playground::open(args.port.unwrap_or(0), name, world)?;
    if input.is_none() {
        playground.run_ahead();
    }
    let cancel = console.catch_interrupt();
    console.print(format_args!("{}\n", playground.url()))?;
    console.note("Open this address in a browser. Ctrl-C ends the playground.");
    playground.serve(&cancel);
    Ok(Status::Interrupted)
}
