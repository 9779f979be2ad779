//! The search for a program that predicts well on rows that it has not seen.
//!
//! Trees and weighted sums are built first, and cross-validated, and a sum is distilled from a large model. Evolution then
//! runs for the rest of the budget, from nothing and from their short programs. Held-out rows steer and choose nothing.

mod additive;
mod data;
mod evolve;
mod front;
mod goal;
mod head;
mod recipe;
mod refit;
mod sample;
mod scale;
mod teacher;
mod tree;

pub use data::Data;
use front::{Candidate, Estimator, Path};
pub use goal::Goal;
use recipe::{Recipe, thinned};
pub use recipe::{choose_columns, trial, worth_alone};
pub use refit::Choice;
pub use sample::Sample;
use serde::{Deserialize, Serialize};
use teacher::{Exam, Teacher};

use super::exact;
use super::examples::Origin;
use super::graph::Graph;
use crate::lang::clgp::{Word, live_words};
use crate::random::Generator;
use crate::search::{Abandoned, Clock, Progress, Search, on_islands};

const FOLDS: usize = 5;
/// With this many training rows, two folds are enough to judge a recipe, and more rows would not improve it.
const AMPLE_ROWS: usize = 3200;
/// A first look at a large table takes this many rows and words, so that a short run has an answer too.
const GLANCE: (usize, usize) = (600, 40);
/// A generation sees a fresh sample of this many rows.
const EVOLVED_ROWS: usize = 1024;
const MOST_EVOLVED_CLASSES: usize = 32;
/// A program that is right on every row is the answer once this many jobs have not shortened it.
const PATIENCE: u64 = 96;

#[derive(Clone, Copy, Debug)]
enum Job {
    Glance(usize),
    Build(usize),
    Validate {
        recipe: usize,
        fold: usize,
    },
    /// Builds the teacher, and the path of [`Recipe::Distilled`].
    Distil(usize),
    Refit(usize),
    /// One attempt of the exact search, in case the table follows a formula.
    Solve(u64),
    Evolve,
}

enum Outcome {
    Found(Vec<Candidate>),
    Built(usize, Vec<Candidate>),
    Distilled(usize, Vec<Candidate>, Exam),
    Refitted(usize, Vec<Vec<Word>>),
    Validated(usize, Vec<(usize, f64)>),
    Evolved(evolve::Population, Vec<Candidate>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct State {
    progress: Progress,
    jobs: u64,
    /// By recipe.
    paths: Vec<Path>,
    /// What evolution, the exact search and `--start` gave.
    found: Vec<Candidate>,
    /// The job after which the best of `found` last changed.
    improved_at: u64,
    populations: Vec<evolve::Population>,
    /// The teacher's loss, and its regret of the baseline.
    teacher: Option<(f64, f64)>,
}

pub struct LearnSearch<'a> {
    training: &'a Sample,
    /// With the held-out rows, for [`refit`] alone.
    all: Sample,
    folds: usize,
    is_discrete: bool,
    /// A checkpoint does without it, since it can be made again.
    exam: Option<Exam>,
    goal: Goal,
    most_words: usize,
    seed: u64,
    recipes: Vec<Recipe>,
    /// Every job after these is `Evolve`.
    plan: Vec<Job>,
    baseline: Candidate,
    state: State,
}

impl<'a> LearnSearch<'a> {
    /// The rows of `training` must be in random order.
    pub fn new(
        (training, held_out): (&'a Sample, &Sample),
        goal: Goal,
        most_words: usize,
        (seed, islands): (u64, usize),
        starts: &[Vec<Word>],
    ) -> Self {
        let recipes = Recipe::all(goal);
        let distilled = recipes.iter().position(|&recipe| recipe == Recipe::Distilled);
        let each = || 0..distilled.unwrap_or(recipes.len());
        let distilled = distilled.filter(|_| training.count() >= *teacher::ROWS.start());
        let (is_ample, refits) =
            (training.count() >= AMPLE_ROWS, held_out.count() > 0 && training.count() < AMPLE_ROWS);
        let folds = if is_ample { 2 } else { FOLDS };
        let mut plan: Vec<Job> = Vec::new();
        if training.count() > 2 * GLANCE.0 {
            plan.extend(each().map(Job::Glance).chain([Job::Evolve; 2]));
        }
        plan.extend(each().map(Job::Build).chain([Job::Evolve; 2]));
        // The two longest jobs come side by side, so that they share a round.
        plan.extend(distilled.map(Job::Distil).into_iter().chain(distilled.filter(|_| refits).map(Job::Refit)));
        plan.extend([Job::Evolve; 3].into_iter().chain((0..3).map(Job::Solve)));
        plan.extend(each().filter(|_| refits).map(Job::Refit).chain([Job::Evolve; 2]));
        if training.count() >= 2 * FOLDS {
            plan.extend(each().flat_map(|recipe| (0..folds).map(move |fold| Job::Validate { recipe, fold })));
        }
        let mut graph = Graph::new(training.examples.width());
        let constant =
            graph.constant(goal.constant(training.examples.targets.iter().copied().zip(training.weights.clone())));
        let words = graph.lower(constant).expect("a constant needs one register");
        let state = State {
            progress: Progress::default(),
            jobs: 0,
            paths: vec![Path::default(); recipes.len()],
            found: Vec::new(),
            improved_at: 0,
            populations: vec![Vec::new(); islands],
            teacher: None,
        };
        let baseline = Candidate {
            training: training.loss(&words, goal),
            words,
            origin: Origin::Baseline,
            regret: None,
            refitted: None,
        };
        let all = training.joined(held_out);
        let is_discrete =
            training.examples.columns().into_iter().all(|column| teacher::is_discrete(column.into_iter()));
        let mut search = Self {
            training,
            all,
            folds,
            is_discrete,
            exam: None,
            goal,
            most_words,
            seed,
            recipes,
            plan,
            baseline,
            state,
        };
        for start in search.candidates(starts.iter().map(|words| live_words(words)), Origin::Start) {
            front::admit(&mut search.state.found, start);
        }
        search
    }

    /// Goes on from `state`, unless it cannot be one of this search.
    pub fn resume(&mut self, mut state: State) -> bool {
        let suits = state.paths.len() <= self.recipes.len() && state.populations.len() == self.state.populations.len();
        if state.paths.len() < self.recipes.len() {
            // It was saved under a plan with fewer recipes. Its finds stay, and this plan is gone through.
            state.paths.resize_with(self.recipes.len(), Path::default);
            state.paths.iter_mut().for_each(|path| path.folds.clear());
            (state.jobs, state.improved_at) = (0, 0);
        }
        if suits {
            (self.baseline.regret, self.state) = (state.teacher.map(|teacher| teacher.1), state);
        }
        suits
    }

    /// Tells that the start `scored` has been `refitted` already.
    pub fn adopt(&mut self, scored: &[Word], refitted: &[Word]) {
        let starts = self.state.found.iter_mut().filter(|start| start.words == scored);
        starts.for_each(|start| start.refitted = Some(refitted.to_vec()));
    }

    pub fn baseline(&self) -> Choice<'_> {
        Choice::new(&self.baseline.words, Origin::Baseline)
    }

    /// Shortest first. The last is the one that is expected to do best.
    pub fn front(&self) -> Vec<Choice<'_>> {
        refit::choices(&self.chosen(), self.known(), &self.all, self.goal)
    }

    fn known(&self) -> impl Iterator<Item = &Candidate> {
        self.state.paths.iter().flat_map(|path| &path.candidates).chain(&self.state.found)
    }

    fn chosen(&self) -> Vec<&Candidate> {
        let (training_rows, teacher) = (self.training.count(), self.state.teacher.map(|teacher| teacher.0));
        let estimator = Estimator {
            goal: self.goal,
            training_rows,
            teacher,
            is_discrete: self.is_discrete,
            baseline: self.baseline.training,
        };
        let built = self.state.paths.iter().flat_map(|path| {
            path.candidates
                .iter()
                .map(move |candidate| (candidate, path.cross_validated(candidate.words.len(), self.folds)))
        });
        let others = [&self.baseline].into_iter().chain(&self.state.found).map(|candidate| (candidate, None));
        estimator.front(
            others
                .chain(built)
                .map(|(candidate, loss)| (candidate, estimator.expected_loss(candidate, loss)))
                .collect(),
        )
    }

    fn candidates(&self, programs: impl IntoIterator<Item = Vec<Word>>, origin: Origin) -> Vec<Candidate> {
        let measured = |words: Vec<Word>| Candidate {
            training: self.training.loss(&words, self.goal),
            words,
            origin,
            regret: None,
            refitted: None,
        };
        programs.into_iter().filter(|words| words.len() <= self.most_words).map(measured).collect()
    }

    fn evolves(&self) -> bool {
        !matches!(self.goal, Goal::Classes(count) if count > MOST_EVOLVED_CLASSES)
    }

    /// Does a job, and says how many programs it tried.
    fn work(
        &self,
        job: Job,
        population: &evolve::Population,
        clock: &Clock,
        random: &mut Generator,
    ) -> Result<(Outcome, u64), Abandoned> {
        let (training, goal) = (self.training, self.goal);
        match job {
            Job::Glance(at) | Job::Build(at) => {
                let recipe = self.recipes[at];
                let (rows, words) =
                    if matches!(job, Job::Glance(_)) { GLANCE } else { (recipe.most_rows(), self.most_words) };
                let path = thinned(recipe.path(&training.filtered(|_| true, rows), goal, words, clock)?);
                let tried = path.len() as u64;
                Ok((Outcome::Built(at, self.candidates(path, recipe.origin())), tried))
            }
            Job::Distil(at) => {
                let teacher = Teacher::new(training, goal, clock)?;
                let path = thinned(recipe::distil(&teacher, self.most_words, clock)?);
                let tried = path.len() as u64;
                Ok((Outcome::Distilled(at, self.candidates(path, Origin::Distilled), teacher.exam(clock)?), tried))
            }
            Job::Refit(at) => {
                Ok((Outcome::Refitted(at, self.recipes[at].path(&self.all, goal, self.most_words, clock)?), 0))
            }
            Job::Validate { recipe: at, fold } => {
                let (recipe, unseen) = (self.recipes[at], training.filtered(|row| row % FOLDS == fold, usize::MAX));
                let seen = training.filtered(|row| row % FOLDS != fold, recipe.most_rows());
                let path = thinned(recipe.path(&seen, goal, self.most_words, clock)?);
                let losses = [&self.baseline.words]
                    .into_iter()
                    .chain(&path)
                    .map(|words| (words.len(), unseen.loss(words, goal)));
                Ok((Outcome::Validated(at, losses.collect()), path.len() as u64))
            }
            Job::Solve(number) => {
                let (fit, tried) = exact::attempt_once(&training.examples, number, clock, random)?;
                Ok((Outcome::Found(fit.map_or(Vec::new(), |fit| self.candidates([fit.words], fit.origin))), tried))
            }
            Job::Evolve if !self.evolves() => Ok((Outcome::Found(Vec::new()), 0)),
            Job::Evolve => {
                let programs = self.known().map(|candidate| &candidate.words);
                let bodies = programs.chain(self.state.populations.iter().filter_map(|population| population.first()));
                let migrants: Vec<&[Word]> =
                    bodies.map(Vec::as_slice).filter(|words| words.len() <= evolve::LONGEST_BODY).collect();
                let rows = training.draw(EVOLVED_ROWS, random);
                let next = evolve::generation((&rows, self.goal), population, &migrants, clock, random)?;
                Ok((
                    Outcome::Evolved(next.population, self.candidates(next.programs, Origin::Evolution)),
                    next.evaluations,
                ))
            }
        }
    }
}

impl Search for LearnSearch<'_> {
    fn round(&mut self, clock: &Clock) -> Result<(), Abandoned> {
        if self.state.teacher.is_some() && self.exam.is_none() {
            self.exam = Some(Teacher::new(self.training, self.goal, clock)?.exam(clock)?);
        }
        let outcomes = on_islands(
            &self.state.populations,
            (self.seed, self.state.progress.rounds),
            |island, population, random| {
                clock.check()?;
                let job = self.plan.get(self.state.jobs as usize + island).copied().unwrap_or(Job::Evolve);
                self.work(job, population, clock, random)
            },
        )?;
        let state = &mut self.state;
        state.progress.rounds += 1;
        state.jobs += outcomes.len() as u64;
        let best = |found: &[Candidate]| found.last().map(|best| (best.words.len(), best.training));
        let before = best(&state.found);
        for (island, (outcome, evaluations)) in outcomes.into_iter().enumerate() {
            state.progress.evaluations += evaluations;
            let mut found = Vec::new();
            match outcome {
                Outcome::Found(candidates) => found = candidates,
                Outcome::Built(recipe, candidates) => state.paths[recipe].candidates = candidates,
                Outcome::Distilled(recipe, candidates, exam) => {
                    self.baseline.regret = Some(exam.regret(&self.baseline.words));
                    (state.paths[recipe].candidates, state.teacher) =
                        (candidates, self.baseline.regret.map(|regret| (exam.loss, regret)));
                    self.exam = Some(exam);
                }
                Outcome::Refitted(recipe, path) => {
                    refit::pair(&mut state.paths[recipe].candidates, &path, &self.all, self.goal)
                }
                Outcome::Validated(recipe, losses) => state.paths[recipe].folds.push(losses),
                Outcome::Evolved(population, candidates) => {
                    (state.populations[island], found) = (population, candidates)
                }
            }
            found.into_iter().for_each(|candidate| front::admit(&mut state.found, candidate));
        }
        if best(&state.found) != before {
            state.improved_at = state.jobs;
        }
        if let Some(exam) = &self.exam {
            for candidate in state.paths.iter_mut().flat_map(|path| &mut path.candidates).chain(&mut state.found) {
                candidate.regret.get_or_insert_with(|| exam.regret(&candidate.words));
            }
        }
        Ok(())
    }

    fn progress(&self) -> Progress {
        self.state.progress
    }

    fn finished(&self) -> bool {
        let is_perfect = |best: &Candidate| best.training == 0.0;
        let is_settled = || {
            self.state.jobs >= self.state.improved_at + PATIENCE
                && self.state.found.last().is_some_and(is_perfect)
                && self.chosen().last().is_some_and(|best| is_perfect(best))
        };
        self.state.jobs >= self.plan.len() as u64 && (!self.evolves() || is_settled())
    }

    fn state(&self) -> impl Serialize {
        &self.state
    }
}

#[cfg(test)]
mod tests {
    use super::super::examples::Examples;
    use super::super::vector::Rows;
    use super::*;
    use crate::cancel::Cancel;
    use crate::random::mix;

    #[test]
    fn the_held_out_rows_choose_nothing() {
        let sample = |first: usize, count: usize, sign: i32| {
            let cell = |row: usize, column: usize| (mix((3 * (first + row) + column) as u64) % 100) as i32;
            let targets = (0..count).map(|row| sign * (3 * cell(row, 0) - cell(row, 1)) + cell(row, 2)).collect();
            Sample { examples: Examples { rows: Rows::new(count, 2, cell), targets }, weights: vec![1.0; count] }
        };
        let (training, clock) = (sample(0, 40, 1), Clock::start(None, &Cancel::default()));
        let scored = |held_out: Sample| {
            let mut search = LearnSearch::new((&training, &held_out), Goal::Number, 24, (1, 1), &[]);
            search.plan.retain(|job| !matches!(job, Job::Evolve | Job::Solve(_)));
            (0..search.plan.len()).for_each(|_| search.round(&clock).unwrap());
            search.front().iter().map(|choice| choice.scored.to_vec()).collect::<Vec<_>>()
        };
        let front = scored(sample(40, 20, 1));
        assert!(front.len() > 2 && front == scored(sample(40, 20, -1)));
    }
}
