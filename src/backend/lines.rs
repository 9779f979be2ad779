//! Indented text, and short names for variables.

use std::fmt::{Display, Write};

#[derive(Default)]
pub struct Lines {
    pub text: String,
    pub depth: usize,
    /// Written before each line.
    pub directive: String,
}

impl Lines {
    pub fn line(&mut self, line: impl Display) {
        let _ = writeln!(self.text, "{}{:indent$}{line}", self.directive, "", indent = 4 * self.depth);
    }
}

/// `a`, `b`, … and then `a1`, `b1`, …, from `letters`.
pub fn short_name(letters: &str, index: usize) -> String {
    let letter = &letters[index % letters.len()..][..1];
    if index < letters.len() { letter.to_owned() } else { format!("{letter}{}", index / letters.len()) }
}
