//! The solver's circuits, the evaluator and the translation each give a specification a meaning. All must agree.

use rand::RngExt;

use super::super::graph::Graph;
use super::super::mutate::pick;
use super::super::spec::Range;
use super::super::vector::tests::{awkward, random_words};
use super::*;
use crate::lang::clgp;
use crate::random::{Generator, stream};

fn clock() -> Clock {
    Clock::start(None, &Default::default())
}

fn spec(text: &str, ranges: &[&str]) -> Spec {
    Spec::of_expression(text, &ranges.iter().map(|range| range.parse().unwrap()).collect::<Vec<_>>()).unwrap()
}

fn program(text: &str) -> Program {
    clgp::parse(&crate::input::Source::new("t", text.replace("; ", "\n"))).unwrap().into()
}

fn constant(value: i32, inputs: usize) -> Program {
    let mut graph = Graph::new(inputs);
    let root = graph.constant(value);
    graph.program(root).unwrap()
}

fn random_expression(depth: u32, random: &mut Generator) -> String {
    let mut part = || random_expression(depth.saturating_sub(1), random);
    let [a, b] = if depth == 0 { Default::default() } else { [part(), part()] };
    match random.random_range(0..8) {
        _ if depth == 0 => {
            pick(&["a", "b", "a", "b", "3", "33", "-7", "0xFFFFFFFF", "0x123456789", "0"], random).to_owned()
        }
        0 | 1 => format!(
            "({})({a})",
            pick(&["int8_t", "uint16_t", "int", "unsigned", "int64_t", "uint64_t", "bool"], random)
        ),
        2 => format!("({a} ? {b} : ~b)"),
        _ => format!(
            "({a} {} {b})",
            pick(&["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>", "<", ">=", "==", "&&"], random)
        ),
    }
}

/// Whether the solver finds that `spec` gives `value` on `row`, and not its neighbour.
fn solver_agrees(spec: &mut Spec, row: &[i32], value: i32) -> bool {
    for (range, &input) in spec.ranges.iter_mut().zip(row) {
        (range.low, range.high) = (range.value(input), range.value(input));
    }
    let ask = |value| blast::counterexample(spec, &constant(value, row.len()), 0.0, 1000, &clock());
    ask(value) == Some(None) && ask(value ^ 1) == Some(Some(row.to_vec()))
}

#[test]
fn the_solver_and_the_evaluator_agree_on_random_expressions() {
    let mut random = stream(1, &[]);
    for _ in 0..150 {
        let text = format!("{} ^ (a & b & 0)", random_expression(2, &mut random));
        let (mut spec, row) =
            (spec(&text, &["b=-2147483648..2147483647"]), [awkward(&mut random), awkward(&mut random)]);
        let Ok(Some(Wanted::Words(words))) = spec.evaluate(&Rows::new(1, 2, |_, at| row[at]), None, &clock()) else {
            panic!("{text}")
        };
        assert!(solver_agrees(&mut spec, &row, words[0]), "{text} on {row:?}");
    }
}

#[test]
fn the_solver_and_the_interpreter_agree_on_random_programs() {
    let mut random = stream(2, &[]);
    for case in 0..200 {
        let (words, row) = (random_words(&mut random, 1 + case % 8), [(); 4].map(|()| awkward(&mut random)));
        let inputs = (0..4).map(|at| Range { name: format!("R{at}"), low: 0, high: u32::MAX.into() }).collect();
        let mut spec = Spec::of_program("t", words.clone().into(), inputs, &[]).unwrap();
        assert!(solver_agrees(&mut spec, &row, clgp::run(&words, &row)), "{}on {row:?}", clgp::to_text(&words));
    }
}

#[test]
fn the_first_guess_at_an_expression_is_right() {
    for text in [
        "((uint64_t)a + b) >> 1",
        "(uint64_t)a * b >> 32",
        "((int64_t)(int)a * (int)b) >> 15",
        "(int)a >> (b & 31)",
        "(int8_t)a < (int16_t)b ? a / 7 : b % 10",
        "(uint64_t)a - b > 5 && !(a << 3)",
        "clz(a) + ctz(b) - popcount(abs(a - b))",
    ] {
        let spec = spec(text, &[]);
        let rows = spec.sample(2000, &mut stream(3, &[]));
        let Ok(Some(Wanted::Words(words))) = spec.evaluate(&rows, None, &clock()) else { panic!("{text}") };
        assert_eq!(rows.results(&spec.guesses()[0]), words, "{text}");
    }
}

#[test]
fn one_wrong_input_in_the_range_is_found_and_one_outside_it_is_not() {
    let verdict = |text, ranges: &[&str], words, tolerance| {
        check(&spec(text, ranges), &program(words), tolerance, false, &clock()).unwrap()
    };
    let rare = "x * 3 == 0x369D0368 ? 0 : x & 255";
    assert_eq!(verdict(rare, &[], "AND R0, R0, 255", 0.0), Verdict::Refuted(vec![vec![0x1234_5678]]));
    assert_eq!(verdict(rare, &["x=0..0x12345677"], "AND R0, R0, 255", 0.0), Verdict::Solved);
    assert_eq!(verdict(rare, &["x=0x12245678..0x12345677"], "AND R0, R0, 255", 0.0), Verdict::Run(0.0));
    let corner = "a * 1000 + b == 776777 ? 9 : a - b";
    assert_eq!(
        verdict(corner, &["a=-5..999", "b=-3..990"], "SUB R0, R0, R1", 0.0),
        Verdict::Refuted(vec![vec![776, 777]])
    );
    let (mean, halves) = ("((uint64_t)a + b) >> 1", "RSH R0, R0, 1; RSH R1, R1, 1; ADD R0, R0, R1");
    assert!(matches!(verdict(mean, &[], halves, 0.0), Verdict::Refuted(_)));
    assert_eq!(verdict(mean, &[], halves, 1.0), Verdict::Solved);
    assert_eq!(verdict("x / 4.0", &["x=0..99999"], "RSH R0, R0, 2", 1.0), Verdict::Run(0.75));
    assert!(matches!(verdict("x / 4.0", &[], "RSH R0, R0, 2", 1.0), Verdict::Tested(1.., _)));
}
