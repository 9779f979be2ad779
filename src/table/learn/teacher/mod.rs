//! A model far too large to ship, whose answers a short program learns (Buciluǎ, Caruana and Niculescu-Mizil, 2006).
//!
//! On a few hundred noisy rows, whatever picks one split or term at a time picks much of the noise. An average of many
//! models does not, and it can label as many made-up rows as a short program needs in order to follow it.

mod forest;
mod kernel;

use forest::Forest;
use kernel::Kernel;
use rand::RngExt;

use super::super::algebra::add_multiple;
use super::super::vector::{Isa, Rows};
use super::data::{Data, Goal};
use super::sample::{Sample, by_weight};
use super::scale::Spread;
use crate::lang::clgp::Word;
use crate::random::{self, Generator};
use crate::search::{Abandoned, Clock};

/// With fewer rows there is nothing to average; with more, the programs' length is the limit, and not the noise.
pub const ROWS: std::ops::RangeInclusive<usize> = 40..=4096;
/// A pupil gets this many made-up rows for each real one, up to the second figure.
const MADE_UP_ROWS: (usize, usize) = (16, 3000);
const EXAM_ROWS: usize = 1500;
/// A column with no more values than this is taken to have none between them.
const FEW_VALUES: usize = 12;

/// The real rows, as the teacher's members see them.
struct Lesson {
    rows: Vec<Vec<i32>>,
    standard: Vec<Vec<f64>>,
    spreads: Vec<Spread>,
    /// The one output that is not 0, and its value. A number has one output, and a class has one of its own.
    targets: Vec<(usize, f64)>,
    outputs: usize,
    weights: Vec<f64>,
}

impl Lesson {
    fn new(sample: &Sample, goal: Goal) -> Self {
        let (columns, count) = (sample.examples.columns(), sample.count());
        let target = |&code: &i32| if goal == Goal::Number { (0, code.into()) } else { (code as usize, 1.0) };
        let mut lesson = Self {
            rows: (0..count).map(|row| columns.iter().map(|column| column[row]).collect()).collect(),
            standard: Vec::new(),
            spreads: columns.iter().map(|column| Spread::of(column)).collect(),
            targets: sample.examples.targets.iter().map(target).collect(),
            outputs: if let Goal::Classes(classes) = goal { classes } else { 1 },
            weights: sample.weights.clone(),
        };
        lesson.standard = lesson.rows.iter().map(|row| lesson.standardised(row)).collect();
        lesson
    }

    /// In deviations from the mean, up to 4, so that an outlier keeps some neighbours.
    fn standardised(&self, row: &[i32]) -> Vec<f64> {
        let standard = |(&code, spread): (&i32, &Spread)| (f64::from(code) - spread.mean) / spread.deviation.max(1e-9);
        row.iter().zip(&self.spreads).map(|pair| standard(pair).clamp(-4.0, 4.0)).collect()
    }

    fn wanted(&self, row: usize, output: usize) -> f64 {
        if self.targets[row].0 == output { self.targets[row].1 } else { 0.0 }
    }

    /// The weight of some rows, and their weighted sum of each output.
    fn sums(&self, rows: impl Iterator<Item = usize>) -> (f64, Vec<f64>) {
        let (mut weight, mut sums) = (0.0, vec![0.0; self.outputs]);
        for row in rows {
            weight += self.weights[row];
            sums[self.targets[row].0] += self.weights[row] * self.targets[row].1;
        }
        (weight, sums)
    }

    /// The weighted mean of `loss` over `answers` for the first rows.
    fn mean(&self, answers: &[Vec<f64>], loss: impl Fn(usize, &[f64]) -> f64) -> f64 {
        let total: f64 = answers.iter().enumerate().map(|(row, answer)| self.weights[row] * loss(row, answer)).sum();
        total / self.weights[..answers.len()].iter().sum::<f64>()
    }

    fn squared_error(&self, answers: &[Vec<f64>]) -> f64 {
        self.mean(answers, |row, answer| {
            let errors = shares(answer, 1).into_iter().enumerate().map(|(output, got)| got - self.wanted(row, output));
            errors.map(|error| error * error).sum()
        })
    }

    /// Rows like the real ones. Each lies on the line from a real row to a near one, which keeps the columns' correlations,
    /// and has a few of that neighbour's own values, which leaves the line.
    fn made_up(&self, count: usize, random: &mut Generator) -> Vec<Vec<i32>> {
        /// A neighbour is the nearest of this many rows.
        const DRAWN: usize = 8;
        let discrete: Vec<bool> =
            (0..self.spreads.len()).map(|column| is_discrete(self.rows.iter().map(|row| row[column]))).collect();
        let near = |own: usize| {
            let distance = |other: usize| {
                self.standard[own].iter().zip(&self.standard[other]).map(|(a, b)| (a - b) * (a - b)).sum::<f64>()
            };
            let drawn = (0..DRAWN).map(|_| random.random_range(0..self.rows.len())).map(|row| (distance(row), row));
            let other = drawn.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(own, |nearest| nearest.1);
            let way = random.random_range(-0.2..0.5);
            let value = |((&a, &b), &is_discrete): ((&i32, &i32), &bool)| match random.random_ratio(1, 6) {
                true => b,
                false if is_discrete => a,
                false => (f64::from(a) + way * (f64::from(b) - f64::from(a))).round() as i32,
            };
            self.rows[own].iter().zip(&self.rows[other]).zip(&discrete).map(value).collect::<Vec<i32>>()
        };
        let mut rows: Vec<Vec<i32>> =
            by_weight(&self.weights, count, &mut random::stream(1, &[])).into_iter().map(near).collect();
        // A value past the real ones could be a divisor of 0, or overflow.
        for column in 0..discrete.len() {
            let (least, most) =
                self.rows.iter().fold((i32::MAX, i32::MIN), |(a, b), row| (a.min(row[column]), b.max(row[column])));
            rows.iter_mut().for_each(|row| row[column] = row[column].clamp(least, most));
        }
        rows
    }
}

pub fn is_discrete(column: impl Iterator<Item = i32>) -> bool {
    let mut seen = rustc_hash::FxHashSet::default();
    column.filter(|&value| seen.insert(value)).nth(FEW_VALUES).is_none()
}

/// Outputs for classes as shares of 1, after raising them to `power`. A number stays as it is.
fn shares(outputs: &[f64], power: u32) -> Vec<f64> {
    if outputs.len() == 1 {
        return outputs.to_vec();
    }
    let raised: Vec<f64> = outputs.iter().map(|output| (0..power).map(|_| output.clamp(1e-6, 1.0)).product()).collect();
    let total: f64 = raised.iter().sum();
    raised.into_iter().map(|share| share / total).collect()
}

/// The number, or the likeliest class.
fn verdict(answer: &[f64]) -> i32 {
    match answer {
        [number] => number.round() as i32,
        _ => (0..answer.len()).max_by(|&a, &b| answer[a].total_cmp(&answer[b])).unwrap_or(0) as i32,
    }
}

/// A weighted mean of a forest and two kernel models. It depends on the rows alone, and not on a search's seed.
pub struct Teacher {
    lesson: Lesson,
    goal: Goal,
    forest: Forest,
    kernels: [Kernel; 2],
    votes: [f64; 3],
}

impl Teacher {
    pub fn new(sample: &Sample, goal: Goal, clock: &Clock) -> Result<Self, Abandoned> {
        let lesson = Lesson::new(&sample.filtered(|_| true, *ROWS.end()), goal);
        let forest = Forest::new(&lesson, clock, &mut random::stream(0, &[0]))?;
        let alike = vec![1.0; lesson.spreads.len()];
        let kernels = [Kernel::new(&lesson, &alike, clock)?, Kernel::new(&lesson, &forest.importances, clock)?];
        let losses =
            [&forest.unseen, &kernels[0].unseen, &kernels[1].unseen].map(|answers| lesson.squared_error(answers));
        // A member counts for less only as its loss passes the least by about what chance would explain.
        let least = losses.into_iter().fold(f64::INFINITY, f64::min);
        let chance = 3.0 * least / (lesson.rows.len() as f64).sqrt() + 1e-12;
        let mut votes = losses.map(|loss| libm::exp((least - loss) / chance));
        // The two kernels are much alike, so the forest gets as many votes as both.
        votes[0] *= 2.0;
        let total: f64 = votes.iter().sum();
        Ok(Self { lesson, goal, forest, kernels, votes: votes.map(|vote| vote / total) })
    }

    fn blend(&self, answers: [&[f64]; 3]) -> Vec<f64> {
        let mut mean = vec![0.0; self.lesson.outputs];
        answers
            .into_iter()
            .zip(self.votes)
            .for_each(|(answer, vote)| add_multiple(&mut mean, vote, &shares(answer, 1)));
        mean
    }

    fn answers(&self, rows: &[Vec<i32>], clock: &Clock) -> Result<Vec<Vec<f64>>, Abandoned> {
        let answer = |row: &Vec<i32>| {
            let standard = self.lesson.standardised(row);
            let [first, second] = self.kernels.each_ref().map(|kernel| kernel.predict(&standard));
            clock.check().map(|()| self.blend([&self.forest.predict(row), &first, &second]))
        };
        rows.iter().map(answer).collect()
    }

    /// Made-up rows with the teacher's answers, for a learner.
    pub fn course(&self, clock: &Clock) -> Result<Data, Abandoned> {
        /// Sharper shares make a pupil spend its words on the borders between classes.
        const SHARPNESS: u32 = 3;
        let count = (MADE_UP_ROWS.0 * self.lesson.rows.len()).min(MADE_UP_ROWS.1);
        // Each class has a sum of its own, which takes time and gets few of the words.
        let count = count.min(4 * MADE_UP_ROWS.1 / self.lesson.outputs).max(self.lesson.rows.len());
        let rows = self.lesson.made_up(count, &mut random::stream(0, &[1]));
        let answers = self.answers(&rows, clock)?;
        let columns = (0..rows[0].len()).map(|column| rows.iter().map(|row| row[column]).collect()).collect();
        let mut data = Data::new(columns, answers.iter().map(|answer| verdict(answer)).collect(), self.goal);
        data.shares =
            (self.goal != Goal::Number).then(|| answers.iter().map(|answer| shares(answer, SHARPNESS)).collect());
        Ok(data)
    }

    pub fn exam(&self, clock: &Clock) -> Result<Exam, Abandoned> {
        let (lesson, [first, second]) = (&self.lesson, &self.kernels);
        let unseen = |row: usize| self.blend([&self.forest.unseen[row], &first.unseen[row], &second.unseen[row]]);
        let loss = lesson.mean(&(0..lesson.rows.len()).map(unseen).collect::<Vec<_>>(), |row, answer| {
            let (class, number) = lesson.targets[row];
            self.goal.error(verdict(answer), if self.goal == Goal::Number { number as i32 } else { class as i32 })
        });
        let rows = lesson.made_up(EXAM_ROWS, &mut random::stream(0, &[2]));
        let answers = self.answers(&rows, clock)?;
        Ok(Exam { rows: Rows::new(rows.len(), rows[0].len(), |row, column| rows[row][column]), answers, loss })
    }
}

/// Other made-up rows with the teacher's answers, on which any program can be compared with it.
pub struct Exam {
    rows: Rows,
    answers: Vec<Vec<f64>>,
    /// The teacher's own loss on real rows that it had not seen.
    pub loss: f64,
}

impl Exam {
    /// How much more loss the teacher expects of `words` than of itself.
    pub fn regret(&self, words: &[Word]) -> f64 {
        let regret = |(output, answer): (i32, &Vec<f64>)| match answer[..] {
            [number] => (f64::from(output) - number) * (f64::from(output) - number),
            _ => answer[verdict(answer) as usize] - answer[output.clamp(0, answer.len() as i32 - 1) as usize],
        };
        self.rows.evaluate(words, Isa::best()).into_iter().zip(&self.answers).map(regret).sum::<f64>()
            / EXAM_ROWS as f64
    }
}
