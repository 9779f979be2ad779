//! `totc mutato genehill`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::json;

use super::options::SharedOptions;
use crate::cancel::Cancel;
use crate::cli::console::Console;
use crate::cli::files::{self, all_written};
use crate::cli::status::Status;
use crate::error::{Error, Result};
use crate::input::values::within;
use crate::report::counted;
use crate::search::StopReason;
use crate::world::mutato::breed::{Generation, Trial};
use crate::world::mutato::folder::{self, Program};
use crate::world::mutato::hill::{Contest, MOST_PROGRAMS, Watch};
use crate::world::mutato::results::{Plan, Results};
use crate::world::mutato::{Population, Rules};

const DEFAULT_FIGHTS: u32 = 20;
const DEFAULT_PLAN: Plan = Plan { generations: 100, hall_opponents: 0 };

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  totc mutato genehill -dir examples/mutato -fights 20 -generations 100 --plot run.svg
  totc mutato genehill -dir examples/mutato -fights 4 --hall-of-fame --plot run.svg
  totc mutato genehill --resume results.1700000000 -generations 200")]
pub struct Args {
    /// The folder of mutos to start from, or a results folder to resume
    #[arg(long, value_name = "FOLDER", default_value = "./programs")]
    dir: PathBuf,

    /// Fights of each pair in each generation [default: 20]
    #[arg(long, value_name = "N", value_parser = within::<u32>(1..=u32::MAX.into()))]
    fights: Option<u32>,

    /// The number of the last generation; the starting hill is 0 [default: 100]
    #[arg(long, value_name = "N", value_parser = within::<u32>(0..=u32::MAX.into()))]
    generations: Option<u32>,

    /// Rank the members against N starting programs and past champions, not against one another [without N: 50]
    #[arg(long, value_name = "N", num_args = 0..=1, default_missing_value = "50")]
    #[arg(value_parser = within::<usize>(0..=MOST_PROGRAMS as u64))]
    hall_of_fame: Option<usize>,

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

    /// Write progress, scores, lengths and ancestry as CSV, a row for each generation
    #[arg(long, value_name = "FILE.csv")]
    stats: Option<PathBuf>,

    /// Draw progress, scores, lengths and ancestry over the generations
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

    fn plan(&self, saved: Option<Plan>) -> Plan {
        let Plan { generations, hall_opponents } = saved.unwrap_or(DEFAULT_PLAN);
        Plan {
            generations: self.generations.unwrap_or(generations),
            hall_opponents: self.hall_of_fame.unwrap_or(hall_opponents),
        }
    }

    fn outputs(&self) -> impl Iterator<Item = &Path> {
        [&self.stats, &self.plot].into_iter().filter_map(Option::as_deref)
    }
}

/// A run that has at least one generation on disk.
struct Run {
    population: Population,
    results: Results,
    generations: u64,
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
    let stats = args.stats.as_ref().map_or(Ok(()), |path| run.population.history.write_csv(path));
    let plot = args.plot.as_ref().map_or(Ok(()), |path| run.population.history.write_svg(path));
    all_written([bred, stats, plot])?;

    let watch = Watch { cancel: &cancel, fought: &|_| () };
    let trial = run.population.trial(watch);
    if args.shared.json {
        console.print_json(&report(&run, trial.as_ref()))?;
    } else {
        console.print_with(|out| write_ending(out, &run, trial.as_ref()))?;
    }
    if trial.is_some() {
        return Ok(Status::Done);
    }
    let path = files::shell_word(run.results.path());
    console.note(format_args!("interrupted; go on with: totc mutato genehill --resume {path}"));
    Ok(Status::Interrupted)
}

/// Ranks and writes generation 0. `None` if interrupted before that.
fn start(args: &Args, console: &Console, cancel: &Cancel) -> Result<Option<Run>> {
    let (contest, plan) = (args.contest(None), args.plan(None));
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
    results.begin(&contest, plan)?;
    console.note(format_args!("seed {}, {}", contest.seed, counted(count as u64, "program")));

    let founders: Vec<_> = programs.iter().map(Program::to_member).collect();
    let spinner = console.progress(None);
    spinner.set_message("ranking the starting hill");
    let first = Generation::first(&founders, count, &contest, Watch { cancel, fought: &|_| () });
    drop(spinner);
    let Some(first) = first else { return Ok(None) };
    results.write(&first)?;
    let population = Population::new(first, contest, plan.hall_opponents);
    let run = Run { population, results, generations: plan.generations.into() };
    announce_last(&run, args, console)?;
    Ok(Some(run))
}

fn resume(path: &Path, args: &Args, console: &Console) -> Result<Run> {
    if args.results.is_some() {
        return Err(Error::usage(format!("{} is resumed in place, so --results has no use", path.display()))
            .with_help("to branch off, give -dir the folder of one generation"));
    }
    let results = Results::open(path);
    let log = results.read_log()?;
    let (saved, contest) = (log.contest, args.contest(log.contest));
    let (saved_hall, plan) = (log.plan.map_or(0, |saved| saved.hall_opponents), args.plan(log.plan));
    let population = results.read_population(log, contest, plan.hall_opponents)?;
    let (last, generations) = (population.last(), u64::from(plan.generations));
    if last.number > generations {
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
        Some(saved) if (saved, saved_hall) != (contest, plan.hall_opponents) => {
            "; the flags given change the folder's settings"
        }
        Some(_) => "",
    };
    console.note(format_args!("seed {}, going on after generation {}{settings}", contest.seed, last.number));
    if last.number < generations {
        results.begin(&contest, plan)?;
    } else if args.generations.is_none() {
        console.note("note: that is the last; to breed more, raise -generations");
    }
    Ok(Run { population, results, generations })
}

fn breed(run: &mut Run, args: &Args, console: &Console, cancel: &Cancel) -> Result<()> {
    let left = run.generations - run.population.last().number;
    let bar = console.progress(Some(run.population.fights_a_generation().saturating_mul(left)));
    loop {
        if args.outputs().next().is_some() {
            run.population.measure_progress(Watch { cancel, fought: &|_| () });
        }
        let last = run.population.last();
        if last.number == run.generations {
            return Ok(());
        }
        bar.set_message(format!("fights; generation {}, led by {}", last.number + 1, last.best().muto));
        let Some(next) = run.population.breed(Watch { cancel, fought: &|more| bar.inc(more) }) else { return Ok(()) };
        run.results.write(next)?;
        bar.suspend(|| announce_last(run, args, console))?;
    }
}

fn announce_last(run: &Run, args: &Args, console: &Console) -> Result<()> {
    if args.shared.json {
        return Ok(());
    }
    console.print(format_args!(
        "Wrote programs to {}\n",
        run.results.generation_path(run.population.last().number).display()
    ))
}

fn champion_path(run: &Run) -> PathBuf {
    run.results.generation_path(run.population.last().number).join(folder::file_name(1, run.population.last().best()))
}

fn write_ending(out: &mut dyn Write, run: &Run, trial: Option<&Trial>) -> io::Result<()> {
    writeln!(out, "champion: {} is {}", champion_path(run).display(), run.population.last().best().muto)?;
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
    let yardstick = run.population.first().best().name();
    writeln!(
        out,
        "against the starting hill it takes {now:.2} points a fight; that hill's best, {yardstick}, takes {before:.2}"
    )
}

fn report(run: &Run, trial: Option<&Trial>) -> serde_json::Value {
    let champion = run.population.last().best();
    json!({
        "results": run.results.path().to_string_lossy(),
        "generation": run.population.last().number,
        "end": if trial.is_some() { StopReason::Finished } else { StopReason::Interrupted },
        "champion": {
            "file": champion_path(run).to_string_lossy(),
            "code": champion.muto.to_string(),
            "ancestor": &*champion.ancestor,
            "mutations": champion.mutations,
            "score": run.population.last().scores.as_ref().map(|scores| scores[0]),
        },
        "trial": trial.map(Trial::to_json),
        "hall_of_fame": run.population.hall_opponents,
        "seed": run.population.contest.seed,
    })
}
