//! `totc mutato genehill`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::json;

use super::SharedOptions;
use crate::cancel::Cancel;
use crate::cli::files::{self, all_written};
use crate::cli::{Console, Status};
use crate::error::{Error, Result};
use crate::input::values::within;
use crate::report::counted;
use crate::search::StopReason;
use crate::world::mutato::Rules;
use crate::world::mutato::breed::{Generation, Trial};
use crate::world::mutato::folder::{self, Program};
use crate::world::mutato::hill::{self, Contest, MOST_PROGRAMS, Watch};
use crate::world::mutato::history::History;
use crate::world::mutato::results::Results;

const DEFAULT_FIGHTS: u32 = 20;

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  totc mutato genehill -dir examples/mutato -fights 20 -generations 100 --plot run.svg
  totc mutato genehill --resume results.1700000000 -generations 200")]
pub struct Args {
    /// The folder of mutos to start from, or a results folder to resume
    #[arg(long, value_name = "FOLDER", default_value = "./programs")]
    dir: PathBuf,

    /// Fights of each pair in each generation [default: 20]
    #[arg(long, value_name = "N", value_parser = within::<u32>(1..=u32::MAX.into()))]
    fights: Option<u32>,

    /// The number of the last generation; the starting hill is 0
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = within::<u32>(0..=u32::MAX.into()))]
    generations: u32,

    /// Repeat the starting programs until there are at least this many
    #[arg(long, alias = "min-programs", value_name = "N", default_value_t = 50)]
    #[arg(value_parser = within::<usize>(0..=MOST_PROGRAMS as u64))]
    minprograms: usize,

    /// Write the generations to this new folder [default: results.{unix time}]
    #[arg(long, value_name = "FOLDER")]
    results: Option<PathBuf>,

    /// Go on after the last generation of this results folder, with its settings unless others are given
    #[arg(long, value_name = "FOLDER", conflicts_with = "results")]
    resume: Option<PathBuf>,

    /// Write scores, lengths and ancestry as CSV, a row for each generation
    #[arg(long, value_name = "FILE.csv")]
    stats: Option<PathBuf>,

    /// Draw scores, lengths and ancestry over the generations
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,

    #[command(flatten)]
    pub(super) shared: SharedOptions,
}

impl Args {
    /// The flags that were given, and `saved` or the defaults for the others.
    fn contest(&self, saved: Option<Contest>) -> Contest {
        Contest {
            rules: self.shared.rules(saved.map_or_else(Rules::default, |saved| saved.rules)),
            fights: self.fights.or(saved.map(|saved| saved.fights)).unwrap_or(DEFAULT_FIGHTS),
            seed: self.shared.seed.seed.or(saved.map(|saved| saved.seed)).unwrap_or_else(crate::random::fresh_seed),
        }
    }

    fn outputs(&self) -> impl Iterator<Item = &Path> {
        [&self.stats, &self.plot].into_iter().filter_map(Option::as_deref)
    }
}

/// A run that has at least one generation on disk.
struct Run {
    contest: Contest,
    results: Results,
    history: History,
    first: Generation,
    last: Generation,
}

pub fn run(args: &Args, console: &Console) -> Result<Status> {
    let cancel = console.catch_interrupt();
    let resumed = args.resume.as_ref().or(Some(&args.dir).filter(|dir| Results::is_at(dir)));
    let mut run = match resumed {
        Some(path) => resume(path, args, console)?,
        None => match start(args, console, &cancel)? {
            Some(run) => run,
            None => return Ok(Status::Interrupted),
        },
    };
    // The generations that exist get their statistics, whatever stopped the rest.
    let bred = breed(&mut run, args, console, &cancel);
    let stats = args.stats.as_ref().map_or(Ok(()), |path| run.history.write_csv(path));
    let plot = args.plot.as_ref().map_or(Ok(()), |path| run.history.write_svg(path));
    all_written([bred, stats, plot])?;

    let watch = Watch { cancel: &cancel, fought: &|_| () };
    let trial = Trial::hold(&run.last.best().muto, &run.first, &run.contest, watch);
    if args.shared.json {
        console.print_json(&report(&run, trial.as_ref()))?;
    } else {
        console.print_with(|out| write_ending(out, &run, trial.as_ref()))?;
    }
    if trial.is_some() {
        return Ok(Status::Done);
    }
    let (path, generations) = (files::shell_word(run.results.path()), args.generations);
    console
        .note(format_args!("interrupted; go on with: totc mutato genehill --resume {path} -generations {generations}"));
    Ok(Status::Interrupted)
}

/// Ranks and writes generation 0. `None` if interrupted before that.
fn start(args: &Args, console: &Console, cancel: &Cancel) -> Result<Option<Run>> {
    let contest = args.contest(None);
    let programs = folder::read_programs(&args.dir, contest.rules.mill_size)?;
    let count = Generation::first_size(programs.len(), args.minprograms);
    if count < 2 {
        return Err(Error::input(format!("{} holds one program, and a hill needs two", args.dir.display()))
            .with_help("raise -minprograms"));
    }
    // A folder that was named comes first, since the other outputs may be meant to go in it.
    let named = args.results.as_deref().map(Results::create).transpose()?;
    let inputs: Vec<&Path> = programs.iter().map(|program| program.path.as_path()).collect();
    files::check(&inputs, args.outputs(), args.shared.printing(), console)?;
    let results = named.map_or_else(Results::create_dated, Ok)?;
    results.begin(&contest)?;
    console.note(format_args!("seed {}, {}", contest.seed, counted(count as u64, "program")));

    let founders: Vec<_> = programs.iter().map(Program::to_member).collect();
    let spinner = console.progress(None);
    spinner.set_message("ranking the starting hill");
    let first = Generation::first(&founders, count, &contest, Watch { cancel, fought: &|_| () });
    drop(spinner);
    let Some(first) = first else { return Ok(None) };
    let mut run = Run { contest, results, history: History::default(), last: first.clone(), first };
    keep_last(&mut run)?;
    announce_last(&run, args, console)?;
    Ok(Some(run))
}

fn resume(path: &Path, args: &Args, console: &Console) -> Result<Run> {
    if args.results.is_some() {
        return Err(Error::usage(format!("{} is resumed in place, so --results has no use", path.display()))
            .with_help("to branch off, give -dir the folder of one generation"));
    }
    let (results, mut history) = (Results::open(path), History::default());
    let log = results.read_log()?;
    let (saved, contest) = (log.contest, args.contest(log.contest));
    let [first, last] =
        results.read_generations(log, contest.rules.mill_size, |generation| history.record(generation))?;
    if last.number > u64::from(args.generations) {
        return Err(Error::usage(format!("{} already reaches generation {}", path.display(), last.number))
            .with_help("-generations is the number of the last one; give a higher number"));
    }
    if let Some(output) = args.outputs().find(|output| results.would_lose(output)) {
        return Err(Error::input(format!("{} is among the earlier results", output.display()))
            .with_help("choose another name for the output"));
    }
    files::check(&[], args.outputs(), args.shared.printing(), console)?;
    let settings = match saved {
        None => "; the folder records no settings, so the flags and defaults apply",
        Some(saved) if saved != contest => "; the flags given change the folder's settings",
        Some(_) => "",
    };
    console.note(format_args!("seed {}, going on after generation {}{settings}", contest.seed, last.number));
    if last.number < u64::from(args.generations) {
        results.begin(&contest)?;
    }
    Ok(Run { contest, results, history, first, last })
}

fn breed(run: &mut Run, args: &Args, console: &Console, cancel: &Cancel) -> Result<()> {
    let generations = u64::from(args.generations);
    let each = hill::pairs_among(run.last.members.len() / 2 * 2) as u64 * u64::from(run.contest.fights);
    let bar = console.progress(Some(each.saturating_mul(generations - run.last.number)));
    while run.last.number < generations {
        bar.set_message(format!("fights; generation {}, led by {}", run.last.number + 1, run.last.best().muto));
        let Some(next) = run.last.next(&run.contest, Watch { cancel, fought: &|more| bar.inc(more) }) else { break };
        run.last = next;
        keep_last(run)?;
        bar.suspend(|| announce_last(run, args, console))?;
    }
    Ok(())
}

fn keep_last(run: &mut Run) -> Result<()> {
    run.results.write(&run.last)?;
    run.history.record(&run.last);
    Ok(())
}

fn announce_last(run: &Run, args: &Args, console: &Console) -> Result<()> {
    if args.shared.json {
        return Ok(());
    }
    console.print(format_args!("Wrote programs to {}\n", run.results.generation_path(run.last.number).display()))
}

fn champion_path(run: &Run) -> PathBuf {
    run.results.generation_path(run.last.number).join(folder::file_name(1, run.last.best()))
}

fn write_ending(out: &mut dyn Write, run: &Run, trial: Option<&Trial>) -> io::Result<()> {
    writeln!(out, "champion: {} is {}", champion_path(run).display(), run.last.best().muto)?;
    let Some(trial) = trial else { return Ok(()) };
    for (opponent, record) in &trial.records {
        writeln!(
            out,
            " against {}: {} won, {} tied, {} lost",
            opponent.name(),
            record.wins,
            record.ties,
            record.losses
        )?;
    }
    let (now, before) = (trial.total().points_a_fight(), trial.yardstick.points_a_fight());
    let yardstick = run.first.best().name();
    writeln!(
        out,
        "against the starting hill it takes {now:.2} points a fight; that hill's best, {yardstick}, takes {before:.2}"
    )
}

fn report(run: &Run, trial: Option<&Trial>) -> serde_json::Value {
    let champion = run.last.best();
    let trial_report = |trial: &Trial| {
        let opponents = trial.records.iter().map(|(opponent, record)| {
            json!({ "name": opponent.name(), "wins": record.wins, "ties": record.ties, "losses": record.losses })
        });
        json!({
            "opponents": opponents.collect::<Vec<_>>(),
            "points": trial.total().points_a_fight(),
            "starting_points": trial.yardstick.points_a_fight(),
        })
    };
    json!({
        "results": run.results.path().to_string_lossy(),
        "generation": run.last.number,
        "end": if trial.is_some() { StopReason::Finished } else { StopReason::Interrupted },
        "champion": {
            "file": champion_path(run).to_string_lossy(),
            "code": champion.muto.to_string(),
            "ancestor": &*champion.ancestor,
            "mutations": champion.mutations,
            "score": run.last.scores.as_ref().map(|scores| scores[0]),
        },
        "trial": trial.map(trial_report),
        "seed": run.contest.seed,
    })
}
