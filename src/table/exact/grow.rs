//! Enumeration: from the inputs alone, or from the values that a near miss has already computed.
//!
//! Every expression is tried as all but the top of the answer. It is also tried as a graft on one node of the near
//! miss, and the grafts that lower the error most become near misses in their turn. So a program grows a few operators
//! at a time, and can use a value twice, far past the size that enumeration alone would reach.

use std::ops::ControlFlow;

use rand::RngExt;
use rand::seq::SliceRandom;

use super::super::examples::Origin;
use super::super::graph::{Graph, Id, Node, Operator};
use super::super::mutate::pick;
use super::super::vector::Isa;
use super::attempt::{Attempt, Probe};
use super::bank::{Bank, Dialect, Term, field, input_atoms};
use super::metric::Metric;
use super::top::{Goals, Solver, Top};
use crate::lang::clgp::Operation::{self, *};
use crate::search::Abandoned;

/// How far one sweep goes: the expressions that it stores, those that it meets from the target, and those that it tries.
#[derive(Clone, Copy)]
struct Effort {
    stored: usize,
    goals: usize,
    streamed: u64,
}

const DEEP: Effort = Effort { stored: 150_000, goals: 12_000, streamed: 3_000_000 };
const SHALLOW: Effort = Effort { stored: 6000, goals: 100, streamed: 500_000 };
const DIVIDED_ENTRIES: usize = 1500;

/// More matches than this on the probe rows mean that they are too easy, or that the answer is long found.
const MOST_MATCHES: usize = 300;

/// Enumerates over the inputs.
pub fn enumerate(attempt: &mut Attempt<'_>) -> Result<(), Abandoned> {
    let dialect = if matches!(attempt.number % 64, 0 | 9) { Dialect::full() } else { Dialect::random(attempt) };
    let (inputs, target) = attempt.probes();
    let mut graph = Graph::new(attempt.width());
    let root = graph.constant(0);
    let metric = Metric::SLOPES[(attempt.number / 4 % 3) as usize];
    let site = Site::new(&graph, (root, root), &inputs, metric, vec![None]);
    let atoms = input_atoms(&graph, &inputs);
    sweep(attempt, graph, (&atoms, &dialect, DEEP), site, &target, Origin::Enumeration)
}

/// Builds on a near miss.
pub fn extend(attempt: &mut Attempt<'_>) -> Result<(), Abandoned> {
    let Some((parent, metric)) = attempt.parent() else { return enumerate(attempt) };
    let (graph, root) = Graph::lift(&parent.words, attempt.width());
    let live = graph.live(root);
    let inner: Vec<Id> = live.iter().copied().filter(|&id| id.index() >= attempt.width()).collect();
    let at = if inner.is_empty() || attempt.random.random_ratio(3, 5) { root } else { pick(&inner, attempt.random) };
    let joins = match metric {
        _ if graph.as_constant(at).is_some() => vec![None],
        Metric::Shortfall => vec![Some(Add), Some(Ior)],
        Metric::Magnitude if at == root => vec![Some(Add), Some(pick(&[Sub, Sub, Ior, Eor], attempt.random))],
        Metric::Magnitude => vec![Some(Add), pick(&[None, Some(Sub), Some(Eor)], attempt.random)],
        _ => vec![Some(Eor), pick(&[None, Some(Ior), Some(And), Some(Add)], attempt.random)],
    };
    regrow(attempt, graph, (root, at), metric, joins)
}

/// Tries small grafts at every node of a near miss, made of its own values, operators and constants.
pub fn refine(attempt: &mut Attempt<'_>) -> Result<(), Abandoned> {
    const MOST_NODES: usize = 16;
    let Some((parent, metric)) = attempt.parent() else { return enumerate(attempt) };
    let (graph, root) = Graph::lift(&parent.words, attempt.width());
    let (mut nodes, mut dialect) = (graph.live(root), Dialect { operators: Vec::new(), constants: Vec::new() });
    adopt(&mut dialect, &graph, &nodes);
    nodes.retain(|&id| graph.node(id).operands().next().is_some());
    nodes.shuffle(attempt.random);
    nodes.truncate(MOST_NODES);
    let (inputs, target) = attempt.probes();
    let join = if metric == Metric::Bits { pick(&[Eor, Eor, Ior, And], attempt.random) } else { Add };
    for &at in &nodes {
        let site = Site::new(&graph, (root, at), &inputs, metric, vec![Some(join)]);
        let mut atoms = input_atoms(&graph, &inputs);
        let earlier = nodes.iter().filter(|&&id| site.downstream.iter().all(|later| later.0 != id));
        atoms.extend(earlier.map(|&id| (id, site.values[id.index()])));
        sweep(attempt, graph.clone(), (&atoms, &dialect, SHALLOW), site, &target, Origin::Growth)?;
    }
    Ok(())
}

/// Adds the operators and constants of the `live` nodes to `dialect`.
fn adopt(dialect: &mut Dialect, graph: &Graph, live: &[Id]) {
    let mut operations = vec![And, Add];
    for &id in live {
        if let Node::Apply(operation, _, operand) = graph.node(id) {
            operations.push(operation);
            match graph.as_constant(operand) {
                Some(bits @ 2..32) if matches!(operation, Lsh | Rsh) => dialect.constants.extend(field(bits)),
                constant => dialect.constants.extend(constant),
            }
        }
    }
    for operator in operations.into_iter().map(Operator::Word) {
        if !dialect.operators.contains(&operator) {
            dialect.operators.push(operator);
        }
    }
}

/// Looks for a cheaper way to compute one node of the fit.
pub fn simplify(attempt: &mut Attempt<'_>) -> Result<(), Abandoned> {
    let Some(fit) = attempt.state.fit.as_ref().map(|fit| &fit.guess) else { return Ok(()) };
    let (graph, root) = Graph::lift(&fit.words, attempt.width());
    let mut inner = graph.live(root);
    inner.retain(|&id| graph.node(id).operands().next().is_some());
    let Some(&at) = inner.get(attempt.random.random_range(inner.len() / 3..inner.len().max(1))) else { return Ok(()) };
    regrow(attempt, graph, (root, at), Metric::Bits, vec![None])
}

fn regrow(
    attempt: &mut Attempt<'_>,
    mut graph: Graph,
    (root, at): (Id, Id),
    metric: Metric,
    joins: Vec<Option<Operation>>,
) -> Result<(), Abandoned> {
    let (inputs, target) = attempt.probes();
    let live = graph.live(root);
    let mut dialect = Dialect::random(attempt);
    if attempt.random.random_ratio(2, 3) {
        // What a program has needed so far is the best guess at what it needs next.
        dialect.constants.truncate(attempt.random.random_range(0..2));
        dialect.operators.retain(|_| attempt.random.random_ratio(1, 3));
        adopt(&mut dialect, &graph, &live);
    }
    let mut nodes: Vec<Id> = live.iter().copied().filter(|&id| graph.node(id).operands().next().is_some()).collect();
    if attempt.width() > 1 && attempt.random.random_ratio(1, 2) {
        // What was worth computing from one input may be worth computing from another.
        let pair = super::super::examples::draw(attempt.width(), 2, attempt.random);
        let (a, b) = (graph.input(pair[0]), graph.input(pair[1]));
        let mirrored =
            graph.rewrite(root, |id| [(a, b), (b, a)].into_iter().find(|swap| swap.0 == id).map(|swap| swap.1));
        nodes.extend(graph.live(mirrored).into_iter().filter(|&id| id > root && graph.as_constant(id).is_none()));
    }
    let site = Site::new(&graph, (root, at), &inputs, metric, joins);
    let replaces = site.joins == [None];
    nodes.retain(|&id| !(site.downstream.iter().any(|later| later.0 == id) || replaces && id == at));
    nodes.shuffle(attempt.random);
    nodes.truncate(pick(&[2, 3, 4, 6, 24], attempt.random));
    let mut atoms = input_atoms(&graph, &inputs);
    atoms.extend(nodes.into_iter().chain((!replaces).then_some(at)).map(|id| (id, site.values[id.index()])));
    sweep(attempt, graph, (&atoms, &dialect, DEEP), site, &target, Origin::Growth)
}

/// A node of a program at which expressions are grafted, and the best grafts so far.
struct Site {
    root: Id,
    at: Id,
    old: Probe,
    /// The live nodes that depend on it.
    downstream: Vec<(Id, Node)>,
    values: Vec<Probe>,
    metric: Metric,
    /// `Some(OP)` puts `node OP expression` in the node's place, and `None` the expression alone.
    joins: Vec<Option<Operation>>,
    /// For each size of expression, the best few, worst last.
    grafts: Vec<Vec<(u32, Option<Operation>, Term)>>,
}

impl Site {
    const KEPT: usize = 12;

    fn new(
        graph: &Graph,
        (root, at): (Id, Id),
        inputs: &[Probe],
        metric: Metric,
        joins: Vec<Option<Operation>>,
    ) -> Self {
        let mut downstream: Vec<(Id, Node)> = Vec::new();
        for id in graph.live(root) {
            if graph
                .node(id)
                .operands()
                .any(|operand| operand == at || downstream.iter().any(|later| later.0 == operand))
            {
                downstream.push((id, graph.node(id)));
            }
        }
        let values = graph.evaluate(inputs);
        Self { root, at, old: values[at.index()], downstream, values, metric, joins, grafts: vec![Vec::new(); 12] }
    }

    #[inline(always)]
    fn try_graft(&mut self, term: Term, level: usize, values: &Probe, target: &Probe) {
        for &join in &self.joins {
            self.values[self.at.index()] = match join {
                Some(operation) => self.old.apply(operation, values),
                None => *values,
            };
            for &(id, node) in &self.downstream {
                self.values[id.index()] = node.evaluate(&self.values);
            }
            let error = self.metric.total(&self.values[self.root.index()].0, &target.0);
            let best = &mut self.grafts[level];
            if best.get(Self::KEPT - 1).is_none_or(|worst| error < worst.0) {
                // Equal errors mostly come from equal values, which would crowd the others out.
                let place = best.partition_point(|better| better.0 <= error);
                if place < 3 || best[place - 3].0 < error || error == 0 {
                    best.insert(place, (error, join, term));
                    best.truncate(Self::KEPT);
                }
            }
        }
    }
}

fn sweep(
    attempt: &mut Attempt<'_>,
    mut graph: Graph,
    (atoms, dialect, effort): (&[(Id, Probe)], &Dialect, Effort),
    mut site: Site,
    target: &Probe,
    origin: Origin,
) -> Result<(), Abandoned> {
    let bank = Bank::new(&mut graph, atoms, dialect, effort.stored, Some(target));
    let (goals, solver) = (Goals::new(&bank, target, effort.goals), Solver::new(target));
    let mut matches: Vec<(Term, Top)> = Vec::new();
    attempt.clock.check()?;
    Isa::best().run(
        #[inline(always)]
        || {
            for (level, entries) in bank.levels.iter().enumerate() {
                for entry in entries.clone() {
                    let (term, values) = (bank.terms[entry], &bank.values[entry]);
                    site.try_graft(term, level, values, target);
                    let division =
                        if entry < DIVIDED_ENTRIES.min(effort.goals) { solver.solve_division(values) } else { None };
                    if matches.len() < MOST_MATCHES {
                        matches.extend(
                            [goals.reach(values), solver.solve(values), division]
                                .into_iter()
                                .flatten()
                                .map(|top| (term, top)),
                        );
                    }
                }
            }
        },
    );
    let (mut tried, most, clock) = (0, effort.streamed / (2 + site.downstream.len() as u64) * 2, attempt.clock);
    bank.next_level(
        attempt.random.random::<u16>().into(),
        #[inline(always)]
        |term, values| {
            site.try_graft(term, bank.levels.len(), values, target);
            if let Some(top) = goals.reach(values) {
                matches.push((term, top));
            }
            tried += 1;
            let is_over =
                tried >= most || matches.len() >= MOST_MATCHES || (tried % 65_536 == 0 && clock.check().is_err());
            if is_over { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        },
    );
    clock.check()?;
    attempt.outcome.evaluations += tried + bank.terms.len() as u64;

    for &(_, join, term) in site.grafts.iter().flatten() {
        let mut graph = graph.clone();
        let graft = bank.build(&mut graph, term);
        let joined = join.map_or(graft, |operation| graph.apply(operation, site.at, graft));
        let root = graph.rewrite(site.root, |id| (id == site.at).then_some(joined));
        attempt.offer_graph(&graph, root, origin);
    }
    for (term, top) in matches {
        let mut graph = graph.clone();
        let value = bank.build(&mut graph, term);
        let root = top.build(&bank, &mut graph, value);
        attempt.offer_graph(&graph, root, origin);
    }
    Ok(())
}
