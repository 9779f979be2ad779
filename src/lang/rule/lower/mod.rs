//! From a rule to the IR, in checked 64-bit integers.
//!
//! The code prints no wrong term: whatever it cannot hold or do ends the run with a fault. Each definition is a
//! function, and those that the evaluator would remember keep their values in arrays.

mod formula;
mod library;
mod loops;
mod memo;
#[cfg(test)]
mod tests;

use self::formula::{Linker, Writer};
use super::Function::*;
use super::running::running;
use super::{Definition, Expr, Rule};
use crate::error::{Error, Result};
use crate::ir::{Args, Arrays, Builder, Ending, Function, Module, Relation, Table, Type, passes};
use crate::lang::Lowering;
use crate::number::small_prefix;

/// What a module is to print.
#[derive(Clone, Copy)]
pub struct Start {
    pub index: i64,
    /// Whether to end the run at a number that is slow to factor, since the evaluator stands by.
    pub is_hasty: bool,
}

impl Rule {
    /// A module that prints the terms from the first, until one cannot be computed.
    pub fn lower(&self, lowering: Lowering) -> Result<Module> {
        self.lower_from(Start { index: self.offset(), is_hasty: false }, lowering)
    }

    pub fn lower_from(&self, start: Start, lowering: Lowering) -> Result<Module> {
        let refusal = |cause: &str| {
            Error::input(format!("this rule cannot be compiled: {cause}")).with_help("`totc terms` gives its terms")
        };
        if self.has_reals() {
            return Err(refusal("it has real numbers, and native code has only 64-bit integers"));
        }
        let rule = self.for_native_code().map_err(|cause| refusal(&cause))?;
        if rule.definitions().iter().any(|definition| definition.parameters.len() > Args::MOST) {
            return Err(refusal(&format!("a definition depends on more than {} numbers", Args::MOST)));
        } else if memo::FIRST_ARRAY + 2 * rule.definitions().len() > Arrays::COUNT {
            return Err(refusal("it has too many definitions"));
        }
        let mut linker = Linker { names: Vec::new(), is_hasty: start.is_hasty, is_metered: lowering.metered };
        let mut main = Builder::new(Type::I64, lowering.metered);
        let (each, n) = main.begin_for(start.index, i64::MAX);
        let term = main.call(linker.place(&rule.main().name), &[n]);
        main.print(term);
        main.end_loop(each);
        main.fail(Ending::Overflow);

        let mut functions = vec![main.finish()];
        while let Some(name) = linker.names.get(functions.len() - 1).cloned() {
            functions.push(match rule.definitions().iter().position(|definition| definition.name == name) {
                Some(place) => define(&rule, place, &mut linker),
                None => library::define(&name, &mut linker),
            });
        }
        let mut module = Module::new(Type::I64, functions);
        passes::optimize(&mut module, lowering.level);
        Ok(module)
    }

    fn for_native_code(&self) -> std::result::Result<Self, String> {
        // As recurrences, these go on from the last value. The first has one more before it, which is no term.
        let stepped = running(self, |_, node, at| match node {
            Expr::Apply(PrimePi, _) => Some(Max.of([at, 0.into()])),
            _ if node.is_search() => Some(at.clone() / Gt.of([at, 0.into()])),
            _ => None,
        });
        let (mut rule, _) = stepped.linked(|_| true)?;
        if rule.any(Expr::divides) {
            rule = rule.in_integers().unwrap_or_else(|| rule.dividing_last());
        }
        Ok(rule.linked(formula::is_built_in)?.0)
    }
}

fn define(rule: &Rule, place: usize, linker: &mut Linker) -> Function {
    let definition = &rule.definitions()[place];
    let Definition { name, parameters, first, initial, body } = definition;
    let mut writer = Writer::new(parameters.len(), linker);
    let arguments: Vec<_> = (0..parameters.len()).map(|place| writer.code.argument(place as u8)).collect();
    if let Some(first) = *first {
        let code = &mut writer.code;
        let (at, known) = (code.sub(arguments[0], first), small_prefix(initial));
        let is_before = code.test(at, Relation::Lt, 0);
        code.fail_if(is_before, Ending::Undefined);
        if !known.is_empty() {
            let is_known = code.test(at, Relation::Lt, known.len() as i64);
            code.begin_if(is_known);
            let value = code.lookup(&Table::narrowest(known.clone()), at);
            code.give(value);
            code.end_if();
        }
        if let Some(other) = initial.get(known.len()) {
            let is_given = code.test(at, Relation::Lt, initial.len() as i64);
            code.fail_if(is_given, formula::fault_for(other));
        }
    }
    let array = (memo::FIRST_ARRAY + 2 * place) as i64;
    let is_shared = rule.definitions().iter().any(|other| other.name != *name && other.body.calls(name));
    let is_costly = body.any(|node| matches!(node, Expr::Call(..) | Expr::Loop(_) | Expr::Iterate(_)));
    let value = match (first, definition.order()) {
        (Some(first), Some(order @ 1..)) => {
            let window = (!is_shared).then_some(order);
            memo::in_order(&mut writer, definition, first + initial.len() as i64, window, array, arguments[0])
        }
        // The functions of the vocabulary, whose names end so, are seldom asked the same twice.
        _ if rule.is_recursive(definition) || is_shared && is_costly && !name.ends_with('_') => {
            memo::hashed(&mut writer, definition, array, &arguments)
        }
        _ => writer.within(parameters, &arguments, body),
    };
    writer.code.give(value);
    writer.code.finish()
}
