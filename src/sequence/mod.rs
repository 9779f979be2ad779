//! Finding a program for a sequence.
//!
//! `algebra`, `enumerate`, `evolution` and `classic` each offer programs. The `jury` runs them, weighs those that fit
//! and says when to stop; the winner is shortened by `minimize`, and `forecast` says how far it can be believed.

pub mod algebra;
mod answer;
mod batch;
mod classic;
mod edit;
mod enumerate;
mod evidence;
mod evolution;
mod explorer;
mod forecast;
mod guess;
mod jury;
mod listing;
pub mod minimize;
mod opset;
mod quest;
mod request;
mod rule;
mod runner;
mod settings;
#[cfg_attr(not(feature = "python"), allow(dead_code, reason = "only the Python package has a cluster"))]
pub mod shares;
mod target;
#[cfg(test)]
mod tests;

pub use answer::{Answer, Rival};
pub use batch::Lenders;
pub use enumerate::Features;
pub use forecast::{Cause, Stop};
pub use opset::OpSet;
pub use quest::{Sample, Seeker, Snapshot, Solution};
pub use request::{LEAST_MEMORY, Request};
pub use runner::Engine;
pub use settings::{DEFAULT_MEMORY, Settings, Strategy};
pub use target::Target;
