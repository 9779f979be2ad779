//! Words as one string of hexadecimal numbers, for serde.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serializer};

use crate::lang::clgp::Word;

pub fn serialize<S: Serializer>(words: &[Word], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&words.iter().map(|word| format!("{:08X}", word.0)).collect::<Vec<_>>().join(" "))
}

pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Word>, D::Error> {
    let word = |digits| {
        u32::from_str_radix(digits, 16).map(Word).map_err(|_| D::Error::custom(format!("`{digits}` is not a word")))
    };
    let text = String::deserialize(deserializer)?;
    let words: Result<Vec<Word>, D::Error> = text.split_whitespace().map(word).collect();
    words
}
