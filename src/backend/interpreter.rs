//! The IR's interpreter: three-address code over one array of slots, which hold variables and constants alike.

use cranelift_entity::SecondaryMap;

use super::variables::Variables;
use crate::ir::{
    Args, Arrays, Block, Callee, Edge, Ending, Exit, Flow, Function, Inst, Intrinsic, Module, Operator, Outcome,
    Relation, Table, Type, UNLIMITED, Value,
};

type Slot = u32;

#[derive(Clone, Copy)]
enum Op {
    Move {
        to: Slot,
        from: Slot,
    },
    /// The commonest operators have their own codes, which saves a second dispatch.
    Add {
        to: Slot,
        a: Slot,
        b: Slot,
    },
    Sub {
        to: Slot,
        a: Slot,
        b: Slot,
    },
    Mul {
        to: Slot,
        a: Slot,
        b: Slot,
    },
    Binary {
        operator: Operator,
        to: Slot,
        a: Slot,
        b: Slot,
    },
    Select {
        relation: Relation,
        to: Slot,
        a: Slot,
        b: Slot,
        ways: [Slot; 2],
    },
    Input {
        to: Slot,
        column: u8,
    },
    Load {
        to: Slot,
        cell: Slot,
    },
    Store {
        cell: Slot,
        from: Slot,
    },
    Print(Slot),
    Spend {
        amount: Slot,
        checked: bool,
    },
    /// Jumps pay a fixed charge on their way.
    Jump {
        target: u32,
        amount: i64,
        checked: bool,
    },
    JumpIf {
        relation: Relation,
        a: Slot,
        b: Slot,
        target: u32,
    },
    Lookup {
        to: Slot,
        table: u32,
        index: Slot,
    },
    Intrinsic {
        intrinsic: Intrinsic,
        to: Slot,
        args: [Slot; 3],
    },
    /// Its arguments are in the slots from `OUTGOING` on.
    Call {
        to: Slot,
        function: u32,
    },
    Return(Slot),
    Transfer(u32),
    End(Ending),
}

/// The first slots belong to no function, and carry the arguments of a call.
const OUTGOING: Slot = 0;

/// Where a function's code starts, and its slots. The first of those hold its arguments.
struct Entry {
    start: usize,
    slots: std::ops::Range<usize>,
    weight: u32,
}

/// The arrays of a run, and its calls in progress.
struct Runtime<'a> {
    entries: &'a [Entry],
    tables: &'a [Table],
    word: Type,
    arrays: Arrays,
    /// The function called, the op to return to, and the slot that gets the result.
    frames: Vec<(u32, usize, Slot)>,
    /// What the slots of each function held before it was called, since it may be running further down too.
    saved: Vec<i64>,
    depth: u32,
}

impl Runtime<'_> {
    /// Does `op`, and gives the index of the op to go on at. In line, this crowds the main loop out of its registers,
    /// and toten runs at half the speed.
    #[inline(never)]
    fn step(&mut self, op: &Op, slots: &mut [i64], next: usize) -> Result<usize, Ending> {
        let (to, result, next) = match *op {
            Op::Lookup { to, table, index } => {
                (to, self.word.wrap(self.tables[table as usize].get(slots[index as usize])), next)
            }
            Op::Intrinsic { intrinsic, to, args } => {
                (to, intrinsic.apply(&mut self.arrays, args.map(|arg| slots[arg as usize]))?, next)
            }
            Op::Call { to, function } => {
                let entry = &self.entries[function as usize];
                self.depth += entry.weight;
                self.frames.push((function, next, to));
                self.saved.extend_from_slice(&slots[entry.slots.clone()]);
                slots.copy_within(..Args::MOST, entry.slots.start);
                return if self.depth > Module::DEPTH { Err(Ending::Depth) } else { Ok(entry.start) };
            }
            Op::Return(result) => {
                let (function, caller, to) = self.frames.pop().expect("only a called function returns");
                let (entry, result) = (&self.entries[function as usize], slots[result as usize]);
                let kept = self.saved.len() - entry.slots.len();
                slots[entry.slots.clone()].copy_from_slice(&self.saved[kept..]);
                self.saved.truncate(kept);
                self.depth -= entry.weight;
                (to, result, caller)
            }
            _ => unreachable!("the main loop does the other ops"),
        };
        slots[to as usize] = result;
        Ok(next)
    }
}

/// A module, decoded once. Running it allocates nothing but its arrays and its calls.
pub struct Interpreter {
    word: Type,
    ops: Vec<Op>,
    entries: Vec<Entry>,
    tables: Vec<Table>,
    slots: Vec<i64>,
    cells: Vec<i64>,
}

impl Interpreter {
    pub fn new(module: &Module) -> Self {
        let (word, cells) = (module.word, vec![0; module.cells]);
        let mut interpreter =
            Self { word, ops: vec![], entries: vec![], tables: vec![], slots: vec![0; Args::MOST], cells };
        for function in &module.functions {
            let mut function = function.clone();
            function.split_edges();
            let flow = Flow::of(&function);
            let (variables, slots) = (Variables::assign(&function, &flow), SecondaryMap::new());
            let (start, first_slot) = (interpreter.ops.len(), interpreter.slots.len());
            interpreter.slots.extend([0; Args::MOST]);
            let arguments = first_slot as Slot;
            Decoder { out: &mut interpreter, function: &function, variables, slots, arguments }.decode(&flow.order);
            let (slots, weight) = (first_slot..interpreter.slots.len(), function.weight());
            interpreter.entries.push(Entry { start, slots, weight });
            interpreter.tables.append(&mut function.tables);
        }
        interpreter
    }

    /// Runs until the program halts, `print` answers false or `fuel` is spent.
    pub fn run(&mut self, row: &[impl Copy + Into<i64>], fuel: u64, print: impl FnMut(i64) -> bool) -> Outcome {
        let fuel = fuel.min(UNLIMITED);
        let (ending, left) = match self.word {
            Type::I32 => self.execute::<true>(row, fuel as i64, print),
            Type::I64 => self.execute::<false>(row, fuel as i64, print),
        };
        Outcome::settle(ending, fuel, left)
    }

    fn execute<const NARROW: bool>(
        &mut self,
        row: &[impl Copy + Into<i64>],
        mut fuel: i64,
        mut print: impl FnMut(i64) -> bool,
    ) -> (Ending, i64) {
        let word = if NARROW { Type::I32 } else { Type::I64 };
        let (ops, slots, cells) = (&self.ops[..], &mut self.slots[..], &mut self.cells[..]);
        cells.fill(0);
        let (arrays, frames, saved) = Default::default();
        let mut runtime =
            Runtime { entries: &self.entries, tables: &self.tables, word, arrays, frames, saved, depth: 0 };
        let mut next = 0;
        macro_rules! at {
            ($slot:expr) => {
                slots[$slot as usize]
            };
        }
        macro_rules! spend {
            ($amount:expr, $checked:expr) => {{
                fuel = fuel.wrapping_sub($amount);
                if fuel < 0 && $checked {
                    return (Ending::Fuel, fuel);
                }
            }};
        }
        loop {
            next += 1;
            match ops[next - 1] {
                Op::Move { to, from } => at!(to) = at!(from),
                Op::Add { to, a, b } => at!(to) = Operator::Add.apply(word, at!(a), at!(b)),
                Op::Sub { to, a, b } => at!(to) = Operator::Sub.apply(word, at!(a), at!(b)),
                Op::Mul { to, a, b } => at!(to) = Operator::Mul.apply(word, at!(a), at!(b)),
                Op::Binary { operator, to, a, b } => at!(to) = operator.apply(word, at!(a), at!(b)),
                Op::Select { relation, to, a, b, ways } => {
                    at!(to) = at!(ways[usize::from(!relation.holds(at!(a), at!(b)))]);
                }
                Op::Input { to, column } => at!(to) = row.get(usize::from(column)).map_or(0, |&x| word.wrap(x.into())),
                Op::Load { to, cell } => at!(to) = cells[at!(cell) as usize],
                Op::Store { cell, from } => cells[at!(cell) as usize] = at!(from),
                Op::Print(slot) if print(at!(slot)) => {}
                Op::Print(_) => return (Ending::Output, fuel),
                Op::Spend { amount, checked } => spend!(at!(amount), checked),
                Op::Jump { target, amount, checked } => {
                    spend!(amount, checked);
                    next = target as usize;
                }
                Op::JumpIf { relation, a, b, target } => {
                    if relation.holds(at!(a), at!(b)) {
                        // Without this hint the jump becomes a conditional move, for which the next fetch must wait.
                        std::hint::cold_path();
                        next = target as usize;
                    }
                }
                Op::Lookup { .. } | Op::Intrinsic { .. } | Op::Call { .. } | Op::Return(_) => {
                    match runtime.step(&ops[next - 1], slots, next) {
                        Ok(onward) => next = onward,
                        Err(fault) => return (fault, fuel),
                    }
                }
                Op::Transfer(function) => next = self.entries[function as usize].start,
                Op::End(ending) => return (ending, fuel),
            }
        }
    }
}

struct Decoder<'a> {
    out: &'a mut Interpreter,
    function: &'a Function,
    variables: Variables,
    slots: SecondaryMap<Value, Option<Slot>>,
    arguments: Slot,
}

impl Decoder<'_> {
    fn decode(mut self, order: &[Block]) {
        let first = self.out.ops.len();
        let mut starts = SecondaryMap::new();
        for (index, &block) in order.iter().enumerate() {
            starts[block] = self.out.ops.len() as u32;
            self.block(block, order.get(index + 1).copied());
        }
        for op in &mut self.out.ops[first..] {
            if let Op::Jump { target, .. } | Op::JumpIf { target, .. } = op {
                *target = starts[Block::from_u32(*target)];
            }
        }
    }

    fn block(&mut self, block: Block, next: Option<Block>) {
        let function = self.function;
        let (mut body, exit) = (&function.blocks[block].body[..], &function.blocks[block].exit);
        let mut charge = None;
        if let (Some((&last, rest)), Exit::Jump(_)) = (body.split_last(), exit)
            && let Inst::Spend { amount, checked } = function.inst(last)
            && let Some(amount) = function.as_constant(amount)
        {
            (body, charge) = (rest, Some((amount, checked)));
        }
        body.iter().for_each(|&value| self.inst(value));
        let onward = match exit {
            Exit::Halt => return self.out.ops.push(Op::End(Ending::Halt)),
            Exit::Fail(fault) => return self.out.ops.push(Op::End(*fault)),
            Exit::Return(result) => {
                let result = self.slot(*result);
                return self.out.ops.push(Op::Return(result));
            }
            Exit::Transfer(function) => return self.out.ops.push(Op::Transfer(*function as u32)),
            Exit::Jump(edge) => {
                self.pass_arguments(edge);
                edge.target
            }
            Exit::Branch(test, [yes, no]) => {
                let (relation, taken, other) = if Some(yes.target) == next {
                    (test.relation.negated(), no, yes)
                } else {
                    (test.relation, yes, no)
                };
                let (a, b) = (self.slot(test.left), self.slot(test.right));
                self.out.ops.push(Op::JumpIf { relation, a, b, target: taken.target.as_u32() });
                other.target
            }
        };
        if Some(onward) != next || charge.is_some() {
            let (amount, checked) = charge.unwrap_or_default();
            self.out.ops.push(Op::Jump { target: onward.as_u32(), amount, checked });
        }
    }

    fn inst(&mut self, value: Value) {
        let op = match self.function.inst(value) {
            Inst::Const(_) | Inst::Param => return,
            Inst::Binary(operator, a, b) => match (operator, self.slot(value), self.slot(a), self.slot(b)) {
                (Operator::Add, to, a, b) => Op::Add { to, a, b },
                (Operator::Sub, to, a, b) => Op::Sub { to, a, b },
                (Operator::Mul, to, a, b) => Op::Mul { to, a, b },
                (operator, to, a, b) => Op::Binary { operator, to, a, b },
            },
            Inst::Select(test, yes, no) => {
                let [to, a, b, yes, no] = [value, test.left, test.right, yes, no].map(|value| self.slot(value));
                Op::Select { relation: test.relation, to, a, b, ways: [yes, no] }
            }
            Inst::Input(column) => Op::Input { to: self.slot(value), column },
            Inst::Argument(index) => Op::Move { to: self.slot(value), from: self.arguments + Slot::from(index) },
            Inst::Lookup { table, index } => Op::Lookup {
                to: self.slot(value),
                table: self.out.tables.len() as u32 + table,
                index: self.slot(index),
            },
            Inst::Call(Callee::Intrinsic(intrinsic), args) => {
                let args = [0, 1, 2].map(|at| args.get(at).map_or(OUTGOING, |&arg| self.slot(arg)));
                Op::Intrinsic { intrinsic, to: self.slot(value), args }
            }
            Inst::Call(Callee::Function(function), args) => {
                for (to, &arg) in (OUTGOING..).zip(args.iter()) {
                    let from = self.slot(arg);
                    self.out.ops.push(Op::Move { to, from });
                }
                Op::Call { to: self.slot(value), function }
            }
            Inst::Load { cell } => Op::Load { to: self.slot(value), cell: self.slot(cell) },
            Inst::Store { cell, value } => Op::Store { cell: self.slot(cell), from: self.slot(value) },
            Inst::Print(value) => Op::Print(self.slot(value)),
            Inst::Spend { amount, checked } => Op::Spend { amount: self.slot(amount), checked },
        };
        self.out.ops.push(op);
    }

    /// All parameters are set at once, so a source that an earlier move overwrites is first put aside.
    fn pass_arguments(&mut self, edge: &Edge) {
        let pairs = self.function.blocks[edge.target].params.iter().zip(&edge.args);
        let moves: Vec<(Slot, Slot)> = pairs.map(|(&param, &arg)| (self.slot(param), self.slot(arg))).collect();
        let mut overwritten = rustc_hash::FxHashSet::default();
        let mut ops = Vec::new();
        for (to, mut from) in moves.into_iter().filter(|(to, from)| to != from) {
            if overwritten.contains(&from) {
                let aside = self.new_slot(0);
                self.out.ops.push(Op::Move { to: aside, from });
                from = aside;
            }
            overwritten.insert(to);
            ops.push(Op::Move { to, from });
        }
        self.out.ops.extend(ops);
    }

    fn slot(&mut self, value: Value) -> Slot {
        let var = self.variables.of(value);
        let slot = self.slots[var].unwrap_or_else(|| self.new_slot(self.function.as_constant(value).unwrap_or(0)));
        *self.slots[var].insert(slot)
    }

    fn new_slot(&mut self, contents: i64) -> Slot {
        self.out.slots.push(contents);
        self.out.slots.len() as Slot - 1
    }
}
