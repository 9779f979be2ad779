//! `totc mutato`: what its three commands share, and the Java tools' way of spelling flags.

mod battle;
mod genehill;
mod hill;

use std::ffi::OsString;

use clap::Subcommand;

use super::options::{SeedOption, ThreadsOption};
use super::{Console, Status};
use crate::error::Result;
use crate::input::values::within;
use crate::world::mutato::{MOST_CELLS, MOST_TICKS, Order, Rules};

/// Since `battle` gives 1 and 2 for the winner, its errors need another status.
const BATTLE_ERROR: u8 = 127;

#[derive(Debug, clap::Args)]
#[command(after_help = "Long flags also take a single dash, as in the Java tools: -ticks 1000.

Examples:
  totc mutato battle examples/mutato/imp examples/mutato/hopper
  totc mutato hill -dir examples/mutato -fights 100
  totc mutato genehill -dir examples/mutato -fights 20 -generations 100")]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Fight one muto against another
    Battle(battle::Args),
    /// Rank a folder of mutos by fighting every pair
    Hill(hill::Args),
    /// Breed a folder of mutos
    Genehill(genehill::Args),
}

pub fn run(args: Args, console: &Console) -> Result<Status> {
    match args.command {
        Command::Battle(args) => battle::run(&args, console),
        Command::Hill(args) => args.shared.threads.install(|| hill::run(&args, console)),
        Command::Genehill(args) => args.shared.threads.install(|| genehill::run(&args, console)),
    }
}

// The defaults are not clap's, so that a resumed run can tell which flags were given.
#[derive(Debug, clap::Args)]
struct SharedOptions {
    /// Cells in each mill [default: 65536]
    #[arg(long, alias = "mill-size", value_name = "N", value_parser = within::<usize>(1..=MOST_CELLS as u64))]
    millsize: Option<usize>,

    /// Ticks until a fight is a tie [default: 10000000]
    #[arg(long, value_name = "N", value_parser = within::<u64>(0..=MOST_TICKS))]
    ticks: Option<u64>,

    /// Ticks that a muto idles after its last instruction [default: 1; the last Java version has 2]
    #[arg(long, alias = "loop-ticks", value_name = "N")]
    loopticks: Option<u32>,

    /// The symbols of the cell values 0 to 7 [default: '.^+>x<-v']
    #[arg(long, value_name = "SYMBOLS", allow_hyphen_values = true)]
    order: Option<Order>,

    #[command(flatten)]
    seed: SeedOption,

    #[command(flatten)]
    threads: ThreadsOption,

    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

impl SharedOptions {
    fn printing(&self) -> Option<&str> {
        self.json.then_some("--json")
    }

    fn rules(&self, defaults: Rules) -> Rules {
        Rules {
            mill_size: self.millsize.unwrap_or(defaults.mill_size),
            ticks: self.ticks.unwrap_or(defaults.ticks),
            loop_ticks: self.loopticks.unwrap_or(defaults.loop_ticks),
            order: self.order.unwrap_or(defaults.order),
        }
    }
}

/// Where the word `mutato` is, if it is the command.
fn command_position(arguments: &[OsString]) -> Option<usize> {
    first_word(arguments, 1).filter(|&at| arguments[at] == "mutato")
}

/// Only flags without a value can come before a command.
fn first_word(arguments: &[OsString], from: usize) -> Option<usize> {
    (from..arguments.len()).find(|&at| !arguments[at].as_encoded_bytes().starts_with(b"-"))
}

/// Rewrites the original tools' single-dash flags in a `totc mutato` command line.
pub fn accept_single_dashes(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let Some(at) = command_position(&arguments) else { return arguments };
    for argument in arguments[at..].iter_mut().take_while(|argument| *argument != "--") {
        let text = argument.to_string_lossy();
        let Some(name) = text.strip_prefix('-').and_then(|rest| rest.split('=').next()) else { continue };
        // Every word counts, so that a mistyped flag gets a suggestion. An order such as `-v.^+>x<` is no word.
        if name.len() > 2
            && name.starts_with(char::is_alphabetic)
            && name.chars().all(|c| c.is_alphabetic() || c == '-')
        {
            *argument = ["-".as_ref(), argument.as_os_str()].into_iter().collect();
        }
    }
    arguments
}

/// The exit status of any error, where this command line has one of its own.
pub fn error_status(arguments: &[OsString]) -> Option<u8> {
    let subcommand = first_word(arguments, command_position(arguments)? + 1)?;
    (arguments[subcommand] == "battle").then_some(BATTLE_ERROR)
}
