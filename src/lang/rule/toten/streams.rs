//! A rule as recurrences that all take one step in each round of the program, each keeping its latest terms.
//!
//! A call at `stride*n + shift` reads the stream of the terms that leave the same remainder. Any other call is written
//! in place. The evaluator gives the terms that a stream starts with.

use super::formula::{Style, Writer};
use super::recursion::{closed, iterate};
use super::value::{Value, Variable};
use crate::lang::rule::signs::{Least, Signs, by_induction};
use crate::lang::rule::{Definition, Evaluator, Expr, Name, Rule};
use crate::lang::toten::Opcode::Swap;
use crate::lang::toten::Program;

/// Counts the rounds. No name in a rule has a `#`.
const ROUND: &str = "#";
/// Past these a list of terms is the better program.
const MOST_STREAMS: usize = 64;
const MOST_KEPT: i64 = 1000;
const MOST_INLINED: usize = 200;
const MOST_NODES: usize = 2000;
/// For each term that a stream starts with.
const STEPS: u64 = 1_000_000;

/// The terms at `stride*round + rest` of one definition.
#[derive(PartialEq)]
struct Source {
    name: Name,
    stride: i64,
    rest: i64,
}

#[derive(Default)]
struct Stream {
    /// The first stream has none. It prints its values, where each other has one and keeps it.
    source: Option<Source>,
    values: Vec<Expr>,
    /// The streams that it reads, each with how many rounds ahead.
    reads: Vec<(usize, i64)>,
    /// The round that it computes first.
    lead: i64,
    /// The terms before that one, the latest first.
    kept: Vec<i64>,
}

pub struct Streams<'a> {
    rule: &'a Rule,
    all: Vec<Stream>,
    /// In which they take their steps.
    order: Vec<usize>,
    inlined: usize,
}

fn read_name((stream, shift): (usize, i64)) -> Name {
    format!("{stream}@{shift}").into()
}

impl<'a> Streams<'a> {
    /// Each round prints `period` terms.
    pub fn new(rule: &'a Rule, period: i64) -> Option<Self> {
        let mut streams = Self { rule, all: vec![Stream::default()], order: Vec::new(), inlined: 0 };
        let at = |stride: i64, rest: i64| Expr::var(ROUND) * stride + rest;
        for turn in 0..period {
            let term = streams.resolved(&Expr::call(&rule.main().name, [at(period, rule.offset() + turn)]), 0)?;
            streams.all[0].values.push(term);
        }
        for place in 1.. {
            let Some(Stream { source: Some(source), .. }) = streams.all.get(place) else { break };
            let body = rule.definition(&source.name)?.at(&[at(source.stride, source.rest)]).folded(ROUND);
            streams.all[place].values = vec![streams.resolved(&body, place)?];
        }
        streams.schedule()?;
        Some(streams)
    }

    /// `expr` with no calls. What it reads is noted for the stream `reader`.
    fn resolved(&mut self, expr: &Expr, reader: usize) -> Option<Expr> {
        let Expr::Call(name, arguments) = expr else {
            let mut children = Vec::new();
            for (child, _) in expr.children() {
                children.push(self.resolved(child, reader)?);
            }
            children.reverse();
            return Some(expr.map(|child, _| children.pop().unwrap_or_else(|| child.clone())));
        };
        let definition = self.rule.definition(name)?;
        let has_state = self.rule.is_recursive(definition) || !definition.initial.is_empty();
        if let ([index], Some(_), true) = (&arguments[..], definition.order(), has_state)
            && let Some((stride, shift)) = index.rising(ROUND)
        {
            let source = Source { name: name.clone(), stride, rest: shift.rem_euclid(stride) };
            let read = (self.stream(source, definition)?, shift.div_euclid(stride));
            self.all[reader].reads.push(read);
            return Some(Expr::Var(read_name(read)));
        }
        self.inlined = Some(self.inlined + 1).filter(|&inlined| inlined <= MOST_INLINED)?;
        let bindings = definition.parameters.iter().zip(arguments);
        let (plain, costly): (Vec<_>, Vec<_>) =
            bindings.partition(|(_, at)| at.size() == 1 || at.affine(ROUND).is_some());
        // A costly argument is computed once, under a name that captures nothing.
        let own = |name: &Name| Name::from(format!("{name}#{}", self.inlined));
        let values = plain.iter().map(|(name, at)| (&***name, (*at).clone()));
        let values: Vec<_> = values.chain(costly.iter().map(|(name, _)| (&***name, Expr::Var(own(name))))).collect();
        let mut body = closed(definition)?.substitute(&values).folded(ROUND);
        if !costly.is_empty() {
            body = iterate(
                costly.iter().map(|(name, at)| (own(name), (*at).clone(), Expr::Var(own(name)))),
                0.into(),
                body,
            );
        }
        self.resolved(Some(&body).filter(|body| body.size() <= MOST_NODES && body.depth() <= 64)?, reader)
    }

    fn stream(&mut self, source: Source, definition: &Definition) -> Option<usize> {
        if let Some(known) = self.all.iter().position(|stream| stream.source.as_ref() == Some(&source)) {
            return Some(known);
        }
        // With no first index, its readers alone say where it starts.
        let first = definition.first.map_or(i32::MIN.into(), |first| first + definition.initial.len() as i64);
        let lead = (first - source.rest + source.stride - 1).div_euclid(source.stride);
        self.all.push(Stream { source: Some(source), lead, ..Stream::default() });
        Some(self.all.len() - 1).filter(|&place| place < MOST_STREAMS)
    }

    /// Puts each stream as far ahead as its readers need, and fills it with the terms that they will read.
    fn schedule(&mut self) -> Option<()> {
        for _ in 0..self.all.len() {
            for (reader, (read, shift)) in self.reads() {
                self.all[read].lead = self.all[read].lead.max(self.all[reader].lead + shift);
            }
        }
        // First terms that no stream needs are printed from a list, which is shorter than keeping them.
        let needed = |read: usize| {
            let others = self.reads().into_iter().filter(|&(reader, (own, _))| reader > 0 && own == read);
            others.map(|(reader, read)| self.lag(reader, read)).max().unwrap_or(0).max(1)
        };
        let spare = self.all[0].reads.iter().map(|&read| self.lag(0, read) - needed(read.0)).min();
        self.all[0].lead = spare.unwrap_or(0).max(0);
        (0..self.all.len()).try_for_each(|place| self.put_in_order(place, 0))?;
        for place in 1..self.all.len() {
            let slots = self.reads().into_iter().filter(|(_, read)| read.0 == place);
            let last =
                slots.map(|(reader, read)| Some(self.slot(reader, read)).filter(|slot| (0..MOST_KEPT).contains(slot)));
            let last = last.collect::<Option<Vec<i64>>>()?.into_iter().max()?;
            let (source, lead) = (self.all[place].source.as_ref()?, self.all[place].lead);
            let call =
                Definition::sequence(ROUND, i64::MIN / 2, Vec::new(), Expr::call(&source.name, [Expr::var("n")]));
            let mut evaluator = Evaluator::new(&Rule::new([&[call], self.rule.definitions()].concat()), 0);
            let term = |back: i64| {
                evaluator.allow(STEPS);
                match evaluator.term(source.stride.checked_mul(lead - 1 - back)?.checked_add(source.rest)?) {
                    Ok(term) => term.small(),
                    // Then the rule never reads it.
                    Err(fault) => (!fault.is_budget()).then_some(0),
                }
            };
            self.all[place].kept = (0..=last).map(term).collect::<Option<_>>()?;
        }
        Some(())
    }

    fn reads(&self) -> Vec<(usize, (usize, i64))> {
        let of = |reader: usize| self.all[reader].reads.iter().map(move |&read| (reader, read));
        (0..self.all.len()).flat_map(of).collect()
    }

    fn lag(&self, reader: usize, (read, shift): (usize, i64)) -> i64 {
        self.all[read].lead - self.all[reader].lead - shift
    }

    /// Which of the kept terms a reader finds the one that it wants in.
    fn slot(&self, reader: usize, read: (usize, i64)) -> i64 {
        let turn = |stream: usize| self.order.iter().position(|&other| other == stream);
        self.lag(reader, read) - i64::from(turn(reader) <= turn(read.0))
    }

    /// After those whose newest term it reads.
    fn put_in_order(&mut self, place: usize, depth: usize) -> Option<()> {
        if !self.order.contains(&place) {
            for read in self.all[place].reads.clone() {
                if self.lag(place, read) == 0 {
                    self.put_in_order(read.0, Some(depth + 1).filter(|&depth| depth < self.all.len())?)?;
                }
            }
            self.order.push(place);
        }
        Some(())
    }

    /// `terms` are the rule's first.
    pub fn program(&self, terms: &[i64], style: Style) -> Option<Program> {
        let mut writer = Writer::new(style);
        writer.code.print_first(terms.get(..self.all[0].lead as usize * self.all[0].values.len())?);
        let mut slots_of = |stream: &Stream| stream.kept.iter().map(|&term| writer.code.variable(term)).collect();
        let slots: Vec<Vec<Variable>> = self.all.iter().map(&mut slots_of).collect();
        // The counter is the index of the first stream that reads it, which then needs no shift.
        let counting = self.all.iter().find(|stream| stream.values.iter().any(|value| value.reads(ROUND)));
        let base =
            |stream: &Stream| if stream.source.is_none() && stream.values.len() == 1 { self.rule.offset() } else { 0 };
        let start = counting.map_or(0, |stream| stream.lead + base(stream));
        let shifted = |stream: &Stream| -> Vec<Expr> {
            let round = [(ROUND, Expr::var(ROUND) + (stream.lead - start))];
            stream.values.iter().map(|value| value.substitute(&round).simplified()).collect()
        };
        let values: Vec<Vec<Expr>> = self.all.iter().map(shifted).collect();
        let bounds = self.bounds(&values, start);
        // Counting first saves setting the counter to 1.
        let counter = writer.code.variable(if counting.is_none() { 0 } else { start - i64::from(start > 0) });
        let count = |writer: &mut Writer| writer.code.set(counter, Value::Variable(counter) + 1);
        (counting.is_some() && start > 0).then(|| count(&mut writer));
        for &place in &self.order {
            let slot = |read: (usize, i64)| Value::Variable(slots[read.0][self.slot(place, read) as usize]);
            let reads = self.all[place].reads.iter().map(|&read| (read_name(read), bounds[read.0], slot(read)));
            let scope: Vec<_> = reads.chain([(ROUND.into(), Some(start), Value::Variable(counter))]).collect();
            for value in &values[place] {
                let value = writer.within(scope.clone(), value)?;
                if let Some((&oldest, newer)) = slots[place].split_last() {
                    writer.code.set(oldest, value);
                    newer.iter().for_each(|&slot| _ = writer.code.at(oldest).op(Swap, slot));
                } else {
                    writer.code.print(&value);
                }
            }
        }
        (counting.is_some() && start <= 0).then(|| count(&mut writer));
        Some(writer.code.finish())
    }

    /// For the terms of each stream.
    fn bounds(&self, values: &[Vec<Expr>], start: i64) -> Vec<Least> {
        by_induction(self.all.iter().map(|stream| stream.kept.iter().copied().min()).collect(), |bounds| {
            let reads = self.reads().into_iter().map(|(_, read)| (read_name(read), bounds[read.0]));
            let signs = Signs(reads.chain([(ROUND.into(), Some(start))]).collect());
            values.iter().map(|values| signs.least(&values[0])).collect()
        })
    }
}
