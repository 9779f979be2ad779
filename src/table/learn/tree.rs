//! Decision trees, grown by the best split first. A tree becomes a CMP and a conditional move for each split.

use super::super::graph::{Graph, Id};
use super::data::{Data, Test, UsedColumns};
use super::goal::Goal;
use crate::lang::clgp::Word;

/// The other registers hold the subtrees that wait for their siblings.
const MOST_COLUMNS: usize = 11;

enum Node {
    Leaf { rows: Vec<usize>, value: i32, split: Option<(f64, Test)> },
    Split { test: Test, then: usize, otherwise: usize },
}

pub struct Tree<'a> {
    data: &'a Data,
    nodes: Vec<Node>,
    pub columns: UsedColumns,
}

impl<'a> Tree<'a> {
    pub fn new(data: &'a Data) -> Self {
        let mut tree = Self { data, nodes: Vec::new(), columns: UsedColumns::new(data, MOST_COLUMNS) };
        tree.nodes.push(tree.leaf((0..data.count()).collect()));
        tree
    }

    fn leaf(&self, rows: Vec<usize>) -> Node {
        let value = self.data.goal.constant(rows.iter().map(|&row| (self.data.targets[row], self.data.weights[row])));
        Node::Leaf { split: best_split(self.data, &rows, &self.columns.allowed()), rows, value }
    }

    /// Makes one more split, and says whether there was one to make.
    pub fn grow(&mut self) -> bool {
        loop {
            let splits = self.nodes.iter().enumerate().filter_map(|(at, node)| match node {
                Node::Leaf { split, rows, .. } => split.map(|(gain, test)| (gain, at, test, rows)),
                Node::Split { .. } => None,
            });
            let Some((_, at, test, rows)) = splits.max_by(|a, b| a.0.total_cmp(&b.0)) else { return false };
            if !self.columns.admit([test.column]) {
                self.nodes[at] = self.leaf(rows.clone());
                continue;
            }
            let (passing, failing) = rows.iter().partition(|&&row| test.holds(self.data, row));
            self.nodes[at] = Node::Split { test, then: self.nodes.len(), otherwise: self.nodes.len() + 1 };
            self.nodes.extend([self.leaf(passing), self.leaf(failing)]);
            return true;
        }
    }

    pub fn words(&self) -> Option<Vec<Word>> {
        let mut graph = Graph::new(self.data.columns.len());
        let root = self.build(&mut graph, 0);
        graph.lower(root)
    }

    fn build(&self, graph: &mut Graph, at: usize) -> Id {
        match self.nodes[at] {
            Node::Leaf { value, .. } => graph.constant(value),
            Node::Split { test, then, otherwise } => {
                let (then, otherwise) = (self.build(graph, then), self.build(graph, otherwise));
                let difference = test.difference(graph);
                graph.select(test.condition, difference, then, otherwise)
            }
        }
    }
}

/// The test that takes the most off the entropy of the classes, or off the squared error, and how much that is.
pub fn best_split(data: &Data, rows: &[usize], columns: &[usize]) -> Option<(f64, Test)> {
    /// The mean of fewer rows than this is mostly noise.
    const LEAST_ROWS: f64 = 3.0;
    let Data { targets, weights, .. } = data;
    if rows.iter().all(|&row| targets[row] == targets[rows[0]]) {
        return None;
    }
    match data.goal {
        Goal::Classes(_) => {
            // Deep in a tree few classes are left, and only those need sums.
            let mut present: Vec<i32> = rows.iter().map(|&row| targets[row]).collect();
            present.sort_unstable();
            present.dedup();
            let spread = |weight: f64| weight * libm::log(weight.max(1e-300));
            let known: Vec<f64> = (0..=rows.len()).map(|count| spread(count as f64)).collect();
            // Without weights every sum is a count, and looking it up is much quicker.
            let log = |sum: f64| {
                known.get(sum as usize).copied().filter(|_| sum as usize as f64 == sum).unwrap_or_else(|| spread(sum))
            };
            let add = |row: usize, sums: &mut [f64]| {
                sums[0] += weights[row];
                sums[1 + present.partition_point(|&class| class < targets[row])] += weights[row];
            };
            let gain = |part: &[f64], all: &[f64]| {
                let parted = |at: usize| log(all[at]) - log(part[at]) - log((all[at] - part[at]).max(0.0));
                parted(0) - (1..all.len()).map(parted).sum::<f64>()
            };
            data.best_test((rows, columns), 1 + present.len(), add, gain)
        }
        Goal::Number => {
            let add = |row: usize, sums: &mut [f64]| {
                sums[0] += weights[row];
                sums[1] += weights[row] * f64::from(targets[row]);
            };
            let gain = |part: &[f64], all: &[f64]| {
                let (excess, rest) = (part[1] - part[0] * all[1] / all[0], all[0] - part[0]);
                if part[0].min(rest) < LEAST_ROWS { 0.0 } else { excess * excess * all[0] / (part[0] * rest) }
            };
            data.best_test((rows, columns), 2, add, gain)
        }
    }
}
