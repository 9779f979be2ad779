//! Calls and intrinsics.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, Signature, types};

use super::Translator;
use crate::backend::cranelift::abi::{self, Run, View};
use crate::ir::{Arrays, Callee, Ending, Function, Intrinsic, Module, Type, Value};

impl Translator<'_> {
    /// In a callable function, adds its weight to the depth that it was called at.
    pub(super) fn enter(&mut self) {
        if self.source.arity.is_some() {
            let (before, weight) = (self.parameter(1), self.constant(Type::I64, self.source.weight().into()));
            let (depth, most) =
                (self.builder.ins().iadd(before, weight), self.constant(Type::I64, Module::DEPTH.into()));
            self.require(IntCC::SignedLessThanOrEqual, depth, most, Ending::Depth);
            self.depth = Some(depth);
        }
    }

    pub(super) fn argument(&self, index: u8) -> clif::Value {
        self.parameter(2 + usize::from(index))
    }

    fn parameter(&self, index: usize) -> clif::Value {
        self.builder.block_params(self.blocks[Function::ENTRY])[index]
    }

    pub(super) fn call(&mut self, callee: Callee, args: &[Value]) -> clif::Value {
        let operands: Vec<clif::Value> = args.iter().map(|&arg| self.value(arg)).collect();
        let index = match callee {
            Callee::Intrinsic(intrinsic) => return self.intrinsic(intrinsic, args, &operands),
            Callee::Function(index) => index as i32,
        };
        let functions = self.field(offset_of!(Run, functions));
        let address = self.builder.ins().load(types::I64, MemFlagsData::trusted(), functions, 8 * index);
        let depth = self.depth.unwrap_or_else(|| self.constant(Type::I64, 0));
        let signature = abi::callable(self.isa, self.unit.word, args.len());
        let call = self.call_out(signature, address, &[&[self.run, depth], &operands[..]].concat());
        self.builder.inst_results(call)[1]
    }

    /// A call whose first result is a status. If the run has ended, this function returns that status too.
    fn call_out(&mut self, signature: Signature, address: clif::Value, args: &[clif::Value]) -> clif::Inst {
        self.save_fuel();
        let signature = self.builder.import_signature(signature);
        let call = self.builder.ins().call_indirect(signature, address, args);
        let status = self.builder.inst_results(call)[0];
        let (ended, next) = (self.builder.create_block(), self.builder.create_block());
        self.builder.ins().brif(status, ended, &[], next, &[]);
        self.builder.set_cold_block(ended);
        self.builder.switch_to_block(ended);
        self.leave(status, None);
        self.builder.switch_to_block(next);
        self.restore_fuel();
        call
    }

    /// Cranelift's own `sadd_overflow` and its like are not there for every processor.
    fn intrinsic(&mut self, intrinsic: Intrinsic, args: &[Value], operands: &[clif::Value]) -> clif::Value {
        let zero = self.constant(self.unit.word, 0);
        let [a, b, c] = [0, 1, 2].map(|at| operands.get(at).copied().unwrap_or(zero));
        match intrinsic {
            // A sum is less than `a` exactly if `b` is negative, unless it has wrapped.
            Intrinsic::Add | Intrinsic::Sub => {
                let (result, order) = match intrinsic {
                    Intrinsic::Add => (self.builder.ins().iadd(a, b), IntCC::SignedLessThan),
                    _ => (self.builder.ins().isub(a, b), IntCC::SignedGreaterThan),
                };
                match self.source.as_constant(args[1]) {
                    Some(..0) => self.require(order, result, a, Ending::Overflow),
                    Some(_) => self.require(clif::condcodes::CondCode::complement(order), result, a, Ending::Overflow),
                    None => {
                        let moved_back = self.builder.ins().icmp(order, result, a);
                        let is_negative = self.builder.ins().icmp(IntCC::SignedLessThan, b, zero);
                        self.require(IntCC::Equal, moved_back, is_negative, Ending::Overflow);
                    }
                }
                result
            }
            Intrinsic::Mul => {
                let (low, high) = (self.builder.ins().imul(a, b), self.builder.ins().smulhi(a, b));
                let top = self.constant(Type::I64, 63);
                let sign = self.builder.ins().sshr(low, top);
                self.require(IntCC::Equal, high, sign, Ending::Overflow);
                low
            }
            Intrinsic::Div => {
                if matches!(self.source.as_constant(args[1]), None | Some(0 | -1)) {
                    self.require(IntCC::NotEqual, b, zero, Ending::Undefined);
                    let least = self.constant(Type::I64, i64::MIN);
                    let (unlike_least, unlike_minus_one) =
                        (self.builder.ins().bxor(a, least), self.builder.ins().bnot(b));
                    let either = self.builder.ins().bor(unlike_least, unlike_minus_one);
                    self.require(IntCC::NotEqual, either, zero, Ending::Overflow);
                }
                self.builder.ins().sdiv(a, b)
            }
            Intrinsic::Bound => {
                let length = self.builder.ins().smax(b, zero);
                self.require(IntCC::UnsignedLessThan, a, length, Ending::Bounds);
                a
            }
            Intrinsic::Length => self.view(args[0])[1],
            Intrinsic::Get | Intrinsic::Set => {
                let [elements, length] = self.view(args[0]);
                self.require(IntCC::UnsignedLessThan, b, length, Ending::Bounds);
                let address = self.element(elements, b, 8);
                if intrinsic == Intrinsic::Get {
                    return self.builder.ins().load(types::I64, MemFlagsData::trusted(), address, 0);
                }
                self.builder.ins().store(MemFlagsData::trusted(), c, address, 0);
                zero
            }
            Intrinsic::Resize | Intrinsic::Gcd | Intrinsic::Power | Intrinsic::SquareRoot | Intrinsic::MulMod => {
                let (address, number) =
                    (self.field(offset_of!(Run, intrinsic)), self.constant(Type::I64, intrinsic as i64));
                self.call_out(abi::returning_status(self.isa, 5), address, &[self.run, number, a, b, c]);
                self.field(offset_of!(Run, result))
            }
        }
    }

    /// The address and the length of an array.
    fn view(&mut self, array: Value) -> [clif::Value; 2] {
        let (views, number) = (self.field(offset_of!(Run, arrays)), self.value(array));
        if !self.source.is_below(array, Arrays::COUNT as i64) {
            let count = self.constant(Type::I64, Arrays::COUNT as i64);
            self.require(IntCC::UnsignedLessThan, number, count, Ending::Bounds);
        }
        let view = self.element(views, number, size_of::<View>() as u32);
        [offset_of!(View, elements), offset_of!(View, length)]
            .map(|offset| self.builder.ins().load(types::I64, MemFlagsData::trusted(), view, offset as i32))
    }

    fn require(&mut self, code: IntCC, a: clif::Value, b: clif::Value, fault: Ending) {
        let holds = self.builder.ins().icmp(code, a, b);
        self.end_unless(holds, fault);
    }
}
