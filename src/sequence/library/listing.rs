//! A list of sequences, such as the OEIS's `stripped` file, as a library whose entries have terms and no rules.

use super::entries::{Library, is_name};
use super::table::Table;
use crate::input::terms::Sequence;
use crate::lang::rule::fresh;
use crate::sequence::genome::{Entries, MISSING};

impl Library {
    /// A name for the sequence on this `line` of a list: its own, if an entry may have that and none has yet.
    pub fn name_for(sequence: &Sequence, line: usize, is_taken: impl Fn(&str) -> bool) -> String {
        let own = sequence.name.clone().filter(|name| is_name(name) && !is_taken(name));
        own.unwrap_or_else(|| fresh(&[&format!("line{line}")], is_taken).to_string())
    }

    /// Adds the sequence on this `line` of a list, numbered from 0.
    pub fn list(&mut self, mut sequence: Sequence, line: usize) {
        let name = Self::name_for(&sequence, line, |name| self.id(name).is_some());
        let narrow = sequence.terms.iter().map_while(|term| term.small().filter(|&term| term != MISSING));
        let terms: Box<[i64]> = narrow.collect();
        // The OEIS begins with its best-known sequences, and so does many a list.
        let bits = 6.0 + libm::log2f(line as f32) / 2.0;
        let later = sequence.terms.split_off(terms.len()).into();
        self.insert_terms(&name, Table { offset: 0, terms, bits, weight: 0.0, core: None }, later);
    }
}
