//! Choosing how many threads parallel work gets.

use crate::error::{Error, Result};

pub const MOST_THREADS: usize = 1024;

/// Runs `work` with this many threads, or one for each core, behind every parallel loop in it.
///
/// The threads end with the work. Rayon's global ones would be missing in a process that forks later.
pub fn on_threads<T: Send>(threads: Option<usize>, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build();
    pool.map_err(|cause| Error::input(format!("cannot start threads: {cause}")))?.install(work)
}
