//! From our IR to Cranelift's.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, AbiParam, BlockArg, InstBuilder, MemFlagsData, Signature, types};
use cranelift_codegen::isa::TargetIsa;
use cranelift_entity::{PrimaryMap, SecondaryMap};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};

use super::{FUEL, HALT, OUTPUT, Run, TRANSFER};
use crate::ir::{Block, Edge, Exit, Function, Inst, Operator, Relation, Test, Type, Value};

/// `fn(*mut Run) -> u32`
pub fn signature(isa: &dyn TargetIsa) -> Signature {
    returning_status(isa, &[isa.pointer_type()])
}

fn returning_status(isa: &dyn TargetIsa, params: &[clif::Type]) -> Signature {
    let mut signature = Signature::new(isa.default_call_conv());
    signature.params.extend(params.iter().copied().map(AbiParam::new));
    signature.returns.push(AbiParam::new(types::I32));
    signature
}

fn clif_type(ty: Type) -> clif::Type {
    match ty {
        Type::I32 => types::I32,
        Type::I64 => types::I64,
    }
}

pub fn translate(
    source: &Function,
    isa: &dyn TargetIsa,
    out: &mut clif::Function,
    context: &mut FunctionBuilderContext,
) {
    out.signature = signature(isa);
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
    let print = builder.import_signature(returning_status(isa, &[isa.pointer_type(), types::I64]));
    let (pointer, endings) = (isa.pointer_type(), [None; 2]);
    let mut translator = Translator { source, builder, blocks, values, pointer, run, fuel, print, endings };

    let budget = translator.field(types::I64, offset_of!(Run, fuel));
    translator.builder.def_var(fuel, budget);
    for block in source.reverse_postorder() {
        if block != Function::ENTRY {
            translator.builder.switch_to_block(translator.blocks[block]);
        }
        source.blocks[block].body.iter().for_each(|&value| translator.inst(value));
        translator.exit(&source.blocks[block].exit);
    }
    translator.finish(isa);
}

struct Translator<'a> {
    source: &'a Function,
    builder: FunctionBuilder<'a>,
    blocks: PrimaryMap<Block, clif::Block>,
    values: SecondaryMap<Value, Option<clif::Value>>,
    pointer: clif::Type,
    run: clif::Value,
    /// Kept in a register, and written back on the way out.
    fuel: Variable,
    print: clif::SigRef,
    /// The blocks that end a run with `OUTPUT` and with `FUEL`, once they are needed.
    endings: [Option<clif::Block>; 2],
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
            Inst::Input(column) => {
                let row = self.field(self.pointer, offset_of!(Run, row));
                self.builder.ins().load(ty, MemFlagsData::trusted(), row, 4 * i32::from(column))
            }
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

    fn print(&mut self, value: Value) {
        let wide = self.widened(value);
        let callee = self.field(self.pointer, offset_of!(Run, print));
        let sink = self.field(self.pointer, offset_of!(Run, sink));
        // Written back here and read again after, so that the way out through `OUTPUT` needs no value.
        self.save_fuel();
        let call = self.builder.ins().call_indirect(self.print, callee, &[sink, wide]);
        let go_on = self.builder.inst_results(call)[0];
        self.end_unless(go_on, OUTPUT);
        let fuel = self.field(types::I64, offset_of!(Run, fuel));
        self.builder.def_var(self.fuel, fuel);
    }

    fn spend(&mut self, amount: Value, checked: bool) {
        let (before, amount) = (self.builder.use_var(self.fuel), self.value(amount));
        let after = self.builder.ins().isub(before, amount);
        self.builder.def_var(self.fuel, after);
        if checked {
            let zero = self.constant(Type::I64, 0);
            let covered = self.builder.ins().icmp(IntCC::SignedGreaterThanOrEqual, after, zero);
            self.end_unless(covered, FUEL);
        }
    }

    fn end_unless(&mut self, condition: clif::Value, status: u32) {
        let ending = *self.endings[(status - OUTPUT) as usize].get_or_insert_with(|| self.builder.create_block());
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
            Exit::Halt | Exit::Transfer(_) => {
                self.save_fuel();
                self.leave(if let Exit::Transfer(index) = exit { TRANSFER + *index as u32 } else { HALT });
            }
        }
    }

    fn finish(mut self, isa: &dyn TargetIsa) {
        for (ending, status) in self.endings.into_iter().zip([OUTPUT, FUEL]) {
            if let Some(block) = ending {
                self.builder.set_cold_block(block);
                self.builder.switch_to_block(block);
                self.leave(status);
            }
        }
        self.builder.seal_all_blocks();
        self.builder.finalize(isa.frontend_config());
    }

    fn leave(&mut self, status: u32) {
        let status = self.constant(Type::I32, status.into());
        self.builder.ins().return_(&[status]);
    }

    fn save_fuel(&mut self) {
        let fuel = self.builder.use_var(self.fuel);
        self.builder.ins().store(MemFlagsData::trusted(), fuel, self.run, offset_of!(Run, fuel) as i32);
    }

    fn field(&mut self, ty: clif::Type, offset: usize) -> clif::Value {
        self.builder.ins().load(ty, MemFlagsData::trusted(), self.run, offset as i32)
    }

    fn address(&mut self, cell: Value) -> (clif::Value, i32) {
        let base = self.field(self.pointer, offset_of!(Run, cells));
        if let Some(index) = self.source.as_constant(cell) {
            return (base, 8 * index as i32);
        }
        let (index, three) = (self.widened(cell), self.constant(Type::I64, 3));
        let offset = self.builder.ins().ishl(index, three);
        (self.builder.ins().iadd(base, offset), 0)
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
