//! `totc fiber run`.

use std::ops::Range;
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use serde::Serialize;

use super::world::WorldOptions;
use crate::cli::console::Console;
use crate::cli::files::{self, all_written, file_or_stdin};
use crate::cli::status::Status;
use crate::error::{Error, Result};
use crate::input::values::{count, positive};
use crate::report::{counted, file, grouped};
use crate::search::StopReason;
use crate::world::fiber::cell::Disassembled;
use crate::world::fiber::{Fate, Recording, Tally, World, text};

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  totc fiber run examples/fiber/replicator.fib --size 1000000 --steps 100 --save after.fib
  totc fiber run --random 0.2 --size 100000 --steps 1000 --seed 1 --stats census.csv --png soup.png
  totc fiber run examples/fiber/q1.fib --set 0=1234 --steps 3 --window 500000..500001 --emit hex")]
#[command(group = clap::ArgGroup::new("census").args(["stats", "plot"]).multiple(true))]
pub struct Args {
    #[command(flatten)]
    pub(super) world: WorldOptions,

    /// Timesteps to run
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = count)]
    steps: u64,

    /// Write a cell before the run: 0=00ff, or '7=mov +3, +1' (repeatable)
    #[arg(long, value_name = "CELL=VALUE", value_parser = assignment)]
    set: Vec<(usize, String)>,

    /// Print the cells after the run
    #[arg(long, value_name = "FORMAT", conflicts_with = "json")]
    emit: Option<Format>,

    /// Save the world after the run, so that it can go on exactly
    #[arg(long, value_name = "FILE.fib")]
    save: Option<PathBuf>,

    /// Draw space against time
    #[arg(long, value_name = "FILE.png")]
    png: Option<PathBuf>,

    /// Draw and print only the cells from FROM up to, but not including, TO
    #[arg(long, value_name = "FROM..TO", value_parser = window)]
    window: Option<Range<usize>>,

    /// Write a census of each timestep as CSV
    #[arg(long, value_name = "FILE.csv")]
    stats: Option<PathBuf>,

    /// Draw the census over time
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,

    /// Take the census only every N timesteps, and at the last [default: 1; for --plot alone, 500 in all]
    #[arg(long, value_name = "N", value_parser = positive, requires = "census")]
    every: Option<u64>,

    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Format {
    /// Four digits a line
    Hex,
    /// Disassembled .fib text
    Source,
}

#[derive(Serialize)]
struct Summary {
    size: usize,
    steps: u64,
    timestep: u64,
    #[serde(flatten)]
    fate: Fate,
    executable_share: f64,
    entropy: f64,
    distinct: usize,
    commonest: String,
    commonest_share: f64,
    end: StopReason,
    seed: Option<u64>,
}

pub fn run(args: &Args, console: &Console) -> Result<Status> {
    let outputs = [&args.save, &args.png, &args.stats, &args.plot].into_iter().filter_map(Option::as_deref);
    let printing = args.json.then_some("--json").or(args.emit.map(|_| "--emit"));
    // Without FILE or --random, the world is on standard input.
    let input = args.world.file.as_deref().or(args.world.random.is_none().then_some(Path::new("-")));
    files::check(input.as_slice(), outputs, printing, console)?;
    let (mut world, seed) = starting_world(args)?;
    let (start, size) = (world.time(), world.cells().len());
    let window = args.window.clone().unwrap_or(0..size);
    if window.end > size {
        return Err(Error::usage(format!("--window goes past the ring's {}", counted(size as u64, "cell"))));
    }
    if world.mutation().is_none() && world.cells().iter().all(|&cell| cell == 0) {
        console.note("note: the world is empty: every cell is zero");
    }

    let (cancel, progress) = (console.catch_interrupt(), console.progress(Some(args.steps)));
    let (png, stats) = (args.png.as_deref(), args.stats.as_deref());
    let recording = Recording { png, window: window.clone(), stats, plot: args.plot.as_deref(), every: args.every };
    recording.check(&world)?;
    let recorded = recording.run(&mut world, args.steps, &cancel, |done| progress.set_position(done));
    drop(progress);
    let saved =
        args.save.iter().try_for_each(|path| file::write_with(path, |out| text::write_source(&world, 0..size, out)));

    let summary = Summary::of(&world, start, StopReason::unless_cancelled(&cancel), seed);
    let printed = match args.emit {
        Some(Format::Hex) => console.print_with(|out| text::write_hex(&world.cells()[window], out)),
        Some(Format::Source) => console.print_with(|out| text::write_source(&world, window, out)),
        None if args.json => console.print_json(&summary),
        None => console.print(format_args!("{}\n", summary.in_words())),
    };
    all_written([saved, recorded, printed])?;
    if args.emit.is_some() {
        console.note(summary.in_words());
    }
    Ok(if cancel.is_raised() { Status::Interrupted } else { Status::Done })
}

fn starting_world(args: &Args) -> Result<(World, Option<u64>)> {
    let (mut world, seed) = match args.world.random {
        Some(density) => args.world.soup(density).map(|(world, seed)| (world, Some(seed)))?,
        None => (args.world.read(file_or_stdin(args.world.file.as_deref(), "fiber cells")?)?, None),
    };
    for (at, value) in &args.set {
        world.set(*at, text::assemble_cell("--set", value)?)?;
    }
    let seed = seed.or(world.mutation().map(|mutation| mutation.seed));
    Ok((world, seed))
}

impl Summary {
    fn of(world: &World, start: u64, end: StopReason, seed: Option<u64>) -> Self {
        let tally = Tally::of(world.cells());
        let (commonest, count) = tally.values[0];
        Self {
            size: world.cells().len(),
            steps: world.time() - start,
            timestep: world.time(),
            fate: world.fate(),
            executable_share: tally.executable_share(),
            entropy: tally.entropy,
            distinct: tally.distinct,
            commonest: Disassembled(commonest).to_string(),
            commonest_share: tally.share(count),
            end,
            seed,
        }
    }

    fn in_words(&self) -> String {
        let seed = self.seed.map_or(String::new(), |seed| format!(" (seed {seed})"));
        let (cells, values) = (counted(self.size as u64, "cell"), counted(self.distinct as u64, "distinct value"));
        let (executable, commonest) = (100.0 * self.executable_share, 100.0 * self.commonest_share);
        format!(
            "{cells}{seed} at timestep {}: {}\n\
             {executable:.1}% executable, {values}, entropy {:.2} bits a cell; commonest `{}` ({commonest:.1}%)",
            grouped(self.timestep),
            self.fate,
            self.entropy,
            self.commonest,
        )
    }
}

fn cell_number(text: &str) -> Option<usize> {
    count(text.trim()).ok()?.try_into().ok()
}

fn assignment(text: &str) -> std::result::Result<(usize, String), &'static str> {
    let parsed = text.split_once('=').and_then(|(at, value)| Some((cell_number(at)?, value.to_owned())));
    parsed.ok_or("expected a cell's number and its value, such as 0=00ff")
}

fn window(text: &str) -> std::result::Result<Range<usize>, &'static str> {
    let parsed = text.split_once("..").and_then(|(from, to)| Some(cell_number(from)?..cell_number(to)?));
    parsed.filter(|window| !window.is_empty()).ok_or("expected two rising cell numbers, such as 100..200")
}
