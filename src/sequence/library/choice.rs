//! Which libraries are in use: the one inside totc, and a person's own.

use std::io::Read;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

use super::cache::Cache;
use super::entries::Library;
use crate::error::{Error, Result};
use crate::input::{Source, terms};
use crate::lang::rule::Rule;
use crate::search::{Abandoned, Clock};
use crate::sequence::genome::Entries;

/// `make library` mines it, and a test reads it as it would any other.
pub const PACKED: &[u8] = include_bytes!("oeis.rules.gz");

/// The built-in library takes 110 MB with its tables, and the smallest enumeration 130 MB.
const LEAST_MEMORY: u64 = 250_000_000;

static BUILT_IN: LazyLock<Library> = LazyLock::new(|| {
    let (mut text, mut library) = (String::new(), Library::default());
    flate2::read::GzDecoder::new(PACKED).read_to_string(&mut text).expect("the built-in library is gzipped text");
    for (name, rule) in text.lines().filter(|line| !line.starts_with('#')).filter_map(|line| line.split_once(": ")) {
        library.insert(name, rule);
    }
    library
});

/// By default the built-in library, which is unpacked only when it is needed.
#[derive(Clone, Debug, Default)]
pub struct Choice {
    /// With the built-in one too, unless that is dropped.
    own: Option<Arc<Library>>,
    drops_built_in: bool,
    /// Of each file, so that a checkpoint and the cache know them again.
    checksums: Vec<u32>,
}

impl Choice {
    /// Where two files have one name, the first keeps it, and the built-in library comes last.
    pub fn open(paths: &[PathBuf], drops_built_in: bool) -> Result<Self> {
        let (mut whole, mut checksums) = (Library::default(), Vec::new());
        for path in paths {
            let source = Library::read_file(path)?;
            checksums.push(crc32fast::hash(source.text.as_bytes()));
            whole.append(&Library::parse_file(&source)?, |_| false);
        }
        if !drops_built_in && !paths.is_empty() {
            whole.append(&BUILT_IN, |_| false);
        }
        Ok(Self { own: (!paths.is_empty()).then(|| Arc::new(whole)), drops_built_in, checksums })
    }

    /// The libraries for a search within so much `memory`. Those that a person has named are used whatever they take.
    pub fn within(&self, memory: u64) -> Option<&Library> {
        (self.own.is_some() || memory >= LEAST_MEMORY).then(|| self.get())?
    }

    pub fn get(&self) -> Option<&Library> {
        self.own.as_deref().or_else(|| (!self.drops_built_in).then(|| &*BUILT_IN))
    }

    /// Makes every table of the library, or takes it from the cache.
    pub fn tabulate(&self, clock: &Clock) -> std::result::Result<(), Abandoned> {
        let built_in = if self.drops_built_in { 0 } else { crc32fast::hash(PACKED) };
        let checksum = crc32fast::hash(format!("{built_in} {:?}", self.checksums).as_bytes());
        let cache = Cache::new(if self.own.is_some() { "own.tables" } else { "built-in.tables" }, checksum);
        self.get().map_or(Ok(()), |library| cache.tabulate(library, clock))
    }

    /// What a checkpoint is tied to. The default adds nothing, as in the checkpoints from before there were libraries.
    pub fn describe(&self, problem: &mut serde_json::Value) {
        if self.drops_built_in {
            problem["--no-library"] = true.into();
        }
        if !self.checksums.is_empty() {
            problem["--library"] = self.checksums.clone().into();
        }
    }

    /// A rule that may call the entries, or the name of one, as a rule that is complete in itself.
    pub fn rule(&self, source: &Source) -> Result<Rule> {
        let (text, plain) = (source.text.trim(), Rule::parse(source));
        // The built-in library is not unpacked for a rule that does without.
        let Some(library) = plain.is_err().then(|| self.get()).flatten() else { return plain };
        let named = library.id(text).or_else(|| library.id(&terms::a_number(text)?));
        let rule = match named {
            Some(id) => library.rule(id),
            None if terms::a_number(text).is_some() => {
                return Err(Error::input(format!("the library has no rule for {text}"))
                    .with_help("--library FILE adds a library, and `totc evolve` finds a rule from terms"));
            }
            None if text
                .split(|c: char| !c.is_ascii_alphanumeric() && c != '_')
                .any(|word| library.id(word).is_some()) =>
            {
                Rule::parse_within(source, &source.text, &|name| library.id(name).is_some())?
            }
            None => return plain,
        };
        if named.is_none() && library.callees(&rule).is_empty() {
            return plain;
        }
        let whole =
            library.link(&rule).ok_or_else(|| Error::input(format!("{}: it calls too many rules", source.name)))?;
        whole.expanded().map_err(|cause| Error::input(format!("{}: {cause}", source.name)))?;
        Ok(whole)
    }
}
