//! Strength reduction: division by a constant becomes a multiplication and a shift that hold for the range in use.

use super::super::graph::{Graph, Id, Node};
use super::super::vector::Rows;
use crate::lang::clgp::Operation::{Div, Mod};
use crate::lang::clgp::Program;

/// Programs that give what `program` gives on `rows`, or without them on any, and that divide by no constant. There are
/// none if it has no such division.
///
/// The first allows each dividend all the bits that it uses on the rows, and the second only the values that it takes.
pub fn without_division(program: &Program, inputs: usize, rows: Option<&Rows>) -> Vec<Program> {
    if !program.words.iter().any(|word| matches!(word.operation(), Div | Mod)) {
        return Vec::new();
    }
    let (graph, root) = Graph::lift_program(program, inputs);
    let range_of = |id: Id| {
        let Some(rows) = rows else { return Some((i32::MIN, i32::MAX)) };
        let values = rows.results(&graph.program(id)?);
        Some((*values.iter().min()?, *values.iter().max()?))
    };
    let divisions = graph.live(root).into_iter().filter_map(|id| match graph.node(id) {
        Node::Apply(Div | Mod, dividend, by) if graph.as_constant(by).is_some_and(|by| by != 0) => {
            Some((id, range_of(dividend)?))
        }
        _ => None,
    });
    let divisions: Vec<(Id, (i32, i32))> = divisions.collect();
    let reduced = |is_generous: bool| {
        let mut graph = graph.clone();
        let root = graph.transform(root, |graph, id, node| {
            let (&(_, (low, high)), Node::Apply(operation, dividend, by)) =
                (divisions.iter().find(|one| one.0 == id)?, node)
            else {
                return None;
            };
            let filled = |size: i32| i32::MAX >> (size.max(1).leading_zeros() - 1);
            let range = if is_generous { (if low < 0 { !filled(!low) } else { 0 })..=filled(high) } else { low..=high };
            let by = graph.as_constant(by)?;
            let quotient = graph.signed_quotient(dividend, by, range);
            Some(if operation == Div { quotient } else { graph.remainder_of(dividend, quotient, by) })
        });
        graph.program(root)
    };
    [true, false].into_iter().filter(|_| !divisions.is_empty()).filter_map(reduced).collect()
}
