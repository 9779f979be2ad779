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

    /// Whether it may skip the next instruction.
    pub fn is_test(self) -> bool {
        matches!(self, Self::If | Self::IfNot)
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

    /// Which of a program's `marks` this jumps to, when `above` of them come before it.
    pub(super) fn target_among(self, marks: &[usize], above: usize) -> Option<usize> {
        let further = usize::try_from(self.operand).ok()?.checked_sub(1)?;
        match self.opcode {
            Opcode::Up => marks[..above].iter().nth_back(further).copied(),
            Opcode::Down => marks[above..].get(further).copied(),
            _ => None,
        }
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

/// For each instruction, the index of the `mark` that it jumps to, if it is an `up` or a `down` that has one.
pub fn jump_targets(instructions: &[Instruction]) -> Vec<Option<usize>> {
    let marks: Vec<usize> = (0..instructions.len()).filter(|&at| instructions[at].opcode == Opcode::Mark).collect();
    let mut above = 0;
    let target = |instruction: &Instruction| {
        above += usize::from(instruction.opcode == Opcode::Mark);
        instruction.target_among(&marks, above)
    };
    instructions.iter().map(target).collect()
}
