//! Weighing the programs that fit, and deciding when to stop looking.
//!
//! The shortest fit is often wrong. So every fit is run far past the terms, and at each term on which they disagree,
//! the value with the most weight behind it wins. A fit weighs 2^-bits, where bits is the length of its description.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::enumerate::Nanos;
use super::forecast::{forecast_until, needs_shadows};
use super::runner::{Runner, agreeing};
use super::target::common_prefix;
use super::{Settings, Target};
use crate::evolve::Ancestor;
use crate::lang::toten::Program;
use crate::search::Clock;

/// How many terms past the given ones the fits are compared on.
const HORIZON: usize = 240;
const HORIZON_FUEL: u64 = 10_000_000;
const BITS_FOR_AN_INSTRUCTION: f32 = 5.0;
/// A fit this much longer than the shortest has no say.
const RIVAL_BITS: f32 = 10.0;
/// With more terms than this, a fit takes long to check and has no rival to speak of, so only the shortest is kept.
const MOST_TERMS_WITH_RIVALS: usize = 10_000;
/// A guess by algebra comes with a formula in the usual notation, which is worth a program so many times as long.
const WORTH_OF_A_FORMULA: usize = 4;
const MOST_FITS: usize = 48;
const MILLISECOND: Nanos = 1_000_000;

/// A program that some part of the search offers.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Find {
    pub program: Program,
    pub found_by: String,
    pub bits: f32,
    pub formula: Option<String>,
    /// For a guess by algebra, how many terms it has to spare.
    pub confirmed: Option<usize>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lineage: Vec<Ancestor>,
}

impl Find {
    /// A program that has no shorter description than its instructions.
    pub fn flat(program: Program, found_by: &str) -> Self {
        let bits = BITS_FOR_AN_INSTRUCTION * program.instructions.len() as f32;
        Self { program, found_by: found_by.to_owned(), bits, formula: None, confirmed: None, lineage: Vec::new() }
    }
}

/// A find, and how it did.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tried {
    pub find: Find,
    pub matched: usize,
    /// What it prints after the given terms, if it prints them all.
    pub next: Vec<i64>,
    fuel: u64,
}

impl Tried {
    fn new(find: Find, target: &Target, settings: &Settings, runner: &mut Runner, clock: &Clock) -> Self {
        let (code, given) = (&find.program.instructions, target.terms.len());
        let fuel = runner.run(code, settings.fuel_for(given), agreeing(&target.terms, given)).fuel_used;
        let (mut matched, mut next) = (common_prefix(&runner.output, &target.terms), Vec::new());
        if matched == given {
            let allowed = settings.fuel_for(given + HORIZON).min(HORIZON_FUEL.max(4 * fuel));
            let used = runner.run_answer(code, allowed, |output| output.len() < given + HORIZON).fuel_used;
            let shadowed = needs_shadows(&runner.output, used)
                .then(|| forecast_until(code, runner.output.len(), allowed, Some(clock)).0);
            let believed = shadowed.as_deref().unwrap_or(&runner.output);
            (matched, next) = (believed.len().min(given), believed.get(given..).unwrap_or_default().to_vec());
        }
        Self { find, matched, next, fuel }
    }

    /// 2^-bits, with the steps between powers of two made straight so that every platform agrees.
    fn weight(&self, least_bits: f32) -> f32 {
        let excess = self.find.bits - least_bits;
        (1.0 - excess.fract() / 2.0) / (1u64 << (excess as u32).min(63)) as f32
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Jury {
    /// Shortest first.
    fits: Vec<Tried>,
    closest: Option<Tried>,
    work: Nanos,
    /// The work that had been done when the shortest fit came.
    work_at_best: Nanos,
}

impl Jury {
    /// Tries the finds that came of `work`, and returns how many ran as native code.
    pub fn hear(
        &mut self,
        finds: impl IntoIterator<Item = Find>,
        work: Nanos,
        target: &Target,
        settings: &Settings,
        clock: &Clock,
    ) -> u64 {
        self.work += work;
        let allowed = |find: Find| Some(Find { program: settings.ops.rewrite(find.program)?, ..find });
        let mut finds: Vec<Find> = finds.into_iter().filter(|find| self.has_a_say(find)).filter_map(allowed).collect();
        let try_one = |find| {
            let mut runner = Runner::watching(settings.engine, clock);
            (Tried::new(find, target, settings, &mut runner, clock), runner.compiled.min(1))
        };
        if target.terms.len() > MOST_TERMS_WITH_RIVALS {
            finds.sort_by(|a, b| a.bits.total_cmp(&b.bits));
            let mut compiled = 0;
            for find in finds {
                if self.fits.first().is_none_or(|best| find.bits < best.find.bits) {
                    let (tried, native) = try_one(find);
                    self.admit(tried, target);
                    compiled += native;
                }
            }
            return compiled;
        }
        let (tried, compiled): (Vec<Tried>, Vec<u64>) = finds.into_par_iter().with_max_len(1).map(try_one).unzip();
        tried.into_iter().for_each(|tried| self.admit(tried, target));
        compiled.iter().sum()
    }

    fn has_a_say(&self, find: &Find) -> bool {
        self.fits.first().is_none_or(|best| find.bits <= best.find.bits + RIVAL_BITS)
    }

    fn admit(&mut self, tried: Tried, target: &Target) {
        let standing = |one: &Tried| (one.matched, std::cmp::Reverse(one.find.program.instructions.len()));
        if tried.matched < target.terms.len() {
            if self.closest.as_ref().is_none_or(|closest| standing(&tried) > standing(closest)) {
                self.closest = Some(tried);
            }
        } else if !self
            .fits
            .iter()
            .any(|fit| fit.find.program == tried.find.program && fit.find.bits <= tried.find.bits)
        {
            let place = self.fits.partition_point(|fit| fit.find.bits <= tried.find.bits);
            self.work_at_best = if place == 0 { self.work } else { self.work_at_best };
            self.fits.insert(place, tried);
            self.fits.truncate(MOST_FITS);
        }
    }

    pub fn fits(&self) -> usize {
        self.fits.len()
    }

    /// Whether it is time to stop: the more the terms outweigh the best fit, the less likely is a better one.
    pub fn has_decided(&self, target: &Target) -> bool {
        let Some(best) = self.fits.first() else { return false };
        let (bits, found) = (best.find.bits, self.work_at_best);
        // A rule that soon runs out of fuel, or overflows on small terms, is worth a second look for a better one.
        let falls_short = |fit: &Tried| {
            fit.next.len() < HORIZON / 2 && fit.next.last().is_none_or(|term| term.unsigned_abs() >> 32 == 0)
        };
        let margin =
            if self.fits.iter().all(falls_short) { (target.bits() - bits).min(12.0) } else { target.bits() - bits };
        let enough = match margin {
            24.0.. if best.find.confirmed.is_some() => 0,
            24.0.. => found + found / 2 + 8 * MILLISECOND,
            12.0.. => 2 * found + 200 * MILLISECOND,
            _ => found + found / 2 + 2500 * MILLISECOND,
        };
        // A long rule may be a near miss with a patch on it, while a short one is still to come from the bank.
        let patched = best.find.confirmed.is_none() && margin < 2.0 * bits;
        let enough = enough.max(if patched { 1 << (bits as u32).min(31) } else { 0 });
        // By then the enumeration has been through the rules that are short enough to be rivals.
        let past_its_rivals = 1000 << (bits as u32 + 7).min(40);
        self.work >= enough.min(past_its_rivals.max(found))
    }

    /// The same for evolution alone, which finds short programs first and so seldom betters a fit that goes on.
    pub fn has_seen_enough(&self, target: &Target) -> bool {
        let Some(best) = self.fits.first() else { return false };
        let enough = match target.bits() - best.find.bits {
            _ if !self.has_lasting_fit() => self.work_at_best + 2500 * MILLISECOND,
            24.0.. => 0,
            _ => 2 * self.work_at_best + 100 * MILLISECOND,
        };
        self.work >= enough
    }

    /// Whether some fit goes on past the given terms.
    pub fn has_lasting_fit(&self) -> bool {
        self.fits.iter().any(|fit| !fit.next.is_empty())
    }

    /// If `other` goes on as the best fit does, its program stands for that fit's rule from now on.
    pub fn adopt(&mut self, other: &Tried) -> bool {
        // A program that works a term or two ahead overflows that much sooner.
        let is_shared = |fit: &Tried| common_prefix(&fit.next, &other.next) == fit.next.len().min(other.next.len());
        let agrees = |fit: &&Tried| !other.next.is_empty() && is_shared(fit) && other.next.len() + 2 >= fit.next.len();
        let Some(rule) = vote(self.fits.iter().collect()).filter(agrees).map(|best| best.find.clone()) else {
            return false;
        };
        for fit in self.fits.iter_mut().filter(|fit| is_shared(fit)) {
            let find = Find {
                bits: fit.find.bits,
                formula: rule.formula.clone(),
                confirmed: rule.confirmed,
                ..other.find.clone()
            };
            *fit = Tried { find, ..other.clone() };
        }
        true
    }

    /// The best fit, or else the closest miss.
    pub fn leader(&self) -> Option<&Tried> {
        vote(self.fits.iter().collect()).or(self.closest.as_ref())
    }

    /// For each other value that the fits give to one of the next `count` terms, the best such fit; heaviest first.
    pub fn rivals(&self, count: usize) -> Vec<&Tried> {
        let mut left: Vec<&Tried> = self.fits.iter().filter(|fit| self.has_a_say(&fit.find)).collect();
        let (mut winner, mut rivals) = (self.leader(), Vec::new());
        while let Some(last) = winner {
            left.retain(|fit| fit.next.iter().zip(&last.next).take(count).any(|(a, b)| a != b));
            winner = vote(left.clone());
            rivals.extend(winner);
        }
        rivals
    }
}

/// A fit that has run out abstains. Of those never outvoted, the winner goes furthest, then is shortest, then cheapest.
fn vote(mut fits: Vec<&Tried>) -> Option<&Tried> {
    let least_bits = fits.first()?.find.bits;
    for index in 0..HORIZON {
        let behind = |term: &i64| {
            fits.iter().filter(|fit| fit.next.get(index) == Some(term)).map(|fit| fit.weight(least_bits)).sum::<f32>()
        };
        let mut terms: Vec<i64> = fits.iter().rev().filter_map(|fit| fit.next.get(index).copied()).collect();
        terms.dedup();
        if let Some(chosen) =
            terms.iter().copied().max_by(|a, b| behind(a).total_cmp(&behind(b))).filter(|_| terms.len() > 1)
        {
            fits.retain(|fit| fit.next.get(index).is_none_or(|&term| term == chosen));
        }
    }
    let cost = |fit: &&Tried| {
        let length =
            fit.find.program.instructions.len() * if fit.find.confirmed.is_some() { 1 } else { WORTH_OF_A_FORMULA };
        (std::cmp::Reverse(fit.next.len()), length, fit.fuel)
    };
    fits.into_iter().min_by_key(cost)
}
