//! The series of values that a loop can step through, tabulated for each lane.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::expr::{Expr, K, LOCALS, Loop, Node, Op, S, Scope, T, Test, U, binary, number, variable, with_k};
use super::pool::{Cost, hash};

/// The longest walk that is tabulated for a lane. Lanes are the smaller rows.
const MOST_STEPS: u64 = 600;
const PLAIN: usize = 1200;
const GUARDED: usize = 2500;

/// `k = first; while holds: k = next`, which visits `item` wherever that passes the guard.
#[derive(Clone)]
pub struct Walk {
    first: Node,
    holds: Test<Node>,
    next: Node,
    /// `k`, or the digit that `next` drops.
    item: Node,
    guard: Option<Test<Node>>,
    pub cost: Cost,
    /// The items, for each lane.
    pub visits: Vec<Vec<i64>>,
}

/// What walks are made of, each with its cost.
pub struct Parts<'a> {
    /// Expressions of the inputs.
    pub bounds: &'a [(Node, Cost)],
    /// These three are of `k` and the inputs.
    pub conditions: &'a [(Test<Node>, Cost)],
    pub guards: &'a [(Test<Node>, Cost)],
    pub nexts: &'a [(Node, Cost)],
}

impl Walk {
    fn tabulate(mut self, lanes: &[Scope]) -> Option<Self> {
        let mut moves = [None; LOCALS];
        let mut starts = moves;
        (starts[K], moves[K]) = (Some(&self.first), Some(&self.next));
        let course = Loop { starts, holds: self.holds.borrowed(), guard: None, then: moves, otherwise: moves };
        let visit = |lane: &Scope| {
            let mut items = Vec::new();
            course.run(lane, &mut MOST_STEPS.clone(), |scope| items.extend(self.item.value(scope, &mut 0)))?;
            Some(items)
        };
        // The last lane is the largest, and so the likeliest to refuse.
        self.visits = lanes.iter().rev().map(visit).collect::<Option<_>>()?;
        self.visits.reverse();
        // A loop that is always short, or always as long, could be written out.
        let lengths = || self.visits.iter().map(Vec::len);
        self.cost += 5 * usize::from(lengths().max() < Some(3)) + 5 * usize::from(lengths().max() == lengths().min());
        Some(self)
    }

    pub fn guarded(&self, guard: &Test<Node>) -> Self {
        let guard = Some(Test { value: with_k(&guard.value, &self.item), is_zero: guard.is_zero });
        let Self { first, holds, next, item, cost, .. } = self;
        Self {
            first: first.clone(),
            holds: holds.clone(),
            next: next.clone(),
            item: item.clone(),
            guard,
            cost: *cost,
            visits: Vec::new(),
        }
    }

    fn filtered(&self, (guard, cost): &(Test<Node>, Cost), lanes: &[Scope]) -> Self {
        let keep = |(items, lane): (&Vec<i64>, &Scope)| {
            let mut scope = *lane;
            let passes = |&item: &i64| {
                scope[K] = item;
                guard.holds(&scope, &mut 0) == Some(true)
            };
            items.iter().copied().filter(passes).collect()
        };
        Self {
            cost: self.cost + cost.saturating_sub(4).max(3),
            visits: self.visits.iter().zip(lanes).map(keep).collect(),
            ..self.guarded(guard)
        }
    }

    pub fn is_plain(&self) -> bool {
        self.guard.is_none()
    }

    /// The loop in which `s` becomes `step` at each item, and `t` and `u` hold what it was before, if they have `starts`.
    pub fn fold(&self, starts: [Option<&Node>; 3], step: &Node, result: usize) -> Node {
        let (step, s, t) = (with_k(step, &self.item), variable(S), variable(T));
        let (mut then, mut otherwise) = ([None; LOCALS], [None; LOCALS]);
        (then[S], then[T], then[U]) = (Some(&step), starts[1].and(Some(&s)), starts[2].and(Some(&t)));
        (then[K], otherwise[K]) = (Some(&self.next), self.guard.as_ref().and(Some(&self.next)));
        let (holds, guard) = (self.holds.borrowed(), self.guard.as_ref().map(Test::borrowed));
        Loop { starts: [Some(&self.first), starts[0], starts[1], starts[2]], holds, guard, then, otherwise }
            .giving(result)
    }
}

/// Ranges and orbits, and those with a guard: the cheapest for each way to visit the lanes.
pub fn list(parts: &Parts, lanes: &[Scope], scale: usize) -> Vec<Walk> {
    let (k, most_plain, most_guarded) = (variable(K), PLAIN / scale, GUARDED / scale);
    let walk = |first: &Node, holds: Test<Node>, next: &Node, item: Node, cost| Walk {
        first: first.clone(),
        holds,
        next: next.clone(),
        item,
        guard: None,
        cost,
        visits: Vec::new(),
    };
    let (mut plain, up) = (Vec::new(), binary(Op::Add, &k, &number(1)));
    for [low, high] in cheapest([&costs(parts.bounds); 2].map(Vec::as_slice), most_plain) {
        let ((low, low_cost), (high, high_cost)) = (&parts.bounds[low], &parts.bounds[high]);
        let holds = Test { value: binary(Op::Less, high, &k), is_zero: true };
        // A range is one idea, where an orbit would spell out its test and its step.
        plain.push(walk(low, holds, &up, k.clone(), low_cost + high_cost + 2 * usize::from(**low != Expr::Number(1))));
    }
    for [first, holds, next] in
        cheapest([&costs(parts.bounds), &costs(parts.conditions), &costs(parts.nexts)], 20 * most_plain)
    {
        let ((first, a), (holds, b), (next, c)) = (&parts.bounds[first], &parts.conditions[holds], &parts.nexts[next]);
        let cost = (a + b + c).saturating_sub(6);
        plain.push(walk(first, holds.clone(), next, k.clone(), cost));
        if let Expr::Binary(Op::Div, dividend, base) = &**next
            && *dividend == k
        {
            plain.push(walk(first, holds.clone(), next, binary(Op::Mod, &k, base), cost));
        }
    }
    let mut seen = FxHashSet::default();
    let plain =
        distinct(plain.into_par_iter().filter_map(|walk| walk.tabulate(lanes)).collect(), most_plain, &mut seen);
    let pairs =
        cheapest([&plain.iter().map(|walk| walk.cost).collect::<Vec<_>>(), &costs(parts.guards)], 4 * most_guarded);
    let guarded =
        pairs.into_par_iter().map(|[walk, guard]| plain[walk].filtered(&parts.guards[guard], lanes)).collect();
    let mut walks = distinct(guarded, most_guarded, &mut seen);
    walks.extend(plain);
    walks.sort_by_key(|walk| walk.cost);
    walks
}

/// The cheapest for each way to visit the lanes, of those that need a loop in some of them.
fn distinct(mut walks: Vec<Walk>, most: usize, seen: &mut FxHashSet<u64>) -> Vec<Walk> {
    walks.sort_by_key(|walk| walk.cost);
    walks.retain(|walk| {
        let each = walk.visits.iter().map(|items| hash(items.iter().copied()) as i64);
        let loops = walk.visits.iter().filter(|items| items.len() > 1).count();
        6 * loops >= walk.visits.len() && seen.insert(hash(each))
    });
    walks.truncate(most);
    walks
}

fn costs<E>(list: &[(E, Cost)]) -> Vec<Cost> {
    list.iter().map(|(_, cost)| *cost).collect()
}

/// The `count` tuples of indices whose costs have the least sums. Each list of costs ascends.
fn cheapest<const N: usize>(lists: [&[Cost]; N], count: usize) -> Vec<[usize; N]> {
    fn fill<const N: usize>(lists: &[&[Cost]], tuple: [usize; N], left: Cost, out: &mut Vec<[usize; N]>) {
        let Some((list, others)) = lists.split_last() else { return out.push(tuple) };
        let from = if others.is_empty() { list.partition_point(|&cost| cost < left) } else { 0 };
        for index in from..list.partition_point(|&cost| cost <= left) {
            let mut tuple = tuple;
            tuple[others.len()] = index;
            fill(others, tuple, left - list[index], out);
        }
    }
    let (mut tuples, dearest) = (Vec::new(), lists.iter().map(|list| list.last().copied().unwrap_or(0)).sum());
    for total in 0..=dearest {
        if tuples.len() < count {
            fill(&lists, [0; N], total, &mut tuples);
        }
    }
    tuples.truncate(count);
    tuples
}
