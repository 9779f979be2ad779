//! A rule as plain data, from which the Python package builds sympy's objects.

use serde_json::{Value, json};

use crate::lang::rule::Function::*;
use crate::lang::rule::{Definition, Domain, Expr, Reduction, Rule};

impl Rule {
    /// The definitions, each with its body as nested lists that start with a tag; or what sympy cannot say.
    pub fn for_sympy(&self) -> Result<Value, String> {
        let (rule, _) =
            self.linked(|function| !matches!(function, Round | Row | Column | IsSquare | TotenDiv | TotenMod))?;
        let definition = |definition: &Definition| {
            let Definition { name, parameters, first, initial, body } = definition;
            let (initial, parameters): (Vec<_>, Vec<_>) = (
                initial.iter().map(|term| tree(&term.clone().into())).collect::<Result<_, _>>()?,
                parameters.iter().map(|name| &**name).collect(),
            );
            let order =
                if rule.is_recursive(definition) { definition.order().filter(|&order| order > 0) } else { Some(0) };
            let order = order.ok_or_else(|| format!("`{name}` reads its earlier terms at no fixed distance"))?;
            Ok(
                json!({"name": **name, "parameters": parameters, "first": first, "initial": initial, "order": order, "body": tree(body)?}),
            )
        };
        rule.definitions().iter().map(definition).collect()
    }
}

fn tree(expr: &Expr) -> Result<Value, String> {
    let children: Vec<Value> = expr.children().into_iter().map(|(child, _)| tree(child)).collect::<Result<_, _>>()?;
    Ok(match expr {
        // Python reads no long decimal number.
        Expr::Number(number) => {
            json!(["number", format!("{:x}", number.numerator()), format!("{:x}", number.denominator())])
        }
        Expr::Var(name) => json!(["variable", **name]),
        Expr::Call(name, _) => json!(["call", **name, children]),
        Expr::Apply(function, _) => match function.entry().spellings.sympy {
            "" => return Err(format!("it has no `{}`", function.name())),
            spelling => json!(["apply", spelling, children]),
        },
        Expr::Loop(inner)
            if matches!(inner.domain, Domain::Range | Domain::Divisors)
                && matches!(inner.reduction, Reduction::Sum | Reduction::Product | Reduction::Count) =>
        {
            let [guard, body] = [&inner.guard, &inner.body].map(|part| tree(part.as_ref().unwrap_or(&1.into())));
            let kind = if inner.reduction == Reduction::Product { "product" } else { "sum" };
            json!([kind, *inner.variables[0], children[..inner.bounds.len()], guard?, body?])
        }
        _ => return Err(format!("it has nothing like `{expr}`")),
    })
}
