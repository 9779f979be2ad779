use super::*;
use crate::backend::{Effort, Interpreter, Jit};
use crate::ir::{Level, Limits, verify};
use crate::lang::rule::random;
use crate::lang::rule::tests::SAMPLES;
use crate::number::Number;

const LIMITS: Limits = Limits { fuel: Some(20_000_000), max_output: Some(40) };

/// How many terms native code prints, all of which must be the evaluator's, and why it ends.
fn agreed(rule: &Rule, level: Level, limits: Limits) -> (usize, Ending) {
    let module = rule.lower(Lowering { level, ..Lowering::default() }).unwrap();
    verify(&module).unwrap();
    let interpreted = limits.collect(|fuel, print| Interpreter::new(&module).run(&[0i64; 0], fuel, print));
    if level == Level::Full {
        let jit = Jit::compile(std::slice::from_ref(&module), Effort::Optimized).unwrap();
        assert_eq!(limits.collect(|fuel, print| jit.run(0, fuel, print)), interpreted, "{rule}");
    }
    let (mut printed, (terms, fault)) = (interpreted.0.clone(), rule.terms(interpreted.0.len(), 50_000_000));
    if fault.is_some_and(|fault| fault.is_budget()) {
        printed.truncate(terms.len());
    }
    assert_eq!(printed.into_iter().map(Number::from).collect::<Vec<_>>(), terms, "{rule}");
    (interpreted.0.len(), interpreted.1.ending)
}

#[test]
fn each_sample_runs_until_an_overflow_or_a_fraction() {
    for (text, terms) in SAMPLES {
        let rule: Rule = text.parse().unwrap();
        if rule.has_reals() {
            assert!(rule.lower(Lowering::default()).unwrap_err().to_string().contains("real numbers"));
            continue;
        }
        let (count, ending) = agreed(&rule, Level::Full, LIMITS);
        let has_fractions = terms.contains('/') || ["1/k", "sqrt"].iter().any(|sign| text.contains(sign));
        assert!(has_fractions || count >= terms.split(' ').count(), "{text}: {ending:?} after {count}");
    }
}

#[test]
fn random_rules_print_no_wrong_term_and_read_back_as_themselves() {
    let mut printed = 0;
    for seed in 0..600 {
        let rule = random::rule(seed);
        assert_eq!(rule.to_string().parse().as_ref(), Ok(&rule));
        printed += agreed(&rule, if seed % 8 == 0 { Level::Full } else { Level::Plain }, Limits::new(30_000, 12)).0;
    }
    assert!(printed > 2000, "{printed}");
}

#[test]
fn long_runs_keep_what_they_need() {
    let rules = [
        "a(n) = a(n - a(n-1)) + a(n - a(n-2)), a(1..2) = 1, 1",
        "a(n) = (a(n-1) + 3*a(n-4)) % 1000000000039*n % 1000000000039, a(1..4) = 1, 2, 3, 4",
        "a(n) = T(row(n), column(n)); T(n, k) = if(k == 0 or k == n, 1, (T(n-1, k-1) + T(n-1, k)) % 97)",
        "a(n) = prime(40*n) + primepi(20*n - 30) + gpf(8388560 + n) + sigma(n^2) for n >= 1",
        "a(n) = first(d | 720720*n if d > n) + isprime(3215031751 + 2*n - 2) + isprime(2^62 + n) for n >= 1",
    ];
    // The first table of a memo has 1,024 places.
    for (text, count) in rules.into_iter().zip([1100, 1100, 1100, 100, 30]) {
        assert_eq!(
            agreed(&text.parse().unwrap(), Level::Full, Limits::new(1 << 30, count)),
            (count as usize, Ending::Output),
            "{text}"
        );
    }
}

#[test]
fn a_run_says_why_it_ends() {
    let endings = [
        ("fibonacci(n)", 93, Ending::Overflow),
        ("binomial(2*n, n)", 34, Ending::Overflow),
        ("a(n) = (4*n - 2)/(n + 1)*a(n-1), a(0) = 1", 34, Ending::Overflow),
        ("6/(n + 1)", 3, Ending::Undefined),
        ("prime(2 - n)", 2, Ending::Undefined),
    ];
    for (text, count, ending) in endings {
        assert_eq!(agreed(&text.parse().unwrap(), Level::Full, Limits::new(1 << 20, 100)), (count, ending), "{text}");
    }
}
