//! The terms that a search is given, and how much they say.

use std::ops::Range;

pub use crate::evolve::runner::common_prefix;
use crate::input::terms::{Preset, Sequence};

/// What a term is worth when it merely goes on in a straight line.
const DULL_TERM_BITS: f64 = 0.4;
/// How many terms of a preset only judge the answer.
const UNSEEN_OF_PRESET: usize = 40;
/// The classic algorithm scores this many terms past its training terms.
const CLASSIC_FOLLOWING: usize = 10;

#[derive(Clone, Debug)]
pub struct Target {
    pub name: String,
    /// What the search sees. Never empty.
    pub terms: Vec<i64>,
    /// The terms that follow, which only judge the answer.
    pub unseen: Vec<i64>,
    pub first_index: i64,
    /// How many of the terms the classic algorithm scores as training terms.
    pub training: usize,
    /// Whether it was asked for by name, to see it evolve.
    pub is_preset: bool,
    /// For each count of first terms, their surprise.
    running_bits: Vec<f32>,
}

impl Target {
    /// The search sees the first `shown` terms, or all.
    pub fn new(name: impl Into<String>, mut terms: Vec<i64>, shown: Option<usize>) -> Self {
        assert!(!terms.is_empty(), "the readers refuse a sequence with no terms");
        let unseen = terms.split_off(shown.unwrap_or(usize::MAX).clamp(1, terms.len()));
        let running = (0..terms.len()).scan(0.0, |sum, index| {
            *sum += surprise(&terms, index);
            Some(*sum as f32)
        });
        let running_bits = [0.0].into_iter().chain(running).collect();
        Self { name: name.into(), training: terms.len(), terms, unseen, first_index: 0, is_preset: false, running_bits }
    }

    /// `otherwise` names a sequence that has no name of its own.
    pub fn of_sequence(sequence: Sequence, otherwise: &str, shown: Option<usize>) -> Self {
        let name = sequence.name.unwrap_or_else(|| otherwise.to_owned());
        Self { first_index: sequence.first_index.unwrap_or(0), ..Self::new(name, sequence.terms, shown) }
    }

    pub fn of_preset(preset: Preset, classic: bool, shown: Option<usize>) -> Self {
        let shown = shown.unwrap_or(if classic { preset.training() + CLASSIC_FOLLOWING } else { preset.shown() });
        let target = Self::new(preset.to_string(), preset.terms(shown.saturating_add(UNSEEN_OF_PRESET)), Some(shown));
        Self { training: preset.training().min(target.terms.len()), is_preset: true, ..target }
    }

    /// How hard these terms are to foresee without a rule, in bits.
    pub fn surprise(&self, terms: Range<usize>) -> f32 {
        self.running_bits[terms.end] - self.running_bits[terms.start]
    }

    pub fn bits(&self) -> f32 {
        self.surprise(0..self.terms.len())
    }

    /// How many terms are left over after those that it takes to single out a rule of this length.
    pub fn confirming(&self, bits: f32) -> usize {
        self.terms.len().saturating_sub(self.running_bits.partition_point(|&so_far| so_far < bits))
    }

    /// The number of terms, and a checksum of them.
    pub fn fingerprint(&self) -> (usize, u32) {
        let mut hasher = crc32fast::Hasher::new();
        self.terms.iter().for_each(|term| hasher.update(&term.to_le_bytes()));
        (self.terms.len(), hasher.finalize())
    }
}

/// The bits that it takes to correct the best naive forecast of a term: 0, the last term, a multiple of it, a straight line.
pub fn surprise(terms: &[i64], index: usize) -> f64 {
    let back = |lag: usize| index.checked_sub(lag).map_or(0, |at| i128::from(terms[at]));
    let (step, bend) = (back(0) - back(1), back(0) - 2 * back(1) + back(2));
    let multiple = (back(1) != 0 && back(0) % back(1) == 0).then(|| 2 * (back(0) / back(1)).abs());
    let miss = back(0).abs().min(step.abs()).min(bend.abs()).min(multiple.unwrap_or(i128::MAX)) as f64;
    if step == 0 || bend == 0 { DULL_TERM_BITS } else { (1.0 + 2.0 * miss).log2().max(1.0) }
}
