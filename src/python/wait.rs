//! Long work without the GIL, which Ctrl-C can stop.
//!
//! Python runs signal handlers only when its own thread asks. So the work gets another thread, and this one keeps asking.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread::Builder;
use std::time::Duration;

use pyo3::panic::PanicException;
use pyo3::prelude::*;

use crate::cancel::Cancel;
use crate::error::{Error, Result};

const TICK: Duration = Duration::from_millis(25);

/// Runs `work`. When a signal handler raises an exception, so does this, once `work` has obeyed its flag.
pub fn stoppable<T: Send>(py: Python<'_>, work: impl FnOnce(&Cancel) -> Result<T> + Send) -> PyResult<T> {
    let cancel = &Cancel::default();
    py.detach(|| {
        std::thread::scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            Builder::new().spawn_scoped(scope, move || drop(sender.send(work(cancel)))).map_err(no_thread)?;
            watch(&receiver, cancel)
        })
    })
}

/// Like [`stoppable`], but does not wait for `work` to obey.
pub fn abandonable<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&Cancel) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    py.detach(|| {
        let (cancel, (sender, receiver)) = (Cancel::default(), mpsc::channel());
        let flag = cancel.clone();
        Builder::new().spawn(move || drop(sender.send(work(&flag)))).map_err(no_thread)?;
        watch(&receiver, &cancel)
    })
}

fn watch<T>(receiver: &Receiver<Result<T>>, cancel: &Cancel) -> PyResult<T> {
    loop {
        match receiver.recv_timeout(TICK) {
            Ok(result) => return Ok(result?),
            // An interpreter that is shutting down has no signals to give.
            Err(RecvTimeoutError::Timeout) => {
                Python::try_attach(|py| py.check_signals()).transpose().inspect_err(|_| cancel.raise())?;
            }
            Err(RecvTimeoutError::Disconnected) => return Err(PanicException::new_err("a bug in totc ended its work")),
        }
    }
}

fn no_thread(cause: std::io::Error) -> Error {
    Error::input(format!("cannot start a thread: {cause}"))
}
