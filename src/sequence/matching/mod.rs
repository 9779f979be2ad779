//! Rules for sequences from a library: as `relations` to its entries, and as `mutants` of its rules.
//!
//! Both look their candidates up in one `index`, which may hold one target or a whole list. What they give calls entries
//! by name, and agrees with the target as far as 64 bits and the tables show. The caller checks it exactly.

mod index;
mod mutants;
mod pairs;
mod relations;
mod sets;
#[cfg(test)]
mod tests;
mod transforms;

pub use index::Index;
pub use mutants::{Pool, Sink, breed};
pub use relations::relations;
pub use transforms::{Breadth, Views};
