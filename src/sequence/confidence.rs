//! The chance that an answer goes on being right: a logistic model of a few measures of its support.
//!
//! `make calibrate` fits the weights on the training list, and `docs/figures.md` says how they do on the test list.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::target::Target;
use crate::lang::rule::number_bits;
use crate::number::Number;

/// One for each of [`Support::measures`].
const WEIGHTS: [f64; MEASURES] = [-1.33, -0.34, 2.22, 1.1, -0.93, 0.53, -0.26, -1.48, 1.49];
const MEASURES: usize = 9;
/// No sample shows that an answer is surer than this.
const MOST_CONFIDENCE: f64 = 0.999;
/// The simpler rules that a fit must beat are the periods up to this, on as many terms as the second.
const LONGEST_PERIOD: usize = 64;
const MOST_TERMS: usize = 2000;

/// What speaks for an answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Support {
    /// The description length of the rule or the program.
    pub rule_bits: f64,
    /// That of the terms without it.
    pub term_bits: f64,
    /// The share of the weight of all fits that lies with those which go on otherwise.
    pub dissent: f64,
    /// Whether algebra found it, rather than a search.
    pub by_algebra: bool,
    /// Whether it came of the library.
    #[serde(default)]
    pub by_library: bool,
}

impl Support {
    /// `benches/sequence/calibrate.py` has the same list.
    fn measures(&self, terms: usize, confirmed: usize) -> [f64; MEASURES] {
        [
            1.0,
            libm::asinh((self.term_bits - self.rule_bits) / 8.0),
            libm::log(self.term_bits / self.rule_bits),
            libm::log(1.0 + confirmed as f64),
            confirmed as f64 / terms as f64,
            libm::log(self.term_bits / terms as f64),
            f64::from(u8::from(!self.by_algebra)),
            self.dissent,
            f64::from(u8::from(self.by_library)),
        ]
    }

    pub(super) fn confidence(&self, target: &Target, confirmed: usize) -> f64 {
        let terms = target.given.len();
        let odds: f64 =
            self.measures(terms, confirmed).iter().zip(WEIGHTS).map(|(measure, weight)| measure * weight).sum();
        let chance = (1.0 / (1.0 + libm::exp(-odds))).min(MOST_CONFIDENCE);
        // A fit with no term to spare was bound to be found, and one that is longer than a far simpler rule with
        // its exceptions only learns those by heart. The sample has too few of either to show that.
        let is_outdone = self.term_bits + 1.0 < self.rule_bits.min(target.evidence.bits());
        (1000.0 * if confirmed == 0 || is_outdone { chance.min(0.25) } else { chance }).round() / 1000.0
    }
}

/// The bits of the terms to one who lacks a rule of `rule_bits`, but knows the rules far simpler than it.
///
/// So a long period has no credit for all that a short one predicts, and nor has a patch on a straight line.
pub fn term_bits(target: &Target, rule_bits: f64) -> f64 {
    let terms = &target.given[..target.given.len().min(MOST_TERMS)];
    let steps: Vec<Number> = terms.windows(2).map(|pair| &pair[1] - &pair[0]).collect();
    let periods = (1..=LONGEST_PERIOD.min(terms.len() / 3)).flat_map(|period| [(terms, period), (&steps[..], period)]);
    let simpler = periods.filter_map(|(values, period)| with_exceptions(values, period, rule_bits / 2.0));
    let later = target.evidence.within(terms.len()..target.given.len());
    simpler.fold(target.evidence.within(0..terms.len()), f64::min) + later
}

/// The length of the commonest value at each place of a period, and of the exceptions. `None` if the period alone
/// takes over `most` bits, or if it has no exception, and so is the rule itself.
fn with_exceptions(values: &[Number], period: usize, most: f64) -> Option<f64> {
    let (mut plain, mut exceptions) = (0.0, 0.0);
    for turn in 0..period {
        let strand = || values.iter().skip(turn).step_by(period);
        let mut counts = FxHashMap::<&Number, usize>::default();
        strand().for_each(|value| *counts.entry(value).or_default() += 1);
        let usual = strand().max_by_key(|value| counts[value])?;
        plain += 1.0 + number_bits(usual);
        (plain <= most).then_some(())?;
        let exception = |value: &Number| libm::log2(values.len() as f64) + number_bits(value);
        exceptions += strand().filter(|value| *value != usual).map(exception).sum::<f64>();
    }
    (exceptions > 0.0).then_some(plain + exceptions)
}
