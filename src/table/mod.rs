//! From a table to a short CLGP program: [`fit`] searches, and the [`Model`] that it gives predicts and exports.

mod algebra;
mod exact;
mod examples;
mod fit;
mod graph;
mod learn;
mod model;
mod mutate;
mod prepare;
mod score;
pub mod vector;

pub use fit::{DEFAULT_HOLDOUT, DEFAULT_MOST_WORDS, Event, Fitted, MOST_WORDS, Settings, Snapshot, Start, fit};
pub use model::{Model, Point, Predictions, Task, Unseen};
pub use prepare::Wishes;
