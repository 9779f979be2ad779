//! What a rule means: exact evaluation, within a budget.
//!
//! Calls are remembered, so a recurrence takes linear time. A call that would make the stack deep is put off: the
//! evaluation is dropped, that call is done by itself, and then the first is tried again and finds its value ready.

use rustc_hash::FxHashSet;

use super::budget::{Fault, Meter};
use super::definitions::{Definition, Rule};
use super::functions::{self, binary};
use super::memo::Memo;
use super::primes::{self, Primes};
use super::real::Real;
use super::tree::{Domain, Expr, Name, Reduction};
use super::vocabulary::Function;
use crate::number::Number;

/// The depth of the bodies that are under way, at which a call is put off. With the deepest body on top of it, that
/// stays within the 2 MiB stack of a thread.
const MOST_NESTING: usize = 600;

type Value = Result<Number, Fault>;

/// An expression whose variables are places on the stack, counted from its definition's first parameter.
enum Node {
    Number(Number),
    Slot(usize),
    Unary(Function, Box<Node>),
    Binary(Function, Box<[Node; 2]>),
    /// Any other function, and those that do not read all their operands.
    Apply(Function, Vec<Node>),
    Call(usize, Vec<Node>),
    Loop(Box<Loop>),
    Iterate(Box<Iterate>),
    /// A real number's place in the list of them, its exact parts, and the index of a term of its continued fraction.
    Rounded(usize, Vec<Node>, Option<Box<Node>>),
}

struct Loop {
    reduction: Reduction,
    domain: Domain,
    bounds: Vec<Node>,
    guard: Option<Node>,
    body: Option<Node>,
}

struct Iterate {
    starts: Vec<Node>,
    steps: Vec<Node>,
    condition: Node,
    result: Node,
}

struct Routine {
    body: Node,
    depth: usize,
    first: Option<i64>,
    initial: Vec<Number>,
    is_remembered: bool,
    /// The function of the vocabulary that it defines.
    function: Option<Function>,
}

/// Gives the terms of one rule, and remembers what later terms will need.
pub struct Evaluator {
    routines: Vec<Routine>,
    state: State,
}

#[derive(Default)]
struct State {
    stack: Vec<Number>,
    memos: Vec<Memo>,
    meter: Meter,
    primes: Primes,
    reals: Vec<Real>,
    nesting: usize,
    deferred: Option<(usize, Vec<Number>)>,
}

impl Rule {
    /// The first `count` terms within `steps` for them all; or fewer, and why.
    pub fn terms(&self, count: usize, steps: u64) -> (Vec<Number>, Option<Fault>) {
        let (mut evaluator, mut terms) = (Evaluator::new(self, steps), Vec::new());
        let fault = (self.offset()..).take(count).try_for_each(|n| evaluator.term(n).map(|term| terms.push(term)));
        (terms, fault.err())
    }

    /// How many of `terms` it gives before its first miss, within `steps`.
    pub fn matches(&self, terms: &[Number], steps: u64) -> usize {
        let mut evaluator = Evaluator::new(self, steps);
        (self.offset()..).zip(terms).take_while(|&(n, term)| evaluator.term(n).as_ref() == Ok(term)).count()
    }
}

impl Evaluator {
    pub fn new(rule: &Rule, steps: u64) -> Self {
        // The parser refuses what cannot be expanded. Should a guesser build such a rule, it has no terms.
        let (rule, linked) =
            rule.linked(functions::is_built_in).unwrap_or_else(|_| (Rule::formula(0, Expr::from(1) / 0), Vec::new()));
        let (mut routines, mut state) = (Vec::new(), State::default());
        for definition in rule.definitions() {
            let Definition { name, parameters, first, initial, body } = definition;
            let function = linked.iter().find(|(_, own)| own == name).map(|(function, _)| *function);
            let is_costly = body.any(|node| matches!(node, Expr::Call(..) | Expr::Loop(_) | Expr::Iterate(_)));
            let is_shared = rule.definitions().iter().any(|other| other.name != *name && other.body.calls(name));
            let is_remembered = rule.is_recursive(definition) || function.is_none() && is_costly && is_shared;
            let node = compile(body, &rule, &mut parameters.clone(), &mut state.reals);
            let (first, initial) = (*first, initial.clone());
            routines.push(Routine { body: node, depth: body.depth(), first, initial, is_remembered, function });
            state.memos.push(Memo::new(definition.order().filter(|_| !is_shared)));
        }
        state.meter.steps_left = steps;
        Self { routines, state }
    }

    pub fn steps_left(&self) -> u64 {
        self.state.meter.steps_left
    }

    /// Replaces what is left of the budget.
    pub fn allow(&mut self, steps: u64) {
        self.state.meter.steps_left = steps;
    }

    pub fn term(&mut self, index: i64) -> Value {
        self.term_at(index.into())
    }

    pub fn term_at(&mut self, index: Number) -> Value {
        let (Self { routines, state }, mut waiting, mut seen) = (self, Vec::new(), FxHashSet::default());
        let mut wanted = (0, vec![index]);
        let value = loop {
            state.nesting = 0;
            state.stack.clone_from(&wanted.1);
            match (state.call(routines, wanted.0, 0), state.deferred.take()) {
                (Err(Fault::Deferred), Some(deeper)) if seen.insert(deeper.clone()) => {
                    if let Err(fault) = state.meter.keep(DEFERRED_BYTES) {
                        break Err(fault);
                    }
                    waiting.push(std::mem::replace(&mut wanted, deeper));
                }
                (Err(Fault::Deferred), _) => break Err(Fault::Circular),
                (Ok(_), _) if let Some(caller) = waiting.pop() => {
                    seen.remove(&std::mem::replace(&mut wanted, caller));
                    state.meter.release(DEFERRED_BYTES);
                }
                (value, _) => break value,
            }
        };
        state.meter.release(DEFERRED_BYTES * waiting.len());
        value
    }
}

/// A call that is put off stands in a list and in a set.
const DEFERRED_BYTES: usize = 256;

fn compile(expr: &Expr, rule: &Rule, scope: &mut Vec<Name>, reals: &mut Vec<Real>) -> Node {
    if let Expr::Apply(function, operands) = expr
        && (*function == Function::ContFrac || *function == Function::Floor && operands[0].is_real())
    {
        let (place, mut parts) = (reals.len(), Vec::new());
        reals.push(Real::new(&operands[0], &mut parts));
        let parts = parts.into_iter().map(|part| compile(part, rule, scope, reals)).collect();
        return Node::Rounded(place, parts, operands.get(1).map(|index| Box::new(compile(index, rule, scope, reals))));
    }
    let mut operands = Vec::new();
    for (child, inside) in expr.children() {
        let outer = scope.len();
        scope.extend(expr.bound().iter().filter(|_| inside).cloned());
        operands.push(compile(child, rule, scope, reals));
        scope.truncate(outer);
    }
    let mut last = |is_there: bool| if is_there { operands.pop() } else { None };
    match expr {
        Expr::Number(number) => Node::Number(number.clone()),
        Expr::Var(name) => Node::Slot(scope.iter().rposition(|own| own == name).expect("every variable is bound")),
        Expr::Call(name, _) => {
            let place = rule.definitions().iter().position(|definition| definition.name == *name);
            Node::Call(place.expect("every name is defined"), operands)
        }
        Expr::Apply(function @ (Function::And | Function::Or | Function::Case), _) => Node::Apply(*function, operands),
        Expr::Apply(function, _) => match <[Node; 2]>::try_from(operands) {
            Ok(both) => Node::Binary(*function, Box::new(both)),
            Err(mut only) if only.len() == 1 => Node::Unary(*function, Box::new(only.remove(0))),
            Err(operands) => Node::Apply(*function, operands),
        },
        Expr::Loop(inner) => {
            let (body, guard) = (last(inner.body.is_some()), last(inner.guard.is_some()));
            Node::Loop(Box::new(Loop {
                reduction: inner.reduction,
                domain: inner.domain,
                bounds: operands,
                guard,
                body,
            }))
        }
        Expr::Iterate(inner) => {
            let (result, condition) = last(true).zip(last(true)).expect("an iteration has a condition and a result");
            let steps = operands.split_off(inner.starts.len());
            Node::Iterate(Box::new(Iterate { starts: operands, steps, condition, result }))
        }
    }
}

impl State {
    /// `base` is where the running definition's variables start on the stack.
    #[inline]
    fn value(&mut self, routines: &[Routine], node: &Node, base: usize) -> Value {
        match node {
            Node::Number(number) => Ok(number.clone()),
            Node::Slot(slot) => Ok(self.stack[base + slot].clone()),
            _ => self.compound(routines, node, base),
        }
    }

    fn compound(&mut self, routines: &[Routine], node: &Node, base: usize) -> Value {
        match node {
            Node::Number(_) | Node::Slot(_) => unreachable!("a leaf is read in `value`"),
            Node::Binary(function, both) => {
                let (a, b) = (self.value(routines, &both[0], base)?, self.value(routines, &both[1], base)?);
                binary(*function, &a, &b, &mut self.meter)
            }
            Node::Unary(function, operand) => {
                functions::unary(*function, &self.value(routines, operand, base)?, &mut self.primes, &mut self.meter)
            }
            Node::Apply(function, operands) => self.apply(routines, *function, operands, base),
            Node::Call(routine, arguments) => {
                let top = self.push_all(routines, arguments, base)?;
                let value = self.call(routines, *routine, top);
                self.stack.truncate(top);
                value
            }
            Node::Loop(inner) => self.reduce(routines, inner, base),
            Node::Iterate(inner) => self.iterate(routines, inner, base),
            Node::Rounded(real, parts, index) => self.round(routines, *real, parts, index.as_deref(), base),
        }
    }

    #[inline(never)]
    fn round(&mut self, routines: &[Routine], real: usize, parts: &[Node], index: Option<&Node>, base: usize) -> Value {
        let parts: Vec<Number> = parts.iter().map(|part| self.value(routines, part, base)).collect::<Result<_, _>>()?;
        match index.map(|index| self.value(routines, index, base)).transpose()? {
            Some(index) => self.reals[real].partial_quotient(&parts, &index, &mut self.meter),
            None => self.reals[real].floor(&parts, &mut self.meter),
        }
    }

    /// Puts the values on the stack, and says where they start. None is there while another is computed, since the
    /// places above the variables in scope belong to the loops inside it.
    fn push_all(&mut self, routines: &[Routine], nodes: &[Node], base: usize) -> Result<usize, Fault> {
        let top = self.stack.len();
        match nodes {
            [only] => self.value(routines, only, base).map(|value| self.stack.push(value))?,
            [a, b] => {
                let both = [self.value(routines, a, base)?, self.value(routines, b, base)?];
                self.stack.extend(both);
            }
            _ => {
                let all: Vec<Number> =
                    nodes.iter().map(|node| self.value(routines, node, base)).collect::<Result<_, _>>()?;
                self.stack.extend(all);
            }
        }
        Ok(top)
    }

    fn holds(&mut self, routines: &[Routine], node: &Node, base: usize) -> Result<bool, Fault> {
        Ok(!self.value(routines, node, base)?.is_zero())
    }

    #[inline(never)]
    fn apply(&mut self, routines: &[Routine], function: Function, operands: &[Node], base: usize) -> Value {
        self.meter.spend(1)?;
        let Some(first) = operands.first() else { return Err(Fault::Inexact) };
        let first = self.value(routines, first, base)?;
        let chosen = match function {
            Function::If => &operands[if first.is_zero() { 2 } else { 1 }],
            Function::Case => (first.small().and_then(|place| operands[1..].get(usize::try_from(place).ok()?)))
                .ok_or(Fault::Domain(function))?,
            Function::And => return Ok((!first.is_zero() && self.holds(routines, &operands[1], base)?).into()),
            Function::Or => return Ok((!first.is_zero() || self.holds(routines, &operands[1], base)?).into()),
            _ => {
                let exponent = self.value(routines, &operands[1], base)?;
                let modulus = self.value(routines, &operands[2], base)?;
                return functions::power_modulo(&first, &exponent, &modulus, &mut self.meter);
            }
        };
        self.value(routines, chosen, base)
    }

    /// The arguments are on the stack from `top`.
    #[inline(never)]
    fn call(&mut self, routines: &[Routine], which: usize, top: usize) -> Value {
        let routine = &routines[which];
        self.meter.spend(2)?;
        if let Some(first) = routine.first {
            let place = &self.stack[top] - &first.into();
            if !place.is_integer() || place.is_negative() {
                return Err(if place.is_integer() { Fault::BeforeFirst } else { Fault::Bound });
            } else if let Some(given) = place.small().and_then(|place| routine.initial.get(place as usize)) {
                return Ok(given.clone());
            }
        }
        if routine.is_remembered {
            if let Some(known) = self.memos[which].get(&self.stack[top..]) {
                return Ok(known.clone());
            } else if self.nesting > MOST_NESTING {
                self.deferred = Some((which, self.stack[top..].to_vec()));
                return Err(Fault::Deferred);
            }
        }
        self.nesting += routine.depth + 1;
        let value = self.value(routines, &routine.body, top).map_err(|fault| match (fault, routine.function) {
            (Fault::DivisionByZero | Fault::Bound | Fault::Domain(_), Some(function)) => Fault::Domain(function),
            _ => fault,
        })?;
        self.nesting -= routine.depth + 1;
        if routine.is_remembered {
            self.memos[which].insert(&self.stack[top..], value.clone(), &mut self.meter)?;
        }
        Ok(value)
    }

    #[inline(never)]
    fn iterate(&mut self, routines: &[Routine], inner: &Iterate, base: usize) -> Value {
        let (top, mut next) = (self.push_all(routines, &inner.starts, base)?, Vec::with_capacity(inner.steps.len()));
        while self.holds(routines, &inner.condition, base)? {
            self.meter.spend(inner.steps.len())?;
            for step in &inner.steps {
                next.push(self.value(routines, step, base)?);
            }
            self.stack.truncate(top);
            self.stack.append(&mut next);
        }
        let result = self.value(routines, &inner.result, base);
        self.stack.truncate(top);
        result
    }

    #[inline(never)]
    fn reduce(&mut self, routines: &[Routine], inner: &Loop, base: usize) -> Value {
        let top = self.push_all(routines, &inner.bounds, base)?;
        let mut values = Values::of(inner.domain, self.stack.split_off(top), &mut self.meter)?;
        let (mut total, operator) = match inner.reduction {
            Reduction::Product => (Some(Number::ONE), Function::Mul),
            Reduction::Minimum => (None, Function::Min),
            Reduction::Maximum => (None, Function::Max),
            Reduction::First | Reduction::Nth => (None, Function::Add),
            Reduction::Sum | Reduction::Count | Reduction::Exists => (Some(Number::ZERO), Function::Add),
        };
        while values.push_next(&mut self.stack, &mut self.meter)? {
            if inner.guard.as_ref().map_or(Ok(true), |guard| self.holds(routines, guard, base))? {
                let value = inner.body.as_ref().map_or(Ok(Number::ONE), |body| self.value(routines, body, base))?;
                if matches!(inner.reduction, Reduction::First | Reduction::Exists) {
                    let found = self.stack.drain(top..).next().filter(|_| inner.reduction == Reduction::First);
                    return Ok(found.unwrap_or(value));
                }
                total =
                    Some(total.map_or(Ok(value.clone()), |total| binary(operator, &total, &value, &mut self.meter))?);
            }
            self.stack.truncate(top);
        }
        total.ok_or(Fault::NothingFound)
    }
}

/// What is left of a loop's domain.
enum Values {
    Counting { next: Number, last: Option<Number> },
    Digits { rest: Number, base: Number },
    Divisors(std::vec::IntoIter<Number>),
    PrimePowers(std::vec::IntoIter<(Number, i64)>),
}

impl Values {
    fn of(domain: Domain, bounds: Vec<Number>, meter: &mut Meter) -> Result<Self, Fault> {
        if !bounds.iter().all(Number::is_integer) {
            return Err(Fault::Bound);
        }
        let (first, second) = (bounds[0].clone(), bounds.get(1).cloned());
        let positive = || first.numerator().try_into().ok().filter(|_| !first.is_zero()).ok_or(Fault::Bound);
        Ok(match domain {
            Domain::Range | Domain::From => Self::Counting { next: first, last: second },
            Domain::Divisors => Self::Divisors(primes::divisors(&positive()?, meter)?.into_iter()),
            Domain::PrimePowers => Self::PrimePowers(primes::factors(&positive()?, meter)?.into_iter()),
            Domain::Digits => {
                Self::Digits { rest: first.abs(), base: second.filter(|base| *base > Number::ONE).ok_or(Fault::Bound)? }
            }
        })
    }

    /// Puts the next values of the loop's variables on the stack, if there are any.
    #[inline]
    fn push_next(&mut self, stack: &mut Vec<Number>, meter: &mut Meter) -> Result<bool, Fault> {
        let before = stack.len();
        match self {
            Self::Counting { next, last } if last.as_ref().is_none_or(|last| *next <= *last) => {
                let following = binary(Function::Add, next, &Number::ONE, meter)?;
                stack.push(std::mem::replace(next, following));
            }
            Self::Digits { rest, base } if !rest.is_zero() => {
                stack.push(binary(Function::Mod, rest, base, meter)?);
                *rest = binary(Function::Quotient, rest, base, meter)?;
            }
            Self::Divisors(divisors) => stack.extend(divisors.next()),
            Self::PrimePowers(powers) => stack.extend(powers.next().into_iter().flat_map(|(p, e)| [p, e.into()])),
            _ => {}
        }
        Ok(stack.len() > before)
    }
}
