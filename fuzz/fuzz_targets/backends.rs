//! Any bytes as a toten or CLGP program: every engine must do what the reference does.
//!
//! The first byte chooses the language, the word size, the level and the JIT's effort; the second sets the limits.

#![no_main]

use totc::internals::backend::{Effort, Interpreter, Jit};
use totc::internals::ir::{Ending, Level, Limits, Module, Outcome, Type};
use totc::internals::lang::{Lowering, clgp, toten};

type Row = [i32; Module::ROW];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&[choice, size], bytes)) = bytes.split_first_chunk() else { return };
    let chosen = |bit: u8| choice >> bit & 1 == 1;
    let word = if chosen(1) { Type::I32 } else { Type::I64 };
    let lowering = Lowering { word, metered: true, level: if chosen(2) { Level::Plain } else { Level::Full } };
    let effort = if chosen(3) { Effort::Quick } else { Effort::Optimized };
    if chosen(0) {
        let words: Vec<_> = bytes.as_chunks().0.iter().map(|&word| clgp::Word(u32::from_le_bytes(word))).collect();
        // The last words double as the inputs, so that the fuzzer steers those too.
        let row: Row = std::array::from_fn(|at| words.iter().rev().nth(at).map_or(0, |word| word.0 as i32));
        let outcome = Outcome { ending: Ending::Halt, fuel_used: words.len() as u64 };
        let wanted = (vec![clgp::run(&words, &row).into()], outcome);
        compare(clgp::lower(&words, lowering), effort, Limits::new(outcome.fuel_used + 1, 2), &row, &wanted);
    } else {
        let program = toten::decode(bytes, toten::Table::Full).instructions;
        let limits = Limits::new(u64::from(size).pow(2) / 8, 1 + u64::from(size % 64));
        let wanted = limits.collect(|fuel, print| toten::reference::run(&program, word, fuel, print));
        if word == Type::I64 {
            let mut machine = toten::Machine::new(&program);
            assert_eq!(limits.collect(|fuel, print| machine.run(fuel, print)), wanted, "the search's interpreter");
        }
        compare(toten::lower(&program, lowering), effort, limits, &[0; Module::ROW], &wanted);
    }
});

fn compare(module: Module, effort: Effort, limits: Limits, row: &Row, wanted: &(Vec<i64>, Outcome)) {
    let interpreted = limits.collect(|fuel, print| Interpreter::new(&module).run(row, fuel, print));
    assert_eq!(&interpreted, wanted, "the IR's interpreter");
    let jit = Jit::compile(&[module], effort).unwrap();
    assert_eq!(&limits.collect(|fuel, print| jit.run_row(0, row, fuel, print)), wanted, "the JIT");
}
