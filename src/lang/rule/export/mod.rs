//! Rules in other notations. Each function's spellings are in the vocabulary, and one that has none is defined in
//! the export by the vocabulary's own definition.

mod latex;
mod pari;
mod program;
mod python;
#[cfg(feature = "python")]
mod sympy;
#[cfg(test)]
mod tests;
mod text;
