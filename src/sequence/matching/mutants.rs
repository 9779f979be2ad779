//! Evolving rules against every target of an index at once.

use std::hash::BuildHasher;

use rand::RngExt;
use rand::seq::IndexedRandom;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::index::{Index, LONG, Posting, Terms};
use super::transforms::{MOST_EXCEPTIONS, MOST_TERMS};
use crate::lang::rule::{Function, Rule};
use crate::random::{Generator, mix};
use crate::sequence::genome::{Genome, Id, Lanes, MOST_NODES, Node, Parents, offspring, prune, seeds};
use crate::sequence::library::Library;

/// A key starts at this index, since many formulas have no value at 0 or 1. A target's exceptions come before it.
const START: i64 = 2;
/// What loops may spend on a short key, on a long one, and on all the terms.
const WORK: [usize; 3] = [6_000, 40_000, 400_000];
/// How often the parent is an entry as a whole, and not its rule. Only so do series and constants have children.
const CALLS: f64 = 0.1;
/// Of the rules that linear algebra would find, one in so many is a parent. Most of their children are of their kind.
const PLAIN_PARENTS: u64 = 8;
/// A bucket with more views than this is not searched for one that wants the candidate.
const GLANCE: usize = 24;
/// Thousands of views may start as the powers of 2 do. A candidate is held to so many, and in another task to others.
const MOST_COMPARED: usize = 32;

/// Parents and parts. Those that came last are favoured.
pub struct Pool {
    seeds: Vec<Genome>,
    genomes: Vec<Genome>,
    /// Each number, function and call in those, by how many operands it takes. So a draw has the odds of the library.
    nodes: [Vec<Node>; 4],
    entries: Vec<Id>,
    known: FxHashSet<u64>,
}

impl Pool {
    pub fn new(library: &Library) -> Self {
        let seeds = seeds(library);
        let mut pool = Self {
            seeds: seeds.clone(),
            genomes: Vec::new(),
            nodes: Default::default(),
            entries: Vec::new(),
            known: FxHashSet::default(),
        };
        seeds.iter().for_each(|seed| pool.add_genome(seed));
        pool
    }

    fn add_genome(&mut self, genome: &Genome) {
        if genome.nodes.len() <= MOST_NODES && self.known.insert(FxBuildHasher.hash_one(&genome.nodes)) {
            let counted =
                genome.nodes.iter().filter(|node| matches!(node, Node::Number(_) | Node::Apply(_) | Node::Entry(_)));
            counted.for_each(|&node| self.nodes[node.arity()].push(node));
            self.genomes.push(genome.clone());
        }
    }

    pub fn add(&mut self, id: Id, library: &Library) {
        use Function::{Add, Div, Mul, Neg, Pow, Sub};
        let table = library.table(id);
        let is_plain = |node: &Node| {
            matches!(node, Node::Number(_) | Node::Var(_) | Node::Own | Node::Apply(Add | Sub | Mul | Div | Neg | Pow))
        };
        let hash = FxBuildHasher.hash_one(&table.terms[..table.terms.len().min(LONG.0)]);
        if table.core.as_ref().is_some_and(|core| core.nodes.iter().all(is_plain))
            && !mix(hash).is_multiple_of(PLAIN_PARENTS)
        {
            return;
        }
        self.entries.extend((table.terms.len() >= LONG.0 / 2).then_some(id));
        table.core.iter().for_each(|core| self.add_genome(core));
    }
}

/// The last hundredth of a list has a fifth of the draws, and the last tenth nearly half.
fn favoured<'a, T>(list: &'a [T], random: &mut Generator) -> Option<&'a T> {
    let share: f32 = random.random();
    list.iter().rev().nth((share * share * share * list.len() as f32) as usize)
}

impl Parents for Pool {
    fn donor(&self, random: &mut Generator) -> &Genome {
        let genomes = if random.random_ratio(1, 16) { &self.seeds } else { &self.genomes };
        genomes.choose(random).expect("there are always seeds")
    }

    fn node(&self, arity: usize, random: &mut Generator) -> Option<Node> {
        self.nodes[arity].choose(random).copied()
    }

    fn entry(&self, random: &mut Generator) -> Option<Id> {
        self.entries.choose(random).copied()
    }
}

/// Whoever has the targets.
pub trait Sink {
    /// Whether the target can use a genome and a rule of these lengths.
    fn wants(&self, target: u32, bits: [f32; 2]) -> bool;

    /// A genome has matched the target, with a `rule` unless that would be too long. `mutations` is how many lie between
    /// it and its parent.
    fn take(&mut self, target: u32, rule: Option<Rule>, genome: &Genome, mutations: u32);

    fn is_full(&self) -> bool;
}

/// Tries `most` mutants, or fewer if the sink is full before that, and says how many.
pub fn breed(
    (library, pool, index): (&Library, &Pool, &Index),
    most: u64,
    random: &mut Generator,
    sink: &mut dyn Sink,
) -> u64 {
    let (mut lanes, mut values, mut postings) = (Lanes::new(library), Vec::new(), Vec::new());
    let (mut child, mut call) = (Genome::default(), Genome::formula(vec![Node::Own, Node::Var(0)]));
    // For the terms of each candidate that got so far, the least length that has given them.
    let mut shortest = FxHashMap::<u64, f32>::default();
    let turn: u64 = random.random();
    for count in 1..=most {
        let parent = match random.random_bool(CALLS).then(|| favoured(&pool.entries, random)).flatten() {
            Some(&id) => (call.nodes[0] = Node::Entry(id), &call).1,
            None => favoured(&pool.genomes, random).unwrap_or(&pool.seeds[0]),
        };
        let Some(mutations) = offspring(parent, pool, random, &mut child) else { continue };
        lanes.terms(&child, START..START + index.width as i64, WORK[0], &mut values);
        let bucket = index.bucket(&values);
        if bucket.is_empty() {
            continue;
        }
        let bits = child.bits(library);
        let is_wanted = |posting: &Posting| sink.wants(posting.target, [bits, bits]);
        if bucket.len() <= GLANCE && !bucket.iter().any(is_wanted) {
            continue;
        }
        lanes.terms(&child, START..START + LONG.0 as i64, WORK[1], &mut values);
        let Some(class) = Index::class(&values) else { continue };
        let so_far = shortest.entry(class).or_insert(f32::MAX);
        if bits >= *so_far {
            continue;
        }
        *so_far = bits;
        postings.clear();
        for part in Index::narrow(bucket, &values) {
            let first = mix(turn ^ class) % u64::from(index.targets);
            let (before, after) = part.split_at(part.partition_point(|one| u64::from(one.target) < first));
            let wanted = after.iter().chain(before).filter(|one| is_wanted(one)).take(MOST_COMPARED);
            postings.extend(wanted.filter(|one| index.agreement(**one, &values).is_some()));
        }
        if postings.is_empty() {
            continue;
        }
        let indices = START - MOST_EXCEPTIONS as i64..START + MOST_TERMS as i64;
        lanes.terms(&child, indices.clone(), WORK[2], &mut values);
        let terms = Terms { offset: indices.start, values: &values, start: MOST_EXCEPTIONS };
        let agreeing = postings.iter().filter(|&&one| index.agreement(one, &values[MOST_EXCEPTIONS..]).is_some());
        let mut fits: Vec<_> = agreeing.filter_map(|&one| index.fit(one, terms)).map(|fit| (fit.bits(), fit)).collect();
        // Of the ways in which it gives one target, the shortest.
        fits.sort_by_key(|(bits, fit)| (fit.view.target, bits.to_bits()));
        fits.dedup_by_key(|(_, fit)| fit.view.target);
        let mut inner = None;
        for (target, more, fit) in fits.into_iter().map(|(more, fit)| (fit.view.target, more, fit)) {
            let rule = sink.wants(target, [bits, bits + more]).then(|| {
                fit.rule(inner.get_or_insert_with(|| {
                    prune(&mut child, &mut lanes, indices.clone(), [WORK[0], WORK[2]]);
                    child.to_rule(library)
                }))
            });
            sink.take(target, rule.flatten(), &child, mutations);
        }
        if sink.is_full() {
            return count;
        }
    }
    most
}
