//! Choosing among programs that are all right on every row.
//!
//! The shortest is often right only because the table lacks a rare input. So fits are told apart on made-up rows: the
//! plainest decides what the answer computes, and the answer is the shortest that computes the same.

use serde::{Deserialize, Serialize};

use super::super::examples::Origin;
use super::super::graph::oddness;
use super::metric::Metric;
use crate::lang::clgp::{Operand, Word};

/// A program, with its error under each [`Metric`] on the sample.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Guess {
    pub words: Vec<Word>,
    pub origin: Origin,
    pub errors: [u32; Metric::ALL.len()],
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fit {
    pub guess: Guess,
    /// A digest of its results on the made-up rows.
    pub behaviour: u64,
    /// That of the plainest program found with this behaviour, plus the behaviour's own irregularity.
    pub intricacy: u32,
    /// Its cost, where the search wants the [cheapest](super::Aim::cheapest).
    #[serde(default)]
    pub price: (u32, u32),
}

impl Fit {
    /// How long a rival may be. A short program that calls a routine is as dear as a long one.
    pub fn length(&self) -> usize {
        const PRICE_OF_A_WORD: usize = 4;
        self.guess.words.len().max(self.price.0 as usize / PRICE_OF_A_WORD)
    }

    /// Price and length first. Among equals, plain constants are the easier to read.
    fn cost(&self) -> ((u32, u32), usize, u32) {
        let odd = |word: &Word| if let Operand::Immediate(value) = word.operand() { oddness(value.into()) } else { 0 };
        (self.price, self.guess.words.len(), self.guess.words.iter().map(odd).sum())
    }

    /// Takes the place of `holder` if it is the better.
    pub fn challenge(mut self, holder: &mut Option<Self>) {
        if let Some(old) = holder.as_mut().filter(|old| old.behaviour == self.behaviour) {
            self.intricacy = self.intricacy.min(old.intricacy);
            old.intricacy = self.intricacy;
        }
        if holder.as_ref().is_none_or(|old| (self.intricacy, self.cost()) < (old.intricacy, old.cost())) {
            *holder = Some(self);
        }
    }
}

pub fn behaviour(outputs: &[i32]) -> u64 {
    let digest =
        |sum: u64, &output: &i32| (sum.rotate_left(23) ^ u64::from(output as u32)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    outputs.iter().fold(0, digest)
}
