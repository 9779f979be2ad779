//! Checking a clue: its rule is written out and run exactly, on more terms than the clue has seen.

use crate::sequence::rule::{Exact, Rule};
use crate::sequence::target::Target;

/// Later terms are checked when the rule runs as a program.
const SCREENED_TERMS: usize = 64;
const STEPS_FOR_A_RULE: u64 = 120_000;
/// A dull target matches a flood of false clues. Past this much checking, the rest of a chunk's clues are dropped.
const STEPS_FOR_A_CHUNK: u64 = 40_000;
const STEPS_TO_REFINE: u64 = 600_000;
const STEPS_TO_WRITE_A_RULE: u64 = 300;
/// A slow rule that has given this many terms is worth running as a program.
const PROMISING: usize = 12;

/// A rule that gives the first `matched` terms.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub rule: Rule,
    /// The length of a description that singles it out among all that the search can reach.
    pub bits: f32,
    pub matched: usize,
    /// No term that was checked disagrees.
    pub fits: bool,
}

/// A way to begin: with this many literal terms, and then this `n`.
pub type Opening = (usize, i64);

pub struct Screen<'a> {
    target: &'a Target,
    ceiling: f32,
    steps_spent: u64,
    /// Only notes whether there was a clue, for a caller that cannot write its rules yet.
    dry: bool,
    pub had_clue: bool,
    pub candidates: Vec<Candidate>,
}

impl<'a> Screen<'a> {
    pub fn new(target: &'a Target, ceiling: f32) -> Self {
        Self { target, ceiling, steps_spent: 0, dry: false, had_clue: false, candidates: Vec::new() }
    }

    pub fn dry(target: &'a Target, ceiling: f32) -> Self {
        Self { dry: true, ..Self::new(target, ceiling) }
    }

    /// One that admits no rule, for work whose rules have been offered before.
    pub fn shut(target: &'a Target) -> Self {
        Self::new(target, f32::NEG_INFINITY)
    }

    pub fn is_shut(&self) -> bool {
        self.ceiling == f32::NEG_INFINITY
    }

    /// Whether a rule of this length could matter.
    #[inline(always)]
    pub fn admits(&self, bits: f32) -> bool {
        bits <= self.ceiling && self.steps_spent < STEPS_FOR_A_CHUNK
    }

    /// Tries `rule` with each of the `openings`, shortest first.
    pub fn offer(&mut self, bits: f32, openings: &[Opening], rule: impl FnOnce() -> Option<Rule>) {
        if !self.admits(bits) {
            return;
        }
        self.had_clue = true;
        if self.dry {
            return;
        }
        self.steps_spent += STEPS_TO_WRITE_A_RULE;
        let Some(mut rule) = rule() else { return };
        let wanted = &self.target.terms[..self.target.terms.len().min(SCREENED_TERMS)];
        let most_literals = openings.iter().map(|&(literals, _)| literals).max().unwrap_or(0);
        for &(literals, first) in openings {
            (rule.literals, rule.first) = (wanted[..literals].to_vec(), first);
            let (matched, steps) = trial(&rule, wanted, STEPS_FOR_A_RULE);
            self.steps_spent += steps;
            let fits = matched == wanted.len() || steps == STEPS_FOR_A_RULE && matched >= PROMISING;
            // No other opening can mend a later mistake.
            if fits || matched > most_literals + 1 {
                let bits = bits + self.target.surprise(0..literals) + literals as f32;
                return self.keep(Candidate { rule, bits, matched, fits });
            }
        }
    }

    /// Keeps every fit, and each miss that gets further than the candidates before it.
    fn keep(&mut self, candidate: Candidate) {
        if candidate.fits || self.candidates.iter().all(|known| known.matched < candidate.matched) {
            self.candidates.push(candidate);
        }
    }
}

impl Candidate {
    /// This fit, then the simplest and the quickest form of it that give the same terms. They may continue
    /// differently, so all go before the jury.
    pub fn with_refinements(self, target: &Target) -> Vec<Self> {
        let wanted = &target.terms[..self.matched];
        let mut budget = STEPS_TO_REFINE;
        let mut refine = |from: &Self, variants: fn(&Rule) -> Vec<Rule>, bits: f32| {
            let mut gives_the_terms = |rule: &Rule| {
                let (matched, steps) = trial(rule, wanted, budget.min(STEPS_FOR_A_RULE));
                budget = budget.saturating_sub(steps);
                matched == wanted.len()
            };
            let better = std::iter::successors(Some(from.rule.clone()), |rule| {
                variants(rule).into_iter().find(&mut gives_the_terms)
            });
            better.skip(1).last().map(|rule| Self { rule, bits: from.bits + bits, ..*from })
        };
        let simplest = refine(&self, Rule::simpler, -1.0);
        let quickest = refine(simplest.as_ref().unwrap_or(&self), Rule::quicker, 1.0);
        [self].into_iter().chain(simplest).chain(quickest).collect()
    }
}

/// How many of the `wanted` terms the rule gives, and in how many steps.
fn trial(rule: &Rule, wanted: &[i64], steps: u64) -> (usize, u64) {
    let (mut exact, mut matched) = (Exact::with_steps(steps), 0);
    exact.run(rule, |term| {
        let agrees = wanted[matched] == term;
        matched += usize::from(agrees);
        agrees && matched < wanted.len()
    });
    (matched, steps - exact.steps_left())
}

/// The cost of a constant that was solved for, as against 0.
pub fn constant_bits(value: i64) -> f32 {
    if value == 0 { 0.0 } else { 1.5 + 1.5 * rank_bits(value.unsigned_abs() as usize) }
}

/// About the base-2 logarithm of `rank + 1`, read from the bits of a float so that every platform agrees.
#[inline(always)]
pub fn rank_bits(rank: usize) -> f32 {
    ((rank as f32 + 1.0).to_bits() - 1f32.to_bits()) as f32 / (1 << 23) as f32
}
