//! `totc evolve --cases`: a program from inputs and wanted outputs.

use std::path::Path;

use super::args::Args;
use super::runs::{self, Run};
use super::{notes, picture};
use crate::cancel::Cancel;
use crate::cli::console::Console;
use crate::cli::files::{all_written, shell_word};
use crate::cli::status::Status;
use crate::error::{Error, Result};
use crate::evolve::cases::{Answer, Cases, Problem};
use crate::evolve::{Island, Settings, Snapshot};
use crate::report::plot::write_svg;
use crate::report::{counted, file};
use crate::search::StopReason;
use crate::sequence::Strategy;
use crate::show;

pub fn run(path: &Path, args: &Args, console: &Console) -> Result<Status> {
    let (options, research) = (&args.search, &args.research);
    if args.strategy == Strategy::Classic {
        return Err(Error::usage("--strategy classic knows only sequences").with_help("use --strategy evolution"));
    }
    options.check_files(&[path], console)?;
    let cases = Cases::new(&research.table.read(path, console)?, research.outputs, research.holdout)?;
    cases.notes.iter().for_each(|note| console.note(format_args!("note: {note}")));
    let (settings, enumerates) = (args.settings(console)?.evolving(), args.strategy != Strategy::Evolution);
    let solve = |seed: u64, cancel: &Cancel, checkpoint, show: &mut dyn FnMut(&Snapshot)| {
        let (settings, mut log) = (Settings { seed, ..settings.clone() }, picture::Log::of_every_round(options));
        let watch = |snapshot: &Snapshot, _: &[Island]| {
            log.add(snapshot.sample);
            show(snapshot);
        };
        let solved = Problem { cases: &cases, settings: &settings, enumerates }.solve(
            &options.budget(),
            cancel,
            checkpoint,
            watch,
        );
        solved.map(|(answer, failure)| (answer, log.with(Vec::new()), failure))
    };
    if let Some(count) = research.runs {
        return runs::repeat(count, args, console, |seed, cancel| {
            solve(seed, cancel, None, &mut |_| {}).map(|(answer, samples, _)| Run::new(&answer, samples))
        });
    }

    let identity = Problem { cases: &cases, settings: &settings, enumerates }.identity();
    let (seed, checkpoint) = options.open_checkpoint("evolve --cases", identity)?;
    let (cancel, spinner) = (console.catch_interrupt(), console.progress(None));
    let (mut shown, all) = ((0, 0), counted(cases.shown.len() as u64, "row"));
    let solution = solve(seed, &cancel, checkpoint.as_ref(), &mut |Snapshot { sample, best }| {
        let now = (sample.matched, sample.instructions);
        if let Some(best) = best.filter(|_| std::mem::replace(&mut shown, now) != now) {
            spinner.println(notes::improvement(sample, best, &all));
        }
        spinner.set_message(notes::standing(sample));
    });
    spinner.finish_and_clear();
    let (answer, history, failure) = solution?;
    all_written([
        options.save.as_ref().map_or(Ok(()), |path| file::write(path, &answer.program)),
        options.stats.as_ref().map_or(Ok(()), |path| picture::write_stats(path, &history)),
        options.plot.as_ref().map_or(Ok(()), |path| write_svg(path, &picture::progress(&history, "rows right"))),
        failure.map_or(Ok(()), Err),
        if options.json { console.print_json(&answer) } else { console.print(show::cases::answer(&answer)) },
    ])?;
    if !options.json {
        console.note(what_next(&answer, options.save.as_deref().filter(|path| !file::is_stream(path))));
    }
    Ok(Status::of_search(answer.solved, answer.end))
}

fn what_next(answer: &Answer, saved: Option<&Path>) -> String {
    let outputs = if answer.outputs.len() > 1 { format!(" --outputs {}", answer.outputs.len()) } else { String::new() };
    match saved {
        _ if answer.end == StopReason::Interrupted => {
            "interrupted; with --checkpoint FILE a search can be continued".to_owned()
        }
        _ if !answer.solved => {
            "to get further, try a longer --time, rows with smaller inputs, or a guess as --start FILE".to_owned()
        }
        _ if answer.unseen_matched < answer.unseen => {
            "to get further, give more rows, or all of these with --holdout 0".to_owned()
        }
        Some(path) => format!("to use it: totc run {} --rows FILE{outputs}", shell_word(path)),
        None => format!("to use it: add --save answer.tot, then run totc run answer.tot --rows FILE{outputs}"),
    }
}
