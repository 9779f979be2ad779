//! Pieces, which are values built upwards, and goals, which are the target with operations undone.
//!
//! In all their expressions `n` is the index of a term, from 0.

use super::window::{Vector, Window};
use crate::sequence::rule::{Expr, Node, Op, Var};

/// The cost of choosing an operation.
pub const OPERATION_BITS: f32 = 2.5;

/// A piece that is likely enough to be combined further.
#[derive(Clone)]
pub struct Operand {
    pub vector: Vector,
    pub node: Node,
    pub bits: f32,
}

/// The ranked pools of operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Plain,
    Part,
    /// It reads earlier terms.
    Recurrent,
}

#[derive(Clone, Copy, Debug)]
pub struct Ranked(pub Kind, pub u16);

/// How to make a piece again.
#[derive(Clone, Copy, Debug)]
pub enum Piece {
    Function {
        id: u32,
        offset: u8,
    },
    Operand(Ranked),
    Combined(Op, Ranked, Ranked),
    /// One of the bank's parts, called on an operand.
    Called(u16, Ranked),
}

/// How the missing `x` and a known `p` give a goal. Divisions are taken to be exact.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Undo {
    /// `x op p`
    Left(Op),
    /// `p op x`
    Right(Op),
}

impl Undo {
    pub const ALL: [Self; 6] = [
        Self::Left(Op::Add),
        Self::Left(Op::Mul),
        Self::Left(Op::Sub),
        Self::Right(Op::Sub),
        Self::Left(Op::Div),
        Self::Right(Op::Div),
    ];

    pub fn op(self) -> Op {
        let (Self::Left(op) | Self::Right(op)) = self;
        op
    }

    /// What `x` must be.
    #[inline]
    pub fn missing(self, window: &Window, goal: &Vector, known: &Vector) -> Option<Vector> {
        let exactly = |a: i64, b: i64| (a.checked_rem(b)? == 0).then(|| a / b);
        match self {
            Self::Left(Op::Add) => window.build(|lane| goal[lane].checked_sub(known[lane])),
            Self::Left(Op::Sub) => window.build(|lane| goal[lane].checked_add(known[lane])),
            Self::Right(Op::Sub) => window.build(|lane| known[lane].checked_sub(goal[lane])),
            Self::Left(Op::Mul) => window.build(|lane| exactly(goal[lane], known[lane])),
            Self::Left(Op::Div) => {
                window.build(|lane| goal[lane].checked_mul(known[lane]).filter(|_| known[lane] != 0))
            }
            Self::Right(Op::Div) => window.build(|lane| exactly(known[lane], goal[lane])),
            _ => None,
        }
    }

    pub fn redo(self, x: Node, known: &Node) -> Node {
        match self {
            Self::Left(op) => Expr::binary(op, x, known.clone()),
            Self::Right(op) => Expr::binary(op, known.clone(), x),
        }
    }
}

/// How to make a goal again: from which aim, with what undone.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    pub aim: u16,
    pub step: Option<(Undo, Ranked)>,
}

/// A goal that is likely enough to be taken further.
#[derive(Clone)]
pub struct Aim {
    pub vector: Vector,
    pub key: u64,
    pub bits: f32,
    /// From the target inwards.
    path: Vec<(Undo, Node)>,
}

impl Aim {
    pub fn target(window: &Window, vector: Vector) -> Self {
        Self { key: window.key(&vector), vector, bits: 0.0, path: Vec::new() }
    }

    pub fn undo(&self, window: &Window, undo: Undo, known: &Operand) -> Option<Self> {
        let vector = undo.missing(window, &self.vector, &known.vector)?;
        let path = self.path.iter().cloned().chain([(undo, known.node.clone())]).collect();
        Some(Self { key: window.key(&vector), vector, bits: self.bits + known.bits + OPERATION_BITS, path })
    }

    /// The whole term, given an expression for this aim.
    pub fn finish(&self, x: Node) -> Node {
        self.path.iter().rev().fold(x, |x, (undo, known)| undo.redo(x, known))
    }
}

/// A function of `n`, at `n + offset`.
pub fn shifted(function: &Node, offset: i64) -> Node {
    function.with_argument(&Expr::plus(Expr::var(Var::N), offset))
}
