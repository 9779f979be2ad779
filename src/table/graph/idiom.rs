//! Comparisons as a processor makes them, found again in the differences that CLGP tests.

use super::{Graph, Id, Intervals, Node, Relation};
use crate::lang::clgp::Condition;
use crate::lang::clgp::Operation::{Eor, Sub};

impl Graph {
    /// The values and the ordering for which `condition` on `difference` is one true comparison, if there are any.
    pub fn comparison(&self, condition: Condition, difference: Id, inputs: &Intervals) -> Option<(Relation, Id, Id)> {
        match self.node(difference) {
            Node::Apply(Sub, a, b) if matches!(condition, Condition::Eq | Condition::Ne) => {
                Some((Relation::Equal, a, b))
            }
            Node::Apply(Sub, a, b) if self.cannot_overflow(a, b, inputs) => Some((Relation::Less, a, b)),
            Node::Select { condition: sense @ (Condition::Lt | Condition::Ge), difference: signs, then, otherwise }
                if matches!(condition, Condition::Lt | Condition::Ge) =>
            {
                let (then, otherwise) = if sense == Condition::Lt { (then, otherwise) } else { (otherwise, then) };
                let Node::Apply(Sub, a, b) = self.node(otherwise) else { return None };
                let tests_signs = [(a, b), (b, a)].iter().any(|&(a, b)| self.node(signs) == Node::Apply(Eor, a, b));
                let relation = if then == a { Relation::Less } else { Relation::Below };
                (tests_signs && (then == a || then == b)).then_some((relation, a, b))
            }
            _ => None,
        }
    }

    /// The nodes that machine code for `id` reads.
    pub fn machine_operands(&self, id: Id, inputs: &Intervals) -> Vec<Id> {
        match self.node(id) {
            Node::Select { condition, difference, then, otherwise } => {
                match self.comparison(condition, difference, inputs) {
                    Some((_, a, b)) => vec![a, b, then, otherwise],
                    None => vec![difference, then, otherwise],
                }
            }
            Node::Apply(crate::lang::clgp::LOOKUP, index, _) => vec![index],
            node => node.operands().collect(),
        }
    }

    /// How many times machine code for `root` reads each node up to it. `root` itself counts as read once.
    pub fn machine_uses(&self, root: Id, inputs: &Intervals) -> Vec<u32> {
        let mut uses = vec![0; root.index() + 1];
        uses[root.index()] = 1;
        for at in (0..=root.0).rev() {
            if uses[at as usize] > 0 {
                self.machine_operands(Id(at), inputs).into_iter().for_each(|operand| uses[operand.index()] += 1);
            }
        }
        uses
    }
}
