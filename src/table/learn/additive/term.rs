//! The terms of a sum, which kinds it may have, and what a new one must explain.

use super::super::data::Data;
use super::super::scale::Spread;
use super::feature::Feature;

/// Which features a sum may have, and how strongly its weights are pulled towards 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Style {
    pub terms: Terms,
    /// The most tests in a rule.
    pub tests: usize,
    pub ridge: f64,
}

/// What a sum has besides rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Terms {
    None,
    Columns,
    /// Columns, hinges, and their products and quotients.
    Curves,
}

pub struct Term {
    pub feature: Feature,
    pub spread: Spread,
    /// The feature, less its mean and over its `unit`.
    pub values: Vec<f64>,
    pub unit: f64,
    pub weight: f64,
}

impl Term {
    pub fn new(feature: Feature, data: &Data) -> Self {
        let values = feature.values(data);
        let spread = Spread::of(&values);
        // Scaled by its deviation, a rule for a few rows would escape the ridge.
        let unit = if feature.factors.is_empty() { 1.0 } else { spread.deviation.max(1e-9) };
        let values = values.into_iter().map(|value| (f64::from(value) - spread.mean) / unit).collect();
        Self { feature, spread, values, unit, weight: 0.0 }
    }
}

/// How the loss on each row changes with one score: `pull` is the way down, and `stiffness` the second derivative.
pub struct Slopes {
    pub pull: Vec<f64>,
    pub stiffness: Vec<f64>,
}
