//! What a rule means, in exact 64-bit arithmetic. Overflow, and running out of steps, give no value.

use super::{Expr, Fold, LoopRange, Rule, Test, Var, Walk};

/// The value of each variable.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scope([i64; Var::COUNT]);

impl Scope {
    #[must_use]
    pub fn with(mut self, var: Var, value: i64) -> Self {
        self.0[var as usize] = value;
        self
    }

    fn get(&self, var: Var) -> i64 {
        self.0[var as usize]
    }

    /// The scope after `term` has been printed.
    #[must_use]
    pub fn after(self, term: i64) -> Self {
        self.with(Var::A3, self.get(Var::A2)).with(Var::A2, self.get(Var::A1)).with(Var::A1, term)
    }
}

/// An evaluator with a budget of loop steps.
pub struct Exact {
    steps_left: u64,
}

impl Exact {
    pub fn with_steps(steps: u64) -> Self {
        Self { steps_left: steps }
    }

    pub fn steps_left(&self) -> u64 {
        self.steps_left
    }

    /// Gives the rule's terms to `take` until that returns false, or a term has no value.
    pub fn run(&mut self, rule: &Rule, mut take: impl FnMut(i64) -> bool) -> Option<()> {
        let mut scope = Scope::default();
        for &literal in &rule.literals {
            scope = scope.after(literal);
            take(literal).then_some(())?;
        }
        for (index, n) in (rule.literals.len()..).zip(rule.first..) {
            self.step()?;
            scope = scope.with(Var::N, n);
            if let Some(feed) = &rule.feed {
                let before =
                    (feed.skip + index).checked_sub(1).map_or(0, |at| feed.outputs[at.min(feed.outputs.len() - 1)]);
                scope = scope.with(Var::U, *feed.outputs.get(feed.skip + index)?).with(Var::U1, before);
            }
            if !self.all_hold(&rule.keep, &scope)? {
                continue;
            }
            let mut print = |exact: &mut Self, scope: &mut Scope| {
                let term = exact.value(&rule.term, scope)?;
                *scope = scope.after(term);
                take(term).then_some(())
            };
            match &rule.row {
                Some(walk) => scope = self.walk(walk, scope, &mut print)?,
                None => print(self, &mut scope)?,
            }
        }
        None
    }

    pub fn value(&mut self, expr: &Expr, scope: &Scope) -> Option<i64> {
        match expr {
            Expr::Number(value) => Some(*value),
            Expr::Var(var) => Some(scope.get(*var)),
            Expr::Binary(op, a, b) => op.apply(self.value(a, scope)?, self.value(b, scope)?),
            Expr::If(test, yes, no) => {
                let chosen = if self.holds(test, scope)? { yes } else { no };
                self.value(chosen, scope)
            }
            Expr::Call(part, argument) => {
                let n = self.value(argument, scope)?;
                match usize::try_from(n).ok().and_then(|n| part.table.get(n)) {
                    Some(known) if !known.is_nan() => Some(*known as i64),
                    _ => self.value(&part.body, &Scope::default().with(Var::N, n)),
                }
            }
            Expr::Fold(fold) => self.fold(fold, scope),
            Expr::Until(loop_range) => Some(self.follow(loop_range, *scope, &mut |_, _| Some(()))?.get(Var::K)),
            Expr::Nth(test) => {
                let (mut k, mut wanted) = (0, u64::try_from(scope.get(Var::N)).ok()?);
                while wanted > 0 {
                    self.step()?;
                    k += 1;
                    wanted -= u64::from(self.holds(test, &scope.with(Var::K, k))?);
                }
                Some(k)
            }
        }
    }

    pub fn holds(&mut self, test: &Test, scope: &Scope) -> Option<bool> {
        if let Expr::Fold(fold) = &*test.value
            && let Some((walk, is_zero)) = fold.witness()
        {
            let mut found = false;
            let ended = self.walk(&walk, *scope, &mut |_, _| {
                found = true;
                None
            });
            return (found || ended.is_some()).then_some(found == (is_zero == test.is_zero));
        }
        Some((self.value(&test.value, scope)? == 0) == test.is_zero)
    }

    fn all_hold(&mut self, tests: &[Test], scope: &Scope) -> Option<bool> {
        for test in tests {
            if !self.holds(test, scope)? {
                return Some(false);
            }
        }
        Some(true)
    }

    fn step(&mut self) -> Option<()> {
        self.steps_left = self.steps_left.checked_sub(1)?;
        Some(())
    }

    fn fold(&mut self, fold: &Fold, outer: &Scope) -> Option<i64> {
        let first = self.first(&fold.walk.loop_range, outer)?;
        let mut scope = outer.with(Var::K, first).with(Var::S, self.value(&fold.start, outer)?);
        if let Some((start, _)) = &fold.second {
            scope = scope.with(Var::T, self.value(start, outer)?);
        }
        let mut visit = |exact: &mut Self, scope: &mut Scope| {
            if exact.all_hold(&fold.walk.guards, scope)? {
                let s = exact.value(&fold.step, scope)?;
                if let Some((_, step)) = &fold.second {
                    *scope = scope.with(Var::T, exact.value(step, scope)?);
                }
                *scope = scope.with(Var::S, s);
            }
            Some(())
        };
        Some(self.go_on(&fold.walk.loop_range, scope, &mut visit)?.get(Var::S))
    }

    fn walk(&mut self, walk: &Walk, outer: Scope, visit: Visit) -> Option<Scope> {
        self.follow(&walk.loop_range, outer, &mut |exact, scope| {
            if exact.all_hold(&walk.guards, scope)? { visit(exact, scope) } else { Some(()) }
        })
    }

    fn first(&mut self, loop_range: &LoopRange, outer: &Scope) -> Option<i64> {
        match loop_range {
            LoopRange::Range { from, .. } => (outer.get(Var::N) >= 0).then_some(*from),
            LoopRange::Orbit { first, .. } => self.value(first, outer),
        }
    }

    fn follow(&mut self, loop_range: &LoopRange, outer: Scope, visit: Visit) -> Option<Scope> {
        let first = self.first(loop_range, &outer)?;
        self.go_on(loop_range, outer.with(Var::K, first), visit)
    }

    /// Follows `loop_range` from the `k` in `scope` to its end.
    fn go_on(&mut self, loop_range: &LoopRange, mut scope: Scope, visit: Visit) -> Option<Scope> {
        loop {
            let k = scope.get(Var::K);
            let next = match loop_range {
                LoopRange::Range { end, .. } if end.admits(k, scope.get(Var::N)) => k + 1,
                LoopRange::Orbit { holds, next, .. } if self.holds(holds, &scope)? => self.value(next, &scope)?,
                _ => return Some(scope),
            };
            self.step()?;
            visit(self, &mut scope)?;
            scope = scope.with(Var::K, next);
        }
    }
}

type Visit<'a> = &'a mut dyn FnMut(&mut Exact, &mut Scope) -> Option<()>;
