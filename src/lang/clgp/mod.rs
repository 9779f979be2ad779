//! CLGP.
