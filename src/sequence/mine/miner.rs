//! The library so far, the tasks that add to it, and what a rule must be to come in.

use std::collections::BTreeMap;
use std::path::Path;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::schedule::{Solver, TASKS, Task, task};
use crate::error::{Error, Result};
use crate::input::terms::Batch;
use crate::input::{Source, display_name};
use crate::lang::rule::Rule;
use crate::memory::check_room;
use crate::number::{Number, small_prefix};
use crate::random::stream;
use crate::search::{Abandoned, Clock, Progress, Shard};
use crate::sequence::algebra::{self, guess};
use crate::sequence::evidence::Evidence;
use crate::sequence::genome::{Entries, Genome, Id, count_known};
use crate::sequence::library::{Library, Table};
use crate::sequence::matching::{Breadth, Index, Pool, Sink, Views, breed, relations};

/// A rule is clearly shorter than its terms if it leaves them this many bits, and takes at most this share.
const LEAST_MARGIN: f32 = 12.0;
const MOST_SHARE: f32 = 0.8;
/// With all that it calls, a rule is no longer than this, or than its terms.
const MOST_WEIGHT: f32 = 800.0;
/// A rule that is this short stays. Any other gives way to one that is shorter by the second figure.
const SHORT_ENOUGH: f32 = 36.0;
const LEAST_GAIN: f32 = 3.0;
/// For each term, on average: a rule that needs more is of little use to anyone.
const STEPS_FOR_A_TERM: u64 = 50_000;
/// A task gives up on a sequence after so many rules that the exact check refutes.
const MOST_FAILURES: u8 = 3;
/// A task of evolution ends once it has rules for so many sequences, since the others of its round find the same ones.
const MOST_TRIED: usize = 48;
/// Thousands of sequences agree with a common rule for as long as 64 bits reach. So after each round with a miss, one is
/// left alone for so many times as long as before, and after the last for good.
const BACKOFF: u64 = 4;
const MOST_MISSES: u32 = 5;
/// Solvers see no more terms than this. The others only check.
const MOST_TERMS: usize = 200;
/// On each side, and of the most called.
const NEIGHBOURS: usize = 48;
const POPULAR: usize = 160;
/// In all, and for each sequence. Beside the built-in library, mining took 180 MB for five and 640 MB for 137,000.
const BYTES_NEEDED: [u64; 2] = [300 << 20, 3 << 10];

/// All that decides the course of the mining, but for the seed.
#[derive(Serialize, Deserialize)]
pub struct Problem {
    sequences: Vec<(String, Vec<Number>)>,
    /// The file of the library to start from.
    start: String,
}

impl Problem {
    /// A line that cannot be read goes to `skipped`.
    pub fn read(path: &Path, start: Option<&Library>, mut skipped: impl FnMut(Error)) -> Result<Self> {
        let (mut sequences, mut names) = (Vec::new(), FxHashSet::default());
        Batch::open(path)?.for_each_parsed(|line, sequence| match sequence {
            Ok(sequence) => {
                let name = Library::name_for(&sequence, line, |name| names.contains(name));
                names.insert(name.clone());
                sequences.push((name, sequence.terms));
            }
            Err(error) => skipped(error),
        })?;
        if sequences.is_empty() {
            return Err(Error::input(format!("{} holds no sequences", display_name(path))));
        }
        let [fixed, each] = BYTES_NEEDED;
        check_room(fixed + each * sequences.len() as u64, "mining")?;
        let empty = Library::default();
        let start = start.unwrap_or(&empty);
        Ok(Self { sequences, start: start.to_file(start.ids(), "") })
    }

    pub fn sequences(&self) -> usize {
        self.sequences.len()
    }

    /// What a checkpoint is tied to.
    pub fn describe(&self) -> serde_json::Value {
        let checksum = |(name, terms): &(String, Vec<Number>)| {
            crc32fast::hash(format!("{name}{terms:?}").as_bytes()).to_le_bytes()
        };
        let list = crc32fast::hash(&self.sequences.par_iter().flat_map_iter(checksum).collect::<Vec<u8>>());
        serde_json::json!({ "the list": list, "the library to start from": crc32fast::hash(self.start.as_bytes()) })
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Find {
    sequence: u32,
    rule: String,
    bits: f32,
    found_by: Finder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Finder {
    Library,
    Algebra,
    Relations,
    Evolution,
}

/// What came of a round, or of some of its tasks.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Round {
    evaluations: u64,
    finds: Vec<Find>,
    /// The sequences for which a mutant seemed to be of use. Once the finds are chosen, those for which none was.
    misses: Vec<u32>,
}

struct Goal {
    name: String,
    terms: Vec<Number>,
    /// A rule for it must be shorter than this; and a genome than the second, so that its own rule is not found again.
    most_bits: [f32; 2],
    entry: Option<Id>,
    /// In how many rounds it has been among the misses, and the round from which mutants are held to it again.
    misses: u32,
    due: u64,
}

pub struct Miner {
    pub seed: u64,
    goals: Vec<Goal>,
    library: Library,
    /// How many rules call each entry. One that is called is never replaced, since its callers may need more of it than
    /// the list has. That also keeps calls from going in a circle.
    callers: Vec<u32>,
    pool: Pool,
    index: Index,
    /// How many sequences could use a rule when the index was made.
    indexed: usize,
    /// For each sequence its `most_bits`, or 0 if it takes no mutant in this round. Most lookups end here.
    bars: Vec<[f32; 2]>,
    pub progress: Progress,
    /// Who first solved how many.
    pub solved: BTreeMap<Finder, usize>,
}

impl Miner {
    pub fn new(Problem { sequences, start }: Problem, seed: u64) -> Result<Self> {
        let start = Library::parse_file(&Source::new("the library", start))?;
        let goal = |(name, terms): (String, Vec<Number>)| {
            let evidence = Evidence::of(&terms).bits() as f32;
            Goal {
                name,
                terms,
                most_bits: [(evidence - LEAST_MARGIN).min(MOST_SHARE * evidence); 2],
                entry: None,
                misses: 0,
                due: 0,
            }
        };
        let goals: Vec<Goal> = sequences.into_par_iter().map(goal).collect();
        // An entry that has a sequence's name is its rule, or else makes way.
        let is_refuted =
            |goal: &&Goal| start.id(&goal.name).is_some_and(|id| goal.admits(&start.rule(id), &start).is_none());
        let refuted: FxHashSet<&str> = goals.par_iter().filter(is_refuted).map(|goal| &*goal.name).collect();
        let mut library = Library::default();
        library.append(&start, |name| refuted.contains(name));
        let callees: Vec<Vec<Id>> =
            library.ids().into_par_iter().map(|id| (library.table(id), library.callees(&library.rule(id))).1).collect();

        let (pool, index, callers) = (Pool::new(&library), Index::default(), vec![0; callees.len()]);
        let mut miner = Self {
            seed,
            goals,
            library,
            callers,
            pool,
            index,
            indexed: 0,
            bars: Vec::new(),
            progress: Progress::default(),
            solved: BTreeMap::new(),
        };
        callees.iter().flatten().for_each(|&id| miner.callers[id as usize] += 1);
        miner.library.ids().for_each(|id| miner.pool.add(id, &miner.library));
        for sequence in 0..miner.goals.len() {
            if let Some(id) = miner.library.id(&miner.goals[sequence].name) {
                miner.settle(sequence, id, Finder::Library);
            }
        }
        Ok(miner)
    }

    pub fn sequences(&self) -> usize {
        self.goals.len()
    }

    /// Does a shard's tasks of the next round.
    pub fn work(&mut self, shard: Shard, clock: &Clock) -> std::result::Result<Round, Abandoned> {
        // A sequence that can use no rule changes nothing by being there, so this may be done at any time.
        let open = self.goals.iter().filter(|goal| self.is_open(goal)).count();
        if self.index.targets == 0 || 10 * open < 9 * self.indexed {
            self.index = Index::default();
            let open_goals = self.goals.par_iter().enumerate().filter(|(_, goal)| self.is_open(goal));
            let views =
                open_goals.flat_map_iter(|(at, goal)| Views::of(at as u32, &goal.narrow(), Breadth::Common).list);
            (self.index, self.indexed) = (Index::new(views.collect(), self.goals.len() as u32, usize::MAX), open);
        }
        let bar = |goal: &Goal| {
            if self.is_open(goal) && goal.due <= self.progress.rounds { goal.most_bits } else { [0.0; 2] }
        };
        self.bars = self.goals.iter().map(bar).collect();
        let mut popular: Vec<Id> = self.library.ids().filter(|&id| self.callers[id as usize] > 0).collect();
        popular.sort_by_key(|&id| std::cmp::Reverse(self.callers[id as usize]));
        popular.truncate(POPULAR);
        let numbers: Vec<u64> =
            (0..TASKS).filter(|&at| shard.has(at / 2)).map(|at| self.progress.rounds * TASKS + at).collect();
        let done = numbers.into_par_iter().with_max_len(1).map(|number| self.run(number, &popular, clock));
        Ok(Round::join(done.collect::<std::result::Result<Vec<_>, _>>()?))
    }

    fn is_open(&self, goal: &Goal) -> bool {
        goal.most_bits[0] > 0.0
            && goal.misses < MOST_MISSES
            && goal.entry.is_none_or(|id| self.callers[id as usize] == 0)
    }

    fn run(&self, number: u64, popular: &[Id], clock: &Clock) -> std::result::Result<Round, Abandoned> {
        let mut finds =
            Finds { miner: self, found_by: Finder::Evolution, round: Round::default(), tried: FxHashMap::default() };
        clock.check()?;
        match task(number, self.goals.len()) {
            Task::Breed(count) => {
                finds.round.evaluations = breed(
                    (&self.library, &self.pool, &self.index),
                    count,
                    &mut stream(self.seed, &[number]),
                    &mut finds,
                );
            }
            Task::Solve(solver, sequences) => {
                finds.found_by = if solver == Solver::Neighbours { Finder::Relations } else { Finder::Algebra };
                for sequence in sequences.filter(|&sequence| self.goals[sequence].entry.is_none()) {
                    let mut rules = self.solve(solver, sequence, popular, clock)?;
                    rules.sort_by_cached_key(|rule| self.library.lengths(rule)[0].to_bits());
                    rules.into_iter().for_each(|rule| finds.offer(sequence as u32, &rule));
                    finds.round.evaluations += 1;
                    // A solver that the clock has cut short gives less than it would.
                    clock.check()?;
                }
            }
        }
        Ok(finds.round)
    }

    fn solve(
        &self,
        solver: Solver,
        sequence: usize,
        popular: &[Id],
        clock: &Clock,
    ) -> std::result::Result<Vec<Rule>, Abandoned> {
        let goal = &self.goals[sequence];
        let Solver::Algebra(effort) = solver else {
            let near = &self.goals[sequence.saturating_sub(NEIGHBOURS)..self.goals.len().min(sequence + NEIGHBOURS)];
            let near = near.iter().filter_map(|goal| goal.entry).filter(|id| !popular.contains(id));
            return relations(
                &goal.narrow(),
                &self.library,
                &popular.iter().copied().chain(near).collect::<Vec<_>>(),
                clock,
            );
        };
        let problem = algebra::Problem { terms: &goal.terms[..goal.terms.len().min(MOST_TERMS)], offset: 0 };
        Ok(guess(&problem, effort, clock).into_iter().map(|guess| guess.rule).collect())
    }

    /// Of all that a round has found, what comes into the library: for each sequence the shortest.
    pub fn choose(&self, mut round: Round) -> Round {
        round.finds.sort_by(|a, b| {
            (a.sequence, a.bits.to_bits(), &a.rule, a.found_by).cmp(&(
                b.sequence,
                b.bits.to_bits(),
                &b.rule,
                b.found_by,
            ))
        });
        round.finds.dedup_by_key(|find| find.sequence);
        round.misses.sort_unstable();
        round.misses.dedup();
        round.misses.retain(|miss| round.finds.binary_search_by_key(miss, |find| find.sequence).is_err());
        let called =
            |find: &Find| self.library.parse(&find.rule).map(|rule| self.library.callees(&rule)).unwrap_or_default();
        let called: FxHashSet<Id> = round.finds.par_iter().flat_map_iter(called).collect();
        round.finds.retain(|find| self.goals[find.sequence as usize].entry.is_none_or(|id| !called.contains(&id)));
        round
    }

    /// Takes in the next round's chosen finds.
    pub fn absorb(&mut self, round: &Round) -> Result<()> {
        let read = |find: &Find| {
            let (goal, rule) = (self.goals.get(find.sequence as usize), self.library.parse(&find.rule)?);
            let goal = goal.ok_or_else(|| Error::input("a find is for no sequence of the list"))?;
            let mut table = Table::of(&rule, self.library.lengths(&rule), &self.library, || self.library.link(&rule));
            table.terms = std::cmp::max_by_key(table.terms, goal.narrow().into(), |terms| terms.len());
            Ok((table, self.library.callees(&rule)))
        };
        for (find, (table, callees)) in
            round.finds.iter().zip(round.finds.par_iter().map(read).collect::<Result<Vec<_>>>()?)
        {
            let id = self.library.insert(&self.goals[find.sequence as usize].name, &find.rule);
            self.library.set_table(id, table);
            self.callers.resize(self.library.ids().len(), 0);
            callees.into_iter().for_each(|callee| self.callers[callee as usize] += 1);
            self.pool.add(id, &self.library);
            self.settle(find.sequence as usize, id, find.found_by);
        }
        for &sequence in &round.misses {
            let goal = self
                .goals
                .get_mut(sequence as usize)
                .ok_or_else(|| Error::input("a miss is of no sequence of the list"))?;
            goal.misses = MOST_MISSES.min(goal.misses + 1);
            goal.due = self.progress.rounds + BACKOFF.pow(goal.misses);
        }
        self.progress =
            Progress { rounds: self.progress.rounds + 1, evaluations: self.progress.evaluations + round.evaluations };
        Ok(())
    }

    fn settle(&mut self, sequence: usize, id: Id, found_by: Finder) {
        let (goal, Table { bits, core, .. }) = (&mut self.goals[sequence], self.library.table(id));
        if goal.entry.replace(id).is_none() {
            *self.solved.entry(found_by).or_default() += 1;
        }
        let core = core.as_ref().map_or(*bits, |core| core.bits(&self.library));
        goal.most_bits =
            if *bits <= SHORT_ENOUGH { [0.0; 2] } else { [bits - LEAST_GAIN, core.min(*bits) - LEAST_GAIN] };
    }

    /// The file of the list's rules in its order, and then of those that they call.
    pub fn to_file(&self, notes: &str) -> String {
        let mut ids: Vec<Id> = self.goals.iter().filter_map(|goal| goal.entry).collect();
        let (mut written, mut read): (FxHashSet<Id>, _) = (ids.iter().copied().collect(), 0);
        while read < ids.len() && written.len() < self.library.ids().len() {
            let callees = ids[read..].par_iter().flat_map_iter(|&id| self.library.callees(&self.library.rule(id)));
            let callees: Vec<Id> = callees.collect();
            read = ids.len();
            ids.extend(callees.into_iter().filter(|&id| written.insert(id)));
        }
        self.library.to_file(ids, notes)
    }
}

impl Goal {
    fn narrow(&self) -> Vec<i64> {
        let mut terms = small_prefix(&self.terms[..self.terms.len().min(MOST_TERMS)]);
        terms.truncate(count_known(&terms));
        terms
    }

    /// The rule's length, if it is short enough and gives every term.
    fn admits(&self, rule: &Rule, library: &Library) -> Option<f32> {
        let [bits, weight] = library.lengths(rule);
        (bits < self.most_bits[0] && weight <= MOST_WEIGHT.max(bits)).then_some(())?;
        let steps = STEPS_FOR_A_TERM * self.terms.len() as u64;
        (library.link(rule)?.matches(&self.terms, steps) == self.terms.len()).then_some(bits)
    }
}

impl Round {
    pub fn join(parts: impl IntoIterator<Item = Self>) -> Self {
        let add = |mut all: Self, part: Self| {
            all.finds.extend(part.finds);
            all.misses.extend(part.misses);
            Self { evaluations: all.evaluations + part.evaluations, ..all }
        };
        parts.into_iter().fold(Self::default(), add)
    }
}

/// Those of one task.
struct Finds<'a> {
    miner: &'a Miner,
    found_by: Finder,
    round: Round,
    /// For each sequence, the length of its shortest find, and how many rules have failed.
    tried: FxHashMap<u32, (f32, u8)>,
}

impl Finds<'_> {
    fn offer(&mut self, sequence: u32, rule: &Rule) {
        let (goal, library) = (&self.miner.goals[sequence as usize], &self.miner.library);
        let (shortest, failures) = self.tried.entry(sequence).or_insert((goal.most_bits[0], 0));
        // A list gives no offsets. The one at which the rule is shortest is most often the OEIS's own.
        let others = [0, 1].into_iter().filter(|&offset| offset != rule.offset());
        let offsets = (0..=2)
            .contains(&rule.offset())
            .then(|| rule.simplified())
            .into_iter()
            .chain(others.map(|offset| rule.starting_at(offset)));
        let rule = offsets.min_by(|a, b| a.bits().total_cmp(&b.bits())).expect("0 and 1 are not both its own");
        let calls_itself = goal.entry.is_some_and(|id| library.callees(&rule).contains(&id));
        if *failures == MOST_FAILURES || calls_itself || library.lengths(&rule)[0] >= *shortest {
            return;
        }
        // What is checked is what will be read from the file.
        let text = rule.to_string();
        match library.parse(&text).ok().and_then(|rule| goal.admits(&rule, library)) {
            Some(bits) => {
                *shortest = bits;
                self.round.finds.push(Find { sequence, rule: text, bits, found_by: self.found_by });
            }
            None => *failures += 1,
        }
    }
}

impl Sink for Finds<'_> {
    fn wants(&self, target: u32, [genome, rule]: [f32; 2]) -> bool {
        let bar = self.miner.bars[target as usize];
        rule < bar[0] && genome < bar[1]
    }

    fn take(&mut self, target: u32, rule: Option<Rule>, _: &Genome, _: u32) {
        rule.iter().for_each(|rule| self.offer(target, rule));
        self.round.misses.push(target);
    }

    fn is_full(&self) -> bool {
        self.tried.len() >= MOST_TRIED
    }
}
