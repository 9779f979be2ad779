//! What a running program prints.
//!
//! The program runs on a thread of its own and fills a buffer, which this thread empties many times a second. So a fast
//! program makes few system calls, a slow one is seen as it prints, and Ctrl-C loses nothing.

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

/// Runs `work` and prints its values as they come. There is no outcome if it was interrupted.
///
/// Compiled code cannot be stopped from outside, so after an interrupt or an error it is left to end with the process.
pub fn stream(
    json: bool,
    console: &Console,
    work: impl FnOnce(Print) -> Result<Outcome> + Send + 'static,
) -> Result<Option<Outcome>> {
    let interrupt = console.catch_interrupt();
    let sink = Arc::new(Mutex::new(Sink { json, text: Vec::new(), begun: false, closed: false, failure: None }));
    let (shared, (sender, receiver)) = (Arc::clone(&sink), mpsc::channel());
    let worker = std::thread::Builder::new().spawn(move || sender.send(work(&mut |value| lock(&shared).push(value))));
    worker.map_err(|cause| Error::input(format!("cannot start a thread: {cause}")))?;
    let outcome = loop {
        match receiver.recv_timeout(TICK) {
            Ok(outcome) => break Some(outcome?),
            Err(RecvTimeoutError::Timeout) if interrupt.is_raised() => break None,
            Err(RecvTimeoutError::Timeout) => lock(&sink).flush()?,
            Err(RecvTimeoutError::Disconnected) => panic!("a run ends with an outcome"),
        }
    };
    lock(&sink).close(outcome).map(|()| outcome)
}

fn lock(sink: &Mutex<Sink>) -> MutexGuard<'_, Sink> {
    sink.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Sink {
    json: bool,
    text: Vec<u8>,
    begun: bool,
    closed: bool,
    failure: Option<Error>,
}

impl Sink {
    const OPENING: &str = "{\"output\":[";

    fn push(&mut self, value: i64) -> bool {
        // Writing to memory cannot fail.
        let _ = match (self.json, std::mem::replace(&mut self.begun, true)) {
            (false, _) => writeln!(self.text, "{value}"),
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
            self.text.extend(format!("{opening}],\"end\":\"{end}\",\"fuel_used\":{fuel_used}}}\n").bytes());
        }
        self.closed = true;
        self.flush()
    }
}
