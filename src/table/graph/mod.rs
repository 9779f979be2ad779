//! Programs as graphs of values, free of registers: the form in which the searches build them and people read them.

mod derived;
mod idiom;
mod interval;
mod ir;
mod lower;
mod plainness;
mod tables;
mod wide;

pub use derived::{Operator, Relation};
pub use interval::{ANY_INPUTS, Intervals};
pub use lower::opposite;
pub use plainness::{OPERATOR, oddness};
use rustc_hash::FxHashMap;

use super::vector::lanes::{Lanes, Mask, Where};
use crate::lang::clgp::{Condition, LOOKUP, Operand, Operation, Program, REGISTERS, Word, live_words};

/// A node of a [`Graph`]. A node's operands come before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(u32);

impl Id {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Input(u8),
    Constant(i32),
    Apply(Operation, Id, Id),
    /// `then` where `condition` holds of the flags that `difference` would set.
    Select {
        condition: Condition,
        difference: Id,
        then: Id,
        otherwise: Id,
    },
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = Id> {
        let (operands, count) = match self {
            Self::Input(_) | Self::Constant(_) => ([Id(0); 3], 0),
            Self::Apply(_, a, b) => ([a, b, b], 2),
            Self::Select { difference, then, otherwise, .. } => ([difference, then, otherwise], 3),
        };
        operands.into_iter().take(count)
    }

    /// Its lanes, given those of the nodes before it. An input's are `values[input]`.
    #[inline(always)]
    pub fn evaluate<const N: usize>(self, values: &[Lanes<N>]) -> Lanes<N> {
        match self {
            Self::Input(input) => values[usize::from(input)],
            Self::Constant(value) => Lanes([value; N]),
            Self::Apply(operation, a, b) => values[a.index()].apply(operation, &values[b.index()]),
            Self::Select { condition, difference, then, otherwise } => {
                let mask = Where::new(condition, &values[difference.index()], &values[otherwise.index()]);
                let then = &values[then.index()];
                Lanes::of(|lane| mask.merge(lane, then.0[lane]))
            }
        }
    }
}

/// Equal nodes are stored once, and constants are folded. The inputs are the first nodes.
#[derive(Clone, Debug)]
pub struct Graph {
    nodes: Vec<Node>,
    known: FxHashMap<Node, Id>,
    bundles: FxHashMap<Id, Bundle>,
    tables: Vec<Vec<i32>>,
    inputs: usize,
}

impl Graph {
    pub fn new(inputs: usize) -> Self {
        Self {
            nodes: (0..inputs).map(|input| Node::Input(input as u8)).collect(),
            known: FxHashMap::default(),
            bundles: FxHashMap::default(),
            tables: Vec::new(),
            inputs,
        }
    }

    /// The graph of a program, and its result.
    pub fn lift(words: &[Word], inputs: usize) -> (Self, Id) {
        Self::new(inputs).with_words(&live_words(words))
    }

    pub fn lift_program(program: &Program, inputs: usize) -> (Self, Id) {
        Self { tables: program.tables.clone(), ..Self::new(inputs) }.with_words(&program.live_words())
    }

    fn with_words(self, live: &[Word]) -> (Self, Id) {
        let (inputs, mut graph) = (self.inputs, self);
        let mut registers: [Id; REGISTERS] =
            std::array::from_fn(|at| if at < inputs { graph.input(at) } else { graph.constant(0) });
        let mut flags = graph.constant(Condition::CLEAR);
        for word in live {
            let operand = match word.operand() {
                Operand::Register(register) => registers[usize::from(register)],
                Operand::Immediate(value) => graph.constant(value.into()),
            };
            let value = graph.apply(word.operation(), registers[usize::from(word.source())], operand);
            let (difference, is_compare) = (flags, word.operation() == Operation::Cmp);
            let place = if is_compare { &mut flags } else { &mut registers[usize::from(word.destination())] };
            *place = graph.select(word.condition(), difference, value, *place);
        }
        (graph, registers[0])
    }

    pub fn node(&self, id: Id) -> Node {
        self.nodes[id.index()]
    }

    pub fn input(&self, input: usize) -> Id {
        assert!(input < self.inputs, "a graph has the inputs that it was made with");
        Id(input as u32)
    }

    pub fn constant(&mut self, value: i32) -> Id {
        self.intern(Node::Constant(value))
    }

    pub fn as_constant(&self, id: Id) -> Option<i32> {
        if let Node::Constant(value) = self.node(id) { Some(value) } else { None }
    }

    pub fn apply(&mut self, operation: Operation, a: Id, b: Id) -> Id {
        use Operation::*;
        match (operation, self.as_constant(a), self.as_constant(b)) {
            (LOOKUP, ..) => self.fold_lookup(a, b),
            (_, Some(a), Some(b)) => self.constant(operation.apply(a, b)),
            (Cmp, ..) => self.apply(Sub, a, b),
            (Lsh | Rsh, _, Some(count @ (..0 | 32..))) => self.apply_constant(operation, a, count & 31),
            (_, Some(_), None) if is_commutative(operation) => self.apply(operation, b, a),
            (Add | Sub | Eor | Ior | Lsh | Rsh, _, Some(0)) | (Mul | Div, _, Some(1)) | (And, _, Some(-1)) => a,
            (Mul | And, _, Some(0)) => b,
            (And | Ior, ..) if a == b => a,
            (Sub | Eor, ..) if a == b => self.constant(0),
            (_, None, None) if is_commutative(operation) => self.intern(Node::Apply(operation, a.min(b), a.max(b))),
            _ => self.intern(Node::Apply(operation, a, b)),
        }
    }

    pub fn apply_constant(&mut self, operation: Operation, a: Id, constant: i32) -> Id {
        let b = self.constant(constant);
        self.apply(operation, a, b)
    }

    pub fn select(&mut self, condition: Condition, difference: Id, then: Id, otherwise: Id) -> Id {
        match self.as_constant(difference) {
            _ if condition == Condition::Always || then == otherwise => then,
            Some(known) if condition.holds(known) => then,
            Some(_) => otherwise,
            None => self.intern(Node::Select { condition, difference, then, otherwise }),
        }
    }

    fn intern(&mut self, node: Node) -> Id {
        *self.known.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            Id(self.nodes.len() as u32 - 1)
        })
    }

    /// How many live nodes use each node up to `root`, which itself counts as used once.
    pub fn uses(&self, root: Id) -> Vec<u32> {
        let mut uses = vec![0; root.index() + 1];
        uses[root.index()] = 1;
        for at in (0..=root.index()).rev() {
            if uses[at] > 0 {
                self.nodes[at].operands().for_each(|operand| uses[operand.index()] += 1);
            }
        }
        uses
    }

    /// The nodes that `root` depends on, in order, ending with itself.
    pub fn live(&self, root: Id) -> Vec<Id> {
        self.uses(root).into_iter().zip(0..).filter(|&(uses, _)| uses > 0).map(|(_, at)| Id(at)).collect()
    }

    /// The lanes of every node. The graph must have no tables.
    pub fn evaluate<const N: usize>(&self, inputs: &[Lanes<N>]) -> Vec<Lanes<N>> {
        let mut values = inputs.to_vec();
        for node in &self.nodes[self.inputs..] {
            values.push(node.evaluate(&values));
        }
        values
    }

    /// `root` again, with each node for which `change` gives another replaced by that.
    pub fn rewrite(&mut self, root: Id, change: impl Fn(Id) -> Option<Id>) -> Id {
        self.transform(root, |_, id, _| change(id))
    }

    /// The same, where `change` may build. It sees each old node's name, and the node with its new operands.
    pub fn transform(&mut self, root: Id, mut change: impl FnMut(&mut Self, Id, Node) -> Option<Id>) -> Id {
        let mut new = vec![root; root.index() + 1];
        for id in self.live(root) {
            let now = |id: Id| new[id.index()];
            let node = match self.node(id) {
                Node::Apply(operation, a, b) => Node::Apply(operation, now(a), now(b)),
                Node::Select { condition, difference, then, otherwise } => {
                    Node::Select { condition, difference: now(difference), then: now(then), otherwise: now(otherwise) }
                }
                leaf => leaf,
            };
            new[id.index()] = change(self, id, node).unwrap_or_else(|| match node {
                Node::Input(_) | Node::Constant(_) => id,
                Node::Apply(operation, a, b) => self.apply(operation, a, b),
                Node::Select { condition, difference, then, otherwise } => {
                    self.select(condition, difference, then, otherwise)
                }
            });
        }
        new[root.index()]
    }
}

pub fn is_commutative(operation: Operation) -> bool {
    use Operation::*;
    matches!(operation, Add | Mul | And | Nan | Eor | Ior | Nor)
}

/// Several nodes that are one idea, such as a true comparison.
#[derive(Clone, Debug)]
struct Bundle {
    operands: [Id; 2],
    cost: u32,
}

#[cfg(test)]
mod tests {
    use super::super::vector::tests::{awkward, random_words};
    use super::*;
    use crate::lang::clgp;

    #[test]
    fn lifting_and_lowering_keep_what_a_program_computes() {
        let mut random = crate::random::stream(3, &[]);
        for case in 0..3000 {
            let (words, inputs) = (random_words(&mut random, case % 30), [1, 3, 16][case % 7 % 3]);
            let (graph, root) = Graph::lift(&words, inputs);
            let lowered = graph.lower(root).expect("four registers suffice");
            for _ in 0..20 {
                let row: Vec<i32> = (0..inputs).map(|_| awkward(&mut random)).collect();
                assert_eq!(clgp::run(&lowered, &row), clgp::run(&words, &row), "{}", clgp::to_text(&words));
            }
        }
    }
}
