//! Making new genomes from those that have matched a sequence.
//!
//! New operators, numbers and subtrees are mostly copied from other parents, so their odds are those of the library.

use std::ops::Range;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::functions::FUNCTIONS;
use super::tree::{Entries, Genome, Id, Node, operands, shift, substitute, subtree};
use crate::lang::rule::Function::{Add, Mul, Sub};
use crate::lang::rule::{Domain, Reduction, Rule};
use crate::random::Generator;

/// Few rules that are longer than this are shorter than their terms.
pub const MOST_NODES: usize = 48;
/// One in so many functions and numbers is drawn without regard to the library, so that none is ever ruled out.
const EXPLORATION: u32 = 6;
/// One in so many functions of one operand is any entry at all, since most have never been called.
const ANY_ENTRY: u32 = 10;

/// One of each form that no mutation makes from nothing.
const SEEDS: [&str; 18] = [
    "sigma(n)",
    "n % 3 + n^2",
    "sum(k = 0..n, binomial(n, k)*2^k)",
    "sum(k = 0..floor(n/2), binomial(n - k, k))",
    "prod(k = 1..n, k + 1)",
    "sum(k = 1..n if gcd(n, k) == 1, k)",
    "maximum(k = 1..n, n % k)",
    "exists(k = 1..n if issquare(n - k^2))",
    "first(k >= 1 if isprime(k*n + 1))",
    "sum(d | n, d*eulerphi(n/d))",
    "sum(d | n if d % 2 == 1, 1)",
    "prod(p^e || n, p^e - 1)",
    "sum(p^e || n, p*e)",
    "sum(d in digits(n, 10), d^2)",
    "nth(n, k >= 1 if isprime(2*k + 1))",
    "a(n) = T(row(n), column(n)); T(n, k) = binomial(n, k)",
    "a(n) = a(floor(n/2)) + n % 2, a(0) = 0",
    "a(n) = sum(k = 0..n-1, a(k)*a(n-1-k)), a(0) = 1",
];

pub fn seeds(entries: &dyn Entries) -> Vec<Genome> {
    let genome = |text: &str| text.parse::<Rule>().ok().and_then(|rule| Genome::of(rule.main(), &rule, entries));
    SEEDS.map(|text| genome(text).expect("a seed has a genome")).into()
}

/// What mutation draws on.
pub trait Parents {
    /// A genome to take a part from.
    fn donor(&self, random: &mut Generator) -> &Genome;

    /// A number, or a function or a call that takes so many operands, by how often the parents have each.
    fn node(&self, arity: usize, random: &mut Generator) -> Option<Node>;

    /// An entry to call, if there is any.
    fn entry(&self, random: &mut Generator) -> Option<Id>;
}

/// Makes `child` a mutant of `parent`, and says by how many mutations. `None` if it came out too long.
pub fn offspring(parent: &Genome, parents: &dyn Parents, random: &mut Generator, child: &mut Genome) -> Option<u32> {
    // Half of the children have one mutation, and nearly all that match anything have at most four.
    let count = 1 + (random.random::<u32>() | 8).trailing_zeros();
    (child.offset, _, _) =
        (parent.offset, child.nodes.clone_from(&parent.nodes), child.initial.clone_from(&parent.initial));
    let mut mutation = Mutation { parents, random, new: Vec::with_capacity(2 * MOST_NODES) };
    for _ in 0..count {
        mutation.apply(child);
        (child.nodes.len() <= MOST_NODES).then_some(())?;
    }
    match (child.is_recursive(), child.initial.is_empty()) {
        (true, true) => (child.offset, child.initial) = (random.random_range(0..2), vec![random.random_range(0..3)]),
        (false, _) => child.initial.clear(),
        _ => {}
    }
    Some(count)
}

struct Mutation<'a> {
    parents: &'a dyn Parents,
    random: &'a mut Generator,
    /// What takes the place of a subtree.
    new: Vec<Node>,
}

impl<'a> Mutation<'a> {
    fn apply(&mut self, genome: &mut Genome) {
        let kind = self.random.random_range(0..100);
        if kind < 22 && self.change_number(genome).is_some() {
            return;
        }
        // Most sequences that derive from another take all of it.
        let at = if kind >= 50 && self.random.random_bool(0.25) { 0 } else { self.place(&genome.nodes).start };
        let tree = subtree(&genome.nodes[at..]);
        self.new.clear();
        match kind {
            ..38 => self.change_node(tree),
            38..44 => self.hoist(tree),
            44..50 => self.leaf(),
            50..62 => {
                let part = self.part();
                self.new.extend(part);
            }
            62..80 => self.wrap(tree),
            80..88 => self.change_variable(tree),
            _ => self.embed(tree),
        }
        genome.nodes.splice(at..at + tree.len(), self.new.drain(..));
    }

    fn place(&mut self, nodes: &[Node]) -> Range<usize> {
        let at = self.random.random_range(0..nodes.len());
        at..at + subtree(&nodes[at..]).len()
    }

    /// A subtree of another parent.
    fn part(&mut self) -> &'a [Node] {
        let nodes = &self.parents.donor(self.random).nodes;
        &nodes[self.place(nodes)]
    }

    fn common(&mut self, arity: usize) -> Option<Node> {
        if self.random.random_ratio(1, EXPLORATION) { None } else { self.parents.node(arity, self.random) }
    }

    fn number(&mut self) -> Node {
        let common = self.common(0);
        common.unwrap_or_else(|| {
            let most = 4 << self.random.random_range(0..6);
            Node::Number(self.random.random_range(-most / 4..most))
        })
    }

    /// Something that takes so many operands, and binds no variable.
    fn operator(&mut self, arity: usize) -> Node {
        let entry =
            (arity == 1 && self.random.random_ratio(1, ANY_ENTRY)).then(|| self.parents.entry(self.random)).flatten();
        entry.map(Node::Entry).or_else(|| self.common(arity)).unwrap_or_else(|| {
            let any = std::iter::repeat_with(|| Node::Apply(FUNCTIONS[self.random.random_range(0..FUNCTIONS.len())]));
            { any }.find(|node| node.arity() == arity).expect("there are functions of one, two and three operands")
        })
    }

    /// A family's parameter often stands in several places, so half the time all that are equal change together.
    fn change_number(&mut self, genome: &mut Genome) -> Option<()> {
        let step = [-2, -1, -1, -1, 1, 1, 1, 2][self.random.random_range(0..8)];
        if !genome.initial.is_empty() && self.random.random_bool(0.3) {
            let at = self.random.random_range(0..genome.initial.len());
            genome.initial[at] = genome.initial[at].saturating_add(step.into());
            return Some(());
        }
        let places = || (0..genome.nodes.len()).filter(|&at| matches!(genome.nodes[at], Node::Number(_)));
        let at = places().nth(self.random.random_range(0..places().count().max(1)))?;
        let old @ Node::Number(value) = genome.nodes[at] else { return None };
        let new = match self.random.random_range(0..8) {
            ..3 => Node::Number(value.saturating_add(step)),
            3 => Node::Number(value.saturating_add(self.random.random_range(-2..3 + value.saturating_abs() / 2))),
            _ => self.number(),
        };
        genome.nodes[at] = new;
        if self.random.random() {
            genome.nodes.iter_mut().filter(|node| **node == old).for_each(|node| *node = new);
        }
        Some(())
    }

    fn change_node(&mut self, tree: &[Node]) {
        let node = match tree[0] {
            Node::Number(_) | Node::Var(_) => return self.leaf(),
            Node::Loop(reduction, domain) if domain != Domain::From => {
                let is_alike =
                    |other: &&Reduction| other.has_body() == reduction.has_body() && **other != Reduction::Nth;
                let other = Reduction::ALL.choose(self.random).filter(is_alike);
                Node::Loop(other.copied().unwrap_or(reduction), domain)
            }
            Node::Loop(..) | Node::Cell => return self.wrap(tree),
            old => self.operator(old.arity()),
        };
        self.new.push(node);
        match operands(tree).collect::<Vec<_>>()[..] {
            [a, b] if matches!(node, Node::Apply(_)) && self.random.random_bool(0.25) => {
                self.new.extend([b, a].concat())
            }
            _ => self.new.extend(&tree[1..]),
        }
    }

    fn hoist(&mut self, tree: &[Node]) {
        let operand = operands(tree).nth(self.random.random_range(0..tree[0].arity().max(1)));
        self.new.extend(operand.unwrap_or(&[Node::Var(0)]));
    }

    fn leaf(&mut self) {
        match self.random.random_range(0..32) {
            ..14 => {
                let number = self.number();
                self.new.push(number);
            }
            14..23 => self.new.push(Node::Var(0)),
            23..29 => self.new.push(Node::Var(1)),
            29 | 30 => self.new.push(Node::Var(2)),
            _ => self.new.extend([Node::Own, Node::Apply(Sub), Node::Var(9), Node::Number(1)]),
        }
    }

    fn wrap(&mut self, tree: &[Node]) {
        let arity = [1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3][self.random.random_range(0..16)];
        let (operator, own) = (self.operator(arity), self.random.random_range(0..=arity) % arity);
        self.new.push(operator);
        for operand in 0..arity {
            match self.random.random_range(0..8) {
                _ if operand == own => self.new.extend(tree),
                ..4 => self.leaf(),
                4 => self.change_variable(tree),
                _ => {
                    let part = self.part();
                    self.new.extend(part);
                }
            }
        }
    }

    /// Puts a formula for one variable, wherever it stands.
    fn change_variable(&mut self, tree: &[Node]) {
        let (which, number) = (u8::from(self.random.random_bool(0.25)), self.number());
        let (own, other, one, two) = (Node::Var(which), Node::Var(1 - which), Node::Number(1), Node::Number(2));
        let [add, sub, mul] = [Add, Sub, Mul].map(Node::Apply);
        let value: &[Node] = match self.random.random_range(0..12) {
            0 | 1 => &[add, own, one],
            2 => &[sub, own, one],
            3 => &[add, own, number],
            4 => &[mul, number, own],
            5 => &[add, mul, two, own, one],
            6 => &[sub, other, own],
            7 | 8 => &[self.operator(1), own],
            _ => self.part(),
        };
        substitute(tree, &mut self.new, &|free, bound, out| {
            if free == which { shift(value, bound, out) } else { out.push(Node::Var(free + bound)) }
        });
    }

    /// Another parent, with the tree in place of one of its subtrees. So the tree comes into loops and filters.
    fn embed(&mut self, tree: &[Node]) {
        let context = &self.parents.donor(self.random).nodes;
        let hole = self.place(context);
        self.new.extend(context[..hole.start].iter().chain(tree).chain(&context[hole.end..]));
    }
}
