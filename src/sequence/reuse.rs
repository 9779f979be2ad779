//! Trying the programs that a batch has already found as parts for a target that is still unsolved.
//!
//! This is a step of its own after the search, so that searches can run in any order, on any machine.

use std::collections::VecDeque;

use rayon::prelude::*;

use super::answer::Answer;
use super::candidate::Candidate;
use super::enumerate::Matcher;
use super::program::ProgramKind;
use super::ranking::Ranking;
use super::rule::Feed;
use super::solver::Solver;
use super::target::Target;
use crate::cancel::Cancel;
use crate::evolve::forecast::forecast;
use crate::lang::rule::Rule;
use crate::search::Clock;

const MOST_LENDERS: usize = 1024;
const LONGEST_LENDER: usize = 2000;
const LENT_TERMS: usize = 72;
const LENDER_FUEL: u64 = 1_000_000;
const MOST_SKIPPED: usize = 3;
/// How far the matcher goes whose goals and pieces the lenders are held against.
const LEVEL: u32 = 14;
/// A borrowed rule must be at least this much shorter than the terms.
const LEAST_MARGIN: f32 = 4.0;

/// The latest answers of a batch, each with its rule if it has one.
#[derive(Default)]
pub struct Lenders(VecDeque<(Option<Rule>, Feed)>);

impl Lenders {
    pub fn add(&mut self, answer: &Answer) {
        let usable = answer.solved
            && answer.confirmed > 0
            && answer.program_kind == ProgramKind::Computed
            && answer.instructions <= LONGEST_LENDER;
        let Some(program) = answer.code().filter(|_| usable) else { return };
        let outputs = forecast(&program.instructions, LENT_TERMS, LENDER_FUEL).0.into();
        self.0.push_front((
            answer.rule.as_deref().and_then(|text| text.parse().ok()),
            Feed { program, outputs, skip: 0 },
        ));
        self.0.truncate(MOST_LENDERS);
    }
}

impl Solver {
    /// A better answer than `answer`, if that is unsolved and a lender's output leads to the terms.
    pub fn borrow(&mut self, target: &Target, answer: Answer, lenders: &Lenders, cancel: &Cancel) -> Answer {
        let is_settled = answer.solved || answer.repair.is_some() || self.settings.is_for_algebra_alone(target);
        if is_settled || lenders.0.is_empty() || self.settings.strategy.is_one_population() || cancel.is_raised() {
            return answer;
        }
        let clock = Clock::start(None, cancel);
        let mut matcher = Matcher::new(target, &self.bank);
        while matcher.level() <= LEVEL {
            matcher.step(target, &mut self.bank, false);
        }
        let bits = 4.0 + lenders.0.len().ilog2() as f32;
        let try_lender = |(rule, feed): &(Option<Rule>, Feed)| {
            let skips = 0..=MOST_SKIPPED.min(feed.outputs.len());
            let candidates =
                skips.flat_map(|skip| matcher.borrow(target, &self.bank, &Feed { skip, ..feed.clone() }, bits));
            let best = candidates
                .filter(|candidate| candidate.fits && candidate.bits + LEAST_MARGIN <= target.bits())
                .min_by(|a, b| a.bits.total_cmp(&b.bits))?;
            let candidate = Candidate::enumerated(&best, rule.as_ref(), (target, &self.settings));
            Some(Candidate { found_by: "reuse".to_owned(), ..candidate })
        };
        let mut candidates: Vec<Candidate> = lenders.0.par_iter().filter_map(try_lender).collect();
        candidates.sort_by(|a, b| a.bits.total_cmp(&b.bits));
        let mut ranking = Ranking::default();
        let compiled = ranking.add(candidates.into_iter().take(4), 0, (target, &self.settings), &clock);
        if ranking.fits() == 0 {
            return answer;
        }
        let found = Answer::of(&ranking, (target, &self.settings), &clock);
        let Answer { end, rounds, evaluations, .. } = answer;
        let seconds = answer.seconds + clock.elapsed().as_secs_f64();
        Answer { end, rounds, evaluations, jit_compiled: answer.jit_compiled + compiled, seconds, ..found }
    }
}
