//! Terms of sequences.
