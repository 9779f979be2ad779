//! The terminal: results on standard output; notes, progress and errors on standard error; Ctrl-C.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;

use crate::cancel::Cancel;
use crate::error::{Error, ErrorKind, Result};

pub struct Console {
    quiet: bool,
    /// Whether standard output has been given to a file.
    made_way: AtomicBool,
}

impl Console {
    pub fn new(quiet: bool) -> Self {
        Self { quiet, made_way: AtomicBool::new(false) }
    }

    /// From now on what would be printed is a note, so that standard output holds one file and nothing else.
    pub fn make_way(&self) {
        self.made_way.store(true, Ordering::Relaxed);
    }

    /// Whether a person is there to see progress.
    pub fn is_watched(&self) -> bool {
        !self.quiet && io::stderr().is_terminal()
    }

    /// Prints a result, exactly as given.
    pub fn print(&self, text: impl Display) -> Result<()> {
        self.print_with(|out| write!(out, "{text}"))
    }

    /// Prints a result that is produced piece by piece, through a buffer.
    pub fn print_with<T>(&self, fill: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> Result<T> {
        let (place, name): (Box<dyn Write>, _) = match (self.made_way.load(Ordering::Relaxed), self.quiet) {
            (false, _) => (Box::new(io::stdout().lock()), "standard output"),
            (true, false) => (Box::new(io::stderr()), "standard error"),
            (true, true) => (Box::new(io::sink()), "nothing"),
        };
        let mut out = io::BufWriter::with_capacity(1 << 16, place);
        let filled = fill(&mut out).and_then(|value| out.flush().map(|()| value));
        filled.map_err(|cause| Error::file("write", Path::new(name), &cause))
    }

    /// Prints one JSON object on one line.
    pub fn print_json(&self, value: &impl Serialize) -> Result<()> {
        self.print_with(|out| {
            serde_json::to_writer(&mut *out, value)?;
            writeln!(out)
        })
    }

    /// A line for a person, unless `--quiet` is given.
    pub fn note(&self, text: impl Display) {
        if !self.quiet {
            to_stderr(text);
        }
    }

    pub fn error(&self, error: &Error) {
        let prefix = if error.kind() == ErrorKind::Syntax { "" } else { "totc: error: " };
        to_stderr(format_args!("{prefix}{error}"));
    }

    /// A bar over `total` steps, or a spinner where the total is unknown. It is hidden unless watched, and clears itself.
    pub fn progress(&self, total: Option<u64>) -> ProgressBar {
        if !self.is_watched() {
            return ProgressBar::hidden();
        }
        let (bar, template) = match total {
            Some(total) => (ProgressBar::new(total), "{bar:24} {human_pos}/{human_len}, {eta} left  {wide_msg}"),
            None => (ProgressBar::new_spinner(), "{spinner} {elapsed}  {wide_msg}"),
        };
        bar.set_style(ProgressStyle::with_template(template).expect("the templates are constants"));
        bar.enable_steady_tick(Duration::from_millis(100));
        bar.with_finish(ProgressFinish::AndClear)
    }

    /// From now on Ctrl-C raises the returned flag instead of ending the process. A second Ctrl-C ends it at once.
    pub fn catch_interrupt(&self) -> Cancel {
        static INTERRUPT: OnceLock<Cancel> = OnceLock::new();
        let install = || {
            let cancel = Cancel::default();
            let (flag, mut first) = (cancel.clone(), None);
            // Without a handler Ctrl-C still ends the process, so a failure here loses only the tidy ending.
            let _ = ctrlc::set_handler(move || {
                // `timeout` and some shells deliver one interrupt twice, to the process and to its group.
                if first.get_or_insert_with(std::time::Instant::now).elapsed() > Duration::from_millis(200) {
                    std::process::exit(130);
                }
                flag.raise();
            });
            cancel
        };
        INTERRUPT.get_or_init(install).clone()
    }
}

/// Unlike `eprintln!`, this does not panic when standard error is closed.
fn to_stderr(text: impl Display) {
    let _ = writeln!(io::stderr(), "{text}");
}
