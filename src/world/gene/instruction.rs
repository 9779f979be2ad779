//! The 20 opcodes and their names.

use std::fmt;

macro_rules! opcodes {
    ($($opcode:ident $name:literal),* $(,)?) => {
        /// What an instruction does. The discriminant is its byte, which counts towards a program's sex.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u8)]
        pub enum Opcode { $($opcode),* }

        impl Opcode {
            /// In the order of their bytes.
            pub const ALL: [Self; 20] = [$(Self::$opcode),*];
            pub const NAMES: [&str; 20] = [$($name),*];
        }
    };
}

opcodes! {
    Nop "NOP", Push "PUSH", Pop "POP", Rot "ROT", Clear "CLEAR",
    Loop "LOOP", Sleep "SLEEP", If "IF", Add "ADD", Sub "SUB",
    Mult "MULT", Sum "SUM", Prod "PROD", DivMod "DIVMOD", Toggle "TOGGLE",
    Mate "MATE", Tell "TELL", Shout "SHOUT", Listen "LISTEN", Wait "WAIT",
}

impl Opcode {
    const LONG_NAMES: [(&str, Self); 4] =
        [("ROTATE", Self::Rot), ("SUBTRACT", Self::Sub), ("MULTIPLY", Self::Mult), ("PRODUCT", Self::Prod)];

    /// Every name that is read, with its opcode.
    pub fn spellings() -> impl Iterator<Item = (&'static str, Self)> {
        Self::NAMES.into_iter().zip(Self::ALL).chain(Self::LONG_NAMES)
    }

    pub fn from_name(word: &str) -> Option<Self> {
        Self::spellings().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|(_, opcode)| opcode)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Instruction {
    pub opcode: Opcode,
    pub argument: u8,
}

impl Instruction {
    /// What fills a program up to its fixed length.
    pub const PADDING: Self = Self { opcode: Opcode::Nop, argument: 0 };
    /// How many different instructions there are.
    pub const KINDS: usize = Opcode::ALL.len() * 256;

    /// The opcode's byte above the argument's: a number below [`Self::KINDS`].
    pub fn code(self) -> u16 {
        u16::from_be_bytes([self.opcode as u8, self.argument])
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", Opcode::NAMES[self.opcode as usize], self.argument)
    }
}
