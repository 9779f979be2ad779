//! `totc mine`: a library of rules from a list of sequences.

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::console::Console;
use super::files::{self, all_written, shell_word};
use super::options::{LibraryOptions, SeedOption, ThreadsOption};
use super::status::Status;
use crate::api::mine::Mining;
use crate::error::Result;
use crate::input::values::{count, seconds};
use crate::report::plot::{Mark, Panel, Series, write_svg};
use crate::report::stats::write_csv;
use crate::report::{counted, file, grouped};
use crate::search::{Budget, StopReason};
use crate::sequence::mine::{Mined, Point};

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  totc mine stripped.gz --save mine.rules --time 3600 --checkpoint mining
  totc evolve \"1, 4, 6, 8, 13, 12, 14, 24, 18, 20\" --library mine.rules
  totc terms A000041 --library mine.rules")]
pub struct Args {
    /// An OEIS `stripped` file, plain or gzip, or any list with one sequence a line
    list: PathBuf,

    /// Where the library goes
    #[arg(long, value_name = "FILE")]
    save: PathBuf,

    /// Stop after this long [default: 60, unless there is another budget]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time: Option<Duration>,

    /// Stop after the round in which this many candidates have been tried
    #[arg(long, value_name = "N", value_parser = count)]
    evaluations: Option<u64>,

    /// Stop after this many rounds
    #[arg(long, value_name = "N", value_parser = count)]
    rounds: Option<u64>,

    #[command(flatten)]
    seed: SeedOption,

    #[command(flatten)]
    threads: ThreadsOption,

    #[command(flatten)]
    library: LibraryOptions,

    /// Keep each round's finds in this file, and go on from it when it exists
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,

    /// Write the progress as CSV
    #[arg(long, value_name = "FILE.csv")]
    stats: Option<PathBuf>,

    /// Draw the progress
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,

    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args, console: &Console) -> Result<Status> {
    let inputs: Vec<&Path> = [&args.list].into_iter().chain(&args.library.library).map(PathBuf::as_path).collect();
    let outputs = [&args.checkpoint, &args.stats, &args.plot].into_iter().flatten().chain([&args.save]);
    files::check(&inputs, outputs.map(PathBuf::as_path), args.json.then_some("--json"), console)?;
    args.threads.install(|| {
        let mining = Mining {
            list: args.list.clone(),
            save: args.save.clone(),
            library: args.library.open()?,
            budget: Budget { time: args.time, evaluations: args.evaluations, rounds: args.rounds },
            seed: args.seed.seed,
            checkpoint: args.checkpoint.clone(),
        };
        let mut bad_lines = 0;
        let read = mining.read(|error| (bad_lines += 1, console.error(&error)).0)?;
        let (cancel, spinner, all) = (console.catch_interrupt(), console.progress(None), read.0.sequences());
        let mined = mining.run(read, None, &cancel, |point| spinner.set_message(standing(point, all)));
        spinner.finish_and_clear();
        let mined = mined?;
        let summary = format!("{}; {:.0} s, seed {}", standing(&mined.last, all), mined.last.seconds, mined.seed);
        all_written([
            args.stats.as_ref().map_or(Ok(()), |path| write_stats(path, &mined)),
            args.plot.as_ref().map_or(Ok(()), |path| write_plot(path, &mined)),
            mined.failure.clone().map_or(Ok(()), Err),
            if args.json { console.print_json(&mined) } else { console.print(format_args!("{summary}\n")) },
        ])?;
        if !args.json && !file::is_stream(&args.save) {
            console.note(format_args!("to use it: totc evolve TERMS --library {}", shell_word(&args.save)));
        }
        Ok(match mined.end {
            StopReason::Interrupted => Status::Interrupted,
            _ if bad_lines > 0 => Status::Code(1),
            _ => Status::Done,
        })
    })
}

fn standing(point: &Point, all: usize) -> String {
    let (solved, all) = (grouped(point.solved as u64), counted(all as u64, "sequence"));
    format!("rules for {solved} of {all}, from {}", counted(point.evaluations, "candidate"))
}

fn write_stats(path: &Path, mined: &Mined) -> Result<()> {
    let row = |&Point { round, seconds, evaluations, solved, by_algebra, by_evolution }: &Point| {
        let cells: [&dyn ToString; 6] =
            [&round, &format!("{seconds:.2}"), &evaluations, &solved, &by_algebra, &by_evolution];
        cells.map(ToString::to_string)
    };
    write_csv(
        path,
        &["round", "seconds", "evaluations", "solved", "by_algebra", "by_evolution"],
        mined.curve.iter().map(row),
    )
}

fn write_plot(path: &Path, mined: &Mined) -> Result<()> {
    let line = |name: &str, count: fn(&Point) -> usize| {
        Series::new(name, Mark::Line, mined.curve.iter().map(|point| (point.seconds, count(point) as f64)))
    };
    let lines = vec![
        line("all", |point| point.solved),
        line("first by algebra", |point| point.by_algebra),
        line("first by evolution", |point| point.by_evolution),
    ];
    let title = format!("Mining {}", counted(mined.sequences as u64, "sequence"));
    write_svg(path, &[Panel::new(title, "seconds", "sequences with a rule", lines)])
}
