//! `totc minimize`.

use super::{Console, Status};
use crate::error::{Error, Result};

#[derive(Debug, clap::Args)]
pub struct Args {}

pub fn run(_args: Args, _console: &Console) -> Result<Status> {
    Err(Error::usage("`totc minimize` is not built yet"))
}
