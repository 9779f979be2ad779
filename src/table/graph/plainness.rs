//! How much it takes to say what a graph computes. Of two programs that fit the same rows, the plainer is the likelier
//! to be right on others, even where CLGP needs more words for it.

use super::{Bundle, Graph, Id, Node};
use crate::lang::clgp::Operation::{Div, Mod, Mul};

/// What a common operator costs.
pub const OPERATOR: u32 = 10;

/// How often a constant's bits change from 0 to 1 or back.
pub fn oddness(value: i32) -> u32 {
    (value ^ value >> 1).count_ones()
}

impl Graph {
    /// Lets everything between `operands` and `result` count as one step.
    pub fn bundle(&mut self, result: Id, operands: [Id; 2], cost: u32) -> Id {
        if operands.iter().all(|&operand| operand < result) {
            self.bundles.insert(result, Bundle { operands, cost });
        }
        result
    }

    pub fn intricacy(&self, root: Id) -> u32 {
        let mut is_live = vec![false; root.index() + 1];
        is_live[root.index()] = true;
        let mut total = 0;
        for id in self.live(root).into_iter().rev() {
            if !is_live[id.index()] {
                continue;
            }
            let node = self.node(id);
            let (operands, cost) = match (self.bundles.get(&id), node) {
                (_, Node::Input(_)) => continue,
                (_, Node::Constant(value)) => (Vec::new(), 2 * oddness(value)),
                (Some(bundle), _) => (bundle.operands.to_vec(), bundle.cost),
                (None, Node::Apply(Div | Mod, _, by)) if self.as_constant(by).is_none() => {
                    (node.operands().collect(), 2 * OPERATOR)
                }
                (None, Node::Apply(Mul | Div | Mod, ..)) => (node.operands().collect(), OPERATOR + 3),
                (None, _) => (node.operands().collect(), OPERATOR),
            };
            operands.into_iter().for_each(|operand| is_live[operand.index()] = true);
            total += cost;
        }
        total
    }
}
