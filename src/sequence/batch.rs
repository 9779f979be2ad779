//! Trying the programs that a batch has already found as parts for a target that is still unsolved.
//!
//! This is a step of its own after the search, so that searches can run in any order, on any machine.

use std::collections::VecDeque;

use rayon::prelude::*;

use super::enumerate::Matcher;
use super::forecast::forecast;
use super::jury::{Find, Jury};
use super::rule::Feed;
use super::{Answer, Seeker, Target};
use crate::cancel::Cancel;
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

/// The latest answers of a batch.
#[derive(Default)]
pub struct Lenders(VecDeque<(String, Feed)>);

impl Lenders {
    pub fn add(&mut self, answer: &Answer) {
        let usable = answer.solved && answer.confirmed > 0 && answer.instructions <= LONGEST_LENDER;
        let Some(program) = answer.code().filter(|_| usable) else { return };
        let outputs = forecast(&program.instructions, LENT_TERMS, LENDER_FUEL).0.into();
        self.0.push_front((answer.target.clone(), Feed { program, outputs, skip: 0 }));
        self.0.truncate(MOST_LENDERS);
    }
}

impl Seeker {
    /// A better answer than `answer`, if that is unsolved and a lender's output leads to the terms.
    pub fn borrow(&mut self, target: &Target, answer: Answer, lenders: &Lenders, cancel: &Cancel) -> Answer {
        if answer.solved || lenders.0.is_empty() || self.settings.strategy.is_one_population() || cancel.is_raised() {
            return answer;
        }
        let clock = Clock::start(None, cancel);
        let mut matcher = Matcher::new(target, &self.bank);
        while matcher.level() <= LEVEL {
            matcher.step(target, &mut self.bank, false);
        }
        let bits = 4.0 + lenders.0.len().ilog2() as f32;
        let try_lender = |(name, feed): &(String, Feed)| {
            let skips = 0..=MOST_SKIPPED.min(feed.outputs.len());
            let candidates =
                skips.flat_map(|skip| matcher.borrow(target, &self.bank, &Feed { skip, ..feed.clone() }, bits));
            let best = candidates
                .filter(|candidate| candidate.fits && candidate.bits + LEAST_MARGIN <= target.bits())
                .min_by(|a, b| a.bits.total_cmp(&b.bits))?;
            let mut find = Find::of_candidate(&best, &self.settings, "reuse");
            find.formula = find.formula.map(|formula| format!("{formula}, where u runs through {name}"));
            Some(find)
        };
        let mut finds: Vec<Find> = lenders.0.par_iter().filter_map(try_lender).collect();
        finds.sort_by(|a, b| a.bits.total_cmp(&b.bits));
        let mut jury = Jury::default();
        let compiled = jury.hear(finds.into_iter().take(4), 0, target, &self.settings, &clock);
        if jury.fits() == 0 {
            return answer;
        }
        let found = Answer::of(&jury, target, &self.settings, &clock);
        let Answer { end, rounds, evaluations, .. } = answer;
        let seconds = answer.seconds + clock.elapsed().as_secs_f64();
        Answer { end, rounds, evaluations, jit_compiled: answer.jit_compiled + compiled, seconds, ..found }
    }
}
