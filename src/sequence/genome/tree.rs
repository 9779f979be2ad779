//! Genomes, and the walks over them.

use serde::{Deserialize, Serialize};

use crate::lang::rule::{Domain, Function, Name, Reduction};

/// The place of an entry in its library.
pub type Id = u32;

/// The named sequences that a genome may call.
pub trait Entries: Sync {
    fn id(&self, name: &str) -> Option<Id>;

    fn name(&self, id: Id) -> &Name;

    /// The index of its first term, and as many 64-bit terms as are known.
    fn terms(&self, id: Id) -> (i64, &[i64]);

    /// What a call of it adds to a rule's length.
    fn price(&self, id: Id) -> f32;
}

/// Each is followed by its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Node {
    Number(i32),
    /// Counted from the innermost. One past the outermost is the outermost, so any subtree fits any place.
    Var(u8),
    Apply(Function),
    /// A term of another sequence.
    Entry(Id),
    /// An earlier term of this one.
    Own,
    /// Its operands are the bounds, a guard, which is 1 where there is none, and the body if it takes one.
    Loop(Reduction, Domain),
    /// A place in a triangle, and a formula in the row and the column.
    Cell,
}

/// The variables that an operand sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// Those around it, and so many more.
    Open(u8),
    /// So many new ones alone.
    Closed(u8),
}

impl Node {
    #[inline]
    pub fn arity(self) -> usize {
        match self {
            Self::Number(_) | Self::Var(_) => 0,
            Self::Apply(function) => function.entry().parameters.len(),
            Self::Entry(_) | Self::Own => 1,
            Self::Loop(reduction, domain) => bounds(domain) + 1 + usize::from(reduction.has_body()),
            Self::Cell => 2,
        }
    }

    pub fn scope(self, operand: usize) -> Scope {
        match self {
            Self::Loop(Reduction::Nth, _) if operand == 1 => Scope::Closed(1),
            Self::Loop(reduction, domain) if reduction != Reduction::Nth && operand >= bounds(domain) => {
                Scope::Open(1 + u8::from(domain == Domain::PrimePowers))
            }
            Self::Cell if operand == 1 => Scope::Closed(2),
            _ => Scope::Open(0),
        }
    }
}

pub fn bounds(domain: Domain) -> usize {
    1 + usize::from(matches!(domain, Domain::Range | Domain::Digits))
}

/// The subtree that `nodes` begin with.
#[inline]
pub fn subtree(nodes: &[Node]) -> &[Node] {
    let (mut length, mut open) = (0, 1);
    while open > 0 {
        open = open + nodes[length].arity() - 1;
        length += 1;
    }
    &nodes[..length]
}

/// Those of the first node.
pub fn operands(tree: &[Node]) -> impl Iterator<Item = &[Node]> {
    (0..tree[0].arity()).scan(1, move |at, _| Some(subtree(&tree[*at..])).inspect(|operand| *at += operand.len()))
}

/// Copies `tree`, and has `with` write what stands for each variable from outside it. That is told which it is, from
/// the innermost, and how many of the tree's own lie between.
pub fn substitute(tree: &[Node], out: &mut Vec<Node>, with: &dyn Fn(u8, u8, &mut Vec<Node>)) {
    fn copy(nodes: &mut &[Node], bound: Option<u8>, out: &mut Vec<Node>, with: &dyn Fn(u8, u8, &mut Vec<Node>)) {
        let node = *nodes.split_off_first().expect("a tree has all its operands");
        match (node, bound) {
            (Node::Var(index), Some(bound)) if index >= bound => with(index - bound, bound, out),
            _ => out.push(node),
        }
        for operand in 0..node.arity() {
            let inner = if let Scope::Open(more) = node.scope(operand) {
                bound.map(|own| own.saturating_add(more))
            } else {
                None
            };
            copy(nodes, inner, out, with);
        }
    }
    copy(&mut { tree }, Some(0), out, with);
}

/// Copies `tree` to a place where so many more variables are in scope.
pub fn shift(tree: &[Node], by: u8, out: &mut Vec<Node>) {
    substitute(tree, out, &|free, bound, out| out.push(Node::Var(free.saturating_add(bound).saturating_add(by))));
}

/// `a(n)`, after some initial terms.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Genome {
    /// In prefix order.
    pub nodes: Vec<Node>,
    /// The index of the first initial term.
    pub offset: i64,
    pub initial: Vec<i64>,
}

impl Genome {
    pub fn formula(nodes: Vec<Node>) -> Self {
        Self { nodes, ..Self::default() }
    }

    pub fn is_recursive(&self) -> bool {
        self.nodes.contains(&Node::Own)
    }

    /// About the length of its rule, for a small part of the time that it takes to find that.
    pub fn bits(&self, entries: &dyn Entries) -> f32 {
        let number = |value: i64| {
            let digits = (64 - value.unsigned_abs().leading_zeros()) as f32;
            0.5 + digits + digits.sqrt()
        };
        let own = |node: &Node| match *node {
            Node::Number(value) => number(value.into()),
            Node::Var(_) => 1.5,
            Node::Apply(function) => function.entry().bits,
            Node::Entry(id) => entries.price(id),
            Node::Own => 1.0,
            Node::Loop(..) => 2.0,
            Node::Cell => 12.0,
        };
        self.nodes.iter().map(own).sum::<f32>() + self.initial.iter().copied().map(number).sum::<f32>()
    }

    /// What is left without the outer steps that matching undoes anyway: scales, shifts, partial sums and so on.
    #[must_use]
    pub fn core(&self) -> Self {
        use Function::{Add, Div, Mul, Neg, Prime, Sub};
        let is_previous = |tree: &[Node]| tree == [Node::Own, Node::Apply(Sub), Node::Var(0), Node::Number(1)];
        let is_linear = |tree: &[Node]| {
            matches!(tree, [Node::Number(_) | Node::Var(_)] | [Node::Apply(Mul), Node::Number(_), Node::Var(_)])
        };
        let mut tree = &self.nodes[..];
        while let Node::Apply(function) = tree[0] {
            let both: Vec<&[Node]> = operands(tree).collect();
            let inner = match (function, &both[..]) {
                (Neg | Prime, [only]) => only,
                (Add | Sub, [a, b] | [b, a]) if is_linear(a) => b,
                (Mul, [[Node::Number(_)], b]) | (Mul | Div, [b, [Node::Number(_)]]) => b,
                (Add | Sub | Mul, [a, b] | [b, a]) if is_previous(a) => b,
                _ => break,
            };
            if inner.contains(&Node::Own) {
                break;
            }
            tree = inner;
        }
        if tree.contains(&Node::Own) { self.clone() } else { Self::formula(tree.to_vec()) }
    }
}
