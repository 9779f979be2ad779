//! The library's part in the search for one sequence: first the relations to its entries, and those entries as parts
//! for the enumeration; then, round by round, mutants of the rules whose terms are most like the target's.

use rayon::prelude::*;

use super::candidate::{Candidate, Yield};
use super::enumerate::{Bank, Matcher, Nanos};
use super::genome::{Entries, Genome, Id};
use super::integers::is_prime;
use super::library::Library;
use super::matching::{Breadth, Index, Pool, Sink, Views, breed, relations};
use super::rule::Feed;
use super::target::Target;
use super::translate::translate;
use crate::lang::rule::{Expr, Rule};
use crate::random::stream;
use crate::search::{Abandoned, Clock, Shard};

/// What an answer says of a relation, and of a mutant.
pub const FOUND_BY: [&str; 2] = ["library", "library mutation"];
/// How many of the nearest entries are parents. So many of those, and of the cheapest, are parts for the enumeration.
const PARENTS: usize = 12_000;
const PARTS: usize = 256;
/// How many first terms say how near an entry is.
const COMPARED: usize = 20;
/// In a round, in each of its tasks, and what one counts for. So mutants have over half of the time: on the training
/// list they find several times as much as the enumeration does.
const TASKS: u64 = 4;
const MUTANTS: u64 = 12_000;
const MUTANT_WORK: Nanos = 400;
/// A mutant is no longer than the choice of its parent, and of each mutation.
const PARENT_BITS: f32 = 14.0;
const MUTATION_BITS: f32 = 13.0;
/// So many rules of a task, or of the relations, are checked exactly; each within so many steps.
const MOST_CHECKED: usize = 16;
const CHECK_STEPS: u64 = 4_000_000;
/// Later terms are left to the ranking.
const CHECKED_TERMS: usize = 80;

pub struct Consultant {
    index: Index,
    pool: Pool,
    /// Nearest first.
    nearest: Vec<Id>,
}

impl Consultant {
    /// The library must have been tabulated.
    pub fn new(target: &Target, library: &Library) -> Self {
        let (views, own) = (Views::of(0, &target.terms, Breadth::All), Profile::of(&target.terms));
        let distances = library.ids().into_par_iter().map(|id| (own.distance(&Profile::of(library.terms(id).1)), id));
        let mut nearest: Vec<(u32, Id)> = distances.collect();
        nearest.par_sort_unstable();
        let (nearest, mut pool): (Vec<Id>, _) =
            (nearest.iter().take(PARENTS).map(|near| near.1).collect(), Pool::new(library));
        nearest.iter().rev().for_each(|&id| pool.add(id, library));
        Self { index: Index::new(views.list, 1, views.terms.len()), pool, nearest }
    }

    pub fn relations(
        &self,
        (target, library): (&Target, &Library),
        enumeration: (&Matcher, &Bank),
        clock: &Clock,
    ) -> Result<Vec<Candidate>, Abandoned> {
        let (cheapest, (matcher, bank)) = (library.by_price(), enumeration);
        let mut rules = relations(&target.terms, library, &cheapest, clock)?;
        let as_part = |&id: &Id| {
            let (offset, terms) = library.terms(id);
            let lender = Rule::formula(0, Expr::Call(library.name(id).clone(), vec![Expr::var("n") + offset]));
            let feed = |skip| Feed { program: Default::default(), outputs: terms.into(), skip };
            let found =
                (0..terms.len().min(3)).flat_map(|skip| matcher.borrow(target, bank, &feed(skip), library.price(id)));
            let best = found.filter(|found| found.fits).min_by(|a, b| a.bits.total_cmp(&b.bits))?;
            translate(&best.rule, (Some(&lender), library), target.offset)
        };
        let parts = [&cheapest, &self.nearest].map(|ids| &ids[..ids.len().min(PARTS)]).concat();
        rules.par_extend(parts.par_iter().filter_map(as_part));
        clock.check()?;
        Ok(candidates(rules.into_iter().map(|rule| (rule, 0.0)).collect(), FOUND_BY[0], (target, library)))
    }

    /// A shard's tasks of one round.
    pub fn mutants(&self, (target, library): (&Target, &Library), (seed, round): (u64, u64), shard: Shard) -> Yield {
        let task = |number: u64| {
            let mut finds = Finds { library, most_bits: target.evidence.bits() as f32, rules: Vec::new() };
            let count =
                breed((library, &self.pool, &self.index), MUTANTS, &mut stream(seed, &[u64::MAX, number]), &mut finds);
            let found = candidates(finds.rules, FOUND_BY[1], (target, library));
            Yield {
                evaluations: count,
                candidates: found.into_iter().map(|one| (number % TASKS, one)).collect(),
                ..Yield::default()
            }
        };
        let numbers: Vec<u64> = (round * TASKS..(round + 1) * TASKS).filter(|&number| shard.has(number)).collect();
        let found = numbers.into_par_iter().with_max_len(1).map(task).reduce(Yield::default, Yield::join);
        Yield { work: TASKS * MUTANTS * MUTANT_WORK, ..found }
    }
}

/// The shortest of the `rules` that give the first terms. Each comes with the bits by which it is cheaper than it looks.
fn candidates(rules: Vec<(Rule, f32)>, found_by: &str, (target, library): (&Target, &Library)) -> Vec<Candidate> {
    let priced = rules.into_iter().map(|(rule, saved)| {
        let rule = rule.starting_at(target.offset).simplified();
        (library.lengths(&rule)[0] - saved, rule)
    });
    let mut priced: Vec<(f32, Rule)> = priced.filter(|(bits, _)| f64::from(*bits) < target.evidence.bits()).collect();
    priced.sort_by(|a, b| a.0.total_cmp(&b.0));
    priced.dedup();
    priced.truncate(MOST_CHECKED);
    let head = &target.given[..target.given.len().min(CHECKED_TERMS)];
    let checked = |(bits, rule): (f32, Rule)| {
        let whole = library.link(&rule)?.inlined();
        (whole.matches(head, CHECK_STEPS) == head.len()).then_some(())?;
        let known_as = (!library.callees(&rule).is_empty()).then(|| rule.to_string());
        Some(Candidate { bits, known_as, ..Candidate::of_rule(whole, found_by) })
    };
    priced.into_par_iter().filter_map(checked).collect()
}

/// Those of one task.
struct Finds<'a> {
    library: &'a Library,
    most_bits: f32,
    rules: Vec<(Rule, f32)>,
}

impl Sink for Finds<'_> {
    fn wants(&self, _: u32, [_, bits]: [f32; 2]) -> bool {
        bits < self.most_bits + PARENT_BITS
    }

    fn take(&mut self, _: u32, rule: Option<Rule>, genome: &Genome, mutations: u32) {
        let saved = genome.bits(self.library) - PARENT_BITS - MUTATION_BITS * mutations as f32;
        self.rules.extend(rule.map(|rule| (rule, saved.max(0.0))));
    }

    fn is_full(&self) -> bool {
        self.rules.len() >= MOST_CHECKED
    }
}

/// What sequences of one kind have in common: how large their first terms are, and whether those rise, or are prime.
struct Profile<'a> {
    terms: &'a [i64],
    traits: [bool; 3],
}

impl<'a> Profile<'a> {
    fn of(terms: &'a [i64]) -> Self {
        let (terms, later) = (&terms[..terms.len().min(COMPARED + 2)], terms.iter().skip(2).take(COMPARED / 2));
        let is_all_prime = later.clone().all(|&term| is_prime(term) == Some(true));
        Self {
            terms,
            traits: [later.clone().is_sorted_by(|a, b| a < b), is_all_prime, later.clone().all(|&term| term >= 0)],
        }
    }

    /// In eighths of a bit of size. An unequal term counts for a bit more, and a trait for ten.
    fn distance(&self, other: &Self) -> u32 {
        // The exponent of a float and its next three bits are a logarithm.
        let size = |term: i64| (term.unsigned_abs() as f32 + 1.0).to_bits() >> 20;
        let apart = |own: i64, other: Option<&i64>| match other {
            Some(&other) if other == own => 0,
            Some(&other) => 8 + size(own).abs_diff(size(other)).min(24),
            None => 32,
        };
        let shifted = |shift: usize| {
            let own = self.terms.iter().skip(1).take(COMPARED).enumerate();
            own.map(|(at, &own)| apart(own, other.terms.get(at + shift))).sum::<u32>()
        };
        let traits = self.traits.iter().zip(other.traits).filter(|(own, other)| *own != other).count() as u32;
        (0..3).map(shifted).min().unwrap_or(0) + 80 * traits
    }
}

/// What the enumeration finds within this is not worth loading the library for.
pub const WORK_BEFORE_LIBRARY: Nanos = 100_000_000;
