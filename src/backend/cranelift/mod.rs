//! Native code through Cranelift: in memory, as an object file, or as a listing.

mod files;
mod jit;
mod translate;

use std::ffi::c_void;
use std::fmt::Display;
use std::sync::OnceLock;

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::{OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_module::FuncId;
use rayon::prelude::*;

pub use files::{assembly, clif, object};
pub use jit::Jit;

use crate::error::{Error, Result};
use crate::ir::Function;

/// What a compiled function is called with. `struct totc_run` in `runtime/start.c` has the same layout.
#[repr(C)]
struct Run {
    fuel: i64,
    /// Answers 0 to end the run.
    print: extern "C" fn(*mut c_void, i64) -> i32,
    sink: *mut c_void,
    /// Eight bytes a cell, whatever the word.
    cells: *mut i64,
    row: *const i32,
}

/// What a compiled function returns. From `TRANSFER` up, it names the function to call next.
const HALT: u32 = 0;
const OUTPUT: u32 = 1;
const FUEL: u32 = 2;
const TRANSFER: u32 = 3;

/// How hard Cranelift works on the code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// No optimiser and no verifier: the shortest wait for code.
    Quick,
    Optimized,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Destination {
    /// It may use every instruction that this processor has.
    Memory,
    /// It may be moved to another machine, and loaded at any address.
    File,
}

/// The code generator for this machine. Setting one up costs more than compiling a short program, so each is kept.
fn isa(effort: Effort, destination: Destination) -> Result<OwnedTargetIsa> {
    static KEPT: [[OnceLock<Result<OwnedTargetIsa>>; 2]; 2] = [const { [const { OnceLock::new() }; 2] }; 2];
    let set_up = || {
        let mut flags = settings::builder();
        let truth = |holds: bool| if holds { "true" } else { "false" };
        for (name, value) in [
            ("opt_level", if effort == Effort::Quick { "none" } else { "speed" }),
            ("enable_verifier", truth(cfg!(any(test, debug_assertions)))),
            ("is_pic", truth(destination == Destination::File)),
            ("unwind_info", "false"),
            // An inline probe needs no library call, so the code has no relocations at all.
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
        ] {
            flags.set(name, value).map_err(failure)?;
        }
        let host = cranelift_native::builder_with_options(destination == Destination::Memory).map_err(|cause| {
            Error::input(format!("no native code for {}: {cause}", target_lexicon::HOST))
                .with_help("the interpreter and the C back end work everywhere")
        })?;
        host.finish(settings::Flags::new(flags)).map_err(failure)
    };
    KEPT[effort as usize][destination as usize].get_or_init(set_up).clone()
}

fn failure(cause: impl Display) -> Error {
    Error::input(format!("Cranelift failed: {cause}"))
}

/// The buffers that compiling one function after another reuses.
struct Compiler<'a> {
    isa: &'a dyn TargetIsa,
    context: Context,
    builder: FunctionBuilderContext,
}

impl<'a> Compiler<'a> {
    fn new(isa: &'a dyn TargetIsa) -> Self {
        Self { isa, context: Context::new(), builder: FunctionBuilderContext::new() }
    }

    fn translate(&mut self, function: &Function) -> &mut Context {
        self.context.clear();
        translate::translate(function, self.isa, &mut self.context.func, &mut self.builder);
        &mut self.context
    }

    /// The machine code, and the alignment that it needs.
    fn compile(&mut self, function: &Function) -> Result<(Vec<u8>, u64)> {
        let isa = self.isa;
        let compiled = self.translate(function).compile(isa, &mut ControlPlane::default());
        let buffer = &compiled.map_err(|error| failure(error.inner))?.buffer;
        assert!(buffer.relocs().is_empty(), "compiled code reaches everything through its argument");
        Ok((buffer.data().to_vec(), u64::from(buffer.alignment).max(64)))
    }
}

/// Compiles `functions` into `module`, on all cores if `in_parallel`.
fn define(
    module: &mut dyn cranelift_module::Module,
    functions: &[&Function],
    in_parallel: bool,
) -> Result<Vec<FuncId>> {
    let isa = module.isa();
    let compiled: Result<Vec<_>> = if in_parallel {
        functions.par_iter().map_init(|| Compiler::new(isa), |compiler, function| compiler.compile(function)).collect()
    } else {
        let mut compiler = Compiler::new(isa);
        functions.iter().map(|function| compiler.compile(function)).collect()
    };
    let signature = translate::signature(isa);
    let place = |(code, alignment): (Vec<u8>, u64)| {
        let id = module.declare_anonymous_function(&signature).map_err(failure)?;
        module.define_function_bytes(id, alignment, &code, &[]).map_err(failure)?;
        Ok(id)
    };
    compiled?.into_iter().map(place).collect()
}
