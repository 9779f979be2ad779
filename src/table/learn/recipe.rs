//! The learners that build a program outright, each as a path from short programs to long ones.

use super::super::examples::Origin;
use super::super::vector::Isa;
use super::additive::{Additive, Style, Terms};
use super::data::Data;
use super::goal::Goal;
use super::sample::Sample;
use super::teacher::{self, Teacher};
use super::tree::Tree;
use crate::cancel::Cancel;
use crate::lang::clgp::Word;
use crate::search::{Abandoned, Clock};

/// A sum for each of more classes than this would not fit a short program.
const MOST_SUMMED_CLASSES: usize = 40;
const MOST_STEPS: usize = 120;
/// A pupil's rows have no noise, so it may have every kind of term.
const PUPIL: Style = Style { terms: Terms::Curves, tests: 3, ridge: 0.1 };

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Recipe {
    Tree,
    Sum(Style),
    /// A sum that follows a [`Teacher`].
    Distilled,
}

impl Recipe {
    /// Quickest first.
    pub fn all(goal: Goal) -> Vec<Self> {
        let sum = |terms, tests, ridge| Self::Sum(Style { terms, tests, ridge });
        match goal {
            Goal::Classes(count) if count > MOST_SUMMED_CLASSES => vec![Self::Tree],
            _ => vec![
                Self::Tree,
                sum(Terms::Columns, 0, if goal == Goal::Number { 4.0 } else { 0.5 }),
                sum(Terms::None, 5, 0.1),
                sum(Terms::Columns, 3, 0.3),
                sum(Terms::Curves, 0, 0.3),
                sum(Terms::Curves, 3, 0.1),
                Self::Distilled,
            ],
        }
    }

    pub fn origin(self) -> Origin {
        match self {
            Self::Tree => Origin::Tree,
            Self::Sum(Style { terms: Terms::Columns, tests: 0, .. }) => Origin::Linear,
            Self::Sum(Style { terms: Terms::Curves, .. }) => Origin::Curves,
            Self::Sum(_) => Origin::Rules,
            Self::Distilled => Origin::Distilled,
        }
    }

    /// More rows than this would cost more time than they are worth.
    pub fn most_rows(self) -> usize {
        match self {
            Self::Tree | Self::Sum(Style { terms: Terms::Columns, tests: 0, .. }) => 32_768,
            Self::Sum(Style { terms: Terms::Curves, .. }) => 4096,
            Self::Sum(_) => 8192,
            Self::Distilled => *teacher::ROWS.end(),
        }
    }

    /// Programs of up to `most_words`, shortest first.
    pub fn path(
        self,
        rows: &Sample,
        goal: Goal,
        most_words: usize,
        clock: &Clock,
    ) -> Result<Vec<Vec<Word>>, Abandoned> {
        match self {
            Self::Tree => {
                follow(Tree::new(&Data::of(rows, goal)), Tree::grow, Tree::words, (most_words, most_words), clock)
            }
            Self::Sum(style) => sums(&Data::of(rows, goal), style, most_words, clock),
            Self::Distilled => distil(&Teacher::new(rows, goal, clock)?, most_words, clock),
        }
    }
}

/// The path of [`Recipe::Distilled`].
pub fn distil(teacher: &Teacher, most_words: usize, clock: &Clock) -> Result<Vec<Vec<Word>>, Abandoned> {
    sums(&teacher.course(clock)?, PUPIL, most_words, clock)
}

fn sums(data: &Data, style: Style, most_words: usize, clock: &Clock) -> Result<Vec<Vec<Word>>, Abandoned> {
    follow(Additive::new(data, style), Additive::grow, Additive::words, (most_words, MOST_STEPS), clock)
}

fn follow<Learner>(
    mut learner: Learner,
    grow: impl Fn(&mut Learner) -> bool,
    words: impl Fn(&Learner) -> Option<Vec<Word>>,
    (most_words, most_steps): (usize, usize),
    clock: &Clock,
) -> Result<Vec<Vec<Word>>, Abandoned> {
    let mut path: Vec<Vec<Word>> = Vec::new();
    for _ in 0..most_steps {
        clock.check()?;
        if !grow(&mut learner) {
            break;
        }
        match words(&learner) {
            Some(words) if words.len() > most_words => break,
            Some(words) => {
                // A later program is the better one, so it takes the place of those that are no shorter.
                path.truncate(path.partition_point(|earlier| earlier.len() < words.len()));
                path.push(words);
            }
            None => {}
        }
    }
    Ok(path)
}

/// Programs of nearly one length differ by chance alone, and each is one more chance to choose by luck.
pub fn thinned(mut path: Vec<Vec<Word>>) -> Vec<Vec<Word>> {
    let mut longer = usize::MAX;
    path.reverse();
    path.retain(|words| {
        let is_apart = words.len() + words.len() / 10 < longer;
        longer = if is_apart { words.len() } else { longer };
        is_apart
    });
    path.reverse();
    path
}

/// Up to `most` of the columns, best first: those that a linear fit, rules and a tree take up, then those best alone.
pub fn choose_columns(data: &Data, most: usize) -> Vec<usize> {
    const STEPS: usize = 24;
    let used = |recipe: Recipe| match recipe {
        Recipe::Tree => {
            let mut tree = Tree::new(data);
            (0..STEPS).take_while(|_| tree.grow()).count();
            tree.columns.used
        }
        Recipe::Sum(style) => {
            let mut sums = Additive::new(data, style);
            (0..STEPS).take_while(|_| sums.grow()).count();
            sums.columns.used
        }
        Recipe::Distilled => Vec::new(),
    };
    let lists: Vec<Vec<usize>> = Recipe::all(data.goal).into_iter().take(3).map(used).collect();
    // A linear fit needs all of its columns, and the others mostly their first few.
    let place = |list: usize, at: usize| if list == 1 { at } else { 2 * at + 1 };
    let mut ranked: Vec<(usize, usize)> = lists
        .iter()
        .enumerate()
        .flat_map(|(list, used)| used.iter().enumerate().map(move |(at, &column)| (place(list, at), column)))
        .collect();
    ranked.sort_unstable();
    let mut alone: Vec<(f64, usize)> =
        (0..data.columns.len()).map(|column| (worth_alone(data, column), column)).collect();
    alone.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut chosen = Vec::new();
    for column in ranked.into_iter().map(|entry| entry.1).chain(alone.into_iter().map(|entry| entry.1)) {
        if chosen.len() < most && !chosen.contains(&column) {
            chosen.push(column);
        }
    }
    chosen
}

/// What the best short sum of curves that is fitted to `training` gives on the rows of `other`.
pub fn trial(training: &Sample, other: &Sample) -> Vec<i32> {
    /// Enough for a product of a few columns, or a curve in each.
    const WORDS: usize = 32;
    let (clock, style) = (Clock::start(None, &Cancel::default()), Style { terms: Terms::Curves, tests: 0, ridge: 0.3 });
    let path = sums(&Data::of(training, Goal::Number), style, WORDS, &clock).unwrap_or_default();
    let scored = path.into_iter().map(|words| (other.loss(&words, Goal::Number), words));
    let words = scored.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(Vec::new(), |best| best.1);
    other.examples.rows.evaluate(&words, Isa::best())
}

/// What the best single test on a column gains.
pub fn worth_alone(data: &Data, column: usize) -> f64 {
    super::tree::best_split(data, &(0..data.count()).collect::<Vec<_>>(), &[column]).map_or(0.0, |split| split.0)
}
