//! The engine and each of its shortcuts against the plain reference.

use std::ops::Range;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::world::mutato::{MOST_TICKS, Muto, Op, Order, plain};

/// `PROPTEST_CASES` asks for a longer run.
fn config(cases: u32) -> Config {
    let cases = if std::env::var_os("PROPTEST_CASES").is_some() { Config::default().cases } else { cases };
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

fn muto_of(symbols: &str, lengths: Range<usize>) -> impl Strategy<Value = Muto> + use<> {
    let ops = symbols.parse::<Muto>().unwrap().ops().to_vec();
    prop::collection::vec(prop::sample::select(ops), lengths).prop_map(Muto::new)
}

fn muto() -> impl Strategy<Value = Muto> {
    prop_oneof![
        6 => muto_of(".^+><-v", 0..8),
        3 => muto_of("+-<<>", 1..10),
        3 => muto_of("+-^v", 1..5),
        2 => muto_of(".^+>>><-v", 8..40),
        1 => muto_of("+>>>>>>>>", 8..40),
        1 => muto_of(".^+>x<-v", 1..12),
    ]
}

fn rules(sizes: impl Strategy<Value = usize>, ticks: Range<u64>) -> impl Strategy<Value = Rules> {
    let shuffled = Just(Op::ALL).prop_shuffle().prop_map(|ops| Order::new(ops).unwrap());
    let loop_ticks = prop_oneof![8 => 0..3u32, 1 => 3..200u32];
    (sizes, ticks, loop_ticks, prop_oneof![Just(Order::default()), shuffled])
        .prop_map(|(mill_size, ticks, loop_ticks, order)| Rules { mill_size, ticks, loop_ticks, order })
}

type Pair = [(Muto, usize); 2];

fn pair() -> impl Strategy<Value = Pair> {
    // The pointer starts at cell 0, so code near there meets the mutos that never leave.
    let offset = || prop_oneof![3 => 0..1usize << 20, 1 => 0..4usize];
    [(muto(), offset()), (muto(), offset())]
}

fn fitted(pair: &Pair, size: usize) -> Pair {
    pair.each_ref().map(|(muto, offset)| (Muto::new(&muto.ops()[..muto.ops().len().min(size)]), offset % size))
}

fn fighters(pair: &Pair) -> [Fighter<'_>; 2] {
    pair.each_ref().map(|(muto, offset)| Fighter { muto, offset: *offset })
}

/// The pairs share an arena, so whatever one fight leaves behind would show in the next.
fn assert_same_outcomes(rules: &Rules, pairs: &[Pair]) {
    let mut arena = Arena::new(rules);
    for pair in pairs.iter().map(|pair| fitted(pair, rules.mill_size)) {
        assert_eq!(arena.fight(fighters(&pair)), plain::Fight::new(rules, fighters(&pair)).finish(), "{pair:?}");
    }
}

/// An outcome can hide a wrong cell, so this compares whole mills at the first contact, going back as well as forward.
fn assert_same_mills<M: Mill>(rules: &Rules, pair: &Pair) {
    let pair = fitted(pair, rules.mill_size);
    let [first, second] = fighters(&pair);
    let mut fight = Fight::<M>::new(rules);
    fight.runners[0].enter(first, second);
    fight.runners[1].enter(second, first);
    let contact = fight.next_contact(0).min(rules.ticks);
    let mut reference = plain::Fight::new(rules, [first, second]);
    let ending = reference.run_to(contact, |hit| panic!("{hit:?} comes before the contact at {contact}"));
    assert_eq!(ending.and_then(|outcome| outcome.winner), None);
    for (side, runner) in fight.runners.iter_mut().enumerate() {
        runner.go_to(contact);
        let mut cells: Vec<u8> = (0..rules.mill_size).map(|cell| runner.mill().get(cell)).collect();
        cells.rotate_right(pair[1 - side].1);
        assert_eq!(cells, reference.mill(1 - side));
    }
}

fn multiples_of_16(columns: Range<usize>) -> impl Strategy<Value = usize> {
    columns.prop_map(|columns| 16 * columns)
}

proptest! {
    #![proptest_config(config(1500))]

    #[test]
    fn tiny_mills_agree(rules in rules(1..70usize, 0..5000), pairs in [pair(), pair(), pair()]) {
        assert_same_outcomes(&rules, &pairs);
    }

    #[test]
    fn columns_agree(rules in rules(multiples_of_16(2..130), 0..100_000), pairs in [pair(), pair()]) {
        assert_same_outcomes(&rules, &pairs);
    }

    #[test]
    fn other_sizes_agree(rules in rules(70..1500usize, 0..100_000), pairs in [pair(), pair()]) {
        assert_same_outcomes(&rules, &pairs);
    }

    #[test]
    fn both_layouts_hold_the_right_cells(rules in rules(multiples_of_16(2..400), 0..30_000), spare in 1..16usize, pair in pair()) {
        assert_same_mills::<Columns>(&rules, &pair);
        assert_same_mills::<PermutedLayout>(&Rules { mill_size: rules.mill_size + spare, ..rules }, &pair);
    }
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn large_mills_agree(rules in rules(prop::sample::select(&[8000, 50_002, 65_528, 65_535, 65_536, 100_003]), 0..3_000_000), pair in pair()) {
        assert_same_outcomes(&rules, &[pair]);
    }
}

/// None of these would end if its ticks were run.
#[test]
fn endless_ties_are_proved() {
    for (first, second, mill_size) in [
        ("....", "^>", 65_536),
        ("+^", "-v", 65_536),
        ("+>>", ".", 65_536),
        ("+^", ".", 1000),
        ("+->", "..", 65_536),
        ("+-", "", 100),
        ("-<^+<", "....", 1024),
    ] {
        let rules = Rules { mill_size, ticks: MOST_TICKS, ..Rules::default() };
        let pair = [(first.parse().unwrap(), 51), (second.parse().unwrap(), 51)];
        assert_eq!(Arena::new(&rules).fight(fighters(&pair)), Outcome::tie(&rules), "{first} against {second}");
    }
}

#[test]
fn the_rules_give_these_outcomes() {
    let fight = |first: &str, second: &str, offset, loop_ticks| {
        let rules = Rules { mill_size: 16, ticks: 1000, loop_ticks, ..Rules::default() };
        let pair = [(first.parse().unwrap(), 8), (second.parse().unwrap(), offset)];
        let outcome = Arena::new(&rules).fight(fighters(&pair));
        (outcome.winner, outcome.tick)
    };
    assert_eq!(fight("x", "x", 0, 1), (Some(1), 0), "the first moves first");
    assert_eq!(fight("+", ">", 0, 1), (Some(0), 0), "a hit counts within its tick");
    assert_eq!(fight("+", ".", 0, 2), (Some(0), 9), "four writes, three ticks apart");
    assert_eq!(fight("++++........", "", 8, 0), (Some(0), 8), "an empty muto runs its whole mill");
    assert_eq!(fight(".", "..", 14, 1), (None, 1000), "code that ends on the last cell stays in its loop");
}
