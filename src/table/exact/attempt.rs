//! What every method works with: a few telling rows, and a place to hand in programs.

use rand::RngExt;

use super::super::cpu::without_division;
use super::super::examples::{Examples, Origin, draw};
use super::super::graph::{Graph, Id};
use super::super::mutate::pick;
use super::super::vector::lanes::Lanes;
use super::super::vector::{Isa, Machine};
use super::fit::{Fit, Guess, behaviour};
use super::lookalikes::Lookalikes;
use super::metric::Metric;
use super::state::{Aim, Outcome, State};
use crate::lang::clgp::{Operation, Program, Word};
use crate::random::Generator;
use crate::search::Clock;

pub const PROBE_ROWS: usize = 32;

/// A value on each of the rows by which expressions are told apart.
pub type Probe = Lanes<PROBE_ROWS>;

/// What all attempts of a round read.
pub struct Shared<'a> {
    pub aim: Aim,
    pub sample: &'a Examples,
    pub lookalikes: &'a Lookalikes,
    pub state: &'a State,
}

pub struct Attempt<'a> {
    pub examples: &'a Examples,
    pub sample: &'a Examples,
    pub lookalikes: &'a Lookalikes,
    pub state: &'a State,
    pub aim: Aim,
    /// How many attempts came before this one.
    pub number: u64,
    pub clock: &'a Clock,
    pub random: &'a mut Generator,
    pub machine: Machine,
    pub outcome: Outcome,
}

impl<'a> Attempt<'a> {
    pub fn new(
        Shared { aim, sample, lookalikes, state }: Shared<'a>,
        examples: &'a Examples,
        number: u64,
        clock: &'a Clock,
        random: &'a mut Generator,
    ) -> Self {
        Self {
            examples,
            sample,
            lookalikes,
            state,
            aim,
            number,
            clock,
            random,
            machine: Machine::default(),
            outcome: Outcome::default(),
        }
    }

    pub fn width(&self) -> usize {
        self.examples.width()
    }

    /// Up to `most` rows: some that have caught near misses out, some with different targets, and the rest at random.
    pub fn telling_rows(&mut self, most: usize) -> Examples {
        let hard = &self.state.hard_rows;
        let mut chosen: Vec<usize> = draw(hard.len(), most / 4, self.random).into_iter().map(|at| hard[at]).collect();
        let others = draw(self.examples.count(), 2 * most.max(128), self.random);
        // Where one target is far the commonest, rows drawn at random would all say the same.
        let mut seen = rustc_hash::FxHashMap::<i32, usize>::default();
        let is_fresh = |row: &&usize| {
            let times = seen.entry(self.examples.targets[**row]).or_default();
            *times += 1;
            *times <= most.div_ceil(4)
        };
        for &row in others.iter().filter(is_fresh).chain(&others) {
            if chosen.len() < most && !chosen.contains(&row) {
                chosen.push(row);
            }
        }
        self.examples.subset(&chosen)
    }

    /// The inputs and the target on some telling rows, repeated if there are too few.
    pub fn probes<const N: usize>(&mut self) -> (Vec<Lanes<N>>, Lanes<N>) {
        let few = self.telling_rows(N);
        let input = |column| Lanes::of(|lane| few.rows.get(lane % few.count(), column));
        ((0..few.width()).map(input).collect(), Lanes::of(|lane| few.targets[lane % few.count()]))
    }

    /// The length of the fit so far.
    pub fn fit_length(&self) -> usize {
        self.outcome.fit.as_ref().or(self.state.fit.as_ref()).map_or(usize::MAX, Fit::length)
    }

    pub fn offer_graph(&mut self, graph: &Graph, root: Id, origin: Origin) {
        if let Some(words) = graph.lower(root) {
            self.weigh(words, origin, |_| graph.intricacy(root));
        }
    }

    pub fn offer(&mut self, words: Vec<Word>, origin: Origin) {
        let width = self.width();
        self.weigh(words, origin, |words| {
            let (graph, root) = Graph::lift(words, width);
            graph.intricacy(root)
        });
    }

    /// Keeps live `words` as a fit or as a near miss. A row that a nearly right program gets wrong is a hard row.
    fn weigh(&mut self, words: Vec<Word>, origin: Origin, intricacy: impl FnOnce(&[Word]) -> u32) {
        const MOST_GUESSES: usize = 3000;
        const LONGEST_GUESS: usize = 64;
        if words.len() > self.fit_length().saturating_mul(3).min(self.aim.most_words) {
            return;
        }
        let mut outputs = Vec::new();
        self.machine.run_all(&words, &self.sample.rows, &mut outputs);
        let (targets, mut errors) = (&self.sample.targets, [0; Metric::ALL.len()]);
        Isa::best().run(
            #[inline(always)]
            || {
                for metric in Metric::ALL {
                    errors[metric as usize] = metric.total(&outputs, targets);
                }
            },
        );
        let guess = Guess { words, origin, errors };
        if errors[Metric::Rows as usize] == 0 && self.is_dearer_than_fit(&guess.words) {
            return;
        }
        if errors[Metric::Rows as usize] as usize * 4 <= targets.len() {
            let Some(row) = self.examples.first_wrong(&guess.words, &mut self.machine) else {
                if self.aim.cheapest.is_some() {
                    return self.price(guess);
                }
                self.machine.run_all(&guess.words, &self.lookalikes.rows, &mut outputs);
                let intricacy = intricacy(&guess.words) + self.lookalikes.irregularity(&outputs);
                let fit = Fit { intricacy, behaviour: behaviour(&outputs), guess, price: (0, 0) };
                return fit.challenge(&mut self.outcome.fit);
            };
            if self.outcome.hard_rows.len() < 4 && !self.outcome.hard_rows.contains(&row) {
                self.outcome.hard_rows.push(row);
            }
        }
        let is_useful = guess.words.len() <= LONGEST_GUESS.min(self.fit_length()) || origin == Origin::Start;
        if is_useful && self.outcome.guesses.len() < MOST_GUESSES {
            self.outcome.guesses.push(guess);
        }
    }

    /// Whether running `words` on all the rows would be wasted. A division costs at least a multiplication once reduced.
    fn is_dearer_than_fit(&self, words: &[Word]) -> bool {
        let Some((objective, fit)) = self.aim.cheapest.zip(self.outcome.fit.as_ref().or(self.state.fit.as_ref()))
        else {
            return false;
        };
        let at_best = |&word: &Word| match word.operation() {
            Operation::Div | Operation::Mod => {
                Word::new(Operation::Mul, word.condition(), word.destination(), word.source(), word.operand())
            }
            _ => word,
        };
        objective.cost(&words.iter().map(at_best).collect::<Vec<_>>().into(), self.width()) > fit.price
    }

    /// Keeps a fit, or the same without its divisions, if it is the cheapest.
    fn price(&mut self, guess: Guess) {
        let (objective, program) = (self.aim.cheapest.unwrap_or_default(), Program::from(guess.words.clone()));
        let reduced = objective.cpu.map(|_| without_division(&program, self.width(), Some(&self.examples.rows)));
        for program in
            reduced.into_iter().flatten().chain([program]).filter(|one| one.words.len() <= self.aim.most_words)
        {
            let price = objective.cost(&program, self.width());
            let guess = Guess { words: program.words, ..guess.clone() };
            Fit { guess, behaviour: 0, intricacy: 0, price }.challenge(&mut self.outcome.fit);
        }
    }

    /// A near miss to build on, and the metric under which it is good. Those whose words buy the most are preferred.
    pub fn parent(&mut self) -> Option<(&'a Guess, Metric)> {
        let metric = pick(&Metric::SLOPES, self.random);
        let front = &self.state.fronts[metric as usize];
        // A word must pay for itself by taking this share off the error.
        let price = pick(&[0.01, 0.02, 0.04, 0.06, 0.09, 0.13], self.random);
        let mut worth = |guess: &Guess| {
            let growth = (0..guess.words.len()).fold(1.0, |product, _| product * (1.0 + price));
            f64::from(guess.errors[metric as usize] + 8) * growth * self.random.random_range(1.0..1.15)
        };
        let best = front.iter().map(|guess| (worth(guess), guess)).min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some((best.1, metric))
    }
}
