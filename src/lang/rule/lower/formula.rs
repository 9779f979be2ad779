//! Code for an expression.

use super::loops::Walk;
use crate::ir::{Builder, Ending, Intrinsic, Operator, Relation, Test, Value};
use crate::lang::rule::Function::{self, *};
use crate::lang::rule::{Domain, Expr, Iterate, Loop, Name, Reduction};
use crate::number::Number;

/// Gives each function its place in the module when it is first called.
pub struct Linker {
    /// From place 1 on.
    pub names: Vec<Name>,
    pub is_hasty: bool,
    pub is_metered: bool,
}

impl Linker {
    pub fn place(&mut self, name: &str) -> usize {
        1 + self.names.iter().position(|known| **known == *name).unwrap_or_else(|| {
            self.names.push(name.into());
            self.names.len() - 1
        })
    }
}

pub fn is_built_in(function: Function) -> bool {
    matches!(function, Abs | Min | Max | TotenDiv | TotenMod | Gcd | Sqrtint | PowMod | IsPrime | Lpf | Binomial)
}

/// Why native code cannot hold a number.
pub fn fault_for(number: &Number) -> Ending {
    if number.is_integer() { Ending::Overflow } else { Ending::Undefined }
}

pub struct Writer<'a> {
    pub code: Builder,
    linker: &'a mut Linker,
    scope: Vec<(Name, Value)>,
}

impl<'a> Writer<'a> {
    pub fn new(arity: usize, linker: &'a mut Linker) -> Self {
        Self { code: Builder::callable(arity as u8, linker.is_metered), linker, scope: Vec::new() }
    }

    pub fn within(&mut self, names: &[Name], values: &[Value], expr: &Expr) -> Value {
        let outer = self.scope.len();
        self.scope.extend(names.iter().cloned().zip(values.iter().copied()));
        let value = self.value(expr);
        self.scope.truncate(outer);
        value
    }

    fn values(&mut self, exprs: &[Expr]) -> Vec<Value> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    fn value(&mut self, expr: &Expr) -> Value {
        match expr {
            Expr::Number(number) => {
                if number.small().is_none() {
                    self.code.fail(fault_for(number));
                }
                self.code.value(number.small().unwrap_or(0))
            }
            Expr::Var(name) => self.scope.iter().rfind(|(own, _)| own == name).expect("every variable is bound").1,
            Expr::Apply(If, parts) => self.choose(&parts[0], &parts[1], &parts[2]),
            Expr::Apply(And, both) => self.choose(&both[0], &Ne.of([both[1].clone(), 0.into()]), &0.into()),
            Expr::Apply(Or, both) => self.choose(&both[0], &1.into(), &Ne.of([both[1].clone(), 0.into()])),
            Expr::Apply(Case, parts) => self.case(&parts[0], &parts[1..]),
            Expr::Apply(Eq | Ne | Lt | Le | Gt | Ge | Not, _) => {
                let test = self.test(expr);
                self.code.select(test, 1, 0)
            }
            Expr::Apply(function, operands) => self.apply(*function, operands),
            Expr::Call(name, arguments) => {
                let arguments = self.values(arguments);
                self.call(name, &arguments)
            }
            Expr::Loop(inner) => self.reduce(inner),
            Expr::Iterate(inner) => self.iterate(inner),
        }
    }

    fn call(&mut self, name: &str, arguments: &[Value]) -> Value {
        match name {
            "#mulmod" => self.code.intrinsic(Intrinsic::MulMod, arguments),
            _ => self.code.call(self.linker.place(name), arguments),
        }
    }

    fn test(&mut self, expr: &Expr) -> Test {
        let (relation, left, right) = match expr {
            Expr::Apply(Not, only) => {
                let test = self.test(&only[0]);
                return Test { relation: test.relation.negated(), ..test };
            }
            Expr::Apply(Eq, both) => (Relation::Eq, &both[0], &both[1]),
            Expr::Apply(Ne, both) => (Relation::Ne, &both[0], &both[1]),
            Expr::Apply(Lt, both) => (Relation::Lt, &both[0], &both[1]),
            Expr::Apply(Le, both) => (Relation::Le, &both[0], &both[1]),
            Expr::Apply(Gt, both) => (Relation::Gt, &both[0], &both[1]),
            Expr::Apply(Ge, both) => (Relation::Ge, &both[0], &both[1]),
            _ => (Relation::Ne, expr, &Expr::from(0)),
        };
        Test { relation, left: self.value(left), right: self.value(right) }
    }

    fn apply(&mut self, function: Function, operands: &[Expr]) -> Value {
        // Residues are multiplied in 128 bits, so that a modulus may have 63.
        if let (Mod, [Expr::Apply(Mul, factors), modulus]) = (function, operands)
            && modulus.small() > Some(i32::MAX.into())
        {
            let all = [self.value(&factors[0]), self.value(&factors[1]), self.value(modulus)];
            return self.code.intrinsic(Intrinsic::MulMod, &all);
        }
        let values = self.values(operands);
        let code = &mut self.code;
        match (function, &values[..]) {
            (Add, &[a, b]) => code.add(a, b),
            (Sub, &[a, b]) => code.sub(a, b),
            (Mul, &[a, b]) => code.mul(a, b),
            (Neg, &[a]) => code.sub(0, a),
            (Div, &[a, _]) if matches!(operands[1], Expr::Apply(Eq | Ne | Lt | Le | Gt | Ge | And, _)) => {
                let fails = code.test(values[1], Relation::Eq, 0);
                code.fail_if(fails, Ending::Undefined);
                a
            }
            (Div, &[a, b]) => code.exact_div(a, b),
            (Quotient, &[a, b]) => code.floor_div(a, b),
            (Mod, &[a, b]) => code.floor_mod(a, b),
            (TotenMod, &[a, b]) => code.wrapping(Operator::Rem, a, b),
            (TotenDiv, &[a, b]) => {
                let is_zero = code.test(b, Relation::Eq, 0);
                let (above, below) = (code.select(is_zero, 0, a), code.select(is_zero, 1, b));
                code.div(above, below)
            }
            (Pow, &[a, _]) if let Some(power @ 1..=4) = operands[1].small() => {
                (1..power).fold(a, |so_far, _| code.mul(so_far, a))
            }
            (Pow, _) => code.intrinsic(Intrinsic::Power, &values),
            (Gcd, _) => code.intrinsic(Intrinsic::Gcd, &values),
            (Sqrtint, _) => code.intrinsic(Intrinsic::SquareRoot, &values),
            (Floor | Numerator, &[a]) => a,
            (Denominator, _) => code.value(1),
            (Abs, &[a]) => {
                let (is_negative, negated) = (code.test(a, Relation::Lt, 0), code.sub(0, a));
                code.select(is_negative, negated, a)
            }
            (Min | Max, &[a, b]) => extreme(code, function == Min, a, b),
            (PowMod | IsPrime | Lpf | Binomial, _) => self.call(&format!("#{function:?}"), &values),
            // A real number outside any rounding, which has no exact value.
            _ => {
                code.fail(Ending::Undefined);
                code.value(0)
            }
        }
    }

    fn choose(&mut self, test: &Expr, yes: &Expr, no: &Expr) -> Value {
        let (test, result) = (self.test(test), self.code.variable(0));
        self.code.begin_if(test);
        let value = self.value(yes);
        self.code.assign(result, value);
        self.code.begin_else();
        let value = self.value(no);
        self.code.assign(result, value);
        self.code.end_if();
        self.code.value(result)
    }

    fn case(&mut self, place: &Expr, choices: &[Expr]) -> Value {
        let (place, result) = (self.value(place), self.code.variable(0));
        for (number, choice) in (0..).zip(choices) {
            let is_chosen = self.code.test(place, Relation::Eq, number);
            self.code.begin_if(is_chosen);
            let value = self.value(choice);
            self.code.assign(result, value);
            self.code.begin_else();
        }
        self.code.fail(Ending::Undefined);
        choices.iter().for_each(|_| self.code.end_if());
        self.code.value(result)
    }

    fn reduce(&mut self, inner: &Loop) -> Value {
        use Reduction::*;
        let (bounds, stops) = (self.values(&inner.bounds), matches!(inner.reduction, First | Exists));
        let factors = matches!(inner.domain, Domain::Divisors | Domain::PrimePowers);
        let factor = if factors { self.linker.place("#factor") } else { 0 };
        let start = match inner.reduction {
            Product => 1,
            Minimum => i64::MAX,
            Maximum => i64::MIN,
            _ => 0,
        };
        let (total, found) = (self.code.variable(start), self.code.variable(0));
        let walk = Walk::begin(&mut self.code, inner.domain, &bounds, factor, stops);
        if let Some(guard) = &inner.guard {
            let holds = self.within(&inner.variables, &walk.values, guard);
            let fails = self.code.test(holds, Relation::Eq, 0);
            self.code.continue_if(fails, walk.open);
        }
        let value = self.within(&inner.variables, &walk.values, inner.body.as_ref().unwrap_or(&1.into()));
        let (so_far, code) = (self.code.value(total), &mut self.code);
        let next = match inner.reduction {
            Product => code.mul(so_far, value),
            Minimum | Maximum => extreme(code, inner.reduction == Minimum, so_far, value),
            First => walk.values[0],
            _ => code.add(so_far, value),
        };
        code.assign(total, next);
        code.assign(found, 1);
        if stops {
            code.break_out(walk.open);
        }
        walk.end(code);
        let is_empty = code.test(found, Relation::Eq, 0);
        match (inner.domain, inner.reduction) {
            (Domain::From, _) if stops => code.fail_if(is_empty, Ending::Overflow),
            (Domain::From, _) => code.fail(Ending::Overflow),
            (_, First | Minimum | Maximum) => code.fail_if(is_empty, Ending::Undefined),
            _ => {}
        }
        code.value(total)
    }

    fn iterate(&mut self, inner: &Iterate) -> Value {
        let variables: Vec<_> = self.values(&inner.starts).into_iter().map(|start| self.code.variable(start)).collect();
        let current = |code: &mut Builder| variables.iter().map(|&variable| code.value(variable)).collect::<Vec<_>>();
        let open = self.code.begin_loop();
        let values = current(&mut self.code);
        let holds = self.within(&inner.variables, &values, &inner.condition);
        let ends = self.code.test(holds, Relation::Eq, 0);
        self.code.break_if(ends, open);
        for (&variable, step) in variables.iter().zip(&inner.steps) {
            let next = self.within(&inner.variables, &values, step);
            self.code.assign(variable, next);
        }
        self.code.end_loop(open);
        let values = current(&mut self.code);
        self.within(&inner.variables, &values, &inner.result)
    }
}

fn extreme(code: &mut Builder, wants_less: bool, a: Value, b: Value) -> Value {
    let is_wanted = code.test(a, if wants_less { Relation::Lt } else { Relation::Gt }, b);
    code.select(is_wanted, a, b)
}
