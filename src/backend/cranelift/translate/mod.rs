//! From our IR to Cranelift's.

mod calls;

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, BlockArg, InstBuilder, MemFlagsData, types};
use cranelift_codegen::isa::TargetIsa;
use cranelift_entity::{PrimaryMap, SecondaryMap};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};

use super::abi::{self, Run, TRANSFER, Unit, clif_type};
use crate::ir::{Block, Edge, Ending, Exit, Function, Inst, Operator, Relation, Test, Type, Value};

pub fn translate(unit: Unit, isa: &dyn TargetIsa, out: &mut clif::Function, context: &mut FunctionBuilderContext) {
    let source = unit.function;
    out.signature = unit.signature(isa);
    let mut builder = FunctionBuilder::new(out, context);
    let blocks: PrimaryMap<Block, clif::Block> = source.blocks.keys().map(|_| builder.create_block()).collect();
    let mut values = SecondaryMap::with_capacity(source.values.len());
    for (block, data) in source.blocks.iter() {
        for &param in &data.params {
            values[param] = Some(builder.append_block_param(blocks[block], clif_type(source.ty(param))));
        }
    }
    let entry = blocks[Function::ENTRY];
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let (run, fuel) = (builder.block_params(entry)[0], builder.declare_var(types::I64));
    let (depth, endings) = (None, [None; Ending::ALL.len()]);
    let mut translator = Translator { unit, source, isa, builder, blocks, values, run, fuel, depth, endings };

    translator.restore_fuel();
    translator.enter();
    for block in source.reverse_postorder() {
        if block != Function::ENTRY {
            translator.builder.switch_to_block(translator.blocks[block]);
        }
        source.blocks[block].body.iter().for_each(|&value| translator.inst(value));
        translator.exit(&source.blocks[block].exit);
    }
    translator.finish();
}

struct Translator<'a> {
    unit: Unit<'a>,
    source: &'a Function,
    isa: &'a dyn TargetIsa,
    builder: FunctionBuilder<'a>,
    blocks: PrimaryMap<Block, clif::Block>,
    values: SecondaryMap<Value, Option<clif::Value>>,
    run: clif::Value,
    /// Kept in a register, and written back on the way out.
    fuel: Variable,
    /// In a callable function, the weight of the calls in progress.
    depth: Option<clif::Value>,
    /// The block that ends the run in each way, once it is needed.
    endings: [Option<clif::Block>; Ending::ALL.len()],
}

impl Translator<'_> {
    fn inst(&mut self, value: Value) {
        let ty = clif_type(self.source.ty(value));
        self.values[value] = Some(match self.source.inst(value) {
            Inst::Const(_) | Inst::Param => return,
            Inst::Binary(operator, a, b) => self.binary(operator, a, b),
            Inst::Select(test, a, b) => {
                let (a, b, holds) = (self.value(a), self.value(b), self.test(test));
                self.builder.ins().select(holds, a, b)
            }
            Inst::Input(column) => self.input(ty, column),
            Inst::Argument(index) => self.argument(index),
            Inst::Lookup { table, index } => self.lookup(ty, table as usize, index),
            Inst::Call(callee, args) => self.call(callee, &args),
            Inst::Load { cell } => {
                let (base, offset) = self.address(cell);
                self.builder.ins().load(ty, MemFlagsData::trusted(), base, offset)
            }
            Inst::Store { cell, value } => {
                let (value, (base, offset)) = (self.value(value), self.address(cell));
                self.builder.ins().store(MemFlagsData::trusted(), value, base, offset);
                return;
            }
            Inst::Print(value) => return self.print(value),
            Inst::Spend { amount, checked } => return self.spend(amount, checked),
        });
    }

    fn binary(&mut self, operator: Operator, left: Value, right: Value) -> clif::Value {
        let (a, b) = (self.value(left), self.value(right));
        let may_trap = self.source.as_constant(right).is_none_or(|divisor| divisor == 0 || divisor == -1);
        match operator {
            Operator::Div | Operator::Rem if may_trap => self.guarded_division(operator, self.source.ty(left), a, b),
            Operator::Div => self.builder.ins().sdiv(a, b),
            Operator::Rem => self.builder.ins().srem(a, b),
            Operator::Add => self.builder.ins().iadd(a, b),
            Operator::Sub => self.builder.ins().isub(a, b),
            Operator::Mul => self.builder.ins().imul(a, b),
            Operator::And => self.builder.ins().band(a, b),
            Operator::Or => self.builder.ins().bor(a, b),
            Operator::Xor => self.builder.ins().bxor(a, b),
            Operator::Shl => self.builder.ins().ishl(a, b),
            Operator::Shr => self.builder.ins().ushr(a, b),
        }
    }

    /// The machine traps on a divisor of 0 and on MIN / -1, so 1 stands in for both 0 and -1. That gives the right
    /// remainder, 0, as it is. The right quotient, 0 or -a, is a * b.
    fn guarded_division(&mut self, operator: Operator, ty: Type, a: clif::Value, b: clif::Value) -> clif::Value {
        let one = self.constant(ty, 1);
        let shifted = self.builder.ins().iadd(b, one);
        let special = self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, shifted, one);
        let divisor = self.builder.ins().select(special, one, b);
        if operator == Operator::Rem {
            return self.builder.ins().srem(a, divisor);
        }
        let (product, quotient) = (self.builder.ins().imul(a, b), self.builder.ins().sdiv(a, divisor));
        self.builder.ins().select(special, product, quotient)
    }

    /// Past the end of the row, the load is from the `Run` and its value is dropped.
    fn input(&mut self, ty: clif::Type, column: u8) -> clif::Value {
        let (row, columns) = (self.field(offset_of!(Run, row)), self.field(offset_of!(Run, columns)));
        let (column, zero) = (self.constant(Type::I64, column.into()), self.builder.ins().iconst(ty, 0));
        let exists = self.builder.ins().icmp(IntCC::UnsignedLessThan, column, columns);
        let address = self.element(row, column, 8);
        let address = self.builder.ins().select(exists, address, self.run);
        let loaded = self.builder.ins().load(ty, MemFlagsData::trusted(), address, 0);
        self.builder.ins().select(exists, loaded, zero)
    }

    /// This may run inside totc, so it does not take the frontend's word for the index.
    fn lookup(&mut self, ty: clif::Type, number: usize, index: Value) -> clif::Value {
        let table = &self.source.tables[number];
        let (length, mut at) = (table.entries.len() as i64, self.widened(index));
        if !self.source.is_below(index, length) {
            let last = self.constant(Type::I64, length - 1);
            at = self.builder.ins().umin(at, last);
        }
        let (tables, offset) = (self.field(offset_of!(Run, tables)), self.unit.table_offset(number) as i32);
        let address = self.element(tables, at, table.element.bits() / 8);
        let stored = clif::Type::int(table.element.bits() as u16).expect("an element is an integer");
        let entry = self.builder.ins().load(stored, MemFlagsData::trusted(), address, offset);
        match table.element.is_signed() {
            _ if stored == ty => entry,
            true => self.builder.ins().sextend(ty, entry),
            false => self.builder.ins().uextend(ty, entry),
        }
    }

    fn print(&mut self, value: Value) {
        let wide = self.widened(value);
        let (callee, sink) = (self.field(offset_of!(Run, print)), self.field(offset_of!(Run, sink)));
        let signature = self.builder.import_signature(abi::returning_status(self.isa, 2));
        // Written back here and read again after, so that the way out through `Output` needs no value.
        self.save_fuel();
        let call = self.builder.ins().call_indirect(signature, callee, &[sink, wide]);
        let go_on = self.builder.inst_results(call)[0];
        self.end_unless(go_on, Ending::Output);
        self.restore_fuel();
    }

    fn spend(&mut self, amount: Value, checked: bool) {
        let (before, amount) = (self.builder.use_var(self.fuel), self.value(amount));
        let after = self.builder.ins().isub(before, amount);
        self.builder.def_var(self.fuel, after);
        if checked {
            let zero = self.constant(Type::I64, 0);
            let covered = self.builder.ins().icmp(IntCC::SignedGreaterThanOrEqual, after, zero);
            self.end_unless(covered, Ending::Fuel);
        }
    }

    fn end_unless(&mut self, condition: clif::Value, ending: Ending) {
        let ending = *self.endings[ending as usize].get_or_insert_with(|| self.builder.create_block());
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, next, &[], ending, &[]);
        self.builder.seal_block(next);
        self.builder.switch_to_block(next);
    }

    fn exit(&mut self, exit: &Exit) {
        match exit {
            Exit::Jump(edge) => {
                let args = self.args(edge);
                self.builder.ins().jump(self.blocks[edge.target], &args);
            }
            Exit::Branch(test, [yes, no]) => {
                let (yes_args, no_args, holds) = (self.args(yes), self.args(no), self.test(*test));
                self.builder.ins().brif(holds, self.blocks[yes.target], &yes_args, self.blocks[no.target], &no_args);
            }
            Exit::Halt => self.save_and_leave(Ending::Halt as u32, None),
            Exit::Fail(fault) => self.save_and_leave(*fault as u32, None),
            Exit::Transfer(index) => self.save_and_leave(TRANSFER + *index as u32, None),
            Exit::Return(result) => self.save_and_leave(abi::RETURNED, Some(*result)),
        }
    }

    fn finish(mut self) {
        for (block, ending) in self.endings.into_iter().zip(Ending::ALL) {
            let Some(block) = block else { continue };
            self.builder.set_cold_block(block);
            self.builder.switch_to_block(block);
            if ending.fault().is_some() {
                self.save_fuel();
            }
            let status = self.constant(Type::I32, ending as i64);
            self.leave(status, None);
        }
        self.builder.seal_all_blocks();
        self.builder.finalize(self.isa.frontend_config());
    }

    fn save_and_leave(&mut self, status: u32, result: Option<Value>) {
        self.save_fuel();
        let status = self.constant(Type::I32, status.into());
        self.leave(status, result);
    }

    fn leave(&mut self, status: clif::Value, result: Option<Value>) {
        let mut returned = vec![status];
        if self.source.arity.is_some() {
            returned.push(match result {
                Some(result) => self.value(result),
                None => self.constant(self.unit.word, 0),
            });
        }
        self.builder.ins().return_(&returned);
    }

    fn save_fuel(&mut self) {
        let fuel = self.builder.use_var(self.fuel);
        self.builder.ins().store(MemFlagsData::trusted(), fuel, self.run, offset_of!(Run, fuel) as i32);
    }

    fn restore_fuel(&mut self) {
        let fuel = self.field(offset_of!(Run, fuel));
        self.builder.def_var(self.fuel, fuel);
    }

    fn field(&mut self, offset: usize) -> clif::Value {
        self.builder.ins().load(types::I64, MemFlagsData::trusted(), self.run, offset as i32)
    }

    fn address(&mut self, cell: Value) -> (clif::Value, i32) {
        let base = self.field(offset_of!(Run, cells));
        if let Some(index) = self.source.as_constant(cell) {
            return (base, 8 * index as i32);
        }
        let index = self.widened(cell);
        (self.element(base, index, 8), 0)
    }

    /// The address of an element. Its size is a power of two.
    fn element(&mut self, base: clif::Value, index: clif::Value, bytes: u32) -> clif::Value {
        let shift = self.constant(Type::I64, bytes.ilog2().into());
        let offset = self.builder.ins().ishl(index, shift);
        self.builder.ins().iadd(base, offset)
    }

    fn test(&mut self, test: Test) -> clif::Value {
        let code = match test.relation {
            Relation::Eq => IntCC::Equal,
            Relation::Ne => IntCC::NotEqual,
            Relation::Lt => IntCC::SignedLessThan,
            Relation::Le => IntCC::SignedLessThanOrEqual,
            Relation::Gt => IntCC::SignedGreaterThan,
            Relation::Ge => IntCC::SignedGreaterThanOrEqual,
        };
        let (left, right) = (self.value(test.left), self.value(test.right));
        self.builder.ins().icmp(code, left, right)
    }

    fn args(&mut self, edge: &Edge) -> Vec<BlockArg> {
        edge.args.iter().map(|&arg| self.value(arg).into()).collect()
    }

    fn widened(&mut self, value: Value) -> clif::Value {
        let narrow = self.value(value);
        if self.source.ty(value) == Type::I64 { narrow } else { self.builder.ins().sextend(types::I64, narrow) }
    }

    fn value(&mut self, value: Value) -> clif::Value {
        match self.source.as_constant(value) {
            Some(number) => self.constant(self.source.ty(value), number),
            None => self.values[value].expect("a definition dominates its uses"),
        }
    }

    /// Cranelift wants the bits above a narrow constant clear.
    fn constant(&mut self, ty: Type, number: i64) -> clif::Value {
        self.builder.ins().iconst(clif_type(ty), if ty == Type::I32 { i64::from(number as u32) } else { number })
    }
}
