//! What compiled code and its host agree on. `runtime/start.c` says the same in C. Every target has 64-bit pointers.

use std::ffi::c_void;

use cranelift_codegen::ir::{self as clif, AbiParam, Signature, types};
use cranelift_codegen::isa::TargetIsa;

use crate::ir::{Ending, Function, Module, Table, Type};

/// What a compiled function is called with. It reaches everything through this, and so has no relocations.
#[repr(C)]
pub struct Run {
    pub fuel: i64,
    /// Answers 0 to end the run.
    pub print: extern "C" fn(*mut c_void, i64) -> i32,
    pub sink: *mut c_void,
    /// Eight bytes a cell, whatever the word.
    pub cells: *mut i64,
    pub row: *const i64,
    pub columns: usize,
    /// The address of each function of the module.
    pub functions: *const *const u8,
    /// As [`tables`] lays them out.
    pub tables: *const u64,
    pub arrays: *mut View,
    /// Does an intrinsic that is not compiled in line, given its number. It answers with a status, and sets `result`.
    pub intrinsic: extern "C" fn(*mut Run, usize, i64, i64, i64) -> u32,
    pub result: i64,
}

/// An array as it is until it is next resized.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct View {
    pub elements: *mut i64,
    pub length: usize,
}

impl View {
    pub fn of(elements: &mut [i64]) -> Self {
        Self { elements: elements.as_mut_ptr(), length: elements.len() }
    }
}

/// A status is the number of an [`Ending`]. From `TRANSFER` up, it names the function to go on in.
pub const TRANSFER: u32 = Ending::ALL.len() as u32;
/// What is called cannot halt, so that status says that it has returned.
pub const RETURNED: u32 = Ending::Halt as u32;

/// A function, with what its code needs to know of its module.
#[derive(Clone, Copy)]
pub struct Unit<'a> {
    pub function: &'a Function,
    pub word: Type,
    /// The offset of its first table among those of the module.
    tables_at: usize,
}

pub fn units(module: &Module) -> impl Iterator<Item = Unit<'_>> {
    module.functions.iter().scan(0, |next, function| {
        let unit = Unit { function, word: module.word, tables_at: *next };
        *next = unit.table_offset(function.tables.len());
        Some(unit)
    })
}

impl Unit<'_> {
    pub fn signature(self, isa: &dyn TargetIsa) -> Signature {
        self.function.arity.map_or_else(|| returning_status(isa, 1), |arity| callable(isa, self.word, arity.into()))
    }

    pub fn table_offset(self, number: usize) -> usize {
        self.tables_at + self.function.tables[..number].iter().map(|table| 8 * words_in(table)).sum::<usize>()
    }
}

fn words_in(table: &Table) -> usize {
    (table.entries.len() * table.element.bits() as usize).div_ceil(64)
}

/// The module's tables one after another, little-endian, each filled up to whole words.
pub fn tables(module: &Module) -> Vec<u64> {
    let words = module.functions.iter().flat_map(|function| &function.tables).flat_map(|table| {
        let bits = table.element.bits() as usize;
        let place = move |(index, &entry): (usize, &i64)| (entry as u64 & u64::MAX >> (64 - bits)) << (index * bits);
        table.entries.chunks(64 / bits).map(move |entries| entries.iter().enumerate().map(place).sum::<u64>())
    });
    words.collect()
}

/// From so many 64-bit values to a status.
pub fn returning_status(isa: &dyn TargetIsa, params: usize) -> Signature {
    let mut signature = Signature::new(isa.default_call_conv());
    signature.params.resize(params, AbiParam::new(types::I64));
    // RISC-V's callers count on the upper half of the register.
    signature.returns.push(AbiParam::new(types::I32).sext());
    signature
}

/// `fn(run, depth, arguments…) -> (status, result)`. Only compiled code calls it, so any convention will do, and this
/// one has two registers for results on every system.
pub fn callable(isa: &dyn TargetIsa, word: Type, arity: usize) -> Signature {
    let mut signature = returning_status(isa, 2);
    signature.call_conv = cranelift_codegen::isa::CallConv::SystemV;
    signature.params.resize(2 + arity, AbiParam::new(clif_type(word)));
    signature.returns.push(AbiParam::new(clif_type(word)));
    signature
}

pub fn clif_type(ty: Type) -> clif::Type {
    match ty {
        Type::I32 => types::I32,
        Type::I64 => types::I64,
    }
}
