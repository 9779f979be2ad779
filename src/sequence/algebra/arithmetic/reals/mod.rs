//! Guessing real numbers: from their digits, their continued fractions, or their rounded multiples and powers.

pub mod beatty;
mod constants;
pub mod expansions;
mod lattice;
mod relations;
pub mod rounded;
