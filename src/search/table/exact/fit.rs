//! Choosing among programs that are all right on every row.
//!
//! The shortest is often right only because the table lacks a rare input. So fits are told apart on made-up rows: the
//! plainest decides what the answer computes, and the answer is the shortest that computes the same.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::super::examples::Examples;
use super::super::graph::oddness;
use super::super::mutate::pick;
use super::super::vector::{Machine, Rows};
use super::Guess;
use crate::lang::clgp::{Operand, Word};
use crate::random::Generator;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fit {
    pub guess: Guess,
    /// A digest of its results on the made-up rows.
    pub behaviour: u64,
    /// That of the plainest program found with this behaviour.
    pub intricacy: u32,
}

impl Fit {
    /// Length first. Among equals, plain constants are the easier to read.
    fn cost(&self) -> (usize, u32) {
        let odd = |word: &Word| if let Operand::Immediate(value) = word.operand() { oddness(value.into()) } else { 0 };
        (self.guess.words.len(), self.guess.words.iter().map(odd).sum())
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

pub fn behaviour(words: &[Word], lookalikes: &Rows, machine: &mut Machine) -> u64 {
    let mut outputs = Vec::new();
    machine.run_all(words, lookalikes, &mut outputs);
    let digest =
        |sum: u64, &output: &i32| (sum.rotate_left(23) ^ u64::from(output as u32)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    outputs.iter().fold(0, digest)
}

/// Rows of the table with one input changed into something like another value, within its column's range.
pub fn lookalikes(sample: &Examples, random: &mut Generator) -> Rows {
    // Shortening hunts for any gap that these leave, so there are many.
    const COUNT: usize = 131_072;
    let columns = sample.columns();
    let range =
        |column: &Vec<i32>| column.iter().fold((i32::MAX, i32::MIN), |(low, high), &v| (low.min(v), high.max(v)));
    let ranges: Vec<(i32, i32)> = columns.iter().map(range).collect();
    let plans: Vec<(usize, usize)> =
        (0..COUNT).map(|_| (random.random_range(0..sample.count()), random.random_range(0..columns.len()))).collect();
    Rows::new(COUNT, columns.len(), |row, column| {
        let ((source, changed), (low, high)) = (plans[row], ranges[column]);
        let own = columns[column][source];
        if changed != column {
            return own;
        }
        let (other, bit) = (pick(&columns[column], random), 1i32 << random.random_range(0..32));
        let (low_bits, neighbour) = (bit.wrapping_sub(1), columns[random.random_range(0..columns.len())][source]);
        let spliced = (own & !low_bits) | (other & low_bits);
        let near = own.wrapping_add(pick(&[1, -1], random));
        let value = pick(&[other, own & other, own | other, spliced, own ^ bit, near, neighbour], random);
        if (low..=high).contains(&value) { value } else { other }
    })
}
