//! Saving the code of the processes that outlive a run.

use std::path::Path;

use super::machine::World;
use super::process::Identity;
use crate::error::Result;
use crate::report::file;

/// Writes each living process's code to `PID.gene` in `folder`.
pub fn save_survivors(world: &World, folder: &Path) -> Result<()> {
    world.living().try_for_each(|process| {
        let Identity { pid, sex, parents, generation, .. } = process.identity;
        let origin = parents.map_or("a founder".to_owned(), |[lower, higher]| format!("child of {lower} and {higher}"));
        let heading = format!("# PID {pid} of seed {}: {sex}, generation {generation}, {origin}", world.rules().seed);
        file::write(&folder.join(format!("{pid}.gene")), format!("{heading}\n{}", process.genome))
    })
}
