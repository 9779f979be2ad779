//! Finding a program for a sequence.
//!
//! `algebra`, `enumerate` and `evolution` each offer programs. The `jury` runs them, weighs those that fit
//! and says when to stop; the winner is shortened by `minimize`, and `forecast` says how far it can be believed.

pub mod algebra;
mod answer;
mod batch;
mod enumerate;
mod evidence;
mod evolution;
mod explorer;
mod guess;
mod jury;
mod quest;
mod request;
mod rule;
mod settings;
#[cfg_attr(not(feature = "python"), allow(dead_code, reason = "only the Python package has a cluster"))]
pub mod shares;
mod target;
#[cfg(test)]
mod tests;

pub use crate::evolve::forecast::{Cause, Stop};
pub use crate::evolve::{Engine, OpSet, Sample, Snapshot};
use crate::evolve::{forecast, runner};
pub use answer::{Answer, Rival};
pub use batch::Lenders;
pub use enumerate::Features;
pub use quest::{Seeker, Solution};
pub use request::{LEAST_MEMORY, Request};
pub use settings::{DEFAULT_MEMORY, Settings, Strategy};
pub use target::Target;
