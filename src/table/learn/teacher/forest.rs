//! Extremely randomised trees (Geurts, Ernst and Wehenkel, 2006). Each is grown on a part of the rows and tried on the rest.

use rand::RngExt;

use super::super::super::algebra::add_multiple;
use super::super::super::examples::draw;
use super::super::super::mutate::pick;
use super::lesson::Lesson;
use crate::random::Generator;
use crate::search::{Abandoned, Clock};

/// With 70% of the rows in each tree, about 30 trees have not seen a row, which is enough for their mean to be steady.
const TREES: usize = 100;
const SHARE: f64 = 0.7;

enum Node {
    Leaf(Vec<f64>),
    /// Rows above the cut go to the node after `below`.
    Split {
        column: usize,
        cut: i32,
        below: usize,
    },
}

pub struct Forest {
    trees: Vec<Vec<Node>>,
    /// For each row, the mean of the trees that did not see it.
    pub unseen: Vec<Vec<f64>>,
    /// What each column's splits took off the squared error.
    pub importances: Vec<f64>,
}

impl Forest {
    pub fn new(lesson: &Lesson, clock: &Clock, random: &mut Generator) -> Result<Self, Abandoned> {
        let count = lesson.rows.len();
        let (unseen, mut votes) = (vec![vec![0.0; lesson.outputs]; count], vec![0.0f64; count]);
        let mut forest = Self { trees: Vec::new(), unseen, importances: vec![0.0; lesson.rows[0].len()] };
        for _ in 0..TREES {
            clock.check()?;
            let mut seen = draw(count, count, random);
            let others = seen.split_off((count as f64 * SHARE) as usize);
            let tree = forest.grow(lesson, seen, random);
            for row in others {
                add_multiple(&mut forest.unseen[row], 1.0, leaf(&tree, &lesson.rows[row]));
                votes[row] += 1.0;
            }
            forest.trees.push(tree);
        }
        for (sums, votes) in forest.unseen.iter_mut().zip(votes) {
            sums.iter_mut().for_each(|sum| *sum /= votes.max(1.0));
        }
        Ok(forest)
    }

    pub fn predict(&self, row: &[i32]) -> Vec<f64> {
        let mut mean = vec![0.0; self.unseen[0].len()];
        self.trees.iter().for_each(|tree| add_multiple(&mut mean, 1.0 / TREES as f64, leaf(tree, row)));
        mean
    }

    /// The queue of row sets is in the order of the nodes that they become.
    fn grow(&mut self, lesson: &Lesson, rows: Vec<usize>, random: &mut Generator) -> Vec<Node> {
        let (mut nodes, mut queue) = (Vec::new(), std::collections::VecDeque::from([rows]));
        while let Some(rows) = queue.pop_front() {
            let Some((gain, column, cut)) = split(lesson, &rows, random) else {
                let (weight, sums) = lesson.sums(rows.into_iter());
                nodes.push(Node::Leaf(sums.into_iter().map(|sum| sum / weight).collect()));
                continue;
            };
            self.importances[column] += gain;
            nodes.push(Node::Split { column, cut, below: nodes.len() + queue.len() + 1 });
            let (below, above) = rows.iter().partition(|&&row| lesson.rows[row][column] <= cut);
            queue.extend([below, above]);
        }
        nodes
    }
}

/// The best of a few random cuts: its gain, its column, and the greatest value on its lower side.
fn split(lesson: &Lesson, rows: &[usize], random: &mut Generator) -> Option<(f64, usize, i32)> {
    // The sizes that the paper gives, for classes and for a number.
    let least_rows = if lesson.outputs > 1 { 3 } else { 5 };
    if rows.len() < least_rows || rows.iter().all(|&row| lesson.targets[row] == lesson.targets[rows[0]]) {
        return None;
    }
    let (width, (weight, sums)) = (lesson.rows[0].len(), lesson.sums(rows.iter().copied()));
    let cuts = draw(width, width, random).into_iter().filter_map(|column| {
        // A cut between two of the rows follows their spread, however skewed that is.
        let (first, start) = (lesson.rows[pick(rows, random)][column], random.random_range(0..rows.len()));
        let mut values = rows[start..].iter().chain(&rows[..start]).map(|&row| lesson.rows[row][column]);
        let second = values.find(|&value| value != first)?;
        let cut = random.random_range(first.min(second)..first.max(second));
        let (part, below) = lesson.sums(rows.iter().copied().filter(|&row| lesson.rows[row][column] <= cut));
        let excesses = below.iter().zip(&sums).map(|(below, all)| below - part * all / weight);
        let gain = excesses.map(|excess| excess * excess).sum::<f64>() * weight / (part * (weight - part)).max(1e-300);
        Some((gain, column, cut))
    });
    cuts.take((width / 2).max(2)).max_by(|a, b| a.0.total_cmp(&b.0))
}

fn leaf<'a>(tree: &'a [Node], row: &[i32]) -> &'a [f64] {
    let mut at = 0;
    loop {
        match &tree[at] {
            Node::Leaf(means) => return means,
            &Node::Split { column, cut, below } => at = below + usize::from(row[column] > cut),
        }
    }
}
