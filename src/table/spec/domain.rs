//! The inputs on which a function must be right: a range for each variable.

use std::fmt;
use std::str::FromStr;

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::super::mutate::pick;
use super::super::vector::Rows;
use super::expression::Type;
use super::token::literal;
use crate::random::Generator;

/// The values of one variable, both ends included. It is signed if it can be negative.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Range {
    pub name: String,
    pub low: i64,
    pub high: i64,
}

impl Range {
    pub fn size(&self) -> u64 {
        self.high.abs_diff(self.low).saturating_add(1)
    }

    /// The number that a register's bits stand for.
    pub fn value(&self, code: i32) -> i64 {
        if self.low < 0 { code.into() } else { (code as u32).into() }
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}..{}", self.name, self.low, self.high)
    }
}

impl FromStr for Range {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let number = |text: &str| {
            let (sign, digits) = text.trim().strip_prefix('-').map_or((1, text.trim()), |digits| (-1, digits));
            let value =
                digits.parse().ok().or(literal(digits).filter(|found| found.1 != Type::Real).map(|found| found.0));
            value?.checked_mul(sign)
        };
        let parts = text.split_once('=').and_then(|(name, ends)| Some((name, ends.split_once("..")?)));
        let range = parts.and_then(|(name, (low, high))| {
            Some(Self { name: name.trim().to_owned(), low: number(low)?, high: number(high)? })
        });
        let range = range.ok_or("expected a name and two whole numbers, as in x=0..4095")?;
        let most = if range.low < 0 { i32::MAX.into() } else { u32::MAX.into() };
        match range {
            Self { low, high, .. } if low > high => Err("the lower end must come first".to_owned()),
            Self { low, high, .. } if low < i32::MIN.into() || high > most => {
                Err("the range must fit int32_t or uint32_t".to_owned())
            }
            range => Ok(range),
        }
    }
}

/// How many inputs there are, or `u64::MAX` if more.
pub fn count(ranges: &[Range]) -> u64 {
    ranges.iter().fold(1, |count, range| count.saturating_mul(range.size()))
}

/// `count` inputs in their order, in which the last variable runs fastest, from the one at `start`.
pub fn span(ranges: &[Range], start: u64, count: usize) -> Rows {
    let (mut rows, mut stride, mut column) = (Rows::new(count, ranges.len(), |_, _| 0), 1, Vec::with_capacity(count));
    for (at, range) in ranges.iter().enumerate().rev() {
        column.clear();
        while column.len() < count {
            let (place, left) = (start + column.len() as u64, (count - column.len()) as u64);
            let step = place / stride % range.size();
            let value = (range.low + step as i64) as i32;
            match stride {
                1 => column.extend((0..left.min(range.size() - step) as i32).map(|ahead| value.wrapping_add(ahead))),
                _ => column.resize(column.len() + left.min(stride - place % stride) as usize, value),
            }
        }
        rows.set_column(at, &column);
        stride *= range.size();
    }
    rows
}

/// Random inputs. Half are spread evenly, and half are those on which programs go wrong: the ends of the ranges, short
/// and sparse words, values near another variable's, and values near the `landmarks`.
pub fn sample(ranges: &[Range], landmarks: &[i64], count: usize, random: &mut Generator) -> Rows {
    let mut cells: Vec<i32> = Vec::with_capacity(count * ranges.len());
    for row in 0..count {
        for (column, range) in ranges.iter().enumerate() {
            let (any, bit, near) =
                (random.random::<u32>(), 1u32 << random.random_range(0..32), pick(&[0, 0, 1, -1], random));
            let marks = [
                range.low,
                range.high,
                0,
                bit.into(),
                if landmarks.is_empty() { 1 << 31 } else { pick(landmarks, random) },
            ];
            let odd = match random.random_range(0..8) {
                0..=2 => (pick(&marks, random) as i32).wrapping_add(near),
                3 if column > 0 => cells[cells.len() - random.random_range(1..=column)].wrapping_add(near),
                _ => pick(
                    &[
                        any / bit,
                        any.wrapping_mul(bit),
                        any | (bit - 1),
                        !bit,
                        !(any / bit),
                        any & random.random::<u32>(),
                    ],
                    random,
                ) as i32,
            };
            let even = random.random_range(range.low..=range.high);
            let is_odd = row % 2 == 1 && (range.low..=range.high).contains(&range.value(odd));
            cells.push(if is_odd { odd } else { [range.low, range.high, even][(row / 2).min(2)] as i32 });
        }
    }
    Rows::new(count, ranges.len(), |row, column| cells[row * ranges.len() + column])
}
