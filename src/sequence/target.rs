//! The terms that a search is given.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::evidence::Evidence;
use crate::input::terms::{Preset, Sequence};
use crate::number::{Number, small_prefix};

/// How many terms of a preset only judge the answer.
const UNSEEN_OF_PRESET: usize = 40;
/// The classic algorithm scores this many terms past its training terms.
const CLASSIC_FOLLOWING: usize = 10;

/// A count of terms, and a checksum of them.
pub type Fingerprint = (usize, u32);

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "Stored")]
pub struct Target {
    pub name: String,
    /// What the search sees. Never empty.
    pub given: Vec<Number>,
    /// The terms that follow, which only judge the answer.
    pub unseen: Vec<Number>,
    /// The index of the first term.
    pub offset: i64,
    /// How many of the terms the classic algorithm scores as training terms.
    pub training: usize,
    /// Whether it was asked for by name, to see it evolve.
    pub is_preset: bool,
    /// The given terms up to the first that is no 64-bit integer: all that a toten program can print.
    #[serde(skip)]
    pub terms: Vec<i64>,
    #[serde(skip)]
    pub evidence: Evidence,
}

/// A target on its way to another machine, less what follows from the rest.
#[derive(Deserialize)]
struct Stored {
    name: String,
    given: Vec<Number>,
    unseen: Vec<Number>,
    offset: i64,
    training: usize,
    is_preset: bool,
}

impl From<Stored> for Target {
    fn from(Stored { name, given, unseen, offset, training, is_preset }: Stored) -> Self {
        Self { unseen, offset, training, is_preset, ..Self::new(name, given, None) }
    }
}

impl Target {
    /// The search sees the first `shown` terms, or all.
    pub fn new(
        name: impl Into<String>,
        terms: impl IntoIterator<Item = impl Into<Number>>,
        shown: Option<usize>,
    ) -> Self {
        let mut given: Vec<Number> = terms.into_iter().map(Into::into).collect();
        assert!(!given.is_empty(), "the readers refuse a sequence with no terms");
        let unseen = given.split_off(shown.unwrap_or(usize::MAX).clamp(1, given.len()));
        let (terms, evidence) = (small_prefix(&given), Evidence::of(&given));
        Self { name: name.into(), training: terms.len(), given, unseen, offset: 0, is_preset: false, terms, evidence }
    }

    /// `otherwise` names a sequence that has no name of its own.
    pub fn of_sequence(sequence: Sequence, otherwise: &str, shown: Option<usize>) -> Self {
        let name = sequence.name.unwrap_or_else(|| otherwise.to_owned());
        Self { offset: sequence.first_index.unwrap_or(0), ..Self::new(name, sequence.terms, shown) }
    }

    pub fn of_preset(preset: Preset, classic: bool, shown: Option<usize>) -> Self {
        let shown = shown.unwrap_or(if classic { preset.training() + CLASSIC_FOLLOWING } else { preset.shown() });
        let target = Self::new(preset.to_string(), preset.terms(shown.saturating_add(UNSEEN_OF_PRESET)), Some(shown));
        Self { training: preset.training().min(target.terms.len()), is_preset: true, ..target }
    }

    /// With the offset that the user has stated, if any.
    #[must_use]
    pub fn starting_at(self, offset: Option<i64>) -> Self {
        Self { offset: offset.unwrap_or(self.offset), ..self }
    }

    /// How hard these terms are to foresee without a rule, in bits.
    pub fn surprise(&self, terms: Range<usize>) -> f32 {
        self.evidence.within(terms) as f32
    }

    /// The same for all the terms that a program can print.
    pub fn bits(&self) -> f32 {
        self.surprise(0..self.terms.len())
    }

    /// How many terms are left over after those that it takes to single out a rule of this length.
    pub fn confirming(&self, bits: f32) -> usize {
        self.given.len() - self.evidence.terms_for(bits.into())
    }

    /// Of the 64-bit terms alone, which is what a checkpoint's header has had since format 1.
    pub fn narrow_fingerprint(&self) -> Fingerprint {
        (self.terms.len(), self.checksum(self.terms.len()).finalize())
    }

    /// Of every term, and the offset. It is the narrow one where that leaves nothing out.
    pub fn fingerprint(&self) -> Fingerprint {
        let mut hasher = self.checksum(self.given.len());
        if self.offset != 0 {
            hasher.update(&self.offset.to_le_bytes());
        }
        (self.given.len(), hasher.finalize())
    }

    fn checksum(&self, count: usize) -> crc32fast::Hasher {
        let mut hasher = crc32fast::Hasher::new();
        for term in &self.given[..count] {
            match term.small() {
                Some(small) => hasher.update(&small.to_le_bytes()),
                None => hasher.update(format!("{term},").as_bytes()),
            }
        }
        hasher
    }
}
