//! Matching one target against the bank.
//!
//! It follows the bank's growth step by step, and after each level does work of its own, planned by the same kind of
//! agenda. Once the bank is full the index is closed, and every later step stands alone.

mod affine;
mod families;
mod pieces;
mod probe;
mod screen;
mod sieve;
mod table;
mod target_index;
mod universe;
mod window;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::agenda::{Agenda, Block, Nanos, Step};
use super::bank::{Bank, Growth, Overflow, Pool};
use super::row::{Row, wide};
use crate::evolve::opset::OpSet;
use crate::sequence::rule::{Expr, Feed, Var};
use crate::sequence::target::Target;
use pieces::Operand;
use probe::{Probe, function_bits};
pub use screen::Candidate;
use screen::{Screen, rank_bits};
use target_index::{Additions, TargetIndex};

/// A rule this much longer than the terms is no explanation of them.
const SLACK_BITS: f32 = 14.0;
/// After a fit, rules are written only up to this much longer. The jury would hear a few more, but they weigh nothing.
const SOUGHT_BITS: f32 = 8.0;
const FUNCTIONS_IN_A_CHUNK: usize = 1024;
const MOST_FITS_IN_A_STEP: usize = 6;

pub struct Matcher {
    target_index: TargetIndex,
    ceiling: f32,
    agenda: Agenda,
    growths: usize,
    level: u32,
    overflow: Option<Overflow>,
}

/// What a step did.
#[derive(Default)]
pub struct Stride {
    pub work: Nanos,
    pub evaluations: u64,
    /// The shortest fits, and else the closest miss.
    pub candidates: Vec<Candidate>,
    /// Unless the matcher is closed.
    pub trace: Option<Trace>,
}

/// What it takes to do a step again quickly: a bit for each of its chunks that added to the index, and the ceiling after
/// it. Most chunks only look for rules, and a resumed search has those already.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Trace(u64, f32);

impl Matcher {
    pub fn new(target: &Target, bank: &Bank) -> Self {
        let ceiling = target.bits() + SLACK_BITS;
        Self {
            target_index: TargetIndex::new(target, bank),
            ceiling,
            agenda: Agenda::default(),
            growths: 0,
            level: 0,
            overflow: None,
        }
    }

    /// Whether later steps change nothing, so that any of them may be skipped.
    pub fn is_closed(&self) -> bool {
        self.target_index.closed
    }

    pub fn level(&self) -> u32 {
        self.level
    }

    /// Does the next step. With `skip`, a step of a closed matcher is only passed over, and only its work is counted.
    pub fn step(&mut self, target: &Target, bank: &mut Bank, skip: bool) -> Stride {
        let mut adding = 0;
        let mut stride = if !self.agenda.is_empty() {
            let mut step = self.agenda.next_step();
            step.chunks.retain(|_| !(skip && self.target_index.closed));
            let stride;
            (stride, adding) = self.own_step(target, bank, &step, true);
            stride
        } else if let Some(growth) = bank.growth(self.growths) {
            self.follow(target, bank, growth, true)
        } else {
            self.target_index.closed = true;
            let (mut step, finished) = self.overflow.get_or_insert_with(|| bank.overflow()).next_step(bank);
            step.chunks.retain(|_| !skip);
            finished.into_iter().for_each(|level| self.plan(level, target, bank));
            self.stream(target, bank, &step)
        };
        if bank.opcodes != OpSet::ALL {
            stride
                .candidates
                .retain(|candidate| bank.opcodes.allows(&candidate.rule.clone().rebased().lower(bank.opcodes)));
        }
        stride.candidates = best_of(stride.candidates);
        let refined = |(rank, candidate): (usize, Candidate)| {
            if candidate.fits && rank < 2 { candidate.with_refinements(target) } else { vec![candidate] }
        };
        stride.candidates = stride.candidates.into_par_iter().enumerate().flat_map_iter(refined).collect();
        if !self.target_index.closed {
            let fits = stride.candidates.iter().filter(|candidate| candidate.matched == target.terms.len());
            self.ceiling = fits.fold(self.ceiling, |ceiling, candidate| ceiling.min(candidate.bits + SOUGHT_BITS));
            stride.trace = Some(Trace(adding, self.ceiling));
        }
        stride
    }

    /// Leaves the matcher as the step that gave `trace` left it, without looking for that step's rules.
    pub fn retrace(&mut self, target: &Target, bank: &mut Bank, Trace(adding, ceiling): Trace) {
        if !self.agenda.is_empty() {
            let (mut step, mut places) = (self.agenda.next_step(), 0..);
            step.chunks.retain(|_| places.next().is_some_and(|at| adding >> at & 1 == 1));
            self.own_step(target, bank, &step, false);
        } else if let Some(growth) = bank.growth(self.growths) {
            self.follow(target, bank, growth, false);
        }
        self.ceiling = ceiling;
    }

    /// Rules that read the outputs of another program, which it takes `bits` to name.
    pub fn borrow(&self, target: &Target, bank: &Bank, feed: &Feed, bits: f32) -> Vec<Candidate> {
        let (target_index, mut probe) = (&self.target_index, self.probe(target, bank));
        let outputs = &feed.outputs[feed.skip..];
        let Some(vector) = target_index.window.terms(outputs, 0) else { return Vec::new() };
        probe.feed = Some(feed.clone());
        let (u, key) = (Expr::var(Var::U), target_index.window.key(&vector));
        let operand = || Some(Operand { vector, node: u.clone(), bits });
        probe.seek_goal(key, bits, vector[0], || u.clone());
        probe.add_pair(&target_index.aims[0], key, bits, &operand);
        probe.multiply_pair(&target_index.aims[0], &vector, bits, &operand);
        if let Some(before) = target_index.window.terms(outputs, 1) {
            for op in bank.ops.iter().copied() {
                if let Some(both) = target_index.window.build(|lane| op.apply(vector[lane], before[lane])) {
                    probe.seek_goal(target_index.window.key(&both), bits + 3.0, both[0], || {
                        Expr::binary(op, u.clone(), Expr::var(Var::U1))
                    });
                }
            }
        }
        best_of(probe.screen.candidates)
    }

    fn probe<'a>(&'a self, target: &'a Target, bank: &'a Bank) -> Probe<'a> {
        Probe {
            target_index: &self.target_index,
            bank,
            screen: Screen::new(target, self.ceiling),
            additions: Additions::default(),
            feed: None,
        }
    }

    fn plan(&mut self, level: u32, target: &Target, bank: &Bank) {
        self.level = level;
        if !self.target_index.closed {
            self.target_index.promote(level, target, bank);
        }
        self.agenda.plan(level, &families::demands(&self.target_index, bank.features));
    }

    /// Examines the functions that one step of the bank's growth added. Unless it `seeks`, they are only indexed.
    fn follow(&mut self, target: &Target, bank: &mut Bank, growth: Growth, seeks: bool) -> Stride {
        let (from, to) = (self.target_index.sizes.of(Pool::Functions), growth.sizes.of(Pool::Functions));
        let examine = |first: usize| {
            let mut probe = self.probe(target, bank);
            if !seeks {
                probe.screen = Screen::shut(target);
            }
            wide(
                #[inline(always)]
                || {
                    for id in first..to.min(first + FUNCTIONS_IN_A_CHUNK) {
                        probe.function(bank.functions.row(id), function_bits(id), Some(id), &|| bank.node(id));
                    }
                },
            );
            (probe.screen.candidates, probe.additions)
        };
        let (candidates, additions): (Vec<_>, Vec<_>) =
            (from..to).into_par_iter().step_by(FUNCTIONS_IN_A_CHUNK).map(examine).unzip();
        (self.target_index.sizes, self.growths) = (growth.sizes, self.growths + 1);
        // Filling the tables takes one thread, so the others start on the bank's next step.
        rayon::join(|| additions.iter().for_each(|more| self.target_index.add(more)), || bank.growth(self.growths));
        growth.finished.into_iter().for_each(|level| self.plan(level, target, bank));
        Stride { work: growth.work, evaluations: growth.evaluations, candidates: candidates.concat(), trace: None }
    }

    /// Also gives a bit for each chunk that added to the index.
    fn own_step(&mut self, target: &Target, bank: &Bank, step: &Step, seeks: bool) -> (Stride, u64) {
        let work = |chunk: &Vec<Block>| {
            let mut probe = self.probe(target, bank);
            chunk.iter().for_each(|block| families::run(block, target, &mut probe));
            (probe.screen.candidates, probe.additions)
        };
        let chunks: Vec<_> = step.chunks.par_iter().with_max_len(1).map(work).collect();
        let known_goals = self.target_index.want.entries.len();
        let mut adding = 0;
        for (at, (_, additions)) in chunks.iter().enumerate() {
            let before = self.target_index.extent();
            self.target_index.add(additions);
            adding |= u64::from(self.target_index.extent() > before) << at;
        }
        if !seeks {
            return (Stride::default(), adding);
        }
        // New goals are looked up only now, so that they meet the pieces of the same step too.
        let seek = |goals: &[table::Entry<pieces::Goal>]| {
            let mut probe = self.probe(target, bank);
            goals.iter().for_each(|goal| probe.seek_piece(goal.key, goal.bits, || self.target_index.aim(goal.origin)));
            probe.screen.candidates
        };
        let met: Vec<Candidate> =
            self.target_index.want.entries[known_goals..].par_chunks(4096).flat_map_iter(seek).collect();
        let candidates = chunks.into_iter().flat_map(|(candidates, _)| candidates).chain(met).collect();
        (
            Stride {
                work: step.work,
                evaluations: step.chunks.iter().flatten().map(Block::len).sum(),
                candidates,
                trace: None,
            },
            adding,
        )
    }

    /// Examines functions for which the bank has no room, and forgets them.
    fn stream(&self, target: &Target, bank: &Bank, step: &Step) -> Stride {
        let bits = 2.0 + rank_bits(bank.capacity()) + self.level.saturating_sub(bank.level()) as f32;
        let has_clue = |row: &Row| {
            let mut probe = Probe { screen: Screen::dry(target, self.ceiling), ..self.probe(target, bank) };
            wide(
                #[inline(always)]
                || probe.function(row, bits, None, &|| Expr::number(0)),
            );
            probe.screen.had_clue
        };
        let work = |chunk: &Vec<Block>| {
            let ((rows, evaluations), mut probe) = (bank.sift(chunk, &has_clue), self.probe(target, bank));
            rows.iter().for_each(|(row, recipe)| probe.function(row, bits, None, &|| bank.recall(*recipe)));
            (probe.screen.candidates, evaluations)
        };
        let (candidates, evaluations): (Vec<_>, Vec<u64>) = step.chunks.par_iter().with_max_len(1).map(work).unzip();
        Stride { work: step.work, evaluations: evaluations.iter().sum(), candidates: candidates.concat(), trace: None }
    }
}

fn best_of(mut candidates: Vec<Candidate>) -> Vec<Candidate> {
    let rank = |candidate: &Candidate| (!candidate.fits, std::cmp::Reverse(candidate.matched));
    candidates.sort_by(|a, b| rank(a).cmp(&rank(b)).then(a.bits.total_cmp(&b.bits)));
    candidates.truncate(candidates.iter().filter(|candidate| candidate.fits).count().clamp(1, MOST_FITS_IN_A_STEP));
    candidates
}
