//! One suite on every back end, against the reference interpreters.

use rand::RngExt;

use super::*;
use crate::ir::{Level, Limits, Type};
use crate::lang::Lowering;
use crate::lang::toten::{self, reference, samples};

#[test]
fn jit() {
    let mut random = crate::random::stream(4, &[]);
    for _ in 0..500 {
        let program = samples::program(&mut random);
        let limits = Limits::new(random.random_range(0..300), random.random_range(1..20));
        for (word, level) in [(Type::I64, Level::Full), (Type::I32, Level::Plain)] {
            let module = toten::lower(&program.instructions, Lowering { word, metered: true, level });
            let jit = Jit::compile(&[module], Effort::Quick).unwrap();
            let wanted = limits.collect(|fuel, print| reference::run(&program.instructions, word, fuel, print));
            assert_eq!(limits.collect(|fuel, print| jit.run(0, fuel, print)), wanted, "{limits:?}\n{program}");
        }
    }
}
