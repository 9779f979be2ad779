//! Families that make a function from other functions, with no new loop.

use std::sync::Arc;

use super::pools::{CONSTANTS, Callee, Function};
use super::sink::{Sink, View};
use crate::sequence::enumerate::agenda::Ranks;
use crate::sequence::enumerate::lanes::{Lanes, PATIENCE, call};
use crate::sequence::enumerate::row::{Row, wide};
use crate::sequence::rule::{Expr, Node, Part, Var};

/// The chance of a constant, given its rank.
pub fn constant_weight(rank: usize) -> f32 {
    if rank < 2 { 0.8 / (rank + 1) as f32 } else { 0.15 / rank as f32 }
}

pub fn leaves(_: &View, _: Ranks, out: &mut Sink) {
    out.function(&Row::INDICES, 4.0, || Expr::var(Var::N));
    for (rank, value) in CONSTANTS.into_iter().enumerate() {
        out.function(&Row::splat(value), constant_weight(rank), || Expr::number(value));
    }
}

/// `a op b` for each operation; `commuting` says whether those that commute are wanted in this order.
fn operations(bank: &View, a: &Function, b: &Function, commuting: bool, out: &mut Sink) {
    wide(
        #[inline(always)]
        || {
            for &op in bank.ops.iter().filter(|op| commuting || !op.commutes()) {
                out.function(&a.row.apply(op, &b.row), 1.0, || Expr::binary(op, a.node.clone(), b.node.clone()));
            }
        },
    );
}

pub fn arithmetic(bank: &View, [a, b, _]: Ranks, out: &mut Sink) {
    operations(bank, &bank.pools.plain[a], &bank.pools.plain[b], a >= b, out);
}

pub fn part_with_plain(bank: &View, [part, plain, _]: Ranks, out: &mut Sink) {
    let (part, plain) = (&bank.pools.parts[part].at_n, &bank.pools.plain[plain]);
    operations(bank, part, plain, true, out);
    operations(bank, plain, part, false, out);
}

pub fn part_with_part(bank: &View, [a, b, _]: Ranks, out: &mut Sink) {
    operations(bank, &bank.pools.parts[a].at_n, &bank.pools.parts[b].at_n, a > b, out);
}

fn compose(outer: &Callee, inner: &Row, node: impl FnOnce() -> Node, out: &mut Sink) {
    wide(
        #[inline(always)]
        || out.function(&call(&outer.part, inner), 1.0, || Expr::call(&outer.part, node())),
    );
}

pub fn composed_with_plain(bank: &View, [part, plain, _]: Ranks, out: &mut Sink) {
    let (part, plain) = (&bank.pools.parts[part], &bank.pools.plain[plain]);
    compose(part, &plain.row, || plain.node.clone(), out);
    // As a call, the part runs once however often the plain function reads its argument.
    let node = || Expr::call(&Part::untabulated(plain.node.clone()), part.at_n.node.clone());
    out.function(&Lanes::of(&part.at_n.row, PATIENCE).value(&plain.node), 0.3, node);
}

pub fn part_of_part(bank: &View, [outer, inner, _]: Ranks, out: &mut Sink) {
    let inner = &bank.pools.parts[inner].at_n;
    compose(&bank.pools.parts[outer], &inner.row, || inner.node.clone(), out);
}

pub fn part_of_function(bank: &View, [outer, inner, _]: Ranks, out: &mut Sink) {
    compose(&bank.pools.parts[outer], bank.functions.row(inner), || (bank.node)(inner), out);
}

pub fn condition_of_plain(bank: &View, [outer, inner, _]: Ranks, out: &mut Sink) {
    let inner = &bank.pools.plain[inner];
    compose(&bank.pools.conditions[outer].callee, &inner.row, || inner.node.clone(), out);
}

pub fn condition_of_part(bank: &View, [outer, inner, _]: Ranks, out: &mut Sink) {
    let inner = &bank.pools.parts[inner].at_n;
    compose(&bank.pools.conditions[outer].callee, &inner.row, || inner.node.clone(), out);
}

/// A condition as 0 or 1, and the sequence of the numbers that meet it.
pub fn members(bank: &View, [condition, ..]: Ranks, out: &mut Sink) {
    let condition = &bank.pools.conditions[condition];
    out.function(&condition.callee.at_n.row, 0.2, || condition.callee.at_n.node.clone());
    let nth = Arc::new(Expr::Nth(condition.guard.test.clone()));
    out.function(&Lanes::of(&Row::INDICES, PATIENCE).value(&nth), 1.0, || nth.clone());
}

/// A part where a condition holds, and 0 elsewhere.
pub fn masked(bank: &View, [condition, part, _]: Ranks, out: &mut Sink) {
    let (condition, part) = (&bank.pools.conditions[condition], &bank.pools.parts[part].at_n);
    let node = || Arc::new(Expr::If(condition.at(Expr::var(Var::N)), part.node.clone(), Expr::number(0)));
    out.function(&condition.callee.at_n.row.choose(&Row::ZERO, &part.row), 1.0, node);
}

pub fn choice(bank: &View, [condition, yes, no]: Ranks, out: &mut Sink) {
    let (condition, yes, no) = (&bank.pools.conditions[condition], &bank.pools.plain[yes], &bank.pools.plain[no]);
    let node = || Arc::new(Expr::If(condition.at(Expr::var(Var::N)), yes.node.clone(), no.node.clone()));
    wide(
        #[inline(always)]
        || out.function(&condition.callee.at_n.row.choose(&no.row, &yes.row), 1.0, node),
    );
}
