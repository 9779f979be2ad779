//! `totc mutato`, and the Java tools' way of spelling flags.

mod battle;
mod genehill;
mod hill;
mod options;

use std::ffi::OsString;

use clap::Subcommand;

use super::console::Console;
use super::status::Status;
use crate::error::Result;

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
