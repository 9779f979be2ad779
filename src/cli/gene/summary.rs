//! How a run ended, for people and as JSON.

use std::io::{self, Write};

use super::narrator::in_seconds;
use crate::report::{counted, grouped, in_bytes};
use crate::world::gene::{Biography, End, World};

pub fn in_words(world: &World, end: End) -> String {
    let (totals, (left, right)) = (world.totals(), world.by_sex());
    let causes = world.deaths_by_cause().filter(|&(_, deaths)| deaths > 0);
    let causes = causes.map(|(cause, deaths)| format!("{cause} {}", grouped(deaths))).collect::<Vec<_>>().join(", ");
    let causes = if causes.is_empty() { causes } else { format!(" ({causes})") };
    let (founders, generations) = (counted(totals.founders, "founder"), counted(totals.generations, "generation"));
    let (alive, peak) = (grouped(left + right), grouped(totals.peak_population));
    [
        format!("end     {}", reason(world, end)),
        format!("time    {} ({} s)", counted(world.ticks(), "tick"), in_seconds(world.ticks())),
        format!("births  {} in {generations}, from {founders}", grouped(totals.births)),
        format!("deaths  {}{causes}", grouped(totals.deaths.iter().sum())),
        format!("alive   {alive} ({} left, {} right), at most {peak}", grouped(left), grouped(right)),
        format!("seed    {}", world.rules().seed),
    ]
    .join("\n")
}

pub fn write_text(out: &mut dyn Write, world: &World, end: End, with_stacks: bool) -> io::Result<()> {
    writeln!(out, "{}", in_words(world, end))?;
    if with_stacks {
        for Biography { identity, stack, .. } in world.biographies() {
            writeln!(out, "stack   #{} {stack}", identity.pid)?;
        }
    }
    Ok(())
}

/// The fields alone, without the braces: `events` is streamed before them, and stacks hold integers of any size.
pub fn write_json_fields(out: &mut dyn Write, world: &World, end: End, with_stacks: bool) -> io::Result<()> {
    let object = world.summary(Some(end)).to_string();
    out.write_all(&object.as_bytes()[1..object.len() - 1])?;
    if with_stacks {
        write!(out, ",\"stacks\":{{")?;
        for (index, Biography { identity, stack, .. }) in world.biographies().iter().enumerate() {
            write!(out, "{}\"{}\":{stack}", if index == 0 { "" } else { "," }, identity.pid)?;
        }
        write!(out, "}}")?;
    }
    Ok(())
}

fn reason(world: &World, end: End) -> String {
    let rules = world.rules();
    let limit =
        |what: &str, value: u64, flags: &str| format!("reached the {what} limit of {} ({flags})", grouped(value));
    match end {
        End::Extinct => "all are dead".to_owned(),
        End::Deadlock => "all wait for ever".to_owned(),
        End::Interrupted => "interrupted".to_owned(),
        End::Ticks => limit("tick", rules.max_ticks, "--max-ticks"),
        End::Population => limit("population", rules.max_population, "--max-population; --when-full cull goes on"),
        End::Generations => limit("generation", world.totals().generations, "--max-generations"),
        End::Instructions => limit("instruction", rules.max_instructions, "--max-instructions"),
        End::Memory if world.check_shortage().is_err() => "the system has no more memory".to_owned(),
        End::Memory => format!("reached the memory limit of {} (--max-memory)", in_bytes(rules.max_memory)),
    }
}
