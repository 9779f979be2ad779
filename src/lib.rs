//! totc grows programs from sequences and tables, and compiles them.
//!
//! | To | Use |
//! |---|---|
//! | parse, run and compile toten | [`Program`] |
//! | find the rule of a sequence | [`evolve`], or [`evolve_exact`] for large terms and fractions |
//! | find a program that predicts a column of a table | [`fit`] |
//!
//! ```
//! let answer = totc::evolve(&[1, 3, 6, 10, 15, 21, 28, 36], &totc::EvolveOptions::default())?;
//! assert_eq!(answer.next[0], 45);
//!
//! let program = totc::Program::parse(&answer.program)?;
//! let run = program.compile()?.run(totc::Limits::default().max_output(100))?;
//! assert_eq!(run.output[99], 5050);
//! # Ok::<(), totc::Error>(())
//! ```
//!
//! Bad input gives an [`Error`] with the message that the command line would print. `docs/architecture.md` is the map
//! of the code.

#![cfg_attr(not(feature = "internals"), warn(missing_docs))]

mod api;
mod backend;
mod cancel;
mod cli;
mod error;
mod evolve;
mod input;
mod ir;
mod lang;
mod memory;
mod number;
#[cfg(feature = "python")]
mod python;
mod random;
mod report;
mod search;
mod sequence;
mod show;
mod table;
mod threads;
mod world;

pub use api::{
    Column, Compiled, EvolveOptions, Fit, FitOptions, FunctionOptions, Limits, Model, Program, Run, SearchOptions,
    Table, evolve, evolve_exact, fit, fit_spec,
};
pub use cancel::Cancel;
pub use cli::run_command_line;
pub use error::{Error, ErrorKind, Result};
pub use evolve::Ancestor;
pub use ir::Ending;
pub use search::StopReason;
pub use sequence::{Answer, Cause, ProgramKind, Relation, Repair, Rival, Stop, Strategy, Support, Typo};
pub use table::{Cpu, Optimize, Task};

/// The crate's insides, for its own benchmarks and fuzzers. Any release may change them.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    macro_rules! open {
        ($($name:ident),*) => { $(pub mod $name { pub use crate::$name::*; })* };
    }
    open!(backend, cancel, evolve, input, ir, lang, number, random, search, sequence, table, world);
}
