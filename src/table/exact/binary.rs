//! Targets that are linear bit by bit under exclusive or, such as checksums, Gray codes and shuffles of bits.
//!
//! Elimination gives the matrix. Each of its diagonals is a shift and a mask, and each column a multiplication by one
//! bit. A dense matrix often has few of either after a change of variable such as `x ^= x >> 4`, so those are searched.

use super::super::examples::{Examples, Origin};
use super::super::graph::{Graph, Id};
use super::attempt::Attempt;
use crate::lang::clgp::Operation::*;
use crate::search::Abandoned;

/// So many changes of variable are made at most, and so many ways are kept after each.
const MOST_CHANGES: usize = 5;
const BEAM: usize = 6;
/// The changes to try grow as the square of the number of inputs.
const MOST_CHANGED_INPUTS: usize = 4;

#[derive(Clone)]
struct Variable {
    /// The bits that may be set.
    used: i32,
    /// For each of its bits, the bits of the result that it flips.
    feeds: [i32; 32],
}

/// `variables[to] ^= variables[from]` moved left by `distance`, within the bits that the first uses.
#[derive(Clone, Copy)]
struct Change {
    to: usize,
    from: usize,
    distance: i32,
}

#[derive(Clone)]
struct Map {
    variables: Vec<Variable>,
    changes: Vec<Change>,
    constant: i32,
}

enum Term {
    /// A distance, and the bits of the result that it gives.
    Diagonal(i32, i32),
    /// A bit, and the bits of the result that it flips.
    Column(i32, i32),
}

fn moved(bits: i32, distance: i32) -> i32 {
    if distance < 0 { Rsh.apply(bits, -distance) } else { bits << distance }
}

pub fn solve(attempt: &mut Attempt<'_>) -> Result<(), Abandoned> {
    let Some(map) = Map::of(&attempt.telling_rows(1024)) else { return Ok(()) };
    let width = map.variables.len();
    let mut beam = vec![map];
    for _ in 0..=MOST_CHANGES {
        for map in &beam {
            for masks_last in [false, true] {
                let mut graph = Graph::new(width);
                let root = map.build(&mut graph, masks_last);
                attempt.offer_graph(&graph, root, Origin::LinearAlgebra);
            }
        }
        attempt.clock.check()?;
        let pairs = (0..width * width).filter(|_| width <= MOST_CHANGED_INPUTS);
        let changes = pairs
            .flat_map(|pair| (-31..32).map(move |distance| Change { to: pair / width, from: pair % width, distance }));
        let changes: Vec<Change> = changes.collect();
        beam = beam.iter().flat_map(|map| changes.iter().filter_map(|&change| map.changed(change))).collect();
        attempt.outcome.evaluations += beam.len() as u64;
        beam.sort_by_cached_key(Map::operations);
        beam.truncate(BEAM);
    }
    Ok(())
}

impl Variable {
    fn image(&self, bits: i32) -> i32 {
        (0..32).filter(|bit| bits >> bit & 1 == 1).fold(0, |image, bit| image ^ self.feeds[bit])
    }

    /// Covers the matrix greedily, with the line that has the most bits left.
    fn terms(&self) -> Vec<Term> {
        let (mut left, mut terms) = (self.feeds, Vec::new());
        while left != [0; 32] {
            let mut counts = [0; 63];
            for (bit, &feeds) in left.iter().enumerate() {
                (0..32).filter(|out| feeds >> out & 1 == 1).for_each(|out| counts[31 + out - bit] += 1);
            }
            let diagonal = (0..63).max_by_key(|&at| counts[at]).expect("there are diagonals");
            let column = (0..32).max_by_key(|&bit| left[bit].count_ones()).expect("there are columns");
            // A column takes a multiplication more.
            if left[column].count_ones() > counts[diagonal] + 2 {
                terms.push(Term::Column(column as i32, std::mem::take(&mut left[column])));
                continue;
            }
            let distance = diagonal as i32 - 31;
            let mask = (0..32).fold(0, |mask, bit| mask | (moved(1 << bit, distance) & left[bit]));
            (0..32).for_each(|bit| left[bit] &= !moved(1 << bit, distance));
            terms.push(Term::Diagonal(distance, mask));
        }
        terms
    }
}

impl Map {
    fn of(examples: &Examples) -> Option<Self> {
        let width = examples.width();
        // An equation is a constant 1, the inputs and the target; all 32 target bits are solved at once.
        let mut pivots: Vec<(usize, Vec<i32>)> = Vec::new();
        let has = |equation: &[i32], bit: usize| equation[bit / 32] >> (bit % 32) & 1 == 1;
        let add = |to: &mut [i32], what: &[i32]| to.iter_mut().zip(what).for_each(|(word, other)| *word ^= other);
        for row in 0..examples.count() {
            let mut equation = [&[1], &examples.rows.registers(row)[..width], &[examples.targets[row]]].concat();
            for (bit, pivot) in &pivots {
                if has(&equation, *bit) {
                    add(&mut equation, pivot);
                }
            }
            match (0..32 * (width + 1)).find(|&bit| has(&equation, bit)) {
                Some(bit) => {
                    pivots.iter_mut().filter(|(_, pivot)| has(pivot, bit)).for_each(|(_, pivot)| add(pivot, &equation));
                    pivots.push((bit, equation));
                }
                None if equation[width + 1] != 0 => return None,
                None => {}
            }
        }
        let feeds = |bit: usize| pivots.iter().find(|pivot| pivot.0 == bit).map_or(0, |pivot| pivot.1[width + 1]);
        let variable = |input: usize| Variable {
            used: (0..examples.count()).fold(0, |any, row| any | examples.rows.get(row, input)),
            feeds: std::array::from_fn(|bit| feeds(32 * (input + 1) + bit)),
        };
        Some(Self { variables: (0..width).map(variable).collect(), changes: Vec::new(), constant: feeds(0) })
    }

    /// The same function of the changed variables, unless the change does nothing or cannot be undone.
    fn changed(&self, change @ Change { to, from, distance }: Change) -> Option<Self> {
        let (changed, source) = (&self.variables[to], &self.variables[from]);
        let step = |bits: i32| moved(bits, distance) & changed.used;
        if step(source.used) == 0 || (to == from && distance == 0) {
            return None;
        }
        let mut map = self.clone();
        for bit in (0..32).filter(|bit| source.used >> bit & 1 == 1) {
            // Undoing `x ^= x >> k` takes every further shift by k as well.
            let steps =
                std::iter::successors(Some(step(1 << bit)), |&bits| (to == from && bits != 0).then(|| step(bits)));
            map.variables[from].feeds[bit] ^= changed.image(steps.fold(0, |all, bits| all ^ bits));
        }
        map.changes.push(change);
        Some(map)
    }

    /// The bits of the result that can change.
    fn reached(&self) -> i32 {
        self.variables.iter().flat_map(|variable| variable.feeds).fold(0, |any, feeds| any | feeds)
    }

    /// Roughly how many operations it takes, in eighths; the matrix's bits break ties.
    fn operations(&self) -> u32 {
        let reached = self.reached();
        let of_variable = |variable: &Variable| {
            let of_term = |term: Term| match term {
                Term::Diagonal(distance, mask) => {
                    1 + u32::from(distance != 0) + 2 * u32::from(mask != moved(variable.used, distance) & reached)
                }
                Term::Column(..) => 6,
            };
            8 * variable.terms().into_iter().map(of_term).sum::<u32>()
                + variable.feeds.iter().map(|feeds| feeds.count_ones()).sum::<u32>() / 8
        };
        let spills = |change: &&Change| {
            moved(self.variables[change.from].used, change.distance) & !self.variables[change.to].used != 0
        };
        self.variables.iter().map(of_variable).sum::<u32>() + 8 * self.changes.iter().filter(spills).count() as u32
    }

    /// `masks_last` lets terms spill outside the result's bits, and clears those once at the end.
    fn build(&self, graph: &mut Graph, masks_last: bool) -> Id {
        let shift = |graph: &mut Graph, value, distance: i32| {
            graph.apply_constant(if distance < 0 { Rsh } else { Lsh }, value, distance.abs())
        };
        let mut values: Vec<Id> = (0..self.variables.len()).map(|input| graph.input(input)).collect();
        for &Change { to, from, distance } in &self.changes {
            let (shifted, used) = (shift(graph, values[from], distance), self.variables[to].used);
            let sum = graph.apply(Eor, values[to], shifted);
            values[to] = graph.apply_constant(
                And,
                sum,
                if moved(self.variables[from].used, distance) & !used == 0 { -1 } else { used },
            );
        }
        let (mut sum, kept) = (graph.constant(0), if masks_last { self.reached() } else { -1 });
        for (variable, value) in self.variables.iter().zip(values) {
            for term in variable.terms() {
                let term = match term {
                    Term::Diagonal(distance, mask) => {
                        let shifted = shift(graph, value, distance);
                        graph.apply_constant(
                            And,
                            shifted,
                            if mask == moved(variable.used, distance) & kept { -1 } else { mask },
                        )
                    }
                    Term::Column(bit, flips) => {
                        let shifted = shift(graph, value, -bit);
                        let alone =
                            graph.apply_constant(And, shifted, if moved(variable.used, -bit) == 1 { -1 } else { 1 });
                        graph.apply_constant(Mul, alone, flips)
                    }
                };
                sum = graph.apply(Eor, sum, term);
            }
        }
        let sum = graph.apply_constant(And, sum, kept);
        graph.apply_constant(Eor, sum, self.constant)
    }
}
