//! From what a person asks for to a target.

use std::path::{Path, PathBuf};

use encoding_rs::Encoding;

use super::settings::Strategy;
use super::target::Target;
use crate::error::{Error, Result};
use crate::input::terms::{self, Preset, Sequence};
use crate::input::{Source, display_name, suggest};
use crate::report::counted;

/// The least memory that may be asked for, in bytes.
pub const LEAST_MEMORY: u64 = 100_000_000;

/// A target, and where it came from.
pub struct Request {
    pub target: Target,
    /// The file that the terms came from.
    pub file: Option<PathBuf>,
    /// What a person should hear about the reading.
    pub notes: Vec<String>,
}

impl Request {
    /// `word` is a preset, a file of terms, the terms themselves, or an A-number of the `oeis` file. The search sees the
    /// first `shown`, or all.
    pub fn of_word(
        word: &str,
        oeis: Option<&Path>,
        encoding: Option<&'static Encoding>,
        strategy: Strategy,
        shown: Option<usize>,
    ) -> Result<Self> {
        let (word, path) = (word.trim(), Path::new(word.trim()));
        if let Some(file) = oeis.filter(|_| terms::a_number(word).is_some()) {
            return Ok(Self::of_sequence(terms::find(file, word)?, Some(file), shown));
        }
        Ok(match Preset::parse(word)? {
            Some(preset) => Self::of_preset(preset, strategy, shown),
            None if word == "-" || path.exists() || is_file_name(word) => {
                Self::of_sequence(terms::read(path, encoding)?, Some(path), shown)
            }
            None => Self::of_sequence(typed(word)?, None, shown),
        })
    }

    pub fn of_preset(preset: Preset, strategy: Strategy, shown: Option<usize>) -> Self {
        Self { target: Target::of_preset(preset, strategy == Strategy::Classic, shown), file: None, notes: Vec::new() }
    }

    pub fn of_sequence(mut sequence: Sequence, file: Option<&Path>, shown: Option<usize>) -> Self {
        let mut notes = std::mem::take(&mut sequence.notes);
        if shown.is_some_and(|shown| shown > sequence.terms.len()) {
            notes.push(format!("there are only {}", counted(sequence.terms.len() as u64, "term")));
        }
        let name = file.map_or_else(|| sequence.opening(), display_name);
        Self { target: Target::of_sequence(sequence, &name, shown), file: file.map(Path::to_owned), notes }
    }
}

/// No list of terms ends like `2024.txt` or `my terms.csv`, so a missing file is reported as that.
fn is_file_name(word: &str) -> bool {
    let is_letters = |ending: &str| (1..=4).contains(&ending.len()) && ending.bytes().all(|c| c.is_ascii_alphabetic());
    word.rsplit_once('.').is_some_and(|(stem, ending)| !stem.ends_with('.') && is_letters(ending))
}

fn typed(word: &str) -> Result<Sequence> {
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
