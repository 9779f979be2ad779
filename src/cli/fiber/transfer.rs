//! `totc fiber transfer`.

use std::io::{self, Write};
use std::path::PathBuf;

use serde_json::json;

use crate::cli::console::Console;
use crate::cli::files;
use crate::cli::status::Status;
use crate::error::Result;
use crate::input::values::within;
use crate::report::{counted, file, grouped};
use crate::world::fiber::text;
use crate::world::fiber::transfer::{GOAL, LONGEST, RING, Transfer};

#[derive(Debug, clap::Args)]
#[command(
    after_help = "Without --save or --json it prints the world. The block holds 1, 2, 3 and so on: change it with \
                        `fiber run --set`, to any values up to 7fff.

Examples:
  totc fiber transfer 100 --save block.fib"
)]
pub struct Args {
    /// Cells in the block
    #[arg(value_parser = within::<usize>(1..=LONGEST as u64))]
    length: usize,

    /// Save the world
    #[arg(long, value_name = "FILE.fib")]
    save: Option<PathBuf>,

    /// Print the world's size, goal and timesteps as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args, console: &Console) -> Result<Status> {
    files::check(&[], args.save.as_deref(), args.json.then_some("--json"), console)?;
    let transfer = Transfer::new(args.length)?;
    let (world, steps) = (transfer.world()?, transfer.timesteps);
    let (block, goal) = (counted(args.length as u64, "cell"), grouped(GOAL as u64));
    let summary = format!("moves its first {block} to cell {goal} in {}", counted(steps, "timestep"));
    let write = |out: &mut dyn Write| -> io::Result<()> {
        writeln!(out, "# This world {summary}.")?;
        text::write_source(&world, 0..transfer.cells.len(), out)
    };
    match &args.save {
        Some(path) => file::write_with(path, write)?,
        None if !args.json => console.print_with(write)?,
        None => {}
    }
    if args.json {
        let programmed = transfer.cells.len();
        console.print_json(
            &json!({"size": RING, "length": args.length, "goal": GOAL, "steps": steps, "programmed": programmed}),
        )?;
    } else {
        console.note(format_args!("the world {summary}"));
    }
    Ok(Status::Done)
}
