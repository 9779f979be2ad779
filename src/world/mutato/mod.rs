//! The mutato machine.
