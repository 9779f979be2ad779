//! `totc evolve`: find the rule of a sequence.

mod args;
mod batch;
mod cases;
mod notes;
mod picture;
mod research;
mod runs;
mod target;

pub use args::Args;
pub use target::accept_negative_terms;

use super::console::Console;
use super::files::all_written;
use super::status::Status;
use crate::error::Result;
use crate::report::{counted, file};
use crate::search::Budget;
use crate::sequence::{Answer, Snapshot, Solution, Solver};
use crate::show::sequence as show;

pub fn run(args: Args, console: &Console) -> Result<Status> {
    args.search.threads.install(|| match (&args.batch, &args.research.cases, args.research.runs) {
        (Some(path), ..) => batch::run(path, &args, console),
        (_, Some(path), _) => cases::run(path, &args, console),
        (.., Some(count)) => runs::of_sequence(count, &args, console),
        _ => run_one(&args, console),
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
