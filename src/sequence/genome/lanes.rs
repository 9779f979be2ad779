//! Evaluating a genome at many indices at once, a node at a time, so that reading the tree costs little for each.
//!
//! A loop gives each of its rounds a lane of its own, and then folds the lanes that belong together.

use std::ops::Range;

use super::functions::{MISSING, binary, ternary, unary};
use super::tree::{Entries, Genome, Node, bounds, subtree};
use crate::lang::rule::{Domain, Function, Reduction};
use crate::sequence::integers::{least_factor, over_digits};

type Column = Vec<i64>;
/// The variables in scope, outermost first. There is always one.
type Variables<'a> = [&'a [i64]];

/// `nth` gives up once it has tried this many numbers, and so many more for each that it has found.
const PATIENCE: [usize; 2] = [48, 24];

/// A recurrence may start far before the indices that are asked for.
const MOST_RECURSIVE_TERMS: usize = 256;

pub struct Lanes<'a> {
    entries: &'a dyn Entries,
    /// Columns to use again.
    spare: Vec<Column>,
    /// How many more nodes loops may evaluate, each in one lane.
    work: usize,
    patience: usize,
    /// The terms so far of a genome that reads them, and the index of the first.
    own: (i64, Column),
}

/// The rounds of one loop in all lanes.
struct Rounds {
    variables: Vec<Column>,
    /// For each lane, where its rounds end, and whether those are all of them.
    ends: Vec<(usize, bool)>,
}

impl<'a> Lanes<'a> {
    pub fn new(entries: &'a dyn Entries) -> Self {
        Self { entries, spare: Vec::new(), work: 0, patience: 1, own: (0, Vec::new()) }
    }

    /// The terms at these `indices`. Those that its loops do not reach within `work` are missing.
    pub fn terms(&mut self, genome: &Genome, indices: Range<i64>, work: usize, out: &mut Column) {
        (self.work, self.patience) = (work, 1 + work / 20_000);
        (self.own.0, _) = (genome.offset, self.own.1.clone_from(&genome.initial));
        out.clear();
        if genome.is_recursive() {
            for index in (genome.offset + genome.initial.len() as i64..indices.end).take(MOST_RECURSIVE_TERMS) {
                let term = self.value(&mut &genome.nodes[..], &[&[index]]);
                let is_missing = term[0] == MISSING;
                self.own.1.push(term[0]);
                self.spare.push(term);
                if is_missing {
                    break;
                }
            }
            return out.extend(indices.map(|index| term_at((self.own.0, &self.own.1), index)));
        }
        out.extend(indices.clone());
        let mut terms = self.value(&mut &genome.nodes[..], &[out]);
        for (index, &term) in (genome.offset..).zip(&genome.initial).filter(|(index, _)| indices.contains(index)) {
            terms[(index - indices.start) as usize] = term;
        }
        self.spare.push(std::mem::replace(out, terms));
    }

    fn column(&mut self, values: impl IntoIterator<Item = i64>) -> Column {
        let mut column = self.spare.pop().unwrap_or_default();
        column.clear();
        column.extend(values);
        column
    }

    /// Of the tree that `nodes` begin with, which it then drops from them.
    fn value(&mut self, nodes: &mut &[Node], variables: &Variables) -> Column {
        let node = *nodes.split_off_first().expect("a tree has all its operands");
        match node {
            Node::Number(value) => return self.column(std::iter::repeat_n(value.into(), variables[0].len())),
            Node::Var(index) => {
                return self.column(variables[(variables.len() - 1).saturating_sub(index.into())].iter().copied());
            }
            _ => {}
        }
        let mut first = self.value(nodes, variables);
        match node {
            Node::Apply(function) if node.arity() == 1 => unary(function, &mut first),
            Node::Apply(function) => {
                let second = self.value(nodes, variables);
                if node.arity() == 2 {
                    binary(function, &mut first, &second);
                } else {
                    let third = self.value(nodes, variables);
                    ternary(function, &mut first, &second, &third);
                    self.spare.push(third);
                }
                self.spare.push(second);
            }
            Node::Entry(id) => look_up(self.entries.terms(id), &mut first),
            Node::Own => look_up((self.own.0, &self.own.1), &mut first),
            Node::Cell => self.cell(nodes, &mut first),
            Node::Loop(Reduction::Nth, _) => self.nth(nodes, variables, &mut first),
            Node::Loop(reduction, domain) => self.reduce((reduction, domain), nodes, variables, &mut first),
            Node::Number(_) | Node::Var(_) => unreachable!("a leaf has been given back"),
        }
        first
    }

    fn cell(&mut self, nodes: &mut &[Node], places: &mut Column) {
        let mut rows = self.column(places.iter().copied());
        unary(Function::Row, &mut rows);
        unary(Function::Column, places);
        let mut cells = self.value(nodes, &[&rows, places]);
        cells.iter_mut().zip(&rows).filter(|(_, row)| **row == MISSING).for_each(|(cell, _)| *cell = MISSING);
        self.spare.extend([std::mem::replace(places, cells), rows]);
    }

    /// One list of the numbers that pass the guard serves all lanes that start where the first does.
    fn nth(&mut self, nodes: &mut &[Node], variables: &Variables, starts: &mut Column) {
        let guard = subtree(nodes);
        *nodes = &nodes[guard.len()..];
        let (mut places, mut found) = (self.value(nodes, variables), self.column([]));
        let (wanted, mut tried) = (places.iter().copied().max().unwrap_or(0), 0);
        let start = starts.first().copied().filter(|start| start.unsigned_abs() < 1 << 60);
        while let Some(start) = start
            && (found.len() as i64) < wanted
            && tried < self.patience * (PATIENCE[0] + PATIENCE[1] * found.len())
        {
            let count = (tried / 2).max(PATIENCE[0] / 2);
            let Some(work) = self.work.checked_sub(count * guard.len()) else { break };
            self.work = work;
            let numbers = self.column((start + tried as i64..).take(count));
            let passes = self.value(&mut { guard }, &[&numbers]);
            let known = passes.iter().position(|&passes| passes == MISSING).unwrap_or(count);
            found.extend(numbers.iter().zip(&passes[..known]).filter(|(_, passes)| **passes != 0).map(|(k, _)| k));
            self.spare.extend([numbers, passes]);
            tried = if known < count { usize::MAX } else { tried + count };
        }
        look_up((1, &found), &mut places);
        starts.iter_mut().zip(&places).for_each(|(own, &term)| *own = if Some(*own) == start { term } else { MISSING });
        self.spare.extend([places, found]);
    }

    /// The result takes the place of the `first` bound.
    fn reduce(&mut self, kind: (Reduction, Domain), nodes: &mut &[Node], variables: &Variables, first: &mut Column) {
        let (reduction, domain) = kind;
        let second = if bounds(domain) == 2 { self.value(nodes, variables) } else { self.column([]) };
        let guard = subtree(nodes);
        let body = if reduction.has_body() { subtree(&nodes[guard.len()..]) } else { &[] };
        *nodes = &nodes[guard.len() + body.len()..];
        // Half of the work is left for the loops inside this one and after it.
        let size = guard.len() + body.len() + variables.len();
        let Rounds { variables: own, ends } = self.rounds(domain, [first, &second], self.work / 2 / size);
        self.work = self.work.saturating_sub(own[0].len() * size);

        let mut columns = Vec::with_capacity(variables.len() + own.len());
        for variable in variables {
            let mut column = self.column([]);
            variable.iter().zip(&ends).for_each(|(&value, &(end, _))| column.resize(end, value));
            columns.push(column);
        }
        columns.extend(own);
        let inner: Vec<&[i64]> = columns.iter().map(Vec::as_slice).collect();
        let passes = self.value(&mut { guard }, &inner);
        let values = if body.is_empty() { self.column([]) } else { self.value(&mut { body }, &inner) };
        let given = if body.is_empty() { inner[variables.len()] } else { &values };
        let mut start = 0;
        for (total, (end, is_whole)) in first.iter_mut().zip(ends) {
            *total = fold(reduction, &passes[start..end], &given[start..end], is_whole).unwrap_or(MISSING);
            start = end;
        }
        self.spare.extend(columns.into_iter().chain([second, passes, values]));
    }

    /// About `most` in all.
    fn rounds(&mut self, domain: Domain, [first, second]: [&[i64]; 2], most: usize) -> Rounds {
        let (mut values, mut exponents, mut ends) = (self.column([]), self.column([]), Vec::with_capacity(first.len()));
        // An endless search has an equal share in each lane, and most end within some tens of rounds.
        let share = (most / first.len().max(1)).min(32 * self.patience) as i64;
        for (lane, &bound) in first.iter().enumerate() {
            let (start, room) = (values.len(), most.saturating_sub(values.len()) as i64);
            let other = second.get(lane).copied().unwrap_or(0);
            let is_whole = match domain {
                _ if bound == MISSING || other == MISSING || room == 0 => None,
                Domain::Range => (other.saturating_sub(bound) < room).then(|| values.extend(bound..=other)),
                Domain::From => (values.extend(bound..bound.saturating_add(share)), None).1,
                Domain::Divisors => divisors(bound, &mut values, room as usize),
                Domain::PrimePowers => prime_powers(bound, |p, e| (values.push(p), exponents.push(e)).0),
                Domain::Digits => {
                    over_digits(bound.abs(), other, 0, |_, digit| Some((values.push(digit), 0).1)).map(drop)
                }
            };
            if is_whole.is_none() && domain != Domain::From {
                (_, _) = (values.truncate(start), exponents.truncate(start));
            }
            ends.push((values.len(), is_whole.is_some()));
        }
        if domain == Domain::PrimePowers {
            return Rounds { variables: vec![values, exponents], ends };
        }
        self.spare.push(exponents);
        Rounds { variables: vec![values], ends }
    }
}

#[inline]
fn term_at((offset, terms): (i64, &[i64]), index: i64) -> i64 {
    terms.get(index.wrapping_sub(offset) as usize).copied().unwrap_or(MISSING)
}

fn look_up(table: (i64, &[i64]), indices: &mut [i64]) {
    indices.iter_mut().for_each(|index| *index = term_at(table, *index));
}

fn prime_powers(mut n: i64, mut visit: impl FnMut(i64, i64)) -> Option<()> {
    (n > 0).then_some(())?;
    while n > 1 {
        let (prime, mut exponent) = (least_factor(n)?, 0);
        while n % prime == 0 {
            (n, exponent) = (n / prime, exponent + 1);
        }
        visit(prime, exponent);
    }
    Some(())
}

/// Adds them to `out`, rising, unless there are over `most`.
fn divisors(n: i64, out: &mut Column, most: usize) -> Option<()> {
    let start = out.len();
    out.push(1);
    prime_powers(n, |prime, exponent| {
        let count = out.len() - start;
        let more = if count > most { 0 } else { count * exponent as usize };
        (start..start + more).for_each(|at| out.push(out[at] * prime));
    })?;
    (out.len() - start <= most).then(|| out[start..].sort_unstable())
}

/// The rounds of one lane. A search can end though they are not the whole of its domain.
fn fold(reduction: Reduction, passes: &[i64], values: &[i64], is_whole: bool) -> Option<i64> {
    let mut passed = (passes.iter().zip(values).filter(|(passes, _)| **passes != 0))
        .map(|(&passes, &value)| (passes != MISSING && value != MISSING).then_some(value));
    match reduction {
        Reduction::First | Reduction::Nth => passed.next()?,
        Reduction::Exists => passed.next().map_or(is_whole.then_some(0), |first| first.map(|_| 1)),
        _ if !is_whole => None,
        Reduction::Sum => passed.try_fold(0i64, |sum, value| sum.checked_add(value?)),
        Reduction::Product => passed.try_fold(1i64, |product, value| product.checked_mul(value?)),
        Reduction::Count => passed.try_fold(0, |count, value| value.map(|_| count + 1)),
        Reduction::Minimum => passed.reduce(|a, b| Some(a?.min(b?)))?,
        Reduction::Maximum => passed.reduce(|a, b| Some(a?.max(b?)))?,
    }
}
