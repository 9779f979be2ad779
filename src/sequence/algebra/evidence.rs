//! Whether the terms confirm a rule, or chance could explain the fit.

use super::Guess;
use super::guessers::Fit;
use crate::sequence::target::surprise;

/// Each parameter is one more way for a rule to fit by chance.
const PARAMETER_BITS: f64 = 0.5;
const LEAST_MARGIN: f64 = 0.0;
/// How far a part of a rule may fall short on its own sequence, where the whole rule has the evidence.
const LEAST_MARGIN_OF_PART: f64 = -2.0;
const DECISIVE_MARGIN: f64 = 40.0;

/// How hard each term is to foresee without a rule, in bits.
pub struct Evidence {
    surprises: Vec<f64>,
}

impl Evidence {
    pub fn of(terms: &[i64]) -> Self {
        Self { surprises: (0..terms.len()).map(|index| surprise(terms, index)).collect() }
    }

    /// The surprise of the terms beyond those that fix the rule, less the rule's freedom; `None` if it does not count.
    pub fn margin(&self, fit: &Fit) -> Option<f64> {
        self.margin_above(fit, LEAST_MARGIN)
    }

    /// Whether these terms bear out `fit` well enough for it to be a part of a larger rule.
    pub fn allows_part(&self, fit: &Fit) -> bool {
        fit.rule.prefix.is_empty() && self.margin_above(fit, LEAST_MARGIN_OF_PART).is_some()
    }

    /// The shortest of the `fits` that may be a part.
    pub fn best_part(&self, fits: Vec<Fit>) -> Option<Fit> {
        fits.into_iter().filter(|fit| self.allows_part(fit)).min_by(|a, b| a.bits().total_cmp(&b.bits()))
    }

    fn margin_above(&self, fit: &Fit, least: f64) -> Option<f64> {
        let confirming = self.surprises.get(fit.parameters..).filter(|terms| terms.len() >= fit.least_confirmed)?;
        let freedom = fit.shape_bits + f64::min(PARAMETER_BITS * fit.parameters as f64, fit.number_bits / 4.0);
        let margin = confirming.iter().sum::<f64>() - freedom;
        // A straight line is the very thing that counts as dull, so the plainest rules need only a term to spare,
        // and so does any rule that most of the terms confirm.
        let plain = fit.shape_bits == 0.0 && fit.parameters <= 3 || confirming.len() >= 4 * fit.parameters + 4;
        (margin >= least || plain).then_some(margin)
    }
}

/// Whether no costlier guesser is worth trying.
pub fn settles(best: &Guess) -> bool {
    best.confirmed >= 2 * best.parameters && (best.margin >= DECISIVE_MARGIN || best.confirmed >= 6 * best.parameters)
}
