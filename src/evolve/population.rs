//! The population loop: score a generation, choose parents, and vary them.
//!
//! Islands never meet. One that has stopped improving starts afresh, so they can run on different machines. Each draws
//! its randomness from the seed, its index and its own count of generations.

use std::cmp::Reverse;

use rand::RngExt;
use rand::seq::IndexedRandom;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::edit::{self, Palette};
use super::fitness::{Cohort, Fitness, Founder, Genome, Review, Scores};
use super::lineage::{Ancestor, Lineage, Origin};
use super::listing::Listing;
use super::selection::Selector;
use super::variation::Variation;
use super::{Settings, Summary};
use crate::lang::toten::Program;
use crate::random::{self, Generator};
use crate::search::{Abandoned, Clock};

/// A child gets this many times the fuel that its parent needed, and some more. So fuel can grow over generations.
const FUEL_GROWTH: u64 = 4;
const LEAST_FUEL: u64 = 400;
/// The estimated nanoseconds for breeding and compiling a genome, beyond one for every two units of fuel.
const NANOS_EACH: u64 = 400;

/// What is evolved.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub fitness: &'a dyn Fitness,
    pub settings: &'a Settings,
    /// The user's programs. Three islands in four breed from them.
    pub starts: &'a [Founder],
    /// A near miss of another search. Every other island breeds from it, unless it has starts.
    pub hints: &'a [Founder],
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Island {
    index: u64,
    generations: u64,
    /// These are still to be scored. There are none when it is to start afresh.
    genomes: Vec<Genome>,
    cases: Vec<u32>,
    /// How many variables its new lines name, besides the inputs.
    variables: usize,
    /// The standing of its best genome since it started afresh, and for how many generations that has stood.
    record: Option<(usize, f64)>,
    stagnation: u64,
    /// The standing of the last champion that it offered.
    offered: Option<(usize, f64, Reverse<usize>)>,
    /// The generation before, whose buffers the next reuses.
    #[serde(skip)]
    spare: Vec<Genome>,
}

/// A genome that is better than any that its island has offered before.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Champion {
    pub program: Program,
    pub fitness: f64,
    /// How many first terms, or how many rows, are right.
    pub right: usize,
    pub is_solved: bool,
    /// Empty unless it was asked for.
    pub lineage: Vec<Ancestor>,
}

/// What came of one generation.
pub struct Generation {
    pub evaluations: u64,
    pub compiled: u64,
    /// Its estimated time in nanoseconds, which is the same on every machine and engine.
    pub work: u64,
    pub summary: Summary,
    /// In the order of the islands.
    pub champions: Vec<Champion>,
}

impl Task<'_> {
    /// Scores the `islands` and breeds their next generation. If it is abandoned, the next call does the same again.
    pub fn generation(self, islands: &mut [Island], clock: &Clock) -> Result<Generation, Abandoned> {
        islands.iter_mut().filter(|island| island.genomes.is_empty()).for_each(|island| island.settle(self));
        let cohorts: Vec<_> = islands.iter().map(|one| Cohort { genomes: &one.genomes, cases: &one.cases }).collect();
        let scores = self.fitness.score(&cohorts, clock)?;
        let instructions =
            cohorts.iter().flat_map(|cohort| cohort.genomes).map(|genome| genome.listing.lines.len()).sum();

        let advance = |(island, scores): (&mut Island, &Scores)| island.advance(scores, self, clock);
        let (behaviours, champions): (Vec<_>, Vec<_>) =
            islands.par_iter_mut().zip(&scores).with_max_len(1).map(advance).unzip();
        let fitness: Vec<f64> = scores.iter().flat_map(|scores| &scores.totals).map(|total| total.fitness).collect();
        let evaluations = fitness.len() as u64;
        Ok(Generation {
            evaluations,
            compiled: scores.iter().map(|scores| scores.compiled).sum(),
            work: NANOS_EACH * evaluations + scores.iter().map(|scores| scores.fuel_used / 2).sum::<u64>(),
            summary: Summary::of(fitness, instructions, behaviours.iter().sum()),
            champions: champions.into_iter().flatten().collect(),
        })
    }

    fn fuel_for_child(self, of_parent: u64) -> u64 {
        of_parent.saturating_mul(FUEL_GROWTH).saturating_add(LEAST_FUEL).min(self.fitness.fuel())
    }
}

impl Island {
    pub fn all(settings: &Settings) -> Vec<Self> {
        (0..settings.islands as u64).map(|index| Self { index, ..Self::default() }).collect()
    }

    /// The genomes that were last scored, each with its fitness.
    #[cfg(feature = "python")]
    pub fn scored(&self) -> impl Iterator<Item = (&Listing, f64)> {
        self.spare.iter().map(|genome| (&genome.listing, genome.fitness))
    }

    fn founders<'a>(&self, task: Task<'a>) -> &'a [Founder] {
        match self.index % 4 {
            0..3 if !task.starts.is_empty() => task.starts,
            1 | 3 => task.hints,
            _ => &[],
        }
    }

    fn variation(&self, task: Task) -> Variation {
        let most = |measure: fn(&Listing) -> usize| {
            self.founders(task).iter().map(|founder| measure(&founder.listing)).max().unwrap_or(0)
        };
        let own = task.fitness.inputs().unwrap_or(0) + self.variables;
        let variables = own.max(most(|listing| listing.variables().last().map_or(0, |&last| last as usize + 2)));
        let palette = Palette::new(task.settings.ops, variables as i64).with_literals(task.fitness.literals());
        Variation::new(palette, &task.settings.breeding, most(|listing| listing.lines.len()))
    }

    /// Starts afresh. Each variable more makes every line harder to hit upon, so each start draws how many to have.
    fn settle(&mut self, task: Task) {
        let mut random = random::stream(task.settings.seed, &[self.index, self.generations, 0]);
        self.variables = random.random_range(2..=4);
        (self.cases, self.record, self.stagnation) = (task.fitness.draw_cases(&mut random), None, 0);
        let (variation, founders) = (self.variation(task), self.founders(task));
        let genome = |index: usize| match founders.get(index) {
            Some(founder) => copy_of(founder, task),
            None => immigrant(&variation, task, &mut random),
        };
        self.genomes = (0..task.settings.breeding.population).map(genome).collect();
    }

    /// Returns how many behaviours the scored generation had, and its champion.
    fn advance(&mut self, scores: &Scores, task: Task, clock: &Clock) -> (usize, Option<Champion>) {
        let (breeding, mut parents) = (&task.settings.breeding, std::mem::take(&mut self.genomes));
        self.generations += 1;
        for (genome, total) in parents.iter_mut().zip(&scores.totals) {
            genome.fitness = total.fitness;
            if breeding.lineage {
                genome.lineage.extend(self.generations, genome.origin, total.fitness, &genome.listing);
            }
        }
        let standing = |index: usize| {
            (scores.totals[index].right, scores.totals[index].fitness, Reverse(parents[index].listing.lines.len()))
        };
        let best =
            (0..parents.len()).fold(0, |best, index| if standing(index) > standing(best) { index } else { best });
        let (right, fitness, _) = standing(best);
        let is_record = self.record.is_none_or(|record| (right, fitness) > record);
        self.stagnation = if is_record { 0 } else { self.stagnation + 1 };
        self.record = if is_record { Some((right, fitness)) } else { self.record };
        let champion = if is_record || scores.totals[best].fitness == 1.0 && right > 0 {
            self.review(&parents[best], (right, fitness), task, clock)
        } else {
            None
        };

        let mut selector = Selector::new(&parents, scores, breeding);
        let is_stuck = breeding.patience > 0 && self.stagnation >= breeding.patience;
        if !is_stuck && !champion.as_ref().is_some_and(|champion| champion.is_solved) {
            self.genomes = self.breed((&parents, scores), best, &mut selector, task);
        }
        let champion = champion.filter(|champion| {
            let standing = (
                champion.right + usize::from(champion.is_solved),
                champion.fitness,
                Reverse(champion.program.instructions.len()),
            );
            let is_better = self.offered.is_none_or(|offered| standing > offered);
            self.offered = if is_better { Some(standing) } else { self.offered };
            is_better
        });
        let behaviours = selector.behaviours();
        self.spare = parents;
        (behaviours, champion)
    }

    /// Tries the best genome on the whole problem. If it fails only beyond this island's cases, that one joins them.
    fn review(
        &mut self,
        genome: &Genome,
        (right, fitness): (usize, f64),
        task: Task,
        clock: &Clock,
    ) -> Option<Champion> {
        let fuel = task.fuel_for_child(genome.fuel);
        let review = task.fitness.review(&genome.listing, fuel, clock);
        let Review { is_solved, right: in_all, counterexample, .. } =
            review.unwrap_or(Review { is_solved: false, right, counterexample: None, fuel });
        if let Some(case) = counterexample.filter(|case| right == self.cases.len() && !self.cases.contains(case)) {
            self.cases.push(case);
            self.record = None;
        }
        let mut listing = genome.listing.clone();
        // An instruction that the cases do not need may still change what comes after them.
        if is_solved {
            let solves = |shorter: &Listing| task.fitness.review(shorter, fuel, clock).is_some_and(|it| it.is_solved);
            edit::prune(&mut listing, solves);
        }
        Some(Champion {
            program: listing.program(),
            fitness,
            right: in_all,
            is_solved,
            lineage: genome.lineage.ancestors(),
        })
    }

    /// The best genome lives on. Half of the other children come straight from the founders, which so never die out.
    fn breed(
        &mut self,
        (parents, scores): (&[Genome], &Scores),
        best: usize,
        selector: &mut Selector,
        task: Task,
    ) -> Vec<Genome> {
        let random = &mut random::stream(task.settings.seed, &[self.index, self.generations, 1]);
        let (variation, founders) = (self.variation(task), self.founders(task));
        let mut children = std::mem::take(&mut self.spare);
        children.resize_with(parents.len(), Genome::default);
        children[0].clone_from(&parents[best]);
        for child in &mut children[1..] {
            if let Some(founder) = founders.choose(random).filter(|_| random.random()) {
                child.listing.lines.clone_from(&founder.listing.lines);
                (child.fuel, child.origin, child.lineage) =
                    (task.fuel_for_child(founder.fuel), Origin::START, Lineage::default());
            } else {
                let parent = selector.parent(random);
                child.listing.lines.clone_from(&parents[parent].listing.lines);
                child.lineage.clone_from(&parents[parent].lineage);
                (child.fuel, child.origin) = (task.fuel_for_child(scores.totals[parent].fuel), Origin::COPY);
            }
            let mate = |random: &mut Generator| &parents[selector.parent(random)].listing;
            child.origin = child.origin.and(variation.vary(&mut child.listing, random, mate));
        }
        children
    }
}

fn copy_of(founder: &Founder, task: Task) -> Genome {
    let fuel = task.fuel_for_child(founder.fuel);
    Genome { listing: founder.listing.clone(), fuel, origin: Origin::START, ..Genome::default() }
}

fn immigrant(variation: &Variation, task: Task, random: &mut Generator) -> Genome {
    let listing = variation.fresh(task.fitness.inputs().is_some(), random);
    Genome { listing, fuel: task.fuel_for_child(0), origin: Origin::RANDOM, ..Genome::default() }
}
