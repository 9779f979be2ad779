//! Parallel work whose result does not depend on the number of threads.

use rayon::prelude::*;

use super::Abandoned;
use crate::random::{self, Generator};

/// Fixed apart from the number of cores, so that a seed means the same on every machine.
pub const DEFAULT_ISLANDS: usize = 8;
pub const MOST_ISLANDS: usize = 1024;

/// Runs `work` once for each island, in parallel, and returns what each gave, in island order.
///
/// An island gets its index and a generator named by the seed, the round and that index, so no generator has to be
/// saved. It sees its old state and returns a new one, so an abandoned round changes nothing.
pub fn on_islands<Island: Sync, Outcome: Send>(
    islands: &[Island],
    (seed, round): (u64, u64),
    work: impl Fn(usize, &Island, &mut Generator) -> Result<Outcome, Abandoned> + Sync,
) -> Result<Vec<Outcome>, Abandoned> {
    let each = |(index, island)| work(index, island, &mut random::stream(seed, &[round, index as u64]));
    islands.par_iter().with_max_len(1).enumerate().map(each).collect()
}
