//! What the words after `totc evolve` mean.

use std::ffi::OsString;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use super::Args;
use crate::cli::Console;
use crate::cli::options::count;
use crate::error::{Error, Result};
use crate::input::terms::{self, Preset};
use crate::input::{Source, display_name, suggest};
use crate::report::counted;
use crate::search::sequence::{Strategy, Target};

pub struct Request {
    pub target: Target,
    pub generations: Option<u64>,
    /// The file that the terms came from.
    pub file: Option<PathBuf>,
}

/// Respells the minus of a first term such as `-1,2,-3`, which would be taken for an option.
pub fn accept_negative_terms(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let command = arguments.iter().skip(1).position(|argument| !argument.to_string_lossy().starts_with('-'));
    if let Some(at) = command.map(|at| at + 1).filter(|&at| arguments[at] == "evolve") {
        for argument in arguments[at..].iter_mut().take_while(|argument| *argument != "--") {
            let digits = argument.to_str().and_then(|text| text.strip_prefix('-'));
            if let Some(digits) = digits.filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit())) {
                *argument = format!("−{digits}").into();
            }
        }
    }
    arguments
}

pub fn read(args: &Args, console: &Console) -> Result<Request> {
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
    let of_preset = |preset| Target::of_preset(preset, args.strategy == Strategy::Classic, args.shown());
    let word = word.as_deref().map(str::trim);
    let (sequence, file) = match (word, &args.oeis) {
        (Some(number), Some(stripped)) => (terms::find(stripped, number)?, Some(stripped.clone())),
        (None, Some(_)) => {
            return Err(Error::usage("--oeis needs an A-number").with_help("totc evolve A000217 --oeis stripped.gz"));
        }
        (None, None) => match piped()? {
            Some(sequence) => (sequence, Some("-".into())),
            None => return Ok(Request { target: of_preset(Preset::Named("count")), generations, file: None }),
        },
        (Some(word), None) => match Preset::parse(word)? {
            Some(preset) => return Ok(Request { target: of_preset(preset), generations, file: None }),
            None if word == "-" || Path::new(word).exists() => (terms::read(Path::new(word))?, Some(word.into())),
            None => (typed(word)?, None),
        },
    };
    sequence.notes.iter().for_each(|note| console.note(format_args!("note: {note}")));
    if args.shown().is_some_and(|shown| shown > sequence.terms.len()) {
        console.note(format_args!("note: there are only {}", counted(sequence.terms.len() as u64, "term")));
    }
    let name = file.as_deref().map_or_else(|| sequence.opening(), display_name);
    Ok(Request { target: Target::of_sequence(sequence, &name, args.shown()), generations, file })
}

/// The terms on standard input, unless that is a terminal or empty.
fn piped() -> Result<Option<terms::Sequence>> {
    use std::io::BufRead;
    let has_input =
        !std::io::stdin().is_terminal() && std::io::stdin().lock().fill_buf().is_ok_and(|bytes| !bytes.is_empty());
    has_input.then(|| terms::read(Path::new("-"))).transpose()
}

fn typed(word: &str) -> Result<terms::Sequence> {
    let is_one_word = !word.contains([',', ';', ' ', '\t', '\n']);
    if let Some(number) = terms::a_number(word) {
        return Err(Error::usage(format!("{number} needs a file to be looked up in"))
            .with_help("add --oeis stripped.gz; the OEIS publishes that file, and totc uses no network"));
    }
    if is_one_word && word.starts_with(|c: char| c.is_alphabetic() || "./~".contains(c)) {
        let error = Error::input(format!("`{word}` is no preset, no list of terms and no file that exists"));
        return Err(error.with_help(suggest(word, Preset::NAMES)));
    }
    terms::parse(&Source::new("the terms", word))
}
