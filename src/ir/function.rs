//! Modules, functions, blocks and instructions, and the calls that build them.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::{Ending, Intrinsic, Operator, Relation, Table, Type};

/// An instruction, and its result if it has one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Value(u32);
entity_impl!(Value, "v");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Block(u32);
entity_impl!(Block, "b");

/// One program. A run starts in the first function.
///
/// A long program is cut into many functions of bounded size. That is what keeps compile time linear, in our passes
/// and in Cranelift and C compilers alike.
#[derive(Clone, Debug)]
pub struct Module {
    /// The type of every value but amounts of fuel.
    pub word: Type,
    /// How many words of memory it has. They start at 0, and the functions share them.
    pub cells: usize,
    /// Whether it runs once for each row of input.
    pub reads_rows: bool,
    pub functions: Vec<Function>,
}

impl Module {
    /// The most inputs in a row.
    pub const ROW: usize = 16;
    /// The greatest sum of the [weights](Function::weight) of the calls in progress.
    pub const DEPTH: u32 = 10_000;

    /// A module with no cells, which reads no rows.
    pub fn new(word: Type, functions: Vec<Function>) -> Self {
        Self { word, cells: 0, reads_rows: false, functions }
    }

    /// Whether any instruction is `wanted`.
    pub fn has(&self, wanted: impl Fn(Inst) -> bool) -> bool {
        self.functions.iter().flat_map(Function::insts).any(wanted)
    }

    pub fn uses_arrays(&self) -> bool {
        self.has(|inst| matches!(inst, Inst::Call(Callee::Intrinsic(intrinsic), _) if intrinsic.uses_arrays()))
    }

    pub fn has_callables(&self) -> bool {
        self.functions.iter().any(|function| function.arity.is_some())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Callee {
    Intrinsic(Intrinsic),
    /// Its place in the module.
    Function(u32),
}

/// The arguments of a call. They are held in place, so that an instruction stays small and `Copy`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Args {
    values: [Value; Self::MOST],
    count: u8,
}

impl Args {
    pub const MOST: usize = 4;

    pub fn new(values: &[Value]) -> Self {
        let mut args = Self { values: [Value(0); Self::MOST], count: values.len() as u8 };
        args.values[..values.len()].copy_from_slice(values);
        args
    }
}

impl std::ops::Deref for Args {
    type Target = [Value];

    fn deref(&self) -> &[Value] {
        &self.values[..self.count.into()]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Test {
    pub relation: Relation,
    pub left: Value,
    pub right: Value,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Inst {
    /// It belongs to no block, and may be used anywhere.
    Const(i64),
    Param,
    Binary(Operator, Value, Value),
    /// The first value if the test holds, else the second.
    Select(Test, Value, Value),
    /// One column of the row, or 0 if the row is shorter.
    Input(u8),
    /// One of the arguments that the function was called with.
    Argument(u8),
    /// An entry of one of the function's tables. The frontend vouches for the index, by a mask, an
    /// [`Intrinsic::Bound`] or what it knows, and C does not check it.
    Lookup {
        table: u32,
        index: Value,
    },
    /// It may end the run, so it stays in its place even if its result is not used.
    Call(Callee, Args),
    /// Here too the frontend vouches for a computed cell.
    Load {
        cell: Value,
    },
    Store {
        cell: Value,
        value: Value,
    },
    /// Ends the run with `output` if no more is wanted.
    Print(Value),
    /// Takes `amount`, which may be negative, from the fuel. If `checked`, an overdraft ends the run with `fuel`.
    Spend {
        amount: Value,
        checked: bool,
    },
}

impl Inst {
    pub fn has_effect(self) -> bool {
        matches!(self, Self::Call(..) | Self::Store { .. } | Self::Print(_) | Self::Spend { .. })
    }

    pub fn has_result(self) -> bool {
        match self {
            Self::Call(Callee::Intrinsic(intrinsic), _) => intrinsic.has_result(),
            Self::Call(Callee::Function(_), _) => true,
            _ => !self.has_effect(),
        }
    }

    pub fn may_write_cells(self) -> bool {
        matches!(self, Self::Store { .. } | Self::Call(Callee::Function(_), _))
    }

    pub fn map_operands(mut self, mut change: impl FnMut(Value) -> Value) -> Self {
        let mut visit = |values: &mut [&mut Value]| values.iter_mut().for_each(|value| **value = change(**value));
        match &mut self {
            Self::Const(_) | Self::Param | Self::Input(_) | Self::Argument(_) => {}
            Self::Call(_, args) => args.values[..args.count.into()].iter_mut().for_each(|arg| visit(&mut [arg])),
            Self::Lookup { index, .. } => visit(&mut [index]),
            Self::Binary(_, a, b) | Self::Store { cell: a, value: b } => visit(&mut [a, b]),
            Self::Select(test, a, b) => visit(&mut [&mut test.left, &mut test.right, a, b]),
            Self::Load { cell: a } | Self::Print(a) | Self::Spend { amount: a, .. } => visit(&mut [a]),
        }
        self
    }

    pub fn operands(self) -> impl Iterator<Item = Value> {
        let (mut found, mut count) = ([Value(0); 4], 0);
        self.map_operands(|value| {
            found[count] = value;
            count += 1;
            value
        });
        found.into_iter().take(count)
    }
}

/// A way to a block, with a value for each of its parameters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edge {
    pub target: Block,
    pub args: Vec<Value>,
}

impl From<Block> for Edge {
    fn from(target: Block) -> Self {
        Self { target, args: Vec::new() }
    }
}

/// How a block ends.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Exit {
    #[default]
    Halt,
    Jump(Edge),
    /// The first edge if the test holds, else the second.
    Branch(Test, [Edge; 2]),
    /// Goes on at the start of another function of the module.
    Transfer(usize),
    Return(Value),
    /// Ends the run with this fault.
    Fail(Ending),
}

impl Exit {
    pub fn edges(&self) -> &[Edge] {
        match self {
            Self::Jump(edge) => std::slice::from_ref(edge),
            Self::Branch(_, edges) => edges,
            _ => &[],
        }
    }

    pub fn edges_mut(&mut self) -> &mut [Edge] {
        match self {
            Self::Jump(edge) => std::slice::from_mut(edge),
            Self::Branch(_, edges) => edges,
            _ => &mut [],
        }
    }

    /// The values that its test reads.
    pub fn tested(&self) -> impl Iterator<Item = Value> {
        let test = if let Self::Branch(test, _) = self { Some([test.left, test.right]) } else { None };
        test.into_iter().flatten()
    }

    /// The values that it reads, apart from those that it passes along its edges.
    pub fn consumed(&self) -> impl Iterator<Item = Value> {
        self.tested().chain(if let Self::Return(result) = self { Some(*result) } else { None })
    }

    pub fn operands(&self) -> impl Iterator<Item = Value> {
        self.consumed().chain(self.edges().iter().flat_map(|edge| edge.args.iter().copied()))
    }

    pub fn map_operands(&mut self, mut change: impl FnMut(Value) -> Value) {
        match self {
            Self::Branch(test, _) => (test.left, test.right) = (change(test.left), change(test.right)),
            Self::Return(result) => *result = change(*result),
            _ => {}
        }
        self.edges_mut().iter_mut().flat_map(|edge| &mut edge.args).for_each(|arg| *arg = change(*arg));
    }
}

#[derive(Clone, Debug, Default)]
pub struct BlockData {
    pub params: Vec<Value>,
    pub body: Vec<Value>,
    pub exit: Exit,
    /// The source line of the exit, or 0.
    pub line: u32,
}

#[derive(Clone, Debug)]
pub struct Function {
    /// How many arguments it takes, if it is called and returns. The others are parts of the main program, which are
    /// entered at the start or by a transfer, and which alone may halt.
    pub arity: Option<u8>,
    pub tables: Vec<Table>,
    pub blocks: PrimaryMap<Block, BlockData>,
    /// Passes leave behind entries that no block holds any more.
    pub values: PrimaryMap<Value, (Inst, Type)>,
    /// The source line of each instruction, or 0. Only a build for debugging has any.
    pub lines: SecondaryMap<Value, u32>,
    constants: FxHashMap<(i64, Type), Value>,
}

impl Default for Function {
    /// A function that halts at once.
    fn default() -> Self {
        let blocks = PrimaryMap::from_iter([BlockData::default()]);
        let (tables, values, lines, constants) = Default::default();
        Self { arity: None, tables, blocks, values, lines, constants }
    }
}

impl Function {
    /// It has no parameters, and no edge leads to it.
    pub const ENTRY: Block = Block(0);

    /// A new block that halts.
    pub fn add_block(&mut self) -> Block {
        self.blocks.push(BlockData::default())
    }

    pub fn add_param(&mut self, block: Block, ty: Type) -> Value {
        let param = self.values.push((Inst::Param, ty));
        self.blocks[block].params.push(param);
        param
    }

    /// The instruction takes the line that the block has come to.
    pub fn append(&mut self, block: Block, ty: Type, inst: Inst) -> Value {
        let value = self.values.push((inst, ty));
        self.blocks[block].body.push(value);
        if self.blocks[block].line != 0 {
            self.lines[value] = self.blocks[block].line;
        }
        value
    }

    /// Appends a [`Inst::Spend`] of a fixed amount, unless it would do nothing.
    pub fn spend(&mut self, block: Block, amount: i64, checked: bool) {
        if amount != 0 || checked {
            let amount = self.constant(Type::I64, amount);
            self.append(block, Type::I64, Inst::Spend { amount, checked });
        }
    }

    /// Equal constants are one value.
    pub fn constant(&mut self, ty: Type, number: i64) -> Value {
        let number = ty.wrap(number);
        *self.constants.entry((number, ty)).or_insert_with(|| self.values.push((Inst::Const(number), ty)))
    }

    /// The number by which an [`Inst::Lookup`] knows `table`. Equal tables are one.
    pub fn table(&mut self, table: &Table) -> u32 {
        let known = self.tables.iter().position(|known| known == table);
        known.unwrap_or_else(|| {
            self.tables.push(table.clone());
            self.tables.len() - 1
        }) as u32
    }

    /// The instructions of all its blocks.
    pub fn insts(&self) -> impl Iterator<Item = Inst> {
        self.blocks.values().flat_map(|block| &block.body).map(|&value| self.inst(value))
    }

    /// What a call of it counts towards [`Module::DEPTH`]. A unit is a frame of about 512 bytes even if every value is
    /// spilled, so the deepest recursion fits the 8 MiB of a main thread.
    pub fn weight(&self) -> u32 {
        1 + self.blocks.values().map(|block| block.params.len() + block.body.len()).sum::<usize>() as u32 / 48
    }

    /// Whether the instruction of `value` shows it to be from 0 to below `length`.
    pub fn is_below(&self, value: Value, length: i64) -> bool {
        let fits = |most: i64| (0..length).contains(&most);
        let is_small = |value| self.as_constant(value).is_some_and(fits);
        match self.inst(value) {
            Inst::Const(number) => fits(number),
            Inst::Select(_, a, b) => is_small(a) && is_small(b),
            Inst::Binary(Operator::And, a, b) => is_small(a) || is_small(b),
            Inst::Binary(Operator::Shr, _, count) => {
                self.as_constant(count).is_some_and(|count| fits(Operator::Shr.apply(self.ty(value), -1, count)))
            }
            Inst::Call(Callee::Intrinsic(Intrinsic::Bound), args) => {
                self.as_constant(args[1]).is_some_and(|bound| bound <= length)
            }
            _ => false,
        }
    }

    pub fn inst(&self, value: Value) -> Inst {
        self.values[value].0
    }

    pub fn ty(&self, value: Value) -> Type {
        self.values[value].1
    }

    pub fn as_constant(&self, value: Value) -> Option<i64> {
        if let Inst::Const(number) = self.inst(value) { Some(number) } else { None }
    }

    /// How often each value is read.
    pub fn use_counts(&self) -> SecondaryMap<Value, u32> {
        let mut counts = SecondaryMap::with_capacity(self.values.len());
        for block in self.blocks.values() {
            let operands = block.body.iter().flat_map(|&value| self.inst(value).operands());
            operands.chain(block.exit.operands()).for_each(|operand| counts[operand] += 1);
        }
        counts
    }

    /// How many edges lead to each block.
    pub fn arrival_counts(&self) -> SecondaryMap<Block, u32> {
        let mut counts = SecondaryMap::with_capacity(self.blocks.len());
        self.blocks.values().flat_map(|block| block.exit.edges()).for_each(|edge| counts[edge.target] += 1);
        counts
    }

    /// Gives every edge of a branch that carries arguments a block of its own, so that only jumps carry any.
    pub fn split_edges(&mut self) {
        for block in self.blocks.keys() {
            let mut exit = std::mem::take(&mut self.blocks[block].exit);
            if let Exit::Branch(_, edges) = &mut exit {
                for edge in edges.iter_mut().filter(|edge| !edge.args.is_empty()) {
                    let between = self.add_block();
                    self.blocks[between].exit = Exit::Jump(std::mem::replace(edge, between.into()));
                }
            }
            self.blocks[block].exit = exit;
        }
    }
}
