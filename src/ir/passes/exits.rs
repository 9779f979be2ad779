//! After a loop that runs until a value equals a constant, that value is the constant.
//!
//! Evolved programs lean on this all the time: a variable that was counted down is the next round's 0.

use crate::ir::{Exit, Flow, Function, Inst, Loops, Relation};

pub fn propagate(function: &mut Function) -> bool {
    let flow = Flow::of(function);
    let loops = Loops::of(&flow);
    let mut changed = false;
    for &block in &flow.order {
        let Exit::Branch(test, edges) = &function.blocks[block].exit else { continue };
        let (test, side) = (*test, usize::from(test.relation == Relation::Ne));
        let target = edges[side].target;
        // A checked index stays what it is: the constant may be one that it never takes.
        let fixes = !matches!(function.inst(test.left), Inst::Const(_) | Inst::Call(..))
            && function.as_constant(test.right).is_some();
        if !(test.relation.is_equality() && fixes) || loops.left(block, target).is_none() {
            continue;
        }
        let mut known = |value| {
            changed |= value == test.left;
            if value == test.left { test.right } else { value }
        };
        function.blocks[block].exit.edges_mut()[side].args.iter_mut().for_each(|arg| *arg = known(*arg));
        let is_only_way = flow.predecessors[target].iter().filter(|&&from| !flow.dominates(target, from)).eq([&block]);
        for &later in flow.order.iter().filter(|&&later| is_only_way && flow.dominates(target, later)) {
            for &value in &function.blocks[later].body {
                function.values[value].0 = function.values[value].0.map_operands(&mut known);
            }
            function.blocks[later].exit.map_operands(&mut known);
        }
    }
    changed
}
