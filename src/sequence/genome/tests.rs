use rand::RngExt;
use rand::seq::IndexedRandom;

use super::*;
use crate::lang::rule::{Evaluator, Rule};
use crate::random::{Generator, stream};
use crate::sequence::library::Library;

fn library() -> Library {
    let mut library = Library::default();
    library.insert("partitions", "[x^n] prod(k >= 1, 1/(1 - x^k))");
    library.insert("odd_primes", "a(n) = prime(n) for n >= 2");
    library
}

fn genome(text: &str, library: &Library) -> Option<Genome> {
    let rule = library.parse(text).unwrap();
    Genome::of(rule.main(), &rule, library)
}

impl Parents for Vec<Genome> {
    fn donor(&self, random: &mut Generator) -> &Genome {
        self.choose(random).unwrap()
    }

    fn node(&self, _: usize, _: &mut Generator) -> Option<Node> {
        None
    }

    fn entry(&self, random: &mut Generator) -> Option<Id> {
        Some(random.random_range(0..2))
    }
}

#[test]
fn lanes_give_what_the_exact_evaluator_gives_and_a_rule_reads_back_as_its_terms() {
    let (library, mut random) = (library(), stream(1, &[]));
    let (mut pool, mut lanes, mut compared, mut unread) = (seeds(&library), Lanes::new(&library), 0, 0);
    let (mut child, mut terms, mut again) = (Genome::default(), Vec::new(), Vec::new());
    for _ in 0..6000 {
        let Some(_) = offspring(pool.choose(&mut random).unwrap(), &pool, &mut random, &mut child) else { continue };
        let indices = child.offset..child.offset + 14;
        lanes.terms(&child, indices.clone(), 20_000, &mut terms);
        let rule = library.parse(&child.to_rule(&library).to_string()).unwrap();
        // A quotient of two numbers reads back as one number, which a genome may not have.
        let read = Genome::of(rule.main(), &rule, &library);
        unread += usize::from(read.is_none());
        lanes.terms(read.as_ref().unwrap_or(&child), indices.clone(), 20_000, &mut again);
        let mut exact = Evaluator::new(&library.link(&rule).unwrap(), 1_000_000);
        for ((n, &term), &again) in indices.zip(&terms).zip(&again).filter(|((_, term), _)| **term != MISSING) {
            assert!(again == term || again == MISSING, "{rule} at {n}");
            match exact.term(n) {
                Err(fault) if fault.is_budget() => break,
                found => assert_eq!(found, Ok(term.into()), "{rule} at {n}"),
            }
            compared += 1;
        }
        pool.extend((!terms[2..].contains(&MISSING) && child.nodes.len() < 20).then(|| child.clone()));
    }
    assert!(compared > 25_000 && unread < 300, "{compared} {unread}");
}

#[test]
fn every_form_has_its_terms_and_what_has_no_genome_is_refused() {
    let library = library();
    let mut terms = Vec::new();
    for (text, wanted) in [
        ("a(n) = T(row(n), column(n)); T(n, k) = b(n - k); b(m) = sum(k = 0..m, k*m)", [0, 1, 0, 6, 1, 0]),
        ("case(n % 3, 7, partitions(n), odd_primes(n))", [7, 1, 3, 7, 5, 11]),
        ("nth(n + 1, k >= 1 if exists(d | k if d^2 == k))", [1, 4, 9, 16, 25, 36]),
        ("a(n) = a(floor(n/2)) + 1, a(0) = 5", [5, 6, 7, 7, 8, 8]),
        ("12/n", [MISSING, 12, 6, 4, 3, MISSING]),
    ] {
        Lanes::new(&library).terms(&genome(text, &library).unwrap(), 0..6, 10_000, &mut terms);
        assert_eq!(terms, wanted, "{text}");
    }
    for text in ["[x^n] 1/(1 - x)", "floor(Pi*n)", "n/2 + 10^10 + 12345678901", "a(n) = b(n); b(n) = b(n-1), b(0) = 1"]
    {
        assert_eq!(genome(text, &library), None, "{text}");
    }
}

#[test]
fn pruning_and_the_core_leave_what_matters() {
    let library = library();
    let mut padded = genome("sigma(n*sqrtint(1))*if(n + 3, 2 + 3, n)", &library).unwrap();
    prune(&mut padded, &mut Lanes::new(&library), 1..40, [1000, 10_000]);
    assert_eq!(padded.to_rule(&library), "sigma(n)*5".parse::<Rule>().unwrap());
    let sums = genome("a(n) = a(n-1) + (3*eulerphi(n) - n), a(0) = 0", &library).unwrap();
    assert_eq!(sums.core(), genome("eulerphi(n)", &library).unwrap());
}
