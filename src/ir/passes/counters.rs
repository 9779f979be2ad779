//! Makes each loop's counter the value that the loop mostly works with, stepped only on the way back to the head.
//!
//! `k = 1; loop { k += 1; use k }` becomes `k = 2; loop { use k; k += 1 }`, which is what `for k in 2..` says.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::mem::take;

use cranelift_entity::SecondaryMap;

use crate::ir::{Block, Exit, Flow, Function, Inst, Offsets, Operator, Value};

pub fn align(function: &mut Function) -> bool {
    function.split_edges();
    let flow = Flow::of(function);
    let offsets = function.offsets(&flow);
    let inductions = function.inductions(&flow, &offsets);
    let uses = offset_uses(function, &flow, &offsets);
    let mut shifts = SecondaryMap::<Value, Option<i64>>::new();
    let mut heads = SecondaryMap::<Block, Option<(usize, i64)>>::new();
    for induction in &inductions {
        let commonest = uses[induction.param].iter().max_by_key(|(offset, n)| (**n, Reverse(offset.unsigned_abs())));
        let shift = commonest.map_or(0, |(&offset, _)| offset);
        shifts[induction.param] = Some(shift);
        heads[induction.head] = Some((induction.index, shift));
    }

    for &block in &flow.order {
        // Each use computes its own offset, so that folding can absorb it.
        let rebase = |function: &mut Function, operand: Value| match offsets[operand] {
            Some((param, offset)) if let Some(shift) = shifts[param] => {
                plus(function, block, param, offset.wrapping_sub(shift))
            }
            _ => operand,
        };
        for value in take(&mut function.blocks[block].body) {
            function.values[value].0 = function.inst(value).map_operands(|operand| rebase(function, operand));
            function.blocks[block].body.push(value);
        }
        let mut exit = take(&mut function.blocks[block].exit);
        exit.map_operands(|operand| rebase(function, operand));
        if let Exit::Jump(edge) = &mut exit
            && let Some((index, shift)) = heads[edge.target]
        {
            edge.args[index] = plus(function, block, edge.args[index], shift);
        }
        function.blocks[block].exit = exit;
    }
    !inductions.is_empty()
}

/// For each parameter, how often it is used at each offset. A comparison with a constant takes any offset for free.
fn offset_uses(function: &Function, flow: &Flow, offsets: &Offsets) -> SecondaryMap<Value, BTreeMap<i64, u32>> {
    let mut uses = SecondaryMap::<Value, BTreeMap<i64, u32>>::new();
    for &block in &flow.order {
        let data = &function.blocks[block];
        let others = data.body.iter().filter(|&&value| offsets[value].is_none());
        let mut used: Vec<Value> = others.flat_map(|&value| function.inst(value).operands()).collect();
        match &data.exit {
            Exit::Jump(edge) if !flow.dominates(edge.target, block) => used.extend(&edge.args),
            exit if exit.tested().all(|value| function.as_constant(value).is_none()) => used.extend(exit.tested()),
            _ => {}
        }
        for (param, offset) in used.into_iter().filter_map(|value| offsets[value]) {
            *uses[param].entry(offset).or_default() += 1;
        }
    }
    uses
}

fn plus(function: &mut Function, block: Block, value: Value, amount: i64) -> Value {
    if amount == 0 {
        return value;
    }
    let ty = function.ty(value);
    let amount = function.constant(ty, amount);
    function.append(block, ty, Inst::Binary(Operator::Add, value, amount))
}
