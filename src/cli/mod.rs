//! The command line: a file for each command. Only this folder prints or decides an exit status.

mod console;
mod evolve;
mod fiber;
mod files;
mod fit;
mod gene;
mod manual;
mod mine;
mod minimize;
mod mutato;
mod options;
mod predict;
mod program;
mod status;
mod terms;

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;

use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};

use console::Console;
use status::Status;

use crate::error::{Error, ErrorKind, Result};
use crate::input::suggest;

const EXAMPLES: &str = "Examples:
  totc evolve fib                        find a program for the Fibonacci numbers
  totc evolve \"1, 3, 6, 10, 15, 21\"      and one for terms of your own
  totc examples/count.tot -o count       build an executable
  totc --emit c < examples/count.tot     see it as C
  totc --jit --fuel 100000 < examples/count.tot";

/// Grows programs from sequences and tables, and compiles them.
#[derive(Debug, Parser)]
#[command(name = "totc", version, max_term_width = 110, arg_required_else_help = true)]
#[command(override_usage = "totc [OPTIONS] [FILE]\n       totc <COMMAND> [OPTIONS]", after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,

    #[command(flatten)]
    compile: program::compile::Args,

    /// Print no progress and no notes
    #[arg(long, short, global = true, display_order = 1000)]
    quiet: bool,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Find a program that continues a sequence
    Evolve(evolve::Args),
    /// Give the exact terms of a rule
    Terms(terms::Args),
    /// Find rules for a whole list of sequences, and keep them as a library
    Mine(mine::Args),
    /// Run a program, on whichever engine is faster
    Run(program::run::Args),
    /// Show a program as pseudo-code, with loops and expressions
    Explain(program::explain::Args),
    /// Show each step of a run, with the variables
    Trace(program::trace::Args),
    /// Make a random program
    Random(program::random::Args),
    /// Shorten a toten or CLGP program without changing what it gives
    Minimize(minimize::Args),
    /// Find a small branch-free program for a table
    Fit(fit::Args),
    /// Apply a fitted program to a table
    Predict(predict::Args),
    /// Run, draw and explore one-dimensional coreworlds
    Fiber(fiber::Args),
    /// Fight and breed brainfuck-like warriors
    Mutato(mutato::Args),
    /// Run programs that reproduce sexually
    Gene(gene::Args),
    /// Print a script with which a shell completes totc's commands
    Completions(manual::CompletionsArgs),
    /// Write a manual page for each command
    ManPages(manual::PagesArgs),
}

/// Runs the `totc` command on `arguments`, of which the first is the program's name, and returns its exit status.
pub fn run_command_line(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let arguments = evolve::accept_negative_terms(mutato::accept_single_dashes(arguments.into_iter().collect()));
    let error_status = mutato::error_status(&arguments);
    if let Some(error) = arguments.get(1).and_then(|first| unknown_command(first.to_str()?)) {
        Console::new(false).error(&error);
        return 2;
    }
    let parsed = Cli::command()
        .try_get_matches_from(arguments)
        .and_then(|matches| Ok((Cli::from_arg_matches(&matches)?, matches)));
    let console = Console::new(parsed.as_ref().is_ok_and(|(cli, _)| cli.quiet));
    let outcome = match parsed {
        Ok((cli, matches)) => dispatch(cli, &matches, &console),
        Err(refusal) if refusal.use_stderr() => {
            // With nowhere to print a usage error, the status is all that is left to give.
            let _ = refusal.print();
            Ok(Status::Code(error_status.unwrap_or(2)))
        }
        Err(help) => print_help(&help),
    };
    match outcome {
        Ok(Status::Done) => 0,
        Ok(Status::BudgetSpent) => 3,
        Ok(Status::Interrupted) => 130,
        Ok(Status::Code(code)) => code,
        Err(error) if error.kind() == ErrorKind::ClosedPipe => 0,
        Err(error) => {
            console.error(&error);
            error_status.unwrap_or(if error.kind() == ErrorKind::Usage { 2 } else { 1 })
        }
    }
}

/// clap hands over `--help` and `--version` as errors.
fn print_help(help: &clap::Error) -> Result<Status> {
    let printed = help.print().and_then(|()| std::io::stdout().flush());
    printed.map(|()| Status::Done).map_err(|cause| Error::file("write", Path::new("standard output"), &cause))
}

/// A bare word that names neither a command nor a file is more likely a misspelt command.
fn unknown_command(word: &str) -> Option<Error> {
    if !word.chars().all(|c| c.is_ascii_alphabetic()) || word == "help" || Command::has_subcommand(word) {
        return None;
    }
    let help = match word {
        "build" | "compile" => "compiling needs no command: totc FILE -o NAME".to_owned(),
        _ => suggest(word, Cli::command().get_subcommands().map(clap::Command::get_name)),
    };
    let is_file = Path::new(word).exists();
    (!is_file).then(|| Error::usage(format!("`{word}` is neither a command nor a file")).with_help(help))
}

fn dispatch(cli: Cli, matches: &ArgMatches, console: &Console) -> Result<Status> {
    let Some(command) = cli.command else { return program::compile::run(cli.compile, console) };
    if cli.compile != program::compile::Args::default() {
        return Err(Error::usage("a command comes first, before its file and its options"));
    }
    match command {
        Command::Run(args) => program::run::run(args, console),
        Command::Explain(args) => program::explain::run(args, console),
        Command::Trace(args) => program::trace::run(args, console),
        Command::Random(args) => program::random::run(args, console),
        Command::Evolve(args) => evolve::run(args, console),
        Command::Minimize(_)
            if let Some(own) = matches.subcommand_matches("minimize")
                && let Some(path) = fit::minimize::program_in(own) =>
        {
            fit::minimize::run(path, own, console)
        }
        Command::Terms(args) => terms::run(args, console),
        Command::Mine(args) => mine::run(&args, console),
        Command::Minimize(args) => minimize::run(args, console),
        Command::Fit(args) => fit::run(args, console),
        Command::Predict(args) => predict::run(args, console),
        Command::Fiber(args) => fiber::run(args, console),
        Command::Mutato(args) => mutato::run(args, console),
        Command::Gene(args) => gene::run(args, console),
        Command::Completions(args) => manual::completions(&args, Cli::command(), console),
        Command::ManPages(args) => manual::pages(&args, Cli::command()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(command: &clap::Command) {
        let after = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        assert!(after.contains("Example"), "`{}` has no example", command.get_name());
        assert!(command.get_arguments().all(|option| option.get_help().is_some()), "{}", command.get_name());
        command.get_subcommands().for_each(check);
    }

    #[test]
    fn every_help_has_an_example_and_explains_each_option() {
        check(&Cli::command());
    }
}
