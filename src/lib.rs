//! totc grows programs from sequences and tables, and compiles them.
//!
//! `docs/architecture.md` is the map of the code.

mod backend;
mod cancel;
mod cli;
mod error;
mod input;
mod ir;
mod lang;
mod random;
mod report;
mod search;
mod world;

pub use cli::run_command_line;

/// The crate's insides, for its own benchmarks and fuzzers. Any release may change them.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    macro_rules! open {
        ($($name:ident),*) => { $(pub mod $name { pub use crate::$name::*; })* };
    }
    open!(backend, cancel, input, ir, lang, random, search, world);
}
