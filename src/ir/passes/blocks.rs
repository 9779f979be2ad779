//! Removes unreachable blocks, bypasses empty ones and merges those that always run together.

use std::mem::take;

use cranelift_entity::{EntityRef, SecondaryMap};

use super::replacements::Replacements;
use crate::ir::{Block, Exit, Function};

/// Also renumbers the blocks in reverse postorder.
pub fn remove_unreachable(function: &mut Function) -> bool {
    let order = function.reverse_postorder();
    let mut renamed = SecondaryMap::with_default(Function::ENTRY);
    order.iter().enumerate().for_each(|(index, &block)| renamed[block] = Block::new(index));
    let mut old = take(&mut function.blocks);
    function.blocks = order.iter().map(|&block| take(&mut old[block])).collect();
    let edges = function.blocks.values_mut().flat_map(|block| block.exit.edges_mut());
    edges.for_each(|edge| edge.target = renamed[edge.target]);
    order.len() < old.len()
}

pub fn merge(function: &mut Function) -> bool {
    let bypassed = bypass_empty(function);
    remove_unreachable(function);
    let arrivals = function.arrival_counts();
    let mut replacements = Replacements::default();
    let mut merged = false;
    for block in function.blocks.keys() {
        while let Exit::Jump(edge) = &function.blocks[block].exit
            && arrivals[edge.target] == 1
        {
            let edge = edge.clone();
            let next = take(&mut function.blocks[edge.target]);
            next.params.iter().zip(edge.args).for_each(|(&param, arg)| replacements.insert(param, arg));
            function.blocks[block].body.extend(next.body);
            (function.blocks[block].exit, function.blocks[block].line) = (next.exit, next.line);
            merged = true;
        }
    }
    replacements.apply(function);
    bypassed || merged
}

/// Going backwards, a whole chain of empty blocks collapses in one sweep.
fn bypass_empty(function: &mut Function) -> bool {
    let mut changed = false;
    for block in function.reverse_postorder().into_iter().rev() {
        let mut exit = take(&mut function.blocks[block].exit);
        for edge in exit.edges_mut() {
            let next = &function.blocks[edge.target];
            if let Exit::Jump(onward) = &next.exit
                && next.params.is_empty()
                && next.body.is_empty()
                && onward.target != edge.target
            {
                *edge = onward.clone();
                changed = true;
            }
        }
        if let Exit::Branch(_, [yes, no]) = &exit
            && yes == no
        {
            exit = Exit::Jump(yes.clone());
            changed = true;
        }
        function.blocks[block].exit = exit;
    }
    changed
}
