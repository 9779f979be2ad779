//! Expressions listed by cost, one for each row of values on some samples.

use rustc_hash::{FxHashMap, FxHashSet};

use super::expr::{Expr, Node, Op, Scope, Test, binary};

/// In half bits.
pub type Cost = usize;
const ARITHMETIC: Cost = 4;
const MOST_COST: Cost = 80;

pub struct Pool {
    /// Cheapest first.
    pub nodes: Vec<Node>,
    pub costs: Vec<Cost>,
    lanes: usize,
    values: Vec<i64>,
    index: FxHashMap<u64, u32>,
}

pub fn hash(values: impl IntoIterator<Item = i64>) -> u64 {
    values
        .into_iter()
        .fold(1, |hash: u64, value| (hash.rotate_left(23) ^ value as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15))
}

/// An expression with its cost and its value on each sample.
pub struct Leaf(pub Node, pub Cost, pub Vec<i64>);

impl Leaf {
    pub fn new(node: Node, cost: Cost, samples: &[Scope]) -> Option<Self> {
        let values = samples.iter().map(|scope| node.value(scope, &mut 0)).collect::<Option<_>>()?;
        Some(Self(node, cost, values))
    }
}

impl Pool {
    /// The `size` cheapest expressions over the `leaves`, or all that there are. A `comparison` costs so much.
    pub fn new(leaves: &[Leaf], size: usize, comparison: Cost) -> Self {
        let (nodes, costs, values, index) = Default::default();
        let mut pool = Self { nodes, costs, lanes: leaves[0].2.len(), values, index };
        // Where the expressions of each cost start.
        let (mut starts, mut row) = (Vec::new(), Vec::new());
        for cost in 0..=MOST_COST {
            starts.push(pool.nodes.len());
            for Leaf(node, _, values) in leaves.iter().filter(|leaf| leaf.1 == cost) {
                pool.add(values, cost, |_| node.clone());
            }
            let one = pool.index.get(&hash(std::iter::repeat_n(1, pool.lanes))).map(|&index| index as usize);
            let starts = &starts;
            let of_cost = move |cost: Option<Cost>| cost.map_or(0..0, |cost| starts[cost]..starts[cost + 1]);
            // toten counts in one instruction, so 1 costs nothing as a step.
            let counted = of_cost(cost.checked_sub(ARITHMETIC)).filter_map(|a| Some((a, one?)));
            let counts = counted.flat_map(|(a, one)| [(Op::Add, a, one, false), (Op::Sub, a, one, false)]);
            // Few rules divide a constant, or take something from one, so that costs more.
            let kinds = Op::ALL.into_iter().flat_map(|op| [(op, false), (op, true)]);
            let pairs = kinds.flat_map(|(op, of_constant)| {
                let own =
                    if op.is_arithmetic() { ARITHMETIC } else { comparison } + ARITHMETIC * usize::from(of_constant);
                let operands = cost.checked_sub(own).filter(|_| !(of_constant && op.commutes()));
                let splits = operands.into_iter().flat_map(|sum| (0..=sum).rev().map(move |left| (left, sum - left)));
                splits.filter(move |(left, right)| !op.commutes() || left >= right).flat_map(move |(left, right)| {
                    of_cost(Some(left)).flat_map(move |a| of_cost(Some(right)).map(move |b| (op, a, b, of_constant)))
                })
            });
            for (op, a, b, of_constant) in counts.chain(pairs) {
                if pool.nodes.len() >= size {
                    return pool;
                } else if op.commutes() || matches!(*pool.nodes[a], Expr::Number(_)) == of_constant {
                    row.clear();
                    row.extend(pool.row(a).iter().zip(pool.row(b)).map_while(|(&a, &b)| op.apply(a, b)));
                    if row.len() == pool.lanes {
                        pool.add(&row, cost, |nodes| binary(op, &nodes[a], &nodes[b]));
                    }
                }
            }
        }
        pool
    }

    fn add(&mut self, values: &[i64], cost: Cost, node: impl FnOnce(&[Node]) -> Node) {
        let next = self.nodes.len() as u32;
        if *self.index.entry(hash(values.iter().copied())).or_insert(next) == next {
            let node = node(&self.nodes);
            // A constant is written as its value.
            let is_constant =
                matches!(&*node, Expr::Binary(_, a, b) if [a, b].iter().all(|x| matches!(***x, Expr::Number(_))));
            self.nodes.push(if is_constant { Expr::Number(values[0]).into() } else { node });
            self.costs.push(cost);
            self.values.extend_from_slice(values);
        }
    }

    #[inline]
    pub fn row(&self, index: usize) -> &[i64] {
        &self.values[index * self.lanes..][..self.lanes]
    }

    /// The expression whose values have this [`hash`].
    pub fn find(&self, hash: u64) -> Option<&Node> {
        self.index.get(&hash).map(|&index| &self.nodes[index as usize])
    }

    /// The expressions that read one of the `variables`, ranked as what the first of those becomes in a loop.
    ///
    /// A step that forgets most of its variable, or turns it negative, is seldom of use.
    pub fn steps(&self, variables: &[usize]) -> Vec<(Node, Cost)> {
        let mut sorted = Vec::new();
        let ranked = |index: usize| {
            let (node, row) = (&self.nodes[index], self.row(index));
            row.clone_into(&mut sorted);
            sorted.sort_unstable();
            let sameness = (self.lanes.min(32) / sorted.chunk_by(|a, b| a == b).count()).max(1).pow(2).ilog2() as usize;
            let negative = 3 * usize::from(sorted[self.lanes / 2] < 0);
            (node.clone(), self.costs[index] + sameness + negative)
        };
        let reading = (0..self.nodes.len()).filter(|&index| variables.iter().any(|&one| self.nodes[index].reads(one)));
        let mut steps: Vec<_> =
            reading.filter(|&index| *self.nodes[index] != Expr::Variable(variables[0])).map(ranked).collect();
        steps.sort_by_key(|(_, cost)| *cost);
        steps
    }

    /// A bit for each sample on which an expression is 0.
    pub fn zeros(&self, index: usize) -> u128 {
        self.row(index).iter().rev().fold(0, |mask, &value| mask << 1 | u128::from(value == 0))
    }

    /// One test for each way to split the samples, of those that read one of the `variables`.
    ///
    /// They are ranked twice: to keep a loop going, for which they should mostly hold; and to guard a step, for which they
    /// should split the samples evenly.
    pub fn tests(&self, variables: &[usize]) -> [Vec<(Test<Node>, Cost)>; 2] {
        let all = u128::MAX >> (128 - self.lanes);
        let (mut seen, mut conditions, mut guards) = (FxHashSet::from_iter([0, all]), Vec::new(), Vec::new());
        // In half bits, the surprise of so many samples.
        let rarity = |count: u32| (self.lanes.pow(2) / count.pow(2) as usize).ilog2() as usize;
        for (index, node) in
            self.nodes.iter().enumerate().filter(|(_, node)| variables.iter().any(|&one| node.reads(one)))
        {
            for (is_zero, mask) in [(false, all ^ self.zeros(index)), (true, self.zeros(index))] {
                if seen.insert(mask) {
                    let (test, cost) = (Test { value: node.clone(), is_zero }, self.costs[index]);
                    let (holds, fails) = (rarity(mask.count_ones()), rarity((all ^ mask).count_ones()));
                    conditions.push((test.clone(), cost + 2 * holds));
                    guards.push((test, cost + 2 * holds.max(fails).saturating_sub(3)));
                }
            }
        }
        [conditions, guards].map(|mut tests| {
            tests.sort_by_key(|(_, cost)| *cost);
            tests
        })
    }
}
