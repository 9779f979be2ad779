//! The IR's text reads back, and whatever the parser accepts is safe to run.

use super::*;
use crate::ir::{Inst, parse, passes};

#[test]
fn printed_ir_reads_back_and_runs_the_same() {
    for Case { label, module, limits, row, wanted } in cases(200) {
        let mut again = parse(&module.to_string()).unwrap_or_else(|fault| panic!("{fault:?}\n{module}"));
        assert_eq!(parse(&again.to_string()).unwrap().to_string(), again.to_string());
        again.meter();
        assert_eq!(limits.collect(|fuel, print| Interpreter::new(&again).run(&row, fuel, print)), wanted, "{label}");
    }
}

/// Drops, copies or moves a line, or puts one word of the text in the place of another.
fn damaged(text: &str, random: &mut Generator) -> String {
    let mut lines: Vec<Vec<&str>> =
        text.lines().map(|line| line.split_inclusive([' ', ',', '(', '[']).collect()).collect();
    let [at, other] = [(); 2].map(|()| random.random_range(0..lines.len()));
    match random.random_range(0..8) {
        0 => _ = lines.remove(at),
        1 => lines.insert(at, lines[other].clone()),
        2 => lines.swap(at, other),
        _ => {
            let word = random.random_range(0..lines[at].len().max(1));
            let ending = lines[at].get(word).and_then(|word| word.chars().last()).unwrap_or(' ');
            let like: Vec<&str> = lines.iter().flatten().copied().filter(|word| word.ends_with(ending)).collect();
            lines[at].get_mut(word).into_iter().for_each(|word| *word = like.choose(random).unwrap());
        }
    }
    lines.iter().map(|words| words.concat() + "\n").collect()
}

#[test]
fn damaged_ir_is_refused_or_runs_alike_on_every_engine() {
    let mut accepted = 0;
    for seed in seeds(60) {
        let random = &mut stream(seed, &[5]);
        let Case { module, limits, row, .. } =
            if seed % 2 == 0 { checked::random_case(seed) } else { toten_case(2 * seed) };
        let mut text = module.to_string();
        for _ in 0..40 {
            let changed = damaged(&text, random);
            match parse(&changed) {
                Ok(_) => (text, accepted) = (changed, accepted + 1),
                Err(fault) => assert!(changed.get(fault.span).is_some()),
            }
        }
        let mut module = parse(&text).unwrap();
        // What gives fuel back may run for ever.
        for function in &mut module.functions {
            let one = function.constant(Type::I64, 1);
            for (inst, _) in function.values.values_mut() {
                if let Inst::Spend { amount, .. } = inst {
                    *amount = one;
                }
            }
        }
        module.meter();
        let wanted = limits.collect(|fuel, print| Interpreter::new(&module).run(&row, fuel, print));
        passes::optimize(&mut module, Level::Full);
        assert!(c_program(&module, limits).contains("int main(") && !explain(&module).is_empty());
        let jit = Jit::compile(&[module], Effort::Quick).unwrap();
        assert_eq!(limits.collect(|fuel, print| jit.run_row(0, &row, fuel, print)), wanted, "seed {seed}\n{text}");
    }
    assert!(accepted > 200, "only {accepted} changes were accepted");
}

#[test]
fn each_fault_in_a_text_is_named_at_its_place() {
    let faults = [
        ("print v9\nhalt", "v9", "never defined"),
        ("jump b7", "b7", "never defined"),
        ("jump b0", "jump", "entry"),
        ("print a\na: i64 = add 1, 1\nhalt", "print", "every path"),
        ("a: i64 = add 1, 1\na: i64 = add 1, 1\nhalt", "a", "twice"),
        ("a: i32 = add 1, 1\nhalt", "a", "type"),
        ("a: i64 = load [2]\nhalt", "a", "no such cell"),
        ("a: i64 = lookup t0[0]\nhalt", "a", "no such table"),
        ("a: i64 = call f0()\nhalt", "a", "callable"),
        ("a: i64 = input 0\nhalt", "a", "for each row"),
        ("a: i64 = print 0\nhalt", "print", "no result"),
        ("jump b1(1)\nb1:\nhalt", "jump", "each parameter"),
        ("return 1", "return", "only a callable"),
        ("fail halt", "fail", "no fault"),
        ("pritn 1\nhalt", "pritn", "unknown operation"),
        ("print 9223372036854775808\nhalt", "9223372036854775808", "a number from"),
        ("print 1", "}", "an exit"),
    ];
    for (body, place, cause) in faults {
        let text = format!("module i64, 2 cells\nfunction f0 {{\nb0:\n{body}\n}}\n");
        let fault = parse(&text).unwrap_err();
        assert!(text[fault.span.clone()] == *place && fault.message.contains(cause), "{body}: {fault:?}");
    }
}

#[test]
fn a_computed_index_in_a_text_is_checked() {
    for access in ["store [at], 1", "got: i32 = load [at]", "got: i32 = lookup t0[at]"] {
        let text = format!(
            "module i32, 2 cells, for each row\nfunction f0 {{\ntable t0: u8 = 1, 2\nb0:\nat: i32 = input 0\n{access}\nhalt\n}}"
        );
        let jit = Jit::compile(&[parse(&text).unwrap()], Effort::Quick).unwrap();
        let endings = [-1, 0, 1, 2].map(|at| jit.run_on(0, &[at], 0, |_| true).ending);
        assert_eq!(endings, [Ending::Bounds, Ending::Halt, Ending::Halt, Ending::Bounds]);
    }
}
