//! Searches, sums, powers and the like as recurrences, so that each term goes on from the one before.

use super::Function::*;
use super::{Definition, Domain, Expr, Loop, Reduction, Rule};

impl Expr {
    /// Whether it asks for the nth number of some kind. As a recurrence that has a term at 0, which it does not.
    pub(super) fn is_search(&self) -> bool {
        matches!(self, Self::Apply(Prime, _)) || matches!(self, Self::Loop(inner) if inner.reduction == Reduction::Nth)
    }
}

/// With a helper for the nodes that gain one step from each index to the next.
///
/// `choose` gets a definition, such a node in it, and its index. It gives the index to call the helper at, if any.
pub fn running(rule: &Rule, choose: impl Fn(&Definition, &Expr, Expr) -> Option<Expr>) -> Rule {
    let (mut definitions, mut helpers) = (rule.definitions().to_vec(), Vec::<Definition>::new());
    for (definition, old) in definitions.iter_mut().zip(rule.definitions()) {
        definition.body = old.body.rewrite(&mut |node| {
            let Some((at, new)) = step(&node, &format!("#{}", helpers.len())) else { return node };
            let Some(at) = choose(old, &node, at).filter(|_| !node.reads(super::FORMAL)) else { return node };
            let known = helpers.iter().find(|known| step(&node, &known.name).is_some_and(|(_, new)| new[0] == **known));
            let call = Expr::Call(known.map_or(&new[0].name, |known| &known.name).clone(), vec![at]);
            if known.is_none() {
                helpers.extend(new);
            }
            call
        });
    }
    Rule::new([definitions, helpers].concat())
}

/// The index at which `node` is a term of a recurrence, and that recurrence with its own helpers.
fn step(node: &Expr, name: &str) -> Option<(Expr, Vec<Definition>)> {
    let n = Expr::var("n");
    let before = |name: &str, lag: i64| Expr::call(name, [n.clone() - lag]);
    let sequence = |name: &str, first: i64, initial: &[i64], body: Expr| {
        Definition::sequence(name, first, initial.iter().map(|&term| term.into()).collect(), body)
    };
    let last = before(name, 1);
    let (at, first, initial, body): (_, _, &[i64], _) = match node {
        Expr::Apply(Prime, at) => (&at[0], 0, &[1], Expr::template("first(p >= L + 1 if isprime(p))", &[("L", last)])),
        Expr::Apply(PrimePi, at) => (&at[0], 0, &[0], last + IsPrime.of([n.clone()])),
        Expr::Apply(Factorial, at) => (&at[0], 0, &[1], last * n.clone()),
        Expr::Apply(Pow, both) if both[0].number().is_some() => (&both[1], 0, &[1], last * both[0].clone()),
        Expr::Apply(Fibonacci, at) => (&at[0], 0, &[0, 1], last + before(name, 2)),
        Expr::Apply(Lucas, at) => (&at[0], 0, &[2, 1], last + before(name, 2)),
        Expr::Apply(place @ (Row | Column), at) => {
            let (row, column) = (before("#row", 1), before("#column", 1));
            let next = row.clone() + Not.of([before("#column", 0)]);
            let mut both =
                vec![sequence("#row", 0, &[0], next), sequence("#column", 0, &[0], (column + 1) % (row + 1))];
            both.rotate_left(usize::from(*place == Column));
            return Some((at[0].clone(), both));
        }
        Expr::Loop(inner) => {
            let (from, k) = (inner.bounds[0].small()?.checked_sub(1)?, &inner.variables[0]);
            let guarded = |body: Expr, otherwise: i64| {
                let body = If.of([inner.guard.clone().unwrap_or(1.into()), body, otherwise.into()]);
                body.free().iter().all(|free| free == k).then(|| body.substitute(&[(k, n.clone())]))
            };
            let body = inner.body.clone().unwrap_or(1.into());
            match (inner.reduction, inner.domain) {
                (Reduction::Sum | Reduction::Count, Domain::Range) => {
                    (&inner.bounds[1], from, &[0], last + guarded(body, 0)?)
                }
                (Reduction::Product, Domain::Range) => (&inner.bounds[1], from, &[1], last * guarded(body, 1)?),
                (Reduction::Nth, Domain::From) => {
                    guarded(1.into(), 0)?;
                    let search =
                        Loop { reduction: Reduction::First, bounds: vec![last + 1], body: None, ..*inner.clone() };
                    return Some((body, vec![sequence(name, 0, &[from], Expr::Loop(Box::new(search)))]));
                }
                _ => return None,
            }
        }
        _ => return None,
    };
    Some((at.clone(), vec![sequence(name, first, initial, body)]))
}
