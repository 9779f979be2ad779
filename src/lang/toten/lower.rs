//! From toten to the IR.
//!
//! Fuel is charged late. A stretch of code runs up a debt that is known here, and pays only where it must: before a
//! print or a halt, when it jumps backwards, and where it joins a path with another debt. Until then nothing visible
//! happens, so a run that turns out to have overdrawn would have ended with exactly all its fuel used.

use rustc_hash::FxHashMap;

use super::graph::{Graph, Node};
use super::{Instruction, Opcode};
use crate::ir::{Block, Edge, Exit, Function, Inst, Module, Operator, Relation, Test, Value, passes};
use crate::lang::Lowering;

/// The most variables that can start as inputs.
pub const MOST_INPUTS: usize = 256;

pub fn lower(instructions: &[Instruction], lowering: Lowering) -> Module {
    lower_with(instructions, lowering, 0, &[])
}

/// The first `inputs` variables start as the columns of the row. `lines` is empty, or has each instruction's line.
pub fn lower_with(instructions: &[Instruction], lowering: Lowering, inputs: usize, lines: &[u32]) -> Module {
    let graph = Graph::new(instructions);
    let mut entries: Vec<Node> =
        graph.nodes.iter().filter(|(_, how)| how.from_outside).map(|(&node, _)| node).collect();
    entries.sort_unstable();
    let parts: Vec<&[Node]> = entries.chunk_by(|&a, &b| graph.part_of(a) == graph.part_of(b)).collect();
    let column = |&number: &i64| u8::try_from(number).ok().filter(|&column| usize::from(column) < inputs);
    let columns: Vec<Option<u8>> = graph.numbers.iter().map(column).collect();
    // Part 0 may be entered again, so inputs are put in memory by a function before it.
    let first_part = usize::from(graph.in_memory && inputs > 0);
    let builder = || {
        let (function, joins, pending) = Default::default();
        Builder {
            graph: &graph,
            parts: &parts,
            first_part,
            columns: &columns,
            lines,
            lowering,
            function,
            joins,
            pending,
        }
    };
    let prologue = (first_part > 0).then(|| builder().store_inputs());
    let functions = prologue.into_iter().chain(parts.iter().map(|entries| builder().build(entries))).collect();
    let cells = if graph.in_memory { graph.variables + 2 } else { 0 };
    let mut module = Module { word: lowering.word, cells, reads_rows: inputs > 0, functions };
    passes::optimize(&mut module, lowering.level);
    module
}

/// A place at which code is being added.
#[derive(Clone)]
struct Cursor {
    block: Block,
    /// The value of each variable, unless they are in memory.
    variables: Vec<Value>,
    /// Fuel that has been used and not yet charged.
    debt: i64,
}

/// Where a variable is.
#[derive(Clone, Copy)]
enum Place {
    Register(usize),
    Cell(Value),
}

struct Builder<'a> {
    graph: &'a Graph<'a>,
    /// For each function, the nodes at which it can be entered, in order.
    parts: &'a [&'a [Node]],
    first_part: usize,
    /// The input that each variable starts as.
    columns: &'a [Option<u8>],
    lines: &'a [u32],
    lowering: Lowering,
    function: Function,
    /// The block of each node at which paths meet, and the debt that they must all arrive with.
    joins: FxHashMap<Node, (Block, i64)>,
    pending: Vec<(Node, Cursor)>,
}

impl Builder<'_> {
    fn build(mut self, entries: &[Node]) -> Function {
        let in_registers = if self.graph.in_memory { 0 } else { self.graph.variables };
        let variables = (0..in_registers).map(|slot| self.first_value(slot)).collect();
        self.dispatch(Cursor { block: Function::ENTRY, variables, debt: 0 }, entries);
        while let Some((node, cursor)) = self.pending.pop() {
            self.node(node, cursor);
        }
        self.function
    }

    fn store_inputs(mut self) -> Function {
        let columns = self.columns;
        for slot in (0..columns.len()).filter(|&slot| columns[slot].is_some()) {
            let (cell, value) = (self.constant(slot as i64), self.first_value(slot));
            self.function.append(Function::ENTRY, self.lowering.word, Inst::Store { cell, value });
        }
        self.function.blocks[Function::ENTRY].exit = Exit::Transfer(self.first_part);
        self.function
    }

    fn first_value(&mut self, slot: usize) -> Value {
        match self.columns[slot] {
            Some(column) => self.function.append(Function::ENTRY, self.lowering.word, Inst::Input(column)),
            None => self.constant(0),
        }
    }

    /// After the variables come two cells: the accumulator while it is in doubt, and where a transfer goes on.
    fn pointer_cell(&mut self) -> Value {
        self.constant(self.graph.variables as i64)
    }

    fn resume_cell(&mut self) -> Value {
        self.constant(self.graph.variables as i64 + 1)
    }

    /// A binary search for the entry that the resume cell names.
    fn dispatch(&mut self, cursor: Cursor, entries: &[Node]) {
        if let [only] = *entries {
            return self.join(cursor, only, false);
        }
        let (low, high) = entries.split_at(entries.len() / 2);
        let cell = self.resume_cell();
        let left = self.push(&cursor, Inst::Load { cell });
        let test = Test { relation: Relation::Lt, left, right: self.constant(high[0].at.into()) };
        let [yes, no] = self.branch(cursor, test);
        self.dispatch(yes, low);
        self.dispatch(no, high);
    }

    fn node(&mut self, node: Node, mut cursor: Cursor) {
        let at = node.at as usize;
        self.function.blocks[cursor.block].line = self.lines.get(at).or(self.lines.last()).copied().unwrap_or(0);
        cursor.debt += i64::from(at < self.graph.instructions.len());
        match self.graph.successors(node) {
            [Some(next), Some(skip)] => {
                let place = self.place(&cursor, Some(self.graph.slots[at]));
                let relation =
                    if self.graph.instructions[at].opcode == Opcode::If { Relation::Ne } else { Relation::Eq };
                let test = Test { relation, left: self.read(&cursor, place), right: self.constant(0) };
                let [yes, no] = self.branch(cursor, test);
                // The skip goes first, so that it sets the debt of the join and has nothing to pay itself.
                self.follow(no, node, skip);
                self.follow(yes, node, next);
            }
            [Some(next), None] => {
                self.instruction(&mut cursor, node);
                self.follow(cursor, node, next);
            }
            [None, _] => self.pay(&mut cursor, 0, true),
        }
    }

    fn instruction(&mut self, cursor: &mut Cursor, node: Node) {
        use Opcode::*;
        let Instruction { opcode, operand } = self.graph.instructions[node.at as usize];
        let named = self.place(cursor, Some(self.graph.slots[node.at as usize]));
        let target = match opcode {
            If | IfNot | Up | Down | Mark | Stop => return,
            Print | Zero | Inc | Dec => named,
            SetC | SetV | Swap | Add | Sub | Mul | Div | Mod => {
                self.place(cursor, node.accumulator.map(|a| a as usize))
            }
        };
        // What is read here and not used is dead code, which goes at every level.
        let (old, variable) = (self.read(cursor, target), self.read(cursor, named));
        let (operator, right) = match opcode {
            Add => (Some(Operator::Add), variable),
            Sub => (Some(Operator::Sub), variable),
            Mul => (Some(Operator::Mul), variable),
            Div => (Some(Operator::Div), variable),
            Mod => (Some(Operator::Rem), variable),
            Inc => (Some(Operator::Add), self.constant(1)),
            Dec => (Some(Operator::Sub), self.constant(1)),
            Zero => (None, self.constant(0)),
            SetC => (None, self.constant(operand)),
            Print => {
                self.pay(cursor, 0, true);
                self.push(cursor, Inst::Print(variable));
                return;
            }
            _ => (None, variable),
        };
        let new = operator.map_or(right, |operator| self.push(cursor, Inst::Binary(operator, old, right)));
        self.write(cursor, target, new);
        if opcode == Swap {
            self.write(cursor, named, old);
        }
    }

    /// Takes the edge from one node to the next.
    fn follow(&mut self, mut cursor: Cursor, from: Node, to: Node) {
        if let (Some(known), None) = (self.graph.accumulator_after(from), to.accumulator) {
            let (cell, value) = (self.pointer_cell(), self.constant(known.into()));
            self.push(&cursor, Inst::Store { cell, value });
        }
        let (part, backwards) = (self.graph.part_of(to), to.at <= from.at);
        if part != self.graph.part_of(from) {
            self.pay(&mut cursor, 0, backwards);
            let (cell, value) = (self.resume_cell(), self.constant(to.at.into()));
            self.push(&cursor, Inst::Store { cell, value });
            let function = self.parts.partition_point(|entries| self.graph.part_of(entries[0]) < part);
            self.function.blocks[cursor.block].exit = Exit::Transfer(self.first_part + function);
        } else if self.graph.nodes[&to].count == 1 {
            // Every cycle holds a join, but not every join is jumped to from below: the check belongs to the jump.
            if backwards {
                self.pay(&mut cursor, 0, true);
            }
            self.pending.push((to, cursor));
        } else {
            self.join(cursor, to, backwards);
        }
    }

    fn join(&mut self, mut cursor: Cursor, node: Node, backwards: bool) {
        let (target, debt) = *self.joins.entry(node).or_insert_with(|| {
            let block = self.function.add_block();
            let variables =
                cursor.variables.iter().map(|_| self.function.add_param(block, self.lowering.word)).collect();
            let debt = if self.graph.nodes[&node].from_below { 0 } else { cursor.debt };
            self.pending.push((node, Cursor { block, variables, debt }));
            (block, debt)
        });
        self.pay(&mut cursor, debt, backwards);
        self.function.blocks[cursor.block].exit = Exit::Jump(Edge { target, args: cursor.variables });
    }

    fn branch(&mut self, cursor: Cursor, test: Test) -> [Cursor; 2] {
        let (yes, no) = (self.function.add_block(), self.function.add_block());
        self.function.blocks[cursor.block].exit = Exit::Branch(test, [yes.into(), no.into()]);
        [Cursor { block: yes, ..cursor.clone() }, Cursor { block: no, ..cursor }]
    }

    /// Charges so much that `remaining` is still owed.
    fn pay(&mut self, cursor: &mut Cursor, remaining: i64, checked: bool) {
        if self.lowering.metered {
            self.function.spend(cursor.block, cursor.debt - remaining, checked);
        }
        cursor.debt = remaining;
    }

    /// The place of the variable in `slot`, or else of the one that the pointer in memory names.
    fn place(&mut self, cursor: &Cursor, slot: Option<usize>) -> Place {
        match slot {
            Some(slot) if self.graph.in_memory => Place::Cell(self.constant(slot as i64)),
            Some(slot) => Place::Register(slot),
            None => {
                let cell = self.pointer_cell();
                Place::Cell(self.push(cursor, Inst::Load { cell }))
            }
        }
    }

    fn read(&mut self, cursor: &Cursor, place: Place) -> Value {
        match place {
            Place::Register(slot) => cursor.variables[slot],
            Place::Cell(cell) => self.push(cursor, Inst::Load { cell }),
        }
    }

    fn write(&mut self, cursor: &mut Cursor, place: Place, value: Value) {
        match place {
            Place::Register(slot) => cursor.variables[slot] = value,
            Place::Cell(cell) => _ = self.push(cursor, Inst::Store { cell, value }),
        }
    }

    fn push(&mut self, cursor: &Cursor, inst: Inst) -> Value {
        self.function.append(cursor.block, self.lowering.word, inst)
    }

    fn constant(&mut self, number: i64) -> Value {
        self.function.constant(self.lowering.word, number)
    }
}
