//! A rule: definitions that may call one another, of which the first is the sequence.

use std::collections::BTreeSet;

use super::tree::{Expr, FORMAL, Name, fresh};
use super::vocabulary::Function;
use crate::number::Number;

/// Names are looked up in lists, so the time to read a rule grows with the square of this.
pub const MOST_DEFINITIONS: usize = 256;

/// `name(parameters) = body`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Definition {
    pub name: Name,
    pub parameters: Vec<Name>,
    /// Only with one parameter: the least index that has a value.
    pub first: Option<i64>,
    /// The values from `first` on, which take the place of the body's.
    pub initial: Vec<Number>,
    pub body: Expr,
}

impl Definition {
    pub fn new(name: &str, parameters: &[&str], body: Expr) -> Self {
        let parameters = parameters.iter().map(|&name| name.into()).collect();
        Self { name: name.into(), parameters, first: None, initial: Vec::new(), body }
    }

    /// `name(n) = body` from the index `first` on, after some `initial` values.
    pub fn sequence(name: &str, first: i64, initial: Vec<Number>, body: Expr) -> Self {
        Self { first: Some(first), initial, ..Self::new(name, &["n"], body) }
    }

    /// Whether it defines a power series, as `A(x) = 1 + x*A(x)^2` does.
    pub fn is_series(&self) -> bool {
        matches!(&self.parameters[..], [only] if &**only == FORMAL)
    }

    /// The body, with these values for the parameters.
    pub fn at(&self, arguments: &[Expr]) -> Expr {
        let names = self.parameters.iter().map(|name| &**name);
        self.body.substitute(&names.zip(arguments.iter().cloned()).collect::<Vec<_>>())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rule {
    definitions: Vec<Definition>,
}

impl Rule {
    /// The first definition is the sequence, and starts at 0 unless it says otherwise. Those that it does not need
    /// are dropped. Every name must be defined, as the parser sees to for a user's text.
    pub fn new(mut definitions: Vec<Definition>) -> Self {
        assert!(definitions[0].parameters.len() == 1, "a sequence has one index");
        definitions[0].first.get_or_insert(0);
        let needed = reachable(&definitions, &definitions[0]);
        let main = definitions[0].name.clone();
        definitions.retain(|definition| definition.name == main || needed.contains(&definition.name));
        definitions.iter_mut().for_each(|definition| definition.body = definition.body.rewrite(&mut as_literal));
        Self { definitions }
    }

    /// `a(n) = body`, from the index `offset` on.
    pub fn formula(offset: i64, body: Expr) -> Self {
        Self::recurrence(offset, Vec::new(), body)
    }

    /// `a(n) = body`, after some `initial` terms. The body may call `a`.
    pub fn recurrence(offset: i64, initial: Vec<Number>, body: Expr) -> Self {
        Self::new(vec![Definition::sequence("a", offset, initial, body)])
    }

    pub fn definitions(&self) -> &[Definition] {
        &self.definitions
    }

    pub fn main(&self) -> &Definition {
        &self.definitions[0]
    }

    pub fn definition(&self, name: &str) -> Option<&Definition> {
        self.definitions.iter().find(|definition| &*definition.name == name)
    }

    /// The index of the first term.
    pub fn offset(&self) -> i64 {
        self.main().first.unwrap_or(0)
    }

    /// Whether `definition` calls itself, perhaps by way of others.
    pub fn is_recursive(&self, definition: &Definition) -> bool {
        reachable(&self.definitions, definition).contains(&definition.name)
    }

    pub fn any(&self, mut holds: impl FnMut(&Expr) -> bool) -> bool {
        self.definitions.iter().any(|definition| definition.body.any(&mut holds))
    }

    #[must_use]
    pub fn map_bodies(&self, mut change: impl FnMut(&Expr) -> Expr) -> Self {
        Self::new(self.definitions.iter().map(|old| Definition { body: change(&old.body), ..old.clone() }).collect())
    }

    #[must_use]
    pub fn simplified(&self) -> Self {
        self.map_bodies(Expr::simplified)
    }

    /// The same terms, of which the first has the index `offset`.
    #[must_use]
    pub fn starting_at(&self, offset: i64) -> Self {
        let (main, by) = (self.main(), Number::from(offset) - Number::from(self.offset()));
        if by.is_zero() {
            return self.clone();
        }
        let mut definitions = self.definitions.clone();
        definitions[0].first = Some(offset);
        definitions[0].body = main.at(&[Expr::Var(main.parameters[0].clone()) - by.clone()]);
        let mut moved = |node| match node {
            Expr::Call(name, index) if name == main.name => Expr::Call(name, vec![index[0].clone() + by.clone()]),
            other => other,
        };
        Self::new(definitions).map_bodies(|body| body.rewrite(&mut moved).simplified())
    }

    /// The same terms at the same indices, with `terms` in front of them.
    #[must_use]
    pub fn after(&self, terms: &[Number]) -> Self {
        let mut definitions = self.definitions.clone();
        definitions[0].first = Some(self.offset() - terms.len() as i64);
        definitions[0].initial.splice(0..0, terms.iter().cloned());
        Self { definitions }
    }

    /// The rule that `outer` defines, where each name in `parts` calls that rule.
    ///
    /// A part that is one formula, called once, is written in place. Other parts become helpers, renamed as needed.
    pub fn compose(mut outer: Vec<Definition>, parts: &[(&str, &Self)]) -> Self {
        let mut taken: BTreeSet<Name> = outer.iter().map(|definition| definition.name.clone()).collect();
        taken.extend(parts.iter().map(|(name, _)| Name::from(*name)));
        for &(name, part) in parts {
            let mut calls = 0;
            let mut count = |node: &Expr| calls += usize::from(matches!(node, Expr::Call(own, _) if **own == *name));
            outer.iter().for_each(|definition| definition.body.visit(&mut count));
            let is_formula = part.main().initial.is_empty() && !part.is_recursive(part.main());
            let mut helpers = part.renamed(name, &mut taken);
            if is_formula && (calls == 1 || part.main().body.size() <= 3) {
                let formula = helpers.remove(0);
                let mut in_place = |node| match node {
                    Expr::Call(own, index) if *own == *name => formula.at(&index),
                    other => other,
                };
                outer.iter_mut().for_each(|definition| definition.body = definition.body.rewrite(&mut in_place));
            }
            outer.extend(helpers);
        }
        Self::new(outer).simplified()
    }

    /// The name and the index of what it calls, if it is no more than another sequence from some term on.
    pub fn alias(&self) -> Option<(&Name, i64)> {
        let Definition { parameters, initial, body: Expr::Call(name, index), .. } = self.main() else { return None };
        let shift = index[0].shift_of(&parameters[0]).filter(|_| initial.is_empty() && index.len() == 1)?;
        Some((name, self.offset().checked_add(shift)?))
    }

    /// With each helper written in place where that is no longer.
    #[must_use]
    pub fn inlined(mut self) -> Self {
        let is_whole =
            |(name, first)| self.definitions.get(1).is_some_and(|next| (&next.name, next.first) == (name, Some(first)));
        if self.alias().is_some_and(is_whole) && !self.is_recursive(self.main()) {
            let mut taken = BTreeSet::from([self.main().name.clone()]);
            let helper = Self { definitions: self.definitions[1..].to_vec() };
            return Self::new(helper.renamed(&self.main().name, &mut taken)).starting_at(self.offset()).inlined();
        }
        for name in self.definitions[1..].iter().rev().map(|helper| helper.name.clone()).collect::<Vec<_>>() {
            let is_formula = |one: &&Definition| one.initial.is_empty() && !one.is_series() && !self.is_recursive(one);
            let Some(helper) = self.definition(&name).filter(is_formula) else { continue };
            let mut in_place = |node| match node {
                Expr::Call(own, arguments) if own == name => helper.at(&arguments),
                other => other,
            };
            let other = self.map_bodies(|body| body.rewrite(&mut in_place).simplified());
            self = std::cmp::min_by(other, self, |a, b| a.bits().total_cmp(&b.bits()));
        }
        self
    }

    /// With a helper for each name that it calls and does not define, which `find` gives the rule of; and so on for
    /// the names that those call. `None` if one is not found, or if that makes too many definitions.
    pub fn with_helpers(&self, find: impl Fn(&str) -> Option<Self>) -> Option<Self> {
        let mut taken: BTreeSet<Name> = self.definitions.iter().map(|definition| definition.name.clone()).collect();
        let (mut definitions, mut found) = (Vec::new(), Vec::<(Name, Name)>::new());
        let mut waiting = vec![(self.clone(), self.definitions.iter().map(|own| own.name.clone()).collect::<Vec<_>>())];
        while let Some((rule, names)) = waiting.pop() {
            let mut is_whole = true;
            let mut rename = |node| {
                let Expr::Call(old, arguments) = node else { return node };
                if let Some(place) = rule.definitions.iter().position(|definition| definition.name == old) {
                    return Expr::Call(names[place].clone(), arguments);
                } else if found.iter().all(|(known, _)| *known != old) {
                    let helper = find(&old).filter(|_| taken.len() < MOST_DEFINITIONS);
                    let name = fresh(&[&old], |name| taken.contains(name));
                    (is_whole, _) = (is_whole && helper.is_some(), taken.insert(name.clone()));
                    waiting.extend(helper.map(|helper| (helper.names(&name, &mut taken), helper)).map(|(a, b)| (b, a)));
                    found.push((old.clone(), name));
                }
                Expr::Call(
                    found.iter().find(|(known, _)| *known == old).map_or(old.clone(), |(_, new)| new.clone()),
                    arguments,
                )
            };
            let renamed = |(old, name): (&Definition, &Name)| Definition {
                name: name.clone(),
                body: old.body.rewrite(&mut rename),
                ..old.clone()
            };
            definitions.extend(rule.definitions.iter().zip(&names).map(renamed));
            is_whole.then_some(())?;
        }
        (definitions.len() <= MOST_DEFINITIONS).then_some(Self { definitions })
    }

    /// The definitions, with `name` for the first, and for each other a name that was not `taken`.
    fn renamed(&self, name: &str, taken: &mut BTreeSet<Name>) -> Vec<Definition> {
        let names = self.names(name, taken);
        let mut rename = |node| match node {
            Expr::Call(old, arguments) => {
                let place = self.definitions.iter().position(|definition| definition.name == old);
                Expr::Call(place.map_or(old, |place| names[place].clone()), arguments)
            }
            other => other,
        };
        let renamed = |(old, name): (&Definition, &Name)| Definition {
            name: name.clone(),
            body: old.body.rewrite(&mut rename),
            ..old.clone()
        };
        self.definitions.iter().zip(&names).map(renamed).collect()
    }

    fn names(&self, name: &str, taken: &mut BTreeSet<Name>) -> Vec<Name> {
        let mut names = vec![Name::from(name)];
        for helper in &self.definitions[1..] {
            let is_capital = helper.name.starts_with(char::is_uppercase);
            let others = if is_capital { ["B", "C", "F", "G"] } else { ["b", "c", "f", "g"] };
            names.push(fresh(&[&[&*helper.name][..], &others].concat(), |name| taken.contains(name)));
            taken.extend(names.last().cloned());
        }
        names
    }
}

/// The names that `start` calls, and those that they call.
fn reachable(definitions: &[Definition], start: &Definition) -> BTreeSet<Name> {
    let (mut found, mut waiting) = (BTreeSet::new(), vec![start]);
    while let Some(caller) = waiting.pop() {
        caller.body.visit(&mut |node| {
            if let Expr::Call(name, _) = node
                && found.insert(name.clone())
            {
                waiting.extend(definitions.iter().find(|definition| definition.name == *name));
            }
        });
    }
    found
}

/// `-1` and `1/2` have one tree each, so that a printed rule reads back as itself.
fn as_literal(node: Expr) -> Expr {
    match node {
        Expr::Apply(function @ (Function::Neg | Function::Div), operands)
            if operands.iter().all(|operand| operand.number().is_some()) =>
        {
            function.of(operands)
        }
        other => other,
    }
}
