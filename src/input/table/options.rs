//! What overrules the reader's guesses.

use encoding_rs::Encoding;

use super::{DateOrder, DecimalMark};

/// What a person can say where the reader's guess is wrong.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    pub separator: Option<u8>,
    pub decimal: Option<DecimalMark>,
    pub header: Option<bool>,
    pub dates: Option<DateOrder>,
    pub encoding: Option<&'static Encoding>,
    /// Of a workbook.
    pub sheet: Option<String>,
}

impl ReadOptions {
    /// For a format that spells its numbers in one way.
    pub fn of_plain_numbers(&self) -> Self {
        Self { decimal: self.decimal.or(Some(DecimalMark::Point)), ..self.clone() }
    }
}
