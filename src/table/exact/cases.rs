//! Case splitting: a few expressions that between them are right on every row, and a tree of tests to choose among them.

use rand::RngExt;
use rustc_hash::{FxHashMap, FxHashSet};

use super::super::examples::Origin;
use super::super::graph::{Graph, Id, Relation};
use super::super::vector::Isa;
use super::super::vector::lanes::Lanes;
use super::attempt::Attempt;
use super::bank::{Bank, Dialect, input_atoms};
use crate::lang::clgp::Operation::*;
use crate::search::Abandoned;

const ROWS: usize = 512;
const MOST_ENTRIES: usize = 6000;
/// Every pair of this many of the smallest expressions is compared.
const COMPARED_ENTRIES: usize = 90;
/// This many are compared with constants that are solved for.
const CUT_ENTRIES: usize = 40;
const MOST_CASES: usize = 70;
const MOST_TESTS: usize = 100;

type Values = Lanes<ROWS>;

/// A bit for each row.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Set([u64; ROWS / 64]);

impl Set {
    const ALL: Self = Self([u64::MAX; ROWS / 64]);

    #[inline(always)]
    fn of(relation: Relation, a: &Values, b: &Values) -> Self {
        let (holds, mut set) = (relation.test(a, b), [0; ROWS / 64]);
        for (bits, lanes) in set.iter_mut().zip(holds.0.chunks_exact(64)) {
            for (lane, &holds) in lanes.iter().enumerate() {
                *bits |= (holds as u64) << lane;
            }
        }
        Self(set)
    }

    /// The rows that are in `other`, or else those that are not.
    #[inline(always)]
    fn part(mut self, other: &Self, inside: bool) -> Self {
        self.0.iter_mut().zip(other.0).for_each(|(bits, other)| *bits &= if inside { other } else { !other });
        self
    }

    #[inline(always)]
    fn count(&self) -> u32 {
        self.0.iter().map(|bits| bits.count_ones()).sum()
    }

    fn has(&self, row: usize) -> bool {
        self.0[row / 64] >> (row % 64) & 1 == 1
    }
}

/// An entry of the bank, if any, plus a constant.
#[derive(Clone, Copy)]
struct Sum(Option<usize>, i32);

struct Case {
    value: Sum,
    right_on: Set,
}

struct Test {
    relation: Relation,
    sides: [Sum; 2],
    holds_on: Set,
    /// Roughly its words.
    cost: usize,
}

pub fn split(attempt: &mut Attempt<'_>) -> Result<(), Abandoned> {
    let mut dialect = if attempt.number < 16 { Dialect::full() } else { Dialect::random(attempt) };
    dialect.operators.retain(|operator| matches!(operator, super::super::graph::Operator::Word(_)));
    dialect.constants.insert(0, 0);
    let mut graph = Graph::new(attempt.width());
    let atoms = input_atoms(&graph, &attempt.probes().0);
    let bank = Bank::new(&mut graph, &atoms, &dialect, 20 * MOST_ENTRIES, None);
    let (inputs, target) = attempt.probes::<ROWS>();
    let values = bank.values_on(MOST_ENTRIES, &graph.evaluate(&inputs));
    // A large expression that covers a few more rows than a small one often does so by chance.
    let penalty = attempt.random.random_range(0..6);
    let Some(cases) = cover(&bank, &values, &target, penalty) else { return Ok(()) };
    attempt.clock.check()?;
    let tests = tests(&bank, &values, &cases);
    attempt.outcome.evaluations += (values.len() + tests.len()) as u64;
    let mut tree = Tree {
        bank: &bank,
        graph,
        cases: &cases,
        tests: &tests,
        room: MOST_TESTS.min(attempt.fit_length() / 2),
        attempt,
    };
    let root = tree.grow(Set::ALL);
    let graph = tree.graph;
    root.inspect(|&root| attempt.offer_graph(&graph, root, Origin::CaseSplit));
    attempt.clock.check()
}

/// Greedy set cover, by entries and by entries plus their commonest distance from the target.
fn cover(bank: &Bank, values: &[Values], target: &Values, penalty: u32) -> Option<Vec<Case>> {
    let shifted = |entry: Option<usize>, offset: i32| {
        let values = Lanes::of(|row| entry.map_or(0, |entry| values[entry].0[row]).wrapping_add(offset));
        Case { value: Sum(entry, offset), right_on: Set::of(Relation::Equal, &values, target) }
    };
    let mut candidates: Vec<Case> = (bank.constants..values.len()).map(|entry| shifted(Some(entry), 0)).collect();
    let (mut cases, mut left) = (Vec::new(), Set::ALL);
    while left.count() > 0 && cases.len() < MOST_CASES {
        let small =
            (bank.constants..values.len().min(bank.constants + if cases.len() < 6 { 200 } else { 4 })).map(Some);
        for entry in [None].into_iter().chain(small) {
            let mut counts = FxHashMap::<i32, u32>::default();
            for row in (0..ROWS).filter(|&row| left.has(row)).take(96) {
                *counts
                    .entry(target.0[row].wrapping_sub(entry.map_or(0, |entry| values[entry].0[row])))
                    .or_default() += 1;
            }
            let (offset, _) = counts.into_iter().max_by_key(|&(offset, count)| (count, offset))?;
            candidates.push(shifted(entry, offset));
        }
        let worth = |case: &Case| {
            let Sum(entry, offset) = case.value;
            let size = entry.map_or(0, |entry| bank.level_of(entry) + usize::from(offset != 0)) as u32;
            (case.right_on.part(&left, true).count() * 1000 / (8 + penalty * size), std::cmp::Reverse(size))
        };
        let best = (0..candidates.len()).rev().max_by_key(|&at| worth(&candidates[at]))?;
        cases.push(candidates.remove(best));
        left = left.part(&cases[cases.len() - 1].right_on, false);
    }
    (left.count() == 0).then_some(cases)
}

/// One test for each way to part the rows, the cheapest.
fn tests(bank: &Bank, values: &[Values], cases: &[Case]) -> Vec<Test> {
    let mut wanted: Vec<(Relation, [Sum; 2])> = Vec::new();
    let entry = |entry: usize| Sum(Some(entry), 0);
    let compared = values.len().min(COMPARED_ENTRIES);
    for a in bank.constants..values.len() {
        wanted.extend([Relation::Equal, Relation::Behind].map(|relation| (relation, [entry(a), Sum(None, 0)])));
        for b in (0..compared.min(a)).filter(|_| a < compared) {
            wanted
                .extend(Relation::ALL.into_iter().flat_map(|r| [(r, [entry(a), entry(b)]), (r, [entry(b), entry(a)])]));
        }
    }
    let mut cut_entries: Vec<usize> = (bank.constants..values.len()).take(CUT_ENTRIES).collect();
    cut_entries.extend(cases.iter().take(6).filter_map(|case| case.value.0));
    for a in cut_entries {
        for (relation, cut) in cuts(&values[a], cases) {
            wanted.extend([relation, Relation::Behind].map(|relation| (relation, [entry(a), Sum(None, cut)])));
        }
    }
    let size = |Sum(entry, offset): Sum| {
        entry.map_or(usize::from(offset != 0) + usize::from(i16::try_from(offset).is_err()), |e| bank.level_of(e))
    };
    let cost = |&(relation, sides): &(Relation, [Sum; 2])| size(sides[0]) + size(sides[1]) + relation as usize / 2 * 2;
    wanted.sort_by_cached_key(cost);
    let (mut seen, mut tests) = (FxHashSet::default(), Vec::new());
    Isa::best().run(
        #[inline(always)]
        || {
            for test @ &(relation, sides) in &wanted {
                let constant = Lanes([sides[1].1; ROWS]);
                let [a, b] = sides.map(|side| side.0.map_or(&constant, |entry| &values[entry]));
                let holds_on = Set::of(relation, a, b);
                if seen.insert(Set::ALL.part(&holds_on, holds_on.has(0))) {
                    tests.push(Test { relation, sides, holds_on, cost: cost(test) });
                }
            }
        },
    );
    tests
}

/// Constants to compare `values` with: where, in their order, the run of rows that one case is right on ends.
fn cuts(values: &Values, cases: &[Case]) -> Vec<(Relation, i32)> {
    const MOST_CUTS: usize = 70;
    let mut all = Vec::new();
    for (relation, bias) in [(Relation::Less, i32::MIN), (Relation::Below, 0)] {
        let key = |row: usize| (values.0[row] ^ bias) as u32;
        let mut rows: Vec<usize> = (0..ROWS).collect();
        rows.sort_by_key(|&row| key(row));
        let right = |row: usize| {
            cases.iter().enumerate().fold(0u128, |set, (at, case)| set | u128::from(case.right_on.has(row)) << at)
        };
        let (mut open, mut found) = (u128::MAX, Vec::new());
        for (at, &row) in rows.iter().enumerate() {
            open &= right(row);
            if open == 0 {
                open = right(row);
                let (below, here) = (key(rows[at - 1]), key(row));
                let cut = if below == here { here ^ bias as u32 } else { roundest(below, here, bias) };
                found.extend([(relation, cut as i32), (Relation::Equal, values.0[row])]);
                found.extend((below == here).then_some((relation, values.0[row].wrapping_add(1))));
                found.dedup();
            }
        }
        // Where the cases alternate all along, this expression does not decide them.
        all.extend(found.iter().step_by(found.len().div_ceil(3 * MOST_CUTS).pow(3).max(1)));
    }
    all
}

/// The number with the fewest binary or decimal digits whose key, `number ^ bias`, is above `below` and at most `here`.
fn roundest(below: u32, here: u32, bias: i32) -> u32 {
    let number = |key: u32| if bias == 0 { i64::from(key) } else { i64::from(key as i32 ^ bias) };
    let steps = (0..32).map(|bits| (1i64 << bits, 1)).chain((1..10).map(|digits| (10i64.pow(digits), 2)));
    let multiples = steps.map(|(step, favour)| (step * favour, number(here).div_euclid(step) * step));
    multiples.filter(|&(_, multiple)| multiple > number(below)).max().map_or(number(here), |best| best.1) as u32
}

struct Tree<'a, 'b> {
    bank: &'a Bank,
    graph: Graph,
    cases: &'a [Case],
    tests: &'a [Test],
    /// Tests that may still be added.
    room: usize,
    attempt: &'a Attempt<'b>,
}

impl Tree<'_, '_> {
    fn grow(&mut self, rows: Set) -> Option<Id> {
        let mut present: Vec<&Case> =
            self.cases.iter().filter(|case| rows.part(&case.right_on, true).count() > 0).collect();
        present.sort_by_key(|case| rows.part(&case.right_on, false).count());
        if rows.part(&present[0].right_on, false).count() == 0 {
            return Some(self.build(present[0].value));
        }
        self.room = self.room.checked_sub(1)?;
        self.attempt.clock.check().ok()?;
        let tests = &self.tests[..self.tests.len().min(400_000 / present.len().pow(2) + 1500)];
        let test = Isa::best().run(
            #[inline(always)]
            || {
                let mut best = (f32::MAX, None);
                for test in tests {
                    let (inside, outside) = (rows.part(&test.holds_on, true), rows.part(&test.holds_on, false));
                    if inside != rows && outside != rows {
                        let score = (disorder(inside, &present) + disorder(outside, &present) + 0.5)
                            * (1.0 + 0.06 * test.cost as f32);
                        if score < best.0 {
                            best = (score, Some(test));
                        }
                    }
                }
                best.1
            },
        )?;
        let (then, otherwise) =
            (self.grow(rows.part(&test.holds_on, true))?, self.grow(rows.part(&test.holds_on, false))?);
        let sides = (self.build(test.sides[0]), self.build(test.sides[1]));
        Some(self.graph.choose(test.relation, sides, then, otherwise))
    }

    fn build(&mut self, Sum(entry, offset): Sum) -> Id {
        let value = match entry {
            Some(entry) => self.bank.build(&mut self.graph, self.bank.terms[entry]),
            None => self.graph.constant(0),
        };
        self.graph.apply_constant(Add, value, offset)
    }
}

/// Gini impurity times the number of rows. A row that several cases are right on counts for the commonest.
#[inline(always)]
fn disorder(rows: Set, cases: &[&Case]) -> f32 {
    let mut commonest = (0, cases[0]);
    for &case in cases {
        let count = rows.part(&case.right_on, true).count();
        if count > commonest.0 {
            commonest = (count, case);
        }
    }
    let (mut squares, mut left) = (commonest.0.pow(2), rows.part(&commonest.1.right_on, false));
    for case in cases {
        squares += left.part(&case.right_on, true).count().pow(2);
        left = left.part(&case.right_on, false);
    }
    rows.count() as f32 - squares as f32 / rows.count() as f32
}
