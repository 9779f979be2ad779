//! How a number becomes a code. Only exactly rounded operations are used, so that the exported C gives the same bits.

use serde::{Deserialize, Serialize};

use crate::input::table::Notation;

/// Two codes below this in size have a difference that cannot overflow, which CMP relies on.
pub const CODE_LIMIT: f64 = (1 << 30) as f64;
/// The codes from one knot of [`Curve::Ranks`] to the next.
pub const RANK_STEP: f64 = 128.0;
/// A result that stands for a higher or lower power of two than this stands for that one.
pub const MOST_OCTAVES: i32 = 1000;
pub const MOST_LOG_BITS: u32 = 16;

/// Fixed point, `code = round(value * 10^decimals) - offset`, unless it has a `curve`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Scale {
    pub decimals: i32,
    pub offset: i64,
    /// The code of a missing value: the median or, where being missing says something, one below all that were seen.
    pub missing: i32,
    /// The least and the greatest code in the table that was fitted.
    pub seen: (i32, i32),
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub curve: Option<Curve>,
    /// How the fitted table spelled its values.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub notation: Option<Notation>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Curve {
    /// Fixed point, with a code past either limit taken as that limit.
    Clamped(Option<i32>, Option<i32>),
    /// The binary logarithm, with this many bits after the point.
    Log2(u32),
    /// Straight lines between rising knots, and level past the ends.
    Ranks(Vec<f64>),
}

/// `10^exponent`, rounded as a C compiler rounds `1e…`.
pub fn power_of_ten(exponent: i32) -> f64 {
    format!("1e{exponent}").parse().expect("this spells a number")
}

impl Scale {
    /// A function from values to their codes, which gives `None` outside the scale's range.
    pub fn coder(&self) -> impl Fn(f64) -> Option<i32> + use<> {
        let (factor, offset, curve) = (power_of_ten(self.decimals), self.offset as f64, self.curve.clone());
        move |value| {
            let fixed = || (value * factor).round() - offset;
            let code = match &curve {
                None => fixed(),
                Some(Curve::Clamped(low, high)) => {
                    fixed().max(low.map_or(f64::MIN, f64::from)).min(high.map_or(f64::MAX, f64::from))
                }
                Some(Curve::Log2(bits)) => return (value > 0.0 && value < 1e308).then(|| log2(value, *bits)),
                Some(Curve::Ranks(knots)) => {
                    let at = knots[1..knots.len() - 1].partition_point(|&knot| knot <= value);
                    let way = ((value - knots[at]) / (knots[at + 1] - knots[at])).clamp(0.0, 1.0);
                    at as f64 * RANK_STEP + (way * RANK_STEP + 0.5).floor()
                }
            };
            (code.abs() < CODE_LIMIT).then_some(code as i32)
        }
    }

    /// A function from codes to the nearest numbers to what they stand for.
    pub fn decoder(&self) -> impl Fn(i32) -> f64 + use<> {
        let (power, Self { decimals, offset, curve, .. }) = (power_of_ten(self.decimals.abs()), self.clone());
        move |code| match &curve {
            Some(Curve::Log2(bits)) => exp2(code, *bits),
            Some(Curve::Ranks(knots)) => {
                let place = f64::from(code) / RANK_STEP;
                let at = (place as usize).min(knots.len() - 2);
                knots[at] + (place - at as f64) * (knots[at + 1] - knots[at])
            }
            _ if decimals >= 0 => (i64::from(code) + offset) as f64 / power,
            _ => (i64::from(code) + offset) as f64 * power,
        }
    }

    /// Whether a program can tell a missing value from any that was seen.
    pub fn marks_missing(&self) -> bool {
        self.missing < self.seen.0
    }

    pub fn has_dates(&self) -> bool {
        self.notation.is_some_and(Notation::is_date)
    }

    /// Whether every value is its own code.
    pub fn is_plain(&self) -> bool {
        (self.decimals, self.offset) == (0, 0) && self.curve.is_none() && !self.has_dates() && !self.marks_missing()
    }

    /// Whether the fields of a stored scale are such that it can be used.
    pub fn is_sound(&self) -> bool {
        let is_curve_sound = match &self.curve {
            None | Some(Curve::Clamped(..)) => true,
            Some(Curve::Log2(bits)) => *bits <= MOST_LOG_BITS,
            Some(Curve::Ranks(knots)) => (2..1 << 16).contains(&knots.len()) && knots.is_sorted_by(|a, b| a < b),
        };
        is_curve_sound && self.decimals.unsigned_abs() <= 300 && self.offset.unsigned_abs() <= 1 << 53
    }

    /// How a value becomes its code, in words.
    pub fn legend(&self) -> String {
        let Self { decimals, offset, .. } = *self;
        let mut steps: Vec<String> = Vec::from_iter(self.has_dates().then(|| "days since 1970-01-01".to_owned()));
        let power = if decimals.abs() < 10 {
            power_of_ten(decimals.abs()).to_string()
        } else {
            format!("1e{}", decimals.abs())
        };
        steps.extend((decimals != 0).then(|| format!("{} {power}", if decimals > 0 { "times" } else { "divided by" })));
        steps.extend((offset != 0).then(|| format!("{} {}", if offset > 0 { "less" } else { "plus" }, offset.abs())));
        match &self.curve {
            None => {}
            Some(Curve::Clamped(low, high)) => {
                steps.extend(low.map(|low| format!("at least {low}")));
                steps.extend(high.map(|high| format!("at most {high}")));
            }
            Some(Curve::Log2(bits)) => steps.push(format!("its log2, times {}", 1 << bits)),
            Some(Curve::Ranks(knots)) => {
                steps.push(format!("its place among {} knots, times {RANK_STEP}", knots.len()))
            }
        }
        if steps.is_empty() { "as it is".to_owned() } else { steps.join(", ") }
    }
}

/// Squaring doubles a logarithm, and so moves its next bit before the point. One bit more is taken, for rounding.
fn log2(mut value: f64, bits: u32) -> i32 {
    let mut code = 0;
    while value >= 2.0 {
        (value, code) = (value / 2.0, code + 1);
    }
    while value < 1.0 {
        (value, code) = (value * 2.0, code - 1);
    }
    for _ in 0..=bits {
        value *= value;
        (value, code) = if value >= 2.0 { (value / 2.0, 2 * code + 1) } else { (value, 2 * code) };
    }
    (code + 1) >> 1
}

/// The factor that one step of a [`Curve::Log2`] code stands for.
pub fn log_step(bits: u32) -> f64 {
    (0..bits).fold(2.0, |root: f64, _| root.sqrt())
}

fn exp2(code: i32, bits: u32) -> f64 {
    let code = code.clamp(-MOST_OCTAVES << bits, MOST_OCTAVES << bits);
    let (mut value, mut step) = (1.0, log_step(bits));
    for bit in 0..bits {
        (value, step) = (if code >> bit & 1 == 1 { value * step } else { value }, step * step);
    }
    libm::scalbn(value, code >> bits)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_curve_gives_back_what_it_was_given_to_within_a_step() {
        let curved = |curve| Scale { curve: Some(curve), ..Scale::default() };
        let (log, ranks) = (curved(Curve::Log2(14)), curved(Curve::Ranks(vec![-5.0, 0.0, 1e-3, 1e9])));
        for value in [1e-200, 0.0123, 1.0, 3.0, 7e19] {
            let code = log.coder()(value).unwrap();
            assert_eq!(f64::from(code), (value.log2() * 16384.0).round());
            assert!((log.decoder()(code) / value - 1.0).abs() < 3e-5);
        }
        assert_eq!(log.coder()(0.0), None);
        assert_eq!([-9.0, 0.0, 5e-4, 1e10].map(ranks.coder()), [0, 128, 192, 384].map(Some));
        assert_eq!(ranks.decoder()(192), 5e-4);
    }
}
