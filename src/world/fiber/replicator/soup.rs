//! Watching a world for instructions that multiply, and cutting out the pattern that does it.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rayon::prelude::*;

use super::sandbox::{Outcome, Sandbox, count_copies};
use super::{LONGEST, Replicator};
use crate::cancel::Cancel;
use crate::world::fiber::cell::is_executable;
use crate::world::fiber::census::Histogram;
use crate::world::fiber::{Fate, World};

/// An instruction is suspected when its count has doubled, and has risen by at least this.
const LEAST_RISE: u32 = 16;
/// The most suspects that are followed up at one look, commonest first.
const SUSPECTS: usize = 64;
/// Patterns are cut from this many places of each suspect.
const PLACES: usize = 3;
/// A cut starts at one of this many neighbouring cells.
const STARTS: usize = 16;

/// A replicator as it was first seen in a world.
pub struct Sighting {
    pub replicator: Replicator,
    pub timestep: u64,
    /// The copies that the world then held.
    pub copies: usize,
}

/// What has been seen in any number of worlds.
#[derive(Default)]
pub struct Survey {
    sightings: BTreeMap<Vec<u16>, Sighting>,
    /// Instructions that multiplied, and whether any cut round them replicated alone.
    suspects: BTreeMap<u16, bool>,
}

impl Survey {
    /// Runs `world` for `steps` timesteps, or until it is still, looking at it ever more seldom.
    pub fn watch(&mut self, world: &mut World, steps: u64, cancel: &Cancel) {
        let start = Histogram::of(world.cells());
        let mut known: Vec<u32> = (0..=u16::MAX).map(|value| start.count(value)).collect();
        let mut done = 0;
        while done < steps
            && world.time() < u64::MAX
            && !matches!(world.fate(), Fate::Still { .. })
            && !cancel.is_raised()
        {
            done += world.step((done / 4).clamp(1, steps - done), cancel);
            let has_multiplied = |&(value, count): &(u16, u32)| {
                let before = known[usize::from(value)];
                is_executable(value) && count >= before + before.max(LEAST_RISE)
            };
            let mut suspects: Vec<_> = Histogram::of(world.cells()).present().filter(has_multiplied).collect();
            suspects.sort_by_key(|&(_, count)| Reverse(count));
            suspects.truncate(SUSPECTS);

            let cells = world.cells();
            let found: Vec<_> = suspects.par_iter().map(|&(value, count)| isolate(cells, value, count)).collect();
            for ((value, count), replicator) in suspects.into_iter().zip(found) {
                known[usize::from(value)] = count;
                *self.suspects.entry(value).or_default() |= replicator.is_some();
                let Some(replicator) = replicator else { continue };
                self.sightings.entry(species(&replicator.cells)).or_insert_with(|| Sighting {
                    timestep: world.time(),
                    copies: count_copies(cells, &replicator.cells),
                    replicator,
                });
            }
        }
    }

    /// How many instructions multiplied in a world, but in no pattern that does so alone.
    pub fn unconfirmed(&self) -> usize {
        self.suspects.values().filter(|&&confirmed| !confirmed).count()
    }

    /// Best first.
    pub fn into_sightings(self) -> Vec<Sighting> {
        let mut sightings: Vec<_> = self.sightings.into_values().collect();
        sightings.sort_by_cached_key(|sighting| sighting.replicator.rank());
        sightings
    }
}

/// The values in a pattern. Cuts from one colony at different places have the same.
fn species(pattern: &[u16]) -> Vec<u16> {
    let mut values: Vec<u16> = pattern.iter().copied().filter(|&cell| cell != 0).collect();
    values.sort_unstable();
    values.dedup();
    values
}

/// A short replicator from round one of the `count` cells that hold `value`.
fn isolate(cells: &[u16], value: u16, count: u32) -> Option<Replicator> {
    let places = (0..cells.len()).filter(|&at| cells[at] == value);
    let gap = count as usize / PLACES;
    let mut sandbox = Sandbox::default();
    places.skip(gap / 2).step_by(gap).take(PLACES).find_map(|place| {
        let first = place + cells.len() * STARTS - STARTS / 2;
        let sample: Vec<u16> = (first..first + STARTS + LONGEST).map(|at| cells[at % cells.len()]).collect();
        // In a soup, copies lie among debris. If a cut spreads something else, its offspring are a clean sample.
        cuts(&sample).find_map(|cut| match sandbox.try_alone(cut) {
            Outcome::Stays => None,
            Outcome::Replicates(replicator) => Some(Some(replicator)),
            Outcome::Spreads => Some(first_replicator(sandbox.offspring())),
        })?
    })
}

fn first_replicator(sample: &[u16]) -> Option<Replicator> {
    let mut sandbox = Sandbox::default();
    cuts(sample).find_map(|cut| match sandbox.try_alone(cut) {
        Outcome::Replicates(replicator) => Some(replicator),
        _ => None,
    })
}

/// The stretches of `sample` that could be a replicator, shortest first.
fn cuts(sample: &[u16]) -> impl Iterator<Item = &[u16]> {
    let all = (2..=LONGEST).flat_map(|length| sample.windows(length).take(sample.len() - LONGEST));
    all.filter(|cut| cut[0] != 0 && cut[cut.len() - 1] != 0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::Source;

    fn seen(text: &str) -> Vec<String> {
        let mut survey = Survey::default();
        survey.watch(&mut World::from_source(&Source::new("w", text), None).unwrap(), 100, &Cancel::default());
        survey.into_sightings().iter().map(|sighting| sighting.replicator.to_string()).collect()
    }

    #[test]
    fn a_planted_replicator_is_cut_out_of_its_surroundings_once() {
        assert_eq!(seen("1; 2; add +1 +2; @300; 77; mov +3 +1; mov +1 -1; 5"), ["mov +3, +1; mov +1, -1"]);
        assert_eq!(seen("@500; mov +4 +2; @502; mov +4 +2"), ["mov +4, +2; @2; mov +4, +2"]);
        assert_eq!(seen("@900; or -1 +1; or -1 +1"), ["or -1, +1; or -1, +1"]);
    }

    #[test]
    fn a_busy_world_that_copies_no_code_has_none() {
        assert!(seen("add +2 +3; and +1 +3; 0; 1; ff").is_empty());
    }
}
