//! What the words after `totc evolve` mean.

use std::ffi::OsString;
use std::path::Path;

use super::args::Args;
use crate::cli::console::Console;
use crate::cli::files;
use crate::error::{Error, Result};
use crate::input::terms::{self, Preset};
use crate::input::values::count;
use crate::sequence::Request;

/// Respells the minus of a first term such as `-1,2,-3`, which would be taken for an option.
/// An option's value and a file's name stay as they are.
pub fn accept_negative_terms(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let command = arguments.iter().skip(1).position(|argument| !argument.to_string_lossy().starts_with('-'));
    if let Some(at) = command.map(|at| at + 1).filter(|&at| arguments[at] == "evolve") {
        let options = <Args as clap::Args>::augment_args(clap::Command::new("evolve"));
        let with_values = options.get_arguments().filter(|option| option.get_action().takes_values());
        let with_values: Vec<OsString> =
            with_values.filter_map(|option| Some(format!("--{}", option.get_long()?).into())).collect();
        let mut value_follows = false;
        for argument in arguments[at..].iter_mut().take_while(|argument| *argument != "--") {
            let is_value = std::mem::replace(&mut value_follows, with_values.contains(argument));
            if is_value || Path::new(argument).exists() {
                continue;
            }
            let digits = argument.to_str().and_then(|text| text.strip_prefix('-'));
            if let Some(digits) = digits.filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit())) {
                *argument = format!("−{digits}").into();
            }
        }
    }
    arguments
}

/// The target, and the most rounds or generations.
pub fn read(args: &Args, console: &Console) -> Result<(Request, Option<u64>)> {
    let (word, generations) = match args.words.as_slice() {
        [] => (None, None),
        [word] => (Some(word.clone()), None),
        [word, last] if !word.ends_with([',', ';']) => {
            let wrong = |cause| {
                Error::usage(format!("`{last}` is no number of generations: {cause}")).with_help("put terms in quotes")
            };
            (Some(word.clone()), Some(count(last).map_err(wrong)?))
        }
        words => (Some(words.join(" ")), None),
    };
    if generations.is_some() && args.search.rounds.is_some() {
        return Err(Error::usage("GENERATIONS and --rounds are the same budget").with_help("give only one"));
    }
    let encoding = args.research.table.encoding;
    let request = match (word.as_deref().map(str::trim), args.oeis.as_deref()) {
        (Some(word), oeis) => Request::of_word(word, oeis, encoding, args.strategy, args.terms)?,
        (None, oeis) => {
            match files::piped_input(console, "name a target to do without it").filter(|&stdin| oeis != Some(stdin)) {
                Some(stdin) => Request::of_sequence(terms::read(stdin, encoding)?, Some(stdin), args.terms),
                None if oeis.is_some() => {
                    return Err(Error::usage("--oeis needs an A-number, or terms")
                        .with_help("totc evolve A000217 --oeis stripped.gz"));
                }
                None => Request::of_preset(Preset::Named("count"), args.strategy, args.terms),
            }
        }
    };
    Ok((Request { target: request.target.starting_at(args.offset), ..request }, generations.or(args.search.rounds)))
}
