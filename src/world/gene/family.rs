//! What is left of a run's processes: their stories and their family tree.

use std::io::{self, Write};

use super::event::Cause;
use super::genome::Sex;
use super::process::{Identity, Process};
use super::stack::Stack;

/// What is remembered of a dead process.
pub(super) struct DeadProcess {
    identity: Identity,
    stack: Stack,
    cause: Cause,
}

impl DeadProcess {
    pub fn new(process: Process, cause: Cause) -> Self {
        Self { identity: process.identity, stack: process.stack, cause }
    }

    pub fn bytes(&self) -> u64 {
        160 + self.stack.bytes()
    }
}

/// A process, alive or dead.
pub struct Biography<'a> {
    pub identity: &'a Identity,
    /// As it last was.
    pub stack: &'a Stack,
    pub death: Option<Cause>,
}

impl<'a> From<&'a DeadProcess> for Biography<'a> {
    fn from(dead: &'a DeadProcess) -> Self {
        Self { identity: &dead.identity, stack: &dead.stack, death: Some(dead.cause) }
    }
}

impl<'a> From<&'a Process> for Biography<'a> {
    fn from(process: &'a Process) -> Self {
        Self { identity: &process.identity, stack: &process.stack, death: None }
    }
}

/// Writes Graphviz DOT with an edge from each parent to its child. Sex is shape and colour, and the living are filled.
pub fn write_family_tree(out: &mut dyn Write, biographies: &[Biography<'_>]) -> io::Result<()> {
    writeln!(out, "digraph family {{\n  node [fontname=\"sans-serif\", penwidth=2];\n  edge [color=\"#8c8c8c\"];")?;
    for Biography { identity, death, .. } in biographies {
        let Identity { pid, sex, parents, generation, started } = identity;
        let (shape, colour) = if *sex == Sex::Left { ("box", "#0072b2") } else { ("ellipse", "#d55e00") };
        let fill = if death.is_none() { ", style=filled, fontcolor=white" } else { "" };
        let fate = death.map_or("alive", Cause::name);
        let story = format!("{sex}, generation {generation}, from tick {started}, {fate}");
        writeln!(out, "  {pid} [shape={shape}, color=\"{colour}\"{fill}, tooltip=\"{story}\"];")?;
        for parent in parents.iter().flatten() {
            writeln!(out, "  {parent} -> {pid};")?;
        }
    }
    writeln!(out, "}}")
}
