//! One search whose rounds are done elsewhere, in shards.
//!
//! The client sends an [`Order`] for each shard to a [`Crew`]. A [`Worker`] does that slice of rounds and sends back a
//! [`Slice`]. An order says all that it takes to do it, so any worker can stand in for one that is lost. The client
//! joins the yields and judges them round by round, so the answer is that of [`Solver::solve`].

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::answer::Answer;
use super::candidate::Yield;
use super::explorer::{Explorer, Position};
use super::record::Record;
use super::settings::Settings;
use super::solver::Solver;
use super::target::Target;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::search::{Abandoned, Budget, Checkpoint, Clock, Progress, Search, Shard, drive};

/// A slice grows until it takes about this long: long beside a message's journey, and short to lose or to waste.
const SLICE_TIME: Duration = Duration::from_millis(400);
const FIRST_SLICE_ROUNDS: u64 = 4;
const MOST_SLICE_ROUNDS: u64 = 1 << 16;
/// An answer may be shortened for this long even when the time is up.
const SHORTENING: Duration = Duration::from_millis(60);

/// Some rounds of one shard.
#[derive(Serialize, Deserialize)]
pub struct Order {
    index: u64,
    count: u64,
    first_round: u64,
    rounds: u64,
    position: Position,
}

/// What came of an [`Order`].
#[derive(Serialize, Deserialize)]
pub struct Slice {
    yields: Vec<Yield>,
    position: Position,
}

/// Whoever has the orders done.
pub trait Crew {
    /// Starts an order for each shard.
    fn start(&mut self, orders: Vec<Order>);

    /// The slices of the last orders, in their order; or `None` after a short wait, to be asked again.
    fn collect(&mut self) -> Option<Vec<Slice>>;
}

/// Does orders for one target. It keeps each shard's explorer, since a new one must first catch up.
pub struct Worker {
    target: Target,
    /// Each explorer with its shard and the round that it has come to.
    explorers: Vec<(Shard, u64, Explorer)>,
}

impl Worker {
    pub fn new(target: Target) -> Self {
        Self { target, explorers: Vec::new() }
    }

    /// `None` if it was cancelled.
    pub fn work(&mut self, solver: &mut Solver, order: Order, cancel: &Cancel) -> Option<Slice> {
        let (Order { index, count, first_round, rounds, position }, Solver { settings, bank }) = (order, solver);
        let (shard, end, clock) = (Shard { index, count }, first_round + rounds, Clock::start(None, cancel));
        let kept = self.explorers.iter().position(|kept| kept.0 == shard).map(|at| self.explorers.swap_remove(at));
        let mut explorer = match kept {
            Some((_, round, explorer)) if round == first_round => explorer,
            _ => Explorer::new(&self.target, settings, bank, position),
        };
        // A shard that has fallen this far behind has moved to another worker.
        self.explorers.retain(|kept| kept.1 >= first_round);
        let round = |_| explorer.round((&self.target, settings), bank, shard, &clock).ok();
        let yields = (first_round..end).map(round).collect::<Option<_>>()?;
        let position = explorer.position.clone();
        self.explorers.push((shard, end, explorer));
        Some(Slice { yields, position })
    }
}

/// All that a checkpoint holds.
#[derive(Serialize, Deserialize)]
struct Ledger {
    record: Record,
    /// The rounds that have come back and are not yet judged.
    waiting: VecDeque<Yield>,
    /// Where each shard is after those.
    positions: Vec<Position>,
}

struct Client<'a, C> {
    target: &'a Target,
    settings: &'a Settings,
    budget: &'a Budget,
    crew: &'a mut C,
    ledger: Ledger,
    slice_rounds: u64,
    /// When the orders that are out were sent.
    ordered: Option<Instant>,
}

impl<C: Crew> Client<'_, C> {
    fn order(&mut self) {
        let Ledger { record, waiting, positions } = &self.ledger;
        let (first_round, count) = (record.progress().rounds + waiting.len() as u64, positions.len() as u64);
        let evaluations = record.progress().evaluations + waiting.iter().map(|found| found.evaluations).sum::<u64>();
        let rounds = self.budget.rounds.map_or(u64::MAX, |most| most.saturating_sub(first_round));
        let rounds = rounds.min(self.slice_rounds);
        if rounds > 0 && self.budget.evaluations.is_none_or(|most| evaluations < most) {
            let order = |(position, index)| Order { index, count, first_round, rounds, position };
            self.crew.start(positions.iter().cloned().zip(0..).map(order).collect());
            self.ordered = Some(Instant::now());
        }
    }

    fn receive(&mut self, slices: Vec<Slice>) {
        self.slice_rounds = match self.ordered.take().map(|ordered| ordered.elapsed()) {
            Some(took) if took > 2 * SLICE_TIME => self.slice_rounds.div_ceil(2),
            Some(took) if took < SLICE_TIME => MOST_SLICE_ROUNDS.min(2 * self.slice_rounds),
            _ => self.slice_rounds,
        };
        let yields: Vec<Vec<Yield>>;
        (yields, self.ledger.positions) = slices.into_iter().map(|slice| (slice.yields, slice.position)).unzip();
        let join =
            |these: Vec<Yield>, those: Vec<Yield>| these.into_iter().zip(those).map(|(a, b)| a.join(b)).collect();
        self.ledger.waiting.extend(yields.into_iter().reduce(join).unwrap_or_default());
    }
}

impl<C: Crew> Search for Client<'_, C> {
    /// Waiting counts as an abandoned round, so that the driver goes on watching the clock.
    fn round(&mut self, clock: &Clock) -> std::result::Result<(), Abandoned> {
        if self.ledger.waiting.is_empty() {
            if self.ordered.is_none() {
                self.order();
            }
            let slices = self.crew.collect().ok_or(Abandoned)?;
            self.receive(slices);
            // The crew works on while these rounds are judged.
            self.order();
        }
        let found = self.ledger.waiting.pop_front().ok_or(Abandoned)?;
        self.ledger.record.add(found, self.target, self.settings, clock);
        Ok(())
    }

    fn progress(&self) -> Progress {
        self.ledger.record.progress()
    }

    fn finished(&self) -> bool {
        self.ledger.record.is_finished(self.target, self.settings)
    }

    fn state(&self) -> impl Serialize {
        self.ledger.record.is_past_opening().then_some(&self.ledger)
    }
}

/// What [`Solver::solve`] gives, with the rounds done by `crew` in `shards` shards, or as many as the checkpoint has.
pub fn solve_in_shards(
    (target, settings): (&Target, &Settings),
    (crew, shards): (&mut impl Crew, usize),
    budget: &Budget,
    cancel: &Cancel,
    checkpoint: Option<&Checkpoint>,
) -> Result<Answer> {
    if settings.strategy.is_one_population() {
        return Err(Error::usage(
            "--strategy classic and evolution each have one population, so one search cannot be spread",
        )
        .with_help("use another strategy, or spread a batch"));
    }
    let clock = Clock::start(budget.time, cancel);
    settings.check(target)?;
    let mut saved = checkpoint.map(Checkpoint::load::<Ledger>).transpose()?.flatten();
    if let Some((saved, checkpoint)) = saved.as_mut().zip(checkpoint) {
        saved.record.resume(checkpoint, (target, settings), &clock)?;
    }
    let ledger = saved.unwrap_or_else(|| {
        let record = Record::opening((target, settings), budget, &clock, &mut |_| {});
        Ledger { positions: vec![record.first_position(target); shards.max(1)], waiting: VecDeque::new(), record }
    });
    let mut client = Client { target, settings, budget, crew, ledger, slice_rounds: FIRST_SLICE_ROUNDS, ordered: None };
    let end = drive(&mut client, budget, &clock, checkpoint, |_| {})?;
    let left = budget.time.map(|time| time.saturating_sub(clock.elapsed()).max(SHORTENING));
    let answer = client.ledger.record.answer(end, target, settings, &Clock::start(left, cancel));
    Ok(Answer { seconds: clock.elapsed().as_secs_f64(), ..answer })
}

#[cfg(test)]
mod tests {
    use serde::de::DeserializeOwned;

    use super::*;
    use crate::sequence::Strategy;

    /// Workers that are reached through JSON. The first is lost and replaced after its second slice.
    struct Nearby<'a> {
        task: (&'a Target, &'a Settings),
        workers: Vec<(Solver, Worker)>,
        orders: Vec<Order>,
        slices: usize,
        tried_by_last: u64,
    }

    fn sent<T: Serialize + DeserializeOwned>(value: &T) -> T {
        serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap()
    }

    impl Crew for Nearby<'_> {
        fn start(&mut self, orders: Vec<Order>) {
            self.orders = sent(&orders);
        }

        fn collect(&mut self) -> Option<Vec<Slice>> {
            let fresh = || (Solver::new(self.task.1.clone()), Worker::new(self.task.0.clone()));
            self.workers.resize_with(self.orders.len(), fresh);
            self.slices += 1;
            if self.slices == 3 {
                self.workers[0] = fresh();
            }
            let pairs = self.workers.iter_mut().zip(self.orders.drain(..));
            let work = pairs.map(|((solver, worker), order)| worker.work(solver, order, &Cancel::default()));
            let slices: Vec<Slice> = sent(&work.collect::<Option<_>>()?);
            self.tried_by_last += slices.last()?.yields.iter().map(|found| found.evaluations).sum::<u64>();
            Some(slices)
        }
    }

    /// The answer, and how many candidates the last shard tried.
    fn spread(task: (&Target, &Settings), shards: usize, budget: Budget, file: Option<&Checkpoint>) -> (String, u64) {
        let mut crew = Nearby { task, workers: Vec::new(), orders: Vec::new(), slices: 0, tried_by_last: 0 };
        let answer = solve_in_shards(task, (&mut crew, shards), &budget, &Cancel::default(), file).unwrap();
        (timeless(answer), crew.tried_by_last)
    }

    fn alone((target, settings): (&Target, &Settings), budget: Budget) -> String {
        timeless(Solver::new(settings.clone()).solve(target, budget, &Cancel::default(), None, |_| {}).unwrap().answer)
    }

    fn timeless(answer: Answer) -> String {
        format!("{:#?}", Answer { seconds: 0.0, ..answer })
    }

    /// So little memory that the bank is soon full, and its steps are dealt out too.
    fn cramped() -> Settings {
        Settings { strategy: Strategy::Grow, memory: 1_000_000, islands: 2, ..Settings::new(5) }
    }

    fn noise() -> Target {
        Target::new("noise", (0..16).map(|n| (crate::random::mix(n) % 30) as i64), None)
    }

    #[test]
    fn shares_give_the_answer_of_one_machine_even_when_a_worker_is_lost() {
        let squares = Target::new("squares", (1..16).map(|n| n * n + 3i64), None);
        let rounds = Budget { rounds: Some(20), ..Budget::default() };
        let evaluations = Budget { evaluations: Some(50_000), ..Budget::default() };
        for (target, budget) in [(&squares, rounds), (&noise(), evaluations)] {
            assert_eq!(spread((target, &cramped()), 2, budget, None).0, alone((target, &cramped()), budget));
        }
        let (answer, tried_by_last) = spread((&noise(), &cramped()), 3, rounds, None);
        assert_eq!(answer, alone((&noise(), &cramped()), rounds));
        assert!(tried_by_last > 0, "the third shard has no island, so it works only once the bank is full");
    }

    #[test]
    fn a_checkpoint_goes_on_to_the_same_answer_with_any_number_of_workers() {
        let folder = tempfile::tempdir().unwrap();
        let checkpoint = Checkpoint::open(&folder.path().join("run"), "evolve", serde_json::json!({}), None).unwrap();
        let (task, rounds) = ((&noise(), &cramped()), |most| Budget { rounds: Some(most), ..Budget::default() });
        spread(task, 2, rounds(3), Some(&checkpoint));
        assert_eq!(spread(task, 5, rounds(7), Some(&checkpoint)).0, alone(task, rounds(7)));
    }
}
