//! Tests of the built binary, a module for each command. They share one executable, since linking is the slow part.

mod answers;
mod compile;
mod docs;
mod evolution;
mod evolve;
mod fiber;
#[cfg(target_os = "linux")]
mod files;
mod first_release;
mod fit;
mod functions;
mod gene;
mod library;
mod mutato;
mod rules;
mod support;
mod tables;
