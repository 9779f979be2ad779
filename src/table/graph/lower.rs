//! From a graph to words: choosing conditional forms, building wide constants, and allocating registers.

use super::{Graph, Id, Node};
use crate::lang::clgp::Operation::{self, *};
use crate::lang::clgp::{Condition, Operand, REGISTERS, Word};

/// Lowering recurses, so a graph deeper than this is refused.
const MOST_DEPTH: u32 = 1500;
/// When registers run out, nodes this near the inputs are computed again at each use.
const RECOMPUTED_DEPTH: u32 = 3;

impl Graph {
    /// Words that leave `root` in R0, unless they would need more than 16 registers.
    pub fn lower(&self, root: Id) -> Option<Vec<Word>> {
        let mut depths = vec![0; root.index() + 1];
        for (at, node) in self.nodes[..=root.index()].iter().enumerate() {
            depths[at] = node.operands().map(|operand| depths[operand.index()] + 1).max().unwrap_or(0);
        }
        if depths[root.index()] > MOST_DEPTH {
            return None;
        }
        let parents = self.uses(root);
        [None, Some(RECOMPUTED_DEPTH)].into_iter().find_map(|recomputed| {
            let lowering = Lowering {
                graph: self,
                parents: &parents,
                depths: &depths,
                recomputed,
                pending: vec![0; depths.len()],
                home: vec![None; depths.len()],
                claims: [0; REGISTERS],
                dirty: (1 << self.inputs) - 1,
                words: Vec::new(),
            };
            lowering.program(root)
        })
    }
}

/// What a word reads: a node in a register, or an immediate.
#[derive(Clone, Copy)]
enum Source {
    Node(Id),
    Zero,
    Immediate(i16),
}

/// A word, less its destination and registers.
#[derive(Clone, Copy)]
struct Step(Operation, Condition, [Source; 2]);

/// How a node is computed: its CMPs, the value that its register starts with, and the word that writes it.
struct Plan {
    compares: Vec<Step>,
    start: Option<Id>,
    last: Step,
}

impl Plan {
    fn sources(&self) -> Vec<Source> {
        let steps = self.compares.iter().chain([&self.last]);
        steps.flat_map(|step| step.2).chain(self.start.map(Source::Node)).collect()
    }
}

struct Lowering<'a> {
    graph: &'a Graph,
    parents: &'a [u32],
    depths: &'a [u32],
    recomputed: Option<u32>,
    /// How many times each node will be read.
    pending: Vec<u32>,
    home: Vec<Option<u8>>,
    /// Reads still to come of each register; one with none is free.
    claims: [u32; REGISTERS],
    /// The registers that may no longer hold 0.
    dirty: u32,
    words: Vec<Word>,
}

impl Lowering<'_> {
    fn program(mut self, root: Id) -> Option<Vec<Word>> {
        self.count(root);
        for input in 0..self.graph.inputs.min(self.pending.len()) {
            (self.home[input], self.claims[input]) = (Some(input as u8), self.pending[input]);
        }
        let result = self.value(root)?;
        if result != 0 {
            self.emit(Ior, Condition::Always, 0, result, Operand::Immediate(0));
        }
        Some(self.words)
    }

    fn is_recomputed(&self, id: Id) -> bool {
        id.index() >= self.graph.inputs && self.recomputed.is_some_and(|depth| self.depths[id.index()] <= depth)
    }

    fn count(&mut self, id: Id) {
        self.pending[id.index()] += 1;
        if self.pending[id.index()] == 1 || self.is_recomputed(id) {
            for source in self.plan(id).map_or(Vec::new(), |plan| plan.sources()) {
                if let Source::Node(operand) = source {
                    self.count(operand);
                }
            }
        }
    }

    fn small(&self, id: Id) -> Option<i16> {
        self.graph.as_constant(id).and_then(|value| value.try_into().ok())
    }

    fn step(&self, operation: Operation, condition: Condition, a: Id, b: Id) -> Step {
        let first = if self.small(a) == Some(0) { Source::Zero } else { Source::Node(a) };
        Step(operation, condition, [first, self.small(b).map_or(Source::Node(b), Source::Immediate)])
    }

    /// The one word that computes `id`, if nothing else wants its value.
    fn inlined(&self, id: Id, condition: Condition) -> Option<Step> {
        match (self.graph.node(id), self.small(id)) {
            (_, Some(value)) => Some(Step(Add, condition, [Source::Zero, Source::Immediate(value)])),
            (Node::Apply(operation, a, b), _) if self.parents[id.index()] == 1 => {
                Some(self.step(operation, condition, a, b))
            }
            _ => None,
        }
    }

    fn plan(&self, id: Id) -> Option<Plan> {
        match self.graph.node(id) {
            Node::Input(_) | Node::Constant(_) => None,
            Node::Apply(operation, a, b) => {
                Some(Plan { compares: Vec::new(), start: None, last: self.step(operation, Condition::Always, a, b) })
            }
            Node::Select { condition, difference, then, otherwise } => {
                // The deeper side starts in the register, so that a chain of selections updates one register in place.
                let reads = |id: Id, other: Id| self.graph.node(id).operands().any(|operand| operand == other);
                let turned = match (self.inlined(then, condition), self.inlined(otherwise, condition)) {
                    (None, Some(_)) => true,
                    (Some(_), Some(_)) => {
                        !reads(then, otherwise) && self.depths[then.index()] > self.depths[otherwise.index()]
                    }
                    _ => false,
                };
                let (condition, then, start) =
                    if turned { (opposite(condition), otherwise, then) } else { (condition, then, otherwise) };
                let copy = Step(Ior, condition, [Source::Node(then), Source::Immediate(0)]);
                let last = self.inlined(then, condition).unwrap_or(copy);
                Some(Plan { compares: self.compares(difference), start: Some(start), last })
            }
        }
    }

    fn compares(&self, difference: Id) -> Vec<Step> {
        let compare = |id: Id, condition| match self.graph.node(id) {
            Node::Apply(Sub, a, b) => self.step(Cmp, condition, a, b),
            _ => Step(Cmp, condition, [Source::Node(id), Source::Immediate(0)]),
        };
        match self.graph.node(difference) {
            Node::Select { condition, difference: earlier, then, otherwise } if earlier == otherwise => {
                let mut steps = self.compares(earlier);
                steps.push(compare(then, condition));
                steps
            }
            _ => vec![compare(difference, Condition::Always)],
        }
    }

    /// The register that holds `id`. The caller has one claim on it, to release when it has read it.
    fn value(&mut self, id: Id) -> Option<u8> {
        if let Some(register) = self.home[id.index()] {
            return Some(register);
        }
        let register = match self.plan(id) {
            Some(plan) => self.carry_out(&plan)?,
            None => self.constant(self.graph.as_constant(id).expect("inputs have homes"))?,
        };
        let is_kept = !self.is_recomputed(id);
        self.claims[usize::from(register)] += if is_kept { self.pending[id.index()] } else { 1 };
        self.home[id.index()] = is_kept.then_some(register);
        Some(register)
    }

    fn carry_out(&mut self, plan: &Plan) -> Option<u8> {
        // Deepest first, so that few values wait in registers; and all before the CMPs, whose flags they might change.
        let sources = plan.sources();
        let depth = |source: Source| if let Source::Node(id) = source { self.depths[id.index()] + 1 } else { 0 };
        let mut order: Vec<usize> = (0..sources.len()).collect();
        order.sort_by_key(|&at| std::cmp::Reverse(depth(sources[at])));
        let mut operands = vec![Operand::Immediate(0); sources.len()];
        for at in order {
            operands[at] = match sources[at] {
                Source::Node(id) => Operand::Register(self.value(id)?),
                Source::Zero => Operand::Register(self.zero().inspect(|&zero| self.claims[usize::from(zero)] += 1)?),
                Source::Immediate(value) => Operand::Immediate(value),
            };
        }
        let register = |operand: Operand| if let Operand::Register(number) = operand { Some(number) } else { None };
        for held in operands.iter().copied().filter_map(register) {
            self.claims[usize::from(held)] -= 1;
        }
        for (&Step(_, condition, _), pair) in plan.compares.iter().zip(operands.chunks(2)) {
            self.emit(Cmp, condition, 0, register(pair[0])?, pair[1]);
        }
        let last = &operands[2 * plan.compares.len()..];
        let destination = match last.get(2).copied().and_then(register) {
            None => self.free(|_| true)?,
            Some(start) if self.claims[usize::from(start)] == 0 => start,
            Some(start) => {
                let copy = self.free(|free| !last.contains(&Operand::Register(free)))?;
                self.emit(Ior, Condition::Always, copy, start, Operand::Immediate(0));
                copy
            }
        };
        self.emit(plan.last.0, plan.last.1, destination, register(last[0])?, last[1]);
        Some(destination)
    }

    fn free(&self, suits: impl Fn(u8) -> bool) -> Option<u8> {
        (0..REGISTERS as u8).find(|&register| self.claims[usize::from(register)] == 0 && suits(register))
    }

    /// A free register that holds 0: the highest, which is the last to be used for anything else.
    fn zero(&mut self) -> Option<u8> {
        let free = || (0..REGISTERS as u8).rev().filter(|&register| self.claims[usize::from(register)] == 0);
        let register = free().find(|register| self.dirty >> register & 1 == 0).or_else(|| free().next())?;
        if self.dirty >> register & 1 == 1 {
            self.emit(And, Condition::Always, register, register, Operand::Immediate(0));
            self.dirty &= !(1 << register);
        }
        Some(register)
    }

    fn constant(&mut self, value: i32) -> Option<u8> {
        let (mut source, register) = (self.zero()?, self.free(|_| true)?);
        for (operation, immediate) in spelling(value) {
            self.emit(operation, Condition::Always, register, source, Operand::Immediate(immediate));
            source = register;
        }
        Some(register)
    }

    fn emit(&mut self, operation: Operation, condition: Condition, destination: u8, source: u8, operand: Operand) {
        self.dirty |= u32::from(operation != Cmp) << destination;
        let word = Word::new(operation, condition, destination, source, operand);
        if !self.has_flags_of(word) {
            self.words.push(word);
        }
    }

    /// Whether `word` is a plain CMP that would only set the flags to what they are.
    fn has_flags_of(&self, word: Word) -> bool {
        let matters = |earlier: &&Word| {
            let written = earlier.destination();
            earlier.operation() == Cmp || written == word.source() || Operand::Register(written) == word.operand()
        };
        (word.operation(), word.condition()) == (Cmp, Condition::Always)
            && self.words.iter().rfind(matters) == Some(&word)
    }
}

/// Up to three steps from 0 to `value`.
fn spelling(value: i32) -> Vec<(Operation, i16)> {
    let (low, high) = (value.trailing_zeros() % 32, value.leading_zeros() % 32);
    if let Ok(small) = i16::try_from(value) {
        vec![(Add, small)]
    } else if let Ok(small) = i16::try_from(value >> low) {
        vec![(Add, small), (Lsh, low as i16)]
    } else if let Ok(small) = i16::try_from(value << high) {
        vec![(Add, small), (Rsh, high as i16)]
    } else {
        vec![(Add, (value.wrapping_sub((value as i16).into()) >> 16) as i16), (Lsh, 16), (Add, value as i16)]
    }
}

pub fn opposite(condition: Condition) -> Condition {
    use Condition::*;
    [Never, Ge, Gt, Ne, Eq, Lt, Le, Always][condition as usize]
}
