//! What a running program prints.
//!
//! The program runs on a thread of its own and fills a buffer, which this thread empties many times a second. So a fast
//! program makes few system calls, a slow one is seen as it prints, and Ctrl-C loses nothing.

use std::fmt::Display;
use std::io::Write;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::cli::console::Console;
use crate::error::{Error, Result};
use crate::ir::Outcome;
use crate::report::file;

const TICK: Duration = Duration::from_millis(25);
const BUFFER: usize = 1 << 16;

pub type Print<'a> = &'a mut dyn FnMut(i64) -> bool;

/// Both of its methods answer whether to go on.
pub struct Output(Arc<Mutex<Sink>>);

impl Output {
    pub fn print(&self, value: i64) -> bool {
        lock(&self.0).push(value, '\n')
    }

    /// The values of one row, on one line. Those that it should have printed, up to `wanted`, are marked as missing.
    pub fn row(&self, values: &[i64], wanted: usize, outcome: Outcome) -> bool {
        let mut sink = lock(&self.0);
        if sink.json {
            let row = serde_json::json!({ "output": values, "end": outcome.ending, "fuel_used": outcome.fuel_used });
            sink.rows.push(row.to_string());
        }
        (0..wanted).all(|index| {
            let (after, missing) = (if index + 1 == wanted { '\n' } else { ' ' }, if sink.json { "null" } else { "?" });
            if index < values.len() { sink.push(values[index], after) } else { sink.push(missing, after) }
        })
    }
}

/// Runs `work` and prints its values as they come. There is no outcome if it was interrupted.
///
/// Compiled code cannot be stopped from outside, so after an interrupt or an error it is left to end with the process.
pub fn stream<T: Send + 'static>(
    json: bool,
    console: &Console,
    work: impl FnOnce(&Output) -> Result<(Outcome, T)> + Send + 'static,
) -> Result<Option<(Outcome, T)>> {
    let interrupt = console.catch_interrupt();
    let sink = Arc::new(Mutex::new(Sink { json, ..Sink::default() }));
    let (shared, (sender, receiver)) = (Arc::clone(&sink), mpsc::channel());
    let worker = std::thread::Builder::new().spawn(move || sender.send(work(&Output(shared))));
    worker.map_err(|cause| Error::input(format!("cannot start a thread: {cause}")))?;
    let outcome = loop {
        match receiver.recv_timeout(TICK) {
            Ok(outcome) => break Some(outcome?),
            Err(RecvTimeoutError::Timeout) if interrupt.is_raised() => break None,
            Err(RecvTimeoutError::Timeout) => lock(&sink).flush()?,
            Err(RecvTimeoutError::Disconnected) => panic!("a run ends with an outcome"),
        }
    };
    lock(&sink).close(outcome.as_ref().map(|ended| ended.0)).map(|()| outcome)
}

fn lock(sink: &Mutex<Sink>) -> MutexGuard<'_, Sink> {
    sink.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Default)]
struct Sink {
    json: bool,
    text: Vec<u8>,
    /// The JSON of each row, which follows the values.
    rows: Vec<String>,
    begun: bool,
    closed: bool,
    failure: Option<Error>,
}

impl Sink {
    const OPENING: &str = "{\"output\":[";

    fn push(&mut self, value: impl Display, after: char) -> bool {
        // Writing to memory cannot fail.
        let _ = match (self.json, std::mem::replace(&mut self.begun, true)) {
            (false, _) => write!(self.text, "{value}{after}"),
            (true, false) => write!(self.text, "{}{value}", Self::OPENING),
            (true, true) => write!(self.text, ",{value}"),
        };
        !self.closed && (self.text.len() < BUFFER || self.flush().is_ok())
    }

    fn flush(&mut self) -> Result<()> {
        if self.failure.is_none() && !self.text.is_empty() {
            self.failure = file::write("-".as_ref(), &self.text).err();
        }
        self.text.clear();
        self.failure.clone().map_or(Ok(()), Err)
    }

    fn close(&mut self, outcome: Option<Outcome>) -> Result<()> {
        if self.json {
            let opening = if self.begun { "" } else { Self::OPENING };
            let end = outcome.map_or("interrupted", |outcome| outcome.ending.name());
            let fuel_used = serde_json::json!(outcome.map(|outcome| outcome.fuel_used));
            let rows =
                if self.rows.is_empty() { String::new() } else { format!(",\"rows\":[{}]", self.rows.join(",")) };
            self.text.extend(format!("{opening}],\"end\":\"{end}\",\"fuel_used\":{fuel_used}{rows}}}\n").bytes());
        }
        self.closed = true;
        self.flush()
    }
}
