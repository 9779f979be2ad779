//! Compiling into memory, and calling the result.

#![allow(unsafe_code)]

use std::ffi::c_void;
use std::sync::Mutex;

use cranelift_jit::{JITBuilder, JITModule};

use super::abi::{self, Run, TRANSFER, View};
use super::{Destination, Effort, define, failure, isa};
use crate::error::Result;
use crate::ir::{Arrays, Ending, Intrinsic, Module, Outcome, UNLIMITED};

type Entry = unsafe extern "C" fn(*mut Run) -> u32;

/// The stack that a program with calls is sure of: thrice what [`Module::DEPTH`] allows, since a frame's weight is an
/// estimate. Only the pages that are touched cost anything.
const STACK: usize = 16 << 20;

/// Programs as native code, which is freed on drop. Any number of threads may run them at once.
pub struct Jit {
    programs: Vec<Program>,
    _pages: Pages,
}

struct Program {
    /// Callable functions have other signatures, and only compiled code calls them.
    entries: Vec<Entry>,
    cells: usize,
    tables: Vec<u64>,
    uses_arrays: bool,
    has_calls: bool,
}

/// A `Run`, and the arrays that it has views of.
#[repr(C)]
struct State {
    run: Run,
    arrays: Arrays,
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
        let functions: Vec<_> = modules.iter().flat_map(abi::units).collect();
        // A search has its own use for the other cores; only a program in many parts is spread over them.
        let ids = define(native, &functions, functions.len() > modules.len())?;
        native.finalize_definitions().map_err(failure)?;

        let mut entries = ids.into_iter().map(|id| {
            // SAFETY: those that `run_on` calls were compiled with the signature of `Entry`.
            unsafe { std::mem::transmute::<*const u8, Entry>(native.get_finalized_function(id)) }
        });
        let program = |module: &Module| Program {
            entries: entries.by_ref().take(module.functions.len()).collect(),
            cells: module.cells,
            tables: abi::tables(module),
            uses_arrays: module.uses_arrays(),
            has_calls: module.has_callables(),
        };
        Ok(Self { programs: modules.iter().map(program).collect(), _pages: pages })
    }

    /// Runs the program that had this `index` in the batch, until it halts, `print` answers false or `fuel` is spent.
    pub fn run(&self, index: usize, fuel: u64, print: impl FnMut(i64) -> bool) -> Outcome {
        self.run_on(index, &[], fuel, print)
    }

    /// Like [`run`](Self::run), for a program that reads a row.
    #[cfg(any(test, feature = "python", feature = "internals"))]
    pub fn run_row<T: Copy + Into<i64>>(
        &self,
        index: usize,
        row: &[T; Module::ROW],
        fuel: u64,
        print: impl FnMut(i64) -> bool,
    ) -> Outcome {
        self.run_on(index, &row.map(T::into), fuel, print)
    }

    /// Like [`run`](Self::run), with a row of any length.
    pub fn run_on<F: FnMut(i64) -> bool>(&self, index: usize, row: &[i64], fuel: u64, mut print: F) -> Outcome {
        extern "C" fn forward<F: FnMut(i64) -> bool>(sink: *mut c_void, value: i64) -> i32 {
            // SAFETY: `sink` points at the `F` below, which outlives the run and is used by nothing else during it.
            unsafe { (*sink.cast::<F>())(value).into() }
        }
        let (program, fuel) = (&self.programs[index], fuel.min(UNLIMITED));
        let mut cells = vec![0; program.cells];
        let mut views = vec![View::of(&mut []); if program.uses_arrays { Arrays::COUNT } else { 0 }];
        let run = Run {
            fuel: fuel as i64,
            print: forward::<F>,
            sink: (&raw mut print).cast(),
            cells: cells.as_mut_ptr(),
            row: row.as_ptr(),
            columns: row.len(),
            functions: program.entries.as_ptr().cast(),
            tables: program.tables.as_ptr(),
            arrays: views.as_mut_ptr(),
            intrinsic,
            result: 0,
        };
        let mut state = State { run, arrays: Arrays::default() };
        let mut work = || {
            let mut status = TRANSFER;
            while let Some(next) = status.checked_sub(TRANSFER) {
                // SAFETY: `self` keeps the code alive. It touches only `state` and what that points at: it checks the
                // indices of rows, tables and arrays, and frontends name no cell but the module's own. It cannot trap,
                // since its divisions are guarded and its depth is bounded.
                status = unsafe { program.entries[next as usize]((&raw mut state).cast()) };
            }
            Ending::ALL[status as usize]
        };
        let ending = if program.has_calls { stacker::maybe_grow(STACK, STACK, work) } else { work() };
        Outcome::settle(ending, fuel, state.run.fuel)
    }
}

extern "C" fn intrinsic(run: *mut Run, number: usize, a: i64, b: i64, c: i64) -> u32 {
    // SAFETY: compiled code passes on the pointer that it was called with, and waits. That is to a whole `State`.
    let State { run, arrays } = unsafe { &mut *run.cast::<State>() };
    let intrinsic = Intrinsic::ALL[number];
    match intrinsic.apply(arrays, [a, b, c]) {
        Ok(result) => run.result = result,
        Err(fault) => return fault as u32,
    }
    if intrinsic == Intrinsic::Resize {
        // SAFETY: a module that resizes has a view for every array, and `apply` has found `a` to name one.
        unsafe { run.arrays.add(a as usize).write(View::of(arrays.elements(a))) }
    }
    abi::RETURNED
}
