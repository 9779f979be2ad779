//! The two source languages.

pub mod clgp;
pub mod toten;
