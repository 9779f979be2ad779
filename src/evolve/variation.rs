//! Making a child from its parents.

use rand::{Rng, RngExt};

use super::Breeding;
use super::edit::{self, Palette};
use super::lineage::Origin;
use super::listing::Listing;
use crate::random::Generator;

pub struct Variation {
    pub palette: Palette,
    longest: usize,
    crossover_rate: f64,
    /// A draw below the first bound is a mutation, below the second an insertion and below the third a deletion; any
    /// other ends the edits. So the count of each is geometric, with its rate as the mean.
    bounds: [u32; 3],
}

impl Variation {
    /// Genomes may be longer than `breeding` says by `free_length`.
    pub fn new(palette: Palette, breeding: &Breeding, free_length: usize) -> Self {
        let Breeding { mutation_rate: change, insertion_rate: insert, deletion_rate: delete, .. } = *breeding;
        let all = change + insert + delete;
        let bounds = [change, change + insert, all].map(|sum| (sum / (1.0 + all) * f64::from(u32::MAX)) as u32);
        Self { palette, longest: breeding.max_length + free_length, crossover_rate: breeding.crossover_rate, bounds }
    }

    pub fn fresh(&self, is_function: bool, random: &mut Generator) -> Listing {
        let mut listing = if is_function { self.palette.function(random) } else { self.palette.generator(random) };
        self.trim(&mut listing, random);
        listing
    }

    /// Changes a copy of the first parent. `mate` is asked for the second only if one is needed.
    pub fn vary<'a>(
        &self,
        child: &mut Listing,
        random: &mut Generator,
        mate: impl FnOnce(&mut Generator) -> &'a Listing,
    ) -> Origin {
        let mut origin = Origin::COPY;
        if random.random_bool(self.crossover_rate) {
            edit::cross(child, mate(random), random);
            origin = Origin::CROSSOVER;
        }
        loop {
            let draw = random.next_u32();
            origin = origin.and(if draw < self.bounds[0] {
                self.palette.change(child, random);
                Origin::MUTATION
            } else if draw < self.bounds[1] {
                self.palette.insert_phrase(child, random);
                Origin::INSERTION
            } else if draw < self.bounds[2] {
                edit::remove_any(child, random);
                Origin::DELETION
            } else {
                self.trim(child, random);
                return origin;
            });
        }
    }

    fn trim(&self, listing: &mut Listing, random: &mut Generator) {
        while listing.lines.len() > self.longest {
            edit::remove_any(listing, random);
        }
    }
}
