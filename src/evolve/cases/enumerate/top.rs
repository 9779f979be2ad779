//! The last operations of a rule, over a pool of expressions and loops. They are undone on the wanted values where they
//! can be, so that the missing operand is looked up and not enumerated.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::expr::{Expr, Node, Op, Test, binary, number};
use super::pool::{Pool, hash};

/// How many of the expressions that are right on part of the lanes are paired into conditionals.
const PIECES: usize = 600;

/// Rules that give `wanted` in the lanes, from one pass over the pool.
pub fn invert(pool: &Pool, wanted: &[i64]) -> Vec<Node> {
    let of_one = |index: usize| {
        let (node, row) = (&pool.nodes[index], pool.row(index));
        let find = |op: Op, flipped: bool| {
            let missing = |(&y, &x): (&i64, &i64)| if flipped { op.apply(x, y) } else { op.apply(y, x) }.unwrap_or(0);
            pool.find(hash(wanted.iter().zip(row).map(missing)))
        };
        let divides = |a: &[i64], b: &[i64]| a.iter().zip(b).all(|(&a, &b)| Op::Mod.apply(b, a) == Some(0));
        [
            line(row, wanted).map(|(slope, offset)| {
                let (op, size) = if offset < 0 { (Op::Sub, offset.saturating_neg()) } else { (Op::Add, offset) };
                let scaled = binary(Op::Mul, node, &number(slope));
                if slope == 0 { number(offset) } else { binary(op, &scaled, &number(size)) }
            }),
            find(Op::Sub, false).map(|other| binary(Op::Add, node, other)),
            find(Op::Add, false).map(|other| binary(Op::Sub, other, node)),
            find(Op::Mul, false).map(|other| binary(Op::Div, other, node)),
            divides(row, wanted).then(|| find(Op::Div, false)).flatten().map(|other| binary(Op::Mul, node, other)),
        ]
    };
    let mut rules: Vec<Node> = (0..pool.nodes.len()).into_par_iter().flat_map_iter(of_one).flatten().collect();
    rules.extend(conditionals(pool, wanted));
    rules.extend([Op::Min, Op::Max].into_iter().flat_map(|op| extremes(pool, op, wanted)));
    rules
}

/// The whole slope and offset with which `row` gives `wanted`, if there are any.
fn line(row: &[i64], wanted: &[i64]) -> Option<(i64, i64)> {
    let slope = match row.iter().position(|&value| value != row[0]) {
        Some(other) => wanted[other].checked_sub(wanted[0])?.checked_div(row[other].checked_sub(row[0])?)?,
        None => 0,
    };
    let offset = |(&x, &y): (&i64, &i64)| y.checked_sub(x.checked_mul(slope)?);
    let first = offset((&row[0], &wanted[0]))?;
    row.iter().zip(wanted).all(|pair| offset(pair) == Some(first)).then_some((slope, first))
}

/// Of the `indices`, the first for each mask.
fn firsts(indices: impl Iterator<Item = usize>, mask: impl Fn(usize) -> u128) -> Vec<(usize, u128)> {
    let mut seen = FxHashSet::default();
    indices.map(|index| (index, mask(index))).filter(|&(_, mask)| seen.insert(mask)).collect()
}

/// Pairs of the `indices` that between them are right in every lane, each with the lanes in which it is.
fn covers(pool: &Pool, indices: impl Iterator<Item = usize>, wanted: &[i64]) -> Vec<[(usize, u128); 2]> {
    let all = u128::MAX >> (128 - wanted.len());
    let right =
        |index: usize| pool.row(index).iter().zip(wanted).rev().fold(0, |mask, (a, b)| mask << 1 | u128::from(a == b));
    let mut pieces = firsts(indices, right);
    pieces.retain(|(_, mask)| 8 * mask.count_ones() >= all.count_ones() && *mask != all);
    pieces.truncate(PIECES);
    pieces
        .iter()
        .flat_map(|&a| pieces.iter().map(move |&b| [a, b]))
        .filter(|[a, b]| a.1 | b.1 == all)
        .take(PIECES)
        .collect()
}

/// The `op`, which is `min` or `max`, of two pieces that are nowhere beyond what is wanted.
fn extremes(pool: &Pool, op: Op, wanted: &[i64]) -> Vec<Node> {
    let is_within = |&index: &usize| pool.row(index).iter().zip(wanted).all(|(&a, &b)| op.apply(a, b) == Some(b));
    let pairs = covers(pool, (0..pool.nodes.len()).filter(is_within), wanted);
    pairs.iter().map(|[a, b]| binary(op, &pool.nodes[a.0], &pool.nodes[b.0])).collect()
}

/// Two pieces, and a test that tells which is right.
fn conditionals(pool: &Pool, wanted: &[i64]) -> Vec<Node> {
    let tests = firsts(0..pool.nodes.len(), |index| pool.zeros(index));
    let join = |[(yes, where_yes), (no, where_no)]: [(usize, u128); 2]| {
        let (test, _) =
            tests.iter().find(|(_, zeros)| zeros & !where_yes == 0 && where_yes & !zeros & !where_no == 0)?;
        let test = Test { value: pool.nodes[*test].clone(), is_zero: true };
        Some(Arc::new(Expr::If(test, pool.nodes[yes].clone(), pool.nodes[no].clone())))
    };
    covers(pool, 0..pool.nodes.len(), wanted).into_iter().filter_map(join).collect()
}

/// The operations that cannot be undone, tried forwards on two entries of the pool.
#[inline]
pub fn combine(pool: &Pool, [a, b]: [usize; 2], wanted: &[i64], out: &mut Vec<Node>) {
    let (left, right) = (pool.row(a), pool.row(b));
    for op in [Op::Div, Op::Mod, Op::Less, Op::Equal] {
        if (0..wanted.len()).all(|lane| op.apply(left[lane], right[lane]) == Some(wanted[lane])) {
            out.push(binary(op, &pool.nodes[a], &pool.nodes[b]));
        }
    }
}
