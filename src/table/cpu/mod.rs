//! What a program costs on a processor, as an estimate of what `gcc -Os` makes of its C.

mod estimate;
mod prices;
mod reduce;

pub use prices::{Cpu, Price};
pub use reduce::without_division;
use serde::{Deserialize, Serialize};

use super::graph::{ANY_INPUTS, Graph, Intervals};
use crate::lang::clgp::Program;

/// What a search for a processor makes small.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Optimize {
    /// Bytes of code, constants and linked routines
    #[default]
    Size,
    /// Cycles
    Speed,
}

/// The order in which a search prefers programs: by their words, or by their price on a processor.
#[derive(Clone, Copy, Debug)]
pub struct Objective {
    pub cpu: Option<Cpu>,
    pub optimize: Optimize,
    /// What the inputs may be. An index that these keep within its table needs no check.
    pub ranges: Intervals,
}

impl Default for Objective {
    fn default() -> Self {
        Self { cpu: None, optimize: Optimize::Size, ranges: ANY_INPUTS }
    }
}

impl Objective {
    /// What is made small, and then what breaks ties.
    pub fn cost(&self, program: &Program, inputs: usize) -> (u32, u32) {
        match (self.cpu.map(|cpu| cpu.price(program, inputs, &self.ranges)), self.optimize) {
            (None, _) => (program.words.len() as u32, 0),
            (Some(price), Optimize::Size) => (price.bytes, price.cycles),
            (Some(price), Optimize::Speed) => (price.cycles, price.bytes),
        }
    }
}

impl Cpu {
    /// The price of the C function for `program`, with its tables and the routines that it links.
    pub(crate) fn price(self, program: &Program, inputs: usize, ranges: &Intervals) -> Price {
        let (graph, root) = Graph::lift_program(program, inputs);
        estimate::price(self, &graph, root, ranges)
    }

    pub(crate) fn divides(self) -> bool {
        self.prices().divider.bytes == 0
    }
}
