//! `totc minimize` for CLGP, where a program is its own specification.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::ArgMatches;

use super::super::files::{self, all_written};
use super::super::status::Status;
use crate::cli::console::Console;
use crate::error::{Error, Result};
use crate::lang::{Format, clgp};
use crate::report::{counted, file};
use crate::search::Budget;
use crate::show::{function::summary, table as show};
use crate::table::{Event, FunctionOptions, Measures, Settings, Start, fit_spec, load_spec};
use crate::threads::on_threads;

/// The file that `totc minimize` was given, if it is CLGP.
pub fn program_in(matches: &ArgMatches) -> Option<&Path> {
    let path = matches.get_one::<PathBuf>("file")?;
    matches!(Format::of(path), Format::Clgp | Format::ClgpBin).then_some(path)
}

/// `matches` are those of `totc minimize`, whose options mean the same for both languages.
pub fn run(path: &Path, matches: &ArgMatches, console: &Console) -> Result<Status> {
    if matches.contains_id("fuel") || matches.contains_id("max_output") {
        return Err(Error::usage("--fuel and --max-output are for toten")
            .with_help("for a range or a processor: totc fit --spec FILE.clgp"));
    }
    let (output, is_json) = (matches.get_one::<PathBuf>("output").map(PathBuf::as_path), matches.get_flag("json"));
    files::check(&[path], output, is_json.then_some("--json"), console)?;
    let (spec, original) = (load_spec(&path.to_string_lossy(), &[])?, Start::load(path)?);
    let (before, Measures { cpu, is_clamped, .. }) = match &original {
        Start::Program(words) => (words.len(), Measures::default()),
        Start::Model(model) => (model.program().words.len(), model.measures()),
    };
    let settings = Settings {
        budget: Budget { time: matches.get_one::<Duration>("time").copied(), ..Budget::default() },
        seed: matches.get_one::<u64>("seed").copied(),
        function: FunctionOptions { cpu, clamp: is_clamped, ..FunctionOptions::default() },
        ..Settings::default()
    };
    let (cancel, spinner) = (console.catch_interrupt(), console.progress(None));
    let watch = |event: Event<'_>| match event {
        Event::Note(note) => spinner.suspend(|| console.note(format_args!("note: {note}"))),
        Event::Round(_, best) => spinner.set_message(counted(best.words as u64, "word")),
    };
    let mut fitted =
        on_threads(matches.get_one::<usize>("threads").copied(), || fit_spec(&spec, &settings, &cancel, watch))?;
    spinner.finish_and_clear();

    let (said, mut json) = (summary(&fitted.model).unwrap_or_default(), show::json(&fitted));
    let text = match original {
        Start::Program(_) => fitted.model.program().to_string(),
        Start::Model(model) => {
            fitted.model = model.with_program_of(&fitted.model)?;
            fitted.model.to_string()
        }
    };
    let is_binary = output.is_some_and(|path| Format::of(path) == Format::ClgpBin);
    let saved = output.map(|path| {
        file::write(path, if is_binary { clgp::encode(fitted.model.words()) } else { text.clone().into() })
    });
    json["original_instructions"] = before.into();
    let printed = match (is_json, &saved) {
        (true, _) => console.print_json(&json),
        (false, Some(Ok(()))) => Ok(()),
        (false, _) => console.print(&text),
    };
    console.note(format_args!("{} to {} Seed {}.", counted(before as u64, "word"), said.trim_end(), fitted.seed));
    all_written(saved.into_iter().chain([printed]))?;
    Ok(Status::of_search(fitted.is_solved(), fitted.end?))
}
