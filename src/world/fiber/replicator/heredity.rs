//! Whether a replicator's copies inherit a mutation.

use serde::Serialize;

use super::Replicator;
use super::sandbox::{Outcome, Sandbox};

const BITS: usize = 16;

#[derive(Debug, PartialEq, Eq, Serialize)]
pub struct Heredity {
    /// The patterns that differ from the replicator in one bit.
    pub mutants: usize,
    /// How many of them are replicators too, and so leave exact copies of the mutation.
    pub inherited: usize,
    /// The cells in which a flip of any bit but the top one is inherited.
    pub cargo: Vec<usize>,
}

impl Replicator {
    pub fn heredity(&self) -> Heredity {
        let (mut sandbox, mut mutant) = (Sandbox::default(), self.cells.clone());
        let mut heredity = Heredity { mutants: BITS * mutant.len(), inherited: 0, cargo: Vec::new() };
        for (at, &cell) in self.cells.iter().enumerate() {
            let is_inherited: [bool; BITS] = std::array::from_fn(|bit| {
                mutant[at] = cell ^ 1 << bit;
                matches!(sandbox.try_alone(&mutant), Outcome::Replicates(_))
            });
            mutant[at] = cell;
            heredity.inherited += is_inherited.iter().filter(|&&is| is).count();
            if is_inherited[..BITS - 1].iter().all(|&is| is) {
                heredity.cargo.push(at);
            }
        }
        heredity
    }
}
