//! What the 16 bits of a cell mean.

use std::fmt;

/// The bit that makes a cell an instruction.
pub const EXECUTABLE: u16 = 0x8000;
/// The greatest distance that an address can give.
pub const REACH: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Mov,
    Add,
    Cshl,
    Or,
    And,
    Ssub,
    Ld,
    St,
}

impl Op {
    /// In the order of their codes.
    pub const ALL: [Self; 8] = [Self::Mov, Self::Add, Self::Cshl, Self::Or, Self::And, Self::Ssub, Self::Ld, Self::St];
    pub const NAMES: [&str; 8] = ["mov", "add", "cshl", "or", "and", "ssub", "ld", "st"];

    /// The operation in bits 14 to 12, whether or not the cell is executable.
    #[inline]
    pub fn of(cell: u16) -> Self {
        Self::ALL[usize::from(cell >> 12 & 7)]
    }

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

#[inline]
pub fn is_executable(cell: u16) -> bool {
    cell >= EXECUTABLE
}

/// How far, and which way, the low 6 bits of `address` point.
#[inline]
pub const fn offset(address: u16) -> isize {
    let low = (address & 63) as isize;
    if low < 32 { low + 1 } else { 31 - low }
}

/// The 6 bits that point `offset` cells away, which is from -32 to 32 and not 0.
pub fn address(offset: isize) -> u16 {
    assert!((1..=REACH).contains(&offset.unsigned_abs()), "an offset is checked before it is encoded");
    (offset.unsigned_abs() as u16 - 1) | if offset < 0 { 32 } else { 0 }
}

/// The instruction with offsets `a` and `b`.
pub fn instruction(op: Op, a: isize, b: isize) -> u16 {
    EXECUTABLE | (op as u16) << 12 | address(a) << 6 | address(b)
}

/// Displays a cell as the assembler reads it: an instruction, or four hexadecimal digits.
pub struct Disassembled(pub u16);

impl fmt::Display for Disassembled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            cell if is_executable(cell) => {
                write!(f, "{} {:+}, {:+}", Op::of(cell).name(), offset(cell >> 6), offset(cell))
            }
            cell => write!(f, "{cell:04x}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_and_fields_lie_where_the_manual_says() {
        assert_eq!([0x00, 0x1f, 0x20, 0x3f].map(offset), [1, 32, -1, -32]);
        assert_eq!(instruction(Op::Mov, 3, 1), 0x8080);
        assert_eq!(instruction(Op::St, -32, 2), 0xffc1);
        assert_eq!(Disassembled(0xd020).to_string(), "ssub +1, -1");
    }
}
