//! Named rules, with their first terms: what mining makes, and what a search draws on.

mod cache;
mod choice;
mod entries;
mod file;
mod listing;
mod table;
#[cfg(test)]
mod tests;

pub use choice::Choice;
pub use entries::Library;
pub use table::Table;
