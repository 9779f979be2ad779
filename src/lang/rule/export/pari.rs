//! A rule as a script for PARI/GP.

use super::program::{Memory, Program, Scope, is_exhaustive, needed};
use super::text::{Precedence, Text, listed};
use crate::error::{Error, Result};
use crate::lang::rule::Function::{self, *};
use crate::lang::rule::{Definition, Domain, Expr, FORMAL, Iterate, Loop, Reduction, Rule, polynomial};

const LIBRARY: &str = include_str!("library.gp");
/// A coefficient that PARI's own series can give passes through the expansion as a call of this, in this variable.
const SERIES: &str = "#series";
const VARIABLE: &str = "formal";

impl Rule {
    /// A script that defines `a(n)`.
    pub fn to_pari(&self) -> Result<String> {
        let hidden = self.map_bodies(|body| body.rewrite(&mut hide_series));
        let has = |function: Function| !function.entry().spellings.pari.is_empty();
        let program = Program::new(&hidden, has).map_err(Error::input)?;
        let code: String = program.rule.definitions().iter().map(|one| Writer(&program).definition(one)).collect();
        let name_of = |block: &'static str| {
            block
                .lines()
                .filter_map(|line| line.split_once('('))
                .map(|(name, _)| name)
                .find(|name| name.bytes().all(|byte| byte.is_ascii_lowercase()))
        };
        let helpers: String =
            needed(LIBRARY, "\n\n", &code, name_of).iter().map(|block| format!("{block}\n\n")).collect();
        Ok(format!("\\\\ {self}\n\n{helpers}{code}"))
    }
}

/// A rational series is left to its recurrence, which is far faster.
fn hide_series(node: Expr) -> Expr {
    match node.operands_of(Coefficient) {
        Some([index, series])
            if !series.any(|part| matches!(part, Expr::Call(..) | Expr::Loop(_) | Expr::Iterate(_)))
                && polynomial::Quotient::of(series).is_none() =>
        {
            Expr::call(SERIES, [index.clone(), series.substitute(&[(FORMAL, Expr::var(SERIES))])])
        }
        _ => node,
    }
}

#[derive(Clone, Copy)]
struct Writer<'a>(&'a Program);

impl Writer<'_> {
    fn definition(self, definition: &Definition) -> String {
        let (name, parameters) = (self.0.function(&definition.name), self.0.variables(&definition.parameters));
        let (mut body, initial) =
            (self.value(&definition.body, &self.0.scope(definition)).0, listed(&definition.initial));
        let memory = self.0.memory(definition);
        if let Some(first) = definition.first {
            let (n, start) = (&parameters, first + definition.initial.len() as i64);
            let place = (Expr::var(n) - first + 1).simplified();
            let early = format!("{n} < {first}, error(\"{name} starts at {first}\")");
            if memory == Memory::List {
                let list = format!("terms_of_{name}");
                let next = (Expr::var(&format!("#{list}")) + first).simplified();
                let fill =
                    format!("while(#{list} < {place}, my(term = next_of_{name}({next})); listput({list}, term))");
                return format!(
                    "{list} = List([{initial}]);\nnext_of_{name}({n}) = {body};\n{name}({n}) = {fill}; if({early}, {list}[{place}]);\n"
                );
            }
            let given = if start > first { format!("{n} < {start}, [{initial}][{place}], ") } else { String::new() };
            body = format!("if({early}, {given}{body})");
        }
        if memory == Memory::Table {
            body = format!("remembered([\"{name}\", {parameters}], () -> {body})");
        }
        format!("{name}({parameters}) = {body};\n")
    }

    fn values(self, exprs: &[Expr], scope: &Scope) -> Vec<Text> {
        exprs.iter().map(|expr| self.value(expr, scope)).collect()
    }

    fn value(self, expr: &Expr, scope: &Scope) -> Text {
        match expr {
            Expr::Number(number) => Text(number.to_string(), expr.precedence()),
            Expr::Var(name) if &**name == SERIES => Text::atom(VARIABLE),
            Expr::Var(name) => Text::atom(self.0.variable(name)),
            Expr::Call(name, both) if &**name == SERIES => Text::atom(format!(
                "coefficient({}, {VARIABLE} -> {})",
                self.value(&both[0], scope),
                self.value(&both[1], scope)
            )),
            Expr::Call(name, arguments) => Text::call(self.0.function(name), self.values(arguments, scope)),
            Expr::Apply(function, operands) => self.apply(*function, operands, scope),
            Expr::Loop(inner) => Text::atom(self.reduce(inner, scope, &scope.inside(expr))),
            Expr::Iterate(inner) => Text::atom(self.iterate(inner, scope, &scope.inside(expr))),
        }
    }

    fn apply(self, function: Function, operands: &[Expr], scope: &Scope) -> Text {
        let (texts, spelling) = (self.values(operands, scope), function.entry().spellings.pari);
        // PARI's remainder is never negative, and that of a fraction is a residue.
        let is_plain = || operands.iter().all(|one| scope.is_whole(one)) && scope.signs.is_natural(&operands[1]);
        match (function, &texts[..]) {
            (Quotient, [a, b]) if !is_plain() => Text::call("floor", [Text::infix(a, Div, "/", b)]),
            (Mod, _) if !is_plain() => Text::call("modulo", texts),
            (PowMod, _) if !is_plain() || !scope.signs.is_natural(&operands[2]) => Text::call("powermod", texts),
            (Binomial, _) if !operands.iter().any(|one| scope.signs.is_natural(one)) => Text::call("choose", texts),
            (Neg, [a]) => Text(format!("-{}", a.within(Precedence::Power)), Precedence::Sign),
            (Not, [a]) => Text(format!("!{}", a.within(Precedence::Atom)), Precedence::Negation),
            (Factorial, [a]) => Text(format!("{}!", a.within(Precedence::Atom)), Precedence::Postfix),
            // PARI drops spaces before it reads, and its `&&` binds no tighter than `||` in every version.
            (Eq, [a, b]) if a.0.ends_with('!') => Text::infix(&Text::atom(format!("({a})")), Eq, spelling, b),
            (Or, [a, b]) => Text(
                format!("{} || {}", a.within(Precedence::Negation), b.within(Precedence::Negation)),
                Precedence::Disjunction,
            ),
            (Case, [place, choices @ ..]) => {
                let test =
                    |number: usize| Text::infix(place, Eq, " == ", &Text::atom(number)).0.replace("! ==", "! + 0 ==");
                let mut parts: Vec<String> =
                    choices.iter().enumerate().flat_map(|(at, one)| [test(at), one.0.clone()]).collect();
                if is_exhaustive(&operands[0], choices.len()) && choices.len() > 1 {
                    parts.remove(parts.len() - 2);
                } else {
                    parts.push("error(\"no such case\")".to_owned());
                }
                Text::call("if", parts)
            }
            (Floor, [real]) if operands[0].is_real() => Text::atom(format!("rounded(() -> {real})")),
            (ContFrac, [real, index]) => Text::atom(format!("partialquotient(() -> {real}, {index})")),
            (_, [a, b]) if !function.is_named() => Text::infix(a, function, spelling, b),
            _ => Text::spelled(spelling, &texts, |operand| operand.within(Precedence::Atom)),
        }
    }

    fn iterate(self, inner: &Iterate, outside: &Scope, scope: &Scope) -> String {
        let (names, steps) = (self.0.variables(&inner.variables), listed(self.values(&inner.steps, scope)));
        let step = if inner.steps.len() == 1 { format!("{names} = {steps}") } else { format!("[{names}] = [{steps}]") };
        let (condition, result) = (self.value(&inner.condition, scope), self.value(&inner.result, scope));
        format!("(({names}) -> while({condition}, {step}); {result})({})", listed(self.values(&inner.starts, outside)))
    }

    fn reduce(self, inner: &Loop, outside: &Scope, scope: &Scope) -> String {
        use Reduction::*;
        let (k, bounds) = (self.0.variable(&inner.variables[0]), listed(self.values(&inner.bounds, outside)));
        let guard = inner.guard.as_ref().map(|guard| self.value(guard, scope));
        let body = inner
            .body
            .as_ref()
            .map_or(Text::atom(if inner.reduction == First { k } else { "1" }), |body| self.value(body, scope));
        let guarded =
            |otherwise: i64| guard.as_ref().map_or(body.0.clone(), |guard| format!("if({guard}, {body}, {otherwise})"));
        let walk = match (inner.reduction, inner.domain) {
            (Sum | Count, Domain::Range) => return format!("sum({k} = {bounds}, {})", guarded(0)),
            (Product, Domain::Range) => return format!("prod({k} = {bounds}, {})", guarded(1)),
            (Sum | Count, Domain::Divisors) => return format!("sumdiv({bounds}, {k}, {})", guarded(0)),
            (First | Exists, Domain::Range) => format!("for({k} = {bounds}"),
            (First | Exists, Domain::Divisors) => format!("fordiv({bounds}, {k}"),
            (_, Domain::From) => format!("for({k} = {bounds}, oo"),
            _ => String::new(),
        };
        if !walk.is_empty() {
            let none = if inner.reduction == Exists { "0" } else { "error(\"nothing found\")" };
            let end = if inner.domain == Domain::From { String::new() } else { format!("; {none}") };
            return format!("(() -> {walk}, if({}, return({body}))){end})()", guard.unwrap_or(Text::atom(1)));
        }
        let all = match inner.domain {
            Domain::Divisors => format!("divisors({bounds})"),
            Domain::PrimePowers => format!("Vec(factor({bounds})~)"),
            Domain::Digits => format!("Vecrev(digits({bounds}))"),
            _ => format!(
                "[{}]",
                self.values(&inner.bounds, outside)
                    .iter()
                    .map(|bound| bound.within(Precedence::Sum))
                    .collect::<Vec<_>>()
                    .join(" .. ")
            ),
        };
        let (k, each): (_, &dyn Fn(&Text) -> String) = match inner.domain {
            Domain::PrimePowers => {
                ("power", &|text| format!("(({}) -> {text})(power[1], power[2])", self.0.variables(&inner.variables)))
            }
            _ => (k, &|text| text.0.clone()),
        };
        let values = format!(
            "[{} | {k} <- {all}{}]",
            each(&body),
            guard.map(|guard| format!(", {}", each(&guard))).unwrap_or_default()
        );
        match inner.reduction {
            Sum | Count => format!("vecsum({values})"),
            Product => format!("vecprod({values})"),
            Minimum => format!("vecmin({values})"),
            Maximum => format!("vecmax({values})"),
            Exists => format!("(#{values} > 0)"),
            First | Nth => format!("{values}[1]"),
        }
    }
}
