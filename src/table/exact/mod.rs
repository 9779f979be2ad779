//! The search for a program that is right on every row.
//!
//! A round runs a handful of independent attempts, each by one method. They share only what is small enough for a
//! checkpoint: the best fit, the best near misses, and the rows on which near misses failed.

mod anneal;
mod attempt;
mod bank;
mod binary;
mod cases;
mod fit;
mod grow;
mod ladder;
mod linear;
mod lookalikes;
mod metric;
mod rounded;
mod state;
mod top;

use attempt::{Attempt, Shared};
use fit::Fit;
use lookalikes::Lookalikes;
use metric::Metric;
use state::Outcome;

use super::examples::{Examples, Origin};
use crate::lang::clgp::{Word, live_words};
use crate::random::{self, Generator};
use crate::search::{Abandoned, Clock, Progress, on_islands};
pub use fit::Guess;
pub use state::{Aim, State};

/// Near misses are ranked on this many rows; only a would-be fit is run on all.
const SAMPLE_ROWS: usize = 512;
/// Near misses are built on greedily, so they are dropped when they have not improved for this many attempts.
const PATIENCE: u64 = 96;

/// Every call is given the same rows, to which counterexamples may have been added.
pub struct ExactSearch {
    aim: Aim,
    sample: Examples,
    lookalikes: Lookalikes,
    seed: u64,
    islands: usize,
    pub state: State,
}

type Method = fn(&mut Attempt<'_>) -> Result<(), Abandoned>;

/// The methods take turns in this order. Those that settle a problem at once or never come first, and seldom.
const SEEKING: [Method; 16] = {
    use {anneal::seek, cases::split, grow::enumerate, grow::extend, grow::refine, ladder::climb, linear::solve};
    [
        enumerate, solve, split, climb, enumerate, extend, extend, seek, extend, refine, extend, refine, extend,
        refine, extend, refine,
    ]
};
const SHORTENING: [Method; 16] = {
    use {anneal::shorten, cases::split, grow::enumerate, grow::extend, grow::simplify, ladder::climb, linear::solve};
    [
        shorten, enumerate, simplify, split, shorten, extend, climb, enumerate, shorten, enumerate, simplify, solve,
        shorten, extend, climb, simplify,
    ]
};

impl ExactSearch {
    pub fn new(examples: &Examples, aim: Aim, seed: u64, islands: usize) -> Self {
        let sample = examples.sample(SAMPLE_ROWS, &mut random::stream(seed, &[]));
        let lookalikes = Lookalikes::new(&sample, &mut random::stream(seed, &[0]));
        let mut search = Self { aim, sample, lookalikes, seed, islands, state: State::default() };
        search.offer(examples, &[], Origin::Baseline);
        search
    }

    /// Hands in a program from elsewhere.
    pub fn offer(&mut self, examples: &Examples, words: &[Word], origin: Origin) {
        let (clock, mut random) = (Clock::start(None, &Default::default()), random::stream(self.seed, &[]));
        let mut attempt = Attempt::new(self.shared(), examples, 0, &clock, &mut random);
        attempt.offer(live_words(words), origin);
        let outcome = attempt.outcome;
        self.state.absorb(outcome);
    }

    /// Takes note that the `rows` at the end of `examples` are new, and drops a fit that they refute.
    pub fn learn(&mut self, examples: &Examples, rows: std::ops::Range<usize>) {
        self.state.fit.take_if(|fit| examples.first_wrong(&fit.guess.words, &mut Default::default()).is_some());
        self.state.absorb(Outcome { hard_rows: rows.collect(), ..Default::default() });
    }

    /// Goes on from `state`, unless it cannot be one of this search.
    pub fn resume(&mut self, examples: &Examples, state: State) -> bool {
        let suits = state.best().is_some() && state.hard_rows.iter().all(|&row| row < examples.count());
        if suits {
            self.state = state;
        }
        suits
    }

    /// The shortest fit, or else the program that is right on the most rows.
    fn shared(&self) -> Shared<'_> {
        Shared { aim: self.aim, sample: &self.sample, lookalikes: &self.lookalikes, state: &self.state }
    }

    pub fn best(&self) -> &Guess {
        self.state.best().expect("the empty program is the first guess")
    }

    /// The share of the sampled rows that the best program gets right.
    pub fn share_right(&self) -> f64 {
        let wrong = self.state.best().map_or(0, |best| best.errors[Metric::Rows as usize]);
        1.0 - f64::from(wrong) / self.sample.count() as f64
    }

    pub fn round(&mut self, examples: &Examples, clock: &Clock) -> Result<(), Abandoned> {
        let length = self.state.fit.as_ref().map_or(usize::MAX, Fit::length);
        let outcomes =
            on_islands(&vec![(); self.islands], (self.seed, self.state.progress.rounds), |island, (), random| {
                let number = self.state.attempts + island as u64;
                let mut attempt = Attempt::new(self.shared(), examples, number, clock, random);
                clock.check()?;
                let (cycle, turn) = (number as usize / SEEKING.len(), number as usize % SEEKING.len());
                // A long fit may only have learnt the rows by heart, so the longer it is the more cycles go on seeking.
                let shortens = length < usize::MAX && cycle.is_multiple_of(1 + length / 24);
                (if shortens { SHORTENING } else { SEEKING })[turn](&mut attempt)?;
                Ok(attempt.outcome)
            })?;
        let state = &mut self.state;
        state.progress.rounds += 1;
        state.attempts += self.islands as u64;
        if state.attempts > state.improved_at + PATIENCE {
            state.fronts = Default::default();
        }
        outcomes.into_iter().for_each(|outcome| state.absorb(outcome));
        Ok(())
    }

    pub fn progress(&self) -> Progress {
        self.state.progress
    }

    /// The longer a fit, the likelier it is that a shorter one exists, and the longer the search looks on.
    pub fn finished(&self) -> bool {
        self.state.fit.as_ref().is_some_and(|fit| {
            let length = fit.length() as u64;
            self.state.attempts >= self.state.fitted_at + (length.saturating_sub(1) * 6 + length * length / 4).min(2000)
        })
    }
}

/// The fit that attempt `number` of a search would find on its own, if any, and how many programs it tried.
pub fn attempt_once(
    examples: &Examples,
    number: u64,
    clock: &Clock,
    random: &mut Generator,
) -> Result<(Option<Guess>, u64), Abandoned> {
    let search = ExactSearch::new(examples, Aim::default(), number, 1);
    let mut attempt = Attempt::new(search.shared(), examples, number, clock, random);
    SEEKING[number as usize % SEEKING.len()](&mut attempt)?;
    Ok((attempt.outcome.fit.map(|fit| fit.guess), attempt.outcome.evaluations))
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::super::graph::{Graph, Operator, Relation};
    use super::super::vector::Rows;
    use super::*;
    use crate::lang::clgp::{self, Operation};

    #[test]
    fn of_two_fits_the_one_without_an_exception_wins_though_it_is_longer() {
        let mut graph = Graph::new(2);
        let [differ, share] =
            [Operation::Eor, Operation::And].map(|op| graph.apply(op, graph.input(0), graph.input(1)));
        let roots = [
            graph.operate(Operator::Holds(Relation::Below), differ, share),
            graph.operate(Operator::Fails(Relation::Below), share, differ),
        ];
        let [strict, loose] = roots.map(|root| graph.lower(root).unwrap());
        assert!(strict.len() < loose.len() && clgp::run(&strict, &[0, 0]) != clgp::run(&loose, &[0, 0]));

        let mut random = random::stream(1, &[]);
        let rows = Rows::new(100, 2, |_, _| random.random());
        let targets = (0..100).map(|row| clgp::run(&loose, &[rows.get(row, 0), rows.get(row, 1)])).collect();
        let examples = Examples { rows, targets };
        let (search, clock) =
            (ExactSearch::new(&examples, Aim::default(), 1, 1), Clock::start(None, &Default::default()));
        for order in [[0, 1], [1, 0]] {
            let mut attempt = Attempt::new(search.shared(), &examples, 0, &clock, &mut random);
            order.into_iter().for_each(|at| attempt.offer_graph(&graph, roots[at], Origin::Enumeration));
            assert_eq!(attempt.outcome.fit.unwrap().guess.words, loose);
        }
    }
}
