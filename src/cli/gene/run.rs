//! `totc gene run`.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::narrator::{Narrator, in_seconds};
use super::options::{OutputOptions, RunArgs};
use super::programs::{program_paths, read_program};
use super::summary;
use crate::cli::console::Console;
use crate::cli::files::{self, all_written};
use crate::cli::status::Status;
use crate::error::{Error, Result};
use crate::report::{counted, file, grouped};
use crate::world::gene::{Census, End, World, save_survivors, write_family_tree};

/// How often a run at full speed shows what it has.
const REFRESH: Duration = Duration::from_millis(100);

pub fn run(args: &RunArgs, console: &Console) -> Result<Status> {
    let options = &args.output;
    let paths = program_paths(&args.files)?;
    let programs = paths.iter().map(|path| read_program(path, console)).collect::<Result<Vec<_>>>()?;
    let mut world = World::new(&programs, args.copies, args.rules())?;
    prepare_outputs(options, &paths, console)?;
    let sexes = || world.living().map(|founder| founder.identity.sex);
    if args.copies.is_some()
        && let Some(sex) = sexes().next().filter(|&first| sexes().all(|sex| sex == first))
    {
        console.note(format_args!("note: every copy is {sex}, so none can mate; raise --copies or --mutation"));
    }

    let mut census = (options.stats.is_some() || options.plot.is_some()).then(Census::default);
    let end = console.print_with(|out| {
        if options.json {
            write!(out, "{{")?;
        }
        let end = watch(&mut world, args, census.as_mut(), out, console)?;
        if options.json {
            summary::write_json_fields(out, &world, end, options.stacks)?;
            writeln!(out, "}}")?;
        } else if !options.text {
            summary::write_text(out, &world, end, options.stacks)?;
        }
        Ok(end)
    });
    // The run so far is kept, even if it ended because its events could not be printed.
    all_written([write_outputs(options, &world, census, console), end.clone().map(drop), world.check_shortage()])?;
    let end = end?;
    if options.text {
        console.note(format_args!("\n{}", summary::in_words(&world, end)));
    }
    let last_pid = world.totals().founders + world.totals().births;
    for pid in options.trace.iter().filter(|&&pid| pid > last_pid) {
        console.note(format_args!("note: there was no process {pid} to trace; the last PID was {last_pid}"));
    }
    Ok(match end {
        End::Extinct | End::Deadlock => Status::Done,
        End::Interrupted => Status::Interrupted,
        _ => Status::BudgetSpent,
    })
}

/// Runs the world to its end, printing its events.
fn watch(
    world: &mut World,
    args: &RunArgs,
    mut census: Option<&mut Census>,
    out: &mut dyn Write,
    console: &Console,
) -> io::Result<End> {
    let cancel = console.catch_interrupt();
    let mut narrator = Narrator::new(&args.output);
    let spinner = narrator.is_none().then(|| console.progress(None));
    narrator.iter().try_for_each(|narrator| narrator.begin(out))?;
    let start = Instant::now();
    let mut refreshed = start;
    let end = loop {
        let mut printed = Ok(());
        let end = world.advance(&mut |tick, process, event| {
            if let Some(census) = &mut census {
                census.observe(tick, process, event);
            }
            if let (Some(narrator), Ok(())) = (&mut narrator, &printed) {
                printed = narrator.tell(out, tick, process, event);
            }
        });
        printed?;
        if let Some(end) = end {
            break end;
        }
        if args.realtime || refreshed.elapsed() > REFRESH {
            refreshed = Instant::now();
            out.flush()?;
            spinner.iter().for_each(|spinner| spinner.set_message(progress(world)));
        }
        if args.realtime {
            world.wait_for_clock(start, &cancel);
        }
        if cancel.is_raised() {
            break End::Interrupted;
        }
    };
    narrator.iter().try_for_each(|narrator| narrator.finish(out))?;
    Ok(end)
}

fn progress(world: &World) -> String {
    let (alive, generation) = (grouped(world.population()), grouped(world.totals().generations));
    format!("at {} s: {alive} alive, generation {generation}", in_seconds(world.ticks()))
}

/// Refuses, before the run, whatever could not be written after it.
fn prepare_outputs(options: &OutputOptions, inputs: &[&Path], console: &Console) -> Result<()> {
    let outputs = || [&options.stats, &options.plot, &options.tree].into_iter().filter_map(Option::as_deref);
    let printing = options.json.then_some("--json").or(options.text.then_some("--text"));
    if let Some(folder) = &options.save {
        if folder == Path::new("-") {
            return Err(Error::usage("--save takes a folder, since it writes a file for each survivor"));
        }
        let entries = fs::create_dir_all(folder).and_then(|()| fs::read_dir(folder));
        let mut entries = entries.map_err(|cause| Error::file("make the folder", folder, &cause))?.flatten();
        // They might be inputs, and would in any case be mistaken for survivors of this run.
        if entries.any(|entry| entry.path().extension().is_some_and(|extension| extension == "gene")) {
            return Err(Error::input(format!("{} already holds .gene files", folder.display()))
                .with_help("give --save a new or empty folder"));
        }
        file::check_outputs([folder.join("1.gene").as_path()], inputs)?;
    }
    files::check(inputs, outputs(), printing, console)
}

fn write_outputs(options: &OutputOptions, world: &World, census: Option<Census>, console: &Console) -> Result<()> {
    let history = census.map(|census| census.finish(world.ticks()));
    let save = |folder: &PathBuf| {
        save_survivors(world, folder)?;
        console.note(format_args!("saved {} in {}", counted(world.population(), "survivor"), folder.display()));
        Ok(())
    };
    all_written([
        options.save.iter().try_for_each(save),
        options.stats.iter().zip(&history).try_for_each(|(path, history)| history.write_csv(path)),
        options.plot.iter().zip(&history).try_for_each(|(path, history)| history.write_plot(path)),
        options
            .tree
            .iter()
            .try_for_each(|path| file::write_with(path, |out| write_family_tree(out, &world.biographies()))),
    ])
}
