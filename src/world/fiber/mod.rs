//! The fiber machine.
