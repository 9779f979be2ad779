//! Rules. One that is read must print as itself, evaluate within its budget, export, and compile to the same terms.

#![no_main]

use totc::internals::backend::Interpreter;
use totc::internals::input::Source;
use totc::internals::ir::Limits;
use totc::internals::lang::Lowering;
use totc::internals::lang::rule::Rule;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(rule) = Source::decode("input", bytes.to_vec()).and_then(|source| Rule::parse(&source)) else { return };
    assert_eq!(rule.to_string().parse().as_ref(), Ok(&rule));
    let (terms, fault) = rule.terms(8, 20_000);
    drop((rule.to_pari(), rule.to_python(), rule.to_latex()));
    let Ok(module) = rule.lower(Lowering::default()) else { return };
    let (printed, _) = Limits::new(20_000, 8).collect(|fuel, print| Interpreter::new(&module).run(&[0i64; 0], fuel, print));
    assert!(printed.iter().zip(&terms).all(|(&native, exact)| exact.small() == Some(native)), "{rule}");
    assert!(printed.len() <= terms.len() || fault.is_some_and(|fault| fault.is_budget()), "{rule}");
});
