//! The statements of each block. A value that is used once, nearby, becomes part of the expression that uses it.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::tree::Counter;
use super::{Cond, Expr, Stmt};
use crate::backend::variables::{Var, Variables};
use crate::ir::{Block, Exit, Function, Inst, Test, Value};

/// A deeper expression is harder to read than a named part of it.
const DEEPEST: u32 = 5;

pub fn of_blocks(function: &Function, variables: &Variables) -> Pieces {
    let mut writer = Writer { function, variables, uses: function.use_counts(), inlined: SecondaryMap::new() };
    let mut pieces = Pieces::new();
    for block in function.blocks.keys() {
        writer.choose_inlined(block);
        pieces[block] = writer.piece(block);
    }
    pieces
}

struct Writer<'a> {
    function: &'a Function,
    variables: &'a Variables,
    uses: SecondaryMap<Value, u32>,
    inlined: SecondaryMap<Value, bool>,
}

impl Writer<'_> {
    /// A value may wait for the statement that uses it if nothing that it reads is written before then.
    fn choose_inlined(&mut self, block: Block) {
        let data = &self.function.blocks[block];
        // For each value, the index of the statement that wants it, and how deep in that statement.
        let mut wanted: FxHashMap<Value, (usize, u32)> =
            data.exit.operands().map(|v| (v, (data.body.len(), 0))).collect();
        // The index of the next write to each variable, or for `None` to any cell.
        let mut next_write = FxHashMap::<Option<Var>, usize>::default();
        for (index, &value) in data.body.iter().enumerate().rev() {
            let inst = self.function.inst(value);
            let memory = matches!(inst, Inst::Load { .. }).then_some(None);
            let mut read = inst.operands().map(|operand| Some(self.variables.of(operand))).chain(memory);
            let user = wanted.get(&value).copied().filter(|&(at, depth)| {
                let unchanged = read.all(|place| next_write.get(&place).is_none_or(|&write| write >= at));
                unchanged
                    && !inst.has_effect()
                    && depth < DEEPEST
                    && self.uses[value] == 1
                    && self.variables.is_alone(value)
            });
            let place = user.map_or((index, 0), |(at, depth)| (at, depth + 1));
            wanted.extend(inst.operands().map(|operand| (operand, place)));
            self.inlined[value] = user.is_some() || matches!(inst, Inst::Input(_) | Inst::Argument(_));
            next_write.insert(Some(self.variables.of(value)), index);
            next_write.extend(inst.may_write_cells().then_some((None, index)));
        }
        // An input that shares a variable has to be put there.
        let shared = data.body.iter().filter(|&&value| !self.variables.is_alone(value));
        shared.for_each(|&value| self.inlined[value] = false);
    }

    fn piece(&self, block: Block) -> Piece {
        let data = &self.function.blocks[block];
        let statement = |&value: &Value| match self.function.inst(value) {
            Inst::Store { cell, value } => Stmt::Store { cell: self.operand(cell), value: self.operand(value) },
            Inst::Print(value) => Stmt::Print(self.operand(value)),
            Inst::Spend { amount, checked } => Stmt::Spend { amount: self.operand(amount), checked },
            Inst::Call(callee, args) => Stmt::Call {
                result: (self.uses[value] > 0).then(|| self.variables.of(value)),
                callee,
                args: args.iter().map(|&arg| self.operand(arg)).collect(),
            },
            _ => Stmt::Assign(vec![(self.variables.of(value), self.computed(value))]),
        };
        let mut piece = Piece::default();
        let marker = |line: u32| (line != 0).then_some(Stmt::Line(line));
        for value in data.body.iter().filter(|&&value| !self.inlined[value]) {
            piece.code.extend(marker(self.function.lines[*value]).into_iter().chain([statement(value)]));
        }
        piece.code.extend(marker(data.line));
        match &data.exit {
            Exit::Branch(test, _) => piece.cond = Some(self.cond(*test)),
            Exit::Jump(edge) => {
                let pairs = self.function.blocks[edge.target].params.iter().zip(&edge.args);
                let copies = pairs.map(|(&param, &arg)| (self.variables.of(param), self.operand(arg)));
                one_by_one(copies.filter(|(var, value)| *value != Expr::Var(*var)).collect(), &mut piece.code);
            }
            Exit::Return(result) => piece.code.push(Stmt::Return(self.operand(*result))),
            Exit::Halt | Exit::Transfer(_) | Exit::Fail(_) => {}
        }
        piece
    }

    fn operand(&self, value: Value) -> Expr {
        match self.inlined[value] || self.function.as_constant(value).is_some() {
            true => self.computed(value),
            false => Expr::Var(self.variables.of(value)),
        }
    }

    fn computed(&self, value: Value) -> Expr {
        match self.function.inst(value) {
            Inst::Const(number) => Expr::Number(number),
            Inst::Input(column) => Expr::Input(column),
            Inst::Argument(index) => Expr::Argument(index),
            Inst::Lookup { table, index } => Expr::Lookup(table, self.operand(index).into()),
            Inst::Load { cell } => Expr::Cell(self.operand(cell).into()),
            Inst::Binary(operator, a, b) => Expr::binary(operator, self.operand(a), self.operand(b)),
            Inst::Select(test, a, b) => {
                Expr::Select(self.cond(test).into(), self.operand(a).into(), self.operand(b).into())
            }
            other => unreachable!("{other:?} computes nothing"),
        }
    }

    fn cond(&self, test: Test) -> Cond {
        Cond::Compare(test.relation, self.operand(test.left), self.operand(test.right))
    }
}

/// Splits off every assignment whose variable none of the remaining ones reads.
fn one_by_one(mut pairs: Vec<(Var, Expr)>, code: &mut Vec<Stmt>) {
    let others = |(var, value): &(Var, Expr)| value.vars().into_iter().filter(|read| read != var).collect::<Vec<_>>();
    let mut readers = FxHashMap::<Var, usize>::default();
    pairs.iter().flat_map(others).for_each(|read| *readers.entry(read).or_default() += 1);
    while !pairs.is_empty() {
        let free: Vec<_> = pairs.extract_if(.., |(var, _)| readers.get(var).is_none_or(|&count| count == 0)).collect();
        if free.is_empty() {
            return code.push(Stmt::Assign(pairs));
        }
        free.iter().flat_map(others).for_each(|read| *readers.entry(read).or_default() -= 1);
        code.extend(free.into_iter().map(|pair| Stmt::Assign(vec![pair])));
    }
}

/// What a block does, once its values are in variables. Where it leads is still the function's to say.
#[derive(Clone, Default)]
pub struct Piece {
    pub code: Vec<Stmt>,
    pub cond: Option<Cond>,
    pub counter: Option<Counter>,
}

pub type Pieces = SecondaryMap<Block, Piece>;
