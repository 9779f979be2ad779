//! A rule as a Python module that needs only the standard library.

use super::program::{Memory, Program, Scope, is_exhaustive, needed};
use super::text::{Precedence, Text, listed};
use crate::error::{Error, Result};
use crate::lang::rule::Function::{self, *};
use crate::lang::rule::{Definition, Domain, Expr, Iterate, Loop, Reduction, Rule};
use crate::number::Number;

const LIBRARY: &str = include_str!("library.py.in");
const IMPORTS: &[(&str, &[&str])] = &[
    ("bisect", &["bisect"]),
    ("decimal", &["MAX_EMAX", "MIN_EMIN", "Context", "Decimal", "Inexact", "getcontext", "localcontext"]),
    ("fractions", &["Fraction"]),
    ("itertools", &["count", "groupby"]),
    ("math", &["ceil", "comb", "factorial", "floor", "gcd", "isqrt", "lcm", "prod"]),
];
/// Python reads no decimal number of more than 4,300 digits.
const MOST_DECIMAL_BITS: usize = 14_000;

impl Rule {
    /// A module that defines `a(n)`, which gives an `int` or a `Fraction`.
    pub fn to_python(&self) -> Result<String> {
        let has = |function: Function| !function.entry().spellings.python.is_empty();
        let program = Program::new(self, has).map_err(Error::input)?;
        let own: Vec<String> = program.rule.definitions().iter().map(|one| Writer(&program).definition(one)).collect();
        let name_of = |block: &'static str| Some(block.split_once("def ")?.1.split_once('(')?.0);
        let helpers = needed(LIBRARY, "\n\n\n", &own.concat(), name_of);
        let code = helpers.into_iter().chain(own.iter().map(String::as_str)).collect::<Vec<_>>().join("\n\n\n");
        let is_used =
            |name: &&&str| code.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').any(|word| word == **name);
        let import = |(module, names): &(&str, &[&str])| {
            let used = listed(names.iter().filter(is_used));
            (!used.is_empty()).then(|| format!("\nfrom {module} import {used}"))
        };
        let imports: String = IMPORTS.iter().filter_map(import).collect();
        Ok(format!("# {self}{}{imports}\n\n\n{code}\n", if imports.is_empty() { "" } else { "\n" }))
    }
}

fn literal(number: &Number) -> Text {
    match number.integer() {
        None => Text::call("Fraction", [literal(&number.numerator().into()), literal(&number.denominator().into())]),
        Some(whole) => Text(
            if number.bits() > MOST_DECIMAL_BITS { format!("{whole:#x}") } else { whole.to_string() },
            if number.is_negative() { Precedence::Sign } else { Precedence::Atom },
        ),
    }
}

#[derive(Clone, Copy)]
struct Writer<'a>(&'a Program);

impl Writer<'_> {
    fn definition(self, definition: &Definition) -> String {
        let (name, n) = (self.0.function(&definition.name), self.0.variables(&definition.parameters));
        let (memory, initial) = (self.0.memory(definition), listed(definition.initial.iter().map(literal)));
        let mut text = match (&memory, definition.first) {
            (Memory::List, Some(first)) => format!("@recurrence({first}, [{initial}])\n"),
            (Memory::Table, _) => "@remembered\n".to_owned(),
            _ => String::new(),
        };
        text += &format!("def {name}({n}):\n");
        if let Some(first) = definition.first.filter(|_| memory != Memory::List) {
            text += &format!("    if {n} < {first}:\n        raise ValueError(\"{name} starts at {first}\")\n");
            if !initial.is_empty() {
                let (start, place) = (first + definition.initial.len() as i64, Expr::var(&n) - first);
                text += &format!("    if {n} < {start}:\n        return [{initial}][{place}]\n");
            }
        }
        format!("{text}    return {}", self.value(&definition.body, &self.0.scope(definition)))
    }

    fn values(self, exprs: &[Expr], scope: &Scope) -> Vec<Text> {
        exprs.iter().map(|expr| self.value(expr, scope)).collect()
    }

    /// An `int` if it is whole, so that it can be an index or a bound.
    fn value(self, expr: &Expr, scope: &Scope) -> Text {
        let text = self.number(expr, scope);
        let is_arithmetic = matches!(expr, Expr::Apply(Add | Sub | Mul | Mod, _) | Expr::Loop(_));
        if is_arithmetic && !scope.is_whole(expr) { Text::call("simplest", [text]) } else { text }
    }

    /// Here a whole number may be a `Fraction`.
    fn number(self, expr: &Expr, scope: &Scope) -> Text {
        match expr {
            Expr::Number(number) => literal(number),
            Expr::Var(name) => Text::atom(self.0.variable(name)),
            Expr::Call(name, arguments) => Text::call(self.0.function(name), self.values(arguments, scope)),
            Expr::Apply(Eq | Ne | Lt | Le | Gt | Ge | Not, _) => Text::call("int", [self.test(expr, scope)]),
            Expr::Apply(And | Or, _) => Text::atom(format!("(1 if {} else 0)", self.test(expr, scope))),
            Expr::Apply(function, operands) => self.apply(*function, operands, scope),
            Expr::Loop(inner) => self.reduce(inner, scope, &scope.inside(expr)),
            Expr::Iterate(inner) => self.iterate(inner, scope, &scope.inside(expr)),
        }
    }

    /// Anything that is true where `expr` is not 0.
    fn test(self, expr: &Expr, scope: &Scope) -> Text {
        let Expr::Apply(function, operands) = expr else { return self.number(expr, scope) };
        let spelling = function.entry().spellings.python;
        match (function, &operands[..]) {
            (Not, [a]) => {
                Text(format!("not {}", self.test(a, scope).within(Precedence::Negation)), Precedence::Negation)
            }
            (And | Or, [a, b]) => Text::infix(&self.test(a, scope), *function, spelling, &self.test(b, scope)),
            (Eq | Ne | Lt | Le | Gt | Ge, [a, b]) => {
                Text::infix(&self.number(a, scope), *function, spelling, &self.number(b, scope))
            }
            _ => self.number(expr, scope),
        }
    }

    fn apply(self, function: Function, operands: &[Expr], scope: &Scope) -> Text {
        let (spelling, number) = (function.entry().spellings.python, |expr: &Expr| self.number(expr, scope));
        let are_natural = || operands.iter().all(|one| scope.is_whole(one) && scope.signs.is_natural(one));
        match (function, operands) {
            (Neg, [a]) => Text(format!("-{}", self.value(a, scope).within(Precedence::Power)), Precedence::Sign),
            (Div, [a, b]) => Text::call("divide", [number(a), number(b)]),
            (Pow, [a, b])
                if scope.is_whole(b) && scope.signs.is_natural(b) && (scope.is_whole(a) || b.small() > Some(0)) =>
            {
                Text::infix(&self.value(a, scope), Pow, spelling, &number(b))
            }
            (Pow, _) => Text::call("power", self.values(operands, scope)),
            (Binomial, _) if are_natural() => Text::call("comb", self.values(operands, scope)),
            (If, [test, yes, no]) => Text::atom(format!(
                "({} if {} else {})",
                self.value(yes, scope),
                self.test(test, scope),
                self.value(no, scope)
            )),
            (Case, [place, choices @ ..]) => {
                let (place_text, mut choices) = (number(place).within(Precedence::Sum), self.values(choices, scope));
                let last = is_exhaustive(place, choices.len()).then(|| choices.pop()).flatten();
                let tests: String = choices
                    .iter()
                    .enumerate()
                    .map(|(at, one)| format!("{one} if {place_text} == {at} else "))
                    .collect();
                Text::atom(format!("({tests}{})", last.unwrap_or(Text::atom("no_such_case()"))))
            }
            (Floor, [real]) if real.is_real() => Text::atom(format!("rounded(lambda: {})", self.real(real, scope))),
            (ContFrac, [real, index]) => Text::atom(format!(
                "partial_quotient(lambda: {}, {})",
                self.real(real, scope),
                self.value(index, scope)
            )),
            (_, [a, b]) if !function.is_named() => Text::infix(&number(a), function, spelling, &number(b)),
            _ => Text::spelled(spelling, &self.values(operands, scope), |operand| format!("({operand})")),
        }
    }

    /// A `Decimal`.
    fn real(self, expr: &Expr, scope: &Scope) -> Text {
        let (function, operands) = match expr {
            Expr::Apply(Zeta, index) => return Text::call("zeta", self.values(index, scope)),
            Expr::Apply(function, operands) if expr.is_real() => (*function, operands),
            _ => return Text::call("real", [self.number(expr, scope)]),
        };
        let (texts, spelling): (Vec<Text>, _) =
            (operands.iter().map(|one| self.real(one, scope)).collect(), function.entry().spellings.python);
        match &texts[..] {
            [a] if function == Neg => Text(format!("-{}", a.within(Precedence::Power)), Precedence::Sign),
            [a, b] => Text::infix(a, function, spelling, b),
            _ => Text::spelled(spelling, &texts, |operand| operand.within(Precedence::Atom)),
        }
    }

    fn iterate(self, inner: &Iterate, outside: &Scope, scope: &Scope) -> Text {
        let names = self.0.variables(&inner.variables);
        let parts = [
            self.test(&inner.condition, scope).0,
            format!("[{}]", listed(self.values(&inner.steps, scope))),
            self.value(&inner.result, scope).0,
        ];
        let starts = format!("[{}]", listed(self.values(&inner.starts, outside)));
        Text::call("iterate", [starts].into_iter().chain(parts.map(|part| format!("lambda {names}: {part}"))))
    }

    fn reduce(self, inner: &Loop, outside: &Scope, scope: &Scope) -> Text {
        let mut bounds = inner.bounds.clone();
        if inner.domain == Domain::Range {
            bounds[1] = std::cmp::min_by_key(bounds[1].clone() + 1, (bounds[1].clone() + 1).simplified(), Expr::size);
        }
        let domain = Text::call(
            ["range", "count", "divisors", "factor", "digits"][inner.domain as usize],
            self.values(&bounds, outside),
        );
        let body = match (&inner.body, inner.reduction) {
            (Some(body), Reduction::Minimum | Reduction::Maximum) => self.value(body, scope),
            (Some(body), _) => self.number(body, scope),
            (None, Reduction::First) => Text::atom(self.0.variable(&inner.variables[0])),
            (None, _) => Text::atom(1),
        };
        let guard = inner.guard.as_ref().map(|guard| format!(" if {}", self.test(guard, scope))).unwrap_or_default();
        let values = format!("{body} for {} in {domain}{guard}", self.0.variables(&inner.variables));
        match inner.reduction {
            Reduction::Sum | Reduction::Count => Text::call("sum", [values]),
            Reduction::Product => Text::call("prod", [values]),
            Reduction::Minimum => Text::call("min", [values]),
            Reduction::Maximum => Text::call("max", [values]),
            Reduction::Exists => Text::atom(format!("int(any({values}))")),
            Reduction::First | Reduction::Nth => Text::call("next", [values]),
        }
    }
}
