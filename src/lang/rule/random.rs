//! Random rules, for the tests that hold each back end to the evaluator.

use rand::{RngExt, SeedableRng};

use super::vocabulary::Kind;
use super::{Definition, Domain, Expr, Function, Iterate, Loop, Name, Reduction, Rule, VOCABULARY};
use crate::random::Generator;

/// A sequence and a helper. Most have some terms, and many then meet a fraction, a large number or no value.
pub fn rule(seed: u64) -> Rule {
    let random = &mut Generator::seed_from_u64(seed);
    let definition = |name: &str, random: &mut Generator| {
        let (first, count) = (random.random_range(-1..=2), random.random_range(0..=2));
        let initial = (0..count).map(|_| random.random_range(-2..=5).into()).collect();
        let n = Expr::var("n");
        let mut leaves: Vec<Expr> = (1..=count).map(|lag| Expr::call(name, [n.clone() - lag])).collect();
        leaves.extend([n.clone(), n.clone() + 2]);
        leaves.extend((name == "a").then(|| Expr::call("b", [n + 3])));
        Definition::sequence(name, first, initial, expr(random, &leaves, 3))
    };
    Rule::new(vec![definition("a", random), definition("b", random)])
}

fn expr(random: &mut Generator, leaves: &[Expr], depth: usize) -> Expr {
    let inside = |random: &mut Generator, names: &[Name]| {
        let variables = names.iter().chain(names).cloned().map(Expr::Var);
        expr(random, &leaves.iter().cloned().chain(variables).collect::<Vec<_>>(), depth - 1)
    };
    match random.random_range(0..if depth == 0 { 3 } else { 12 }) {
        0 => random.random_range(-2..=7).into(),
        1 | 2 => leaves[random.random_range(0..leaves.len())].clone(),
        3 => {
            let domains = [Domain::Range, Domain::Range, Domain::Divisors, Domain::PrimePowers, Domain::Digits];
            let (domain, reduction) = (domains[random.random_range(0..5)], Reduction::ALL[random.random_range(0..7)]);
            let variables: Vec<Name> =
                if domain == Domain::PrimePowers { vec!["p".into(), "e".into()] } else { vec!["k".into()] };
            let bounds = match domain {
                Domain::Range => vec![random.random_range(-1..=2).into(), inside(random, &[])],
                Domain::Digits => vec![inside(random, &[]), 3.into()],
                _ => vec![inside(random, &[])],
            };
            let guard = random.random_bool(0.4).then(|| inside(random, &variables));
            let body = reduction.has_body().then(|| inside(random, &variables));
            Expr::Loop(Box::new(Loop { reduction, domain, variables, bounds, guard, body }))
        }
        4 if depth > 1 => {
            let (variables, j): (Vec<Name>, _) = (vec!["j".into(), "s".into()], Expr::var("j"));
            let (starts, steps) =
                (vec![3.into(), inside(random, &[])], vec![j.clone() - 1, inside(random, &variables)]);
            Expr::Iterate(Box::new(Iterate { variables, starts, steps, condition: j, result: Expr::var("s") }))
        }
        kind => {
            let is_operator = |function: Function| !function.is_named() || function <= Function::Case;
            let usable = VOCABULARY.iter().filter(|entry| {
                entry.kind == Kind::Exact
                    && !matches!(entry.function, Function::Coefficient | Function::ContFrac)
                    && if kind < 7 {
                        entry.function <= Function::Pow
                    } else {
                        is_operator(entry.function) == (kind == 7)
                    }
            });
            let usable: Vec<_> = usable.collect();
            let entry = usable[random.random_range(0..usable.len())];
            Expr::Apply(entry.function, entry.parameters.iter().map(|_| inside(random, &[])).collect())
        }
    }
}
