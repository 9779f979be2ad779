//! A rule has four meanings: in vector lanes, in exact arithmetic, as toten and in the language of rules. They must agree.

use super::bank::Pool;
use super::*;
use crate::lang::toten::{Machine, parse};
use crate::number::small_prefix;
use crate::sequence::rule::{End, Exact, Expr, Feed, Node, Op, Rule, Scope, Test, Var, Walk};
use crate::sequence::translate::translate;
use crate::sequence::{DEFAULT_MEMORY, OpSet};

/// Functions from all over a bank that has grown far enough to nest loops, each with its place there.
fn samples(bank: &mut Bank) -> Vec<(usize, Node)> {
    let count = (0..)
        .map_while(|index| bank.growth(index))
        .find(|growth| growth.finished == Some(16))
        .unwrap()
        .sizes
        .of(Pool::Functions);
    (0..300).chain((300..count).step_by(53)).map(|id| (id, bank.node(id))).collect()
}

#[track_caller]
fn lowers_faithfully(rule: &Rule, ops: OpSet) {
    let mut wanted = Vec::new();
    Exact::with_steps(30_000).run(rule, |term| {
        wanted.push(term);
        wanted.len() < 24
    });
    // A recurrence works out a few terms ahead of those that it prints.
    wanted.truncate(wanted.len().saturating_sub(3));
    let (program, mut printed) = (rule.lower(ops), Vec::new());
    Machine::new(&program.instructions).run(if wanted.is_empty() { 0 } else { 200_000_000 }, |term| {
        printed.push(term);
        printed.len() < wanted.len()
    });
    assert_eq!(printed, wanted, "{rule:?}\n{program}");
    if wanted.len() > 3 {
        let translated = translate(rule, (Some(&"2*n + 1".parse().unwrap()), &Default::default()), rule.first).unwrap();
        assert_eq!(small_prefix(&translated.terms(wanted.len(), 20_000_000).0), wanted, "{translated}");
        assert_eq!(translated.to_string().parse(), Ok(translated));
    }
    assert!(ops.allows(&program), "{rule:?}\n{program}");
}

#[test]
fn every_kind_of_function_means_the_same_in_lanes_exactly_and_as_toten() {
    let mut bank = Bank::new(OpSet::ALL, DEFAULT_MEMORY, Features::default());
    let few_ops: OpSet = "mark,up,down,print,if,ifnot,add,sub,mul,div,mod,inc,dec".parse().unwrap();
    let odd_numbers =
        parse(&crate::input::Source::new("", "inc 0; mark 0; inc 1; if 1; print 0; inc 0; inc 0; up 1")).unwrap();
    let feed = Feed { program: odd_numbers, outputs: (0..99).map(|n| 2 * n + 1).collect(), skip: 1 };
    let (var, mut known_lanes) = (Expr::var, 0);
    for (id, node) in samples(&mut bank) {
        for (n, &lane) in (0..).zip(&bank.functions.row(id).0).filter(|(_, lane)| !lane.is_nan()).step_by(5) {
            let exact = Exact::with_steps(10_000_000).value(&node, &Scope::default().with(Var::N, n));
            assert_eq!(exact, Some(lane as i64), "{node:?} at {n}");
            known_lanes += 1;
        }
        let first = id as i64 % 3;
        let plus = |other| Rule::each(first, Expr::binary(Op::Sub, node.clone(), other));
        lowers_faithfully(&Rule::each(first, node.clone()).rebased(), OpSet::ALL);
        lowers_faithfully(
            &Rule { keep: vec![Test::new(node.clone(), id % 2 == 0)], ..Rule::each(first, var(Var::N)) },
            OpSet::ALL,
        );
        if id % 5 == 0 {
            let guard = Test::new(node.with_argument(&var(Var::K)), id % 2 == 0);
            let walk = Walk::range(first, [End::At, End::Below, End::Root][id / 5 % 3]);
            let cell = Expr::binary(Op::Mul, node.clone(), var(Var::K));
            for row in [walk.guarded(guard), walk] {
                lowers_faithfully(&Rule { row: Some(row), ..Rule::each(id as i64 % 4, cell.clone()) }, OpSet::ALL);
            }
        }
        match id % 4 {
            0 => lowers_faithfully(&Rule { literals: vec![7, -3, 1], ..plus(var(Var::A2)) }, OpSet::ALL),
            1 => lowers_faithfully(&Rule { literals: vec![5], ..plus(var(Var::A3)) }, OpSet::ALL),
            2 => lowers_faithfully(
                &Rule { literals: vec![4], feed: Some(feed.clone()), ..plus(var(Var::U1)) },
                OpSet::ALL,
            ),
            _ if !format!("{node:?}").contains("second: Some") => {
                lowers_faithfully(&Rule::each(first, node.clone()), few_ops)
            }
            _ => {}
        }
    }
    assert!(known_lanes > 10_000);
}

#[test]
fn a_retraced_matcher_goes_on_as_the_first_does() {
    let target = crate::sequence::Target::new("t", vec![1, 2, 2, 3, 2, 4, 2, 4, 3, 4, 2, 6, 2, 4, 4, 5, 2, 7], None);
    let mut bank = Bank::new(OpSet::ALL, DEFAULT_MEMORY, Features::default());
    let (mut first, mut second) = (Matcher::new(&target, &bank), Matcher::new(&target, &bank));
    while first.level() < 14 {
        let trace = first.step(&target, &mut bank, false).trace.unwrap();
        second.retrace(&target, &mut bank, trace);
    }
    while first.level() < 16 {
        let [wanted, got] = [&mut first, &mut second].map(|matcher| matcher.step(&target, &mut bank, false));
        assert_eq!(
            format!("{:?}", (wanted.evaluations, wanted.trace, wanted.candidates)),
            format!("{:?}", (got.evaluations, got.trace, got.candidates))
        );
    }
}

#[test]
fn a_bank_that_is_read_back_grows_on_as_a_new_one_does() {
    let folder = tempfile::tempdir().unwrap();
    let grown = |path: Option<&std::path::Path>, level: u32| {
        let mut bank = Bank::new(OpSet::ALL, DEFAULT_MEMORY, Features::default());
        path.into_iter().for_each(|path| bank.keep_in(path));
        let steps = (0..).map_while(|step| bank.growth(step).filter(|growth| growth.finished != Some(level)));
        let steps: Vec<String> = steps.map(|growth| format!("{growth:?}")).collect();
        let function = |id| (bank.functions.row(id).0.map(f32::to_bits), bank.functions.recipe(id));
        (steps, (0..bank.functions.len()).map(function).collect::<Vec<_>>())
    };
    let path = folder.path().join("bank");
    grown(Some(&path), 16);
    assert!(path.metadata().unwrap().len() > 100_000);
    assert!(grown(Some(&path), 17) == grown(None, 17));
}
