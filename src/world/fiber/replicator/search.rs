//! Trying short patterns outright: all of them if the budget allows, and otherwise a sample.

use std::collections::BTreeMap;

use rand::seq::IndexedRandom;
use rayon::prelude::*;

use super::Replicator;
use super::sandbox::{Outcome, Sandbox};
use crate::cancel::Cancel;
use crate::random::stream;
use crate::world::fiber::cell::{Op, address, instruction};

/// Patterns that one thread tries at a time, from one random stream.
const BATCH: u64 = 4096;
/// Batches between looks at Ctrl-C.
const ROUND: u64 = 64;

/// The patterns of one length.
pub struct Space {
    length: usize,
    /// The instructions within reach, zero, and the numbers that point within reach.
    alphabet: Vec<u16>,
}

pub struct Findings {
    pub tried: u64,
    /// Whether every pattern of the space was tried.
    pub exhaustive: bool,
    /// Best first.
    pub replicators: Vec<Replicator>,
}

impl Space {
    /// `length` is from 1 to [`super::LONGEST`], and `reach`, the greatest offset, from 1 to 32.
    pub fn new(length: usize, reach: usize) -> Self {
        let offsets = || (1..=reach as isize).flat_map(|distance| [distance, -distance]);
        let with_op = |op| offsets().flat_map(move |a| offsets().map(move |b| instruction(op, a, b)));
        Self { length, alphabet: offsets().map(address).chain(Op::ALL.into_iter().flat_map(with_op)).collect() }
    }

    /// How many patterns a search with this budget tries.
    pub fn planned(&self, budget: u64) -> u64 {
        self.size().map_or(budget, |size| size.min(budget))
    }

    fn size(&self) -> Option<u64> {
        (self.alphabet.len() as u64).checked_pow(self.length as u32)
    }

    /// Tries up to `budget` patterns, and tells `watch` how many so far.
    pub fn search(&self, budget: u64, seed: u64, cancel: &Cancel, watch: impl Fn(u64)) -> Findings {
        let total = self.planned(budget);
        let in_order = self.size() == Some(total);
        let (mut tried, mut found) = (0, BTreeMap::new());
        while tried < total && !cancel.is_raised() {
            let end = tried.saturating_add(ROUND * BATCH).min(total);
            let batches = (tried / BATCH..end.div_ceil(BATCH)).into_par_iter();
            let round: Vec<_> = batches.flat_map_iter(|batch| self.try_batch(batch, total, in_order, seed)).collect();
            found.extend(round.into_iter().map(|replicator| (replicator.rank(), replicator)));
            tried = end;
            watch(tried);
        }
        Findings { tried, exhaustive: in_order && tried == total, replicators: found.into_values().collect() }
    }

    fn try_batch(&self, batch: u64, total: u64, in_order: bool, seed: u64) -> Vec<Replicator> {
        let (mut sandbox, mut random, mut found) = (Sandbox::default(), stream(seed, &[batch]), Vec::new());
        let (mut pattern, letters) = (vec![0; self.length], self.alphabet.len() as u64);
        for mut number in (batch * BATCH..total).take(BATCH as usize) {
            for cell in &mut pattern {
                *cell = if in_order {
                    let letter = self.alphabet[(number % letters) as usize];
                    number /= letters;
                    letter
                } else {
                    *self.alphabet.choose(&mut random).expect("the reach is at least 1")
                };
            }
            // With a zero at an end, it is a shorter pattern.
            if pattern[0] != 0
                && pattern[self.length - 1] != 0
                && let Outcome::Replicates(replicator) = sandbox.try_alone(&pattern)
            {
                found.push(replicator);
            }
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::world::fiber::World;
    use crate::world::fiber::replicator::sandbox::count_copies;

    #[test]
    fn no_single_cell_replicates() {
        let findings = Space::new(1, 32).search(u64::MAX, 1, &Cancel::default(), |_| {});
        assert_eq!((findings.tried, findings.exhaustive, findings.replicators), (32_832, true, vec![]));
    }

    #[test]
    fn the_known_pair_is_found_and_every_find_holds_on_the_engine() {
        let found = Space::new(2, 3).search(u64::MAX, 1, &Cancel::default(), |_| {}).replicators;
        assert!(found.iter().any(|it| it.to_string() == "mov +3, +1; mov +1, -1"));
        for it in found {
            let mut world = World::new(&[&[0; 2000], &it.cells[..], &[0; 2000]].concat()).unwrap();
            let has_spread = |cells: &[u16]| cells[..1000].iter().chain(&cells[3002..]).any(|&cell| cell != 0);
            while !has_spread(world.cells()) && world.time() < 100_000 {
                world.step(1, &Cancel::default());
            }
            let foreseen = it.speed.map_or(0.0, |speed| 1000.0 / speed.abs());
            assert!((world.time() as f64 - foreseen).abs() < 20.0 + foreseen / 20.0, "{it} at {:?}", it.speed);
            assert!(count_copies(world.cells(), &it.cells) >= 5, "{it}");
        }
    }
}
