//! From the enumeration's private form to the language of rules.
//!
//! The enumeration has toten's arithmetic, which divides towards zero and gives 0 for a divisor of 0. A rule reads
//! better with `floor` and `%`, so it gets those where they give the same terms, perhaps after a literal term or two.

use super::library::Library;
use super::rule::{self as private, End, Exact, Fold, LoopRange, Op, Test, Var, Walk};
use crate::lang::rule::Function::{self, *};
use crate::lang::rule::{Definition, Domain, Expr, Iterate, Linear, Loop, Name, Reduction, Rule, fresh};
use crate::number::Number;

/// The two forms are compared on this many terms, within these loop steps and these steps of the evaluator.
const COMPARED_TERMS: usize = 96;
const BUDGETS: [u64; 2] = [100_000, 400_000];
/// A plain form that runs out of steps before so many terms may be searching for one that is not there.
const LEAST_COMPARED: usize = 20;

/// `lender` is the rule of the program that feeds this one, and may call the entries of the `library`. `None` if that
/// has none, or for a triangle whose shape depends on earlier terms.
pub fn translate(found: &private::Rule, (lender, library): (Option<&Rule>, &Library), offset: i64) -> Option<Rule> {
    let mut terms: Vec<Number> = Vec::new();
    Exact::with_steps(BUDGETS[0]).run(found, |term| {
        terms.push(term.into());
        terms.len() < COMPARED_TERMS
    });
    let least = found.literals.len().max(found.order());
    let form = |is_plain: bool, literals: usize| {
        let mut translator = Translator { found, is_plain, helpers: Vec::new() };
        let body = translator.sequence()?;
        let main = Definition::sequence("a", 0, terms.get(..literals)?.to_vec(), body);
        let parts: Vec<_> = found.feed.iter().map(|_| lender.map(|rule| rule.starting_at(0))).collect::<Option<_>>()?;
        let parts: Vec<_> = parts.iter().map(|rule| ("u", rule)).collect();
        Some(
            Rule::compose([vec![main], translator.helpers].concat(), &parts)
                .starting_at(offset)
                .map_bodies(|body| body.rewrite(&mut tidy)),
        )
    };
    let agrees = |rule: &Rule| {
        let Some((own, fault)) = library.link(rule).map(|whole| whole.terms(terms.len(), BUDGETS[1])) else {
            return false;
        };
        terms.starts_with(&own) && fault.is_none_or(|fault| fault.is_budget() && own.len() >= LEAST_COMPARED)
    };
    let plain = (least..least + 3).filter_map(|literals| form(true, literals)).find(agrees);
    plain.into_iter().chain(form(false, least)).min_by(|a, b| a.bits().total_cmp(&b.bits()))
}

/// Undoes what matching up to a scale leaves behind, as in `floor(2*c/2)` and `2*c == 4`. Every value here is whole.
fn tidy(node: Expr) -> Expr {
    match &node {
        Expr::Apply(Floor, inner) if inner[0].operands_of(Div).is_none() => inner[0].clone(),
        Expr::Apply(relation @ (Eq | Ne), both) => {
            let difference = Linear::of(&(both[0].clone() - both[1].clone()));
            let [(factor, term)] = &difference.terms[..] else { return node };
            relation.of([term.clone(), Expr::from(-&difference.constant) / factor.clone()])
        }
        _ => node,
    }
}

/// What each variable of the private form stands for.
type Scope = [Expr; Var::COUNT];

fn with(scope: &Scope, var: Var, value: Expr) -> Scope {
    let mut scope = scope.clone();
    scope[var as usize] = value;
    scope
}

/// A name that hides none of those in scope.
fn unused(wanted: &[&str], scope: &Scope) -> Name {
    fresh(wanted, |name| name == "n" || scope.iter().any(|value| value.reads(name)))
}

fn all(tests: impl IntoIterator<Item = Expr>) -> Option<Expr> {
    tests.into_iter().reduce(|so_far, test| And.of([so_far, test]))
}

fn over(
    reduction: Reduction,
    (name, domain, bounds): (Name, Domain, Vec<Expr>),
    guard: Option<Expr>,
    body: Option<Expr>,
) -> Expr {
    Expr::Loop(Box::new(Loop { reduction, domain, variables: vec![name], bounds, guard, body }))
}

/// Each state is a name, its start and its step.
fn iterate(states: Vec<(Name, Expr, Expr)>, condition: Expr, result: Expr) -> Expr {
    let (variables, (starts, steps)) = states.into_iter().map(|(name, start, step)| (name, (start, step))).unzip();
    Expr::Iterate(Box::new(Iterate { variables, starts, steps, condition, result }))
}

struct Translator<'a> {
    found: &'a private::Rule,
    /// Whether it takes every operand of a division for positive.
    is_plain: bool,
    helpers: Vec<Definition>,
}

impl Translator<'_> {
    /// The term at place `n`, counted from 0.
    fn sequence(&mut self) -> Option<Expr> {
        let (found, n) = (self.found, Expr::var("n"));
        let (literals, skip) = (found.literals.len() as i64, found.feed.as_ref().map_or(0, |feed| feed.skip as i64));
        let place = n.clone() - literals;
        let earlier = |name: &str, index: Expr, is_there: bool| match Expr::call(name, [index.clone()]) {
            term if is_there => term,
            term => If.of([Lt.of([index, 0.into()]), 0.into(), term]),
        };
        let mut scope: Scope = std::array::from_fn(|_| 0.into());
        for (lag, var) in (1..).zip(Var::EARLIER) {
            scope[var as usize] = earlier("a", n.clone() - lag, found.keep.is_empty() || lag <= literals);
        }
        scope[Var::U as usize] = earlier("u", n.clone() + skip, true);
        scope[Var::U1 as usize] = earlier("u", n.clone() + (skip - 1), skip + literals > 0);
        let is_filtered_feed = found.feed.is_some() && (found.row.is_some() || !found.keep.is_empty());
        let reads_earlier = |test: &Test| Var::EARLIER.iter().any(|&var| test.value.reads(var));
        let is_greedy = found.keep.iter().any(reads_earlier);
        let k = unused(&["k"], &scope);
        let keep = self.tests(&found.keep, &with(&scope, Var::N, Expr::Var(k.clone())));
        let argument = match &found.row {
            _ if is_filtered_feed => return None,
            Some(walk) if is_greedy || walk.guards.iter().any(reads_earlier) => return None,
            Some(walk) => return self.cell(walk, place, &scope),
            None if keep.is_none() => place + found.first,
            None if is_greedy => {
                let body =
                    over(Reduction::First, (k, Domain::From, vec![Expr::call("b", [n.clone() - 1]) + 1]), keep, None);
                self.helpers.push(Definition::sequence("b", literals - 1, vec![(found.first - 1).into()], body));
                Expr::call("b", [n])
            }
            None => over(Reduction::Nth, (k, Domain::From, vec![found.first.into()]), keep, Some(place + 1)),
        };
        let is_long = argument.size() > 5 && *found.term != private::Expr::Var(Var::N);
        let argument = if is_long { self.helper(argument) } else { argument };
        Some(self.value(&found.term, &with(&scope, Var::N, argument)))
    }

    /// A call, at `n`, of a new definition.
    fn helper(&mut self, body: Expr) -> Expr {
        let known = self.helpers.iter().find(|helper| helper.body == body).map(|helper| helper.name.clone());
        let name = known.unwrap_or_else(|| {
            let is_taken = |name: &str| self.helpers.iter().any(|helper| *helper.name == *name);
            let name = fresh(&["f", "g", "h"], is_taken);
            self.helpers.push(Definition::new(&name, &["n"], body));
            name
        });
        Expr::call(&name, [Expr::var("n")])
    }

    /// The term at `place` of a triangle whose rows are the walk's values.
    fn cell(&mut self, walk: &Walk, place: Expr, scope: &Scope) -> Option<Expr> {
        let (found, n) = (self.found, Expr::var("n"));
        let (row, k) = match walk.loop_range {
            LoopRange::Range { from, end } if end != End::Root && walk.guards.is_empty() && found.keep.is_empty() => {
                let shortest = from + i64::from(end == End::Below);
                let skipped = (found.first - shortest).max(0);
                let place = place + skipped * (skipped + 1) / 2;
                (Row.of([place.clone()]) + shortest, Column.of([place]) + from)
            }
            _ => {
                let blank = with(&std::array::from_fn(|_| 0.into()), Var::N, n.clone());
                let one_more = private::Expr::plus(private::Expr::var(Var::S), 1);
                let length = self.fold(
                    &Fold { walk: walk.clone(), start: private::Expr::number(0), step: one_more, second: None },
                    &blank,
                );
                let length =
                    self.tests(&found.keep, &blank).map_or(length.clone(), |keep| If.of([keep, length, 0.into()]));
                let cells = Expr::call("cells", [n.clone() - 1]) + length;
                self.helpers.push(Definition::sequence("cells", found.first - 1, vec![Number::ZERO], cells));
                let values = [("F", found.first.into()), ("P", place.clone())];
                let row = self.helper(Expr::template("first(m >= F if cells(m) > P)", &values));
                let before = place - Expr::call("cells", [row.clone() - 1]);
                (row.clone(), self.value_number(walk, before + 1, &with(&blank, Var::N, row)))
            }
        };
        Some(self.value(&found.term, &with(&with(scope, Var::N, row), Var::K, k)))
    }

    /// The first, second or later value of a walk that has so many.
    fn value_number(&mut self, walk: &Walk, count: Expr, scope: &Scope) -> Expr {
        let k = unused(&["k", "j"], scope);
        let inside = with(scope, Var::K, Expr::Var(k.clone()));
        let guard = self.tests(&walk.guards, &inside);
        if let LoopRange::Range { from, .. } = walk.loop_range {
            return over(Reduction::Nth, (k, Domain::From, vec![from.into()]), guard, Some(count));
        }
        let (first, _, next) = self.range(&walk.loop_range, scope, &inside);
        let left = Expr::var("left") - guard.unwrap_or(1.into());
        let states = vec![(k.clone(), first, next), ("left".into(), count, left.clone())];
        iterate(states, Gt.of([left, 0.into()]), Expr::Var(k))
    }

    fn value(&mut self, expr: &private::Expr, scope: &Scope) -> Expr {
        match expr {
            private::Expr::Number(number) => (*number).into(),
            private::Expr::Var(var) => scope[*var as usize].clone(),
            private::Expr::Binary(op, a, b) => {
                let (a, b) = (self.value(a, scope), self.value(b, scope));
                match op {
                    Op::Add => a + b,
                    Op::Sub => a - b,
                    Op::Mul => a * b,
                    Op::Div if self.is_plain => Floor.of([a / b]),
                    Op::Mod if self.is_plain => a % b,
                    Op::Div => TotenDiv.of([a, b]),
                    Op::Mod => TotenMod.of([a, b]),
                }
            }
            private::Expr::If(test, yes, no) => match (self.test(test, scope), yes.constant(), no.constant()) {
                (test, Some(1), Some(0)) => test,
                (test, ..) => If.of([test, self.value(yes, scope), self.value(no, scope)]),
            },
            private::Expr::Call(part, argument) => {
                let body = self.value(&part.body, &with(&std::array::from_fn(|_| 0.into()), Var::N, Expr::var("n")));
                let (argument, mut uses) = (self.value(argument, scope), 0);
                body.visit(&mut |node| uses += usize::from(node.is_var("n")));
                let function = if uses > 1 && argument.size() > 3 { self.helper(body) } else { body };
                function.substitute(&[("n", argument)])
            }
            private::Expr::Fold(fold) => self.fold(fold, scope),
            private::Expr::Until(range) => {
                let k = unused(&["k", "j", "i"], scope);
                let (first, holds, next) = self.range(range, scope, &with(scope, Var::K, Expr::Var(k.clone())));
                iterate(vec![(k.clone(), first, next)], holds, Expr::Var(k))
            }
            private::Expr::Nth(test) => {
                let (k, count) = (unused(&["k", "j", "i"], scope), scope[Var::N as usize].clone());
                let guard = self.test(test, &with(scope, Var::K, Expr::Var(k.clone())));
                let nth = over(Reduction::Nth, (k, Domain::From, vec![1.into()]), Some(guard), Some(count.clone()));
                if self.is_plain { nth } else { If.of([Eq.of([count, 0.into()]), 0.into(), nth]) }
            }
        }
    }

    fn tests(&mut self, tests: &[Test], scope: &Scope) -> Option<Expr> {
        all(tests.iter().map(|test| self.test(test, scope)).collect::<Vec<_>>())
    }

    fn test(&mut self, test: &Test, scope: &Scope) -> Expr {
        let relation = |zero: Function, other: Function| if test.is_zero { zero } else { other };
        let holds = |condition: Expr, wanted: bool| if wanted { condition } else { Not.of([condition]) };
        match &*test.value {
            private::Expr::Binary(Op::Sub, a, b) => relation(Eq, Ne).of([self.value(a, scope), self.value(b, scope)]),
            private::Expr::Binary(Op::Div, a, b) if self.is_plain => {
                relation(Lt, Ge).of([self.value(a, scope), self.value(b, scope)])
            }
            private::Expr::Call(part, argument) if part.body.size() < 40 && argument.size() <= 3 => {
                let blank = with(&std::array::from_fn(|_| 0.into()), Var::N, self.value(argument, scope));
                self.test(&Test::new(part.body.clone(), test.is_zero), &blank)
            }
            private::Expr::Fold(fold) if let Some((walk, is_zero)) = fold.witness() => {
                holds(self.exists(&walk, scope), is_zero == test.is_zero)
            }
            value => relation(Eq, Ne).of([self.value(value, scope), 0.into()]),
        }
    }

    /// The first `k`, the condition for going on, and the next `k`.
    fn range(&mut self, range: &LoopRange, outside: &Scope, inside: &Scope) -> (Expr, Expr, Expr) {
        let k = inside[Var::K as usize].clone();
        match range {
            LoopRange::Range { from, end } => ((*from).into(), Le.of([k.clone(), last(*end, outside)]), k + 1),
            LoopRange::Orbit { first, holds, next } => {
                (self.value(first, outside), self.test(holds, inside), self.value(next, inside))
            }
        }
    }

    /// A loop over a walk that counts upward.
    fn counting(
        &mut self,
        reduction: Reduction,
        walk: &Walk,
        body: Option<&private::Expr>,
        scope: &Scope,
    ) -> Option<Expr> {
        let LoopRange::Range { from, end } = walk.loop_range else { return None };
        let (k, n) = (unused(&["k", "j", "i"], scope), scope[Var::N as usize].clone());
        let inside = with(scope, Var::K, Expr::Var(k.clone()));
        let mut guards: Vec<Expr> = walk.guards.iter().map(|guard| self.test(guard, &inside)).collect();
        let divides = Eq.of([n.clone() % Expr::Var(k.clone()), 0.into()]);
        let domain = match guards.iter().position(|guard| *guard == divides).filter(|_| (from, end) == (1, End::At)) {
            Some(place) => {
                guards.remove(place);
                (k, Domain::Divisors, vec![n])
            }
            None => (k, Domain::Range, vec![from.into(), last(end, scope)]),
        };
        Some(over(reduction, domain, all(guards), body.map(|body| self.value(body, &inside))))
    }

    fn exists(&mut self, walk: &Walk, scope: &Scope) -> Expr {
        self.counting(Reduction::Exists, walk, None, scope).unwrap_or_else(|| {
            let k = unused(&["k", "j", "i"], scope);
            let inside = with(scope, Var::K, Expr::Var(k.clone()));
            let (first, holds, next) = self.range(&walk.loop_range, scope, &inside);
            let Some(guard) = self.tests(&walk.guards, &inside) else { return holds.substitute(&[(&k, first)]) };
            iterate(vec![(k, first, next)], And.of([holds.clone(), Not.of([guard])]), holds)
        })
    }

    fn fold(&mut self, fold: &Fold, scope: &Scope) -> Expr {
        let start = self.value(&fold.start, scope);
        if let private::Expr::Binary(op @ (Op::Add | Op::Mul), s, term) = &*fold.step
            && **s == private::Expr::Var(Var::S)
            && fold.second.is_none()
            && !term.reads(Var::S)
            && !fold.walk.guards.iter().any(|guard| guard.value.reads(Var::S))
        {
            let whole = match (op, term.constant()) {
                (Op::Add, Some(each)) => {
                    self.counting(Reduction::Count, &fold.walk, None, scope).map(|count| count * each)
                }
                (Op::Add, None) => self.counting(Reduction::Sum, &fold.walk, Some(term), scope),
                _ => self.counting(Reduction::Product, &fold.walk, Some(term), scope),
            };
            if let Some(whole) = whole {
                return if *op == Op::Add { whole + start } else { start * whole };
            }
        }
        let [k, s, t] = [&["k", "j", "i"][..], &["s", "r"], &["t", "v"]].map(|wanted| unused(wanted, scope));
        let mut inside = with(&with(scope, Var::K, Expr::Var(k.clone())), Var::S, Expr::Var(s.clone()));
        if fold.second.is_some() {
            inside = with(&inside, Var::T, Expr::Var(t.clone()));
        }
        let (first, holds, next) = self.range(&fold.walk.loop_range, scope, &inside);
        let guard = self.tests(&fold.walk.guards, &inside).unwrap_or(1.into());
        let guarded = |name: &Name, step: Expr| If.of([guard.clone(), step, Expr::Var(name.clone())]);
        let mut states = vec![(k, first, next), (s.clone(), start, guarded(&s, self.value(&fold.step, &inside)))];
        if let Some((start, step)) = &fold.second {
            states.push((t.clone(), self.value(start, scope), guarded(&t, self.value(step, &inside))));
        }
        iterate(states, holds, Expr::Var(s))
    }
}

fn last(end: End, scope: &Scope) -> Expr {
    let n = scope[Var::N as usize].clone();
    match end {
        End::At => n,
        End::Below => n - 1,
        End::Root => Sqrtint.of([n]),
    }
}
