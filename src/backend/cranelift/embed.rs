//! A module as one reentrant function in an object file. It does in machine code what `c_reentrant` does in C.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, StackSlotData, StackSlotKind, Value};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::{DataId, FuncId, Linkage, Module as _};
use cranelift_object::ObjectModule;

use super::abi::{self, Run, TRANSFER};
use super::files::{define_module, new_file};
use super::{Target, failure};
use crate::backend::reentrant::check_reentrant;
use crate::error::Result;
use crate::ir::{Ending, Module, UNLIMITED};

/// The function's frame is a `Run`, then the sink, then the cells. The sink is where the next output goes, and how many
/// more there is room for.
const SINK: usize = size_of::<Run>();
const CELLS: usize = SINK + 16;

/// An object file that exports only `name`, as `reentrant_header` declares it, and imports nothing.
pub fn function_object(module: &Module, name: &str, target: &Target) -> Result<Vec<u8>> {
    check_reentrant(module)?;
    let mut file = new_file(target)?;
    let data = file.declare_anonymous_data(false, false).map_err(failure)?;
    define_module(&mut file, module, &[], data)?;
    let print = file.declare_anonymous_function(&abi::returning_status(file.isa(), 2)).map_err(failure)?;
    write(&mut file, print, |builder, _, params| write_print(builder, params))?;
    let entry = file.declare_function(name, Linkage::Export, &abi::returning_status(file.isa(), 5)).map_err(failure)?;
    write(&mut file, entry, |builder, file, params| {
        let run = set_up(builder, file, module, (print, data), params);
        write_entry(builder, file, run, params);
    })?;
    file.finish().emit().map_err(failure)
}

fn write(
    file: &mut ObjectModule,
    id: FuncId,
    body: impl FnOnce(&mut FunctionBuilder, &mut ObjectModule, &[Value]),
) -> Result<()> {
    let (mut context, mut buffers) = (file.make_context(), FunctionBuilderContext::new());
    context.func.signature = file.declarations().get_function_decl(id).signature.clone();
    let mut builder = FunctionBuilder::new(&mut context.func, &mut buffers);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let params = builder.block_params(entry).to_vec();
    body(&mut builder, file, &params);
    builder.seal_all_blocks();
    builder.finalize(file.isa().frontend_config());
    file.define_function(id, &mut context).map_err(failure)
}

fn load(builder: &mut FunctionBuilder, base: Value, offset: usize) -> Value {
    builder.ins().load(I64, MemFlagsData::trusted(), base, offset as i32)
}

fn store(builder: &mut FunctionBuilder, value: Value, base: Value, offset: usize) {
    builder.ins().store(MemFlagsData::trusted(), value, base, offset as i32);
}

fn plus(builder: &mut FunctionBuilder, value: Value, amount: i64) -> Value {
    let amount = builder.ins().iconst(I64, amount);
    builder.ins().iadd(value, amount)
}

fn write_print(builder: &mut FunctionBuilder, params: &[Value]) {
    let (sink, value) = (params[0], params[1]);
    let (next, room) = (load(builder, sink, 0), load(builder, sink, 8));
    store(builder, value, next, 0);
    let (next, room) = (plus(builder, next, 8), plus(builder, room, -1));
    store(builder, next, sink, 0);
    store(builder, room, sink, 8);
    let [yes, no] = [1, 0].map(|answer| builder.ins().iconst(I32, answer));
    let go_on = builder.ins().select(room, yes, no);
    builder.ins().return_(&[go_on]);
}

/// Makes the frame, but for the fuel, and gives its address.
fn set_up(
    builder: &mut FunctionBuilder,
    file: &mut ObjectModule,
    module: &Module,
    (print, data): (FuncId, DataId),
    params: &[Value],
) -> Value {
    let size = CELLS + 8 * module.cells.max(1);
    let frame = builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, size as u32, 3));
    let run = builder.ins().stack_addr(I64, frame, 0);
    let (print, data) = (file.declare_func_in_func(print, builder.func), file.declare_data_in_func(data, builder.func));
    let (functions, cells) = (builder.ins().symbol_value(I64, data), plus(builder, run, CELLS as i64));
    let fields = [
        (offset_of!(Run, print), builder.ins().func_addr(I64, print)),
        (offset_of!(Run, sink), plus(builder, run, SINK as i64)),
        (offset_of!(Run, cells), cells),
        (offset_of!(Run, row), params[0]),
        (offset_of!(Run, columns), params[1]),
        (offset_of!(Run, functions), functions),
        (offset_of!(Run, tables), plus(builder, functions, 8 * module.functions.len() as i64)),
        (SINK, params[2]),
        (SINK + 8, load(builder, params[3], 0)),
    ];
    fields.into_iter().for_each(|(offset, value)| store(builder, value, run, offset));

    // A loop, since `memset` would be an import.
    let (clear, cleared) = (builder.create_block(), builder.create_block());
    let (cell, end) = (builder.append_block_param(clear, I64), plus(builder, run, size as i64));
    builder.ins().jump(clear, &[cells.into()]);
    builder.switch_to_block(clear);
    let (zero, next) = (builder.ins().iconst(I64, 0), plus(builder, cell, 8));
    store(builder, zero, cell, 0);
    let is_last = builder.ins().icmp(IntCC::Equal, next, end);
    builder.ins().brif(is_last, cleared, &[], clear, &[next.into()]);
    builder.switch_to_block(cleared);
    run
}

/// Calls one part after another, and reports what was used.
fn write_entry(builder: &mut FunctionBuilder, file: &ObjectModule, run: Value, params: &[Value]) {
    let (count, fuel) = (params[3], params[4]);
    let (room, given) = (load(builder, count, 0), load(builder, fuel, 0));
    let most = builder.ins().iconst(I64, UNLIMITED as i64);
    let budget = builder.ins().umin(given, most);
    store(builder, budget, run, offset_of!(Run, fuel));
    let [transfer, full, spent] = [TRANSFER, Ending::Output as u32, Ending::Fuel as u32]
        .map(|status| builder.ins().iconst(I32, i64::from(status)));
    let (again, done) = (builder.create_block(), builder.create_block());
    let (next, ending) = (builder.append_block_param(again, I32), builder.append_block_param(done, I32));
    builder.ins().brif(room, again, &[transfer.into()], done, &[full.into()]);

    builder.switch_to_block(again);
    let (index, eight) = (builder.ins().isub(next, transfer), builder.ins().iconst(I32, 8));
    let offset = builder.ins().imul(index, eight);
    let (functions, offset) = (load(builder, run, offset_of!(Run, functions)), builder.ins().uextend(I64, offset));
    let place = builder.ins().iadd(functions, offset);
    let (part, signature) = (load(builder, place, 0), builder.import_signature(abi::returning_status(file.isa(), 1)));
    let call = builder.ins().call_indirect(signature, part, &[run]);
    let status = builder.inst_results(call)[0];
    let has_ended = builder.ins().icmp(IntCC::UnsignedLessThan, status, transfer);
    builder.ins().brif(has_ended, done, &[status.into()], again, &[status.into()]);

    builder.switch_to_block(done);
    let (unused_room, left) = (load(builder, run, SINK + 8), load(builder, run, offset_of!(Run, fuel)));
    let written = builder.ins().isub(room, unused_room);
    store(builder, written, count, 0);
    let (used, zero) = (builder.ins().isub(budget, left), builder.ins().iconst(I64, 0));
    let (rest, is_spent) = (builder.ins().isub(given, used), builder.ins().icmp(IntCC::Equal, ending, spent));
    let rest = builder.ins().select(is_spent, zero, rest);
    store(builder, rest, fuel, 0);
    builder.ins().return_(&[ending]);
}
