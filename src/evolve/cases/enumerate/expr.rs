//! Expressions and loops over a row's inputs.

use std::fmt;
use std::sync::Arc;

/// The most inputs that a row may have.
pub const INPUTS: usize = 16;
/// A loop's variables come first in a [`Scope`]: the one that it steps through, and three that accumulate.
pub const K: usize = 0;
pub const S: usize = 1;
pub const T: usize = 2;
pub const U: usize = 3;
pub const LOCALS: usize = 4;

/// The value of each variable: a loop's own, then the inputs.
pub type Scope = [i64; LOCALS + INPUTS];
pub type Node = Arc<Expr>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Min,
    Max,
    Less,
    Equal,
}

impl Op {
    pub const ALL: [Self; 9] =
        [Self::Add, Self::Sub, Self::Mul, Self::Div, Self::Mod, Self::Min, Self::Max, Self::Less, Self::Equal];

    /// toten's arithmetic, except that a result past 64 bits is undefined: no rule leans on wrapping.
    #[inline(always)]
    pub fn apply(self, a: i64, b: i64) -> Option<i64> {
        match self {
            Self::Add => a.checked_add(b),
            Self::Sub => a.checked_sub(b),
            Self::Mul => a.checked_mul(b),
            Self::Div | Self::Mod if b == 0 => Some(0),
            Self::Div => a.checked_div(b),
            Self::Mod => a.checked_rem(b),
            Self::Min => Some(a.min(b)),
            Self::Max => Some(a.max(b)),
            Self::Less => Some((a < b).into()),
            Self::Equal => Some((a == b).into()),
        }
    }

    pub fn commutes(self) -> bool {
        matches!(self, Self::Add | Self::Mul | Self::Min | Self::Max | Self::Equal)
    }

    /// toten has an instruction for each of these. The others take several.
    pub fn is_arithmetic(self) -> bool {
        matches!(self, Self::Add | Self::Sub | Self::Mul | Self::Div | Self::Mod)
    }
}

#[derive(Debug, PartialEq)]
pub enum Expr {
    Number(i64),
    Variable(usize),
    Binary(Op, Node, Node),
    If(Test<Node>, Node, Node),
    /// A variable of the loop, once that has ended.
    Loop(Box<Loop<Node>>, usize),
    /// An expression of the first two inputs, with these in their place.
    Call(Node, [Node; 2]),
}

/// toten's only condition.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Test<E> {
    pub value: E,
    pub is_zero: bool,
}

/// `while holds: if guard: then, else: otherwise`, where the variables change all at once.
///
/// The search tries millions of these with borrowed parts, and keeps few.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Loop<E> {
    /// A variable with no start is not used.
    pub starts: [Option<E>; LOCALS],
    pub holds: Test<E>,
    pub guard: Option<Test<E>>,
    pub then: [Option<E>; LOCALS],
    pub otherwise: [Option<E>; LOCALS],
}

pub fn number(value: i64) -> Node {
    Arc::new(Expr::Number(value))
}

pub fn variable(index: usize) -> Node {
    Arc::new(Expr::Variable(index))
}

/// Drops a neutral operand.
pub fn binary(op: Op, a: &Node, b: &Node) -> Node {
    match (op, &**b) {
        (Op::Add | Op::Sub, Expr::Number(0)) | (Op::Mul | Op::Div, Expr::Number(1)) => a.clone(),
        _ => Arc::new(Expr::Binary(op, a.clone(), b.clone())),
    }
}

impl Expr {
    /// `None` if it overflows, or if its loops take more than the `steps` that are left.
    #[inline(always)]
    pub fn value(&self, scope: &Scope, steps: &mut u64) -> Option<i64> {
        match *self {
            Self::Number(value) => Some(value),
            Self::Variable(index) => Some(scope[index]),
            _ => self.compound_value(scope, steps),
        }
    }

    fn compound_value(&self, scope: &Scope, steps: &mut u64) -> Option<i64> {
        match self {
            Self::Binary(op, a, b) => op.apply(a.value(scope, steps)?, b.value(scope, steps)?),
            _ => self.control_value(scope, steps),
        }
    }

    #[inline(never)]
    fn control_value(&self, scope: &Scope, steps: &mut u64) -> Option<i64> {
        match self {
            Self::If(test, yes, no) => if test.holds(scope, steps)? { yes } else { no }.value(scope, steps),
            Self::Loop(inner, result) => Some(inner.run(scope, steps, |_| {})?[*result]),
            Self::Call(function, [a, b]) => {
                let mut inner = *scope;
                (inner[LOCALS], inner[LOCALS + 1]) = (a.value(scope, steps)?, b.value(scope, steps)?);
                function.value(&inner, steps)
            }
            _ => self.value(scope, steps),
        }
    }

    /// Whether it reads `variable` outside its own loops.
    pub fn reads(&self, variable: usize) -> bool {
        match self {
            Self::Number(_) | Self::Loop(..) => false,
            Self::Variable(index) => *index == variable,
            Self::Binary(_, a, b) | Self::Call(_, [a, b]) => a.reads(variable) || b.reads(variable),
            Self::If(test, yes, no) => [&test.value, yes, no].iter().any(|part| part.reads(variable)),
        }
    }

    /// The length of its description, in about the bits that the pools charge.
    pub fn bits(&self) -> u32 {
        match self {
            Self::Number(value) => 1 + 2 * (value.unsigned_abs() / 2 + 1).ilog2(),
            Self::Variable(_) => 1,
            Self::Binary(op, a, b) => a.bits() + b.bits() + if op.is_arithmetic() { 2 } else { 3 },
            Self::If(test, yes, no) => 3 + test.value.bits() + yes.bits() + no.bits(),
            Self::Call(function, [a, b]) => function.bits() + a.bits() + b.bits(),
            Self::Loop(inner, _) => 3 + inner.parts().map(|part| part.bits()).sum::<u32>(),
        }
    }
}

/// `node`, with `item` in place of the variable `k`. It has no loop that reads the outer `k`, except through a call.
pub fn with_k(node: &Node, item: &Node) -> Node {
    let inner = |part: &Node| with_k(part, item);
    match &**node {
        Expr::Variable(K) => item.clone(),
        Expr::Binary(op, a, b) => binary(*op, &inner(a), &inner(b)),
        Expr::Call(function, arguments) => Arc::new(Expr::Call(function.clone(), arguments.each_ref().map(inner))),
        _ => node.clone(),
    }
}

impl<E: AsRef<Expr>> Test<E> {
    #[inline(always)]
    pub fn holds(&self, scope: &Scope, steps: &mut u64) -> Option<bool> {
        Some((self.value.as_ref().value(scope, steps)? == 0) == self.is_zero)
    }
}

impl Test<Node> {
    pub fn borrowed(&self) -> Test<&Node> {
        Test { value: &self.value, is_zero: self.is_zero }
    }
}

impl<E: AsRef<Expr>> Loop<E> {
    /// Its variables at the end. `visit` sees the scope of each step that passes the guard.
    #[inline]
    pub fn run(&self, outer: &Scope, steps: &mut u64, mut visit: impl FnMut(&Scope)) -> Option<[i64; LOCALS]> {
        let assign = |values: &[Option<E>; LOCALS], scope: &Scope, steps: &mut u64| {
            let mut locals = *scope.first_chunk::<LOCALS>()?;
            for (local, value) in locals.iter_mut().zip(values) {
                if let Some(value) = value {
                    *local = value.as_ref().value(scope, steps)?;
                }
            }
            Some(locals)
        };
        let (mut scope, mut locals) = (*outer, assign(&self.starts, outer, steps)?);
        loop {
            scope[..LOCALS].copy_from_slice(&locals);
            if !self.holds.holds(&scope, steps)? {
                return Some(locals);
            }
            *steps = steps.checked_sub(1)?;
            let passes = self.guard.as_ref().map_or(Some(true), |guard| guard.holds(&scope, steps))?;
            if passes {
                visit(&scope);
            }
            locals = assign(if passes { &self.then } else { &self.otherwise }, &scope, steps)?;
            // `s` may be a count of the steps, and no loop's end depends on it alone.
            if locals[K] == scope[K] && locals[T] == scope[T] {
                return None;
            }
        }
    }

    fn parts(&self) -> impl Iterator<Item = &E> {
        let updates = self.starts.iter().chain(&self.then).chain(&self.otherwise).flatten();
        updates.chain([&self.holds.value]).chain(self.guard.iter().map(|guard| &guard.value))
    }
}

impl Loop<&Node> {
    /// The value of `result`. `s` is left out unless something reads it.
    pub fn giving(self, result: usize) -> Node {
        let updates = self.then.iter().chain(&self.otherwise).zip((0..LOCALS).cycle());
        let read_by_others =
            updates.into_iter().any(|(value, own)| own != S && value.is_some_and(|value| value.reads(S)));
        let needs_s = result == S || read_by_others;
        let own = |values: [Option<&Node>; LOCALS]| {
            std::array::from_fn(|at| values[at].filter(|_| at != S || needs_s).cloned())
        };
        let test = |test: Test<&Node>| Test { value: test.value.clone(), is_zero: test.is_zero };
        let (starts, then, otherwise) = (own(self.starts), own(self.then), own(self.otherwise));
        let kept = Loop { starts, holds: test(self.holds), guard: self.guard.map(test), then, otherwise };
        Arc::new(Expr::Loop(Box::new(kept), result))
    }
}

/// An expression as text, given the names of the inputs.
pub struct Named<'a>(pub &'a Expr, pub &'a [String]);

impl fmt::Display for Named<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // A loop's variables give way to the inputs' names.
        let unused =
            |name: &str| (0..).map(|primes| name.to_owned() + &"'".repeat(primes)).find(|name| !self.1.contains(name));
        let names: Vec<String> =
            ["k", "s", "t", "u"].into_iter().filter_map(unused).chain(self.1.iter().cloned()).collect();
        f.write_str(&text(self.0, &names, 0))
    }
}

/// In brackets, if it binds less tightly than `context`.
fn text(expr: &Expr, names: &[String], context: u8) -> String {
    let test = |test: &Test<Node>| match &*test.value {
        Expr::Binary(Op::Less, a, b) => {
            [text(a, names, 2), text(b, names, 2)].join(if test.is_zero { " >= " } else { " < " })
        }
        Expr::Binary(Op::Sub, a, b) => {
            [text(a, names, 2), text(b, names, 2)].join(if test.is_zero { " == " } else { " != " })
        }
        value => format!("{} {} 0", text(value, names, 2), if test.is_zero { "==" } else { "!=" }),
    };
    let assignment = |values: &[Option<Node>; LOCALS]| {
        let pairs =
            names.iter().zip(values).filter_map(|(name, value)| Some((name.as_str(), text(value.as_ref()?, names, 1))));
        let (left, right): (Vec<_>, Vec<_>) = pairs.unzip();
        format!("{} = {}", left.join(", "), right.join(", "))
    };
    let (binding, text) = match expr {
        Expr::Number(value) => (if *value < 0 { 2 } else { 4 }, value.to_string()),
        Expr::Variable(index) => (4, names[*index].clone()),
        Expr::Binary(op, a, b) => {
            let (binding, sign) =
                [(2, "+"), (2, "-"), (3, "*"), (3, "/"), (3, "%"), (4, "min"), (4, "max"), (1, "<"), (1, "==")]
                    [*op as usize];
            match binding {
                4 => (4, format!("{sign}({}, {})", text(a, names, 0), text(b, names, 0))),
                _ => (binding, format!("{} {sign} {}", text(a, names, binding.max(2)), text(b, names, binding + 1))),
            }
        }
        Expr::If(condition, yes, no) => {
            (0, format!("{} if {} else {}", text(yes, names, 1), test(condition), text(no, names, 0)))
        }
        Expr::Call(function, arguments) => {
            let locals = names[..LOCALS].iter().map(|name| format!("{name}2"));
            let inner: Vec<String> = locals.chain(arguments.iter().map(|argument| text(argument, names, 4))).collect();
            (4, text(function, &inner, 4))
        }
        Expr::Loop(inner, result) => {
            let body = match &inner.guard {
                Some(guard) => {
                    format!("if {}: {} else: {}", test(guard), assignment(&inner.then), assignment(&inner.otherwise))
                }
                None => assignment(&inner.then),
            };
            (4, format!("{{{}; while {}: {body}; {}}}", assignment(&inner.starts), test(&inner.holds), names[*result]))
        }
    };
    if binding < context { format!("({text})") } else { text }
}
