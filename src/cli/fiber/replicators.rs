//! `totc fiber replicators`.

use std::path::PathBuf;

use rayon::prelude::*;
use serde_json::{Value, json};

use super::world::WorldOptions;
use crate::cancel::Cancel;
use crate::cli::console::Console;
use crate::cli::files::{self, all_written};
use crate::cli::status::Status;
use crate::error::Result;
use crate::input::values::{count, positive, within};
use crate::report::{counted, file, grouped};
use crate::search::StopReason;
use crate::world::fiber::World;
use crate::world::fiber::cell::REACH;
use crate::world::fiber::replicator::search::Space;
use crate::world::fiber::replicator::soup::Survey;
use crate::world::fiber::replicator::{Heredity, LONGEST, Replicator};

const SOUP_DENSITY: f64 = 0.3;
const SOUP_SIZE: u64 = 100_000;
const SOUPS: u64 = 10;

#[derive(Debug, clap::Args)]
#[command(
    after_help = "With no FILE, no --length and nothing piped in, it watches soups, as with --random 0.3 --size 100000.

Examples:
  totc fiber replicators --soups 50 --seed 1
  totc fiber replicators world.fib --steps 5000
  totc fiber replicators --length 2 --reach 4 --save best.fib"
)]
pub struct Args {
    #[command(flatten)]
    pub(super) world: WorldOptions,

    /// Timesteps to watch each world for
    #[arg(long, value_name = "N", default_value_t = 300, value_parser = count)]
    steps: u64,

    /// Soups to watch, with seeds that count up from --seed [default: 10]
    #[arg(long, value_name = "N", value_parser = positive, conflicts_with = "file")]
    soups: Option<u64>,

    /// Watch no world, but try patterns of this many cells
    #[arg(long, value_name = "N", value_parser = within::<u8>(1..=LONGEST as u64))]
    #[arg(conflicts_with_all = ["file", "random", "size", "steps", "soups", "mutation"])]
    length: Option<u8>,

    /// With --length: the greatest offset in a pattern
    #[arg(long, value_name = "N", default_value_t = 4, requires = "length")]
    #[arg(value_parser = within::<u8>(1..=REACH as u64))]
    reach: u8,

    /// With --length: the most patterns to try; if there are more, a random sample
    #[arg(long, value_name = "N", default_value_t = 1_000_000, value_parser = positive, requires = "length")]
    evaluations: u64,

    /// List only the first N [default: 20, and all with --json]
    #[arg(long, value_name = "N")]
    top: Option<usize>,

    /// Flip each bit of each listed replicator, and count the mutants whose copies inherit the flip
    #[arg(long)]
    heredity: bool,

    /// Save the first replicator of the list
    #[arg(long, value_name = "FILE.fib")]
    save: Option<PathBuf>,

    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

/// What either way of looking found, and what it has to add in words and in JSON.
struct Found {
    replicators: Vec<(Replicator, Value)>,
    effort: String,
    fields: Value,
}

pub fn run(args: &Args, console: &Console) -> Result<Status> {
    let piped = || files::piped_input(console, "give --random or --seed to use a soup instead");
    let input = if args.length.is_some() || args.soups.is_some() { None } else { args.world.file_or(piped) };
    files::check(input.as_slice(), args.save.as_deref(), args.json.then_some("--json"), console)?;
    let seed = args.world.seed.or_fresh();
    let given = input.map(|path| args.world.read(path)).transpose()?;
    let cancel = console.catch_interrupt();
    let Found { mut replicators, effort, fields } = match args.length {
        Some(length) => search(args, length.into(), seed, console, &cancel),
        None => survey(args, given, seed, console, &cancel)?,
    };
    let saved =
        args.save.as_ref().zip(replicators.first()).map(|(path, (best, _))| file::write(path, format!("{best}\n")));
    if let Some(path) = args.save.as_ref().filter(|_| saved.is_none()) {
        console.note(format_args!("note: {} was not written: nothing was found", path.display()));
    }

    let end = StopReason::unless_cancelled(&cancel);
    let (total, floods) = (replicators.len(), replicators.iter().filter(|(it, _)| it.flood).count());
    replicators.truncate(args.top.unwrap_or(if args.json { total } else { 20 }));
    let tested = |(it, _): &(Replicator, Value)| (args.heredity && !cancel.is_raised()).then(|| it.heredity());
    let heredities: Vec<Option<Heredity>> = replicators.par_iter().map(tested).collect();
    let printed = if args.json {
        let listed = replicators.into_iter().zip(&heredities);
        let listed: Vec<Value> = listed.map(|((it, more), heredity)| joined(to_json(&it, heredity), more)).collect();
        console
            .print_json(&joined(json!({"found": total, "floods": floods, "replicators": listed, "end": end}), fields))
    } else {
        console.print_with(|out| {
            writeln!(out, "{} ({}) {effort}", counted(total as u64, "replicator"), counted(floods as u64, "flood"))?;
            if !replicators.is_empty() {
                let heredity = if args.heredity { "inherited  cargo  " } else { "" };
                writeln!(out, "length  speed    kind     {heredity}cells")?;
            }
            for ((it, _), heredity) in replicators.iter().zip(&heredities) {
                let speed = it.speed.map_or("instant".to_owned(), |speed| format!("{speed:+.2}"));
                let kind = if it.flood { "flood" } else { "pattern" };
                let heredity = heredity.as_ref().map_or(String::new(), |Heredity { mutants, inherited, cargo }| {
                    format!("{:>9}  {:>5}  ", format!("{inherited}/{mutants}"), cargo.len())
                });
                writeln!(out, "{:>6}  {speed:<7}  {kind:<7}  {heredity}{it}", it.cells.len())?;
            }
            let more = (total - replicators.len()) as u64;
            if more > 0 { writeln!(out, "and {} more; see --top", grouped(more)) } else { Ok(()) }
        })
    };
    all_written(saved.into_iter().chain([printed]))?;
    Ok(if cancel.is_raised() { Status::Interrupted } else { Status::Done })
}

fn search(args: &Args, length: usize, seed: u64, console: &Console, cancel: &Cancel) -> Found {
    let space = Space::new(length, args.reach.into());
    let progress = console.progress(Some(space.planned(args.evaluations)));
    let findings = space.search(args.evaluations, seed, cancel, |tried| progress.set_position(tried));
    let patterns = counted(findings.tried, "pattern");
    Found {
        replicators: findings.replicators.into_iter().map(|it| (it, json!({}))).collect(),
        effort: if findings.exhaustive {
            format!("among all {patterns}")
        } else {
            format!("among {patterns} (seed {seed})")
        },
        fields: json!({"evaluations": findings.tried, "exhaustive": findings.exhaustive, "seed": seed}),
    }
}

fn survey(args: &Args, mut given: Option<World>, seed: u64, console: &Console, cancel: &Cancel) -> Result<Found> {
    let (size, density) = (args.world.size.unwrap_or(SOUP_SIZE), args.world.random.unwrap_or(SOUP_DENSITY));
    let (worlds, reported_seed) = match &given {
        Some(world) => (1, world.mutation().map(|mutation| mutation.seed)),
        None => (args.soups.unwrap_or(SOUPS), Some(seed)),
    };
    let is_given = given.is_some();
    let (mut survey, progress, mut watched) = (Survey::default(), console.progress(Some(worlds)), 0);
    while watched < worlds && !cancel.is_raised() {
        let mut world =
            given.take().map_or_else(|| args.world.soup_of(size, density, seed.wrapping_add(watched)), Ok)?;
        survey.watch(&mut world, args.steps, cancel);
        watched += 1;
        progress.set_position(watched);
    }
    let place = if is_given { "this world".to_owned() } else { counted(watched, "soup") };
    let seed = reported_seed.map_or(String::new(), |seed| format!(" (seed {seed})"));
    let unconfirmed = survey.unconfirmed();
    let others = match unconfirmed {
        0 => String::new(),
        count => format!("; {} multiplied there but not alone", counted(count as u64, "other instruction")),
    };
    let sightings = survey.into_sightings().into_iter();
    Ok(Found {
        replicators: sightings
            .map(|it| (it.replicator, json!({"timestep": it.timestep, "copies": it.copies})))
            .collect(),
        effort: format!("in {place}{seed}{others}"),
        fields: json!({"worlds": watched, "unconfirmed": unconfirmed, "seed": reported_seed}),
    })
}

fn to_json(it: &Replicator, heredity: &Option<Heredity>) -> Value {
    let cells: Vec<String> = it.cells.iter().map(|cell| format!("{cell:04x}")).collect();
    json!({"source": it.to_string(), "cells": cells, "length": it.cells.len(), "speed": it.speed, "flood": it.flood,
        "heredity": heredity})
}

fn joined(mut object: Value, more: Value) -> Value {
    if let (Value::Object(fields), Value::Object(more)) = (&mut object, more) {
        fields.extend(more);
    }
    object
}
