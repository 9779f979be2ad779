//! Rows with the outputs that are wanted of them, and programs that a search has found for them.

use serde::{Deserialize, Serialize};

use super::vector::{BLOCK_ROWS, Machine, Rows};
use crate::lang::clgp::Word;

#[derive(Clone, Debug)]
pub struct Examples {
    pub rows: Rows,
    pub targets: Vec<i32>,
}

impl Examples {
    pub fn count(&self) -> usize {
        self.targets.len()
    }

    pub fn width(&self) -> usize {
        self.rows.width()
    }

    pub fn subset(&self, chosen: &[usize]) -> Self {
        let rows = Rows::new(chosen.len(), self.width(), |row, column| self.rows.get(chosen[row], column));
        Self { rows, targets: chosen.iter().map(|&row| self.targets[row]).collect() }
    }

    /// Up to `most` rows, drawn without replacement.
    pub fn sample(&self, most: usize, random: &mut crate::random::Generator) -> Self {
        self.subset(&draw(self.count(), most, random))
    }

    pub fn columns(&self) -> Vec<Vec<i32>> {
        (0..self.width()).map(|column| (0..self.count()).map(|row| self.rows.get(row, column)).collect()).collect()
    }

    /// The first row on which `words` is wrong. The blocks after it are not run.
    pub fn first_wrong(&self, words: &[Word], machine: &mut Machine) -> Option<usize> {
        self.targets.chunks(BLOCK_ROWS).enumerate().find_map(|(block, targets)| {
            let outputs = &machine.run(words, &self.rows, block).0[..targets.len()];
            let lane = (outputs != targets).then(|| outputs.iter().zip(targets).position(|(a, b)| a != b))??;
            Some(block * BLOCK_ROWS + lane)
        })
    }
}

/// Up to `most` distinct numbers below `count`, in random order. The draws are the same on 32- and 64-bit processors.
pub fn draw(count: usize, most: usize, random: &mut crate::random::Generator) -> Vec<usize> {
    rand::seq::index::sample(random, count, most.min(count)).into_vec()
}

/// The method that found a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Origin {
    Baseline,
    Start,
    Enumeration,
    Growth,
    RepeatedStep,
    LinearAlgebra,
    CaseSplit,
    Annealing,
    Tree,
    Linear,
    Rules,
    Curves,
    Distilled,
    Evolution,
    Specification,
    Polynomial,
    Interpolation,
    Pieces,
    Table,
}

impl std::fmt::Display for Origin {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(serde_json::json!(self).as_str().expect("it is serialised as its name"))
    }
}
