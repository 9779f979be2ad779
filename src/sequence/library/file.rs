//! Libraries as text: a line with the format, and then one `NAME: RULE` a line.

use std::path::Path;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::entries::{Library, is_name};
use crate::error::{Error, Result};
use crate::input::{Diagnostic, Source, display_name, terms};
use crate::lang::rule::{Rule, fresh};
use crate::sequence::genome::{Entries, Id};

const VERSION: u32 = 1;
const HEADING: &str = "# totc library, format ";
/// Room for a rule for every sequence of the OEIS, several times over.
const MOST_BYTES: u64 = 256 << 20;
/// A table is made from those of the entries that it calls, by recursion.
const LONGEST_CHAIN: usize = 64;

impl Library {
    /// Plain or gzip.
    pub fn read_file(path: &Path) -> Result<Source> {
        let (name, limit) = (display_name(path), MOST_BYTES >> 20);
        let too_large = || Error::input(format!("{name} is larger than the limit of {limit} MiB for a library"));
        Source::decode(&name, terms::read_unzipped(path, MOST_BYTES)?.ok_or_else(too_large)?)
    }

    pub fn parse_file(source: &Source) -> Result<Self> {
        let fault = |part: &str, message: String| Diagnostic::new(source.span_of(part), message);
        let mut lines = source.text.lines().map(str::trim).filter(|line| !line.is_empty());
        let first = lines.next().unwrap_or(&source.text[..0]);
        match first.strip_prefix(HEADING).and_then(|version| version.trim().parse::<u32>().ok()) {
            Some(1..=VERSION) => {}
            Some(1..) => {
                let message = format!("this library is from a newer totc (this one reads format {VERSION})");
                return Err(fault(first, message).into_error(source));
            }
            _ => {
                let help = format!("a library begins with the line `{HEADING}{VERSION}`");
                return Err(fault(first, "this is no library".to_owned()).with_help(help).into_error(source));
            }
        }
        let (mut library, mut texts) = (Self::default(), Vec::new());
        for line in lines.filter(|line| !line.starts_with('#')) {
            let entry = line.split_once(':').map(|(name, text)| (name.trim_end(), text.trim_start()));
            let problem = match entry {
                None => fault(line, "expected `NAME: RULE`".to_owned()),
                Some((name, _)) if !is_name(name) => fault(name, format!("`{name}` cannot name a rule"))
                    .with_help("a name has two or more letters, digits or `_`, and is no word of the language"),
                Some((name, _)) if library.id(name).is_some() => fault(name, format!("`{name}` is defined twice")),
                Some((name, text)) => {
                    library.insert(name, text);
                    texts.push((name, text));
                    continue;
                }
            };
            return Err(problem.into_error(source));
        }
        let callees = |(_, text): &(&str, &str)| {
            let rule = Rule::parse_within(source, text, &|name| library.id(name).is_some());
            let expands = |rule: &Rule| rule.expanded().map_err(|cause| fault(text, cause).into_error(source));
            rule.and_then(|rule| expands(&rule).map(|_| library.callees(&rule)))
        };
        // An error takes time in proportion to the file, so only the first is sought.
        let found: Vec<Vec<Id>> = match texts.par_iter().map(|line| callees(line).ok()).collect() {
            Some(found) => found,
            None => texts.iter().map(callees).collect::<Result<_>>()?,
        };
        match first_too_deep(&found).map(|id| texts[id].0) {
            Some(name) => {
                let message = format!("`{name}` leads to a circle of calls, or to a chain of over {LONGEST_CHAIN}");
                Err(fault(name, message).with_help("a rule calls itself as `a`").into_error(source))
            }
            None => Ok(library),
        }
    }

    /// Adds the entries of `other`. One whose name is taken, or `is_reserved`, gets a new one, such as `A000045_`.
    pub fn append(&mut self, other: &Self, is_reserved: impl Fn(&str) -> bool) {
        let is_taken = |name: &str| self.id(name).is_some() || other.id(name).is_some();
        let clashes =
            other.ids().map(|id| &**other.name(id)).filter(|name| self.id(name).is_some() || is_reserved(name));
        let renamed: FxHashMap<&str, _> = clashes.map(|name| (name, fresh(&[&format!("{name}_")], is_taken))).collect();
        for id in other.ids() {
            let [name, text] = [other.name(id), other.text(id)].map(|text| with_words(text, |word| renamed.get(word)));
            self.insert(&name, &text);
        }
    }

    /// The text of a file of these entries, with `notes` as comments.
    pub fn to_file(&self, ids: impl IntoIterator<Item = Id>, notes: &str) -> String {
        let notes = notes.lines().map(|line| format!("# {line}\n"));
        let lines = ids.into_iter().map(|id| format!("{}: {}\n", self.name(id), self.text(id)));
        [format!("{HEADING}{VERSION}\n")].into_iter().chain(notes).chain(lines).collect()
    }
}

/// `text`, with another word for each that `replace` gives one for.
fn with_words<'a, Word: AsRef<str> + 'a>(text: &str, replace: impl Fn(&str) -> Option<&'a Word>) -> String {
    let is_break = |c: char| !c.is_ascii_alphanumeric() && c != '_';
    let parts = text.split_inclusive(is_break).map(|part| part.split_at(part.trim_end_matches(is_break).len()));
    parts.flat_map(|(word, rest)| [replace(word).map_or(word, AsRef::as_ref), rest]).collect()
}

/// An entry from which calls go on for longer than [`LONGEST_CHAIN`], as they do in a circle.
fn first_too_deep(callees: &[Vec<Id>]) -> Option<usize> {
    let mut is_done = vec![false; callees.len()];
    for _ in 0..LONGEST_CHAIN {
        is_done = callees.iter().map(|own| own.iter().all(|&id| is_done[id as usize])).collect();
    }
    is_done.iter().position(|is_done| !is_done)
}
