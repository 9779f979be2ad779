//! The end of an evolved program, which is solved for instead of being evolved.
//!
//! A body only has to compute something that follows the target. For a number, the head is the best straight line
//! through that; for classes, it cuts the body's range into bands and gives each a class.

use super::super::graph::Graph;
use super::super::vector::Isa;
use super::goal::Goal;
use super::scale::{Ratio, Spread};
use crate::lang::clgp::Operation::{Add, Sub};
use crate::lang::clgp::{Condition, Word};

const BUCKETS: usize = 64;
const LANES: usize = 8;

/// Scores the outputs of bodies on one set of rows.
pub struct Judge<'a> {
    targets: &'a [i32],
    goal: Goal,
    /// For a number: the targets less their mean.
    centred: Vec<f64>,
    /// The loss of a body that tells nothing.
    pub baseline: f64,
    places: Vec<u16>,
    counts: Vec<u16>,
    /// For each class, its rows before each bucket.
    before: Vec<[f32; BUCKETS + 1]>,
    /// The buckets at which the bands of the last verdict begin, and one past the last.
    edges: Vec<usize>,
    /// Bucket `b` begins at `(b + first) << shift`.
    first: i32,
    shift: u32,
}

/// The squared error left by the best head (for classes, that of their shares), and roughly the head's words.
#[derive(Clone, Copy, Debug)]
pub struct Verdict {
    pub loss: f64,
    pub words: usize,
}

impl<'a> Judge<'a> {
    pub fn new(targets: &'a [i32], goal: Goal) -> Self {
        assert!(targets.len() <= usize::from(u16::MAX), "a bucket's count fits 16 bits");
        let (mean, classes) = (Spread::of(targets).mean, if let Goal::Classes(count) = goal { count } else { 0 });
        let centred: Vec<f64> = targets.iter().map(|&target| f64::from(target) - mean).collect();
        let mut judge = Self {
            targets,
            goal,
            baseline: centred.iter().map(|value| value * value).sum(),
            centred,
            places: vec![0; targets.len()],
            counts: vec![0; classes * BUCKETS],
            before: vec![[0.0; BUCKETS + 1]; classes],
            edges: Vec::new(),
            first: 0,
            shift: 0,
        };
        judge.baseline = judge.verdict(&vec![0; targets.len()], Isa::best()).loss;
        judge
    }

    pub fn verdict(&mut self, outputs: &[i32], isa: Isa) -> Verdict {
        isa.run(
            #[inline(always)]
            || match self.goal {
                Goal::Number => Verdict { loss: self.line(outputs).1, words: 2 },
                Goal::Classes(_) => self.bands(outputs),
            },
        )
    }

    /// The slope of the best line, and the loss that it leaves.
    #[inline(always)]
    fn line(&self, outputs: &[i32]) -> (f64, f64) {
        // Taking one output off all keeps a large constant from swamping the sum of squares.
        let origin = f64::from(outputs[0]);
        let mut sums = [[0.0; LANES]; 3];
        let mut add = |lane: usize, output: i32, target: f64| {
            let output = f64::from(output) - origin;
            sums[0][lane] += output;
            sums[1][lane] += output * output;
            sums[2][lane] += output * target;
        };
        let ((outputs, last_outputs), (targets, last_targets)) =
            (outputs.as_chunks::<LANES>(), self.centred.as_chunks::<LANES>());
        for (outputs, targets) in outputs.iter().zip(targets) {
            for lane in 0..LANES {
                add(lane, outputs[lane], targets[lane]);
            }
        }
        last_outputs.iter().zip(last_targets).for_each(|(&output, &target)| add(0, output, target));
        let [sum, squares, products] = sums.map(|lanes| lanes.iter().sum::<f64>());
        let variation = squares - sum * sum / self.centred.len() as f64;
        let slope = if variation > 0.1 { products / variation } else { 0.0 };
        (slope, (self.baseline - slope * products).max(0.0))
    }

    /// Counts the classes in each bucket, and then splits bands for as long as a split pays.
    #[inline(always)]
    fn bands(&mut self, outputs: &[i32]) -> Verdict {
        let (mut low, mut high) = (i32::MAX, i32::MIN);
        for &output in outputs {
            (low, high) = (low.min(output), high.max(output));
        }
        let mut shift = (32 - high.abs_diff(low).leading_zeros()).saturating_sub(BUCKETS.ilog2());
        shift += u32::from((high >> shift) - (low >> shift) >= BUCKETS as i32);
        let (first, used) = (low >> shift, ((high >> shift) - (low >> shift)) as usize + 1);
        for ((place, &output), &class) in self.places.iter_mut().zip(outputs).zip(self.targets) {
            *place = (class * BUCKETS as i32).wrapping_add((output >> shift).wrapping_sub(first)) as u16;
        }
        self.counts.fill(0);
        for &place in &self.places {
            self.counts[usize::from(place)] += 1;
        }
        for (before, counts) in self.before.iter_mut().zip(self.counts.chunks(BUCKETS)) {
            let mut sum = 0;
            for (before, &count) in before[1..=used].iter_mut().zip(counts) {
                sum += count;
                *before = f32::from(sum);
            }
        }
        (self.first, self.shift) = (first, shift);
        self.edges.clear();
        self.edges.extend([0, used]);
        let (least_gain, mut purity, mut band) = (1.0 + self.baseline as f32 / 200.0, 0.0, 0);
        while band + 1 < self.edges.len() {
            let (whole, parted, cut) = self.best_cut(self.edges[band], self.edges[band + 1]);
            if parted > whole + least_gain {
                self.edges.insert(band + 1, cut);
            } else {
                (purity, band) = (purity + whole, band + 1);
            }
        }
        let is_class = |edges: &[usize]| {
            let ends =
                [edges[0], edges[1] - 1].map(|bucket| (bucket as i32 + first).clamp(0, self.before.len() as i32 - 1));
            ends == [self.class_of(edges); 2]
        };
        let words = match self.edges.len() - 2 {
            _ if shift == 0 && self.edges.windows(2).all(is_class) => 0,
            1 if self.before.len() == 2 => 1,
            cuts => 2 * cuts,
        };
        Verdict { loss: (outputs.len() as f64 - f64::from(purity)).max(0.0), words }
    }

    /// The purity of the buckets `from..to` (squared class counts over rows), that of their best two parts, and the cut.
    #[inline(always)]
    fn best_cut(&self, from: usize, to: usize) -> (f32, f32, usize) {
        let mut sums = [[0.0f32; BUCKETS]; 3];
        let [rows, left, right] = &mut sums;
        for before in &self.before {
            let (start, end) = (before[from], before[to]);
            for at in 0..BUCKETS {
                let (below, above) = (before[at + 1] - start, end - before[at + 1]);
                rows[at] += below;
                left[at] += below * below;
                right[at] += above * above;
            }
        }
        let all = rows[to - 1];
        for at in 0..BUCKETS {
            left[at] = left[at] / rows[at].max(1.0) + right[at] / (all - rows[at]).max(1.0);
        }
        let mut best = (0.0, from);
        for (at, &purity) in left.iter().enumerate().take(to - 1).skip(from) {
            if purity > best.0 {
                best = (purity, at + 1);
            }
        }
        (left[to - 1], best.0, best.1)
    }

    fn class_of(&self, edges: &[usize]) -> i32 {
        let rows = |class: usize| (self.before[class][edges[1]] - self.before[class][edges[0]]) as u32;
        (0..self.before.len()).rev().max_by_key(|&class| rows(class)).unwrap_or(0) as i32
    }

    /// `body`, which gave `outputs`, with its head.
    pub fn complete(&mut self, body: &[Word], width: usize, outputs: &[i32]) -> Option<Vec<Word>> {
        let (mut graph, value) = Graph::lift(body, width);
        let root = if self.goal == Goal::Number {
            let ((slope, loss), spread) = (self.line(outputs), Spread::of(outputs));
            let tolerance = ((loss / outputs.len() as f64).sqrt() * 0.05).max(0.35);
            let (ratio, zero) = (Ratio::near(slope, spread, tolerance), graph.constant(0));
            let scaled = ratio.add_to(&mut graph, zero, value);
            let offset = Spread::of(self.targets).mean - ratio.value() * spread.mean;
            graph.apply_constant(Add, scaled, if offset.abs() <= tolerance { 0 } else { offset.round() as i32 })
        } else if self.bands(outputs).words == 0 && self.edges.len() > 2 {
            return Some(body.to_vec());
        } else {
            let (first, cuts) = self.cuts(outputs);
            match (first, cuts.as_slice(), self.before.len()) {
                (0, &[(cut, _)], 2) => graph.apply_constant(Sub, value, cut.wrapping_sub(1)),
                (1, &[(cut, _)], 2) => {
                    let cut = graph.constant(cut);
                    graph.apply(Sub, cut, value)
                }
                (_, &[(cut, class), (end, last)], _) if last == first && end == cut.wrapping_add(1) => {
                    let (rest, class, first) =
                        (graph.apply_constant(Sub, value, cut), graph.constant(class), graph.constant(first));
                    graph.select(Condition::Eq, rest, class, first)
                }
                _ => cuts.iter().fold(graph.constant(first), |below, &(cut, class)| {
                    let (rest, class) = (graph.apply_constant(Sub, value, cut), graph.constant(class));
                    graph.select(Condition::Ge, rest, class, below)
                }),
            }
        };
        graph.lower(root)
    }

    /// The first band's class, and where each other class begins: not at a bucket's edge, but in the best gap near it.
    fn cuts(&self, outputs: &[i32]) -> (i32, Vec<(i32, i32)>) {
        let mut rows: Vec<(i32, i32)> = outputs.iter().copied().zip(self.targets.iter().copied()).collect();
        rows.sort_unstable();
        let row_at = |bucket: usize| rows.partition_point(|row| (row.0 >> self.shift) - self.first < bucket as i32);
        let mut bands: Vec<(usize, i32)> =
            self.edges.windows(2).map(|edges| (row_at(edges[0]), self.class_of(edges))).collect();
        bands.dedup_by_key(|band| band.1);
        for at in 1..bands.len() {
            let ((start, below), above) = (bands[at - 1], bands[at].1);
            let end = bands.get(at + 1).map_or(rows.len(), |next| next.0);
            let mut right = 0;
            let gaps = (start + 1..end).filter_map(|row| {
                right += i32::from(rows[row - 1].1 == below) - i32::from(rows[row - 1].1 == above);
                (rows[row - 1].0 != rows[row].0).then_some((right, rows[row].0.abs_diff(rows[row - 1].0), row))
            });
            bands[at].0 = gaps.max().map_or(bands[at].0, |best| best.2);
        }
        let cut =
            |&(row, class): &(usize, i32)| (rows[row - 1].0.midpoint(rows[row].0).max(rows[row - 1].0 + 1), class);
        (bands[0].1, bands[1..].iter().map(cut).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::clgp;

    #[test]
    fn a_head_takes_a_body_that_follows_the_target_to_the_target() {
        type Case = (Goal, fn(i32) -> i32);
        let cases: [Case; 6] = [
            (Goal::Number, |x| 7 - 3 * x),
            (Goal::Classes(2), |x| (x > 37).into()),
            (Goal::Classes(2), |x| (x < -11).into()),
            (Goal::Classes(3), |x| [2, 0, 1][usize::from(x > -70) + usize::from(x > 3)]),
            (Goal::Classes(2), |x| (x > 0).into()),
            (Goal::Classes(2), |x| (x.abs() < 50).into()),
        ];
        let inputs: Vec<i32> = (-150..150).collect();
        for (goal, function) in cases {
            let targets: Vec<i32> = inputs.iter().map(|&x| function(x)).collect();
            let words = Judge::new(&targets, goal).complete(&[], 1, &inputs).unwrap();
            let outputs: Vec<i32> = inputs.iter().map(|&x| clgp::run(&words, &[x])).collect();
            assert_eq!(goal.loss(&outputs, &targets), 0.0, "{}", clgp::to_text(&words));
        }
    }
}
