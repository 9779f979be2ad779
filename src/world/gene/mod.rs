//! Gene: a language in which new processes arise only by sexual reproduction. `docs/gene.md` is its reference.
//!
//! A [`World`] runs [`Genome`]s under [`Rules`] and tells an observer of each [`Event`]. No step of a tick looks at a
//! process that has nothing to do: shouts go to one shared log, and offers, alarms and waiters are indexed.

mod census;
mod event;
mod execute;
mod family;
mod genome;
mod instruction;
mod integer;
mod machine;
mod mail;
mod offers;
mod population;
mod process;
mod rules;
mod stack;
mod summary;
mod survivors;
#[cfg(test)]
mod tests;
mod text;

pub use census::Census;
pub use event::{Cause, End, Event};
pub use family::{Biography, write_family_tree};
pub use genome::Genome;
pub use integer::Integer;
pub use machine::World;
pub use process::Process;
pub use rules::{Pid, Rules, TICKS_PER_SECOND, WhenFull, age_in_ticks};
pub use survivors::save_survivors;
pub use text::MAX_FILE_BYTES;
