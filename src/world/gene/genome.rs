//! A process's code, its sex, and how code is inherited.

use std::fmt;

use rand::RngExt;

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
    pub(super) fn mutated(mut self, mutation: &Mutation, random: &mut Generator) -> Self {
        let mut byte = mutation.bytes_spared(random);
        while let Some(instruction) = self.0.get_mut(byte / 2) {
            if byte.is_multiple_of(2) {
                instruction.opcode = Opcode::ALL[usize::from(random.random_range(0..Opcode::ALL.len() as u8))];
            } else {
                instruction.argument = random.random();
            }
            byte += 1 + mutation.bytes_spared(random);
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

/// A chance of mutation for each byte, drawn once for each mutation instead of once for each byte.
pub(super) struct Mutation {
    /// The chance that the next 1, 2, … bytes are all spared. Unlike a logarithm, products are the same on every platform.
    spared: Vec<f64>,
}

impl Mutation {
    /// `None` unless `chance` is from 0 to 1.
    pub fn new(chance: f64) -> Option<Self> {
        let powers = std::iter::successors(Some(1.0 - chance), |power| Some(power * (1.0 - chance)));
        (0.0..=1.0).contains(&chance).then(|| Self { spared: powers.take(2 * LENGTH).collect() })
    }

    /// How many bytes come before the next mutation, up to a whole genome.
    fn bytes_spared(&self, random: &mut Generator) -> usize {
        let draw: f64 = random.random();
        self.spared.partition_point(|&chance| draw < chance)
    }
}
