//! The comment in which a saved answer records how far it is right.

use std::fmt;

/// The words before the number, for a program that goes wrong or ends there, and for one that was checked no further.
const WORDS: [&str; 2] = ["this program is right only for its first ", "this program was checked on its first "];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Validity {
    pub terms: u64,
    /// Whether it is known to go wrong or to end after them.
    pub ends: bool,
}

impl Validity {
    /// From the comments that open a program's text.
    pub fn read(text: &str) -> Option<Self> {
        let comments = text.lines().filter(|line| !line.trim().is_empty()).map_while(|line| line.strip_prefix('#'));
        comments.map(str::trim).find_map(|comment| {
            let (place, rest) =
                (0..).zip(WORDS).find_map(|(place, words)| Some((place, comment.strip_prefix(words)?)))?;
            Some(Self { terms: rest.strip_suffix(" terms")?.parse().ok()?, ends: place == 0 })
        })
    }
}

impl fmt::Display for Validity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{} terms", WORDS[usize::from(!self.ends)], self.terms)
    }
}
