//! Finding a program for a table.
