//! `totc predict`.

use std::io::Write;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::console::Console;
use super::files::{self, file_or_stdin};
use super::fit::TableOptions;
use super::options::ThreadsOption;
use super::status::Status;
use crate::error::{Error, Result};
use crate::report::{counted, stats};
use crate::show::table::metric_name;
use crate::table::{Model, Predictions, Task, Unseen};

const EXAMPLES: &str = "\
Examples:
  totc predict model.clgp new.csv                       one prediction a line
  totc predict model.clgp new.csv --pick 8              with a shorter program from the model's front
  totc predict model.clgp new.csv --probabilities --output guesses.csv";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A model saved by `totc fit`
    model: PathBuf,

    /// A table with the model's columns, in any order [default: standard input]
    file: Option<PathBuf>,

    /// Use the best program of the front that has at most this many words
    #[arg(long, value_name = "WORDS")]
    pick: Option<usize>,

    /// What to do with an unseen category, or a value that has no fixed-point code
    #[arg(long, value_name = "ACTION", default_value = "refuse")]
    unseen: Unseen,

    /// Give each class's probability too, as CSV with a header
    #[arg(long)]
    probabilities: bool,

    /// Write CSV with a header to this file
    #[arg(long, short, value_name = "FILE.csv", conflicts_with = "json")]
    output: Option<PathBuf>,

    /// Print the result as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    threads: ThreadsOption,

    #[command(flatten)]
    table: TableOptions,
}

pub fn run(args: Args, console: &Console) -> Result<Status> {
    let path = file_or_stdin(args.file.as_deref(), "rows")?;
    files::check(&[&args.model, path], args.output.as_deref(), None, console)?;
    let mut model = Model::load(&args.model)?;
    args.pick.map_or(Ok(()), |words| model.pick(words))?;
    if args.probabilities && model.task() != Task::Classify {
        return Err(Error::usage(format!(
            "--probabilities needs a model of classes, and this one is for --task {}",
            model.task().name()
        )));
    }
    let table = args.table.read(path, console)?;
    let predictions = args.threads.install(|| model.predict(&table, args.unseen))?;
    predictions.notes.iter().for_each(|note| console.note(format_args!("note: {note}")));
    let score = predictions.score(&table);
    if args.json {
        let values = match model.task() {
            Task::Classify => json!(predictions.texts().collect::<Vec<_>>()),
            Task::Regress => json!(predictions.numbers().collect::<Vec<_>>()),
            Task::Exact => json!(predictions.numbers().map(|number| number as i64).collect::<Vec<_>>()),
        };
        let mut all = json!({ "target": model.target_name(), "predictions": values, "metric": metric_name(model.task()), "score": score.map(|score| score.0) });
        if args.probabilities {
            all["classes"] = json!(model.classes());
            all["probabilities"] = json!(predictions.probabilities().collect::<Vec<_>>());
        }
        console.print_json(&all)?;
    } else if args.probabilities || args.output.is_some() {
        write_csv(args.output.as_deref().unwrap_or(Path::new("-")), &model, &predictions, args.probabilities)?;
    } else {
        console.print_with(|out| predictions.texts().try_for_each(|text| write_line(out, &text)))?;
    }
    if let Some((score, rows)) = score {
        console.note(format_args!(
            "{} {score:.4} on {} with `{}`",
            model.task().metric(),
            counted(rows as u64, "row"),
            model.target_name()
        ));
    }
    Ok(Status::Done)
}

/// A line break inside a label is written as `\n`, so that each row keeps to its line.
fn write_line(out: &mut dyn Write, text: &str) -> std::io::Result<()> {
    if text.contains('\n') { writeln!(out, "{}", text.replace('\n', "\\n")) } else { writeln!(out, "{text}") }
}

fn write_csv(path: &Path, model: &Model, predictions: &Predictions<'_>, with_probabilities: bool) -> Result<()> {
    let classes = if with_probabilities { model.classes() } else { &[] };
    let header: Vec<&str> = [model.target_name()].into_iter().chain(classes.iter().map(String::as_str)).collect();
    let mut probabilities = with_probabilities.then(|| predictions.probabilities()).into_iter().flatten();
    let row = |text: std::borrow::Cow<'_, str>| {
        let shares = probabilities.next().into_iter().flatten().map(|share| format!("{share:.4}"));
        [text.into_owned()].into_iter().chain(shares)
    };
    stats::write_csv(path, &header, predictions.texts().map(row))
}
