//! Instructions and programs.

use std::fmt;

use serde::{Deserialize, Serialize};

/// In the order of the byte tables, which are prefixes of this list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Opcode {
    If,
    IfNot,
    Up,
    Down,
    Print,
    Add,
    Sub,
    Mul,
    Inc,
    Dec,
    Mod,
    Zero,
    SetV,
    SetC,
    Mark,
    Swap,
    Div,
    Stop,
}

impl Opcode {
    pub const ALL: [Self; 18] = {
        use Opcode::*;
        [If, IfNot, Up, Down, Print, Add, Sub, Mul, Inc, Dec, Mod, Zero, SetV, SetC, Mark, Swap, Div, Stop]
    };

    pub const NAMES: [&str; 18] = [
        "if", "ifnot", "up", "down", "print", "add", "sub", "mul", "inc", "dec", "mod", "zero", "setv", "setc", "mark",
        "swap", "div", "stop",
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// Letter case makes no difference.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|opcode| opcode.name().eq_ignore_ascii_case(name))
    }

    /// Whether the operand numbers a variable, as against a constant or a count of marks.
    pub fn names_variable(self) -> bool {
        !matches!(self, Self::Up | Self::Down | Self::SetC | Self::Stop)
    }
}

/// Only `setc` has a negative operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Instruction {
    pub opcode: Opcode,
    pub operand: i64,
}

impl Instruction {
    pub const fn new(opcode: Opcode, operand: i64) -> Self {
        Self { opcode, operand }
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.opcode.name(), self.operand)
    }
}

/// A toten program. It displays as source text, one instruction a line.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Program {
    pub instructions: Vec<Instruction>,
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.instructions.iter().try_for_each(|instruction| writeln!(f, "{instruction}"))
    }
}
