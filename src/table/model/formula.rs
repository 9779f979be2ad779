//! A program as formulas that a person can read.

use super::super::graph::{Graph, Id, Node, opposite};
use super::Model;
use crate::lang::clgp::{Condition, Operation};

/// A part that would be longer than this gets a line of its own.
const LONGEST_PART: usize = 64;

/// How tightly a piece of text binds. Bit operators are always bracketed, since few readers know their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Choice,
    Bits,
    Sum,
    Product,
    Atom,
}

struct Writer<'a> {
    graph: &'a Graph,
    texts: Vec<(String, Binding)>,
}

impl Model {
    /// Assignments in C's notation over the inputs' codes, the last of them to the target.
    pub fn formula(&self) -> Vec<String> {
        let (graph, root) = Graph::lift(&self.words, self.inputs.len());
        let mut writer = Writer { graph: &graph, texts: vec![(String::new(), Binding::Atom); root.index() + 1] };
        let uses = writer.uses(root);
        let is_taken = |prefix: &str| {
            self.input_names().any(|name| name.strip_prefix(prefix).is_some_and(|rest| rest.parse::<u32>().is_ok()))
        };
        let prefix = ["t", "v", "part"].into_iter().find(|prefix| !is_taken(prefix)).unwrap_or("_");
        let mut lines = Vec::new();
        for id in (graph.live(root).into_iter()).filter(|id| uses[id.index()] > 0) {
            let (text, binding) = match graph.node(id) {
                Node::Input(input) => (name(&self.inputs[usize::from(input)].name), Binding::Atom),
                _ => writer.text(id),
            };
            writer.texts[id.index()] =
                if id != root && binding != Binding::Atom && (uses[id.index()] > 1 || text.len() > LONGEST_PART) {
                    lines.push(format!("{prefix}{} = {text}", lines.len() + 1));
                    (format!("{prefix}{}", lines.len()), Binding::Atom)
                } else {
                    (text, binding)
                };
        }
        let (text, binding) = &writer.texts[root.index()];
        let is_class_already = matches!(graph.node(root), Node::Constant(_))
            || (0..self.classes().len() as i32).contains(&writer.largest(root));
        let result = match self.classes().len() {
            2 if !is_class_already => {
                format!("{} > 0", if *binding < Binding::Sum { format!("({text})") } else { text.clone() })
            }
            classes @ 3.. if !is_class_already => format!("clamp({text}, 0, {})", classes - 1),
            _ => text.clone(),
        };
        lines.push(format!("{} = {result}", name(&self.target.name)));
        lines
    }
}

/// A name that is not one word is quoted.
pub(super) fn name(text: &str) -> String {
    let is_word = text.starts_with(char::is_alphabetic) && text.chars().all(|c| c.is_alphanumeric() || c == '_');
    if is_word { text.to_owned() } else { format!("{text:?}") }
}

/// Whether a wide constant repeats its halves or is one run of bits, and so reads better in hexadecimal.
fn is_mask(value: i32) -> bool {
    value.unsigned_abs() > 0xFFFF
        && (value == value.rotate_left(16)
            || ((value ^ value << 1).count_ones() <= 2 && (value < 0 || value.count_ones() > 1)))
}

/// A value compared with another, or else with 0.
pub(super) struct Comparison(pub Id, pub Condition, pub Option<Id>);

/// A chain of conditional CMPs reads as a conjunction when flags that fail one test also fail the next.
pub(super) fn comparisons(graph: &Graph, mut condition: Condition, mut difference: Id) -> Vec<Comparison> {
    let compare = |condition, id| match graph.node(id) {
        Node::Apply(Operation::Sub, a, b) => Comparison(a, condition, Some(b)),
        _ => Comparison(id, condition, None),
    };
    let mut clauses = Vec::new();
    while let Node::Select { condition: earlier, difference: flags, then, otherwise } = graph.node(difference)
        && flags == otherwise
        && clauses.len() < 16
        && [-1, 0, 1].iter().all(|&sign| earlier.holds(sign) || !condition.holds(sign))
    {
        clauses.push(compare(condition, then));
        (condition, difference) = (earlier, flags);
    }
    clauses.push(compare(condition, difference));
    clauses.reverse();
    clauses
}

impl Writer<'_> {
    /// The most that a choice among constants, or a masked value, can be; -1 where that is not plain to see.
    fn largest(&self, id: Id) -> i32 {
        let mut largest = vec![-1; id.index() + 1];
        for id in self.graph.live(id) {
            largest[id.index()] = match self.graph.node(id) {
                Node::Constant(value) => value.max(-1),
                Node::Apply(Operation::And, _, mask) => largest[mask.index()],
                Node::Select { then, otherwise, .. } if largest[then.index()].min(largest[otherwise.index()]) >= 0 => {
                    largest[then.index()].max(largest[otherwise.index()])
                }
                _ => -1,
            };
        }
        largest[id.index()]
    }

    /// A selection, or the same with its sides changed round where that reads as a longer conjunction.
    fn node(&self, id: Id) -> Node {
        let node = self.graph.node(id);
        let Node::Select { condition, difference, then, otherwise } = node else { return node };
        let length = |condition| comparisons(self.graph, condition, difference).len();
        match length(opposite(condition)) > length(condition) {
            true => Node::Select { condition: opposite(condition), difference, then: otherwise, otherwise: then },
            false => node,
        }
    }

    /// `sum + term` where a test holds and else `sum`, which reads better as `sum + (test ? term : 0)`.
    fn conditional_term(&self, then: Id, otherwise: Id) -> Option<Id> {
        match self.graph.node(then) {
            Node::Apply(Operation::Add, a, b) if a == otherwise => Some(b),
            Node::Apply(Operation::Add, a, b) if b == otherwise => Some(a),
            _ => None,
        }
    }

    /// How often the text of each node appears in that of others.
    fn uses(&self, root: Id) -> Vec<u32> {
        let mut uses = vec![0; root.index() + 1];
        uses[root.index()] = 1;
        for id in self.graph.live(root).into_iter().rev() {
            if uses[id.index()] == 0 {
                continue;
            }
            let parts: Vec<Id> = match self.node(id) {
                Node::Select { condition, difference, then, otherwise } => {
                    let sides = comparisons(self.graph, condition, difference)
                        .into_iter()
                        .flat_map(|Comparison(a, _, b)| [Some(a), b]);
                    sides.flatten().chain([self.conditional_term(then, otherwise).unwrap_or(then), otherwise]).collect()
                }
                Node::Apply(Operation::Nan | Operation::Nor, a, b) if a == b => vec![a],
                node => node.operands().collect(),
            };
            parts.into_iter().for_each(|part| uses[part.index()] += 1);
        }
        uses
    }

    fn part(&self, id: Id, least: Binding) -> String {
        let (text, binding) = &self.texts[id.index()];
        if *binding < least { format!("({text})") } else { text.clone() }
    }

    fn test(&self, condition: Condition, difference: Id) -> String {
        let text = |Comparison(a, condition, b)| {
            let sign = ["", "<", "<=", "==", "!=", ">=", ">", ""][condition as usize];
            format!(
                "{} {sign} {}",
                self.part(a, Binding::Sum),
                b.map_or("0".to_owned(), |b| self.part(b, Binding::Sum))
            )
        };
        comparisons(self.graph, condition, difference).into_iter().map(text).collect::<Vec<_>>().join(" && ")
    }

    fn text(&self, id: Id) -> (String, Binding) {
        use Binding::*;
        use Operation::*;
        match self.node(id) {
            Node::Input(_) => unreachable!("inputs are named by the model"),
            Node::Constant(value) if is_mask(value) => (format!("{value:#X}"), Atom),
            Node::Constant(value) => (value.to_string(), Atom),
            Node::Select { condition, difference, then, otherwise } => {
                let test = self.test(condition, difference);
                match self.conditional_term(then, otherwise) {
                    Some(term) => {
                        (format!("{} + ({test} ? {} : 0)", self.part(otherwise, Sum), self.part(term, Bits)), Sum)
                    }
                    None => (format!("{test} ? {} : {}", self.part(then, Bits), self.part(otherwise, Choice)), Choice),
                }
            }
            Node::Apply(operation, a, b) => {
                let infix = |sign: &str, left, right| format!("{} {sign} {}", self.part(a, left), self.part(b, right));
                let bits = |sign: &str| infix(sign, Atom, Atom);
                match (operation, self.graph.as_constant(a), self.graph.as_constant(b)) {
                    (Add, _, Some(negative @ -0x7FFF_FFFF..0)) => {
                        (format!("{} - {}", self.part(a, Sum), -negative), Sum)
                    }
                    (Sub | Cmp, _, Some(negative @ -0x7FFF_FFFF..0)) => {
                        (format!("{} + {}", self.part(a, Sum), -negative), Sum)
                    }
                    (Add, ..) => (infix("+", Sum, Sum), Sum),
                    (Sub, Some(0), _) => (format!("-{}", self.part(b, Atom)), Product),
                    (Sub | Cmp, ..) => (infix("-", Sum, Product), Sum),
                    (Mul, ..) => (infix("*", Product, Atom), Product),
                    (Div, ..) => (infix("/", Product, Atom), Product),
                    (Mod, ..) => (infix("%", Product, Atom), Product),
                    (Nor, _, Some(0)) | (Nan, _, Some(-1)) => (format!("~{}", self.part(a, Atom)), Product),
                    (Nan | Nor, ..) if a == b => (format!("~{}", self.part(a, Atom)), Product),
                    (Nan, ..) => (format!("~({})", bits("&")), Product),
                    (Nor, ..) => (format!("~({})", bits("|")), Product),
                    (And, ..) => (bits("&"), Bits),
                    (Eor, ..) => (bits("^"), Bits),
                    (Ior, ..) => (bits("|"), Bits),
                    (Lsh, ..) => (bits("<<"), Bits),
                    (Rsh, ..) => (bits(">>"), Bits),
                    (Nop, ..) => unreachable!("a graph holds only live words"),
                }
            }
        }
    }
}
