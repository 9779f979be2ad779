//! The IR as text. What is accepted must read back once it is printed, and run alike on both engines at both levels.

#![no_main]

use totc::internals::backend::{self, Effort, Interpreter, Jit};
use totc::internals::ir::{self, Ending, Inst, Level, Limits, passes};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(mut module) = ir::parse(text) else { return };
    let printed = module.to_string();
    assert_eq!(ir::parse(&printed).unwrap().to_string(), printed);
    drop((backend::c_program(&module, Limits::default()), backend::explain(&module)));
    // A program that gives fuel back may run for ever.
    let refunds = |function: &ir::Function| {
        function.insts().any(|inst| {
            matches!(inst, Inst::Spend { amount, .. } if !function.as_constant(amount).is_some_and(|n| (0..999).contains(&n)))
        })
    };
    if module.functions.iter().any(refunds) {
        return;
    }
    module.meter();
    let (limits, row) = (Limits::new(300, 20), [3i64, -1]);
    let wanted = limits.collect(|fuel, print| Interpreter::new(&module).run(&row, fuel, print));
    for level in [Level::Plain, Level::Full] {
        let mut module = module.clone();
        passes::optimize(&mut module, level);
        let jit = Jit::compile(&[module], Effort::Quick).unwrap();
        let got = limits.collect(|fuel, print| jit.run_on(0, &row, fuel, print));
        // The passes make frames smaller, and so let calls go deeper.
        assert!(got == wanted || wanted.1.ending == Ending::Depth, "{got:?} against {wanted:?}");
    }
});
