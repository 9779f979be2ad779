//! Where a genome came from.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::listing::Listing;

/// One step on the way to an evolved answer.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Ancestor {
    /// The generation of its island in which it first lived, from 1.
    pub generation: u64,
    /// What made it from the one before: `random`, `start`, or some of `crossover`, `mutation`, `insertion` and `deletion`.
    pub origin: String,
    /// Its fitness in that generation.
    pub fitness: f64,
    /// Its toten source.
    pub program: String,
}

/// A set of the ways in which a genome is made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Origin(u8);

impl Origin {
    pub const COPY: Self = Self(0);
    pub const RANDOM: Self = Self(1);
    pub const START: Self = Self(2);
    pub const CROSSOVER: Self = Self(4);
    pub const MUTATION: Self = Self(8);
    pub const INSERTION: Self = Self(16);
    pub const DELETION: Self = Self(32);
    const NAMES: [&str; 6] = ["random", "start", "crossover", "mutation", "insertion", "deletion"];

    #[must_use]
    pub fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    fn name(self) -> String {
        let names = (0..).zip(Self::NAMES).filter(|(bit, _)| self.0 >> bit & 1 == 1).map(|(_, name)| name);
        Some(names.collect::<Vec<_>>().join(", "))
            .filter(|name| !name.is_empty())
            .unwrap_or_else(|| "checkpoint".into())
    }
}

/// A chain of first parents, latest first. Relatives share its older links, and those of the extinct are freed.
#[derive(Clone, Debug, Default)]
pub struct Lineage(Option<Arc<Link>>);

#[derive(Debug)]
struct Link {
    generation: u64,
    origin: Origin,
    fitness: f64,
    listing: Listing,
    parent: Lineage,
}

impl Lineage {
    /// Adds a genome, unless it is its parent over again.
    pub fn extend(&mut self, generation: u64, origin: Origin, fitness: f64, listing: &Listing) {
        if self.0.as_ref().is_none_or(|parent| parent.listing != *listing) {
            let parent = std::mem::take(self);
            self.0 = Some(Arc::new(Link { generation, origin, fitness, listing: listing.clone(), parent }));
        }
    }

    /// Oldest first.
    pub fn ancestors(&self) -> Vec<Ancestor> {
        let links = std::iter::successors(self.0.as_deref(), |link| link.parent.0.as_deref());
        let ancestor = |link: &Link| Ancestor {
            generation: link.generation,
            origin: link.origin.name(),
            fitness: link.fitness,
            program: link.listing.program().to_string(),
        };
        let mut ancestors: Vec<_> = links.map(ancestor).collect();
        ancestors.reverse();
        ancestors
    }
}

/// Link by link, since dropping a long chain by recursion would overflow the stack.
impl Drop for Lineage {
    fn drop(&mut self) {
        while let Some(mut link) = self.0.take().and_then(Arc::into_inner) {
            self.0 = link.parent.0.take();
        }
    }
}
