use super::candidate::Candidate;
use super::ranking::Ranking;
use super::*;
use crate::cancel::Cancel;
use crate::evolve::forecast::forecast;
use crate::input::Source;
use crate::lang::toten::{Program, parse};
use crate::number::small_prefix;
use crate::search::{Budget, Checkpoint, Clock, StopReason};

fn program(text: &str) -> Program {
    parse(&Source::new("test", text)).unwrap()
}

fn grow() -> Settings {
    Settings { strategy: Strategy::Grow, ..Settings::new(1) }
}

fn rounds(most: u64) -> Budget {
    Budget { rounds: Some(most), ..Budget::default() }
}

fn solve(solver: &mut Solver, target: &Target, most_rounds: u64) -> Answer {
    solver.solve(target, rounds(most_rounds), &Cancel::default(), None, |_| {}).unwrap().answer
}

/// All that must repeat.
fn course(answer: &Answer) -> (String, u64, u64, usize) {
    (answer.program.clone(), answer.evaluations, answer.rounds, answer.matched)
}

fn each(term: impl Fn(i64) -> i64) -> Vec<i64> {
    (1..=70).map(term).collect()
}

fn those(holds: impl Fn(i64) -> bool) -> Vec<i64> {
    (1..).filter(|&n| holds(n)).take(70).collect()
}

fn divisors(n: i64) -> impl Iterator<Item = i64> {
    (1..=n).filter(move |k| n % k == 0)
}

fn is_prime(n: i64) -> bool {
    divisors(n).count() == 2
}

fn noise() -> Target {
    Target::new("noise", (0..20).map(|n| (crate::random::mix(n) % 50) as i64), None)
}

#[test]
fn predictions_end_before_a_term_that_is_too_long_to_write() {
    let (rule, clock) = ("2^(2^n)".parse().unwrap(), Clock::start(None, &Cancel::default()));
    let mut terms = candidate::Terms::of(&rule, 60, &clock);
    assert_eq!((terms.by_ref().count(), terms.fault), (22, Some(crate::lang::rule::Fault::TooLarge)));
}

#[test]
fn each_kind_of_rule_is_found_and_goes_on_being_right() {
    let primes = those(is_prime);
    let kinds = [
        (
            "a recurrence",
            (0..70).scan((2, 5), |pair, _| Some(std::mem::replace(pair, (pair.1, pair.0 + pair.1)).0)).collect(),
        ),
        ("a sum over a loop", each(|n| divisors(n).map(|k| k * k).sum())),
        ("a loop until a condition", each(|n| n >> n.trailing_zeros())),
        ("a filter", primes.clone()),
        ("a filter by a threshold", those(|n| divisors(n).sum::<i64>() > 2 * n)),
        ("a filter within a progression", those(|n| n % 24 == 7 && is_prime(n))),
        ("a filter within a sparse set", those(|n| is_prime(n) && is_prime(2 * n + 1) && n % 4 == 3)),
        ("two filters", those(|n| n % 4 == 3 && is_prime(n))),
        (
            "one sequence summed",
            primes.iter().scan(0, |sum, prime| Some(std::mem::replace(sum, *sum + prime) + prime)).collect(),
        ),
        ("one sequence indexed by another", each(|n| divisors(divisors(n).sum()).sum())),
        ("a triangle", (1..30).flat_map(divisors).collect()),
        ("two cases", each(|n| if n % 3 == 0 { n * n } else { n + 5 })),
    ];
    let mut solver = Solver::new(grow());
    for (kind, terms) in kinds {
        let answer = solve(&mut solver, &Target::new(kind, terms, Some(32)), 40);
        assert!(answer.solved && answer.unseen_matched == answer.unseen, "{answer:#?}");
    }
}

#[test]
fn a_shared_bank_a_checkpoint_and_the_threads_change_nothing() {
    let alone = solve(&mut Solver::new(grow()), &noise(), 9);
    assert_eq!((alone.solved, alone.end), (false, StopReason::Rounds));

    let mut solver = Solver::new(grow());
    solve(&mut solver, &Target::new("other", each(|n| n * 37 % 101 % 17), Some(20)), 14);
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    assert_eq!(course(&one_thread.install(|| solve(&mut solver, &noise(), 9))), course(&alone));

    let folder = tempfile::tempdir().unwrap();
    let file = Checkpoint::open(&folder.path().join("run"), "evolve", grow().problem(Some(&noise())), Some(1)).unwrap();
    let resumed = [2, 5, 9].map(|most| {
        Solver::new(grow()).solve(&noise(), rounds(most), &Cancel::default(), Some(&file), |_| {}).unwrap()
    });
    assert_eq!(course(&resumed[2].answer), course(&alone));
}

#[test]
fn evolution_mends_a_guess_that_is_nearly_right() {
    let right = "mark 1; setc 12; mark 0; mul 0; add 1; add 1; inc 0; mark 2; setc 9973; mark 0; mod 2; print 0; up 3";
    let terms = forecast(&program(right).instructions, 30, 10_000).0;
    let settings = Settings { starts: vec![program(&right.replace("inc 0", "dec 0"))], ..grow() };
    let answer = solve(&mut Solver::new(settings), &Target::new("", terms, Some(15)), 12);
    assert_eq!((answer.found_by.as_str(), answer.unseen_matched), ("evolution", 15));
}

#[test]
fn an_earlier_answer_serves_as_a_part() {
    let scrambler = program("mark 1; setc 9973; mark 2; setc 77; mark 0; mul 0; add 2; mod 1; print 0; up 1");
    let terms = forecast(&scrambler.instructions, 40, 10_000).0;
    let (mut solver, mut lenders) = (Solver::new(Settings { starts: vec![scrambler], ..grow() }), Lenders::default());
    lenders.add(&solve(&mut solver, &Target::new("first", terms.clone(), None), 0));

    let target = Target::new("second", terms.windows(2).map(|pair| pair[1] - pair[0]), Some(20));
    let unsolved = solve(&mut solver, &target, 0);
    let answer = solver.borrow(&target, unsolved, &lenders, &Cancel::default());
    assert_eq!((answer.found_by.as_str(), answer.unseen_matched), ("reuse", 19));
}

#[test]
fn two_fits_that_agree_outweigh_a_slightly_shorter_one() {
    let find = |text: &str, bits| Candidate { bits, ..Candidate::flat(program(text), "test") };
    let stumbles_at_nine = "mark 1; setc 9; mark 0; inc 0; mod 1; print 0; up 1";
    let candidates = [
        find(stumbles_at_nine, 10.0),
        find("mark 0; inc 0; print 0; up 1", 10.5),
        find("mark 1; inc 1; print 1; up 1", 10.5),
    ];
    let mut ranking = Ranking::default();
    ranking.add(candidates, 0, (&Target::new("", 1..=6i64, None), &grow()), &Clock::start(None, &Cancel::default()));
    assert_eq!(small_prefix(&ranking.leader().unwrap().next[..4]), [7, 8, 9, 10]);
    assert_eq!(
        ranking.rivals(4).iter().map(|rival| small_prefix(&rival.next[..4])).collect::<Vec<_>>(),
        [[7, 8, 0, 1]]
    );
    assert!(ranking.rivals(2).is_empty());
}
