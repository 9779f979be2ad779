//! The options of `totc evolve`.

use std::path::{Path, PathBuf};

use super::super::console::Console;
use super::super::options::{LibraryOptions, SearchOptions};
use super::research;
use crate::error::Result;
use crate::evolve::{self, Breeding};
use crate::input::terms::{MAX_TERMS, MOST_INDEX};
use crate::input::values::{count, memory, within};
use crate::lang::toten;
use crate::memory::check_room;
use crate::sequence::{DEFAULT_MEMORY, Engine, LEAST_MEMORY, Oeis, OpSet, Settings, Shape, Strategy};

pub const EXAMPLES: &str = "\
Examples:
  totc evolve fib                                a preset, which evolves
  totc evolve fib --runs 30 --plot runs.svg      how often and how soon
  totc evolve \"2, 3, 5, 7, 11, 13, 17, 19, 23\"   your own terms
  totc evolve b000010.txt --terms 30             a file, whose later terms judge the answer
  totc evolve b000108.txt --save catalan.rule    and then: totc terms catalan.rule --count 1000
  totc evolve A000217 --oeis stripped.gz
  totc evolve terms.txt --oeis stripped.gz       and the entries that they match or follow from
  totc evolve --batch stripped.gz --terms 20 --time 5 --json";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Terms, a file of terms, an A-number, N for 1 to N, or count (default), squares, fib, primes, evens, odds or
    /// powers; then, if wanted, the most generations or rounds
    #[arg(value_name = "TARGET [GENERATIONS]", conflicts_with = "batch")]
    pub words: Vec<String>,

    /// The OEIS `stripped` file, plain or gzip: to look up an A-number, and to name the entries that the terms match
    /// or follow from
    #[arg(long, value_name = "FILE")]
    pub oeis: Option<PathBuf>,

    #[command(flatten)]
    library: LibraryOptions,

    /// Solve every line of an OEIS `stripped` file, or of a list of sequences
    #[arg(long, value_name = "FILE", conflicts_with_all = ["save", "plot"])]
    pub batch: Option<PathBuf>,

    /// Show the search only the first N terms; the rest judge the answer
    #[arg(long, value_name = "N", value_parser = within::<usize>(1..=MAX_TERMS as u64))]
    pub terms: Option<usize>,

    /// How many next terms to give
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = within::<usize>(0..=MAX_TERMS as u64))]
    pub predict: usize,

    /// The index of the first term [default: that of a b-file, or 0]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    #[arg(value_parser = clap::value_parser!(i64).range(-MOST_INDEX..=MOST_INDEX))]
    pub offset: Option<i64>,

    /// The terms are remainders modulo this number; 1000000007 and 998244353 are tried unasked
    #[arg(long = "mod", value_name = "M", value_parser = within::<u64>(2..=i64::MAX as u64))]
    modulus: Option<u64>,

    /// Fit only this kind and size of rule, even with no term to spare: polynomial:DEGREE, linear:ORDER,
    /// holonomic:ORDER,DEGREE or algebraic:POWER,DEGREE
    #[arg(long, value_name = "KIND:SIZE", conflicts_with = "modulus")]
    shape: Option<Shape>,

    /// Which parts search
    #[arg(long, value_enum, default_value_t, value_name = "NAME")]
    pub strategy: Strategy,

    /// How candidate programs are run; the result does not depend on it
    #[arg(long, value_enum, default_value_t, value_name = "NAME")]
    engine: Engine,

    /// Use only these instructions, such as mark,up,print,add,inc
    #[arg(long, value_name = "LIST")]
    ops: Option<OpSet>,

    /// The fuel within which a program must print the terms [default: 10,000,000, or 1,000 a term if that is more]
    #[arg(long, value_name = "N", value_parser = count)]
    fuel: Option<u64>,

    /// The most memory to use, such as 500M or 4G [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = memory(LEAST_MEMORY))]
    memory: Option<u64>,

    #[command(flatten)]
    pub search: SearchOptions,

    #[command(flatten)]
    pub research: research::Options,

    #[command(flatten)]
    breeding: Breeding,
}

impl Args {
    /// All but the seed, which a checkpoint may decide.
    pub fn settings(&self, console: &Console) -> Result<Settings> {
        if let Some(cause) = (self.engine != Engine::Interp).then(evolve::refusal).flatten() {
            console.note(format_args!("note: populations are interpreted, since {cause}"));
        }
        check_room(self.memory.unwrap_or(0), "--memory")?;
        let ops = self.ops.unwrap_or_default();
        let start = |path: &PathBuf| ops.admit(toten::load(path)?, &path.display().to_string());
        Ok(Settings {
            strategy: self.strategy,
            engine: self.engine,
            ops,
            fuel: self.fuel,
            islands: self.search.islands,
            starts: self.search.start.iter().map(start).collect::<Result<_>>()?,
            predict: self.predict,
            memory: self.memory.unwrap_or(DEFAULT_MEMORY),
            breeding: self.breeding.clone(),
            modulus: self.modulus,
            shape: self.shape,
            library: self.library.open()?,
            ..Settings::new(0)
        })
    }

    /// Those that the options name, after the file of the terms.
    pub fn inputs<'a>(&'a self, terms: Option<&'a Path>) -> Vec<&'a Path> {
        let oeis = self.oeis.as_deref().filter(|_| self.batch.is_some() || terms != self.oeis.as_deref());
        terms.into_iter().chain(oeis).chain(self.library.library.iter().map(PathBuf::as_path)).collect()
    }

    /// `terms` is the file that the terms came from.
    pub fn oeis(&self, terms: Option<&Path>, console: &Console) -> Result<Option<Oeis>> {
        let (oeis, notes) = Oeis::beside(self.oeis.as_deref(), terms)?;
        notes.iter().for_each(|note| console.note(format_args!("note: {note}")));
        Ok(oeis)
    }
}
