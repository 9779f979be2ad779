//! `totc mutato battle`.

use std::io::{self, Write};
use std::path::PathBuf;

use serde_json::json;

use super::options::SharedOptions;
use crate::cli::console::Console;
use crate::cli::files::{self, all_written};
use crate::cli::status::Status;
use crate::error::{Error, Result};
use crate::input::display_name;
use crate::random;
use crate::report::grouped;
use crate::world::mutato::picture::{self, MOST_TICKS_DRAWN};
use crate::world::mutato::plain::{Fight, Hit};
use crate::world::mutato::{Arena, Fighter, Muto, Rules};

#[derive(Debug, clap::Args)]
#[command(after_help = "The exit status is 1 or 2 for the winner, 0 for a tie and 127 for an error.

Examples:
  totc mutato battle examples/mutato/imp examples/mutato/hopper
  totc mutato battle examples/mutato/imp examples/mutato/hopper --seed 1 --trace --png fight.png")]
pub struct Args {
    /// The file of the muto that moves first
    #[arg(value_name = "A")]
    first: PathBuf,

    /// The file of the muto that moves second
    #[arg(value_name = "B")]
    second: PathBuf,

    /// The cells at which A and B start, each in its own mill [default: random]
    #[arg(long, value_name = "I,J", value_parser = offsets)]
    offsets: Option<[usize; 2]>,

    /// List every write to a muto's code
    #[arg(long)]
    trace: bool,

    /// Draw both mills over time
    #[arg(long, value_name = "FILE.png")]
    png: Option<PathBuf>,

    #[command(flatten)]
    shared: SharedOptions,
}

fn offsets(text: &str) -> std::result::Result<[usize; 2], String> {
    let parse = |(first, second): (&str, &str)| Some([first.trim().parse().ok()?, second.trim().parse().ok()?]);
    text.split_once(',').and_then(parse).ok_or_else(|| "expected two cell numbers, such as 100,2000".to_owned())
}

pub fn run(args: &Args, console: &Console) -> Result<Status> {
    let rules = args.shared.rules(Rules::default());
    let paths = [args.first.as_path(), args.second.as_path()];
    if let Some(offset) = args.offsets.iter().flatten().find(|&&offset| offset >= rules.mill_size) {
        return Err(Error::usage(format!("offset {offset} is past the mill's last cell, {}", rules.mill_size - 1)));
    }
    files::check(&paths, args.png.as_deref(), args.shared.printing(), console)?;
    let mutos = [Muto::read(paths[0], rules.mill_size)?, Muto::read(paths[1], rules.mill_size)?];
    let names = paths.map(display_name);
    let names = names.each_ref().map(String::as_str);

    let seed = args.shared.seed.or_fresh();
    let fighters = match args.offsets {
        Some(offsets) => [0, 1].map(|side| Fighter { muto: &mutos[side], offset: offsets[side] }),
        None => rules.place(mutos.each_ref(), &mut random::stream(seed, &[])),
    };
    let (offsets, seed) = (fighters.map(|fighter| fighter.offset), args.offsets.is_none().then_some(seed));
    if let Some(seed) = seed.filter(|_| !args.shared.json) {
        console.note(format_args!("seed {seed}, offsets {},{}", offsets[0], offsets[1]));
    }

    let outcome = Arena::new(&rules).fight(fighters);
    let winner = outcome.winner.map_or(0, |side| side as u8 + 1);
    let verdict = outcome.winner.map_or("tie".to_owned(), |side| format!("{} wins", names[side]));
    let verdict = format!("{verdict} after {} ticks", outcome.tick);
    let drawn = args.png.iter().try_for_each(|path| {
        if outcome.tick > MOST_TICKS_DRAWN {
            console.note(format_args!("the picture shows the first {} ticks", grouped(MOST_TICKS_DRAWN)));
        }
        picture::draw(&rules, fighters, names, outcome, &verdict).write_png(path)
    });

    let summary = json!({ "winner": winner, "tick": outcome.tick, "offsets": offsets, "seed": seed });
    let printed = console.print_with(|out| match (args.shared.json, args.trace) {
        (true, true) => write_json_trace(out, &summary, Fight::new(&rules, fighters)),
        (true, false) => writeln!(out, "{summary}"),
        (false, true) => {
            write_trace(out, names, Fight::new(&rules, fighters)).and_then(|()| writeln!(out, "{verdict}"))
        }
        (false, false) => writeln!(out, "{verdict}"),
    });
    all_written([drawn, printed])?;
    Ok(Status::Code(winner))
}

fn write_trace(out: &mut dyn Write, names: [&str; 2], mut fight: Fight) -> io::Result<()> {
    let line = |Hit { tick, attacker, index, before, after }| {
        let (victim, before, after) = (names[1 - attacker], before.symbol(), after.symbol());
        writeln!(out, "tick {tick}: {} turns instruction {index} of {victim} from {before} to {after}", names[attacker])
    };
    fight.try_run_to(u64::MAX, line).map(drop)
}

/// A fight can have millions of hits, so they are written as they happen.
fn write_json_trace(out: &mut dyn Write, summary: &serde_json::Value, mut fight: Fight) -> io::Result<()> {
    write!(out, "{},\"hits\":[", summary.to_string().trim_end_matches('}'))?;
    let mut separator = "";
    fight.try_run_to(u64::MAX, |Hit { tick, attacker, index, before, after }| {
        let hit =
            json!({ "tick": tick, "by": attacker + 1, "index": index, "from": before.symbol(), "to": after.symbol() });
        write!(out, "{}{hit}", std::mem::replace(&mut separator, ","))
    })?;
    writeln!(out, "]}}")
}
