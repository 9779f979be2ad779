//! A short list of features that might improve a sum, found by measures that ignore the terms it already has.

use super::super::super::algebra::{dot, product};
use super::super::data::Data;
use super::feature::{Factor, Feature};
use super::term::{Slopes, Style, Term, Terms};

/// Each factor is tried on the constant and on this many other terms.
const PARENTS: usize = 4;
const KEPT_FOR_EACH_PARENT: usize = 5;
const MOST_FACTORS: usize = 5;

/// A factor with its multipliers, and their squares.
struct Multiplier(Factor, Vec<f64>, Vec<f64>);

pub struct Proposer<'a> {
    data: &'a Data,
    style: Style,
    multipliers: Vec<Multiplier>,
}

impl<'a> Proposer<'a> {
    pub fn new(data: &'a Data, style: Style) -> Self {
        let factors = (0..data.columns.len()).flat_map(|column| match style.terms {
            Terms::None => Vec::new(),
            Terms::Columns => vec![Factor::plain(column)],
            Terms::Curves => Factor::curves(data, column),
        });
        let multiplier = |factor: Factor| {
            let values = factor.multipliers(data);
            let squares = product(&values, &values);
            Multiplier(factor, values, squares)
        };
        Self { data, style, multipliers: factors.map(multiplier).collect() }
    }

    pub(super) fn features(&self, terms: &[Term], slopes: &Slopes, columns: &[usize]) -> Vec<Feature> {
        let is_plain = |factor: Factor| factor.words() == 1;
        let mut features = self.extensions(&terms[0], slopes, columns, 16, is_plain);
        if self.style.terms == Terms::Curves {
            features.extend(
                self.extensions(&terms[0], slopes, columns, 2 * KEPT_FOR_EACH_PARENT, |factor| !is_plain(factor)),
            );
            // The newest terms, and older ones in turn.
            let mut parents: Vec<&Term> =
                terms[1..].iter().rev().filter(|term| term.feature.factors.len() < MOST_FACTORS).collect();
            if let Some(older) = parents.get_mut(PARENTS / 2..).filter(|older| !older.is_empty()) {
                older.rotate_left(terms.len() * 7919 % 1009 % older.len());
            }
            for parent in parents.into_iter().take(PARENTS) {
                features.extend(self.extensions(parent, slopes, columns, KEPT_FOR_EACH_PARENT, |_| true));
            }
            features.extend(self.pairs(slopes, columns));
        }
        if self.style.tests > 0 {
            [1.0, -1.0]
                .into_iter()
                .for_each(|sign| self.rules(Feature::default(), sign, slopes, columns, &mut features));
            // A rule with one of its tests changed often says what the greedy first choice only came near.
            for term in terms
                .iter()
                .rev()
                .filter(|term| term.feature.factors.is_empty() && term.feature.tests.len() > 1)
                .take(2)
            {
                let mut stem = term.feature.clone();
                stem.tests.remove(terms.len() % stem.tests.len());
                self.rules(stem, term.weight.signum(), slopes, columns, &mut features);
            }
        }
        features
    }

    /// The best `most` of `parent` times one more factor.
    fn extensions(
        &self,
        parent: &Term,
        slopes: &Slopes,
        columns: &[usize],
        most: usize,
        suits: impl Fn(Factor) -> bool,
    ) -> Vec<Feature> {
        let values: Vec<f64> = parent.feature.values(self.data).into_iter().map(f64::from).collect();
        let mut ranked = self
            .gains(&values, slopes, |factor| suits(factor) && factor.column().is_some_and(|at| columns.contains(&at)));
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        ranked
            .into_iter()
            .take(most)
            .map(|(_, factor)| parent.feature.extended(parent.spread, factor, self.data))
            .collect()
    }

    /// The best products of two columns, which can matter where neither does alone.
    fn pairs(&self, slopes: &Slopes, columns: &[usize]) -> Vec<Feature> {
        let is_straight =
            |factor: Factor| factor.words() <= 2 && factor.column().is_some_and(|at| columns.contains(&at));
        let mut ranked = Vec::new();
        for Multiplier(first, values, _) in self.multipliers.iter().filter(|first| is_straight(first.0)) {
            if let Factor::Times { column, .. } = *first {
                let suits = |second: Factor| match second {
                    Factor::Times { column: other, .. } => other >= column && second.words() == first.words(),
                    _ => first.words() == 1,
                };
                let gains = self.gains(values, slopes, |second| is_straight(second) && suits(second));
                ranked.extend(gains.into_iter().map(|(gain, second)| (gain, *first, second)));
            }
        }
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let build = |(_, first, second)| {
            let parent = Term::new(Feature { factors: vec![first], tests: Vec::new() }, self.data);
            parent.feature.extended(parent.spread, second, self.data)
        };
        ranked.into_iter().take(KEPT_FOR_EACH_PARENT).map(build).collect()
    }

    /// What `values` times each factor would gain beside the constant alone.
    fn gains(&self, values: &[f64], slopes: &Slopes, suits: impl Fn(Factor) -> bool) -> Vec<(f64, Factor)> {
        let (pulls, firsts) = (product(values, &slopes.pull), product(values, &slopes.stiffness));
        let (seconds, total) = (product(values, &firsts), slopes.stiffness.iter().sum::<f64>());
        let gain = |Multiplier(factor, values, squares): &Multiplier| {
            let (pull, first, second) = (dot(&pulls, values), dot(&firsts, values), dot(&seconds, squares));
            (pull * pull / (second - first * first / total).max(second * 1e-9).max(1e-300), *factor)
        };
        self.multipliers.iter().filter(|multiplier| suits(multiplier.0)).map(gain).collect()
    }

    /// Narrows `rule` test by test towards rows that pull the way of `sign`, and hands in each stage.
    fn rules(&self, mut rule: Feature, sign: f64, slopes: &Slopes, columns: &[usize], features: &mut Vec<Feature>) {
        let passes = |rule: &Feature, row: usize| rule.tests.iter().all(|test| test.holds(self.data, row));
        let mut rows: Vec<usize> = (0..self.data.count()).filter(|&row| passes(&rule, row)).collect();
        let total: f64 = slopes.stiffness.iter().sum();
        let add = |row: usize, sums: &mut [f64]| {
            sums[0] += slopes.stiffness[row];
            sums[1] += slopes.pull[row] * sign;
        };
        let worth =
            |part: &[f64], _: &[f64]| part[1] * part[1].abs() / (part[0] * (1.0 - part[0] / total) + self.style.ridge);
        while rule.tests.len() < self.style.tests
            && let Some((_, test)) = self.data.best_test((&rows, columns), 2, add, worth)
        {
            rows.retain(|&row| test.holds(self.data, row));
            rule.tests.retain(|old| {
                (old.column, old.condition) != (test.column, test.condition)
                    || old.condition == crate::lang::clgp::Condition::Ne
            });
            rule.tests.push(test);
            features.push(rule.clone());
        }
    }
}
