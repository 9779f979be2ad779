//! The interpreter for searches, which try millions of short 64-bit programs and drop most at their first print.
//!
//! Going through the IR costs microseconds, so this decodes toten directly, in one pass, to three-address code.
//!
//! Fuel is not counted step by step. While control runs straight on, the fuel used is a base plus the position in the
//! source, so only a taken jump has to move the base, and only a print or the end has to look at the sum.

use super::{Instruction, Opcode, reference};
use crate::ir::{Ending, Outcome, Type, UNLIMITED, quotient, remainder};

/// Slots below this are the variables of the same numbers. A `u8` indexes all slots without a bounds check.
const VARIABLES: u8 = 128;
const SCRATCH: u8 = VARIABLES;
const ZERO: u8 = VARIABLES + 1;
const ONE: u8 = VARIABLES + 2;
const MOST_INSTRUCTIONS: usize = 1 << 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Code {
    Move,
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Swap,
    /// These three serve the stretches in which a `mark` that can be skipped leaves the accumulator unknown.
    Point,
    LoadPointed,
    StorePointed,
    Print,
    Jump,
    JumpIfZero,
    JumpUnlessZero,
    Halt,
}

#[derive(Clone, Copy, Debug)]
struct Op {
    code: Code,
    to: u8,
    a: u8,
    b: u8,
    /// For a jump, what taking it adds to the base. For a print or a halt, the source position after it.
    cost: i32,
    target: u32,
}

/// A reusable interpreter: once its buffers have grown, neither [`load`](Self::load) nor [`run`](Self::run) allocates.
///
/// A program with a variable past 127, or with over 125 constants, still runs, but on the reference interpreter.
#[derive(Clone, Debug)]
pub struct Machine {
    ops: Vec<Op>,
    slots: [i64; 256],
    variables: usize,
    /// The index in `ops` of each source instruction.
    starts: Vec<u32>,
    marks: Vec<usize>,
    oversized: Option<Vec<Instruction>>,
}

impl Default for Machine {
    fn default() -> Self {
        Self::new(&[])
    }
}

impl Machine {
    pub fn new(instructions: &[Instruction]) -> Self {
        let mut machine =
            Self { ops: vec![], slots: [0; 256], variables: 0, starts: vec![], marks: vec![], oversized: None };
        machine.slots[usize::from(ONE)] = 1;
        machine.load(instructions);
        machine
    }

    /// Replaces the program.
    pub fn load(&mut self, instructions: &[Instruction]) {
        self.oversized = self.decode(instructions).is_none().then(|| instructions.to_vec());
    }

    fn decode(&mut self, instructions: &[Instruction]) -> Option<()> {
        if instructions.len() > MOST_INSTRUCTIONS {
            return None;
        }
        self.ops.clear();
        self.starts.clear();
        self.marks.clear();
        self.marks.extend((0..instructions.len()).filter(|&at| instructions[at].opcode == Opcode::Mark));
        let (mut accumulator, mut marks_above, mut last_constant, mut highest) = (Some(0), 0, ONE, 0);
        // Whether this instruction, and the one before it, can be skipped.
        let (mut skippable, mut after_skippable) = (false, false);

        for (at, &instruction) in instructions.iter().enumerate() {
            let Instruction { opcode, operand } = instruction;
            self.starts.push(self.ops.len() as u32);
            let mut named = 0;
            if opcode.names_variable() {
                named = u8::try_from(operand).ok().filter(|&number| number < VARIABLES)?;
                highest = highest.max(named);
            }
            // Control arrives only from the previous instruction, whose op may so be extended.
            let may_fuse = !after_skippable;
            match opcode {
                Opcode::Mark => {
                    marks_above += 1;
                    accumulator = (!skippable).then_some(named);
                    if skippable {
                        self.push(Code::Point, 0, named, 0);
                    }
                }
                Opcode::If | Opcode::IfNot => {
                    let guards_mark = instructions.get(at + 1).is_some_and(|next| next.opcode == Opcode::Mark);
                    if let (true, Some(known)) = (guards_mark, accumulator) {
                        self.push(Code::Point, 0, known, 0);
                    }
                    let code = if opcode == Opcode::If { Code::JumpIfZero } else { Code::JumpUnlessZero };
                    self.push_jump(code, named, at, instructions.len().min(at + 2));
                }
                Opcode::Up | Opcode::Down => match instruction.target_among(&self.marks, marks_above) {
                    Some(target) if skippable && may_fuse => {
                        let test = self.ops.pop()?;
                        let code = if test.code == Code::JumpIfZero { Code::JumpUnlessZero } else { Code::JumpIfZero };
                        // Falling through now passes over an instruction that costs nothing: `run` gives that unit back.
                        self.push_jump(code, test.a, at, target);
                        self.ops.last_mut()?.b = 1;
                    }
                    Some(target) => self.push_jump(Code::Jump, 0, at, target),
                    None => {}
                },
                Opcode::Print => self.push_counted(Code::Print, named, at + 1),
                Opcode::Stop => self.push_counted(Code::Halt, 0, at + 1),
                Opcode::Zero => self.push(Code::Move, named, 0, ZERO),
                Opcode::Inc => self.update(Code::Add, named, ONE, may_fuse),
                Opcode::Dec => self.update(Code::Sub, named, ONE, may_fuse),
                Opcode::SetC => {
                    last_constant = last_constant.checked_add(1)?;
                    self.slots[usize::from(last_constant)] = operand;
                    self.update_pointed(Code::Move, accumulator, last_constant, false);
                }
                Opcode::SetV => self.update_pointed(Code::Move, accumulator, named, false),
                Opcode::Swap => self.update_pointed(Code::Swap, accumulator, named, false),
                Opcode::Add => self.update_pointed(Code::Add, accumulator, named, may_fuse),
                Opcode::Sub => self.update_pointed(Code::Sub, accumulator, named, may_fuse),
                Opcode::Mul => self.update_pointed(Code::Mul, accumulator, named, may_fuse),
                Opcode::Div => self.update_pointed(Code::Div, accumulator, named, may_fuse),
                Opcode::Mod => self.update_pointed(Code::Mod, accumulator, named, may_fuse),
            }
            let emitted = self.starts[at] as usize != self.ops.len();
            // After an instruction that left no op, the last op is an older one, which a jump may come after.
            (skippable, after_skippable) = (opcode.is_test(), skippable || !emitted);
        }
        self.starts.push(self.ops.len() as u32);
        self.push_counted(Code::Halt, 0, instructions.len());
        for op in &mut self.ops {
            op.target = self.starts[op.target as usize];
        }
        self.variables = usize::from(highest) + 1;
        Some(())
    }

    fn push(&mut self, code: Code, to: u8, a: u8, b: u8) {
        self.ops.push(Op { code, to, a, b, cost: 0, target: 0 });
    }

    fn push_counted(&mut self, code: Code, a: u8, position: usize) {
        self.ops.push(Op { code, to: 0, a, b: 0, cost: position as i32, target: 0 });
    }

    fn push_jump(&mut self, code: Code, a: u8, from: usize, target: usize) {
        self.ops.push(Op { code, to: 0, a, b: 0, cost: from as i32 + 1 - target as i32, target: target as u32 });
    }

    /// `to = to OP b`, which takes in a move to `to` just before it.
    fn update(&mut self, code: Code, to: u8, b: u8, may_fuse: bool) {
        match self.ops.last_mut() {
            Some(last) if may_fuse && last.code == Code::Move && last.to == to => {
                *last = Op { code, a: last.b, b: if b == to { last.b } else { b }, ..*last };
            }
            _ => self.push(code, to, to, b),
        }
    }

    fn update_pointed(&mut self, code: Code, accumulator: Option<u8>, b: u8, may_fuse: bool) {
        if let Some(known) = accumulator {
            return self.update(code, known, b, may_fuse);
        }
        self.push(Code::LoadPointed, SCRATCH, 0, 0);
        self.push(code, SCRATCH, SCRATCH, b);
        self.push(Code::StorePointed, 0, SCRATCH, 0);
    }

    /// Runs the program from its start, until it halts, `print` answers false or `fuel` is spent.
    #[inline]
    pub fn run(&mut self, fuel: u64, mut print: impl FnMut(i64) -> bool) -> Outcome {
        let fuel = fuel.min(UNLIMITED);
        if let Some(instructions) = &self.oversized {
            return reference::run(instructions, Type::I64, fuel, print);
        }
        let (ops, slots) = (self.ops.as_slice(), &mut self.slots);
        slots[..self.variables].fill(0);
        // The budget less the base.
        let mut left = fuel as i64;
        let (mut next, mut pointer) = (0, 0u8);
        loop {
            let op = &ops[next];
            next += 1;
            let (to, a, b) = (usize::from(op.to), usize::from(op.a), usize::from(op.b));
            macro_rules! jump_if {
                ($taken:expr) => {
                    if $taken {
                        left -= i64::from(op.cost);
                        next = op.target as usize;
                        if left < 0 {
                            return Outcome::settle(Ending::Fuel, fuel, left);
                        }
                    } else {
                        left += i64::from(op.b);
                    }
                };
            }
            match op.code {
                Code::Move => slots[to] = slots[b],
                Code::Add => slots[to] = slots[a].wrapping_add(slots[b]),
                Code::Sub => slots[to] = slots[a].wrapping_sub(slots[b]),
                Code::Mul => slots[to] = slots[a].wrapping_mul(slots[b]),
                Code::Div => slots[to] = quotient(slots[a], slots[b]),
                Code::Mod => slots[to] = remainder(slots[a], slots[b]),
                Code::Swap => slots.swap(a, b),
                Code::Point => pointer = op.a,
                Code::LoadPointed => slots[to] = slots[usize::from(pointer)],
                Code::StorePointed => slots[usize::from(pointer)] = slots[a],
                Code::Jump => jump_if!(true),
                Code::JumpIfZero => jump_if!(slots[a] == 0),
                Code::JumpUnlessZero => jump_if!(slots[a] != 0),
                Code::Print => {
                    let left = left - i64::from(op.cost);
                    if left < 0 || !print(slots[a]) {
                        return Outcome::settle(Ending::Output, fuel, left);
                    }
                }
                Code::Halt => return Outcome::settle(Ending::Halt, fuel, left - i64::from(op.cost)),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::ir::Limits;
    use crate::lang::toten::samples;

    #[test]
    fn it_agrees_with_the_reference() {
        let mut random = crate::random::stream(3, &[]);
        let mut machine = Machine::default();
        for _ in 0..50_000 {
            let program = samples::program(&mut random);
            let limits = Limits::new(random.random_range(0..300), random.random_range(1..20));
            machine.load(&program.instructions);
            let wanted = limits.collect(|fuel, print| reference::run(&program.instructions, Type::I64, fuel, print));
            assert_eq!(limits.collect(|fuel, print| machine.run(fuel, print)), wanted, "{limits:?}\n{program}");
        }
    }
}
