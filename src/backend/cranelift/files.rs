//! Cranelift's work as an object file, or as text.

use cranelift_codegen::control::ControlPlane;
use cranelift_module::{DataDescription, DataId, Linkage, Module as _};
use cranelift_object::{ObjectBuilder, ObjectModule};

use super::{Compiler, Target, abi, define, failure};
use crate::backend::settings::Settings;
use crate::error::Result;
use crate::ir::Module;

/// An object file to link with `runtime/start.c`. It exports `totc_program`: the settings, the address of each
/// function, and the tables.
pub fn object<'a>(module: &Module, settings: impl Into<Settings<'a>>, target: &Target) -> Result<Vec<u8>> {
    let Settings { limits, outputs, .. } = settings.into();
    let settings = [
        limits.budget(),
        limits.max_output.unwrap_or(u64::MAX),
        module.cells as u64,
        if module.reads_rows { module.word.bits().into() } else { 0 },
        outputs.unwrap_or(0),
        module.functions.len() as u64,
    ];
    let mut file = new_file(target)?;
    let id = file.declare_data("totc_program", Linkage::Export, false, false).map_err(failure)?;
    define_module(&mut file, module, &settings, id)?;
    file.finish().emit().map_err(failure)
}

pub(super) fn new_file(target: &Target) -> Result<ObjectModule> {
    let builder = ObjectBuilder::new(target.isa()?, "program", cranelift_module::default_libcall_names());
    Ok(ObjectModule::new(builder.map_err(failure)?))
}

/// Compiles the functions, and defines the data `id` as `settings`, their addresses and their tables.
pub(super) fn define_module(file: &mut ObjectModule, module: &Module, settings: &[u64], id: DataId) -> Result<()> {
    let functions = define(file, &Vec::from_iter(abi::units(module)), module.functions.len() > 1)?;
    let mut bytes: Vec<u8> = settings.iter().copied().flat_map(u64::to_le_bytes).collect();
    let mut data = DataDescription::new();
    for function in functions {
        let reference = file.declare_func_in_data(function, &mut data);
        data.write_function_addr(bytes.len() as u32, reference);
        bytes.extend([0; 8]);
    }
    bytes.extend(abi::tables(module).into_iter().flat_map(u64::to_le_bytes));
    data.define(bytes.into());
    data.set_align(8);
    file.define_data(id, &data).map_err(failure)
}

/// Cranelift's IR, as it is handed over.
pub fn clif(module: &Module, target: &Target) -> Result<String> {
    let isa = target.isa()?;
    let mut compiler = Compiler::new(&*isa);
    let texts = abi::units(module).enumerate().map(|(index, unit)| {
        let translated = &mut compiler.translate(unit).func;
        translated.name = cranelift_codegen::ir::UserFuncName::testcase(format!("f{index}"));
        translated.display().to_string()
    });
    Ok(texts.collect::<Vec<_>>().join("\n"))
}

/// Cranelift's listing of the machine code in [`object`].
pub fn assembly(module: &Module, target: &Target) -> Result<String> {
    let isa = target.isa()?;
    let mut compiler = Compiler::new(&*isa);
    let texts = abi::units(module).enumerate().map(|(index, unit)| {
        let context = compiler.translate(unit);
        context.set_disasm(true);
        let compiled = context.compile(&*isa, &mut ControlPlane::default()).map_err(|error| failure(error.inner))?;
        Ok(format!("f{index}:\n{}", compiled.vcode.as_deref().unwrap_or_default()))
    });
    Ok(texts.collect::<Result<Vec<_>>>()?.join("\n"))
}
