//! The gene machine.
