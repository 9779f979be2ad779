//! The ways to measure how far a program is from the wanted results.

/// Ways to say how wrong an output is. Each gives a slope towards some kinds of function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Metric {
    /// The bits that differ.
    Bits,
    /// The bits that the difference takes to write.
    Magnitude,
    /// The same, but an output that is too large counts far more. Adding the true parts of a sum never overshoots.
    Shortfall,
    Rows,
}

impl Metric {
    pub const ALL: [Self; 4] = [Self::Bits, Self::Magnitude, Self::Shortfall, Self::Rows];
    /// Those under which near misses are kept.
    pub const SLOPES: [Self; 3] = [Self::Bits, Self::Magnitude, Self::Shortfall];

    #[inline(always)]
    pub fn total(self, outputs: &[i32], targets: &[i32]) -> u32 {
        let mut total = 0u32;
        macro_rules! sum {
            (|$a:ident, $b:ident| $error:expr) => {
                for (&$a, &$b) in outputs.iter().zip(targets) {
                    total = total.wrapping_add($error);
                }
            };
        }
        match self {
            Self::Bits => sum!(|a, b| (a ^ b).count_ones()),
            Self::Magnitude => sum!(|a, b| 32 - a.wrapping_sub(b).unsigned_abs().leading_zeros()),
            Self::Shortfall => {
                sum!(|a, b| if a as u32 > b as u32 { 40 } else { 32 - b.wrapping_sub(a).leading_zeros() })
            }
            Self::Rows => sum!(|a, b| u32::from(a != b)),
        }
        total
    }
}
