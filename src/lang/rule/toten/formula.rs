//! Code for an expression that calls no definition.

use super::code::{Code, Label};
use super::value::{Test, Value};
use crate::lang::rule::Function::{self, *};
use crate::lang::rule::signs::{Least, Signs};
use crate::lang::rule::{Domain, Expr, Iterate, Linear, Loop, Name, Reduction};

/// Past these a list of terms is the better program. The depth also ends a function that is defined by recursion.
const MOST_INSTRUCTIONS: usize = 4000;
const MOST_NESTED_FUNCTIONS: usize = 6;

/// How a program divides. Each is longer than the one before, and may put off overflow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Division {
    Last,
    /// `Σ c·a / d = Σ c·(a / d) + Σ c·(a % d) / d`. The first sum may wrap harmlessly, and the second stays small.
    Split,
    /// `c·a / d = a / (d / g) · (c / g)`, where `g = gcd(c, d)`.
    Cancel,
}

#[derive(Clone, Copy)]
pub struct Style {
    pub division: Division,
    /// Whether to compute functions in the shortest way, however slow.
    pub is_brief: bool,
}

pub struct Writer {
    pub code: Code,
    style: Style,
    signs: Signs,
    /// One for each variable of `signs`.
    values: Vec<Value>,
    depth: usize,
}

/// Definitions that suit toten better than the vocabulary's.
fn definition(function: Function, is_brief: bool) -> &'static str {
    match function {
        Pow => "prod(k = 1..v, u)",
        Gcd => "iterate(p = u -> q, q = v -> tmod(p, q), while q != 0, abs(p))",
        IsPrime if is_brief => "n > 1 and first(d >= 2 if n % d == 0) == n",
        IsPrime => "n > 1 and iterate(d = 2 -> d + 1, while tmod(n, d)*tdiv(tdiv(n, d), d), not tdiv(tdiv(n, d), d))",
        Binomial if is_brief => "if(k < 0, 0, iterate(j = 0 -> j + 1, r = 1 -> (n - j)*r/(j + 1), while j != k, r))",
        Sqrtint if is_brief => "first(r >= 1 if n < r*r) - 1",
        Sigma if is_brief => "sum(d | n, d)",
        SigmaK if is_brief => "sum(d | n, d^k)",
        NumDiv if is_brief => "count(d | n)",
        EulerPhi if is_brief => "count(k = 1..n if gcd(n, k) == 1)",
        _ => function.entry().definition,
    }
}

impl Writer {
    pub fn new(style: Style) -> Self {
        Self { code: Code::default(), style, signs: Signs::default(), values: Vec::new(), depth: 0 }
    }

    /// The value of `expr`, with these variables in scope.
    pub fn within(&mut self, variables: Vec<(Name, Least, Value)>, expr: &Expr) -> Option<Value> {
        let outer = self.values.len();
        variables.into_iter().for_each(|(name, least, value)| self.bind(&[name], &[least], [value]));
        let value = self.value(expr);
        self.leave(outer);
        value
    }

    fn bind(&mut self, names: &[Name], bounds: &[Least], values: impl IntoIterator<Item = Value>) {
        self.signs = self.signs.with(names, bounds);
        self.values.extend(values);
    }

    fn leave(&mut self, outer: usize) {
        self.signs.0.truncate(outer);
        self.values.truncate(outer);
    }

    fn held(&mut self, expr: &Expr) -> Option<Value> {
        self.value(expr).map(|value| self.code.held(value))
    }

    fn value(&mut self, expr: &Expr) -> Option<Value> {
        match expr {
            _ if self.code.len() > MOST_INSTRUCTIONS => None,
            Expr::Number(number) => number.small().map(Value::Number),
            Expr::Var(name) => Some(self.values[self.signs.0.iter().rposition(|(own, _)| own == name)?].clone()),
            Expr::Apply(function, operands) => self.apply(expr, *function, operands),
            Expr::Loop(inner) => self.reduce(inner),
            Expr::Iterate(inner) => self.iterate(inner),
            Expr::Call(..) => None,
        }
    }

    fn apply(&mut self, expr: &Expr, function: Function, operands: &[Expr]) -> Option<Value> {
        let are_natural = operands.iter().all(|operand| self.signs.is_natural(operand));
        Some(match (function, operands) {
            (Add, [a, b]) => self.value(a)? + self.value(b)?,
            (Sub, [a, b]) => self.value(a)? - self.value(b)?,
            (Mul, [a, b]) => self.value(a)? * self.value(b)?,
            (Neg, [a]) => Value::Number(0) - self.value(a)?,
            // Dividing by a test only says where there is no value.
            (Div, [a, Expr::Apply(Eq | Ne | Lt | Le | Gt | Ge | And, _)]) => self.value(a)?,
            (Div, [a, b]) => self.exact_quotient(a, b)?,
            (TotenDiv | Quotient, [a, b]) if function == TotenDiv || are_natural => self.value(a)? / self.value(b)?,
            (TotenMod | Mod, [a, b]) if function == TotenMod || are_natural => self.value(a)? % self.value(b)?,
            (Quotient | Mod, [a, b]) => {
                let (a, b) = (self.held(a)?, self.held(b)?);
                let rest = (a.clone() % b.clone() + b.clone()) % b.clone();
                if function == Mod { rest } else { (a - rest) / b }
            }
            (Floor, [Expr::Apply(Div, both)]) => self.value(&Quotient.of(both.clone()))?,
            (Floor | Numerator, [a]) => self.value(a)?,
            (Denominator, _) => 1.into(),
            (Abs, [a]) if are_natural => self.value(a)?,
            (Pow, [a, b]) if let Some(power @ 0..=6) = b.small() => {
                let base = self.held(a)?;
                (0..power).fold(Value::Number(1), |product, _| product * base.clone())
            }
            (Pow, [a, b]) if a.small() == Some(-1) => self.value(&(b.clone() % 2))? * -2 + 1,
            (Eq | Ne | Lt | Le | Gt | Ge | Not, _) => {
                let test = self.test(expr)?;
                let value = self.code.held(test.value);
                if test.is_zero { Value::Number(1) - value.clone() / value } else { value.clone() / value }
            }
            (And | Or, _) => self.choose(&[(expr.clone(), &1.into())], &0.into())?,
            (If, [test, yes, no]) => self.choose(&[(test.clone(), yes)], no)?,
            (Case, [place, choices @ .., last]) => {
                let (place, outer) = (self.held(place)?, self.values.len());
                self.bind(&["#place".into()], &[None], [place]);
                let tests = (0..).map(|number| Eq.of([Expr::var("#place"), Expr::from(number)]));
                let value = self.choose(&tests.zip(choices).collect::<Vec<_>>(), last)?;
                self.leave(outer);
                value
            }
            _ => self.defined(function, operands, Self::value)?,
        })
    }

    /// Hands the function's definition to `write`, with the operands in scope.
    fn defined<T>(
        &mut self,
        function: Function,
        operands: &[Expr],
        write: impl FnOnce(&mut Self, &Expr) -> Option<T>,
    ) -> Option<T> {
        let text = Some(definition(function, self.style.is_brief)).filter(|text| !text.is_empty())?;
        let names: Vec<Name> = function.entry().parameters.iter().map(|&name| name.into()).collect();
        let bounds: Vec<Least> = operands.iter().map(|operand| self.signs.least(operand)).collect();
        let values: Vec<Value> = operands.iter().map(|operand| self.held(operand)).collect::<Option<_>>()?;
        let outer = self.values.len();
        self.depth = Some(self.depth + 1).filter(|&depth| depth <= MOST_NESTED_FUNCTIONS)?;
        self.bind(&names, &bounds, values);
        let written = write(self, &Expr::template(text, &[]));
        self.leave(outer);
        self.depth -= 1;
        written
    }

    fn exact_quotient(&mut self, above: &Expr, below: &Expr) -> Option<Value> {
        let Linear { constant, terms } = Linear::of(above);
        let is_whole = constant.is_integer() && terms.iter().all(|(factor, _)| factor.is_integer());
        let products: Vec<(Expr, Expr)> =
            terms.iter().map(|(by, term)| largest_factor(by.clone().into(), term)).collect();
        Some(match (self.style.division, &products[..]) {
            (Division::Split, _) if is_whole => {
                let (below, mut whole, mut rest) = (self.held(below)?, Value::Number(0), self.value(&constant.into())?);
                for (factor, largest) in &products {
                    let (factor, largest) = (self.held(factor)?, self.held(largest)?);
                    whole = whole + largest.clone() / below.clone() * factor.clone();
                    rest = rest + largest % below.clone() * factor;
                }
                rest / below + whole
            }
            (Division::Cancel, [(factor, largest)]) if is_whole && constant.is_zero() => {
                let (factor, below) = (self.held(factor)?, self.held(below)?);
                let both = vec![("u".into(), None, factor.clone()), ("v".into(), None, below.clone())];
                let euclid = Expr::template("iterate(p = u -> q, q = v -> tmod(p, q), while q != 0, p)", &[]);
                let common = self.within(both, &euclid)?;
                self.value(largest)? / (below / common.clone()) * (factor / common)
            }
            _ => self.value(above)? / self.value(below)?,
        })
    }

    /// The value that goes with the first test that holds.
    fn choose(&mut self, choices: &[(Expr, &Expr)], otherwise: &Expr) -> Option<Value> {
        if let [(test, yes)] = choices
            && let Some(holds) = self.decided(test)
        {
            return self.value(if holds { yes } else { otherwise });
        }
        let (result, done) = (self.code.variable(0), self.code.label());
        for (test, choice) in choices {
            let next = self.code.label();
            self.branch(test, false, next)?;
            self.value(choice).map(|value| self.code.set(result, value))?;
            self.code.jump(done);
            self.code.land(next);
        }
        self.value(otherwise).map(|value| self.code.set(result, value))?;
        self.code.land(done);
        Some(Value::Variable(result))
    }

    /// What a comparison gives, if the lower bounds tell.
    fn decided(&self, test: &Expr) -> Option<bool> {
        let Expr::Apply(comparison @ (Lt | Le | Gt | Ge), both) = test else { return None };
        let gap = self.signs.least(&(both[0].clone() - both[1].clone()))?;
        (gap >= i64::from(matches!(comparison, Gt | Le))).then_some(matches!(comparison, Gt | Ge))
    }

    fn test(&mut self, expr: &Expr) -> Option<Test> {
        let Expr::Apply(function, operands) = expr else { return Some(!self.value(expr)?.is_zero()) };
        Some(match (function, &operands[..]) {
            _ if let Some(holds) = self.decided(expr) => !Value::Number(holds.into()).is_zero(),
            (Not, [a]) => !self.test(a)?,
            (Eq, [a, b]) if b.small() == Some(0) => !self.test(a)?,
            (Eq, [a, b]) => (self.value(a)? - self.value(b)?).is_zero(),
            (Ne, [a, b]) => !self.test(&Eq.of([a.clone(), b.clone()]))?,
            (Mod, [a, b]) => !(self.value(a)? % self.value(b)?).is_zero(),
            (Lt, [a, b]) if self.signs.is_natural(a) && self.signs.least(b) > Some(0) => {
                (self.value(a)? / self.value(b)?).is_zero()
            }
            (Lt, [a, b]) => self.held(&(a.clone() - b.clone()))?.is_negative(),
            (Gt, [a, b]) => self.test(&Lt.of([b.clone(), a.clone()]))?,
            (Ge, [a, b]) | (Le, [b, a]) => !self.test(&Lt.of([a.clone(), b.clone()]))?,
            _ => !self.value(expr)?.is_zero(),
        })
    }

    /// Jumps if the truth of `expr` is `wanted`.
    fn branch(&mut self, expr: &Expr, wanted: bool, to: Label) -> Option<()> {
        match expr {
            Expr::Apply(Not, only) => self.branch(&only[0], !wanted, to),
            Expr::Apply(logic @ (And | Or), both) => {
                let (deciding, past) = (*logic == Or, self.code.label());
                self.branch(&both[0], deciding, if deciding == wanted { to } else { past })?;
                self.branch(&both[1], wanted, to).map(|()| self.code.land(past))
            }
            Expr::Apply(function @ (IsPrime | IsSquare), operands) => {
                self.defined(*function, operands, |writer, body| writer.branch(body, wanted, to))
            }
            _ => self.test(expr).map(|test| self.code.jump_if(&if wanted { test } else { !test }, to)),
        }
    }

    fn iterate(&mut self, inner: &Iterate) -> Option<Value> {
        let (outer, bounds, mut variables) = (self.values.len(), self.signs.of_iteration(inner), Vec::new());
        for start in &inner.starts {
            variables.push(self.value(start).map(|start| self.code.let_be(start))?);
        }
        self.bind(&inner.variables, &bounds, variables.iter().copied().map(Value::Variable));
        if inner.condition.small() != Some(0) {
            let (top, done) = (self.code.label(), self.code.label());
            self.code.place(top);
            self.branch(&inner.condition, false, done)?;
            let steps: Vec<Value> = inner.steps.iter().map(|step| self.value(step)).collect::<Option<_>>()?;
            self.code.set_all(variables.into_iter().zip(steps).collect());
            self.code.jump(top);
            self.code.land(done);
        }
        let result = self.value(&inner.result);
        self.leave(outer);
        result
    }

    fn reduce(&mut self, inner: &Loop) -> Option<Value> {
        let ([top, next, done], outer) = ([(); 3].map(|()| self.code.label()), self.values.len());
        let start = match inner.reduction {
            Reduction::Sum | Reduction::Count | Reduction::Exists => Some(0),
            Reduction::Product => Some(1),
            // Half the range, so that the difference from any likely value fits.
            Reduction::Minimum => Some(i64::MAX / 2),
            Reduction::Maximum => Some(i64::MIN / 2),
            Reduction::First => None,
            Reduction::Nth => return None,
        };
        let total = start.map(|start| self.code.let_be(start));
        let (variables, again) = self.next_values(inner, [top, next, done])?;
        self.bind(&inner.variables, &self.signs.of_loop(inner), variables.clone());
        let rejected = if again.is_some() { next } else { top };
        inner.guard.iter().try_for_each(|guard| self.branch(guard, false, rejected))?;
        let value = inner.body.as_ref().map_or(Some(1.into()), |body| self.value(body))?;
        let result = total.map_or(variables[0].clone(), Value::Variable);
        match (inner.reduction, total) {
            (Reduction::Product, Some(total)) => self.code.set(total, result.clone() * value),
            (Reduction::Minimum | Reduction::Maximum, Some(total)) => {
                let value = self.code.held(value);
                let is_less = self.code.held(value.clone() - result.clone()).is_negative();
                self.code.jump_if(&if inner.reduction == Reduction::Minimum { !is_less } else { is_less }, rejected);
                self.code.set(total, value);
            }
            (_, Some(total)) => self.code.set(total, result.clone() + value),
            (_, None) => {}
        }
        let stops = matches!(inner.reduction, Reduction::First | Reduction::Exists);
        match again {
            Some(again) => {
                stops.then(|| self.code.jump(done));
                self.code.land(next);
                self.code.jump_if(&again, top);
            }
            None if stops => {}
            None => self.code.jump(top),
        }
        self.code.land(done);
        self.leave(outer);
        Some(result)
    }

    /// Opens a loop. Gives its variables, and the test for another round if that is to be made at the end of each.
    fn next_values(&mut self, inner: &Loop, [top, next, done]: [Label; 3]) -> Option<(Vec<Value>, Option<Test>)> {
        let (first, second) = (&inner.bounds[0], inner.bounds.get(1));
        let (start, limit) = match inner.domain {
            Domain::Range | Domain::From => ((first.clone() - 1).simplified(), second),
            Domain::Divisors => (0.into(), Some(first)),
            Domain::PrimePowers => (first.clone(), None),
            Domain::Digits => (Abs.of([first.clone()]), second),
        };
        let limit = if let Some(limit) = limit { Some(self.held(limit)?) } else { None };
        let variable = self.value(&start).map(|start| self.code.let_be(start))?;
        let (own, prime) =
            (Value::Variable(variable), (inner.domain == Domain::PrimePowers).then(|| self.code.let_be(1)));
        self.code.place(top);
        Some(match (inner.domain, limit, prime) {
            (Domain::Digits, Some(base), _) => {
                self.code.jump_if(&own.clone().is_zero(), done);
                let digit = self.code.let_be(own.clone() % base.clone());
                self.code.set(variable, own / base);
                (vec![Value::Variable(digit)], None)
            }
            (.., Some(prime)) => {
                let (p, [small, divide]) = (Value::Variable(prime), [(); 2].map(|()| self.code.label()));
                self.code.jump_if(&(own.clone() - 1).is_zero(), done);
                self.code.set(prime, p.clone() + 1);
                if !self.style.is_brief {
                    self.code.jump_if(&!(own.clone() / p.clone() / p.clone()).is_zero(), small);
                    self.code.set(prime, own.clone());
                    self.code.land(small);
                }
                let divides = (own.clone() % p.clone()).is_zero();
                self.code.jump_if(&!divides.clone(), top);
                let exponent = self.code.let_be(0);
                self.code.place(divide);
                self.code.set(variable, own / p.clone());
                self.code.set(exponent, Value::Variable(exponent) + 1);
                self.code.jump_if(&divides, divide);
                (vec![p, Value::Variable(exponent)], None)
            }
            (domain, limit, None) => {
                let rounds = second.map_or(Some(1), |last| self.signs.least(&(last.clone() - start).simplified()));
                let left = limit.clone().map(|limit| own.clone() - limit);
                match (rounds, left.clone()) {
                    (Some(1..), _) | (_, None) => {}
                    (Some(0), Some(left)) => self.code.jump_if(&left.is_zero(), done),
                    (_, Some(left)) => {
                        let test = !self.code.held(left).is_negative();
                        self.code.jump_if(&test, done);
                    }
                }
                self.code.set(variable, own.clone() + 1);
                if let (Domain::Divisors, Some(number)) = (domain, limit) {
                    self.code.jump_if(&!(number % own.clone()).is_zero(), next);
                }
                (vec![own], left.filter(|_| rounds > Some(0)).map(|left| !left.is_zero()))
            }
        })
    }
}

/// `scale*product` as two factors, of which the second is likely the largest: a variable that is no index.
fn largest_factor(scale: Expr, product: &Expr) -> (Expr, Expr) {
    let is_term = |factor: &Expr| factor.free().iter().any(|name| name.contains('@'));
    match product.operands_of(Mul) {
        Some([a, b]) if is_term(a) && !is_term(b) => largest_factor(scale * b.clone(), a),
        Some([a, b]) => largest_factor(scale * a.clone(), b),
        _ => (scale, product.clone()),
    }
}
