//! What the exports to PARI and Python share: safe names, what is known of values, and the helpers that they need.

use std::collections::{BTreeMap, BTreeSet};

use crate::lang::rule::Function::{self, *};
use crate::lang::rule::running::running;
use crate::lang::rule::signs::Signs;
use crate::lang::rule::{Definition, Expr, Name, Reduction, Rule, fresh};
use crate::number::Number;

/// A rule in the core of the language, ready to be written.
pub struct Program {
    pub rule: Rule,
    functions: BTreeMap<Name, Name>,
    variables: BTreeMap<Name, Name>,
    /// Whether any value in it can be a fraction.
    has_fractions: bool,
}

/// How a definition keeps its values.
#[derive(PartialEq)]
pub enum Memory {
    None,
    /// In a list, which is filled from the first on.
    List,
    Table,
}

impl Program {
    /// Fails as [`Rule::expanded`] does.
    pub fn new(rule: &Rule, has: impl Fn(Function) -> bool) -> Result<Self, String> {
        let is_nth = |node: &Expr| matches!(node, Expr::Loop(inner) if inner.reduction == Reduction::Nth);
        let (rule, _) = running(rule, |_, node, at| is_nth(node).then_some(at)).linked(has)?;
        let (mut taken, mut functions, mut variables) = (BTreeSet::new(), BTreeMap::new(), BTreeMap::new());
        let mut name = |names: &mut BTreeMap<Name, Name>, own: &Name, wanted: &str| {
            names.entry(own.clone()).or_insert_with(|| safe_name(wanted, &mut taken));
        };
        name(&mut functions, &rule.main().name, "a");
        for definition in rule.definitions() {
            definition.parameters.iter().for_each(|own| name(&mut variables, own, own));
            definition.body.visit(&mut |node| node.bound().iter().for_each(|own| name(&mut variables, own, own)));
        }
        rule.definitions().iter().for_each(|definition| name(&mut functions, &definition.name, &definition.name));
        let may_be_negative = |node: &Expr| {
            matches!(node, Expr::Apply(Sub | Neg, _) | Expr::Call(..)) || node.number().is_some_and(Number::is_negative)
        };
        let inverts = |node: &Expr| node.operands_of(Pow).is_some_and(|both| both[1].any(may_be_negative));
        let has_fractions = rule.any(|node| node.divides() || inverts(node))
            || rule
                .definitions()
                .iter()
                .any(|one| one.first < Some(0) && one.first.is_some() || !one.initial.iter().all(Number::is_integer));
        Ok(Self { rule, functions, variables, has_fractions })
    }

    pub fn function(&self, name: &str) -> &str {
        &self.functions[name]
    }

    pub fn variable<'a>(&'a self, name: &'a str) -> &'a str {
        self.variables.get(name).map_or(name, |safe| safe)
    }

    pub fn variables(&self, names: &[Name]) -> String {
        super::text::listed(names.iter().map(|name| self.variable(name)))
    }

    pub fn memory(&self, definition: &Definition) -> Memory {
        let Definition { name, first, body, .. } = definition;
        let is_shared = self.rule.definitions().iter().any(|other| other.name != *name && other.body.calls(name));
        let is_costly = body.any(|node| matches!(node, Expr::Call(..) | Expr::Loop(_) | Expr::Iterate(_)));
        match (first, definition.order()) {
            (Some(_), Some(1..)) => Memory::List,
            // The functions of the vocabulary, whose names end so, are seldom asked the same twice.
            _ if self.rule.is_recursive(definition) || is_shared && is_costly && !name.ends_with('_') => Memory::Table,
            _ => Memory::None,
        }
    }

    /// What is known in the body of a definition.
    pub fn scope(&self, definition: &Definition) -> Scope {
        let least = definition.first.map(|first| first + definition.initial.len() as i64);
        let signs = Signs(definition.parameters.iter().map(|name| (name.clone(), least)).collect());
        let whole = definition.parameters.iter().map(|name| (name.clone(), least.is_some())).collect();
        Scope { signs, whole, has_fractions: self.has_fractions }
    }
}

/// Neither language has a word of its own that ends in `_`, or that is a letter and digits, except PARI's `I` and `O`.
/// The helpers' words are longer, and have no such end either.
fn safe_name(wanted: &str, taken: &mut BTreeSet<Name>) -> Name {
    let is_short = wanted.bytes().skip(1).all(|byte| byte.is_ascii_digit()) && !matches!(wanted, "I" | "O");
    let plain = match wanted {
        _ if !wanted.starts_with(|first: char| first.is_ascii_alphabetic()) => "b".to_owned(),
        _ if is_short || wanted.ends_with('_') => wanted.to_owned(),
        _ => format!("{wanted}_"),
    };
    let name = if taken.contains(&*plain) {
        fresh(&[&plain[..1]], |name| taken.contains(name) || name.len() == 1)
    } else {
        plain.into()
    };
    taken.insert(name.clone());
    name
}

/// What is known of the variables at one place, which decides whether the language's own operators will do.
#[derive(Clone)]
pub struct Scope {
    pub signs: Signs,
    whole: Vec<(Name, bool)>,
    has_fractions: bool,
}

impl Scope {
    /// For the parts of a loop or an iteration that see its variables.
    pub fn inside(&self, node: &Expr) -> Self {
        let bounds = match node {
            Expr::Loop(inner) => self.signs.of_loop(inner),
            Expr::Iterate(inner) => self.signs.of_iteration(inner),
            _ => Vec::new(),
        };
        let own = node.bound().iter().map(|name| (name.clone(), matches!(node, Expr::Loop(_))));
        Self {
            signs: self.signs.with(node.bound(), &bounds),
            whole: self.whole.iter().cloned().chain(own).collect(),
            ..*self
        }
    }

    pub fn is_whole(&self, expr: &Expr) -> bool {
        match expr {
            _ if !self.has_fractions => true,
            Expr::Number(number) => number.is_integer(),
            Expr::Var(name) => self.whole.iter().rfind(|(own, _)| own == name).is_some_and(|&(_, is_whole)| is_whole),
            Expr::Apply(Div, both) => !expr.divides() && self.is_whole(&both[0]),
            Expr::Apply(Pow, both) => both.iter().all(|one| self.is_whole(one)) && self.signs.is_natural(&both[1]),
            Expr::Apply(If | Case, parts) => parts[1..].iter().all(|part| self.is_whole(part)),
            Expr::Apply(Add | Sub | Mul | Neg | Mod | Abs | Min | Max | Binomial | PowMod | SigmaK, operands) => {
                operands.iter().all(|operand| self.is_whole(operand))
            }
            Expr::Apply(..) => true,
            Expr::Loop(inner) => inner.body.iter().all(|body| self.inside(expr).is_whole(body)),
            Expr::Call(..) | Expr::Iterate(_) => false,
        }
    }
}

/// Whether `place` can only be the number of one of so many choices.
pub fn is_exhaustive(place: &Expr, choices: usize) -> bool {
    place.operands_of(Mod).is_some_and(|both| both[1].small() == Some(choices as i64) && !both[0].any(Expr::divides))
}

/// The blocks of `library` that `code` needs, in their order. `name_of` gives the word by which a block is used.
pub fn needed<'a>(
    library: &'a str,
    gap: &str,
    code: &str,
    name_of: impl Fn(&'a str) -> Option<&'a str>,
) -> Vec<&'a str> {
    let words = |text: &'a str| text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    let is_code = |line: &&str| !["#", "\\\\", "\"\"\""].iter().any(|mark| line.trim_start().starts_with(mark));
    let blocks: Vec<&str> = library.split(gap).map(str::trim_end).collect();
    let mut used: BTreeSet<&str> = code.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').collect();
    // Each block uses only those before it.
    let mut chosen = Vec::new();
    for block in blocks.into_iter().rev() {
        if name_of(block).is_some_and(|name| used.contains(name)) {
            used.extend(block.lines().filter(is_code).flat_map(words));
            chosen.push(block);
        }
    }
    chosen.reverse();
    chosen
}
