//! One pass over a graph that chooses instructions roughly as a C compiler does, and adds up their prices.

use super::super::graph::{ANY_INPUTS, Graph, Id, Intervals, Node, Relation, is_commutative};
use super::prices::{self, Cpu, Price, Prices};
use crate::lang::clgp::LOOKUP;
use crate::lang::clgp::Operation::{self, *};

struct Estimate<'a> {
    cpu: Cpu,
    prices: &'static Prices,
    graph: &'a Graph,
    inputs: &'a Intervals,
    /// The reads of each node that are still to come.
    pending: Vec<u32>,
    /// The constants and tables that are paid for.
    loaded: Vec<Id>,
    tables: Vec<&'a [i32]>,
    /// The indices that have been cut to a length.
    guarded: Vec<(Id, usize)>,
    multiplies: bool,
    divides: bool,
    total: Price,
}

pub fn price(cpu: Cpu, graph: &Graph, root: Id, inputs: &Intervals) -> Price {
    let (prices, pending) = (cpu.prices(), graph.machine_uses(root, inputs));
    let nodes: Vec<Id> = graph.live(root).into_iter().filter(|id| pending[id.index()] > 0).collect();
    let mut estimate = Estimate {
        cpu,
        prices,
        graph,
        inputs,
        pending,
        loaded: Vec::new(),
        tables: Vec::new(),
        guarded: Vec::new(),
        multiplies: false,
        divides: false,
        total: prices.exit,
    };
    let (mut held, mut most_held) = (0, 0);
    for id in nodes.into_iter().filter(|&id| graph.as_constant(id).is_none()) {
        let (operands, constants) = (graph.machine_operands(id, inputs), estimate.loaded.len());
        operands.iter().for_each(|operand| estimate.pending[operand.index()] -= 1);
        estimate.node(id);
        most_held = most_held.max(held + estimate.loaded.len() - constants);
        let is_freed = |at: &usize| {
            let operand = operands[*at];
            estimate.pending[operand.index()] == 0
                && graph.as_constant(operand).is_none()
                && !operands[..*at].contains(&operand)
        };
        held = held + 1 - (0..operands.len()).filter(is_freed).count();
        most_held = most_held.max(held);
    }
    estimate.register(root);

    let mut total = estimate.total;
    let routines = prices.multiplier * estimate.multiplies.into() + prices.divider * estimate.divides.into();
    if routines.bytes > 0 || most_held > prices.registers {
        total += routines + prices.frame;
    }
    // Thumb's pool of constants is aligned to a word.
    let has_pool = !estimate.tables.is_empty()
        || estimate.loaded.iter().any(|&id| graph.as_constant(id).is_some_and(|value| cpu.load(value).bytes == 6));
    if has_pool {
        total.bytes = total.bytes.next_multiple_of(4);
    }
    total + prices::price(estimate.tables.iter().map(|table| table.len() as u32 * entry_bytes(table)).sum(), 0)
}

/// The width of the narrowest C type that holds every entry.
fn entry_bytes(table: &[i32]) -> u32 {
    let fits = |bits: u32| {
        table.iter().all(|&entry| entry >> bits == 0)
            || table.iter().all(|&entry| matches!(entry >> (bits - 1), 0 | -1))
    };
    [1, 2].into_iter().find(|bytes| fits(8 * bytes)).unwrap_or(4)
}

impl Estimate<'_> {
    /// Pays for a constant the first time that it is needed in a register.
    fn register(&mut self, id: Id) {
        if let Some(value) = self.graph.as_constant(id).filter(|_| !self.loaded.contains(&id)) {
            self.loaded.push(id);
            self.total += self.cpu.load(value);
        }
    }

    fn node(&mut self, id: Id) {
        let prices = self.prices;
        match self.graph.node(id) {
            Node::Input(_) | Node::Constant(_) => {}
            Node::Apply(LOOKUP, index, number) => self.lookup(index, number),
            Node::Apply(operation, a, b) => self.apply(operation, a, b),
            Node::Select { condition, difference, then, otherwise } => {
                self.total += prices.select;
                if let Some((relation, a, b)) = self.graph.comparison(condition, difference, self.inputs) {
                    if relation == Relation::Below {
                        // The IR compares signed values, so both sides have their signs flipped.
                        self.total += self.cpu.load(i32::MIN) + prices.plain * 2;
                    }
                    self.register(a);
                    if self.graph.as_constant(b).and_then(|value| self.cpu.immediate(Cmp, value)).is_none() {
                        self.register(b);
                    }
                }
                // One side's constant is loaded in place of the move.
                if [then, otherwise].iter().any(|&side| self.graph.as_constant(side).is_some()) {
                    self.total.bytes -= prices.plain.bytes;
                }
                for value in [then, otherwise].into_iter().filter_map(|side| self.graph.as_constant(side)) {
                    self.total += self.cpu.load(value).max(prices.plain);
                }
            }
        }
    }

    fn lookup(&mut self, index: Id, number: Id) {
        let (prices, table) = (self.prices, self.graph.table(number));
        if !self.tables.contains(&table) {
            self.tables.push(table);
            self.total += prices.address;
        }
        self.total += prices.read;
        if entry_bytes(table) > 1 {
            self.total += prices.plain;
        }
        let most = self.graph.upper_bound(index, self.inputs);
        if most as usize >= table.len() && !self.guarded.contains(&(index, table.len())) {
            self.guarded.push((index, table.len()));
            self.total += prices.select + prices.plain * (u32::from(!prices.overwrites) + 2 * (most >> 31));
        }
    }

    fn apply(&mut self, operation: Operation, a: Id, b: Id) {
        let (prices, constant) = (self.prices, self.graph.as_constant(b));
        if let Some(price) = constant.and_then(|value| self.cpu.immediate(operation, value)) {
            self.total += price;
            return;
        }
        match operation {
            Nan | Nor if a == b => self.total += prices.plain,
            Sub if self.graph.as_constant(a) == Some(0) => self.total += prices.plain,
            Nan | Nor => {
                self.apply(if operation == Nan { And } else { Ior }, a, b);
                self.total += prices.plain;
            }
            Div | Mod if constant.is_some_and(|by| by.unsigned_abs().is_power_of_two()) && self.cpu.divides() => {
                self.total += prices.plain * 4;
            }
            Div | Mod => {
                [a, b].into_iter().for_each(|operand| self.register(operand));
                self.divides = true;
                // C's division is undefined for a divisor of 0 and may trap for -1, so both are tested for.
                self.total += prices.divide + prices.select * 2 * u32::from(constant.is_none());
                self.total += prices.plain * if operation == Mod && prices.overwrites { 2 } else { 0 };
            }
            _ => {
                [a, b].into_iter().for_each(|operand| self.register(operand));
                self.multiplies |= operation == Mul;
                self.total += if operation == Mul { prices.multiply } else { prices.plain };
                if matches!(operation, Lsh | Rsh) && self.graph.upper_bound(b, &ANY_INPUTS) > 31 {
                    self.total += prices.count_mask;
                }
                let is_needed = |id: Id| self.pending[id.index()] > 0;
                let keeps_operands = is_needed(a) && (is_needed(b) || !is_commutative(operation));
                if prices.overwrites && keeps_operands && !matches!(operation, Add | Sub) {
                    self.total += prices.plain;
                }
            }
        }
    }
}
