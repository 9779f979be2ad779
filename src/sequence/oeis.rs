//! A person's own copy of the OEIS: the entries that match some terms, and formulas for those terms in its entries.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::genome::{Entries, Id};
use super::library::Library;
use super::matching::relations;
use super::target::Target;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::input::terms::{Batch, MAX_BYTES, read_unzipped};
use crate::input::{Source, display_name};
use crate::lang::rule::{Evaluator, Rule};
use crate::number::Number;
use crate::report::counted;
use crate::search::Clock;

const MOST_RELATIONS: usize = 8;
/// The terms that a formula gives must outweigh it by so many bits, unless it only says where they stand in an entry.
const LEAST_MARGIN: f64 = 6.0;
/// Each next term that a relation gives, up to so many, counts as so many bits in its favour.
const WORTH_OF_A_PREDICTION: (usize, f64) = (10, 2.0);
/// No entry has more terms than this, so neither does a relation.
const MOST_TERMS: usize = 2000;
const STEPS: u64 = 4_000_000;

/// The given terms by way of the entries of an OEIS file.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Relation {
    /// A rule that calls entries by their names. The file has no offsets, so each is numbered from 0.
    pub formula: String,
    /// How many of the given terms it gives: all, unless the file's terms end sooner.
    pub matched: usize,
    /// The terms that follow the given ones, as far as the file's terms reach.
    pub next_exact: Vec<String>,
    /// The entries that it calls, each with its description if the `names` file has one.
    pub entries: BTreeMap<String, Option<String>>,
}

/// The entries of a `stripped` file.
#[derive(Debug)]
pub struct Oeis {
    library: Library,
    by_price: Vec<Id>,
    descriptions: FxHashMap<Id, String>,
}

impl Oeis {
    /// The file at `path`, if there is one, and what a person should hear about the reading.
    ///
    /// If the `terms` were looked up in that same file, the search can do without the rest of it.
    pub fn beside(path: Option<&Path>, terms: Option<&Path>) -> Result<(Option<Self>, Vec<String>)> {
        match path.filter(|path| terms != Some(path) || path.is_file()).map(Self::read) {
            Some(Ok((oeis, notes))) => Ok((Some(oeis), notes)),
            Some(Err(error)) if terms == path => Ok((None, vec![format!("no relations are sought, since {error}")])),
            Some(Err(error)) => Err(error),
            None => Ok((None, Vec::new())),
        }
    }

    fn read(path: &Path) -> Result<(Self, Vec<String>)> {
        let (mut library, mut bad_lines, mut first_error) = (Library::default(), 0, None);
        Batch::open(path)?.for_each_parsed(|line, sequence| match sequence {
            Ok(sequence) => library.list(sequence, line),
            Err(error) => (bad_lines, _) = (bad_lines + 1, first_error.get_or_insert(error)),
        })?;
        if library.ids().is_empty() {
            return Err(
                first_error.unwrap_or_else(|| Error::input(format!("{} holds no sequences", display_name(path))))
            );
        }
        let left_out =
            |error| format!("{} of the OEIS file cannot be read, such as\n{error}", counted(bad_lines, "line"));
        let mut notes = Vec::from_iter(first_error.map(left_out));
        let names = names_beside(path).map(|names| descriptions(&names, &library)).transpose();
        let descriptions = names.unwrap_or_else(|error| (notes.push(error.to_string()), None).1).unwrap_or_default();
        Ok((Self { by_price: library.by_price(), library, descriptions }, notes))
    }

    /// Best first, with up to `predict` next terms. An entry that has the target's name takes no part.
    pub fn relations(&self, target: &Target, predict: usize, cancel: &Cancel) -> Vec<Relation> {
        let own = self.library.id(&target.name);
        let among: Vec<Id> = self.by_price.iter().copied().filter(|&id| Some(id) != own).collect();
        let rules = relations(&target.terms, &self.library, &among, &Clock::start(None, cancel)).unwrap_or_default();
        let mut found: Vec<(f64, Relation)> =
            rules.par_iter().filter_map(|rule| self.check(rule, target, predict)).collect();
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut best: Vec<Relation> = Vec::new();
        for (_, relation) in found {
            best.extend(best.iter().all(|better| better.entries != relation.entries).then_some(relation));
        }
        best.truncate(MOST_RELATIONS);
        best
    }

    /// The relation and its merit, unless a term refutes it or too few bear it out.
    fn check(&self, rule: &Rule, target: &Target, predict: usize) -> Option<(f64, Relation)> {
        let (rule, given) = (rule.starting_at(target.offset).simplified(), &target.given);
        let mut evaluator = Evaluator::new(&self.library.link(&rule)?, STEPS);
        let terms = (target.offset..).map_while(|n| evaluator.term(n).ok());
        let terms: Vec<Number> =
            terms.take((given.len() + predict.max(WORTH_OF_A_PREDICTION.0)).min(MOST_TERMS)).collect();
        let (matched, next) = (terms.len().min(given.len()), terms.get(given.len()..).unwrap_or_default());
        let next = &next[..next.iter().take_while(|term| term.is_integer()).count()];
        let margin = target.evidence.within(0..matched) - f64::from(self.library.lengths(&rule)[0]);
        let is_match = rule.alias().is_some() && matched > 0;
        (terms[..matched] == given[..matched] && (is_match || margin >= LEAST_MARGIN)).then_some(())?;
        let entry = |id: Id| (self.library.name(id).to_string(), self.descriptions.get(&id).cloned());
        let entries = self.library.callees(&rule).into_iter().map(entry).collect();
        let next_exact = next.iter().take(predict).map(Number::to_string).collect();
        let merit = margin + WORTH_OF_A_PREDICTION.1 * next.len().min(WORTH_OF_A_PREDICTION.0) as f64;
        Some((merit, Relation { formula: rule.to_string(), matched, next_exact, entries }))
    }
}

fn names_beside(path: &Path) -> Option<PathBuf> {
    let names = ["names", "names.gz", "names.txt", "names.txt.gz"].map(|name| path.with_file_name(name));
    names.into_iter().find(|names| path.is_file() && names.is_file())
}

fn descriptions(path: &Path, library: &Library) -> Result<FxHashMap<Id, String>> {
    let name = display_name(path);
    let bytes = read_unzipped(path, MAX_BYTES)?.ok_or_else(|| Error::input(format!("{name} is too large to read")))?;
    let described = |line: &str| {
        let (name, text) = line.trim().split_once([' ', '\t'])?;
        Some((library.id(name)?, text.trim().replace(char::is_control, " ")))
    };
    Ok(Source::decode(name, bytes)?.text.lines().filter_map(described).collect())
}
