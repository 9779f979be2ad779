//! Gives loops their headings: where a counter starts and ends, and what holds before or after each round.

use std::mem::take;

use rustc_hash::FxHashMap;

use super::algebra::{Sizes, plus, same, solve, with};
use crate::backend::structure::{Cond, Expr, Loop, Stmt, walk};
use crate::backend::variables::Var;
use crate::ir::{Block, Relation};

pub fn refine(code: Vec<Stmt>) -> Vec<Stmt> {
    let mut refiner = Refiner { scopes: FxHashMap::default() };
    refiner.find_scopes(&code, &mut Vec::new());
    refiner.sequence(code, &Sizes::default())
}

struct Refiner {
    /// For each variable, the loops that hold all its reads.
    scopes: FxHashMap<Var, Vec<Block>>,
}

impl Refiner {
    fn find_scopes(&mut self, code: &[Stmt], open: &mut Vec<Block>) {
        for stmt in code {
            for var in stmt.exprs().into_iter().flat_map(Expr::vars) {
                self.scopes.entry(var).or_insert_with(|| open.clone()).retain(|head| open.contains(head));
            }
            let outside = open.len();
            if let Stmt::Loop(repeat) = stmt {
                open.push(repeat.head);
            }
            stmt.bodies().iter().for_each(|body| self.find_scopes(body, open));
            open.truncate(outside);
        }
    }

    fn is_local(&self, var: Var, repeat: &Loop) -> bool {
        self.scopes.get(&var).is_none_or(|scope| scope.contains(&repeat.head))
    }

    fn sequence(&self, code: Vec<Stmt>, sizes: &Sizes) -> Vec<Stmt> {
        let (mut done, sizes) = (Vec::new(), &mut sizes.clone());
        // A jump may come back to a label from after an assignment.
        if has_labels(&code) {
            sizes.forget_written(&code);
        }
        let mut pending: Vec<Stmt> = code.into_iter().rev().collect();
        while let Some(stmt) = pending.pop() {
            if !matches!(stmt, Stmt::If(..)) {
                sizes.forget_written(std::slice::from_ref(&stmt));
            }
            match stmt {
                Stmt::If(cond, mut yes, mut no) => {
                    let has_labels = has_labels(&yes) || has_labels(&no);
                    let cond = sizes.simplify(cond);
                    let opposite = cond.clone().negated();
                    let only = sizes.decide(&cond).filter(|_| !has_labels).or_else(|| {
                        let first = self.absorb_guard(&cond, &mut yes, &no, sizes);
                        (first || self.absorb_guard(&opposite, &mut no, &yes, sizes)).then_some(first)
                    });
                    if let Some(first) = only {
                        pending.extend(if first { yes } else { no }.into_iter().rev());
                        continue;
                    }
                    // A jump into an arm does not pass its test.
                    let given = |holds: &Cond| if has_labels { sizes.clone() } else { sizes.given(holds) };
                    let (yes, no) = (self.sequence(yes, &given(&cond)), self.sequence(no, &given(&opposite)));
                    for arm in [&yes, &no].into_iter().filter(|arm| !arm.last().is_some_and(Stmt::is_jump)) {
                        sizes.forget_written(arm);
                    }
                    done.push(Stmt::branch(cond, yes, no));
                }
                Stmt::Loop(mut repeat) => {
                    self.heading(&mut repeat, &mut done, sizes);
                    // Where nothing breaks out, what follows the loop's own end simply follows the loop.
                    let breaks = contains(&repeat.body, &Stmt::Break(repeat.head));
                    let rest = if breaks { vec![] } else { take(&mut repeat.otherwise) };
                    done.push(Stmt::Loop(repeat));
                    done.extend(rest);
                }
                other => done.push(other),
            }
        }
        done
    }

    /// A loop that tests last, behind a `guard` that is the same test, is a loop that tests first. If `arm` is such a
    /// loop and `other` does nothing that `arm` would not, this moves the test and answers that the guard can go.
    fn absorb_guard(&self, guard: &Cond, arm: &mut [Stmt], other: &[Stmt], sizes: &Sizes) -> bool {
        let Some((Stmt::Loop(repeat), setup)) = arm.split_last_mut() else { return false };
        let Some((mut holds, [])) = repeat.body.last().and_then(|last| exit_test(last, repeat.head)) else {
            return false;
        };
        if let Some(counter) = &repeat.counter {
            if !self.is_local(counter.var, repeat) || !setup.iter().any(|stmt| stmt.writes(counter.var)) {
                return false;
            }
            holds = with(holds, counter.var, &plus(Expr::Var(counter.var), -counter.step));
        }
        let mut at_entry = holds.clone();
        for stmt in setup.iter() {
            let Stmt::Assign(pairs) = stmt else { return false };
            let [(var, value)] = &pairs[..] else { return false };
            let independent = value.vars().into_iter().all(|read| !setup.iter().any(|stmt| stmt.writes(read)));
            let once = setup.iter().filter(|stmt| stmt.writes(*var)).count() == 1;
            if !(independent && once && (other.contains(stmt) || self.is_local(*var, repeat))) {
                return false;
            }
            at_entry = with(at_entry, *var, value);
        }
        let fits = same(&sizes.simplify(at_entry), guard)
            && other.iter().all(|stmt| setup.contains(stmt))
            && !contains(&repeat.body, &Stmt::Continue(repeat.head));
        if fits {
            repeat.body.pop();
            repeat.body.insert(0, Stmt::If(holds.negated(), vec![Stmt::Break(repeat.head)], vec![]));
        }
        fits
    }

    /// `done` is the code before the loop, which may give up the counter's start.
    fn heading(&self, repeat: &mut Loop, done: &mut Vec<Stmt>, outer: &Sizes) {
        let mut sizes = outer.clone();
        if let Some(mut counter) = repeat.counter.take() {
            counter.first = take_start(done, counter.var);
            counter.local = counter.first.is_some() && self.is_local(counter.var, repeat);
            if let (Some(first), true) = (&counter.first, counter.step > 0) {
                sizes = outer.counting(counter.var, first);
            }
            // A counter that goes on from where it last stopped reads better as a plain variable.
            if counter.first.is_none() && !contains(&repeat.body, &Stmt::Continue(repeat.head)) {
                let step = Stmt::Assign(vec![(counter.var, plus(Expr::Var(counter.var), counter.step))]);
                repeat.body.push(step);
            } else {
                repeat.counter = Some(counter);
            }
        }

        if let Some((holds, rest)) = repeat.body.first().and_then(|first| exit_test(first, repeat.head))
            && (rest.is_empty() || repeat.counter.is_some())
        {
            (repeat.before, repeat.otherwise) = (Some(sizes.simplify(holds)), rest.to_vec());
            repeat.body.remove(0);
            if let Some(last) = repeat.before.as_ref().and_then(|holds| last_count(repeat, holds, true, outer)) {
                repeat.before = None;
                repeat.counter.iter_mut().for_each(|counter| counter.last = Some(last.clone()));
            }
        } else if let Some((holds, rest)) = repeat.body.last().and_then(|last| exit_test(last, repeat.head))
            && !contains(&repeat.body, &Stmt::Continue(repeat.head))
        {
            let holds = sizes.simplify(holds);
            let last = last_count(repeat, &holds, false, outer);
            match &mut repeat.counter {
                Some(counter) if last.is_some() && !walk(rest).any(|stmt| stmt.reads(counter.var)) => {
                    (counter.last, repeat.otherwise) = (last, rest.to_vec());
                    repeat.body.pop();
                }
                None if rest.is_empty() => {
                    repeat.after = Some(holds);
                    repeat.body.pop();
                }
                _ => {}
            }
        }

        if let Some(counter) = repeat.counter.as_ref().filter(|counter| counter.step < 0)
            && let (Some(first), Some(last)) = (&counter.first, &counter.last)
            && outer.is_known(first)
        {
            sizes = outer.counting(counter.var, last);
        }
        repeat.body = self.sequence(take(&mut repeat.body), &sizes);
        repeat.otherwise = self.sequence(take(&mut repeat.otherwise), outer);
    }
}

fn has_labels(code: &[Stmt]) -> bool {
    walk(code).any(|stmt| matches!(stmt, Stmt::Label(_)))
}

fn contains(code: &[Stmt], wanted: &Stmt) -> bool {
    walk(code).any(|stmt| stmt == wanted)
}

/// If `stmt` is a test that leaves the loop: what must hold to stay, and what is done on the way out.
fn exit_test(stmt: &Stmt, head: Block) -> Option<(Cond, &[Stmt])> {
    let Stmt::If(cond, yes, no) = stmt else { return None };
    let (last, rest) = yes.split_last()?;
    let plain = !contains(rest, &Stmt::Break(head)) && !contains(rest, &Stmt::Continue(head));
    (*last == Stmt::Break(head) && no.is_empty() && plain).then(|| (cond.clone().negated(), rest))
}

/// Takes the last assignment to `var` out of `done`, if it could as well stand at the end.
fn take_start(done: &mut Vec<Stmt>, var: Var) -> Option<Expr> {
    let is_simple = |stmt: &Stmt| matches!(stmt, Stmt::Assign(_) | Stmt::Print(_));
    let later = done.iter().rev().take_while(|stmt| is_simple(stmt)).position(|stmt| stmt.writes(var))?;
    let at = done.len() - 1 - later;
    let Stmt::Assign(pairs) = &done[at] else { return None };
    let [(_, start)] = &pairs[..] else { return None };
    let clashes = |stmt: &Stmt| stmt.reads(var) || start.vars().into_iter().any(|read| stmt.writes(read));
    let start = (!done[at + 1..].iter().any(clashes)).then(|| start.clone())?;
    done.remove(at);
    Some(start)
}

/// The counter's value in the last round of a loop that goes on while `holds`, tested first or last in each round.
///
/// A test for inequality gives a range only if the counter is sure not to start beyond its end.
fn last_count(repeat: &Loop, holds: &Cond, tests_first: bool, sizes: &Sizes) -> Option<Expr> {
    let counter = repeat.counter.as_ref().filter(|counter| counter.local)?;
    let (relation, bound) = solve(holds, counter.var)?;
    let varies = |var| walk(&repeat.body).any(|stmt| stmt.writes(var));
    let mut reads_memory = false;
    bound.each(&mut |part| reads_memory |= matches!(part, Expr::Cell(_)));
    if reads_memory || bound.vars().into_iter().any(varies) || walk(&repeat.otherwise).any(|s| s.reads(counter.var)) {
        return None;
    }
    let first = counter.first.as_ref()?;
    // The first value at which the test fails.
    let failing = match (relation, counter.step) {
        (Relation::Le, 1..) if tests_first => return Some(bound),
        (Relation::Le, 1) => plus(bound, 1),
        (Relation::Ne, 1 | -1) | (Relation::Lt, 1) => bound,
        (Relation::Ne, step) if let (Expr::Number(first), Expr::Number(end)) = (first, &bound) => {
            (end.checked_sub(*first)?.checked_rem(step)? == 0).then_some(bound)?
        }
        _ => return None,
    };
    let reaches = if counter.step > 0 { sizes.at_least(&failing, first) } else { sizes.at_least(first, &failing) };
    reaches.then(|| plus(failing, if tests_first { -counter.step } else { 0 }))
}
