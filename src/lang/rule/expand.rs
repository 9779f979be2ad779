//! From the whole language to its core, which is all that the evaluator and the back ends need to know.

use std::sync::LazyLock;

use super::definitions::{Definition, Rule};
use super::series::{Expander, Expansion};
use super::tree::{Expr, FORMAL, Loop, Name, Reduction, fresh};
use super::vocabulary::Function::{self, *};
use super::vocabulary::{Kind, VOCABULARY};

/// The vocabulary's definitions, in its order.
static DEFINITIONS: LazyLock<Vec<Option<Expr>>> = LazyLock::new(|| {
    let parsed = |text: &str| (!text.is_empty()).then(|| Expr::template(text, &[]));
    VOCABULARY.iter().map(|entry| parsed(entry.definition)).collect()
});

impl Expr {
    /// Whether its value need not be a fraction. What a rounding, a call or a loop gives always is.
    pub fn is_real(&self) -> bool {
        match self {
            Self::Apply(Pow, both) if both[0].small() != Some(-1) && both[1].may_be_fraction() => true,
            Self::Apply(Add | Sub | Mul | Div | Neg | Pow | Abs, operands) => operands.iter().any(Self::is_real),
            Self::Apply(function, _) => matches!(function.entry().kind, Kind::Real | Kind::Analytic),
            _ => false,
        }
    }

    /// Whether it has a division that nothing rounds.
    fn may_be_fraction(&self) -> bool {
        match self {
            Self::Number(number) => !number.is_integer(),
            Self::Apply(Div, _) => true,
            Self::Apply(Add | Sub | Mul | Neg | Pow | Abs, operands) => operands.iter().any(Self::may_be_fraction),
            _ => false,
        }
    }
}

impl Rule {
    /// The same sequence with no power series and no `nth`, which both become recurrences.
    pub fn expanded(&self) -> Expansion<Self> {
        let mut expander = Expander::new(self);
        let mut done = Vec::new();
        let mut waiting: Vec<Definition> = self.definitions().iter().filter(|one| !one.is_series()).cloned().collect();
        while !waiting.is_empty() {
            for definition in waiting {
                done.push(Definition { body: expand(&definition.body, self, &mut expander)?, ..definition });
            }
            waiting = std::mem::take(&mut expander.helpers);
        }
        Ok(Self::new(done).without_alias())
    }

    /// `a(n) = c(n); c(n) = …` as one definition, so that a back end sees a rational series as the recurrence that it is.
    fn without_alias(self) -> Self {
        let (main, n) = (self.main(), Expr::Var(self.main().parameters[0].clone()));
        let (zeros, call) = match main.body.operands_of(If) {
            Some([Expr::Apply(Lt, test), zero, call]) if test[0] == n && zero.small() == Some(0) => {
                (test[1].small().and_then(|end| usize::try_from(end.checked_sub(self.offset())?).ok()), call)
            }
            _ => (Some(0), &main.body),
        };
        let is_alias = |one: &&Definition| {
            let has_zeros = zeros
                .and_then(|count| one.initial.get(..count))
                .is_some_and(|first| first.iter().all(|term| term.is_zero()));
            has_zeros
                && *call == Expr::Call(one.name.clone(), vec![n.clone()])
                && one.first == main.first
                && main.initial.is_empty()
        };
        match self.definitions() {
            [_, only] if is_alias(&only) && !only.body.calls(&main.name) => {
                let body = only.at(&[n]).rewrite(&mut |node| match node {
                    Expr::Call(_, index) => Expr::Call(main.name.clone(), index),
                    other => other,
                });
                Self::new(vec![Definition { initial: only.initial.clone(), body, ..main.clone() }])
            }
            _ => self,
        }
    }

    /// Expanded, with a definition for each function of the vocabulary that a back end `has` not, and with
    /// `floor(u/v)` as `u\v` and `b^e % m` as `powmod`, which need no large or fractional value on the way.
    ///
    /// Also gives the functions that became definitions, with their names.
    pub fn linked(&self, has: impl Fn(Function) -> bool) -> Expansion<(Self, Vec<(Function, Name)>)> {
        let (mut rule, mut linked) = (self.expanded()?, Vec::<(Function, Name)>::new());
        loop {
            let (mut definitions, before) = (rule.definitions().to_vec(), linked.len());
            let mut link = |node: Expr| match fused(node) {
                Expr::Apply(Ceil, real) if real[0].is_real() => -Floor.of([-real[0].clone()]),
                Expr::Apply(Round, real) if real[0].is_real() => Floor.of([real[0].clone() + Expr::from(1) / 2]),
                Expr::Apply(function, operands) if !has(function) && DEFINITIONS[function as usize].is_some() => {
                    if !linked.iter().any(|(known, _)| *known == function) {
                        let is_taken = |name: &str| {
                            rule.definition(name).is_some() || linked.iter().any(|(_, known)| **known == *name)
                        };
                        linked.push((function, fresh(&[&format!("{function:?}_").to_lowercase()], is_taken)));
                    }
                    let (_, name) = linked.iter().find(|(known, _)| *known == function).expect("it has been added");
                    Expr::Call(name.clone(), operands)
                }
                other => other,
            };
            definitions.iter_mut().for_each(|definition| definition.body = definition.body.rewrite(&mut link));
            definitions.extend(linked[before..].iter().filter_map(|(function, name)| {
                Some(Definition::new(name, function.entry().parameters, DEFINITIONS[*function as usize].clone()?))
            }));
            rule = Self::new(definitions);
            if linked.len() == before {
                return Ok((rule, linked));
            }
            rule = if rule.any(is_nth) { rule.expanded()? } else { rule };
        }
    }
}

fn is_nth(node: &Expr) -> bool {
    matches!(node, Expr::Loop(inner) if inner.reduction == Reduction::Nth)
}

fn fused(node: Expr) -> Expr {
    match &node {
        Expr::Apply(Floor, inner) if !inner[0].is_real() => {
            inner[0].operands_of(Div).map_or_else(|| node.clone(), |both| Quotient.of(both.to_vec()))
        }
        Expr::Apply(Mod, both) => match both[0].operands_of(Pow) {
            Some([base, exponent]) if exponent.number().is_none() && is_whole(base) && is_whole(&both[1]) => {
                PowMod.of([base.clone(), exponent.clone(), both[1].clone()])
            }
            _ => node,
        },
        _ => node,
    }
}

/// Whether it has no division of its own.
fn is_whole(expr: &Expr) -> bool {
    !expr.any(|node| node.operands_of(Div).is_some() || node.number().is_some_and(|number| !number.is_integer()))
}

fn expand(expr: &Expr, rule: &Rule, expander: &mut Expander) -> Expansion<Expr> {
    let expanded = match expr {
        Expr::Apply(Mul, both)
            if let (Some([n]), Some([index, series])) =
                (both[0].operands_of(Factorial), both[1].operands_of(Coefficient))
                && n == index =>
        {
            expander.coefficient(series, index.clone(), true)?
        }
        Expr::Apply(Coefficient, both) => expander.coefficient(&both[1], both[0].clone(), false)?,
        Expr::Loop(inner) if is_nth(expr) => nth(inner, expander),
        Expr::Call(name, _) if rule.definition(name).is_some_and(Definition::is_series) => {
            return Err(format!("`{name}` is a power series, and `{expr}` no term: take a coefficient with `[x^n]`"));
        }
        Expr::Var(name) if &**name == FORMAL => return Err("an index, a bound or a guard cannot read `x`".to_owned()),
        _ => {
            let mut fault = None;
            let mut operand = |child: &Expr, _| {
                expand(child, rule, expander).unwrap_or_else(|cause| {
                    fault = Some(cause);
                    0.into()
                })
            };
            let node = expr.map(&mut operand);
            return fault.map_or(Ok(node), Err);
        }
    };
    expand(&expanded, rule, expander)
}

/// Each value is sought from the one before it.
fn nth(search: &Loop, expander: &mut Expander) -> Expr {
    let count = search.body.clone().expect("`nth` has a count");
    let first_from = |from: Expr| {
        Expr::Loop(Box::new(Loop { reduction: Reduction::First, bounds: vec![from], body: None, ..search.clone() }))
    };
    let (name, free) = (expander.name(), first_from(search.bounds[0].clone()).free());
    let place = fresh(&["i"], |name| free.contains(name) || *search.variables[0] == *name);
    let call =
        |at: Expr| Expr::Call(name.clone(), [at].into_iter().chain(free.iter().cloned().map(Expr::Var)).collect());
    let i = Expr::Var(place.clone());
    let start = search.bounds[0].clone() / Eq.of([i.clone(), 1.into()]);
    let body = first_from(If.of([Gt.of([i.clone(), 1.into()]), call(i - 1) + 1, start]));
    let parameters = [place].into_iter().chain(free.iter().cloned()).collect();
    expander.helpers.push(Definition { name: name.clone(), parameters, first: None, initial: Vec::new(), body });
    call(count)
}
