//! Any bytes as a batch of toten programs with inputs: stitched code must do what the reference does.
//!
//! The first three bytes set the limits, the number of inputs and the length of each program.

#![no_main]

use totc::internals::evolve::Engine;
use totc::internals::evolve::runner::{Programs, Runner};
use totc::internals::ir::{Limits, Type};
use totc::internals::lang::toten::{self, reference::State};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&[size, inputs, length], bytes)) = bytes.split_first_chunk() else { return };
    let limits = Limits::new(u64::from(size).pow(2) / 8, 1 + u64::from(size % 64));
    // The last bytes double as the inputs, so that the fuzzer steers those too.
    let words = bytes.as_rchunks().1.iter().rev().map(|&word| i64::from_le_bytes(word));
    let inputs: Vec<i64> = words.take(usize::from(inputs % 16)).collect();
    let decode = |bytes| toten::decode(bytes, toten::Table::Full).instructions;
    let codes: Vec<_> = bytes.chunks(16 * (1 + usize::from(length))).map(decode).collect();
    let mut programs = Programs::default();
    codes.iter().for_each(|code| programs.push(code.iter().copied()));
    let mut runner = Runner::new(Engine::Jit);
    let compared = runner.each(&programs, |index, ready| {
        let reference = State::new(&codes[index], Type::I64).with_inputs(&inputs);
        let wanted = limits.collect(|fuel, print| reference.run(fuel, print));
        assert_eq!(limits.collect(|fuel, print| ready.run_on(&inputs, fuel, print)), wanted);
    });
    compared.unwrap();
});
