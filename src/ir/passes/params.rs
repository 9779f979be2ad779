//! Propagates constants and copies through block parameters: one that only ever receives one value is that value.

use cranelift_entity::SecondaryMap;

use super::replacements::Replacements;
use crate::ir::{Block, Edge, Function, Value};

pub fn propagate(function: &mut Function) -> bool {
    let (order, arrivals) = (function.reverse_postorder(), arrivals(function));
    let mut replacements = Replacements::default();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &block in &order {
            for (index, &param) in function.blocks[block].params.iter().enumerate() {
                if replacements.by[param].is_some() {
                    continue;
                }
                let args = arrivals[block].iter().map(|edge| replacements.resolve(edge.args[index]));
                let mut others = args.filter(|&arg| arg != param);
                if let Some(only) = others.next().filter(|&first| others.all(|arg| arg == first)) {
                    replacements.insert(param, only);
                    changed = true;
                }
            }
        }
    }
    retain(function, |param| replacements.by[param].is_none());
    replacements.apply(function)
}

/// The edges that lead to each block.
pub fn arrivals(function: &Function) -> SecondaryMap<Block, Vec<&Edge>> {
    let mut arrivals = SecondaryMap::<Block, Vec<&Edge>>::with_capacity(function.blocks.len());
    let edges = function.blocks.values().flat_map(|block| block.exit.edges());
    edges.filter(|edge| !edge.args.is_empty()).for_each(|edge| arrivals[edge.target].push(edge));
    arrivals
}

/// Drops the parameters that `keep` refuses, with their arguments.
pub fn retain(function: &mut Function, keep: impl Fn(Value) -> bool) {
    for block in function.blocks.keys() {
        let mut exit = std::mem::take(&mut function.blocks[block].exit);
        for edge in exit.edges_mut() {
            let mut params = function.blocks[edge.target].params.iter();
            edge.args.retain(|_| params.next().is_some_and(|&param| keep(param)));
        }
        function.blocks[block].exit = exit;
    }
    function.blocks.values_mut().for_each(|block| block.params.retain(|&param| keep(param)));
}
