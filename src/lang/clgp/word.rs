//! The 32-bit instruction word and its fields.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::ir::{quotient, remainder};

pub const REGISTERS: usize = 16;

/// In the order of their codes. `Nop` stands for codes 13 to 15.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operation {
    Cmp,
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    And,
    Nan,
    Eor,
    Ior,
    Nor,
    Lsh,
    Rsh,
    Nop,
}

impl Operation {
    /// Those that do something, which is all but `Nop`.
    pub const ALL: [Self; 13] = {
        use Operation::*;
        [Cmp, Add, Sub, Mul, Div, Mod, And, Nan, Eor, Ior, Nor, Lsh, Rsh]
    };

    pub const NAMES: [&str; 13] =
        ["CMP", "ADD", "SUB", "MUL", "DIV", "MOD", "AND", "NAN", "EOR", "IOR", "NOR", "LSH", "RSH"];

    pub fn name(self) -> &'static str {
        Self::NAMES.get(self as usize).unwrap_or(&"NOP")
    }

    /// Letter case makes no difference.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|operation| operation.name().eq_ignore_ascii_case(name))
    }

    /// `a OP b`. For `Cmp` it is the difference from which the flags are set, and for `Nop` it is `a`.
    #[inline]
    pub fn apply(self, a: i32, b: i32) -> i32 {
        match self {
            Self::Add => a.wrapping_add(b),
            Self::Cmp | Self::Sub => a.wrapping_sub(b),
            Self::Mul => a.wrapping_mul(b),
            Self::Div => quotient(a.into(), b.into()) as i32,
            Self::Mod => remainder(a.into(), b.into()) as i32,
            Self::And => a & b,
            Self::Nan => !(a & b),
            Self::Eor => a ^ b,
            Self::Ior => a | b,
            Self::Nor => !(a | b),
            Self::Lsh => a.wrapping_shl(b as u32),
            Self::Rsh => (a as u32).wrapping_shr(b as u32) as i32,
            Self::Nop => a,
        }
    }
}

/// In the order of their codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Condition {
    Always,
    Lt,
    Le,
    Eq,
    Ne,
    Ge,
    Gt,
    Never,
}

impl Condition {
    pub const ALL: [Self; 8] = [Self::Always, Self::Lt, Self::Le, Self::Eq, Self::Ne, Self::Ge, Self::Gt, Self::Never];
    pub const NAMES: [&str; 8] = ["UN", "LT", "LE", "EQ", "NE", "GE", "GT", "NV"];

    /// The difference that stands for the flags before any CMP: neither negative nor zero.
    pub const CLEAR: i32 = 1;

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// Letter case makes no difference.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|condition| condition.name().eq_ignore_ascii_case(name))
    }

    /// Both flags follow from the wrapped `difference` of the last CMP, so that stands for them.
    #[inline]
    pub fn holds(self, difference: i32) -> bool {
        match self {
            Self::Always => true,
            Self::Lt => difference < 0,
            Self::Le => difference <= 0,
            Self::Eq => difference == 0,
            Self::Ne => difference != 0,
            Self::Ge => difference >= 0,
            Self::Gt => difference > 0,
            Self::Never => false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operand {
    Register(u8),
    Immediate(i16),
}

impl fmt::Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Register(register) => write!(f, "R{register}"),
            Self::Immediate(value) => write!(f, "{value}"),
        }
    }
}

/// One instruction. Any 32 bits are valid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Word(pub u32);

impl Word {
    const IMMEDIATE: u32 = 1 << 27;

    /// `destination = source OP operand`, when `condition` holds. Register numbers keep their low four bits.
    #[inline]
    pub fn new(operation: Operation, condition: Condition, destination: u8, source: u8, operand: Operand) -> Self {
        let register = |number: u8| u32::from(number & 15);
        let operand = match operand {
            Operand::Register(number) => register(number) << 12,
            Operand::Immediate(value) => Self::IMMEDIATE | u32::from(value as u16),
        };
        let head = (operation as u32) << 28 | (condition as u32) << 24;
        Self(head | register(destination) << 20 | register(source) << 16 | operand)
    }

    #[inline]
    pub fn operation(self) -> Operation {
        Operation::ALL.get((self.0 >> 28) as usize).copied().unwrap_or(Operation::Nop)
    }

    #[inline]
    pub fn condition(self) -> Condition {
        Condition::ALL[(self.0 >> 24 & 7) as usize]
    }

    #[inline]
    pub fn destination(self) -> u8 {
        (self.0 >> 20 & 15) as u8
    }

    #[inline]
    pub fn source(self) -> u8 {
        (self.0 >> 16 & 15) as u8
    }

    #[inline]
    pub fn operand(self) -> Operand {
        match self.0 & Self::IMMEDIATE {
            0 => Operand::Register((self.0 >> 12 & 15) as u8),
            _ => Operand::Immediate(self.0 as i16),
        }
    }

    /// Whether it does nothing whatever the registers and flags hold.
    #[inline]
    pub fn is_inert(self) -> bool {
        self.operation() == Operation::Nop || self.condition() == Condition::Never
    }

    /// The word that its text reads back as: the bits that its mnemonic does not show are cleared.
    pub fn canonical(self) -> Self {
        match self.operation() {
            Operation::Nop => self,
            Operation::Cmp => Self::new(Operation::Cmp, self.condition(), 0, self.source(), self.operand()),
            other => Self::new(other, self.condition(), self.destination(), self.source(), self.operand()),
        }
    }
}

impl fmt::Display for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = match self.condition() {
            Condition::Always => self.operation().name().to_owned(),
            condition => format!("{}.{}", self.operation().name(), condition.name()),
        };
        f.pad(&match self.operation() {
            Operation::Nop => format!("0x{:08X}", self.0),
            Operation::Cmp => format!("{name:6} R{}, {}", self.source(), self.operand()),
            _ => format!("{name:6} R{}, R{}, {}", self.destination(), self.source(), self.operand()),
        })
    }
}
