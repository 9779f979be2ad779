//! What a person can ask of a function beyond its rows.

use super::super::cpu::{Cpu, Objective, Optimize};
use super::super::graph::Graph;
use super::super::spec::Range;
use crate::error::{Error, Result};

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Functions for small machines")]
pub struct Options {
    /// Weigh programs by what they cost on this processor, and let them use constant tables [default: by their words]
    #[arg(long)]
    pub cpu: Option<Cpu>,

    /// What to make small on that processor [default: size]
    #[arg(long, value_name = "WHAT", requires = "cpu")]
    pub optimize: Option<Optimize>,

    /// Find the cheapest program that is within this of the target on every row, in the target's units
    #[arg(long, value_name = "ERROR", allow_negative_numbers = true)]
    pub max_error: Option<f64>,

    /// The values that a variable of the specification takes, both ends included (repeatable) [default: all]
    #[arg(long = "range", value_name = "NAME=LOW..HIGH", value_delimiter = ',')]
    pub ranges: Vec<Range>,

    /// Make the program take an input outside its range for the nearest end
    #[arg(long)]
    pub clamp: bool,

    /// A function must be right on every row, so it holds rows out and has a longest length only where these say so.
    #[arg(skip)]
    pub holdout: Option<f64>,
    #[arg(skip)]
    pub most_words: Option<usize>,
}

impl Options {
    pub fn objective(&self, ranges: &[Range]) -> Objective {
        Objective { cpu: self.cpu, optimize: self.optimize.unwrap_or_default(), ranges: Graph::intervals(ranges) }
    }

    pub fn check(&self, has_spec: bool) -> Result<()> {
        let faults = [
            (
                self.max_error.is_some_and(|error| !(0.0..f64::INFINITY).contains(&error)),
                "--max-error must be a number of 0 or more",
            ),
            (self.optimize.is_some() && self.cpu.is_none(), "--optimize needs a --cpu"),
            (!has_spec && !self.ranges.is_empty(), "--range goes with --spec; a table's range is that of its rows"),
            (
                has_spec && self.holdout.is_some(),
                "a specification is checked on its whole range, so it has no --holdout",
            ),
        ];
        faults.into_iter().find(|fault| fault.0).map_or(Ok(()), |fault| Err(Error::usage(fault.1)))
    }
}
