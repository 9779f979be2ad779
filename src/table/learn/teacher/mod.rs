//! A model far too large to ship, whose answers a short program learns (Buciluǎ, Caruana and Niculescu-Mizil, 2006).
//!
//! On a few hundred noisy rows, whatever picks one split or term at a time picks much of the noise. An average of many
//! models does not, and it can label as many made-up rows as a short program needs in order to follow it.

mod forest;
mod kernel;
mod lesson;

use forest::Forest;
use kernel::Kernel;

use super::super::algebra::add_multiple;
use super::super::vector::{Isa, Rows};
use super::data::Data;
use super::goal::Goal;
use super::sample::Sample;
use crate::lang::clgp::Word;
use crate::random;
use crate::search::{Abandoned, Clock};
pub use lesson::is_discrete;
use lesson::{Lesson, shares};

/// With fewer rows there is nothing to average; with more, the programs' length is the limit, and not the noise.
pub const ROWS: std::ops::RangeInclusive<usize> = 40..=4096;
/// A pupil gets this many made-up rows for each real one, up to the second figure.
const MADE_UP_ROWS: (usize, usize) = (16, 3000);
const EXAM_ROWS: usize = 1500;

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
