//! Definitions that call themselves, as loops, where that takes no stack.

use crate::lang::rule::Function::{self, *};
use crate::lang::rule::{Definition, Expr, Iterate, Linear, Name};
use crate::number::Number;

/// Stands for the value of the recursive call. No name in a rule has a `#`.
const INNER: &str = "#inner";

/// The body with the initial values in it, and with no call of the definition itself.
pub fn closed(definition: &Definition) -> Option<Expr> {
    let (index, first) = (Expr::Var(definition.parameters[0].clone()), definition.first.unwrap_or(0));
    let given = |body, (at, value): (usize, &Number)| {
        If.of([Eq.of([index.clone(), (first + at as i64).into()]), value.clone().into(), body])
    };
    let body = definition.initial.iter().enumerate().rev().fold(definition.body.clone(), given);
    match definition.order() {
        _ if !body.calls(&definition.name) => Some(body),
        Some(order) if order == definition.initial.len() => Some(from_the_start(definition)),
        _ => single_call(definition, &body),
    }
}

pub fn iterate(variables: impl IntoIterator<Item = (Name, Expr, Expr)>, condition: Expr, result: Expr) -> Expr {
    let (variables, starts, steps) = variables.into_iter().collect();
    Expr::Iterate(Box::new(Iterate { variables, starts, steps, condition, result }))
}

/// A recurrence with fixed lags, whose oldest remembered term is that at `#at`.
fn from_the_start(definition: &Definition) -> Expr {
    let (n, order, at) = (&definition.parameters[0], definition.initial.len() as i64, Expr::var("#at"));
    let slot = |place: i64| Name::from(format!("#slot{place}"));
    let body = definition.body.rewrite(&mut |node| match &node {
        Expr::Call(name, index) if *name == definition.name => {
            Expr::Var(slot(order + index[0].shift_of(n).unwrap_or(0)))
        }
        _ => node,
    });
    let next = body.substitute(&[(n, at.clone() + order)]).simplified();
    let step = |place: i64| if place + 1 < order { Expr::Var(slot(place + 1)) } else { next.clone() };
    let slots = (0..).zip(&definition.initial).map(|(place, value)| (slot(place), value.clone().into(), step(place)));
    let counter = ("#at".into(), definition.first.unwrap_or(0).into(), at.clone() + 1);
    iterate(slots.chain([counter]), Ne.of([at, Expr::Var(n.clone())]), Expr::Var(slot(0)))
}

/// A recursion in which each call makes at most one other.
fn single_call(definition: &Definition, body: &Expr) -> Option<Expr> {
    let (name, parameters) = (&*definition.name, &definition.parameters);
    let of_call =
        |part: &dyn Fn(Option<&[Expr]>) -> Expr| by_branch(body, name, &|leaf| Some(part(only_call(leaf, name)?)));
    let recurses = of_call(&|call| Number::from(call.is_some()).into())?;
    let mut descent = Vec::new();
    for (place, parameter) in parameters.iter().enumerate() {
        let own = Expr::Var(parameter.clone());
        let next = of_call(&|call| call.map_or(Expr::var(INNER), |arguments| arguments[place].clone()))?;
        descent.push((parameter.clone(), own, without_ends(&next)));
    }
    let variable = |name: &str, start: Expr, step: Expr| (Name::from(name), start, step);
    let with_inner = |expr: &Expr, inner: Expr| {
        expr.rewrite(&mut |node| {
            if matches!(&node, Expr::Call(own, _) if **own == *name) { inner.clone() } else { node }
        })
    };
    let (total, weight, depth) = (Expr::var("#total"), Expr::var("#weight"), Expr::var("#depth"));
    if let Some(slope) = by_branch(body, name, &|leaf| slope(&with_inner(leaf, Expr::var(INNER)))) {
        // The value is `total + weight*f(parameters)` all the way down.
        let slope = without_ends(&slope);
        let scale = if slope.small() == Some(1) { slope.clone() } else { weight.clone() };
        let part = |recurs: bool| {
            let keep =
                |leaf: &Expr| if leaf.calls(name) == recurs { with_inner(leaf, 0.into()) } else { Expr::var(INNER) };
            let part = without_ends(&by_branch(body, name, &|leaf| Some(keep(leaf)))?);
            Some(total.clone() + scale.clone() * part.simplified())
        };
        descent.push(variable("#total", 0.into(), part(true)?));
        descent.extend((scale == weight).then(|| variable("#weight", 1.into(), weight.clone() * slope)));
        return Some(iterate(descent, recurses, part(false)?));
    }
    // Each level is reached from the top again, the deepest first.
    let counted = |start, step| descent.iter().cloned().chain([variable("#depth", start, step)]);
    let (levels, level) = (iterate(counted(1.into(), depth.clone() + 1), recurses, depth.clone()), Expr::var("#level"));
    let value = iterate(counted(level.clone() - 1, depth.clone() - 1), depth, with_inner(body, total.clone()));
    Some(iterate([variable("#total", 0.into(), value), variable("#level", levels, level.clone() - 1)], level, total))
}

/// Changes each branch of the choices that lead to calls of `name`.
fn by_branch(expr: &Expr, name: &str, change: &dyn Fn(&Expr) -> Option<Expr>) -> Option<Expr> {
    match expr {
        Expr::Apply(choice @ (If | Case), parts) if expr.calls(name) && !parts[0].calls(name) => {
            let branches: Vec<Expr> =
                parts[1..].iter().map(|part| by_branch(part, name, change)).collect::<Option<_>>()?;
            Some(chosen(*choice, &parts[0], branches))
        }
        _ => change(expr),
    }
}

fn chosen(choice: Function, test: &Expr, branches: Vec<Expr>) -> Expr {
    match (choice, branches[0].small(), branches.last().and_then(Expr::small)) {
        _ if branches.iter().all(|branch| *branch == branches[0]) => branches[0].clone(),
        (If, Some(0), Some(1)) => Not.of([test.clone()]),
        _ => choice.of([test.clone()].into_iter().chain(branches)),
    }
}

/// Drops the branches that are only [`INNER`], which marks those that are not reached.
fn without_ends(expr: &Expr) -> Expr {
    let Expr::Apply(choice @ (If | Case), parts) = expr else { return expr.clone() };
    let branches: Vec<Expr> = parts[1..].iter().map(without_ends).collect();
    let reached = branches.iter().find(|branch| !branch.is_var(INNER)).unwrap_or(&branches[0]);
    chosen(
        *choice,
        &parts[0],
        branches.iter().map(|one| if one.is_var(INNER) { reached } else { one }.clone()).collect(),
    )
}

/// The arguments of the call that `leaf` makes, if it makes one; `None` if they vary.
fn only_call<'a>(leaf: &'a Expr, name: &str) -> Option<Option<&'a [Expr]>> {
    let mut calls = Vec::new();
    leaf.visit(&mut |node| match node {
        Expr::Call(own, arguments) if **own == *name => calls.push(&arguments[..]),
        _ => {}
    });
    let captures = |node: &Expr| {
        calls.iter().copied().flatten().any(|at| node.bound().iter().any(|own| at.reads(own)) && node.calls(name))
    };
    let is_lazy = |node: &Expr| matches!(node, Expr::Apply(If | Case | And | Or, _)) && node.calls(name);
    let is_one = calls.iter().all(|call| *call == calls[0]) && !leaf.any(|node| captures(node) || is_lazy(node));
    is_one.then(|| calls.first().copied())
}

/// The whole factor of [`INNER`], if `leaf` is linear in it; or that name itself, if `leaf` does not read it.
fn slope(leaf: &Expr) -> Option<Expr> {
    let Linear { constant, terms } = Linear::of(leaf);
    let of_term = |(factor, term): &(Number, Expr)| match term.operands_of(Mul) {
        _ if term.is_var(INNER) => Some(Expr::from(factor.clone())),
        Some([a, b] | [b, a]) if a.is_var(INNER) && !b.reads(INNER) => Some(b.clone() * factor.clone()),
        _ => None,
    };
    let is_whole = constant.is_integer() && terms.iter().all(|(factor, _)| factor.is_integer());
    let slope = terms.iter().filter(|(_, term)| term.reads(INNER)).map(of_term).sum::<Option<Expr>>();
    if leaf.reads(INNER) { slope.filter(|_| is_whole) } else { Some(Expr::var(INNER)) }
}
