//! Guessing a rule by algebra.
