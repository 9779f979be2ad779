//! `totc fit`.

pub mod minimize;
mod picture;
mod reading;

use std::path::{Path, PathBuf};

pub use reading::TableOptions;

use super::console::Console;
use super::files::{all_written, file_or_stdin};
use super::options::SearchOptions;
use super::status::Status;
use crate::error::{Error, Result};
use crate::input::table::Table;
use crate::input::values::within;
use crate::lang::Format;
use crate::report::{counted, file};
use crate::search::StopReason;
use crate::show::{function::summary, table as show};
use crate::table::{
    DEFAULT_HOLDOUT, DEFAULT_MOST_WORDS, Event, Fitted, FunctionOptions, MOST_WORDS, Model, Settings, Spec, Start,
    Task, Wishes, fit, fit_spec, load_spec,
};

const EXAMPLES: &str = "\
Examples:
  totc fit readings.csv --time 10 --save model.clgp     predict the last column from the others
  totc fit pairs.csv --task exact                       a program that is right on every row
  totc fit --spec \"x / 10\" --range x=0..65535 --cpu cortex-m0
                                                        the fewest bytes, and a proof
  totc fit model.clgp --pick 8 --save small.clgp        another point of a saved model's front
  totc model.clgp --emit c --function classify          the model as a C function";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A table, such as a CSV file; or a saved model (.clgp), to show it or --pick from it [default: standard input]
    file: Option<PathBuf>,

    /// In place of a table, what to compute: a C expression, a C file with one external function, or a CLGP file
    #[arg(long, value_name = "EXPRESSION|FILE", conflicts_with = "file", allow_hyphen_values = true)]
    spec: Option<String>,

    /// The column to predict [default: the last]
    #[arg(long, value_name = "COLUMN")]
    target: Option<String>,

    /// What kind of program to look for [default: classify or regress, as the target suggests]
    #[arg(long)]
    task: Option<Task>,

    /// Use only these columns as inputs
    #[arg(long, value_name = "A,B,…", value_delimiter = ',')]
    columns: Vec<String>,

    /// Leave these columns out
    #[arg(long, value_name = "A,B,…", value_delimiter = ',')]
    ignore: Vec<String>,

    /// These columns hold categories, even where they look like numbers
    #[arg(long, value_name = "A,B,…", value_delimiter = ',')]
    categorical: Vec<String>,

    /// The share of the rows that is kept from the search, to score its programs on [default: 0.2; for a function, 0]
    #[arg(long, value_name = "SHARE", value_parser = share)]
    holdout: Option<f64>,

    /// The longest program that may be built [default: 256; for a function, any]
    #[arg(long, value_name = "N", value_parser = within::<usize>(1..=MOST_WORDS as u64))]
    max_words: Option<usize>,

    /// Use the best program of the front that has at most this many words
    #[arg(long, value_name = "WORDS")]
    pick: Option<usize>,

    #[command(flatten)]
    wishes: Wishes,

    #[command(flatten)]
    search: SearchOptions,

    #[command(flatten)]
    function: FunctionOptions,

    #[command(flatten)]
    table: TableOptions,
}

enum Problem {
    Table(Table),
    Spec(Spec),
}

fn share(text: &str) -> std::result::Result<f64, String> {
    text.parse()
        .ok()
        .filter(|share| (0.0..=0.9).contains(share))
        .ok_or_else(|| "expected a number from 0 to 0.9".to_owned())
}

pub fn run(args: Args, console: &Console) -> Result<Status> {
    let search = &args.search;
    let path =
        args.spec.as_ref().map_or_else(|| file_or_stdin(args.file.as_deref(), "rows"), |spec| Ok(Path::new(spec)))?;
    search.check_files(&[path], console)?;
    if args.spec.is_none() && Format::of(path) == Format::Clgp {
        return show_saved(path, &args, console);
    }
    let settings = Settings {
        target: args.target,
        task: args.task,
        columns: args.columns,
        ignored: args.ignore,
        categorical: args.categorical,
        wishes: args.wishes,
        holdout: args.holdout.unwrap_or(DEFAULT_HOLDOUT),
        most_words: args.max_words.unwrap_or(DEFAULT_MOST_WORDS),
        function: FunctionOptions { holdout: args.holdout, most_words: args.max_words, ..args.function },
        budget: search.budget(),
        seed: search.seed.seed,
        islands: search.islands,
        starts: search.start.iter().map(|path| Start::load(path)).collect::<Result<_>>()?,
        checkpoint: search.checkpoint.clone(),
    };
    let problem = match &args.spec {
        Some(text) => Problem::Spec(load_spec(text, &settings.function.ranges)?),
        None => Problem::Table(args.table.read(path, console)?),
    };
    let (cancel, spinner) = (console.catch_interrupt(), console.progress(None));
    let watch = |event: Event<'_>| match event {
        Event::Note(note) => spinner.suspend(|| console.note(format_args!("note: {note}"))),
        Event::Round(task, best) => spinner.set_message(format!(
            "{} {:.4} in {}; {}",
            task.metric(),
            best.held_out.unwrap_or(best.training),
            counted(best.words as u64, "word"),
            counted(best.progress.evaluations, "candidate")
        )),
    };
    let mut fitted = search.threads.install(|| match &problem {
        Problem::Spec(spec) => fit_spec(spec, &settings, &cancel, watch),
        Problem::Table(table) => fit(table, &settings, &cancel, watch),
    })?;
    spinner.finish_and_clear();

    // Whatever fails from here on, as much of the work as can be kept is kept first.
    let picked = args.pick.map_or(Ok(()), |words| fitted.model.pick(words));
    let saved = search.save.as_ref().map_or(Ok(()), |path| file::write(path, fitted.model.to_string()));
    let drawn = picture::write(&fitted, search);
    let shown =
        if search.json { console.print_json(&show::json(&fitted)) } else { console.print(show::report(&fitted)) };
    console.note(ending(&fitted, search.save.as_deref().filter(|_| saved.is_ok())));
    all_written([saved, drawn, picked, fitted.end.clone().map(drop), shown])?;
    Ok(Status::of_search(fitted.is_solved(), fitted.end?))
}

fn ending(fitted: &Fitted, saved: Option<&Path>) -> String {
    let reason = if fitted.end == Ok(StopReason::Interrupted) { "interrupted; " } else { "" };
    let saved = match saved {
        None => "; --save FILE.clgp keeps the model".to_owned(),
        Some(path) if file::is_stream(path) => String::new(),
        Some(path) if path.extension().is_some_and(|ending| ending == "c" || ending == "h") => format!(
            "; saved as {}, which is the model and not C: call it FILE.clgp, then totc FILE.clgp --emit c --function NAME",
            path.display()
        ),
        Some(path) => format!("; saved as {}", path.display()),
    };
    format!(
        "{reason}{} in {:.2} s, seed {}{saved}",
        counted(fitted.progress.evaluations, "candidate"),
        fitted.seconds,
        fitted.seed
    )
}

fn show_saved(path: &Path, args: &Args, console: &Console) -> Result<Status> {
    let search = &args.search;
    if search.plot.is_some() || search.stats.is_some() || search.checkpoint.is_some() || !search.start.is_empty() {
        return Err(Error::usage(format!(
            "{} is a model, and --plot, --stats, --checkpoint and --start need a table",
            path.display()
        ))
        .with_help("to search on from a model: totc fit TABLE --start MODEL"));
    }
    let FunctionOptions { cpu, max_error, ranges, clamp, .. } = &args.function;
    if cpu.is_some() || *clamp || !ranges.is_empty() {
        return Err(Error::usage(format!(
            "{} is a model, and --cpu, --clamp and --range shape a search",
            path.display()
        ))
        .with_help("to search for another program that does the same: totc fit --spec MODEL"));
    }
    let mut model = Model::load(path)?;
    max_error.map_or(Ok(()), |error| model.pick_within(error))?;
    args.pick.map_or(Ok(()), |words| model.pick(words))?;
    search.save.as_ref().map_or(Ok(()), |path| file::write(path, model.to_string()))?;
    if search.json {
        console.print_json(&show::model_json(&model))
    } else {
        console.print(show::model(&model, None) + &summary(&model).map_or(String::new(), |line| format!("\n{line}")))
    }?;
    Ok(Status::Done)
}
