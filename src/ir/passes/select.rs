//! Turns a branch whose two ways meet again after a few cheap instructions into selects, which cannot be mispredicted.

use cranelift_entity::SecondaryMap;

use crate::ir::{Block, Edge, Exit, Function, Inst, Operator, Type, Value};

/// The most instructions that one way may run needlessly.
const MOST_HOISTED: usize = 3;
/// The most values that the two ways may disagree on.
const MOST_SELECTS: usize = 3;

/// One way of a branch.
struct Arm {
    hoisted: Vec<Value>,
    fuel: i64,
    onward: Edge,
}

pub fn convert(function: &mut Function) -> bool {
    let arrivals = function.arrival_counts();
    let mut changed = false;
    for block in function.reverse_postorder() {
        let Exit::Branch(test, edges) = &function.blocks[block].exit else { continue };
        let test = *test;
        let [yes, no] = edges.each_ref().map(|edge| {
            cheap_arm(function, &arrivals, edge).unwrap_or_else(|| Arm {
                hoisted: vec![],
                fuel: 0,
                onward: edge.clone(),
            })
        });
        let pairs = || yes.onward.args.iter().copied().zip(no.onward.args.iter().copied());
        if yes.onward.target != no.onward.target || pairs().filter(|(a, b)| a != b).count() > MOST_SELECTS {
            continue;
        }

        function.blocks[block].body.extend(yes.hoisted.iter().chain(&no.hoisted));
        let choose = |function: &mut Function, (a, b): (Value, Value)| match a == b {
            true => a,
            false => function.append(block, function.ty(a), Inst::Select(test, a, b)),
        };
        let args = pairs().map(|pair| choose(function, pair)).collect();
        if (yes.fuel, no.fuel) != (0, 0) {
            let amounts = (function.constant(Type::I64, yes.fuel), function.constant(Type::I64, no.fuel));
            let amount = choose(function, amounts);
            function.append(block, Type::I64, Inst::Spend { amount, checked: false });
        }
        function.blocks[block].exit = Exit::Jump(Edge { target: yes.onward.target, args });
        changed = true;
    }
    changed
}

/// The block at the end of `edge`, if nothing else leads there and running it needlessly is cheap and harmless.
fn cheap_arm(function: &Function, arrivals: &SecondaryMap<Block, u32>, edge: &Edge) -> Option<Arm> {
    let block = &function.blocks[edge.target];
    let Exit::Jump(onward) = &block.exit else { return None };
    if arrivals[edge.target] != 1 || !block.params.is_empty() {
        return None;
    }
    let (mut hoisted, mut fuel) = (Vec::new(), 0);
    for &value in &block.body {
        match function.inst(value) {
            Inst::Binary(Operator::Div | Operator::Rem, ..) => return None,
            Inst::Binary(..) | Inst::Select(..) if hoisted.len() < MOST_HOISTED => hoisted.push(value),
            Inst::Spend { amount, checked: false } => fuel = function.as_constant(amount)?.wrapping_add(fuel),
            _ => return None,
        }
    }
    Some(Arm { hoisted, fuel, onward: onward.clone() })
}
