//! Modules, functions, blocks and instructions, and the calls that build them.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::{Operator, Relation, Type};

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
    /// One column of the row.
    Input(u8),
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
        matches!(self, Self::Store { .. } | Self::Print(_) | Self::Spend { .. })
    }

    pub fn map_operands(mut self, mut change: impl FnMut(Value) -> Value) -> Self {
        let mut visit = |values: &mut [&mut Value]| values.iter_mut().for_each(|value| **value = change(**value));
        match &mut self {
            Self::Const(_) | Self::Param | Self::Input(_) => {}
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
}

impl Exit {
    pub fn edges(&self) -> &[Edge] {
        match self {
            Self::Jump(edge) => std::slice::from_ref(edge),
            Self::Branch(_, edges) => edges,
            Self::Halt | Self::Transfer(_) => &[],
        }
    }

    pub fn edges_mut(&mut self) -> &mut [Edge] {
        match self {
            Self::Jump(edge) => std::slice::from_mut(edge),
            Self::Branch(_, edges) => edges,
            Self::Halt | Self::Transfer(_) => &mut [],
        }
    }

    /// The values that its test reads.
    pub fn tested(&self) -> impl Iterator<Item = Value> {
        let test = if let Self::Branch(test, _) = self { Some([test.left, test.right]) } else { None };
        test.into_iter().flatten()
    }

    pub fn operands(&self) -> impl Iterator<Item = Value> {
        self.tested().chain(self.edges().iter().flat_map(|edge| edge.args.iter().copied()))
    }

    pub fn map_operands(&mut self, mut change: impl FnMut(Value) -> Value) {
        if let Self::Branch(test, _) = self {
            (test.left, test.right) = (change(test.left), change(test.right));
        }
        self.edges_mut().iter_mut().flat_map(|edge| &mut edge.args).for_each(|arg| *arg = change(*arg));
    }
}

#[derive(Clone, Debug, Default)]
pub struct BlockData {
    pub params: Vec<Value>,
    pub body: Vec<Value>,
    pub exit: Exit,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub blocks: PrimaryMap<Block, BlockData>,
    /// Passes leave behind entries that no block holds any more.
    pub values: PrimaryMap<Value, (Inst, Type)>,
    constants: FxHashMap<(i64, Type), Value>,
}

impl Default for Function {
    /// A function that halts at once.
    fn default() -> Self {
        let blocks = PrimaryMap::from_iter([BlockData::default()]);
        Self { blocks, values: PrimaryMap::new(), constants: FxHashMap::default() }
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

    pub fn append(&mut self, block: Block, ty: Type, inst: Inst) -> Value {
        let value = self.values.push((inst, ty));
        self.blocks[block].body.push(value);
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
