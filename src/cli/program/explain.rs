//! `totc explain`.

use super::Input;
use crate::backend;
use crate::cli::Status;
use crate::cli::console::Console;
use crate::error::Result;
use crate::lang::Lowering;

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  totc explain examples/primes.tot")]
pub struct Args {
    #[command(flatten)]
    input: Input,

    /// Print the pseudo-code as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args, console: &Console) -> Result<Status> {
    let text = backend::explain(&args.input.read(console)?.lower(Lowering::READABLE)?);
    if args.json { console.print_json(&serde_json::json!({ "explanation": text })) } else { console.print(text) }?;
    Ok(Status::Done)
}
