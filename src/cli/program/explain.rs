//! `totc explain`.

use super::form::Program;
use super::input::Input;
use crate::backend;
use crate::cli::console::Console;
use crate::cli::status::Status;
use crate::error::{Error, Result};
use crate::lang::{Lowering, toten};

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  totc explain examples/primes.tot\n  totc explain examples/gcd.tot --inputs x,y")]
pub struct Args {
    #[command(flatten)]
    input: Input,

    /// How many inputs a toten program takes, or their names with commas between
    #[arg(long, value_name = "N|NAMES", allow_hyphen_values = true, value_parser = names)]
    inputs: Option<Names>,

    /// Print the pseudo-code as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Debug)]
struct Names(Vec<String>);

/// A list of values, as `trace` takes, stands for as many inputs.
fn names(text: &str) -> std::result::Result<Names, String> {
    let items: Vec<&str> = text.split(',').map(str::trim).collect();
    let count = text.trim().parse().unwrap_or(items.len());
    let is_name = |(at, item): (usize, &&str)| {
        let is_word = item.starts_with(char::is_alphabetic) && item.chars().all(|c| c.is_alphanumeric() || c == '_');
        is_word && !items[..at].contains(item)
    };
    match items.iter().all(|item| item.parse::<i64>().is_ok()) {
        _ if count > toten::MOST_INPUTS => Err(format!("a program has at most {} inputs", toten::MOST_INPUTS)),
        true => Ok(Names((0..count).map(|index| format!("in{index}")).collect())),
        false if items.iter().enumerate().all(is_name) => Ok(Names(items.into_iter().map(String::from).collect())),
        false => Err("expected a count such as 2, or different names such as x,y".to_owned()),
    }
}

pub fn run(args: Args, console: &Console) -> Result<Status> {
    let (program, inputs) = (args.input.read(console)?, args.inputs.map_or(vec![], |names| names.0));
    if !(inputs.is_empty() || matches!(program, Program::Toten(_))) {
        return Err(Error::usage("--inputs is for toten"));
    }
    let text = backend::explain_with(&program.lower_with_inputs(Lowering::READABLE, inputs.len())?, &inputs);
    if args.json { console.print_json(&serde_json::json!({ "explanation": text })) } else { console.print(text) }?;
    Ok(Status::Done)
}
