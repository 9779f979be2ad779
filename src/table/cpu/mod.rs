//! What a program costs on a processor, as an estimate of what `gcc -Os` makes of its C.

mod estimate;
mod prices;
mod reduce;

pub use prices::Price;
pub use reduce::without_division;
use serde::{Deserialize, Serialize};

use super::graph::{ANY_INPUTS, Graph, Intervals};
use crate::lang::clgp::Program;

/// A processor that programs can be priced for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Cpu {
    /// ARMv6-M: no divider, and only small immediates
    #[value(alias = "cortex-m0plus")]
    CortexM0,
    /// ARMv7-M
    #[value(alias = "cortex-m3")]
    CortexM4,
    /// RISC-V with no multiplier or divider
    Rv32i,
    /// RISC-V with both
    Rv32im,
}

impl Cpu {
    pub(crate) fn name(self) -> &'static str {
        ["cortex-m0", "cortex-m4", "rv32i", "rv32im"][self as usize]
    }

    /// The price of the C function for `program`, with its tables and the routines that it links.
    pub(crate) fn price(self, program: &Program, inputs: usize, ranges: &Intervals) -> Price {
        let (graph, root) = Graph::lift_program(program, inputs);
        estimate::price(self, &graph, root, ranges)
    }

    pub(crate) fn divides(self) -> bool {
        self.prices().divider.bytes == 0
    }
}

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
