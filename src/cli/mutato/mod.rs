//! `totc mutato`.

use super::{Console, Status};
use crate::error::{Error, Result};

#[derive(Debug, clap::Args)]
pub struct Args {}

pub fn run(_args: Args, _console: &Console) -> Result<Status> {
    Err(Error::usage("`totc mutato` is not built yet"))
}

/// Rewrites the original tools' single-dash flags in a `totc mutato` command line.
pub fn accept_single_dashes(arguments: Vec<std::ffi::OsString>) -> Vec<std::ffi::OsString> {
    arguments
}

/// The exit status of any error, where this command line has one of its own.
pub fn error_status(_arguments: &[std::ffi::OsString]) -> Option<u8> {
    None
}
