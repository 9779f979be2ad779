//! Compiling into memory, and calling the result.

#![allow(unsafe_code)]

use std::ffi::c_void;
use std::sync::Mutex;

use cranelift_jit::{JITBuilder, JITModule};

use super::{Destination, Effort, FUEL, HALT, OUTPUT, Run, TRANSFER, define, failure, isa};
use crate::error::Result;
use crate::ir::{Ending, Module, Outcome, UNLIMITED};

type Entry = unsafe extern "C" fn(*mut Run) -> u32;

/// Programs as native code, which is freed on drop. Any number of threads may run them at once.
pub struct Jit {
    programs: Vec<Program>,
    _pages: Pages,
}

struct Program {
    entries: Vec<Entry>,
    cells: usize,
}

/// The lock is never taken: it only lets threads share a module that is finished.
struct Pages(Mutex<Option<JITModule>>);

impl Drop for Pages {
    fn drop(&mut self) {
        // A `JITModule` that is merely dropped keeps its pages for ever.
        if let Some(module) = self.0.get_mut().ok().and_then(Option::take) {
            // SAFETY: the entries are private to the `Jit` that owns these pages, and every call borrows it.
            unsafe { module.free_memory() }
        }
    }
}

impl Jit {
    /// Compiles one program or a batch. A batch shares its pages, which saves system calls.
    pub fn compile(modules: &[Module], effort: Effort) -> Result<Self> {
        let builder =
            JITBuilder::with_isa(isa(effort, Destination::Memory)?, cranelift_module::default_libcall_names());
        let mut pages = Pages(Mutex::new(None));
        let native = pages.0.get_mut().map_err(failure)?.insert(JITModule::new(builder));
        let functions: Vec<_> = modules.iter().flat_map(|module| &module.functions).collect();
        // A search has its own use for the other cores; only a program in many parts is spread over them.
        let ids = define(native, &functions, functions.len() > modules.len())?;
        native.finalize_definitions().map_err(failure)?;

        let mut entries = ids.into_iter().map(|id| {
            // SAFETY: the function was compiled with `translate::signature`, which is that of `Entry`.
            unsafe { std::mem::transmute::<*const u8, Entry>(native.get_finalized_function(id)) }
        });
        let program = |module: &Module| Program {
            entries: entries.by_ref().take(module.functions.len()).collect(),
            cells: module.cells,
        };
        Ok(Self { programs: modules.iter().map(program).collect(), _pages: pages })
    }

    /// Runs the program that had this `index` in the batch, until it halts, `print` answers false or `fuel` is spent.
    pub fn run(&self, index: usize, fuel: u64, print: impl FnMut(i64) -> bool) -> Outcome {
        self.run_row(index, &[0; Module::ROW], fuel, print)
    }

    /// Like [`run`](Self::run), for a program that reads a row.
    pub fn run_row<F: FnMut(i64) -> bool>(
        &self,
        index: usize,
        row: &[i32; Module::ROW],
        fuel: u64,
        mut print: F,
    ) -> Outcome {
        extern "C" fn forward<F: FnMut(i64) -> bool>(sink: *mut c_void, value: i64) -> i32 {
            // SAFETY: `sink` points at the `F` below, which outlives the run and is used by nothing else during it.
            unsafe { (*sink.cast::<F>())(value).into() }
        }
        let (program, fuel) = (&self.programs[index], fuel.min(UNLIMITED));
        let mut cells = vec![0; program.cells];
        let sink = (&raw mut print).cast();
        let mut run =
            Run { fuel: fuel as i64, print: forward::<F>, sink, cells: cells.as_mut_ptr(), row: row.as_ptr() };
        let mut status = TRANSFER;
        let ending = loop {
            status = match status {
                HALT => break Ending::Halt,
                OUTPUT => break Ending::Output,
                FUEL => break Ending::Fuel,
                // SAFETY: `self` keeps the code alive. It touches only `run`, the row and the module's own cells: the
                // frontends name no others, and it cannot trap, since its divisions are guarded.
                next => unsafe { program.entries[(next - TRANSFER) as usize](&raw mut run) },
            };
        };
        Outcome::settle(ending, fuel, run.fuel)
    }
}
