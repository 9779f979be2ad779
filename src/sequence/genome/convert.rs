//! From rules to genomes, and back.

use super::functions::FUNCTIONS;
use super::tree::{Entries, Genome, Node, Scope, bounds, operands, shift, substitute};
use crate::lang::rule::{Definition, Domain, Expr, Function, Loop, Name, Reduction, Rule, fresh};
use crate::number::small_prefix;

/// Writing helpers in place can double a tree at each level.
const MOST_NODES: usize = 400;

impl Genome {
    /// That of one `definition` of a rule. There is none for series, real numbers, iterations or recursive helpers.
    pub fn of(definition: &Definition, rule: &Rule, entries: &dyn Entries) -> Option<Self> {
        let initial = small_prefix(&definition.initial);
        (initial.len() == definition.initial.len() && definition.parameters.len() == 1).then_some(())?;
        let mut reader = Reader { own: &definition.name, rule, entries };
        let mut nodes = Vec::new();
        reader.read(&definition.body, &definition.parameters, &mut nodes)?;
        Some(Self { nodes, offset: definition.first.unwrap_or(0), initial })
    }

    /// It calls the entries by their names.
    pub fn to_rule(&self, entries: &dyn Entries) -> Rule {
        let mut writer = Writer { entries, helpers: Vec::new() };
        let body = writer.write(&self.nodes, &["n".into()]);
        let main = Definition::sequence("a", self.offset, self.initial.iter().map(|&term| term.into()).collect(), body);
        Rule::new([main].into_iter().chain(writer.helpers).collect())
    }
}

struct Reader<'a> {
    own: &'a str,
    rule: &'a Rule,
    entries: &'a dyn Entries,
}

impl Reader<'_> {
    fn read(&mut self, expr: &Expr, scope: &[Name], out: &mut Vec<Node>) -> Option<()> {
        (out.len() < MOST_NODES).then_some(())?;
        let one = Expr::from(1);
        let (node, operands): (Node, Vec<&Expr>) = match expr {
            Expr::Number(number) => (Node::Number(number.small()?.try_into().ok()?), Vec::new()),
            Expr::Var(name) => {
                (Node::Var(scope.iter().rev().position(|own| own == name)?.try_into().ok()?), Vec::new())
            }
            Expr::Apply(Function::Floor, only) => {
                (Node::Apply(Function::Quotient), only[0].operands_of(Function::Div)?.iter().collect())
            }
            Expr::Apply(Function::Case, all) => return self.read(&as_conditions(&all[0], &all[1..], 0), scope, out),
            Expr::Apply(function, all) => {
                (FUNCTIONS.contains(function).then_some(Node::Apply(*function))?, all.iter().collect())
            }
            Expr::Call(name, all) if **name == *self.own => (Node::Own, all.iter().collect()),
            Expr::Call(name, all) => match self.rule.definition(name) {
                Some(helper) => return self.call(helper, all, scope, out),
                None => (Node::Entry(self.entries.id(name)?), all.iter().collect()),
            },
            Expr::Loop(inner) => {
                let is_endless = matches!(inner.reduction, Reduction::First | Reduction::Nth);
                (is_endless || inner.domain != Domain::From).then_some(())?;
                let rest = [inner.guard.as_ref().unwrap_or(&one)].into_iter().chain(&inner.body);
                (Node::Loop(inner.reduction, inner.domain), inner.bounds.iter().chain(rest).collect())
            }
            Expr::Iterate(_) => return None,
        };
        out.push(node);
        operands.into_iter().enumerate().try_for_each(|(at, operand)| match node.scope(at) {
            Scope::Open(0) => self.read(operand, scope, out),
            Scope::Open(_) => self.read(operand, &[scope, expr.bound()].concat(), out),
            Scope::Closed(_) => self.read(operand, expr.bound(), out),
        })
    }

    fn call(&mut self, helper: &Definition, arguments: &[Expr], scope: &[Name], out: &mut Vec<Node>) -> Option<()> {
        (helper.initial.is_empty() && !self.rule.is_recursive(helper)).then_some(())?;
        if let [row, column] = arguments
            && let Some(place) = row.operands_of(Function::Row)
            && column.operands_of(Function::Column) == Some(place)
        {
            out.push(Node::Cell);
            self.read(&place[0], scope, out)?;
            return self.read(&helper.body, &helper.parameters, out);
        }
        let mut tree = |expr, scope| {
            let mut nodes = Vec::new();
            self.read(expr, scope, &mut nodes).map(|()| nodes)
        };
        let body = tree(&helper.body, &helper.parameters)?;
        let values: Vec<Vec<Node>> = arguments.iter().rev().map(|one| tree(one, scope)).collect::<Option<_>>()?;
        substitute(&body, out, &|free, bound, out| shift(&values[usize::from(free)], bound, out));
        (out.len() < MOST_NODES).then_some(())
    }
}

/// A `case` from the operand with the number `first` on. Past the last it divides by zero.
fn as_conditions(place: &Expr, cases: &[Expr], first: i64) -> Expr {
    let test = Expr::Apply(Function::Eq, vec![place.clone(), first.into()]);
    match cases {
        [last] => Expr::Apply(Function::Div, vec![last.clone(), test]),
        _ if cases.len() > MOST_NODES / 8 => Expr::Apply(Function::Pi, Vec::new()),
        _ => Expr::Apply(Function::If, vec![test, cases[0].clone(), as_conditions(place, &cases[1..], first + 1)]),
    }
}

struct Writer<'a> {
    entries: &'a dyn Entries,
    helpers: Vec<Definition>,
}

impl Writer<'_> {
    fn write(&mut self, tree: &[Node], scope: &[Name]) -> Expr {
        let wanted: &[&[&str]] = match tree[0] {
            Node::Loop(_, Domain::Divisors | Domain::Digits) => &[&["d", "j", "i"]],
            Node::Loop(_, Domain::PrimePowers) => &[&["p", "q"], &["e"]],
            Node::Loop(..) => &[&["k", "j", "i", "m"]],
            _ => &[],
        };
        let mut variables: Vec<Name> =
            wanted.iter().map(|names| fresh(names, |name| scope.iter().any(|taken| **taken == *name))).collect();
        if tree[0] == Node::Cell {
            variables = vec!["n".into(), "k".into()];
        }
        let operand = |(at, operand)| match tree[0].scope(at) {
            Scope::Open(0) => self.write(operand, scope),
            Scope::Open(_) => self.write(operand, &[scope, &variables].concat()),
            Scope::Closed(_) => self.write(operand, &variables),
        };
        let mut all: Vec<Expr> = operands(tree).enumerate().map(operand).collect();
        match tree[0] {
            Node::Number(value) => i64::from(value).into(),
            Node::Var(index) => Expr::Var(scope[(scope.len() - 1).saturating_sub(index.into())].clone()),
            Node::Apply(Function::Quotient) => Expr::Apply(Function::Floor, vec![Expr::Apply(Function::Div, all)]),
            Node::Apply(function) => Expr::Apply(function, all),
            Node::Entry(id) => Expr::Call(self.entries.name(id).clone(), all),
            Node::Own => Expr::call("a", all),
            Node::Loop(reduction, domain) => {
                let mut rest = all.split_off(bounds(domain)).into_iter();
                let (guard, body) = (rest.next().filter(|guard| guard.small() != Some(1)), rest.next());
                let is_count = reduction == Reduction::Sum && body.as_ref().and_then(Expr::small) == Some(1);
                let (reduction, body) = if is_count { (Reduction::Count, None) } else { (reduction, body) };
                Expr::Loop(Box::new(Loop { reduction, domain, variables, bounds: all, guard, body }))
            }
            Node::Cell => {
                let name = fresh(&["T"], |name| {
                    self.entries.id(name).is_some() || self.helpers.iter().any(|helper| *helper.name == *name)
                });
                self.helpers.push(Definition::new(&name, &["n", "k"], all.remove(1)));
                Expr::Call(name, [Function::Row, Function::Column].map(|part| Expr::Apply(part, all.clone())).into())
            }
        }
    }
}
