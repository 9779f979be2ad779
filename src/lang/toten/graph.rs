//! The flow of control through a toten program, with the accumulator resolved.
//!
//! A jump lands on a `mark`, so only a `mark` that can be skipped leaves the accumulator in doubt. Normally the code
//! after it is copied for each variable that can be pointed at, and then every variable can live in a register. Copies
//! can grow quadratically, so past a bound the variables go to memory and a doubtful accumulator becomes a real pointer.

use rustc_hash::FxHashMap;

use super::reference::variable_slots;
use super::{Instruction, Opcode, jump_targets};
use crate::lang::PART;

/// The most instructions, copies included, in a program whose variables live in registers.
const MOST_NODES: usize = 4096;
/// Every variable is a parameter of every join at first, so their product is bounded too.
const MOST_PARAMETERS: usize = 32_768;

/// An instruction, as reached with one state of the accumulator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node {
    /// The length of the program stands for its end.
    pub at: u32,
    /// The slot of the variable pointed at, or `None` if only the pointer in memory knows.
    pub accumulator: Option<u32>,
}

/// How a node is reached.
#[derive(Clone, Copy, Debug, Default)]
pub struct Arrivals {
    pub count: u32,
    pub from_below: bool,
    /// From another function, or at the start of the run.
    pub from_outside: bool,
}

pub struct Graph<'a> {
    pub instructions: &'a [Instruction],
    /// The slot of each instruction's variable.
    pub slots: Vec<usize>,
    /// The variable of each slot.
    pub numbers: Vec<i64>,
    pub variables: usize,
    pub in_memory: bool,
    /// The nodes that can be reached.
    pub nodes: FxHashMap<Node, Arrivals>,
    targets: Vec<Option<usize>>,
    /// Whether the accumulator can be used, from each instruction on, before a `mark` moves it.
    needed: Vec<bool>,
    /// Whether the last `mark` before each instruction can be skipped.
    doubtful: Vec<bool>,
}

impl<'a> Graph<'a> {
    pub const START: Node = Node { at: 0, accumulator: Some(0) };

    pub fn new(instructions: &'a [Instruction]) -> Self {
        let (slots, numbers) = variable_slots(instructions);
        let targets = jump_targets(instructions);
        let mut needed = vec![false; instructions.len() + 2];
        for (at, instruction) in instructions.iter().enumerate().rev() {
            use Opcode::*;
            needed[at] = match instruction.opcode {
                SetC | SetV | Add | Sub | Mul | Div | Mod | Swap => true,
                Mark | Stop => false,
                If | IfNot => needed[at + 1] || needed[at + 2],
                Up | Down | Print | Inc | Dec | Zero => targets[at].is_none() && needed[at + 1],
            };
        }
        let mut doubtful = vec![false; instructions.len() + 1];
        for (at, instruction) in instructions.iter().enumerate() {
            let skippable = at > 0 && instructions[at - 1].opcode.is_test();
            doubtful[at + 1] = if instruction.opcode == Opcode::Mark { skippable } else { doubtful[at] };
        }
        let (variables, nodes) = (numbers.len(), FxHashMap::default());
        let mut graph =
            Self { instructions, slots, numbers, variables, in_memory: false, nodes, targets, needed, doubtful };
        if !graph.explore() {
            graph.in_memory = true;
            graph.explore();
        }
        graph
    }

    /// Finds the nodes, or answers false if they are too many for registers.
    fn explore(&mut self) -> bool {
        self.nodes.clear();
        self.nodes.insert(Self::START, Arrivals { count: 1, from_below: false, from_outside: true });
        let (mut pending, mut joins) = (vec![Self::START], 0);
        while let Some(node) = pending.pop() {
            for next in self.successors(node).into_iter().flatten() {
                let from_outside = self.part_of(next) != self.part_of(node);
                let arrivals = self.nodes.entry(next).or_default();
                arrivals.count += 1;
                arrivals.from_below |= next.at <= node.at;
                arrivals.from_outside |= from_outside;
                match arrivals.count {
                    1 => pending.push(next),
                    _ => joins += 1,
                }
            }
            if !self.in_memory && (self.nodes.len() > MOST_NODES || joins * self.variables > MOST_PARAMETERS) {
                return false;
            }
        }
        true
    }

    /// Where control goes after `node`, and for a test also where it goes when it skips.
    pub fn successors(&self, node: Node) -> [Option<Node>; 2] {
        let at = node.at as usize;
        let Some(instruction) = self.instructions.get(at).filter(|found| found.opcode != Opcode::Stop) else {
            return [None, None];
        };
        let accumulator = self.accumulator_after(node);
        let reach = |at: usize| {
            let at = at.min(self.instructions.len());
            let known = accumulator.filter(|_| !(self.in_memory && self.doubtful[at]));
            // Where it does not matter, all states are one.
            Node { at: at as u32, accumulator: if self.needed[at] { known } else { Some(0) } }
        };
        [Some(reach(self.targets[at].unwrap_or(at + 1))), instruction.opcode.is_test().then(|| reach(at + 2))]
    }

    pub fn accumulator_after(&self, node: Node) -> Option<u32> {
        let at = node.at as usize;
        if self.instructions[at].opcode == Opcode::Mark { Some(self.slots[at] as u32) } else { node.accumulator }
    }

    /// The function that a node belongs to.
    pub fn part_of(&self, node: Node) -> usize {
        if self.in_memory { node.at as usize / PART } else { 0 }
    }
}
