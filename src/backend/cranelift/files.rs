//! Cranelift's work as an object file, or as text.

use cranelift_codegen::control::ControlPlane;
use cranelift_module::{DataDescription, Linkage, Module as _};
use cranelift_object::{ObjectBuilder, ObjectModule};

use super::{Compiler, Destination, Effort, define, failure, isa};
use crate::error::Result;
use crate::ir::{Limits, Module};

/// An object file to link with `runtime/start.c`. It exports `totc_program`: four settings, then the functions.
pub fn object(module: &Module, limits: Limits) -> Result<Vec<u8>> {
    let isa = isa(Effort::Optimized, Destination::File)?;
    let pointer = usize::from(isa.pointer_bytes());
    let builder = ObjectBuilder::new(isa, "program", cranelift_module::default_libcall_names()).map_err(failure)?;
    let mut file = ObjectModule::new(builder);
    let functions = define(&mut file, &Vec::from_iter(&module.functions), module.functions.len() > 1)?;

    let settings =
        [limits.budget(), limits.max_output.unwrap_or(u64::MAX), module.cells as u64, module.reads_rows.into()];
    let mut bytes: Vec<u8> = settings.into_iter().flat_map(u64::to_ne_bytes).collect();
    let mut program = DataDescription::new();
    for function in functions {
        let reference = file.declare_func_in_data(function, &mut program);
        program.write_function_addr(bytes.len() as u32, reference);
        bytes.resize(bytes.len() + pointer, 0);
    }
    program.define(bytes.into());
    program.set_align(8);
    let id = file.declare_data("totc_program", Linkage::Export, false, false).map_err(failure)?;
    file.define_data(id, &program).map_err(failure)?;
    file.finish().emit().map_err(failure)
}

/// Cranelift's IR, as it is handed over.
pub fn clif(module: &Module) -> Result<String> {
    let isa = isa(Effort::Optimized, Destination::File)?;
    let mut compiler = Compiler::new(&*isa);
    let texts = module.functions.iter().enumerate().map(|(index, function)| {
        let translated = &mut compiler.translate(function).func;
        translated.name = cranelift_codegen::ir::UserFuncName::testcase(format!("f{index}"));
        translated.display().to_string()
    });
    Ok(texts.collect::<Vec<_>>().join("\n"))
}

/// Cranelift's listing of the machine code in [`object`].
pub fn assembly(module: &Module) -> Result<String> {
    let isa = isa(Effort::Optimized, Destination::File)?;
    let mut compiler = Compiler::new(&*isa);
    let texts = module.functions.iter().enumerate().map(|(index, function)| {
        let context = compiler.translate(function);
        context.set_disasm(true);
        let compiled = context.compile(&*isa, &mut ControlPlane::default()).map_err(|error| failure(error.inner))?;
        Ok(format!("f{index}:\n{}", compiled.vcode.as_deref().unwrap_or_default()))
    });
    Ok(texts.collect::<Result<Vec<_>>>()?.join("\n"))
}
