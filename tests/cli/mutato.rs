//! Tests of mutato.
