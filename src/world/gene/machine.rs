//! The virtual machine: time, the schedule, births and deaths.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::event::{Cause, End, Event};
use super::family::{Biography, DeadProcess};
use super::genome::{Genome, Mutation};
use super::mail::{Inbox, ShoutLog};
use super::offers::{Offer, Offers};
use super::population::{Handle, Population};
use super::process::{BASE_BYTES, Identity, Observer, Process, State};
use super::rules::{Pid, Rules, TICKS_PER_SECOND};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::memory::check_room;
use crate::random::{self, Generator};
use crate::report::{grouped, in_bytes};

/// The counts of a run so far.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Totals {
    pub founders: u64,
    /// Children only.
    pub births: u64,
    /// In the order of [`Cause::ALL`].
    pub deaths: [u64; Cause::ALL.len()],
    pub shouts: u64,
    /// Not counting `NOP`s.
    pub instructions: u64,
    /// The latest generation born.
    pub generations: u64,
    pub peak_population: u64,
}

pub struct World {
    pub(super) rules: Rules,
    pub(super) totals: Totals,
    pub(super) population: Population,
    pub(super) shouts: ShoutLog,
    pub(super) offers: Offers,
    /// Those blocked in `WAIT n`, by n.
    pub(super) waiters: Vec<BTreeSet<Handle>>,
    pub(super) random: Generator,
    pub(super) mutation: Mutation,
    /// The tick that is running, or between ticks the next one.
    pub(super) now: u64,
    /// What the processes and the dead count for.
    pub(super) bytes: u64,
    pub(super) end: Option<End>,
    /// Those that run in the next tick. It may still name some who have died since.
    runnable: Vec<Handle>,
    /// The other buffer of `runnable`, kept for its allocation.
    spare: Vec<Handle>,
    /// When each sleep and each offer runs out.
    alarms: BTreeSet<(u64, Handle)>,
    dead: Vec<DeadProcess>,
    /// The system is known to have room until the count of memory passes this.
    room: u64,
    shortage: Option<Error>,
}

impl World {
    /// A world whose founders are `programs` as they are or, given `copies`, that many mutated copies of each.
    pub fn new(programs: &[Genome], copies: Option<u64>, rules: Rules) -> Result<Self> {
        let founders = (programs.len() as u64).saturating_mul(copies.unwrap_or(1));
        if founders > rules.max_population {
            let (founders, limit) = (grouped(founders), grouped(rules.max_population));
            return Err(Error::usage(format!("{founders} founders are more than the population limit of {limit}"))
                .with_help("raise --max-population"));
        }
        let mut world = Self {
            totals: Totals::default(),
            population: Population::default(),
            shouts: ShoutLog::default(),
            offers: Offers::default(),
            waiters: vec![BTreeSet::new(); 256],
            random: random::stream(rules.seed, &[]),
            mutation: Mutation::new(rules.mutation).ok_or_else(|| Error::usage("the mutation rate is from 0 to 1"))?,
            now: 0,
            bytes: 0,
            end: None,
            runnable: Vec::new(),
            spare: Vec::new(),
            alarms: BTreeSet::new(),
            dead: Vec::new(),
            room: 0,
            shortage: None,
            rules,
        };
        for program in programs {
            let original = Arc::new(program.clone());
            for _ in 0..copies.unwrap_or(1) {
                let mutant = copies.map(|_| program.clone().mutated(&world.mutation, &mut world.random));
                let genome = mutant.filter(|mutant| mutant != program).map_or_else(|| original.clone(), Arc::new);
                world.admit(genome, None, 0);
                if world.is_out_of_memory() {
                    world.check_shortage()?;
                    let (founders, limit) = (grouped(founders), in_bytes(world.rules.max_memory));
                    return Err(Error::usage(format!("{founders} founders pass the memory limit of {limit}"))
                        .with_help("raise --max-memory"));
                }
            }
        }
        Ok(world)
    }

    pub fn rules(&self) -> &Rules {
        &self.rules
    }

    pub fn totals(&self) -> &Totals {
        &self.totals
    }

    /// The ticks that have passed, skipped ones included.
    pub fn ticks(&self) -> u64 {
        self.now
    }

    pub fn population(&self) -> u64 {
        self.population.count() as u64
    }

    /// In PID order.
    pub fn living(&self) -> impl Iterator<Item = &Process> {
        self.population.iter()
    }

    /// The living and, if the rules keep history, the dead, in PID order.
    pub fn biographies(&self) -> Vec<Biography<'_>> {
        let mut all: Vec<_> = self.dead.iter().map(Biography::from).chain(self.living().map(Biography::from)).collect();
        all.sort_by_key(|biography| biography.identity.pid);
        all
    }

    /// Runs one tick, or skips a stretch in which nobody runs. Once the run has ended, says why.
    ///
    /// The first call shows the founders to `observer`.
    pub fn advance(&mut self, observer: &mut Observer<'_>) -> Option<End> {
        if self.end.is_some() {
            return self.end;
        }
        if self.now == 0 {
            self.population.iter().for_each(|founder| observer(0, founder, Event::Born));
        }
        self.ring_alarms(observer);
        while let Some((_, oldest)) = self.next_death_of_age().filter(|&(tick, _)| tick <= self.now) {
            self.kill(oldest, Cause::Age, observer);
        }
        self.end = self.reason_to_end();
        if self.end.is_none() {
            if self.runnable.is_empty() { self.skip_idle_time() } else { self.run_tick(observer) }
        }
        self.end
    }

    /// Sleeps until as much real time has passed since `start` as virtual time has in the world.
    pub fn wait_for_clock(&self, start: Instant, cancel: &Cancel) {
        let due = Duration::from_secs_f64(self.now as f64 / TICKS_PER_SECOND as f64);
        while let Some(early) = due.checked_sub(start.elapsed()).filter(|_| !cancel.is_raised()) {
            std::thread::sleep(early.min(Duration::from_millis(50)));
        }
    }

    fn ring_alarms(&mut self, observer: &mut Observer<'_>) {
        while let Some(&(_, handle)) = self.alarms.first().filter(|&&(tick, _)| tick <= self.now) {
            let offer_lapsed = self.population[handle].is_blocked();
            self.wake(handle, offer_lapsed.then_some(0), observer);
        }
    }

    fn next_death_of_age(&self) -> Option<(u64, Handle)> {
        let oldest = self.population.oldest()?;
        Some((self.population[oldest].identity.started.saturating_add(self.rules.max_age), oldest))
    }

    fn reason_to_end(&self) -> Option<End> {
        let anyone_runs = self.runnable.iter().any(|&handle| self.population.is_alive(handle));
        if self.population.count() == 0 {
            Some(End::Extinct)
        } else if !anyone_runs && self.alarms.is_empty() {
            Some(End::Deadlock)
        } else if self.now >= self.rules.max_ticks {
            Some(End::Ticks)
        } else if self.rules.max_generations.is_some_and(|most| self.totals.generations >= most) {
            Some(End::Generations)
        } else {
            (self.totals.instructions >= self.rules.max_instructions).then_some(End::Instructions)
        }
    }

    fn skip_idle_time(&mut self) {
        let due = self.alarms.first().copied().into_iter().chain(self.next_death_of_age());
        self.now = due.map(|(tick, _)| tick).fold(self.rules.max_ticks, u64::min);
    }

    fn run_tick(&mut self, observer: &mut Observer<'_>) {
        let mut turns = std::mem::replace(&mut self.runnable, std::mem::take(&mut self.spare));
        // The list is a few sorted runs, which the stable sort merges in linear time.
        turns.sort();
        for handle in turns.drain(..) {
            if self.population.is_alive(handle) {
                self.execute(handle, observer);
            }
            if self.is_out_of_memory() {
                self.end = Some(End::Memory);
            }
            if self.end.is_some() {
                break;
            }
        }
        self.spare = turns;
        while self.population() > self.rules.max_population
            && let Some(oldest) = self.population.oldest()
        {
            self.kill(oldest, Cause::Culled, observer);
        }
        if self.shouts.wants_pruning(self.population.slots()) {
            self.shouts.prune(self.population.unordered_mut().map(|process| &mut process.inbox));
        }
        self.now += 1;
    }

    fn is_out_of_memory(&mut self) -> bool {
        let bytes = self.bytes + self.shouts.bytes();
        bytes > self.room && (bytes > self.rules.max_memory || !self.finds_room(bytes))
    }

    /// Asks the system for what an eighth more may take. Every stack and inbox may double its capacity on the way.
    #[cold]
    fn finds_room(&mut self, bytes: u64) -> bool {
        let growing = bytes.saturating_sub(self.population() * BASE_BYTES);
        self.shortage = check_room(growing + bytes / 2, "more processes and longer stacks").err();
        self.room = (bytes + bytes / 8).min(self.rules.max_memory);
        self.shortage.is_none()
    }

    /// Fails if the run ended because the system, and not the rules, had no more memory.
    pub fn check_shortage(&self) -> Result<()> {
        self.shortage.clone().map_or(Ok(()), Err)
    }

    /// Adds a process, which runs from the next tick on.
    pub(super) fn admit(&mut self, genome: Arc<Genome>, parents: Option<[Pid; 2]>, generation: u64) -> Handle {
        let totals = &mut self.totals;
        *(if parents.is_some() { &mut totals.births } else { &mut totals.founders }) += 1;
        let pid = totals.founders + totals.births;
        let started = self.now + u64::from(parents.is_some());
        let identity = Identity { pid, sex: genome.sex(), parents, generation, started };
        let mut process = Process::new(identity, genome, Inbox::new(&self.shouts), self.rules.traced.contains(&pid));
        process.recharge(&mut self.bytes);
        let handle = self.population.insert(process);
        self.runnable.push(handle);
        totals.generations = totals.generations.max(generation);
        let population = self.rules.max_population.min(self.population.count() as u64);
        totals.peak_population = totals.peak_population.max(population);
        handle
    }

    /// After an instruction is complete, the process dies or runs again in the next tick.
    pub(super) fn go_on(&mut self, handle: Handle, observer: &mut Observer<'_>) {
        let process = &mut self.population[handle];
        process.recharge(&mut self.bytes);
        match process.cause_of_death(&self.rules) {
            Some(cause) => self.kill(handle, cause, observer),
            None => self.runnable.push(handle),
        }
    }

    /// Puts a running process in `state`, and enters it where whatever ends that state will look.
    pub(super) fn suspend(&mut self, handle: Handle, state: State) {
        let process = &mut self.population[handle];
        process.state = state;
        process.recharge(&mut self.bytes);
        match state {
            State::Running => {}
            State::Sleeping { until } => _ = self.alarms.insert((until, handle)),
            State::Waiting { sender } => _ = self.waiters[usize::from(sender)].insert(handle),
            State::Offering { to, until } => {
                self.alarms.insert((until, handle));
                self.offers.post(Offer { by: handle, sex: process.identity.sex, to });
            }
        }
    }

    /// Undoes [`Self::suspend`].
    fn release(&mut self, handle: Handle) {
        let process = &mut self.population[handle];
        match std::mem::replace(&mut process.state, State::Running) {
            State::Running => {}
            State::Sleeping { until } => _ = self.alarms.remove(&(until, handle)),
            State::Waiting { sender } => _ = self.waiters[usize::from(sender)].remove(&handle),
            State::Offering { to, until } => {
                self.alarms.remove(&(until, handle));
                self.offers.withdraw(Offer { by: handle, sex: process.identity.sex, to });
            }
        }
    }

    /// Completes the instruction that suspended a process, pushing its `result` if it has one.
    pub(super) fn wake(&mut self, handle: Handle, result: Option<u64>, observer: &mut Observer<'_>) {
        self.release(handle);
        if let Some(result) = result {
            let process = &mut self.population[handle];
            process.stack.push(result);
            if process.traced {
                observer(self.now, process, Event::Resumed);
            }
        }
        self.go_on(handle, observer);
    }

    fn kill(&mut self, handle: Handle, cause: Cause, observer: &mut Observer<'_>) {
        self.release(handle);
        let process = self.population.remove(handle);
        self.bytes -= process.charged;
        self.totals.deaths[cause as usize] += 1;
        observer(self.now, &process, Event::Died(cause));
        if self.rules.keep_history {
            let dead = DeadProcess::new(process, cause);
            self.bytes += dead.bytes();
            self.dead.push(dead);
        }
    }
}
