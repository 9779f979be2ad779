//! Evolution of flat programs. It climbs where there is a slope: round a user's guess, or round a near miss.
//!
//! Islands never meet. One that has stopped improving starts afresh, so they can run on different machines.

use rand::RngExt;
use rand::seq::IndexedRandom;
use serde::{Deserialize, Serialize};

use super::edit::{self, Palette};
use super::enumerate::Nanos;
use super::listing::{Assembler, Listing};
use super::runner::Runner;
use super::target::common_prefix;
use super::{Settings, Target};
use crate::ir::Ending;
use crate::random::Generator;
use crate::search::{Abandoned, Clock};

const POPULATION: usize = 24;
const SCORED_TERMS: usize = 48;
/// A candidate is stopped once this many of its last four terms are wrong.
const MISSES: usize = 3;
const TERM_POINTS: i64 = 100;
const NEAR_TERM_POINTS: u64 = 60;
const INSTRUCTION_POINTS: i64 = 15;
/// What a program loses by halting or falling silent before the last term. It keeps the loop in the population.
const SILENCE_POINTS: i64 = 150;
const LONGEST: usize = 20;
/// An island starts afresh after this many candidates with no better one.
const PATIENCE: u64 = 20_000;
/// The estimated time of a candidate, beyond a nanosecond for each unit of fuel.
const NANOS_EACH: Nanos = 150;
const NANOS_FOR_A_LINE: Nanos = 10;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Member {
    listing: Listing,
    score: i64,
    /// What its run took. Its children get a multiple of that, so that endless loops stay cheap.
    fuel: u64,
}

impl Member {
    /// A program from outside, as a parent.
    pub fn founder(mut listing: Listing, target: &Target, settings: &Settings) -> Self {
        listing.renumber();
        let (mut runner, code) = (Runner::new(settings.engine), listing.program().instructions);
        let count = target.terms.len().min(SCORED_TERMS);
        runner.run(&code, settings.fuel_for(count) / 10, |output| output.len() < count);
        let printed = runner.output.len();
        let fuel = runner.run(&code, settings.fuel_for(count) / 10, |output| output.len() < printed).fuel_used;
        Self { listing, score: 0, fuel: if printed == 0 { 20_000 } else { fuel } }
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Island {
    members: Vec<Member>,
    since_improvement: u64,
    /// The most first terms that any of its programs has matched, and that program's length.
    record: (usize, usize),
}

/// What an island did in one round.
pub struct Epoch {
    pub island: Island,
    pub evaluations: u64,
    pub compiled: u64,
    /// A program that broke the island's record.
    pub best: Option<Listing>,
}

impl Island {
    /// Breeds for about `work`. Half of the children come straight from the `founders`, which so never die out.
    pub fn breed(
        &self,
        founders: &[Member],
        (target, settings): (&Target, &Settings),
        work: Nanos,
        random: &mut Generator,
        clock: &Clock,
    ) -> Result<Epoch, Abandoned> {
        let wanted = &target.terms[..target.terms.len().min(SCORED_TERMS)];
        let free_length = founders.iter().map(|founder| founder.listing.lines.len()).max().unwrap_or(0);
        let variables = founders.iter().map(|founder| founder.listing.variables().len() + 1).max().unwrap_or(0);
        let palette = Palette::new(settings.ops, variables.max(4) as i64).with_literals(&wanted[..wanted.len().min(3)]);
        let (mut runner, mut assembler) = (Runner::new(settings.engine), Assembler::default());
        let mut epoch = Epoch { island: self.clone(), evaluations: 0, compiled: 0, best: None };
        let (mut child, mut spent) = (Listing::default(), 0);
        while spent < work {
            if epoch.evaluations.is_multiple_of(32) {
                clock.check()?;
            }
            let island = &mut epoch.island;
            let parent = match random.random_range(0..8) {
                0 => None,
                1..5 if !founders.is_empty() => founders.choose(random),
                _ => island.select(random),
            };
            let fuel = (4 * parent.map_or(0, |parent| parent.fuel) + 400).min(settings.fuel_for(wanted.len()));
            match parent {
                Some(parent) => mutate(&parent.listing, &mut child, &palette, LONGEST + free_length, random),
                None => child = palette.fresh(random),
            }
            let outcome = runner.run(assembler.assemble(&child.lines), fuel, |output| goes_on(output, wanted));
            let (matched, length) = (common_prefix(&runner.output, wanted), child.lines.len());
            spent += NANOS_EACH + NANOS_FOR_A_LINE * length as Nanos + outcome.fuel_used;
            epoch.evaluations += 1;
            if matched > island.record.0 || matched == island.record.0 && length < island.record.1 {
                (island.record, epoch.best) = ((matched, length), Some(child.clone()));
            }
            let size = INSTRUCTION_POINTS * length.saturating_sub(free_length) as i64 + length as i64;
            let score =
                points(&runner.output, wanted) - size - SILENCE_POINTS * i64::from(outcome.ending != Ending::Output);
            // One that loops without printing earns its children no more fuel.
            let fuel = outcome.fuel_used / if outcome.ending == Ending::Fuel { 4 } else { 1 };
            island.admit(&child, score, fuel, random);
        }
        epoch.compiled = runner.compiled;
        Ok(epoch)
    }

    /// `None` while the island is still being settled.
    fn select(&self, random: &mut Generator) -> Option<&Member> {
        let mut draw = || self.members.choose(random).filter(|_| self.members.len() == POPULATION);
        Some(std::cmp::max_by_key(draw()?, draw()?, |member| member.score))
    }

    /// A child replaces a random member that is no better, so equals drift.
    fn admit(&mut self, child: &Listing, score: i64, fuel: u64, random: &mut Generator) {
        self.since_improvement += 1;
        if self.since_improvement > PATIENCE {
            (self.members, self.since_improvement) = (Vec::new(), 0);
        }
        if self.members.len() < POPULATION {
            return self.members.push(Member { listing: child.clone(), score, fuel });
        }
        let at = random.random_range(0..POPULATION);
        // A little downhill is allowed, since a useful instruction seldom pays at once.
        if score + i64::from(random.random_ratio(1, 4)) * (INSTRUCTION_POINTS + 1) >= self.members[at].score {
            if self.members.iter().all(|member| member.score < score) {
                self.since_improvement = 0;
            }
            let member = &mut self.members[at];
            member.listing.lines.clone_from(&child.lines);
            (member.score, member.fuel) = (score, fuel);
        }
    }
}

fn mutate(parent: &Listing, child: &mut Listing, palette: &Palette, longest: usize, random: &mut Generator) {
    child.lines.clone_from(&parent.lines);
    loop {
        match random.random_range(0..4) {
            0 if child.lines.len() < longest => palette.insert(child, random),
            0 | 1 => edit::remove_any(child, random),
            _ => palette.change(child, random),
        }
        if random.random() {
            return;
        }
    }
}

#[inline]
fn goes_on(output: &[i64], wanted: &[i64]) -> bool {
    let recent = output.len().saturating_sub(4);
    output.len() < wanted.len()
        && output[recent..].iter().zip(&wanted[recent..]).filter(|(a, b)| a != b).count() < MISSES
}

fn points(output: &[i64], wanted: &[i64]) -> i64 {
    let term = |(&printed, &term): (&i64, &i64)| match printed.abs_diff(term) {
        0 => TERM_POINTS,
        distance => (NEAR_TERM_POINTS / distance.saturating_add(1)) as i64,
    };
    output.iter().zip(wanted).map(term).sum()
}
