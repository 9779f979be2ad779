//! A rule as LaTeX, for a display with `amsmath`.

use super::text::{Precedence, Text, listed};
use crate::lang::rule::Function::{self, *};
use crate::lang::rule::{Definition, Domain, Expr, Iterate, Loop, Reduction, Rule};
use crate::number::Number;

impl Rule {
    /// The formula without delimiters. Several definitions are the lines of an `aligned`.
    pub fn to_latex(&self) -> String {
        match self.definitions() {
            [only] => definition(only, "="),
            all => {
                let lines: Vec<String> = all.iter().map(|one| definition(one, "&=")).collect();
                format!("\\begin{{aligned}}\n{}\n\\end{{aligned}}", lines.join(" \\\\\n"))
            }
        }
    }
}

fn definition(definition: &Definition, equals: &str) -> String {
    let (own, parameters) = (name(&definition.name), listed(definition.parameters.iter().map(|one| name(one))));
    let mut text = format!("{own}({parameters}) {equals} {}", value(&definition.body));
    if let Some(first) = definition.first {
        text += &format!(" \\quad ({parameters} \\ge {})", first + definition.initial.len() as i64);
        text.extend(
            (first..).zip(&definition.initial).map(|(at, term)| format!(", \\quad {own}({at}) = {}", literal(term))),
        );
    }
    text
}

fn name(name: &str) -> String {
    match name.split_at(1) {
        (letter, "") => letter.to_owned(),
        (letter, digits) if digits.bytes().all(|byte| byte.is_ascii_digit()) => format!("{letter}_{{{digits}}}"),
        _ => format!("\\mathit{{{}}}", name.replace('_', "\\_")),
    }
}

fn within(text: &Text, least: Precedence) -> String {
    let is_tall = ["\\frac", "\\sum", "\\prod", "\\binom", "\\begin"].iter().any(|word| text.0.contains(word));
    if text.1 < least && is_tall { format!("\\left({text}\\right)") } else { text.within(least) }
}

fn literal(number: &Number) -> Text {
    match number {
        _ if number.is_negative() => Text(format!("-{}", literal(&-number)), Precedence::Sign),
        _ if number.is_integer() => Text::atom(number),
        _ => Text(format!("\\frac{{{}}}{{{}}}", number.numerator(), number.denominator()), Precedence::Power),
    }
}

fn value(expr: &Expr) -> Text {
    match expr {
        Expr::Number(number) => literal(number),
        Expr::Var(own) => Text::atom(name(own)),
        Expr::Call(own, arguments) => Text::call(&name(own), arguments.iter().map(value)),
        // Iverson's bracket.
        Expr::Apply(Eq | Ne | Lt | Le | Gt | Ge | And | Or | Not, _) => Text::atom(format!("[{}]", test(expr))),
        Expr::Apply(function, operands) => apply(*function, operands),
        Expr::Loop(inner) => reduce(inner),
        Expr::Iterate(inner) => iterate(inner),
    }
}

fn test(expr: &Expr) -> Text {
    let spelled =
        |a: Text, function: Function, b: Text| Text::infix(&a, function, function.entry().spellings.latex, &b);
    match expr {
        Expr::Apply(Not, only) => {
            Text(format!("\\lnot {}", within(&test(&only[0]), Precedence::Atom)), Precedence::Negation)
        }
        Expr::Apply(logic @ (And | Or), both) => spelled(test(&both[0]), *logic, test(&both[1])),
        Expr::Apply(sign @ (Eq | Ne | Lt | Le | Gt | Ge), both) => spelled(value(&both[0]), *sign, value(&both[1])),
        Expr::Apply(IsPrime, only) => Text(format!("{} \\text{{ is prime}}", value(&only[0])), Precedence::Comparison),
        _ => spelled(value(expr), Ne, Text::atom(0)),
    }
}

fn apply(function: Function, operands: &[Expr]) -> Text {
    use Precedence::{Atom, Postfix, Power, Product, Sign, Sum};
    let (texts, spelling): (Vec<Text>, _) = (operands.iter().map(value).collect(), function.entry().spellings.latex);
    let cases = |rows: Vec<String>| {
        Text(format!("\\begin{{cases}} {} \\end{{cases}}", rows.join(" \\\\ ")), Precedence::Comparison)
    };
    match (function, &texts[..]) {
        // A sum sign takes in all that follows it.
        (Add | Sub, [a, b]) => {
            let is_bare = b.1 >= Product && !b.0.starts_with('-') || matches!(operands[1], Expr::Loop(_));
            Text(format!("{}{spelling}{}", within(a, Sum), within(b, if is_bare { Sum } else { Atom })), Sum)
        }
        (Mul, [a, b]) => {
            let right = within(
                b,
                if matches!(operands[1], Expr::Loop(_)) {
                    Sum
                } else if b.1 == Sign {
                    Atom
                } else {
                    Product
                },
            );
            let gap = if right.starts_with(|c: char| c.is_ascii_digit()) || right.starts_with("\\frac") {
                " \\cdot "
            } else {
                "\\,"
            };
            Text(format!("{}{gap}{right}", within(a, Product)), if b.1 == Sum && right == b.0 { Sum } else { Product })
        }
        (Div, [a, b]) => Text(format!("\\frac{{{a}}}{{{b}}}"), Power),
        (Mod, [a, b]) => Text(format!("{} \\bmod {}", within(a, Product), within(b, Power)), Sum),
        (Pow, [a, b]) => Text(format!("{}^{{{b}}}", within(a, Atom)), Power),
        (Neg, [a]) => Text(format!("-{}", within(a, if a.1 == Sign { Atom } else { Product })), Sign),
        (Factorial, [a]) => Text(format!("{}!", within(a, Atom)), Postfix),
        (Coefficient, [index, series]) => Text(format!("[x^{{{index}}}]\\,{}", within(series, Product)), Product),
        (If, [_, yes, no]) => {
            cases(vec![format!("{yes} & \\text{{if }} {}", test(&operands[0])), format!("{no} & \\text{{otherwise}}")])
        }
        (Case, [place, choices @ ..]) => {
            cases(choices.iter().enumerate().map(|(at, one)| format!("{one} & \\text{{if }} {place} = {at}")).collect())
        }
        _ if spelling.is_empty() => Text::call(&format!("\\operatorname{{{}}}", function.name()), texts),
        _ => {
            let text = Text::spelled(spelling, &texts, |operand| within(operand, Atom));
            Text(text.0, if spelling.contains('^') { Power } else { Atom })
        }
    }
}

fn reduce(inner: &Loop) -> Text {
    let (k, bounds): (_, Vec<Text>) = (name(&inner.variables[0]), inner.bounds.iter().map(value).collect());
    let walk = match inner.domain {
        Domain::Range => format!("{} \\le {k} \\le {}", bounds[0], bounds[1]),
        Domain::From => format!("{k} \\ge {}", bounds[0]),
        Domain::Divisors => format!("{k} \\mid {}", bounds[0]),
        Domain::PrimePowers => format!("{k}^{{{}}} \\parallel {}", name(&inner.variables[1]), bounds[0]),
        Domain::Digits => format!("{k} \\in \\operatorname{{digits}}_{{{}}}({})", bounds[1], bounds[0]),
    };
    let (guard, body) = (inner.guard.as_ref().map(test), inner.body.as_ref().map(value).unwrap_or(Text::atom(1)));
    let set = format!("\\{{{walk}{}\\}}", guard.as_ref().map(|guard| format!(" : {guard}")).unwrap_or_default());
    let operator = match inner.reduction {
        Reduction::Sum | Reduction::Count => "\\sum",
        Reduction::Product => "\\prod",
        Reduction::Minimum => "\\min",
        Reduction::Maximum => "\\max",
        Reduction::Exists => return Text::atom(format!("[{set} \\ne \\emptyset]")),
        Reduction::First => return Text::atom(format!("\\operatorname{{first}}{set}")),
        Reduction::Nth => return Text(format!("{set}_{{{body}}}"), Precedence::Postfix),
    };
    let limits = match (guard, inner.domain, inner.reduction) {
        (Some(guard), ..) => format!("_{{\\substack{{{walk} \\\\ {{{guard}}}}}}}"),
        (None, Domain::Range, Reduction::Sum | Reduction::Product) => {
            format!("_{{{k}={}}}^{{{}}}", bounds[0], bounds[1])
        }
        _ => format!("_{{{walk}}}"),
    };
    let least = if matches!(inner.body, Some(Expr::Loop(_))) { Precedence::Sum } else { Precedence::Product };
    Text(format!("{operator}{limits} {}", within(&body, least)), Precedence::Sum)
}

fn iterate(inner: &Iterate) -> Text {
    let tuple = |parts: Vec<String>| if parts.len() == 1 { parts.concat() } else { format!("({})", listed(parts)) };
    let of = |parts: &[Expr]| tuple(parts.iter().map(|part| value(part).0).collect());
    let (names, result) = (tuple(inner.variables.iter().map(|one| name(one)).collect()), value(&inner.result));
    let (starts, steps, condition) = (of(&inner.starts), of(&inner.steps), test(&inner.condition));
    Text::atom(format!(
        "\\left({result} \\text{{ after }} {names} \\gets {steps} \\text{{ while }} {condition}, \\text{{ from }} {starts}\\right)"
    ))
}
