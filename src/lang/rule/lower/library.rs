//! The functions that native code has besides a rule's own. Their names start with `#`, as no name in a rule does.

use super::formula::{Linker, Writer};
use crate::ir::{Builder, Function, Operator, Relation};
use crate::lang::rule::{Expr, Name};

/// The array of the least prime factors of the odd numbers, with 0 for a prime.
const SIEVE: i64 = 0;
/// Numbers below this are looked up in the sieve, which then takes 32 MiB.
const SIEVED: i64 = 1 << 23;
/// Trial division past this is slower than the evaluator's factoring.
const HASTY_DIVISOR: i64 = 1 << 16;

/// Each with its parameters. `mulmod` is an instruction, and `sieved` is written below.
const DEFINITIONS: &[(&str, &[&str], &str)] = &[
    (
        "PowMod",
        &["b", "e", "m"],
        "iterate(r = 1 % m -> if(k % 2, mulmod(r, s, m), r), s = b % m -> mulmod(s, s, m), k = e -> k\\2, while k > 0, r)/(e >= 0)",
    ),
    // The first twelve primes are witnesses enough for 64 bits (Sorenson and Webster, 2017).
    (
        "IsPrime",
        &["n"],
        "if(n < SIEVED, n > 1 and sieved(n) == n, n % 2 and n % 3 and n % 5 and n % 7 and n % 11 and n % 13
         and not exists(j = 0..11 if not passes(n, case(j, 2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37))))",
    ),
    (
        "passes",
        &["n", "b"],
        "iterate(d = n\\2 -> d\\2, r = powmod(b, n\\2, n) -> powmod(b, d\\2, n), while r == 1 and d % 2 == 0, r == 1 or r == n - 1)",
    ),
    // The least prime factor of n >= 2, which has none up to d, which is 1 or a prime.
    (
        "factor",
        &["n", "d"],
        "if(n < SIEVED, sieved(n), if(n % 2 == 0, 2, if(isprime(n), n,
         iterate(p = max(d + 2 - (d == 2), 3) -> p + 2, while n % p and 1/(p < MOST), p))))",
    ),
    ("Lpf", &["n"], "if(n == 1, 1, factor(n/(n > 0), 1))"),
    // Quotient and remainder are multiplied apart, so that no step is much larger than the result.
    (
        "Binomial",
        &["n", "k"],
        "if(k < 0 or n >= 0 and k > n, 0, iterate(j = 1 -> j + 1, r = 1 -> tdiv(r, j)*(n - j + 1) + tmod(r, j)*(n - j + 1)/j,
         while j <= k and (n < 0 or j <= n - k), r))",
    ),
];

pub fn define(name: &str, linker: &mut Linker) -> Function {
    let Some(&(_, parameters, text)) = DEFINITIONS.iter().find(|definition| definition.0 == &name[1..]) else {
        return sieved(Builder::callable(1, linker.is_metered));
    };
    let most = if linker.is_hasty { HASTY_DIVISOR } else { i64::MAX };
    let body =
        Expr::template(text, &[("SIEVED", SIEVED.into()), ("MOST", most.into())]).rewrite(&mut |node| match node {
            Expr::Call(name, arguments) => Expr::Call(format!("#{name}").into(), arguments),
            other => other,
        });
    let (mut writer, names) = (Writer::new(parameters.len(), linker), parameters.iter().map(|&name| Name::from(name)));
    let arguments: Vec<_> = (0..parameters.len()).map(|place| writer.code.argument(place as u8)).collect();
    let value = writer.within(&names.collect::<Vec<_>>(), &arguments, &body);
    writer.code.give(value);
    writer.code.finish()
}

/// The least prime factor of a number from 2 to below [`SIEVED`]. The sieve grows by a stretch when it falls short.
fn sieved(mut code: Builder) -> Function {
    use Operator::*;
    let n = code.argument(0);
    let parity = code.wrapping(And, n, 1);
    let is_even = code.test(parity, Relation::Eq, 0);
    code.begin_if(is_even);
    code.give(2);
    code.end_if();

    let (place, old) = (code.wrapping(Shr, n, 1), code.length(SIEVE));
    let is_beyond = code.test(place, Relation::Ge, old);
    code.begin_if(is_beyond);
    // A stretch of this many words stays in the cache.
    let length = code.wrapping(Add, place, 1 << 14);
    code.resize(SIEVE, length);
    let (primes, half) = code.begin_for(1, length);
    let twice = code.wrapping(Add, half, half);
    let p = code.wrapping(Add, twice, 1);
    let square = code.wrapping(Mul, p, p);
    let square = code.wrapping(Shr, square, 1);
    let is_done = code.test(square, Relation::Ge, length);
    code.break_if(is_done, primes);
    let factor = code.get(SIEVE, half);
    let is_composite = code.test(factor, Relation::Ne, 0);
    code.continue_if(is_composite, primes);
    let gap = code.wrapping(Sub, square, old);
    let gap = code.floor_mod(gap, p);
    let (is_new, resumed) = (code.test(square, Relation::Ge, old), code.wrapping(Add, old, gap));
    let first = code.select(is_new, square, resumed);
    let multiple = code.variable(first);
    let multiples = code.begin_loop();
    let is_past = code.test(multiple, Relation::Ge, length);
    code.break_if(is_past, multiples);
    let known = code.get(SIEVE, multiple);
    let is_unknown = code.test(known, Relation::Eq, 0);
    let least = code.select(is_unknown, p, known);
    code.set(SIEVE, multiple, least);
    let next = code.wrapping(Add, multiple, p);
    code.assign(multiple, next);
    code.end_loop(multiples);
    code.end_loop(primes);
    code.end_if();

    let factor = code.get(SIEVE, place);
    let is_prime = code.test(factor, Relation::Eq, 0);
    let least = code.select(is_prime, n, factor);
    code.give(least);
    code.finish()
}
