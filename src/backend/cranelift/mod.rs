//! Native code through Cranelift: in memory, as an object file, or as a listing.

mod abi;
mod embed;
mod files;
mod jit;
mod translate;

use std::fmt::Display;
use std::sync::OnceLock;

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::{OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_module::FuncId;
use rayon::prelude::*;
use target_lexicon::{Aarch64Architecture, Architecture, BinaryFormat, PointerWidth, Riscv64Architecture, Triple};

pub use embed::function_object;
pub use files::{assembly, clif, object};
pub use jit::Jit;

use crate::error::{Error, Result};
use abi::Unit;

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

/// The machine that an object file or a listing is for. The default is this one.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Target(Option<Triple>);

impl std::str::FromStr for Target {
    type Err = String;

    /// A processor alone stands for Linux on it.
    fn from_str(text: &str) -> std::result::Result<Self, String> {
        const KNOWN: &str = "use x86_64, aarch64 or riscv64gc, or a triple such as aarch64-unknown-linux-gnu; for \
                             another processor, use `--emit c`";
        let whole = if text.contains('-') { text.to_owned() } else { format!("{text}-unknown-linux-gnu") };
        let mut triple: Triple = whole.parse().map_err(|cause| format!("{cause}; {KNOWN}"))?;
        if triple.binary_format == BinaryFormat::Unknown {
            triple.binary_format = BinaryFormat::Elf;
        }
        // Cranelift's RISC-V objects are marked for the G extensions, and would not link with others.
        let is_known = matches!(
            triple.architecture,
            Architecture::X86_64
                | Architecture::Aarch64(Aarch64Architecture::Aarch64)
                | Architecture::Riscv64(Riscv64Architecture::Riscv64 | Riscv64Architecture::Riscv64gc)
        ) && triple.pointer_width() == Ok(PointerWidth::U64)
            && matches!(triple.binary_format, BinaryFormat::Elf | BinaryFormat::Macho | BinaryFormat::Coff);
        is_known.then_some(Self(Some(triple))).ok_or_else(|| format!("there is no native code for it; {KNOWN}"))
    }
}

impl Target {
    fn isa(&self) -> Result<OwnedTargetIsa> {
        let Some(triple) = &self.0 else { return isa(Effort::Optimized, Destination::File) };
        let builder = cranelift_codegen::isa::lookup(triple.clone()).map_err(failure)?;
        builder.finish(flags(Effort::Optimized, Destination::File)?).map_err(failure)
    }
}

/// The code generator for this machine. Setting one up costs more than compiling a short program, so each is kept.
fn isa(effort: Effort, destination: Destination) -> Result<OwnedTargetIsa> {
    static KEPT: [[OnceLock<Result<OwnedTargetIsa>>; 2]; 2] = [const { [const { OnceLock::new() }; 2] }; 2];
    let set_up = || {
        let host = cranelift_native::builder_with_options(destination == Destination::Memory).map_err(|cause| {
            Error::input(format!("no native code for {}: {cause}", target_lexicon::HOST))
                .with_help("the interpreter and the C back end work everywhere")
        })?;
        host.finish(flags(effort, destination)?).map_err(failure)
    };
    KEPT[effort as usize][destination as usize].get_or_init(set_up).clone()
}

fn flags(effort: Effort, destination: Destination) -> Result<settings::Flags> {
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
    Ok(settings::Flags::new(flags))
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

    fn translate(&mut self, unit: Unit) -> &mut Context {
        self.context.clear();
        translate::translate(unit, self.isa, &mut self.context.func, &mut self.builder);
        &mut self.context
    }

    /// The machine code, and the alignment that it needs.
    fn compile(&mut self, unit: Unit) -> Result<(Vec<u8>, u64)> {
        let isa = self.isa;
        let compiled = self.translate(unit).compile(isa, &mut ControlPlane::default());
        let buffer = &compiled.map_err(|error| failure(error.inner))?.buffer;
        assert!(buffer.relocs().is_empty(), "compiled code reaches everything through its argument");
        Ok((buffer.data().to_vec(), u64::from(buffer.alignment).max(64)))
    }
}

/// Compiles `units` into `module`, on all cores if `in_parallel`.
fn define(module: &mut dyn cranelift_module::Module, units: &[Unit], in_parallel: bool) -> Result<Vec<FuncId>> {
    let isa = module.isa();
    let compiled: Result<Vec<_>> = if in_parallel {
        units.par_iter().map_init(|| Compiler::new(isa), |compiler, &unit| compiler.compile(unit)).collect()
    } else {
        let mut compiler = Compiler::new(isa);
        units.iter().map(|&unit| compiler.compile(unit)).collect()
    };
    let place = |(unit, (code, alignment)): (&Unit, (Vec<u8>, u64))| {
        let id = module.declare_anonymous_function(&unit.signature(module.isa())).map_err(failure)?;
        module.define_function_bytes(id, alignment, &code, &[]).map_err(failure)?;
        Ok(id)
    };
    units.iter().zip(compiled?).map(place).collect()
}
