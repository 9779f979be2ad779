//! A process's code, its sex, and how code is inherited.

use std::fmt;

use rand::RngExt;
use rand::distr::Bernoulli;

use super::instruction::{Instruction, Opcode};
use crate::random::Generator;

/// The number of instructions in every genome.
pub const LENGTH: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sex {
    Left,
    Right,
}

impl Sex {
    pub fn opposite(self) -> Self {
        if self == Self::Left { Self::Right } else { Self::Left }
    }

    pub fn name(self) -> &'static str {
        if self == Self::Left { "left" } else { "right" }
    }
}

impl fmt::Display for Sex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Genome(pub(super) [Instruction; LENGTH]);

impl Genome {
    /// The parity of all its bits.
    pub fn sex(&self) -> Sex {
        let folded = self.0.iter().fold(0, |bits, instruction| bits ^ instruction.code());
        if folded.count_ones().is_multiple_of(2) { Sex::Left } else { Sex::Right }
    }

    /// The instructions before the padding at its end.
    pub fn unpadded(&self) -> &[Instruction] {
        &self.0[..self.0.iter().rposition(|&one| one != Instruction::PADDING).map_or(0, |last| last + 1)]
    }

    /// Takes each place from `self` or from `other`, with equal chance.
    pub(super) fn crossed(&self, other: &Self, random: &mut Generator) -> Self {
        let coins: [u64; LENGTH / 64] = std::array::from_fn(|_| random.random());
        let parents = [self, other];
        Self(std::array::from_fn(|place| parents[(coins[place / 64] >> (place % 64) & 1) as usize].0[place]))
    }

    /// Draws each opcode and each argument anew with the given chance.
    pub(super) fn mutated(mut self, chance: Bernoulli, random: &mut Generator) -> Self {
        for instruction in &mut self.0 {
            if random.sample(chance) {
                instruction.opcode = Opcode::ALL[usize::from(random.random_range(0..Opcode::ALL.len() as u8))];
            }
            if random.sample(chance) {
                instruction.argument = random.random();
            }
        }
        self
    }

    /// Where the stretch that the `LOOP` at `place` repeats begins.
    pub(super) fn loop_start(&self, place: usize) -> usize {
        self.0[..place].iter().rposition(|one| one.opcode == Opcode::Loop).map_or(0, |above| above + 1)
    }

    /// How many `NOP`s stand in a row from `place` on.
    pub(super) fn nops_from(&self, place: usize) -> usize {
        self.0[place..].iter().take_while(|one| one.opcode == Opcode::Nop).count()
    }
}
