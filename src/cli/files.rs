//! The files of a command: which it reads, whether it may write the others, and what a failed write costs.

use std::io::{self, BufRead, IsTerminal};
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use super::console::Console;
use crate::error::{Error, ErrorKind, Result};
use crate::report::file;

/// After this long without input, a command that could do without says what it is waiting for.
const PATIENCE: Duration = Duration::from_secs(2);

/// The FILE that was given, or standard input when that is piped. `what` completes "name a file of …".
pub fn file_or_stdin<'a>(file: Option<&'a Path>, what: &str) -> Result<&'a Path> {
    match file {
        Some(path) => Ok(path),
        None if !io::stdin().is_terminal() => Ok(Path::new("-")),
        None => Err(Error::usage("no input").with_help(format!("name a file of {what}, or pipe one in; see --help"))),
    }
}

/// Standard input, unless it is a terminal or empty, for a command that has a default. `instead` says how to get that.
pub fn piped_input(console: &Console, instead: &str) -> Option<&'static Path> {
    if io::stdin().is_terminal() {
        return None;
    }
    // Under `ssh HOST COMMAND`, for one, standard input is a pipe that stays open and silent.
    let (arrived, waiting) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
            if waiting.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                console.note(format_args!("note: waiting for standard input; {instead}"));
            }
        });
        let has_input = has_input();
        drop(arrived);
        has_input.then(|| Path::new("-"))
    })
}

/// The same, unless it stays silent. Whatever starts a server often leaves it a pipe that is never written to.
pub fn prompt_input(console: &Console) -> Option<&'static Path> {
    let (arrived, waiting) = mpsc::channel();
    let watch = move || arrived.send(!io::stdin().is_terminal() && has_input());
    std::thread::Builder::new().spawn(watch).ok()?;
    let has_input = waiting.recv_timeout(PATIENCE).unwrap_or_else(|_| {
        console
            .note(format_args!("note: standard input is silent, and is not read; give `-` as the FILE to wait for it"));
        false
    });
    has_input.then(|| Path::new("-"))
}

fn has_input() -> bool {
    io::stdin().lock().fill_buf().is_ok_and(|bytes| !bytes.is_empty())
}

/// Refuses, before the work, whatever could not be read or written.
///
/// Standard output takes one result. `printing` is the flag that has asked for it, such as `--json`. Without one, an
/// output may be `-`, and the command's report then makes way.
pub fn check<'a>(
    inputs: &[&Path],
    outputs: impl IntoIterator<Item = &'a Path>,
    printing: Option<&str>,
    console: &Console,
) -> Result<()> {
    if inputs.iter().filter(|&&input| input == Path::new("-")).count() > 1 {
        return Err(Error::usage("two inputs cannot both come from standard input").with_help("name a file for one"));
    }
    let outputs: Vec<&Path> = outputs.into_iter().collect();
    let crowded = |cause: String| {
        Err(Error::usage(format!("only one result can go to standard output, and {cause}"))
            .with_help("name a file instead of `-`"))
    };
    match (outputs.iter().filter(|output| file::is_standard_output(output)).count(), printing) {
        (0, _) => {}
        (1, None) => console.make_way(),
        (_, None) => return crowded("it is named for two".to_owned()),
        (_, Some(flag)) => return crowded(format!("{flag} prints one there")),
    }
    file::check_outputs(outputs, inputs)
}

/// The first failure among outputs that have all been tried, so that one failure loses no more than it must.
///
/// A closed pipe ends a command quietly, so it must not hide a file that could not be written.
pub fn all_written(results: impl IntoIterator<Item = Result<()>>) -> Result<()> {
    let failures = results.into_iter().filter_map(Result::err);
    failures.min_by_key(|failure| failure.kind() == ErrorKind::ClosedPipe).map_or(Ok(()), Err)
}

/// `path` as it must be typed in a command that a note suggests.
pub fn shell_word(path: &Path) -> String {
    let name = path.display().to_string();
    let name = if name.starts_with('-') && name != "-" { format!("./{name}") } else { name };
    let is_plain = name.chars().all(|c| c.is_alphanumeric() || "./_-".contains(c));
    if is_plain { name } else { format!("'{}'", name.replace('\'', r"'\''")) }
}
