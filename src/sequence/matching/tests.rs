use super::*;
use crate::cancel::Cancel;
use crate::lang::rule::Rule;
use crate::number::small_prefix;
use crate::random::stream;
use crate::search::Clock;
use crate::sequence::genome::Genome;
use crate::sequence::library::Library;

const STEPS: u64 = 100_000_000;

fn library() -> Library {
    let mut library = Library::default();
    for (name, text) in [
        ("sums", "a(n) = sigma(n) for n >= 1"),
        ("totients", "a(n) = eulerphi(n) for n >= 1"),
        ("partitions", "numbpart(n)"),
        ("primes", "a(n) = prime(n) for n >= 1"),
        ("odious", "a(n) = nth(n, k >= 1 if hammingweight(k) % 2) for n >= 1"),
        ("squarefree", "a(n) = nth(n, k >= 1 if issquarefree(k)) for n >= 1"),
        ("wythoff", "a(n) = floor((n + sqrtint(5*n^2))/2) for n >= 1"),
        ("cells", "a(n) = T(row(n), column(n)); T(n, k) = gcd(n + 1, k + 1)*(n + 2*k)"),
    ] {
        library.insert(name, text);
    }
    // Only an eighth of a library are partners in convolutions.
    (0..64).for_each(|at| _ = library.insert(&format!("filler{at}"), &format!("powmod(n + 12345, 31, {})", 1009 + at)));
    library
}

fn terms(rule: &Rule, count: usize, library: &Library) -> Vec<i64> {
    small_prefix(&library.link(rule).unwrap().terms(count, STEPS).0)
}

#[test]
fn each_kind_of_relation_is_found_and_goes_on_being_right() {
    let (library, clock) = (library(), Clock::start(None, &Cancel::default()));
    for text in [
        "(3*sums(n + 4) - 7*n)/1 + 5",
        "a(n) = 2*partitions(n - 2), a(0..1) = 99, 77",
        "sums(2*n + 1)",
        "a(n) = totients(prime(n) - 1) for n >= 1",
        "cells(n*(n + 3)/2 + 2)*2",
        "partitions(n) % 3",
        "a(n) = a(n-1) + totients(n), a(0) = 4",
        "sum(k = 0..n, binomial(n, k)*sums(k + 1))",
        "a(n) = sum(d | n, moebius(n/d)*partitions(d)) for n >= 1",
        "[x^n] prod(k >= 1, (1 - x^k)^(-sums(k)))",
        "a(n) = nth(n, k >= 1 if not issquarefree(k)) for n >= 1",
        "issquarefree(n + 1)",
        "5*sums(n + 1) - 3*partitions(n + 2) + n",
        "sums(n + 1)*partitions(n)",
        "sum(k = 0..n, sums(k + 1)*partitions(n - k))",
        "wythoff(primes(n + 1))",
        "a(n) = nth(n, k >= 1 if issquarefree(k) and hammingweight(k) % 2) for n >= 1",
        "a(n) = nth(n, k >= 1 if issquarefree(k) and not isprime(k)) for n >= 1",
        "a(n) = nth(n, k >= 1 if isprime(k) or hammingweight(k) % 2) for n >= 1",
    ] {
        let all = terms(&library.parse(text).unwrap(), 36, &library);
        let found =
            relations(&all[..if text.starts_with("cells") { 15 } else { 30 }], &library, &library.by_price(), &clock)
                .unwrap();
        assert!(all.len() == 36 && found.iter().any(|rule| terms(rule, 36, &library) == all), "{text}");
    }
    let noise: Vec<i64> = (0..30).map(|n| (crate::random::mix(n) % 50) as i64).collect();
    assert_eq!(relations(&noise, &library, &library.by_price(), &clock).unwrap(), []);
}

#[test]
fn terms_at_the_edge_of_64_bits_are_no_trouble() {
    let (library, clock) = (library(), Clock::start(None, &Cancel::default()));
    let edges = [i64::MAX, i64::MIN + 1, 0, -1, 1, i64::MAX - 1, i64::MIN, 1 << 62];
    for seed in 0..200 {
        let mut terms: Vec<i64> = (0..seed % 24)
            .map(|n| edges[crate::random::mix(seed << 8 | n) as usize % (7 + seed as usize % 2)])
            .collect();
        if seed % 3 == 0 {
            terms = (0..20).map(|n| i64::MAX - 400 + n * n).collect();
        }
        for rule in relations(&terms, &library, &library.by_price(), &clock).unwrap() {
            assert!(library.link(&rule).is_some(), "{rule}");
        }
    }
}

impl Sink for Vec<(u32, Rule)> {
    fn wants(&self, _: u32, _: [f32; 2]) -> bool {
        true
    }

    fn take(&mut self, target: u32, rule: Option<Rule>, _: &Genome, _: u32) {
        self.extend(rule.map(|rule| (target, rule)));
    }

    fn is_full(&self) -> bool {
        false
    }
}

#[test]
fn one_run_of_mutants_serves_many_targets_up_to_scale_shift_and_first_terms() {
    let library = library();
    let targets = [
        "a(n) = 6*nth(n, k >= 1 if isprime(3*k + 1)) + 1 for n >= 1",
        "a(n) = sum(d | n, d*sigma(n/d)) - 2*n, a(0) = 17",
        "a(n) = a(n-1) + omega(n), a(0) = 3",
    ];
    let all = targets.map(|text| terms(&text.parse().unwrap(), 50, &library));
    let views = (0..).zip(&all).flat_map(|(target, terms)| Views::of(target, &terms[..40], Breadth::Common).list);
    let (index, mut found) = (Index::new(views.collect(), 3, 40), Vec::new());
    assert_eq!(breed((&library, &Pool::new(&library), &index), 60_000, &mut stream(1, &[]), &mut found), 60_000);
    for (target, wanted) in (0..).zip(&all) {
        assert!(found.iter().any(|(own, rule)| *own == target && terms(rule, 50, &library) == *wanted), "{target}");
    }
}
