//! The one error type.

use std::path::Path;
use std::{fmt, io};

/// The result of anything that can meet bad input.
pub type Result<T> = std::result::Result<T, Error>;

/// Whose fault an [`Error`] is, which decides the exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Something is wrong in the input or the surroundings.
    Input,
    /// Like `Input`, but the message already starts with its file, line and column.
    Syntax,
    /// The options contradict one another or are out of range.
    Usage,
    /// Whoever read the results has gone, as with `| head`.
    ClosedPipe,
}

/// A message for a person that names the place and the cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    /// "cannot `action` `path`: cause".
    pub(crate) fn file(action: &str, path: &Path, cause: &io::Error) -> Self {
        if cause.kind() == io::ErrorKind::BrokenPipe {
            return Self::new(ErrorKind::ClosedPipe, "closed pipe");
        }
        let cause = cause.to_string();
        let cause = cause.split(" (os error").next().unwrap_or(&cause);
        Self::input(format!("cannot {action} {}: {cause}", path.display()))
    }

    /// Adds a line that says what to do about it.
    pub(crate) fn with_help(mut self, help: impl fmt::Display) -> Self {
        self.message = format!("{}\nhelp: {help}", self.message);
        self
    }

    /// Whose fault it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
