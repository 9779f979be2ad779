//! From CLGP to the IR: a module that prints R0 for a row. Conditions become selects, so there are no branches.

use super::{Condition, Operand, Operation, REGISTERS, Word, live_words};
use crate::ir::{Exit, Function, Inst, Level, Module, Operator, Relation, Test, Type, Value, passes};
use crate::lang::{Lowering, PART};

/// The state is the registers and then the difference that stands for the flags.
const FLAGS: usize = REGISTERS;

pub fn lower(words: &[Word], lowering: Lowering) -> Module {
    lower_in_parts(words, lowering, PART)
}

/// One function however long the program is, which so needs no memory and counts no fuel.
pub fn lower_whole(words: &[Word], level: Level) -> Module {
    lower_in_parts(words, Lowering { word: Type::I32, metered: false, level }, usize::MAX)
}

fn lower_in_parts(words: &[Word], lowering: Lowering, part: usize) -> Module {
    let live = live_words(words);
    let parts: Vec<&[Word]> = if live.is_empty() { vec![&[]] } else { live.chunks(part).collect() };
    let lower_part = |(index, part): (usize, &&[Word])| {
        let mut builder = Builder::default();
        if index == 0 && lowering.metered {
            builder.0.spend(Function::ENTRY, words.len() as i64, true);
        }
        let mut state = std::array::from_fn(|slot| builder.initial(slot, index == 0));
        part.iter().for_each(|&word| builder.word(word, &mut state));
        builder.finish(state, Some(index + 1).filter(|&next| next < parts.len()))
    };
    let functions = parts.iter().enumerate().map(lower_part).collect();
    let cells = if parts.len() > 1 { FLAGS + 1 } else { 0 };
    let mut module = Module { word: Type::I32, cells, reads_rows: true, functions };
    passes::optimize(&mut module, lowering.level);
    module
}

impl Condition {
    /// How the flags' difference must compare with 0. `Always` and `Never` make no comparison.
    pub fn relation(self) -> Option<Relation> {
        use Relation::*;
        [None, Some(Lt), Some(Le), Some(Eq), Some(Ne), Some(Ge), Some(Gt), None][self as usize]
    }
}

/// Writes straight-line code on 32-bit values.
#[derive(Default)]
pub struct Builder(pub Function);

impl Builder {
    pub fn push(&mut self, inst: Inst) -> Value {
        self.0.append(Function::ENTRY, Type::I32, inst)
    }

    pub fn constant(&mut self, number: i64) -> Value {
        self.0.constant(Type::I32, number)
    }

    pub fn operation(&mut self, operation: Operation, a: Value, b: Value) -> Value {
        let operator = match operation {
            Operation::Add => Operator::Add,
            Operation::Cmp | Operation::Sub => Operator::Sub,
            Operation::Mul => Operator::Mul,
            Operation::Div => Operator::Div,
            Operation::Mod => Operator::Rem,
            Operation::And | Operation::Nan => Operator::And,
            Operation::Eor => Operator::Xor,
            Operation::Ior | Operation::Nor => Operator::Or,
            Operation::Lsh => Operator::Shl,
            Operation::Rsh => Operator::Shr,
            Operation::Nop => return a,
        };
        let value = self.push(Inst::Binary(operator, a, b));
        if !matches!(operation, Operation::Nan | Operation::Nor) {
            return value;
        }
        let ones = self.constant(-1);
        self.push(Inst::Binary(Operator::Xor, value, ones))
    }

    fn initial(&mut self, slot: usize, first_part: bool) -> Value {
        match (first_part, slot) {
            (true, FLAGS) => self.constant(Condition::CLEAR.into()),
            (true, _) => self.push(Inst::Input(slot as u8)),
            (false, _) => {
                let cell = self.constant(slot as i64);
                self.push(Inst::Load { cell })
            }
        }
    }

    fn word(&mut self, word: Word, state: &mut [Value; FLAGS + 1]) {
        let operand = match word.operand() {
            Operand::Register(number) => state[usize::from(number)],
            Operand::Immediate(number) => self.constant(number.into()),
        };
        let mut value = self.operation(word.operation(), state[usize::from(word.source())], operand);
        let slot = if word.operation() == Operation::Cmp { FLAGS } else { word.destination().into() };
        if let Some(relation) = word.condition().relation() {
            let test = Test { relation, left: state[FLAGS], right: self.constant(0) };
            value = self.push(Inst::Select(test, value, state[slot]));
        }
        state[slot] = value;
    }

    fn finish(mut self, state: [Value; FLAGS + 1], next_part: Option<usize>) -> Function {
        let Some(next) = next_part else {
            self.push(Inst::Print(state[0]));
            return self.0;
        };
        for (slot, value) in state.into_iter().enumerate() {
            let cell = self.constant(slot as i64);
            self.push(Inst::Store { cell, value });
        }
        self.0.blocks[Function::ENTRY].exit = Exit::Transfer(next);
        self.0
    }
}
