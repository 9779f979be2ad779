//! From blocks and values back to nested statements and expressions, for the C back end and for `explain`.
//!
//! Any function can be structured: what fits no `if` and no loop stays a `goto`. Nesting is bounded by constants, so
//! that code which recurses over the result is safe for every program.

#[cfg(test)]
mod evaluate;
mod nest;
mod statements;
mod tree;

use cranelift_entity::SecondaryMap;

#[cfg(test)]
pub use evaluate::evaluate;
pub use tree::{Cond, Counter, Expr, Loop, Stmt, mentions, walk};

use super::variables::Variables;
use crate::ir::{Block, Exit, Flow, Function, passes};
use statements::Pieces;

/// The most comparisons in one condition.
const LONGEST_CONDITION: usize = 4;

/// The function with plain loops only.
pub fn plain(function: &Function) -> Vec<Stmt> {
    recover(function.clone(), false)
}

/// The function with a [`Counter`] on each loop that has one.
pub fn counted(function: &Function) -> Vec<Stmt> {
    recover(function.clone(), true)
}

fn recover(mut function: Function, with_counters: bool) -> Vec<Stmt> {
    function.split_edges();
    let flow = Flow::of(&function);
    let inductions = if with_counters { function.inductions(&flow, &function.offsets(&flow)) } else { vec![] };
    // From here on the step belongs to the loop, and the ways back pass the counter unchanged.
    for induction in &inductions {
        for latch in flow.latches(induction.head) {
            function.blocks[latch].exit.edges_mut()[0].args[induction.index] = induction.param;
        }
    }
    passes::remove_dead(&mut function);

    let variables = Variables::assign(&function, &flow);
    let mut pieces = statements::of_blocks(&function, &variables);
    for induction in inductions.iter().filter(|found| function.blocks[found.head].params.contains(&found.param)) {
        let (var, step) = (variables.of(induction.param), induction.step);
        pieces[induction.head].counter = Some(Counter { var, step, first: None, last: None, local: false });
    }
    bypass_empty(&mut function, &flow, &pieces);
    join_conditions(&mut function, &mut pieces);
    nest::nest(&function, pieces)
}

/// Blocks that are jumped back to stay, so that the loops stay as they are.
fn bypass_empty(function: &mut Function, flow: &Flow, pieces: &Pieces) {
    let mut rank = SecondaryMap::new();
    flow.order.iter().enumerate().for_each(|(index, &block)| rank[block] = index);
    let mut onward = SecondaryMap::<Block, Option<Block>>::new();
    for &block in flow.order.iter().rev() {
        if let Exit::Jump(edge) = &function.blocks[block].exit
            && pieces[block].code.is_empty()
            && flow.predecessors[block].iter().all(|&from| rank[from] < rank[block])
        {
            onward[block] = onward[edge.target].or(Some(edge.target));
        }
    }
    for edge in function.blocks.values_mut().flat_map(|block| block.exit.edges_mut()) {
        *edge = onward[edge.target].unwrap_or(edge.target).into();
    }
}

/// Turns a test that leads to a bare second test, with which it shares its other way, into `and` or `or`.
fn join_conditions(function: &mut Function, pieces: &mut Pieces) {
    let flow = Flow::of(function);
    let mut arrivals = SecondaryMap::<Block, usize>::new();
    flow.order.iter().for_each(|&block| arrivals[block] = flow.predecessors[block].len());
    for &block in flow.order.iter().rev() {
        for side in [0, 1] {
            let Exit::Branch(_, edges) = &function.blocks[block].exit else { break };
            let (inner, shared) = (edges[side].target, edges[1 - side].target);
            let Exit::Branch(_, onward) = &function.blocks[inner].exit else { continue };
            let (Some(first), Some(second)) = (&pieces[block].cond, &pieces[inner].cond) else { continue };
            let Some(shared_side) = onward.iter().position(|edge| edge.target == shared) else { continue };
            let comparisons = (first.sides().len() + second.sides().len()) / 2;
            if arrivals[inner] != 1 || !pieces[inner].code.is_empty() || comparisons > LONGEST_CONDITION {
                continue;
            }
            let second = if shared_side == 1 - side { second.clone() } else { second.clone().negated() };
            let join = if side == 0 { Cond::Both } else { Cond::Either };
            pieces[block].cond = Some(join(first.clone().into(), second.into()));
            function.blocks[block].exit.edges_mut()[side] = onward[1 - shared_side].clone();
            arrivals[shared] -= 1;
        }
    }
}
