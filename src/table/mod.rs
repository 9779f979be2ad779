//! From a table to a short CLGP program: [`fit`] searches, and the [`Model`] that it gives predicts and exports.

mod algebra;
mod approximate;
mod cpu;
mod exact;
mod examples;
mod fit;
mod function;
mod graph;
mod learn;
mod model;
mod mutate;
mod prepare;
mod prove;
mod score;
mod settings;
mod spec;
mod target;
pub mod vector;

pub use cpu::{Cpu, Optimize};
pub use fit::{Bound, Event, Fitted, Snapshot};
pub use function::options::Options as FunctionOptions;
pub use function::{fit, fit_spec, load_spec};
pub use model::{Evidence, Measures, Model, Point, Predictions, Task, Unseen, rounded_up};
pub use prepare::Wishes;
pub use settings::{DEFAULT_HOLDOUT, DEFAULT_MOST_WORDS, MOST_WORDS, Settings, Start};
pub use spec::Spec;
