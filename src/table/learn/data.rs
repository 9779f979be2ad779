//! Rows as the learners see them: by column, with the tests that can part them.

use super::super::graph::{Graph, Id};
use super::goal::Goal;
use super::sample::Sample;
use crate::lang::clgp::{Condition, Operation};

/// `column CONDITION value`, where the condition is LE, GE, EQ or NE.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Test {
    pub column: usize,
    pub condition: Condition,
    pub value: i32,
}

impl Test {
    pub fn holds(self, data: &Data, row: usize) -> bool {
        self.condition.holds(data.columns[self.column][row].wrapping_sub(self.value))
    }

    pub fn difference(self, graph: &mut Graph) -> Id {
        graph.apply_constant(Operation::Sub, graph.input(self.column), self.value)
    }
}

/// A column's values in a few ranges, each with about as many rows.
struct Bins {
    of_row: Vec<u8>,
    /// The least and the greatest value in each.
    ranges: Vec<(i32, i32)>,
}

impl Bins {
    const MOST: usize = 128;
    /// In a column with more values than this, one value alone means little.
    const MOST_FOR_EQUALITY: usize = 32;

    fn new(values: &[i32]) -> Self {
        let mut sorted = values.to_vec();
        sorted.sort_unstable();
        let runs = || sorted.chunk_by(|a, b| a == b);
        let least_rows = if runs().count() <= Self::MOST { 1 } else { values.len().div_ceil(Self::MOST) };
        let (mut ranges, mut rows): (Vec<(i32, i32)>, usize) = (Vec::new(), 0);
        for run in runs() {
            match ranges.last_mut().filter(|_| rows < least_rows) {
                Some(last) => (last.1, rows) = (run[0], rows + run.len()),
                None => {
                    ranges.push((run[0], run[0]));
                    rows = run.len();
                }
            }
        }
        let of_row = values.iter().map(|&value| ranges.partition_point(|range| range.1 < value) as u8).collect();
        Self { of_row, ranges }
    }
}

pub struct Data {
    pub columns: Vec<Vec<i32>>,
    pub targets: Vec<i32>,
    pub weights: Vec<f64>,
    /// Where a teacher gave the classes: for each row, every class's share.
    pub shares: Option<Vec<Vec<f64>>>,
    pub goal: Goal,
    bins: Vec<Bins>,
}

impl Data {
    pub fn new(columns: Vec<Vec<i32>>, targets: Vec<i32>, goal: Goal) -> Self {
        let (bins, weights) = (columns.iter().map(|column| Bins::new(column)).collect(), vec![1.0; targets.len()]);
        Self { bins, columns, targets, weights, shares: None, goal }
    }

    pub fn of(Sample { examples, weights }: &Sample, goal: Goal) -> Self {
        Self { weights: weights.clone(), ..Self::new(examples.columns(), examples.targets.clone(), goal) }
    }

    pub fn count(&self) -> usize {
        self.targets.len()
    }

    /// The test on one of `columns` that `worth` likes best, and what it gave.
    ///
    /// `add` adds a row to `size` sums, of which the first must grow with every row. `worth` sees the sums of the rows
    /// that pass a test, and those of all `rows`.
    pub fn best_test(
        &self,
        (rows, columns): (&[usize], &[usize]),
        size: usize,
        add: impl Fn(usize, &mut [f64]),
        worth: impl Fn(&[f64], &[f64]) -> f64,
    ) -> Option<(f64, Test)> {
        let mut all = vec![0.0; size];
        rows.iter().for_each(|&row| add(row, &mut all));
        let (mut best, mut sums, mut rest): (Option<(f64, Test)>, _, _) = (None, Vec::new(), vec![0.0; size]);
        for &column in columns {
            let Bins { of_row, ranges } = &self.bins[column];
            sums.clear();
            sums.resize(ranges.len() * size, 0.0);
            rows.iter().for_each(|&row| add(row, &mut sums[usize::from(of_row[row]) * size..][..size]));
            let filled: Vec<_> = ranges.iter().zip(sums.chunks(size)).filter(|(_, sums)| sums[0] > 0.0).collect();
            let mut consider = |passing: &[f64], sides: [(Condition, i32); 2]| {
                rest.iter_mut().zip(all.iter().zip(passing)).for_each(|(rest, (all, passing))| *rest = all - passing);
                for (sums, (condition, value)) in [passing, &rest].into_iter().zip(sides) {
                    let worth = worth(sums, &all);
                    if worth > best.map_or(0.0, |best| best.0 * (1.0 + 1e-9)) {
                        best = Some((worth, Test { column, condition, value }));
                    }
                }
            };
            let mut below = vec![0.0; size];
            for pair in filled.windows(2) {
                below.iter_mut().zip(pair[0].1).for_each(|(below, sum)| *below += sum);
                let cut = pair[0].0.1.midpoint(pair[1].0.0).min(pair[1].0.0 - 1);
                let sides = match ranges.as_slice() {
                    // Tests for equality can share one chain of CMPs with any others.
                    [(0, 0), (1, 1)] => [(Condition::Eq, 0), (Condition::Eq, 1)],
                    _ => [(Condition::Le, cut), (Condition::Ge, cut + 1)],
                };
                consider(&below, sides);
            }
            if filled.len() > 2 && ranges.len() <= Bins::MOST_FOR_EQUALITY {
                for &(&(value, _), sums) in &filled[1..filled.len() - 1] {
                    consider(sums, [(Condition::Eq, value), (Condition::Ne, value)]);
                }
            }
        }
        best
    }
}

/// The columns that a program reads, in the order of their first use. Each takes a register, so there is a limit.
#[derive(Clone, Debug)]
pub struct UsedColumns {
    pub used: Vec<usize>,
    width: usize,
    most: usize,
}

impl UsedColumns {
    pub fn new(data: &Data, most: usize) -> Self {
        Self { used: Vec::new(), width: data.columns.len(), most }
    }

    pub fn allowed(&self) -> Vec<usize> {
        if self.used.len() >= self.most { self.used.clone() } else { (0..self.width).collect() }
    }

    /// Takes `columns` into use, unless they would be too many.
    pub fn admit(&mut self, columns: impl IntoIterator<Item = usize>) -> bool {
        let before = self.used.len();
        for column in columns {
            if !self.used.contains(&column) {
                self.used.push(column);
            }
        }
        let fits = self.used.len() <= self.most;
        self.used.truncate(if fits { self.most } else { before });
        fits
    }
}
