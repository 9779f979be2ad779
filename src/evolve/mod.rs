//! Populations of flat toten programs, and the tools for running and shortening such programs.
//!
//! One loop, in `population`, serves every [`Fitness`]: the terms of a sequence, the rows of a table, or a function of
//! the user's. Its candidates are run by `runner`, most as code from `stitch`. `docs/evolution.md` is the manual.

pub mod cases;
pub mod classic;
mod edit;
mod fitness;
pub mod forecast;
mod lineage;
pub mod listing;
pub mod minimize;
pub mod opset;
#[cfg(feature = "python")]
pub mod outputs;
mod population;
mod rewrite;
pub mod runner;
mod selection;
mod settings;
mod stitch;
mod summary;
mod terms;
#[cfg(test)]
mod tests;
mod variation;

pub use fitness::{Fitness, Founder};
pub use lineage::Ancestor;
pub use opset::OpSet;
pub use population::{Champion, Generation, Island, Task};
pub use runner::Engine;
pub use settings::{Breeding, Selection, Settings};
pub use stitch::refusal;
pub use summary::{Sample, Snapshot, Summary};
pub use terms::Terms;
