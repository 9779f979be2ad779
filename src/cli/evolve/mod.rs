//! `totc evolve`: find the rule of a sequence.

mod batch;
mod notes;
mod picture;
mod research;
mod runs;
mod target;

use std::path::{Path, PathBuf};

use super::files::all_written;
use super::options::{LibraryOptions, SearchOptions};
use super::{Console, Status};
use crate::error::Result;
use crate::evolve::{self, Breeding};
use crate::input::terms::{MAX_TERMS, MOST_INDEX};
use crate::input::values::{count, memory, within};
use crate::lang::toten;
use crate::memory::check_room;
use crate::report::{counted, file};
use crate::search::Budget;
use crate::sequence::{
    Answer, DEFAULT_MEMORY, Engine, LEAST_MEMORY, Oeis, OpSet, Settings, Shape, Snapshot, Solution, Solver, Strategy,
};
use crate::show::sequence as show;
pub use target::accept_negative_terms;

const EXAMPLES: &str = "\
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
    words: Vec<String>,

    /// The OEIS `stripped` file, plain or gzip: to look up an A-number, and to name the entries that the terms match
    /// or follow from
    #[arg(long, value_name = "FILE")]
    oeis: Option<PathBuf>,

    #[command(flatten)]
    library: LibraryOptions,

    /// Solve every line of an OEIS `stripped` file, or of a list of sequences
    #[arg(long, value_name = "FILE", conflicts_with_all = ["save", "plot"])]
    batch: Option<PathBuf>,

    /// Show the search only the first N terms; the rest judge the answer
    #[arg(long, value_name = "N", value_parser = within::<usize>(1..=MAX_TERMS as u64))]
    terms: Option<usize>,

    /// How many next terms to give
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = within::<usize>(0..=MAX_TERMS as u64))]
    predict: usize,

    /// The index of the first term [default: that of a b-file, or 0]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    #[arg(value_parser = clap::value_parser!(i64).range(-MOST_INDEX..=MOST_INDEX))]
    offset: Option<i64>,

    /// The terms are remainders modulo this number; 1000000007 and 998244353 are tried unasked
    #[arg(long = "mod", value_name = "M", value_parser = within::<u64>(2..=i64::MAX as u64))]
    modulus: Option<u64>,

    /// Fit only this kind and size of rule, even with no term to spare: polynomial:DEGREE, linear:ORDER,
    /// holonomic:ORDER,DEGREE or algebraic:POWER,DEGREE
    #[arg(long, value_name = "KIND:SIZE", conflicts_with = "modulus")]
    shape: Option<Shape>,

    /// Which parts search
    #[arg(long, value_enum, default_value_t, value_name = "NAME")]
    strategy: Strategy,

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
    search: SearchOptions,

    #[command(flatten)]
    research: research::Options,

    #[command(flatten)]
    breeding: Breeding,
}

impl Args {
    /// All but the seed, which a checkpoint may decide.
    fn settings(&self, console: &Console) -> Result<Settings> {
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
    fn inputs<'a>(&'a self, terms: Option<&'a Path>) -> Vec<&'a Path> {
        let oeis = self.oeis.as_deref().filter(|_| self.batch.is_some() || terms != self.oeis.as_deref());
        terms.into_iter().chain(oeis).chain(self.library.library.iter().map(PathBuf::as_path)).collect()
    }

    /// `terms` is the file that the terms came from.
    fn oeis(&self, terms: Option<&Path>, console: &Console) -> Result<Option<Oeis>> {
        let (oeis, notes) = Oeis::beside(self.oeis.as_deref(), terms)?;
        notes.iter().for_each(|note| console.note(format_args!("note: {note}")));
        Ok(oeis)
    }
}

pub fn run(args: Args, console: &Console) -> Result<Status> {
    args.search.threads.install(|| match &args.batch {
        Some(path) => batch::run(path, &args, console),
        None => research::run(&args, console).unwrap_or_else(|| run_one(&args, console)),
    })
}

fn run_one(args: &Args, console: &Console) -> Result<Status> {
    let ((request, rounds), options) = (target::read(args, console)?, &args.search);
    request.notes.iter().for_each(|note| console.note(format_args!("note: {note}")));
    let target = &request.target;
    options.check_files(&args.inputs(request.file.as_deref()), console)?;
    let mut settings = args.settings(console)?;
    let checkpoint;
    (settings.seed, checkpoint) = options.open_checkpoint("evolve", settings.problem(Some(target)))?;

    let oeis = args.oeis(request.file.as_deref(), console)?;

    let (cancel, spinner) = (console.catch_interrupt(), console.progress(None));
    let relations = oeis.map(|oeis| oeis.relations(target, args.predict, &cancel)).unwrap_or_default();
    let (mut shown, mut log) = ((0, usize::MAX), picture::Log::new(options));
    let is_watched = console.is_watched();
    let watch = |snapshot: &Snapshot| {
        log.add(snapshot.sample);
        if is_watched {
            let now = (snapshot.sample.matched, snapshot.sample.instructions);
            if let Some(best) = snapshot.best.filter(|_| std::mem::replace(&mut shown, now) != now) {
                spinner.println(notes::improvement(
                    &snapshot.sample,
                    best,
                    &counted(target.given.len() as u64, "term"),
                ));
            }
            spinner.set_message(notes::standing(&snapshot.sample));
        }
    };
    let solution =
        Solver::new(settings).solve(target, Budget { rounds, ..options.budget() }, &cancel, checkpoint.as_ref(), watch);
    spinner.finish_and_clear();
    let Solution { answer, history, failure } = solution?;
    let (answer, history) = (Answer { relations, ..answer }, log.with(history));

    all_written([
        options.save.as_ref().map_or(Ok(()), |path| file::write(path, show::saved(&answer, path)?)),
        options.stats.as_ref().map_or(Ok(()), |path| picture::write_stats(path, &history)),
        options.plot.as_ref().map_or(Ok(()), |path| picture::write_plot(path, target, &answer, &history)),
        failure.map_or(Ok(()), Err),
        if options.json { console.print_json(&answer) } else { console.print(show::answer(&answer)) },
    ])?;
    if !options.json {
        console.note(notes::what_next(
            &answer,
            options.save.as_deref().filter(|path| !file::is_stream(path)),
            options.checkpoint.is_some(),
        ));
    }
    Ok(Status::of_search(answer.solved, answer.end))
}
