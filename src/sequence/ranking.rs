//! Weighing the candidates that fit, and deciding when to stop looking.
//!
//! The shortest fit is often wrong. So every fit is run far past the terms, and at each term on which they disagree,
//! the value with the most weight behind it wins. A fit weighs 2^-bits, where bits is the length of its description.

use std::cmp::Reverse;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::algebra::SHORT_BITS;
use super::candidate::{Candidate, HORIZON, Scored};
use super::consult::WORK_BEFORE_LIBRARY;
use super::enumerate::Nanos;
use super::repair::Typos;
use super::settings::Settings;
use super::target::Target;
use crate::evolve::OpSet;
use crate::evolve::runner::Runner;
use crate::number::Number;
use crate::search::Clock;

/// A fit this much longer than the shortest has a thousandth of its weight, and no say.
const RIVAL_BITS: f32 = 10.0;
/// With more terms than this, a fit takes long to check and has no rival to speak of, so only the shortest is kept.
const MOST_TERMS_WITH_RIVALS: usize = 10_000;
const MOST_FITS: usize = 48;
/// A fit that goes on for this many terms is not passed over for one that goes further.
const FAR_ENOUGH: usize = 60;
/// Algebra writes a rule as a mathematician would, which is worth so many bits among rules that agree.
const WORTH_OF_ALGEBRA: f32 = 14.0;
const MILLISECOND: Nanos = 1_000_000;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Ranking {
    /// Shortest first.
    fits: Vec<Scored>,
    closest: Option<Scored>,
    /// A plain rule that gives all the terms but one or two.
    #[serde(default)]
    pub typos: Option<Typos>,
    work: Nanos,
    /// The work that had been done when the shortest fit came.
    work_at_best: Nanos,
}

impl Ranking {
    /// Tries the candidates that came of `work`, and returns how many ran as native code.
    pub fn add(
        &mut self,
        candidates: impl IntoIterator<Item = Candidate>,
        work: Nanos,
        (target, settings): (&Target, &Settings),
        clock: &Clock,
    ) -> u64 {
        self.work += work;
        let allowed =
            candidates.into_iter().filter(|one| self.has_a_say(one)).filter_map(|one| within(settings.ops, one));
        let mut candidates: Vec<Candidate> = allowed.collect();
        let score = |candidate| {
            let mut runner = Runner::watching(settings.engine, clock);
            (Scored::new(candidate, target, settings, &mut runner, clock), runner.compiled.min(1))
        };
        if target.given.len() > MOST_TERMS_WITH_RIVALS {
            candidates.sort_by(|a, b| a.bits.total_cmp(&b.bits));
            let mut compiled = 0;
            for candidate in candidates {
                if self.fits.first().is_none_or(|best| candidate.bits < best.candidate.bits) {
                    let (scored, native) = score(candidate);
                    self.admit(scored, target);
                    compiled += native;
                }
            }
            return compiled;
        }
        let (scored, compiled): (Vec<Scored>, Vec<u64>) = candidates.into_par_iter().with_max_len(1).map(score).unzip();
        scored.into_iter().for_each(|scored| self.admit(scored, target));
        compiled.iter().sum()
    }

    /// Takes out every candidate, to be tried afresh.
    pub fn drain(&mut self) -> Vec<Candidate> {
        self.fits.drain(..).chain(self.closest.take()).map(|scored| scored.candidate).collect()
    }

    fn has_a_say(&self, candidate: &Candidate) -> bool {
        // The enumeration's own order also tells of near rivals, such as the same loop stopped at the square root.
        let is_near =
            |best: &Candidate| candidate.rank_bits.zip(best.rank_bits).is_some_and(|(a, b)| a <= b + RIVAL_BITS);
        self.fits
            .first()
            .is_none_or(|best| candidate.bits <= best.candidate.bits + RIVAL_BITS || is_near(&best.candidate))
    }

    fn admit(&mut self, scored: Scored, target: &Target) {
        let (new, standing) = (&scored.candidate, |one: &Scored| (one.matched, Reverse(one.candidate.bits.to_bits())));
        let repeats = |old: &Candidate| (&old.rule, &old.program) == (&new.rule, &new.program) && old.bits <= new.bits;
        if scored.matched < target.given.len() {
            if self.closest.as_ref().is_none_or(|closest| standing(&scored) > standing(closest)) {
                self.closest = Some(scored);
            }
        } else if !self.fits.iter().any(|fit| repeats(&fit.candidate)) {
            let place = self.fits.partition_point(|fit| fit.candidate.bits <= new.bits);
            self.work_at_best = if place == 0 { self.work } else { self.work_at_best };
            self.fits.insert(place, scored);
            self.fits.truncate(MOST_FITS);
        }
    }

    pub fn fits(&self) -> usize {
        self.fits.len()
    }

    /// The typos, if they are a shorter account of the terms than any fit.
    pub fn likely_typos(&self) -> Option<&Typos> {
        self.typos.as_ref().filter(|typos| self.fits.first().is_none_or(|best| typos.bits < best.candidate.bits))
    }

    /// By how many bits the terms outweigh the shortest fit.
    pub fn margin(&self, target: &Target) -> Option<f32> {
        self.fits.first().map(|best| target.evidence.bits() as f32 - best.candidate.bits)
    }

    /// Whether it is time to stop: the more the terms outweigh the best fit, the less likely is a better one.
    pub fn has_decided(&self, target: &Target) -> bool {
        if let Some(typos) = self.likely_typos() {
            // Where the last term departs, it may well be the start of something else.
            return self.work
                >= if typos.places.contains(&(target.given.len() - 1)) { 2500 } else { 200 } * MILLISECOND;
        }
        let Some(best) = self.fits.first() else { return false };
        let lengths = self.fits.iter().map(|fit| fit.candidate.rank_bits.unwrap_or(fit.candidate.bits));
        let (bits, found) = (lengths.fold(best.candidate.bits, f32::min), self.work_at_best);
        // A rule that soon runs out of fuel, or overflows on small terms, is worth a second look for a better one.
        let falls_short =
            |fit: &Scored| fit.next.len() < FAR_ENOUGH && fit.next.last().is_none_or(|term| term.bits() <= 32);
        let margin = target.evidence.bits() as f32 - bits;
        let margin = if self.fits.iter().all(falls_short) { margin.min(12.0) } else { margin };
        let is_guess = best.candidate.confirmed.is_some();
        // The bits understate a guess whose numbers are large, and yet which most of the terms only confirm.
        let is_confirmed =
            best.candidate.confirmed.is_some_and(|spare| spare >= 12 && 3 * spare >= 2 * target.given.len());
        // Few terms carry few bits, and people type few of a sequence that has a short rule.
        let confirming = best.candidate.confirmed.filter(|_| f64::from(bits) <= SHORT_BITS).unwrap_or(0);
        let enough = match margin {
            _ if confirming >= 6 => 0,
            ..24.0 if confirming >= 3 => found + 20 * MILLISECOND,
            24.0.. if is_guess => 0,
            24.0.. => found + found / 2 + 8 * MILLISECOND,
            12.0.. if is_confirmed => 0,
            _ if is_confirmed => found + 60 * MILLISECOND,
            12.0.. => 2 * found + 200 * MILLISECOND,
            _ => found + found / 2 + 2500 * MILLISECOND,
        };
        // A long rule that the terms barely outweigh waits for the library's relations, which may have a short one.
        let enough = enough.max(if margin < 24.0 && f64::from(bits) > 1.5 * SHORT_BITS {
            WORK_BEFORE_LIBRARY * 3 / 2
        } else {
            0
        });
        // A long rule may be a near miss with a patch on it, while a short one is still to come from the bank.
        let is_patched = !is_guess && margin < 2.0 * bits;
        let enough = enough.max(if is_patched { 1 << (bits as u32).min(31) } else { 0 });
        // By then the enumeration has been through the rules that are short enough to be rivals.
        let past_its_rivals = 1000 << (bits as u32 + 7).min(40);
        self.work >= enough.min(past_its_rivals.max(found))
    }

    /// The same for evolution alone, which finds short programs first and so seldom betters a fit that goes on.
    pub fn has_seen_enough(&self, target: &Target) -> bool {
        let Some(margin) = self.margin(target) else { return false };
        let enough = match margin {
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

    /// If the `evolved` program goes on as the best fit does, it becomes that rule's program, and has the credit.
    pub fn adopt(&mut self, evolved: &Scored) -> bool {
        let agrees = |fit: &Scored| fit.next.iter().zip(&evolved.next).all(|(a, b)| a == b);
        // A program that works a term or two ahead overflows that much sooner.
        let lasts = |fit: &Scored| evolved.next.len() + 2 >= fit.next.iter().map_while(Number::small).count();
        let best =
            self.survivors().first().copied().filter(|best| !evolved.next.is_empty() && agrees(best) && lasts(best));
        let Some(mut best) = best.cloned() else { return false };
        let Candidate { program, found_by, lineage, .. } = evolved.candidate.clone();
        best.candidate = Candidate { program, found_by, lineage, ..best.candidate };
        self.fits.retain(|fit| !agrees(fit));
        self.fits.insert(self.fits.partition_point(|fit| fit.candidate.bits < best.candidate.bits), best);
        true
    }

    /// The fits that are never outvoted, best first.
    pub fn survivors(&self) -> Vec<&Scored> {
        vote(self.fits.iter().collect())
    }

    /// The best fit, or else the closest miss.
    pub fn leader(&self) -> Option<&Scored> {
        self.survivors().first().copied().or(self.closest.as_ref())
    }

    /// For each other value that the fits give to one of the next `count` terms, the best such fit; heaviest first.
    pub fn rivals(&self, count: usize) -> Vec<&Scored> {
        let mut left: Vec<&Scored> = self.fits.iter().filter(|fit| self.has_a_say(&fit.candidate)).collect();
        let (mut winner, mut rivals) = (self.leader(), Vec::new());
        while let Some(last) = winner {
            left.retain(|fit| fit.next.iter().zip(&last.next).take(count).any(|(a, b)| a != b));
            winner = vote(left.clone()).first().copied();
            rivals.extend(winner);
        }
        rivals
    }

    /// The share of all the fits' weight that lies with those which go on otherwise than the leader.
    pub fn dissent(&self) -> f32 {
        let (Some(shortest), Some(leader)) = (self.fits.first(), self.leader()) else { return 0.0 };
        let differs = |fit: &&Scored| fit.next.iter().zip(&leader.next).take(FAR_ENOUGH).any(|(a, b)| a != b);
        let weight = |fit: &Scored| weight(fit, shortest.candidate.bits);
        self.fits.iter().filter(differs).map(weight).sum::<f32>().abs() / self.fits.iter().map(weight).sum::<f32>()
    }
}

/// The candidate with a program in the allowed instructions. A rule must have one, if toten can express it at all.
fn within(ops: OpSet, mut candidate: Candidate) -> Option<Candidate> {
    if ops != OpSet::ALL && !candidate.has_program() {
        candidate.program = candidate.rule.as_ref()?.to_toten().unwrap_or_default();
        (candidate.has_program() || super::program::can_list(ops)).then_some(())?;
    }
    Some(Candidate { program: ops.rewrite(candidate.program)?, ..candidate })
}

/// 2^-bits, with the steps between powers of two made straight so that every platform agrees.
fn weight(fit: &Scored, least_bits: f32) -> f32 {
    let excess = fit.candidate.bits - least_bits;
    (1.0 - excess.fract() / 2.0) / (1u64 << (excess as u32).min(63)) as f32
}

/// Those that are never outvoted; a fit that has run out abstains. First come those that go far, then rules before
/// flat programs, then the shortest, then the cheapest.
fn vote(mut fits: Vec<&Scored>) -> Vec<&Scored> {
    let least_bits = fits.first().map_or(0.0, |shortest| shortest.candidate.bits);
    for index in 0..HORIZON {
        let behind = |term: &Number| {
            fits.iter().filter(|fit| fit.next.get(index) == Some(term)).map(|fit| weight(fit, least_bits)).sum::<f32>()
        };
        let mut terms: Vec<&Number> = fits.iter().rev().filter_map(|&fit| fit.next.get(index)).collect();
        terms.dedup();
        if terms.len() > 1 {
            let chosen = terms.into_iter().max_by(|a, b| behind(a).total_cmp(&behind(b)));
            fits.retain(|fit| fit.next.get(index).is_none_or(|term| Some(term) == chosen));
        }
    }
    fits.sort_by_key(|Scored { candidate, next, fuel, .. }| {
        let price = candidate.bits + if candidate.confirmed.is_some() { 0.0 } else { WORTH_OF_ALGEBRA };
        (Reverse(next.len().min(FAR_ENOUGH)), candidate.rule.is_none(), price.to_bits(), *fuel)
    });
    fits
}
