//! The reference interpreter: one instruction at a time, as the manual puts it. Every other engine is tested against it.

use rustc_hash::FxHashMap;

use super::{Instruction, Opcode, jump_targets};
use crate::ir::{Ending, Outcome, Type, quotient, remainder};

/// Runs `instructions` with variables of the type `word`, until they halt, `print` answers false or `fuel` is spent.
pub fn run(instructions: &[Instruction], word: Type, fuel: u64, print: impl FnMut(i64) -> bool) -> Outcome {
    State::new(instructions, word).run(fuel, print)
}

/// A program in mid-run.
#[derive(Clone, Debug)]
pub struct State<'a> {
    instructions: &'a [Instruction],
    word: Type,
    targets: Vec<Option<usize>>,
    /// For each instruction, where in `variables` its operand is.
    slots: Vec<usize>,
    /// The number and value of every variable that the program names.
    variables: Vec<(i64, i64)>,
    accumulator: usize,
    next: usize,
    fuel_used: u64,
}

impl<'a> State<'a> {
    pub fn new(instructions: &'a [Instruction], word: Type) -> Self {
        let (slots, numbers) = variable_slots(instructions);
        let variables = numbers.into_iter().map(|number| (number, 0)).collect();
        let targets = jump_targets(instructions);
        Self { instructions, word, targets, slots, variables, accumulator: 0, next: 0, fuel_used: 0 }
    }

    /// Starts the variables from 0 upward as `inputs`.
    pub fn with_inputs(mut self, inputs: &[i64]) -> Self {
        for (number, value) in &mut self.variables {
            *value = inputs.get(*number as usize).map_or(0, |&input| self.word.wrap(input));
        }
        self
    }

    /// Runs on until it halts, `print` answers false or `fuel` is spent.
    pub fn run(mut self, fuel: u64, mut print: impl FnMut(i64) -> bool) -> Outcome {
        let ending = loop {
            if let Some(ending) = self.ending(fuel) {
                break ending;
            }
            if self.step().is_some_and(|value| !print(value)) {
                break Ending::Output;
            }
        };
        Outcome { ending, fuel_used: self.fuel_used }
    }

    /// Why no further step may be taken within `fuel`, if that is so.
    pub fn ending(&self, fuel: u64) -> Option<Ending> {
        if self.next >= self.instructions.len() {
            return Some(Ending::Halt);
        }
        (self.fuel_used >= fuel).then_some(Ending::Fuel)
    }

    /// Executes the instruction that is due, and returns what it prints. The run must not have ended.
    #[inline]
    pub fn step(&mut self) -> Option<i64> {
        let at = self.next;
        let (Instruction { opcode, operand }, slot) = (self.instructions[at], self.slots[at]);
        let (pointed, named) = (self.variables[self.accumulator].1, self.variables[slot].1);
        self.fuel_used += 1;
        self.next += 1;
        match opcode {
            Opcode::If => self.next += usize::from(named == 0),
            Opcode::IfNot => self.next += usize::from(named != 0),
            Opcode::Up | Opcode::Down => self.next = self.targets[at].unwrap_or(self.next),
            Opcode::Stop => self.next = self.instructions.len(),
            Opcode::Print => return Some(named),
            Opcode::Mark => self.accumulator = slot,
            Opcode::SetC => self.set(self.accumulator, operand),
            Opcode::SetV => self.set(self.accumulator, named),
            Opcode::Add => self.set(self.accumulator, pointed.wrapping_add(named)),
            Opcode::Sub => self.set(self.accumulator, pointed.wrapping_sub(named)),
            Opcode::Mul => self.set(self.accumulator, pointed.wrapping_mul(named)),
            Opcode::Div => self.set(self.accumulator, quotient(pointed, named)),
            Opcode::Mod => self.set(self.accumulator, remainder(pointed, named)),
            Opcode::Zero => self.set(slot, 0),
            Opcode::Inc => self.set(slot, named.wrapping_add(1)),
            Opcode::Dec => self.set(slot, named.wrapping_sub(1)),
            Opcode::Swap => {
                self.set(self.accumulator, named);
                self.set(slot, pointed);
            }
        }
        None
    }

    fn set(&mut self, slot: usize, value: i64) {
        self.variables[slot].1 = self.word.wrap(value);
    }

    /// The index of the instruction that is due.
    pub fn next_index(&self) -> usize {
        self.next
    }

    /// The number and value of the variable that the instruction `at` names, if it names one.
    pub fn named_by(&self, at: usize) -> Option<(i64, i64)> {
        self.instructions[at].opcode.names_variable().then(|| self.variables[self.slots[at]])
    }

    /// The number and value of the variable that the accumulator points at.
    pub fn accumulator(&self) -> (i64, i64) {
        self.variables[self.accumulator]
    }

    /// The number and value of each variable that the program names, in order of appearance after variable 0.
    pub fn variables(&self) -> &[(i64, i64)] {
        &self.variables
    }
}

/// Numbers the variables densely: each instruction's slot, and each slot's variable. Slot 0 is variable 0.
pub fn variable_slots(instructions: &[Instruction]) -> (Vec<usize>, Vec<i64>) {
    let mut numbers = vec![0];
    let mut known = FxHashMap::from_iter([(0, 0)]);
    let slot = |instruction: &Instruction| match instruction.opcode.names_variable() {
        false => 0,
        true => *known.entry(instruction.operand).or_insert_with(|| {
            numbers.push(instruction.operand);
            numbers.len() - 1
        }),
    };
    (instructions.iter().map(slot).collect(), numbers)
}
