//! The populations of `evolve`, set to work on a target.

use super::candidate::{Candidate, Yield};
use super::settings::Settings;
use super::target::Target;
use crate::evolve::listing::Listing;
use crate::evolve::{self, Fitness, Founder, Generation, Island, Task, Terms};
use crate::lang::toten::Program;
use crate::search::{Abandoned, Clock};

pub struct Breeder<'a> {
    fitness: Terms<'a>,
    settings: evolve::Settings,
}

impl<'a> Breeder<'a> {
    pub fn new(target: &'a Target, settings: &Settings) -> Self {
        let fitness =
            Terms { terms: &target.terms, fuel: settings.fuel_for(target.terms.len()), engine: settings.engine };
        Self { fitness, settings: settings.evolving() }
    }

    pub fn islands(&self) -> Vec<Island> {
        Island::all(&self.settings)
    }

    pub fn founder(&self, program: &Program) -> Founder {
        self.fitness.founder(Listing::of(program))
    }

    /// The user's programs, as parents.
    pub fn starts(&self) -> Vec<Founder> {
        self.settings.starts.iter().map(|start| self.founder(start)).collect()
    }

    pub fn generation(
        &self,
        islands: &mut [Island],
        (starts, hints): (&[Founder], &[Founder]),
        clock: &Clock,
    ) -> Result<Yield, Abandoned> {
        let task = Task { fitness: &self.fitness, settings: &self.settings, starts, hints };
        Ok(Yield::of_generation(task.generation(islands, clock)?, "evolution"))
    }
}

impl Yield {
    pub fn of_generation(generation: Generation, found_by: &str) -> Self {
        let Generation { evaluations, compiled, work, summary, champions } = generation;
        let find = |best: evolve::Champion| {
            (0, Candidate { lineage: best.lineage, ..Candidate::flat(best.program, found_by) })
        };
        Self {
            work,
            evaluations,
            compiled,
            candidates: champions.into_iter().map(find).collect(),
            summary: Some(summary),
        }
    }
}
