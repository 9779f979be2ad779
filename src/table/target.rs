//! Rows with the numbers that are wanted of them, which a program may miss by a little.

use super::examples::Examples;
use super::vector::Rows;
use crate::lang::clgp::Program;

#[derive(Clone, Debug)]
pub struct Target {
    /// Its targets are the nearest words to what is wanted.
    pub examples: Examples,
    /// What is wanted, where that is not a whole number.
    pub reals: Option<Vec<f64>>,
    pub is_unsigned: bool,
}

impl Target {
    pub fn of_reals(rows: Rows, reals: Vec<f64>) -> Self {
        let targets = reals.iter().map(|real| real.round() as i32).collect();
        Self { examples: Examples { rows, targets }, reals: Some(reals), is_unsigned: false }
    }

    pub fn number(&self, word: i32) -> f64 {
        if self.is_unsigned { f64::from(word as u32) } else { f64::from(word) }
    }

    pub fn wanted(&self, row: usize) -> f64 {
        self.reals.as_ref().map_or_else(|| self.number(self.examples.targets[row]), |reals| reals[row])
    }

    /// On each row, the result less what is wanted.
    pub fn errors(&self, program: &Program) -> impl Iterator<Item = f64> {
        let results = self.examples.rows.results(program);
        results.into_iter().enumerate().map(|(row, result)| self.number(result) - self.wanted(row))
    }

    /// The size of the greatest error, and its row.
    pub fn worst(&self, program: &Program) -> (f64, usize) {
        self.errors(program)
            .map(f64::abs)
            .zip(0..)
            .fold((0.0, 0), |worst, next| if next.0 > worst.0 { next } else { worst })
    }

    pub fn share_within(&self, program: &Program, tolerance: f64) -> f64 {
        self.errors(program).filter(|error| error.abs() <= tolerance).count() as f64 / self.examples.count() as f64
    }

    pub fn subset(&self, chosen: &[usize]) -> Self {
        let reals = self.reals.as_ref().map(|reals| chosen.iter().map(|&row| reals[row]).collect());
        Self { examples: self.examples.subset(chosen), reals, is_unsigned: self.is_unsigned }
    }

    pub fn extend(&mut self, more: &Self) {
        let (old, count) = (&self.examples, self.examples.count());
        let cell = |row, column| {
            if row < count { old.rows.get(row, column) } else { more.examples.rows.get(row - count, column) }
        };
        self.examples.rows = Rows::new(count + more.examples.count(), old.width(), cell);
        self.examples.targets.extend(&more.examples.targets);
        self.reals.iter_mut().zip(&more.reals).for_each(|(reals, more)| reals.extend(more));
    }
}
