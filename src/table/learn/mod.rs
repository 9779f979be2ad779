//! The search for a program that predicts well on rows that it has not seen.
//!
//! Trees and weighted sums are built first, and cross-validated. Evolution then runs for the rest of the budget, from
//! nothing and from their short programs. Held-out rows never steer any of them; they only help to choose at the end.

mod additive;
mod data;
mod evolve;
mod front;
mod head;
mod recipe;
mod scale;
mod tree;

pub use data::{Data, Goal};
pub use front::Candidate;
use front::{Estimator, Path};
use recipe::Recipe;
pub use recipe::{choose_columns, worth_alone};
use serde::{Deserialize, Serialize};

use super::exact;
use super::examples::{Examples, Origin};
use super::graph::Graph;
use super::vector::Machine;
use crate::lang::clgp::{Word, live_words};
use crate::random::Generator;
use crate::search::{Abandoned, Clock, Progress, Search, on_islands};

const FOLDS: usize = 5;
/// With this many rows held out, cross-validation would tell nothing more.
const AMPLE_ROWS: usize = 800;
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
    /// One attempt of the exact search, in case the table follows a formula.
    Solve(u64),
    Evolve,
}

enum Outcome {
    Found(Vec<Candidate>),
    Built(usize, Vec<Candidate>),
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
}

pub struct LearnSearch<'a> {
    training: &'a Examples,
    held_out: &'a Examples,
    goal: Goal,
    most_words: usize,
    seed: u64,
    recipes: Vec<Recipe>,
    /// Every job after these is `Evolve`.
    plan: Vec<Job>,
    pub baseline: Candidate,
    state: State,
}

impl<'a> LearnSearch<'a> {
    /// The rows of `training` must be in random order.
    pub fn new(
        (training, held_out): (&'a Examples, &'a Examples),
        goal: Goal,
        most_words: usize,
        (seed, islands): (u64, usize),
        starts: &[Vec<Word>],
    ) -> Self {
        let recipes = Recipe::all(goal);
        let each = || 0..recipes.len();
        let mut plan: Vec<Job> = Vec::new();
        if training.count() > 2 * GLANCE.0 {
            plan.extend(each().map(Job::Glance).chain([Job::Evolve; 2]));
        }
        plan.extend(each().map(Job::Build).chain([Job::Evolve; 7]).chain((0..3).map(Job::Solve)));
        if held_out.count() < AMPLE_ROWS && training.count() >= 2 * FOLDS {
            plan.extend(each().flat_map(|recipe| (0..FOLDS).map(move |fold| Job::Validate { recipe, fold })));
        }
        let mut graph = Graph::new(training.width());
        let constant = graph.constant(goal.constant(training.targets.iter().copied()));
        let words = graph.lower(constant).expect("a constant needs one register");
        let state = State {
            progress: Progress::default(),
            jobs: 0,
            paths: vec![Path::default(); recipes.len()],
            found: Vec::new(),
            improved_at: 0,
            populations: vec![Vec::new(); islands],
        };
        let baseline = Candidate { words: Vec::new(), origin: Origin::Baseline, training: 0.0, held_out: 0.0 };
        let mut search = Self { training, held_out, goal, most_words, seed, recipes, plan, baseline, state };
        search.baseline = search.measured(words, Origin::Baseline);
        for start in search.candidates(starts.iter().map(|words| live_words(words)), Origin::Start) {
            front::admit(&mut search.state.found, start);
        }
        search
    }

    /// Goes on from `state`, unless it cannot be one of this search.
    pub fn resume(&mut self, state: State) -> bool {
        let suits = state.paths.len() == self.recipes.len() && state.populations.len() == self.state.populations.len();
        if suits {
            self.state = state;
        }
        suits
    }

    /// Shortest first. The last is the one that is expected to do best.
    pub fn front(&self) -> Vec<&Candidate> {
        let (training_rows, held_out_rows) = (self.training.count(), self.held_out.count());
        let estimator = Estimator { goal: self.goal, training_rows, held_out_rows, baseline: self.baseline.training };
        let built = self.state.paths.iter().flat_map(|path| {
            path.candidates.iter().map(move |candidate| (candidate, path.cross_validated(candidate.words.len(), FOLDS)))
        });
        let others = [&self.baseline].into_iter().chain(&self.state.found).map(|candidate| (candidate, None));
        estimator.front(
            others
                .chain(built)
                .map(|(candidate, loss)| (candidate, estimator.expected_loss(candidate, loss)))
                .collect(),
        )
    }

    fn loss(&self, words: &[Word], examples: &Examples) -> f64 {
        let mut outputs = Vec::new();
        Machine::default().run_all(words, &examples.rows, &mut outputs);
        self.goal.loss(&outputs, &examples.targets)
    }

    fn measured(&self, words: Vec<Word>, origin: Origin) -> Candidate {
        Candidate {
            training: self.loss(&words, self.training),
            held_out: self.loss(&words, self.held_out),
            words,
            origin,
        }
    }

    fn candidates(&self, programs: impl IntoIterator<Item = Vec<Word>>, origin: Origin) -> Vec<Candidate> {
        programs
            .into_iter()
            .filter(|words| words.len() <= self.most_words)
            .map(|words| self.measured(words, origin))
            .collect()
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
        let rows_where = |keep: &dyn Fn(usize) -> bool, most: usize| {
            self.training.subset(&(0..self.training.count()).filter(|&row| keep(row)).take(most).collect::<Vec<_>>())
        };
        match job {
            Job::Glance(at) | Job::Build(at) => {
                let recipe = self.recipes[at];
                let (rows, words) =
                    if matches!(job, Job::Glance(_)) { GLANCE } else { (recipe.most_rows(), self.most_words) };
                let path = recipe.path(&rows_where(&|_| true, rows), self.goal, words, clock)?;
                let tried = path.len() as u64;
                Ok((Outcome::Built(at, self.candidates(path, recipe.origin())), tried))
            }
            Job::Validate { recipe: at, fold } => {
                let (recipe, unseen) = (self.recipes[at], rows_where(&|row| row % FOLDS == fold, usize::MAX));
                let path = recipe.path(
                    &rows_where(&|row| row % FOLDS != fold, recipe.most_rows()),
                    self.goal,
                    self.most_words,
                    clock,
                )?;
                let losses = [&self.baseline.words]
                    .into_iter()
                    .chain(&path)
                    .map(|words| (words.len(), self.loss(words, &unseen)));
                Ok((Outcome::Validated(at, losses.collect()), path.len() as u64))
            }
            Job::Solve(number) => {
                let (fit, tried) = exact::attempt_once(self.training, number, clock, random)?;
                Ok((Outcome::Found(fit.map_or(Vec::new(), |fit| self.candidates([fit.words], fit.origin))), tried))
            }
            Job::Evolve if !self.evolves() => Ok((Outcome::Found(Vec::new()), 0)),
            Job::Evolve => {
                let built = self.state.paths.iter().flat_map(|path| &path.candidates);
                let programs = built.chain(&self.state.found).map(|candidate| &candidate.words);
                let bodies = programs.chain(self.state.populations.iter().filter_map(|population| population.first()));
                let migrants: Vec<&[Word]> =
                    bodies.map(Vec::as_slice).filter(|words| words.len() <= evolve::LONGEST_BODY).collect();
                let rows = self.training.sample(EVOLVED_ROWS, random);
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
        Ok(())
    }

    fn progress(&self) -> Progress {
        self.state.progress
    }

    fn finished(&self) -> bool {
        let is_perfect = |best: &Candidate| best.training == 0.0 && best.held_out == 0.0;
        let is_settled = || {
            self.state.jobs >= self.state.improved_at + PATIENCE
                && self.state.found.last().is_some_and(is_perfect)
                && self.front().last().is_some_and(|best| is_perfect(best))
        };
        self.state.jobs >= self.plan.len() as u64 && (!self.evolves() || is_settled())
    }

    fn state(&self) -> impl Serialize {
        &self.state
    }
}
