//! The terms of a sum: products and quotients of columns and hinges, counted only where some tests hold.

use super::super::super::graph::{Graph, Id};
use super::super::data::{Data, Test};
use super::super::scale::{HEADROOM, Spread};
use crate::lang::clgp::Condition::{self, Eq, Ge, Gt, Le, Lt, Ne};
use crate::lang::clgp::Operation::{self, Add, Div, Mul, Sub};

/// What a value is multiplied or divided by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Factor {
    /// The column less `centre` where `side` holds of that, and else 0; divided by `over`, if it is too wide to multiply.
    Times {
        column: usize,
        over: i32,
        centre: i32,
        side: Condition,
    },
    Over {
        column: usize,
    },
    /// Keeps a product from overflowing, or gives a quotient its digits.
    Rescale(Operation, i32),
}

impl Factor {
    pub fn plain(column: usize) -> Self {
        Self::Times { column, over: 1, centre: 0, side: Condition::Always }
    }

    /// Those worth trying on a column, the plain one first.
    pub fn curves(data: &Data, column: usize) -> Vec<Self> {
        let mut sorted = data.columns[column].clone();
        sorted.sort_unstable();
        let (least, most, at) =
            (sorted[0], sorted[sorted.len() - 1], |sixths: usize| sorted[sorted.len() * sixths / 6]);
        let mut factors =
            vec![Self::plain(column), Self::Times { column, over: 1, centre: at(3), side: Condition::Always }];
        factors.extend((least > 0).then_some(Self::Over { column }));
        for (sixths, side) in [(1, Lt), (2, Lt), (3, Lt), (3, Gt), (4, Gt), (5, Gt)] {
            factors.extend((least < at(sixths) && at(sixths) < most).then_some(Self::Times {
                column,
                over: 1,
                centre: at(sixths),
                side,
            }));
        }
        factors.dedup();
        factors
    }

    pub fn column(self) -> Option<usize> {
        match self {
            Self::Times { column, .. } | Self::Over { column } => Some(column),
            Self::Rescale(..) => None,
        }
    }

    fn operation(self) -> Operation {
        match self {
            Self::Times { .. } => Mul,
            Self::Over { .. } => Div,
            Self::Rescale(operation, _) => operation,
        }
    }

    fn operand(self, data: &Data, row: usize) -> i32 {
        match self {
            Self::Times { column, over, centre, side } => {
                let rest =
                    Some(data.columns[column][row].wrapping_sub(centre)).filter(|&rest| side.holds(rest)).unwrap_or(0);
                if over == 1 { rest } else { rest / over }
            }
            Self::Over { column } => data.columns[column][row],
            Self::Rescale(_, by) => by,
        }
    }

    /// What it multiplies by on each row, without rounding.
    pub fn multipliers(self, data: &Data) -> Vec<f64> {
        let operands = (0..data.count()).map(|row| f64::from(self.operand(data, row)));
        operands.map(|operand| if self.operation() == Div { 1.0 / operand } else { operand }).collect()
    }

    pub fn words(self) -> usize {
        match self {
            Self::Times { side: Lt | Gt, .. } => 4,
            Self::Times { centre, .. } => 1 + usize::from(centre != 0),
            Self::Over { .. } => 2,
            Self::Rescale(..) => 1,
        }
    }

    fn build(self, graph: &mut Graph, value: Id) -> Id {
        let operand = match self {
            Self::Times { column, over, centre, side } => {
                let (rest, zero) = (graph.apply_constant(Sub, graph.input(column), centre), graph.constant(0));
                let rest = graph.select(side, rest, rest, zero);
                graph.apply_constant(Div, rest, over)
            }
            Self::Over { column } => graph.input(column),
            Self::Rescale(_, by) => graph.constant(by),
        };
        graph.apply(self.operation(), value, operand)
    }
}

/// The factors applied to 1 where all the tests hold, and 0 elsewhere.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Feature {
    pub factors: Vec<Factor>,
    pub tests: Vec<Test>,
}

impl Feature {
    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.factors.iter().filter_map(|factor| factor.column()).chain(self.tests.iter().map(|test| test.column))
    }

    /// Roughly, with its weight and its addition.
    pub fn words(&self) -> usize {
        let gates = self.chains().len().saturating_sub(1);
        1 + self.factors.iter().map(|factor| factor.words()).sum::<usize>() + self.tests.len() + 2 * gates
    }

    pub fn values(&self, data: &Data) -> Vec<i32> {
        let mut values: Vec<i32> =
            (0..data.count()).map(|row| self.tests.iter().all(|test| test.holds(data, row)).into()).collect();
        for factor in &self.factors {
            let rows = values.iter_mut().enumerate();
            rows.for_each(|(row, value)| *value = factor.operation().apply(*value, factor.operand(data, row)));
        }
        values
    }

    /// This feature, whose values lie as `spread` says, with one more factor.
    pub fn extended(&self, spread: Spread, mut factor: Factor, data: &Data) -> Self {
        let operands = (0..data.count()).map(|row| factor.operand(data, row).unsigned_abs());
        let mut growth = if factor.operation() == Mul { operands.max().unwrap_or(1).max(1) } else { 1 };
        // Two wide values each give up some bits, where otherwise one would give up nearly all.
        if let Factor::Times { over, .. } = &mut factor
            && growth >= 1 << 16
            && !self.factors.is_empty()
            && spread.largest * f64::from(growth) > HEADROOM
        {
            *over = 1 << (growth.ilog2() - 13);
            growth /= *over as u32;
        }
        let room = HEADROOM / (spread.largest.max(1.0) * f64::from(growth));
        let power_of_two = |most: f64| 1 << (most as u32).clamp(1, 1 << 30).ilog2();
        let rescale = match factor.operation() {
            Div if room >= 2.0 => {
                Some(Factor::Rescale(Mul, power_of_two(room.min(if spread.largest > 1000.0 { 16384.0 } else { room }))))
            }
            Mul if room < 1.0 => Some(Factor::Rescale(Div, power_of_two(2.0 / room))),
            _ => None,
        };
        Self {
            factors: self.factors.iter().copied().chain(rescale).chain([factor]).collect(),
            tests: self.tests.clone(),
        }
    }

    /// The product of the factors, whatever the tests say.
    pub fn build(&self, graph: &mut Graph) -> Id {
        let one = graph.constant(1);
        self.factors.iter().fold(one, |value, factor| factor.build(graph, value))
    }

    /// `add(sum)` where the tests hold, and else `sum`.
    pub fn gate(&self, graph: &mut Graph, sum: Id, add: impl FnOnce(&mut Graph, Id) -> Id) -> Id {
        let when = |graph: &mut Graph, chain: &[Test], then: Id, otherwise: Id| {
            let mut flags = chain[0].difference(graph);
            for pair in chain.windows(2) {
                let next = pair[1].difference(graph);
                flags = graph.select(pair[0].condition, flags, next, flags);
            }
            graph.select(chain[chain.len() - 1].condition, flags, then, otherwise)
        };
        let (chains, zero) = (self.chains(), graph.constant(0));
        let Some((last, others)) = chains.split_last() else { return add(graph, sum) };
        let added = if others.is_empty() {
            add(graph, sum)
        } else {
            let term = add(graph, zero);
            let term = others.iter().fold(term, |term, chain| when(graph, chain, term, zero));
            graph.apply(Add, sum, term)
        };
        when(graph, last, added, sum)
    }

    /// The tests in runs of conditional CMPs. A run works when flags that fail one test also fail the next.
    fn chains(&self) -> Vec<Vec<Test>> {
        let with = |condition| self.tests.iter().copied().filter(|test| test.condition == condition).collect();
        let mut chains: Vec<Vec<Test>> = [Le, Ge].into_iter().map(with).collect();
        let host = usize::from(chains[0].is_empty());
        chains[host].extend::<Vec<Test>>(with(Eq));
        chains.push(with(Ne));
        chains.retain(|chain| !chain.is_empty());
        chains
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::super::super::super::mutate::pick;
    use super::super::super::goal::Goal;
    use super::*;

    #[test]
    fn a_feature_lowers_to_its_values() {
        let mut random = crate::random::stream(1, &[]);
        let columns: Vec<Vec<i32>> = (0..3).map(|_| (0..200).map(|_| random.random_range(1..5)).collect()).collect();
        let data = Data::new(columns, vec![0; 200], Goal::Number);
        for case in 0..300 {
            let mut feature = Feature::default();
            for _ in 0..case % 4 {
                let factor = pick(&Factor::curves(&data, random.random_range(0..3)), &mut random);
                feature = feature.extended(Spread::of(&feature.values(&data)), factor, &data);
            }
            for column in (0..case % 5).map(|at| at % 3) {
                let condition = pick(&[Le, Ge, Eq, Ne], &mut random);
                feature.tests.push(Test { column, condition, value: random.random_range(1..5) });
            }
            let mut graph = Graph::new(3);
            let (value, start) = (feature.build(&mut graph), graph.input(0));
            let root = feature.gate(&mut graph, start, |graph, sum| graph.apply(Add, sum, value));
            let words = graph.lower(root).unwrap();
            for (row, wanted) in feature.values(&data).into_iter().enumerate() {
                let inputs = [0, 1, 2].map(|column| data.columns[column][row]);
                assert_eq!(crate::lang::clgp::run(&words, &inputs), inputs[0] + wanted, "{feature:?}");
            }
        }
    }
}
