//! The price list of each processor. Bytes are read off gcc 12's code and libraries; cycles are typical ones, with
//! memory that needs no wait states.

use std::ops::{Add, AddAssign, Mul};

use crate::lang::clgp::Operation::{self, *};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Price {
    pub bytes: u32,
    pub cycles: u32,
}

pub const fn price(bytes: u32, cycles: u32) -> Price {
    Price { bytes, cycles }
}

impl Add for Price {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        price(self.bytes + other.bytes, self.cycles + other.cycles)
    }
}

impl AddAssign for Price {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul<u32> for Price {
    type Output = Self;

    fn mul(self, times: u32) -> Self {
        price(self.bytes * times, self.cycles * times)
    }
}

pub struct Prices {
    /// One instruction on registers, such as an addition or a move.
    pub plain: Price,
    pub exit: Price,
    pub multiply: Price,
    pub divide: Price,
    /// The routines that stand in for missing instructions, which are linked once.
    pub multiplier: Price,
    pub divider: Price,
    /// Saving registers, in a function that calls a routine or needs more than `registers`.
    pub frame: Price,
    pub registers: usize,
    /// Cutting a shift count to five bits.
    pub count_mask: Price,
    /// A test and the move that depends on it.
    pub select: Price,
    /// A table's address, and the reading of one entry.
    pub address: Price,
    pub read: Price,
    /// Whether logic and multiplication write over an operand, which must be copied if it is needed later.
    pub overwrites: bool,
}

const CORTEX_M0: Prices = Prices {
    plain: price(2, 1),
    exit: price(2, 3),
    multiply: price(2, 1),
    divide: price(4, 100),
    multiplier: price(0, 0),
    divider: price(472, 0),
    frame: price(2, 5),
    registers: 4,
    count_mask: price(4, 2),
    select: price(6, 4),
    address: price(6, 2),
    read: price(2, 2),
    overwrites: true,
};

const CORTEX_M4: Prices = Prices {
    exit: price(2, 2),
    divide: price(4, 7),
    divider: price(0, 0),
    count_mask: price(4, 1),
    select: price(6, 3),
    ..CORTEX_M0
};

const RV32IM: Prices = Prices {
    plain: price(4, 1),
    exit: price(4, 2),
    multiply: price(4, 2),
    divide: price(4, 34),
    multiplier: price(0, 0),
    divider: price(0, 0),
    frame: price(16, 6),
    registers: 15,
    count_mask: price(0, 0),
    select: price(8, 3),
    address: price(8, 2),
    read: price(8, 3),
    overwrites: false,
};

const RV32I: Prices = Prices {
    multiply: price(16, 120),
    divide: price(16, 250),
    multiplier: price(36, 0),
    divider: price(180, 0),
    ..RV32IM
};

impl Cpu {
    pub(super) fn prices(self) -> &'static Prices {
        [&CORTEX_M0, &CORTEX_M4, &RV32I, &RV32IM][self as usize]
    }

    /// Putting a constant in a register.
    pub(crate) fn load(self, value: i32) -> Price {
        let is_shifted_byte = |value: i32| (value as u32).wrapping_shr(value.trailing_zeros()) < 256;
        match self {
            Self::CortexM0 | Self::CortexM4 if (0..256).contains(&value) => price(2, 1),
            Self::CortexM0 if (-256..=510).contains(&value) || is_shifted_byte(value) => price(4, 2),
            Self::CortexM4 if (0..65536).contains(&value) || is_thumb_immediate(value) => price(4, 1),
            Self::CortexM0 | Self::CortexM4 => price(6, 2),
            _ if value == 0 => price(0, 0),
            _ if (-2048..2048).contains(&value) || value.trailing_zeros() >= 12 => price(4, 1),
            _ => price(8, 2),
        }
    }

    /// The whole price of `x OP value`, where the constant needs no register.
    pub(super) fn immediate(self, operation: Operation, value: i32) -> Option<Price> {
        let (plain, size) = (self.prices().plain, value.unsigned_abs());
        let is_low_mask = value & value.wrapping_add(1) == 0;
        match (self, operation) {
            (_, Lsh | Rsh) => Some(plain),
            (_, Mul) if (value as u32).is_power_of_two() || value == -1 => Some(plain),
            (_, Eor | Nan) if value == -1 => Some(plain),
            (_, Nor) if value == 0 => Some(plain),
            (Self::CortexM0 | Self::CortexM4, And) if matches!(value, 0xFF | 0xFFFF) => Some(plain),
            (Self::CortexM0 | Self::CortexM4, Add | Sub | Cmp) if size < 256 => Some(plain),
            (Self::CortexM0, Add | Sub) if size <= 510 => Some(plain * 2),
            (Self::CortexM0, And) if value > 255 && is_low_mask => Some(plain * 2),
            (Self::CortexM0, And) if value < 0 && value.wrapping_neg().count_ones() == 1 => Some(plain * 2),
            (Self::CortexM4, Add | Sub) if size < 4096 || is_thumb_immediate(size as i32) => Some(price(4, 1)),
            (Self::CortexM4, And) if is_low_mask => Some(price(4, 1)),
            (Self::CortexM4, And | Ior | Eor | Cmp) if is_thumb_immediate(value) => Some(price(4, 1)),
            (Self::Rv32i | Self::Rv32im, Add | Sub | And | Ior | Eor) if size < 2048 => Some(plain),
            (Self::Rv32i | Self::Rv32im, And) if is_low_mask => Some(plain * 2),
            // A shift and an addition for each run's end, as in Booth's recoding.
            (Self::Rv32i, Mul) => {
                let digits = ((3 * u64::from(size)) ^ u64::from(size)).count_ones();
                Some(plain * (2 * digits - 1 - size % 2).max(1))
            }
            _ => None,
        }
    }
}

/// Whether Thumb-2 can encode the value or its complement: a shifted byte, or a repeated one.
fn is_thumb_immediate(value: i32) -> bool {
    [value as u32, !value as u32].into_iter().any(|bits| {
        let repeats = [0x0001_0001, 0x0101_0101].map(|pattern| (bits & 255) * pattern);
        bits.wrapping_shr(bits.trailing_zeros()) < 256 || repeats.contains(&bits) || (bits & 0xFF00) * 0x1_0001 == bits
    })
}

/// A processor that programs can be priced for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Cpu {
    /// ARMv6-M: no divider, and only small immediates
    #[value(alias = "cortex-m0plus")]
    CortexM0,
    /// ARMv7-M
    #[value(alias = "cortex-m3")]
    CortexM4,
    /// RISC-V with no multiplier or divider
    Rv32i,
    /// RISC-V with both
    Rv32im,
}

impl Cpu {
    pub(crate) fn name(self) -> &'static str {
        ["cortex-m0", "cortex-m4", "rv32i", "rv32im"][self as usize]
    }
}
