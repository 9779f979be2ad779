//! Expressions, smallest first, one for each behaviour on the probe rows.

use std::ops::{ControlFlow, Range};

use rand::RngExt;
use rand::seq::SliceRandom;
use rustc_hash::FxHashSet;

use super::super::graph::{Graph, Id, Operator, Relation};
use super::super::mutate::pick;
use super::super::vector::Isa;
use super::super::vector::lanes::Lanes;
use super::attempt::{Attempt, PROBE_ROWS, Probe};
use crate::lang::clgp::Operation::*;
use crate::random::mix;

/// An expression whose operands are entries of a bank.
#[derive(Clone, Copy, Debug)]
pub enum Term {
    Atom(Id),
    Apply(Operator, u32, u32),
}

/// The operators and constants of one attempt. A small dialect reaches deep, and a large one wide.
#[derive(Clone, Debug)]
pub struct Dialect {
    pub operators: Vec<Operator>,
    pub constants: Vec<i32>,
}

const CORE: [Operator; 7] = {
    use Operator::Word;
    [Word(Add), Word(Sub), Word(And), Word(Ior), Word(Eor), Word(Rsh), Word(Lsh)]
};
const FURTHER: [Operator; 13] = {
    use {Operator::*, Relation::*};
    [
        Word(Mul),
        Word(Nor),
        Word(Nan),
        Word(Div),
        Word(Mod),
        AndNot,
        ShiftSigned,
        Holds(Below),
        Fails(Below),
        Holds(Less),
        Fails(Less),
        Holds(Equal),
        Fails(Equal),
    ]
};

impl Dialect {
    pub fn full() -> Self {
        Self { operators: [&CORE[..], &FURTHER].concat(), constants: vec![0, 1, -1, 31] }
    }

    /// Most of the common operators, a few others, and a few constants: round ones, and ones that the table shows.
    pub fn random(attempt: &mut Attempt<'_>) -> Self {
        let (targets, random) = (&attempt.sample.targets, &mut *attempt.random);
        let mut operators: Vec<Operator> = CORE.into_iter().filter(|_| random.random_ratio(4, 5)).collect();
        for (at, operator) in FURTHER.into_iter().enumerate() {
            if random.random_ratio([6, 3, 2, 3, 2].get(at).copied().unwrap_or(1), 10) {
                operators.push(operator);
            }
        }
        if random.random_ratio(1, 8) {
            // Clamps and medians need these two, and little else.
            let ordering = pick(&[Relation::Less, Relation::Less, Relation::Below], random);
            operators.retain(|_| random.random_ratio(1, 3));
            operators.extend([Operator::Least(ordering), Operator::Most(ordering)]);
        }
        operators.shuffle(random);
        let mut constants: Vec<i32> = [1, 0, -1].into_iter().take(random.random_range(0..=3)).collect();
        for _ in 0..pick(&[1, 1, 1, 2, 2, 3, 6], random) {
            match random.random_range(0..12) {
                0..=3 => constants.extend(field(pick(&[2, 4, 8, 8, 16, 16, 24, 31], random))),
                4 => constants.extend(field(random.random_range(2..32))),
                5 | 6 => constants.push(random.random_range(2..=10)),
                7 => constants.push(pick(&[2, 10, 31, 32, 100], random)),
                8 => constants.push(1 << random.random_range(1..32)),
                9 => constants.push(targets.iter().fold(0, |any, target| any | target)),
                10 => constants.push(pick(targets, random)),
                _ if random.random_ratio(1, 3) => constants.extend(2..32),
                _ => constants.push(2),
            }
        }
        Self { operators, constants }
    }
}

/// A shift count and the mask of as many bits, which go together wherever a word is cut into fields.
pub fn field(bits: i32) -> [i32; 2] {
    [bits, (1i32 << bits).wrapping_sub(1)]
}

#[inline(always)]
pub fn fingerprint(values: &Probe) -> u64 {
    static WEIGHTS: std::sync::LazyLock<[u32; PROBE_ROWS]> =
        std::sync::LazyLock::new(|| std::array::from_fn(|lane| mix(lane as u64) as u32 | 1));
    let (weights, mut sum) = (&*WEIGHTS, 0u64);
    for (&value, &weight) in values.0.iter().zip(weights) {
        sum = sum.wrapping_add(u64::from(value as u32) * u64::from(weight));
    }
    (sum ^ sum >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

pub struct Bank {
    pub terms: Vec<Term>,
    pub values: Vec<Probe>,
    /// The entries with each number of operators. Only complete levels are kept.
    pub levels: Vec<Range<usize>>,
    /// The first entries are the constants.
    pub constants: usize,
    operators: Vec<Operator>,
}

impl Bank {
    /// Builds as many levels as are sure to fit in `most` entries, over `atoms` and the dialect's constants.
    ///
    /// Expressions that equal `target` are kept though they behave alike, since other rows may tell them apart.
    pub fn new(
        graph: &mut Graph,
        atoms: &[(Id, Probe)],
        dialect: &Dialect,
        most: usize,
        target: Option<&Probe>,
    ) -> Self {
        let (wanted, mut twins) = (target.map(fingerprint), 0..100);
        let constants = dialect.constants.iter().map(|&value| (graph.constant(value), Lanes([value; PROBE_ROWS])));
        let operators = dialect.operators.clone();
        let mut bank = Self { terms: Vec::new(), values: Vec::new(), levels: Vec::new(), constants: 0, operators };
        let mut seen = FxHashSet::default();
        for (at, (id, values)) in constants.chain(atoms.iter().copied()).enumerate() {
            if seen.insert(fingerprint(&values)) {
                bank.terms.push(Term::Atom(id));
                bank.values.push(values);
                bank.constants += usize::from(at < dialect.constants.len());
            }
        }
        bank.levels.push(0..bank.terms.len());
        while bank.next_level_size() <= most.saturating_sub(bank.terms.len()) && bank.levels.len() < 10 {
            let (mut terms, mut values) = (Vec::new(), Vec::with_capacity(bank.next_level_size() / 2));
            bank.next_level(
                0,
                #[inline(always)]
                |term, new| {
                    let print = fingerprint(new);
                    if seen.insert(print) || (Some(print) == wanted && twins.next().is_some()) {
                        terms.push(term);
                        values.push(*new);
                    }
                    ControlFlow::Continue(())
                },
            );
            bank.levels.push(bank.terms.len()..bank.terms.len() + terms.len());
            bank.terms.append(&mut terms);
            bank.values.append(&mut values);
        }
        bank
    }

    /// Pairs of levels that make the next, the larger first.
    fn level_pairs(&self) -> impl Iterator<Item = (Range<usize>, Range<usize>)> {
        let last = self.levels.len() - 1;
        (0..=last / 2).rev().map(move |small| (self.levels[last - small].clone(), self.levels[small].clone()))
    }

    fn next_level_size(&self) -> usize {
        let orders: usize = self.operators.iter().map(|operator| 2 - usize::from(operator.is_commutative())).sum();
        let pairs =
            self.level_pairs().map(|(large, small)| large.len() * small.len() / (1 + usize::from(large == small)));
        pairs.sum::<usize>() * orders
    }

    /// Shows `visit` each expression of the level after the last, without storing any, until it breaks.
    ///
    /// `turn` decides where the level is entered, so that attempts which see only a part see different parts.
    #[inline(always)]
    pub fn next_level(&self, turn: usize, mut visit: impl FnMut(Term, &Probe) -> ControlFlow<()>) {
        let _ = Isa::best().run(
            #[inline(always)]
            || {
                for (large, small) in self.level_pairs() {
                    for a in (0..large.len())
                        .map(|at| large.start + (at + turn) % large.len())
                        .filter(|&a| a >= self.constants)
                    {
                        for &operator in &self.operators {
                            for turned in 0..2 - usize::from(operator.is_commutative()) {
                                for b in small.start..small.end.min(a + 1) {
                                    let (a, b) = if turned == 1 { (b, a) } else { (a, b) };
                                    let values = operator.evaluate(&self.values[a], &self.values[b]);
                                    visit(Term::Apply(operator, a as u32, b as u32), &values)?;
                                }
                            }
                        }
                    }
                }
                ControlFlow::Continue(())
            },
        );
    }

    pub fn build(&self, graph: &mut Graph, term: Term) -> Id {
        match term {
            Term::Atom(id) => id,
            Term::Apply(operator, a, b) => {
                let (a, b) = (self.build(graph, self.terms[a as usize]), self.build(graph, self.terms[b as usize]));
                graph.operate(operator, a, b)
            }
        }
    }

    pub fn level_of(&self, entry: usize) -> usize {
        self.levels.partition_point(|level| level.end <= entry)
    }

    /// The first `count` entries on other rows, given the value there of each node of the graph.
    pub fn values_on<const N: usize>(&self, count: usize, nodes: &[Lanes<N>]) -> Vec<Lanes<N>> {
        let mut values: Vec<Lanes<N>> = Vec::with_capacity(count);
        for &term in self.terms.iter().take(count) {
            values.push(match term {
                Term::Atom(id) => nodes[id.index()],
                Term::Apply(operator, a, b) => operator.evaluate(&values[a as usize], &values[b as usize]),
            });
        }
        values
    }
}

/// The inputs of `graph`, as atoms.
pub fn input_atoms(graph: &Graph, inputs: &[Probe]) -> Vec<(Id, Probe)> {
    inputs.iter().enumerate().map(|(input, &values)| (graph.input(input), values)).collect()
}
