//! Out of SSA: values that are never needed at the same time share a variable, so that most edges copy nothing.

use std::collections::BTreeMap;
use std::mem::take;

use cranelift_entity::SecondaryMap;

use crate::ir::{Block, Exit, Flow, Function, Inst, Value};

/// A variable is known by one of the values that it holds.
pub type Var = Value;

/// Half-open stretches of positions, which do not overlap, by their starts.
type Lifetime = BTreeMap<u32, u32>;

pub struct Variables {
    merged_into: SecondaryMap<Value, Option<Value>>,
    shared: SecondaryMap<Var, bool>,
}

impl Variables {
    /// Only jumps may carry arguments: see [`Function::split_edges`].
    pub fn assign(function: &Function, flow: &Flow) -> Self {
        let mut variables = Self { merged_into: SecondaryMap::new(), shared: SecondaryMap::new() };
        let pairs = affinities(function, flow);
        let mut lifetimes = lifetimes(function, flow, &pairs);
        for (a, b) in pairs {
            let mut pair = [variables.of(a), variables.of(b)];
            // The smaller joins the larger, which keeps the chains of `merged_into` short.
            pair.sort_by_key(|&var| lifetimes[var].len());
            let [small, large] = pair;
            let overlaps = |(&start, &end): (&u32, &u32)| {
                lifetimes[large].range(..end).next_back().is_some_and(|(_, &other_end)| other_end > start)
            };
            if small != large && !lifetimes[small].iter().any(overlaps) {
                let moved = take(&mut lifetimes[small]);
                lifetimes[large].extend(moved);
                variables.merged_into[small] = Some(large);
                variables.shared[large] = true;
            }
        }
        variables
    }

    pub fn of(&self, value: Value) -> Var {
        std::iter::successors(Some(value), |&value| self.merged_into[value]).last().unwrap_or(value)
    }

    /// Whether no other value has the variable of this one.
    pub fn is_alone(&self, value: Value) -> bool {
        !self.shared[self.of(value)]
    }
}

/// The pairs that had better share a variable, the most pressing first: around loops, into joins, and `x = x OP y`.
fn affinities(function: &Function, flow: &Flow) -> Vec<(Value, Value)> {
    let uses = function.use_counts();
    let (mut around, mut onward, mut updates) = (Vec::new(), Vec::new(), Vec::new());
    for &block in &flow.order {
        if let Exit::Jump(edge) = &function.blocks[block].exit {
            let pairs = function.blocks[edge.target].params.iter().copied().zip(edge.args.iter().copied());
            if flow.dominates(edge.target, block) { around.extend(pairs) } else { onward.extend(pairs) }
        }
        for &value in function.blocks[block].body.iter().filter(|&&value| uses[value] > 1) {
            if let Inst::Binary(_, left, _) = function.inst(value)
                && (uses[left] > 1 || function.inst(left) == Inst::Param)
            {
                updates.push((value, left));
            }
        }
    }
    [around, onward, updates].into_iter().flatten().filter(|&(_, b)| function.as_constant(b).is_none()).collect()
}

/// The lifetimes of the values in `pairs`. Each runs from a definition up to, and not including, the last use.
fn lifetimes(function: &Function, flow: &Flow, pairs: &[(Value, Value)]) -> SecondaryMap<Value, Lifetime> {
    let mut extents = SecondaryMap::<Block, (u32, u32)>::new();
    let mut defined = SecondaryMap::<Value, Option<(Block, u32)>>::new();
    let mut used = SecondaryMap::<Value, Vec<(Block, u32)>>::new();
    let mut position = 0;
    for &block in &flow.order {
        let (data, start) = (&function.blocks[block], position);
        data.params.iter().for_each(|&param| defined[param] = Some((block, start)));
        for &value in &data.body {
            position += 1;
            function.inst(value).operands().for_each(|operand| used[operand].push((block, position)));
            defined[value] = Some((block, position));
        }
        data.exit.operands().for_each(|operand| used[operand].push((block, position + 1)));
        position += 2;
        extents[block] = (start, position);
    }

    let mut lifetimes = SecondaryMap::<Value, Lifetime>::new();
    for value in pairs.iter().flat_map(|&(a, b)| [a, b]) {
        let Some((home, birth)) = defined[value].take() else { continue };
        let (lifetime, mut pending) = (&mut lifetimes[value], take(&mut used[value]));
        lifetime.insert(birth, birth + 1);
        while let Some((block, until)) = pending.pop() {
            let end = lifetime.entry(if block == home { birth } else { extents[block].0 }).or_insert_with(|| {
                pending.extend(flow.predecessors[block].iter().map(|&from| (from, extents[from].1)));
                until
            });
            *end = until.max(*end);
        }
    }
    lifetimes
}
