//! Text as people save it, and errors that point into it.

mod diagnostic;
pub mod rows;
mod source;
pub mod table;
pub mod terms;
pub mod values;

pub use diagnostic::{Diagnostic, Diagnostics, suggest};
pub use source::{Source, display_name, encoding, open, read_bytes};
