//! The reader of brainfuck. What it accepts must assemble, and where both its worlds finish they must agree.

#![no_main]

use totc::internals::cancel::Cancel;
use totc::internals::input::Source;
use totc::internals::world::fiber::brainfuck::{Capacity, End, Program, compile, interpret};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(program) = Source::decode("input", bytes.to_vec()).and_then(|source| Program::parse(&source)) else {
        return;
    };
    let capacity = Capacity { tape: 8, inputs: 2, outputs: 8 };
    let outputs =
        [(compile(&program, capacity), 200), (interpret(&program, capacity), 5000)].map(|(machine, steps)| {
            let mut machine = machine.unwrap();
            machine.set_input(&[3, 250]).unwrap();
            let end = machine.layout.run(&mut machine.world, steps, &Cancel::default());
            let (bytes, dropped) = machine.layout.output(&machine.world);
            (end == Some(End::Finished) && dropped == 0).then_some(bytes)
        });
    if let [Some(compiled), Some(interpreted)] = outputs {
        assert_eq!(compiled, interpreted);
    }
});
