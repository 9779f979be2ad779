//! Rules that differ from one rule in one place, and may give the same terms more simply or more quickly.

use std::sync::Arc;

use super::{End, Expr, Fold, LoopRange, Node, Part, Rule, Test, Var, Walk};

/// Offers replacements for one expression, without looking inside it.
type Change = fn(&Node) -> Vec<Node>;

impl Rule {
    pub fn size(&self) -> usize {
        self.term.size() + self.keep.iter().map(|test| test.value.size()).sum::<usize>()
    }

    /// With a piece left out; smallest first.
    pub fn simpler(&self) -> Vec<Self> {
        let mut rules = self.changed(without_a_piece);
        rules.extend(each_left_out(&self.keep).map(|keep| Self { keep, ..self.clone() }));
        rules.retain(|rule| rule.size() < self.size());
        rules.sort_by_cached_key(Self::size);
        rules
    }

    /// With a loop that stops at the square root.
    pub fn quicker(&self) -> Vec<Self> {
        self.changed(stopping_at_the_root)
    }

    fn changed(&self, change: Change) -> Vec<Self> {
        let terms = anywhere(&self.term, change).into_iter().map(|term| Self { term, ..self.clone() });
        terms.chain(in_one_test(&self.keep, change).into_iter().map(|keep| Self { keep, ..self.clone() })).collect()
    }
}

fn without_a_piece(node: &Node) -> Vec<Node> {
    let operands = |node: &Node| {
        let mut found = Vec::new();
        node.for_each_operand(&mut |operand, inside| found.extend((!inside).then(|| operand.clone())));
        found
    };
    let children = operands(node);
    let mut found: Vec<Node> = children.iter().flat_map(operands).chain(children.clone()).collect();
    if node.size() > 1 {
        let n = Expr::var(Var::N);
        found.extend([Expr::binary(super::Op::Mul, n.clone(), n.clone()), n]);
        found.extend([0, 1, 2].map(Expr::number));
    }
    if let Expr::Fold(fold) = &**node {
        found
            .extend(each_left_out(&fold.walk.guards).map(|guards| walking(fold, Walk { guards, ..fold.walk.clone() })));
    }
    found
}

fn stopping_at_the_root(node: &Node) -> Vec<Node> {
    match &**node {
        Expr::Fold(fold) => match fold.walk.loop_range {
            LoopRange::Range { from, end: End::At | End::Below } => {
                vec![walking(fold, Walk { loop_range: LoopRange::Range { from, end: End::Root }, ..fold.walk.clone() })]
            }
            _ => Vec::new(),
        },
        _ => Vec::new(),
    }
}

fn walking(fold: &Fold, walk: Walk) -> Node {
    Arc::new(Expr::Fold(Box::new(Fold { walk, ..fold.clone() })))
}

fn each_left_out(tests: &[Test]) -> impl Iterator<Item = Vec<Test>> {
    (0..tests.len()).map(|at| [&tests[..at], &tests[at + 1..]].concat())
}

fn in_test(test: &Test, change: Change) -> impl Iterator<Item = Test> {
    anywhere(&test.value, change).into_iter().map(|value| Test::new(value, test.is_zero))
}

fn in_one_test(tests: &[Test], change: Change) -> Vec<Vec<Test>> {
    let at =
        |at: usize| in_test(&tests[at], change).map(move |test| [&tests[..at], &[test], &tests[at + 1..]].concat());
    (0..tests.len()).flat_map(at).collect()
}

/// `node` with `change` made at one place in it.
fn anywhere(node: &Node, change: Change) -> Vec<Node> {
    let (mut found, inner) = (change(node), |operand: &Node| anywhere(operand, change).into_iter());
    match &**node {
        Expr::Number(_) | Expr::Var(_) => {}
        Expr::Binary(op, a, b) => {
            found.extend(inner(a).map(|a| Expr::binary(*op, a, b.clone())));
            found.extend(inner(b).map(|b| Expr::binary(*op, a.clone(), b)));
        }
        Expr::If(test, yes, no) => {
            found.extend(in_test(test, change).map(|test| Arc::new(Expr::If(test, yes.clone(), no.clone()))));
            found.extend(inner(yes).map(|yes| Arc::new(Expr::If(test.clone(), yes, no.clone()))));
            found.extend(inner(no).map(|no| Arc::new(Expr::If(test.clone(), yes.clone(), no))));
        }
        Expr::Call(part, argument) => {
            found.extend(inner(argument).map(|argument| Expr::call(part, argument)));
            found.extend(inner(&part.body).map(|body| Expr::call(&Part::untabulated(body), argument.clone())));
        }
        Expr::Fold(fold) => {
            found.extend(
                inner(&fold.step).map(|step| Arc::new(Expr::Fold(Box::new(Fold { step, ..(**fold).clone() })))),
            );
            let guards = in_one_test(&fold.walk.guards, change).into_iter();
            found.extend(guards.map(|guards| walking(fold, Walk { guards, ..fold.walk.clone() })));
        }
        Expr::Until(loop_range) => {
            if let LoopRange::Orbit { first, holds, next } = &**loop_range {
                let loop_range = |holds| LoopRange::Orbit { first: first.clone(), holds, next: next.clone() };
                found.extend(in_test(holds, change).map(|holds| Arc::new(Expr::Until(Box::new(loop_range(holds))))));
            }
        }
        Expr::Nth(test) => found.extend(in_test(test, change).map(|test| Arc::new(Expr::Nth(test)))),
    }
    found
}
