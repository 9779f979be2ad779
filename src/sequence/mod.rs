//! Finding the rule of a sequence.
//!
//! `algebra`, `enumerate`, `evolution` and the `library`, which `mine` makes, each offer candidates. The `ranking` runs
//! them, weighs those that fit against each other and against a `repair`, and says when to stop. The `answer` is the
//! best, with its `confidence` and a toten `program`.

mod algebra;
mod answer;
mod candidate;
mod confidence;
mod consult;
mod enumerate;
mod evidence;
mod evolution;
mod explorer;
pub mod genome;
mod integers;
pub mod library;
mod matching;
pub mod mine;
mod oeis;
mod program;
mod ranking;
mod record;
mod repair;
mod request;
mod reuse;
mod rule;
mod settings;
#[cfg_attr(not(feature = "python"), allow(dead_code, reason = "only the Python package has a cluster"))]
pub mod sharding;
mod solver;
mod target;
#[cfg(test)]
mod tests;
mod translate;

pub use crate::evolve::forecast::{Cause, Stop};
pub use crate::evolve::{Engine, OpSet, Sample, Snapshot};
pub use algebra::Shape;
pub use answer::{Answer, Repair, Rival, Typo};
pub use confidence::Support;
#[cfg(feature = "internals")]
pub use enumerate::Features;
pub use oeis::{Oeis, Relation};
pub use program::ProgramKind;
pub use request::{LEAST_MEMORY, Request};
pub use reuse::Lenders;
pub use settings::{DEFAULT_MEMORY, Settings, Strategy};
pub use solver::{Solution, Solver};
pub use target::{Fingerprint, Target};
