//! The types of values, and the arithmetic on them.

/// The width of a two's complement integer. In an `i64`, a value of either width is held sign-extended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Type {
    I32,
    #[default]
    I64,
}

impl Type {
    pub fn bits(self) -> u32 {
        match self {
            Self::I32 => 32,
            Self::I64 => 64,
        }
    }

    #[inline]
    pub fn wrap(self, value: i64) -> i64 {
        match self {
            Self::I32 => i64::from(value as i32),
            Self::I64 => value,
        }
    }
}

/// Division towards zero that is defined everywhere: x / 0 is 0, and MIN / -1 is MIN.
#[inline]
pub fn quotient(a: i64, b: i64) -> i64 {
    if b == 0 { 0 } else { a.wrapping_div(b) }
}

/// The remainder of [`quotient`], except that x mod 0 is 0.
#[inline]
pub fn remainder(a: i64, b: i64) -> i64 {
    a.checked_rem(b).unwrap_or(0)
}

/// An operation on two values of one type. All of them wrap, and none can fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    And,
    Or,
    Xor,
    /// Both shifts are logical, and take their count modulo the width.
    Shl,
    Shr,
}

impl Operator {
    pub const ALL: [Self; 10] = {
        use Operator::*;
        [Add, Sub, Mul, Div, Rem, And, Or, Xor, Shl, Shr]
    };

    /// Its name in the IR's text, its symbol, and whether its operands may change places.
    fn properties(self) -> (&'static str, &'static str, bool) {
        match self {
            Self::Add => ("add", "+", true),
            Self::Sub => ("sub", "-", false),
            Self::Mul => ("mul", "*", true),
            Self::Div => ("div", "/", false),
            Self::Rem => ("rem", "%", false),
            Self::And => ("and", "&", true),
            Self::Or => ("or", "|", true),
            Self::Xor => ("xor", "^", true),
            Self::Shl => ("shl", "<<", false),
            Self::Shr => ("shr", ">>", false),
        }
    }

    pub fn name(self) -> &'static str {
        self.properties().0
    }

    pub fn symbol(self) -> &'static str {
        self.properties().1
    }

    pub fn commutes(self) -> bool {
        self.properties().2
    }

    #[inline]
    pub fn apply(self, ty: Type, a: i64, b: i64) -> i64 {
        let count = b as u32 & (ty.bits() - 1);
        ty.wrap(match self {
            Self::Add => a.wrapping_add(b),
            Self::Sub => a.wrapping_sub(b),
            Self::Mul => a.wrapping_mul(b),
            Self::Div => quotient(a, b),
            Self::Rem => remainder(a, b),
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::Shl => a << count,
            Self::Shr => ((a as u64 & u64::MAX >> (64 - ty.bits())) >> count) as i64,
        })
    }
}

/// A signed comparison. Each is the set of the orders in which it holds: 1 for less, 2 for equal, 4 for greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Lt = 1,
    Eq = 2,
    Le = 3,
    Gt = 4,
    Ne = 5,
    Ge = 6,
}

impl Relation {
    pub const ALL: [Self; 6] = [Self::Lt, Self::Eq, Self::Le, Self::Gt, Self::Ne, Self::Ge];

    #[inline]
    pub fn holds(self, a: i64, b: i64) -> bool {
        self as u8 >> (a.cmp(&b) as i8 + 1) & 1 == 1
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Eq => Self::Ne,
            Self::Ne => Self::Eq,
            Self::Lt => Self::Ge,
            Self::Ge => Self::Lt,
            Self::Le => Self::Gt,
            Self::Gt => Self::Le,
        }
    }

    /// Only these survive adding the same amount to both sides, since sums wrap.
    pub fn is_equality(self) -> bool {
        matches!(self, Self::Eq | Self::Ne)
    }

    pub fn symbol(self) -> &'static str {
        ["<", "==", "<=", ">", "!=", ">="][self as usize - 1]
    }
}
