//! Choosing the scale of a column of numbers from its values alone.

use super::super::model::{CODE_LIMIT, Curve, Scale, power_of_ten};
use crate::input::table::Column;

/// Most codes of an input stay within an immediate, so that a threshold takes one word and a product fits.
const IMMEDIATE: f64 = 32767.0;
/// A target whose own digits fit in this keeps them all, so that a formula can match it exactly.
const WIDE: f64 = (1 << 21) as f64;
/// No outlier's code passes this.
const OUTLIER: f64 = (1 << 26) as f64;

/// A logarithm with this many bits keeps five digits, as a law that is fitted through it needs.
pub const FINE_LOG_BITS: u32 = 14;

/// A column's numbers in rising order, which is how every function here takes them.
pub fn values(column: &Column) -> Vec<f64> {
    let mut values: Vec<f64> = (0..column.rows()).filter_map(|row| column.number(row)).collect();
    values.sort_unstable_by(f64::total_cmp);
    values
}

fn distinct(values: &[f64]) -> Vec<f64> {
    values.chunk_by(|a, b| a == b).map(|run| run[0]).collect()
}

/// Plain fixed point. `values` are finite and at least one. A target has decimals to spare, since a mean lies between the values.
pub fn choose(values: &[f64], is_target: bool) -> Scale {
    let tail = values.len() / 10;
    let (least, most) = (values[0], values[values.len() - 1]);
    let (low, high) =
        Some((values[tail], values[values.len() - 1 - tail])).filter(|(low, high)| low < high).unwrap_or((least, most));
    let largest = least.abs().max(most.abs());
    let digits = |room: f64, size: f64| {
        if size > 0.0 { libm::log10(room / size).floor().clamp(-300.0, 300.0) as i32 } else { 300 }
    };
    let fitting = |centre: f64, room: f64| {
        let reach = |(low, high): (f64, f64)| (low - centre).abs().max((high - centre).abs());
        // Far outliers may pass the room, so that they do not take the digits from all the other values.
        let usual = reach((least, most)).min(reach((low, high)) * 4.0);
        digits(room, usual).min(digits(OUTLIER, reach((least, most)))).min(digits(1e15, largest))
    };
    let (centre, finest) = (low.midpoint(high), fitting(low.midpoint(high), WIDE));
    let is_whole_at = |&decimals: &i32| {
        let factor = power_of_ten(decimals);
        // The slack lets through what single precision does to a short decimal.
        let slack = (largest * factor * 1e-7).min(0.01);
        values.iter().all(|value| ((value * factor) - (value * factor).round()).abs() <= slack)
    };
    let own = (0.max(finest - 7)..=finest).find(is_whole_at);
    let room = if is_target && own.is_some() { WIDE } else { IMMEDIATE };
    let wanted = own.map_or(300, |own| if is_target { own.max(digits(999.0, most - least).min(own + 2)) } else { own });
    let (plain, centred) = (wanted.min(fitting(0.0, room)), wanted.min(fitting(centre, room)));
    // An offset makes a model harder to read and hides ratios, so it must save every digit, or two.
    let is_centred = centred > plain + i32::from(centred < wanted);
    let decimals = if is_centred { centred } else { plain };
    let offset = if is_centred { (centre * power_of_ten(decimals) / 1000.0).round() as i64 * 1000 } else { 0 };
    measured(Scale { decimals, offset, ..Scale::default() }, values)
}

/// `scale` with the range and the median of `values`.
pub fn measured(scale: Scale, values: &[f64]) -> Scale {
    let [least, median, most] =
        [0, values.len() / 2, values.len() - 1].map(|at| scale.coder()(values[at]).unwrap_or(0));
    Scale { missing: median, seen: (least, most), ..scale }
}

/// The plainest scale that tells an input's values apart. `plain` is what [`choose`] gives for them.
pub fn keeping(values: &[f64], plain: &Scale) -> Scale {
    let usual = without_sentinels(values);
    let (least, most) = (usual[0], usual[usual.len() - 1]);
    let mut scale = if usual.len() < values.len() { choose(usual, false) } else { plain.clone() };
    // Any bit of an integer may matter, and a caller has the integer at hand.
    if usual.iter().all(|value| value.fract() == 0.0) && most - least < CODE_LIMIT && least.abs() < 1e15 {
        let offset = if least.abs().max(most.abs()) < CODE_LIMIT {
            0
        } else {
            (least.midpoint(most) / 1000.0).round() as i64 * 1000
        };
        scale = measured(Scale { offset, ..Scale::default() }, usual);
    }
    if crowding(&scale, usual) == Crowding::Heavy {
        let octaves = libm::log2(least).abs().max(libm::log2(most).abs()).max(1.0);
        let log = logarithmic(((IMMEDIATE / octaves) as u32).max(256).ilog2());
        let suits = values[0] > 0.0 && crowding(&log, values) != Crowding::Heavy;
        return measured(if suits { log } else { ranked(values) }, values);
    }
    let (low, high) = margins(scale.seen);
    let limits = Curve::Clamped((values[0] < least).then_some(low), (values[values.len() - 1] > most).then_some(high));
    measured(Scale { curve: (usual.len() < values.len()).then_some(limits), ..scale }, values)
}

/// Codes on each side of those `seen`: far enough out for a new value to fall between, and near enough not to upset a sum.
pub fn margins((least, most): (i32, i32)) -> (i32, i32) {
    let (margin, limit) = ((most.abs_diff(least) / 4).max(2) as i32, CODE_LIMIT as i32 - 1);
    ((least - margin).max(-limit), (most + margin).min(limit))
}

/// Without up to two values at each end that stand for something else, such as -999 for a failed reading.
fn without_sentinels(values: &[f64]) -> &[f64] {
    /// How many times the range of the others lies between them and a value that looks like a mark, or any value.
    const GAPS: (f64, f64) = (3.0, 1000.0);
    let all = distinct(values);
    let [first, second, inner_low, _, .., _, inner_high, last_but_one, last] = all[..] else { return values };
    let is_apart = |value: f64, neighbour: f64| {
        let digits = value.abs().to_string().replace('.', "");
        let is_mark = digits.len() >= 2 && digits.bytes().all(|digit| digit == b'9')
            || [15, 16, 31, 32].iter().any(|&bits| (-1.0..=0.0).contains(&(value.abs() - (1u64 << bits) as f64)));
        (value - neighbour).abs() > (inner_high - inner_low) * if is_mark { GAPS.0 } else { GAPS.1 }
    };
    let end = |outer, next, inner| {
        if is_apart(next, inner) {
            inner
        } else if is_apart(outer, next) {
            next
        } else {
            outer
        }
    };
    let (low, high) = (end(first, second, inner_low), end(last, last_but_one, inner_high));
    &values[values.partition_point(|&value| value < low)..values.partition_point(|&value| value <= high)]
}

/// Whether these are integers that fit in a word, but not in the range within which codes can be compared.
pub fn needs_all_bits(values: &[f64]) -> bool {
    let (least, most) = (values[0], values[values.len() - 1]);
    let fits = least >= 0.0 && most <= u32::MAX.into() || least >= i32::MIN.into() && most <= i32::MAX.into();
    fits && least.abs().max(most.abs()) >= CODE_LIMIT && values.iter().all(|value| value.fract() == 0.0)
}

pub fn logarithmic(bits: u32) -> Scale {
    Scale { curve: Some(Curve::Log2(bits)), ..Scale::default() }
}

/// Knots at even ranks, and on both sides of a gap that would take most of the codes between two of them.
pub fn ranked(values: &[f64]) -> Scale {
    /// With up to two more knots in each, every code is still an immediate.
    const STRETCHES: usize = 64;
    let all = distinct(values);
    let mut knots = vec![all[0]];
    for stretch in 0..STRETCHES {
        let part = &all[stretch * (all.len() - 1) / STRETCHES..=(stretch + 1) * (all.len() - 1) / STRETCHES];
        let width = part[part.len() - 1] - part[0];
        knots.extend(part.windows(2).find(|pair| pair[1] - pair[0] > width / 2.0).into_iter().flatten());
        knots.push(part[part.len() - 1]);
    }
    knots.dedup();
    Scale { curve: Some(Curve::Ranks(knots)), ..Scale::default() }
}

/// How far a scale gives different values one code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Crowding {
    None,
    Slight,
    /// One code has more than a fiftieth of the distinct values. Rounding a bell curve to four digits is far from that.
    Heavy,
}

pub fn crowding(scale: &Scale, values: &[f64]) -> Crowding {
    let limits = if let Some(Curve::Clamped(low, high)) = scale.curve { [low, high] } else { [None; 2] };
    let codes: Vec<Option<i32>> = distinct(values).into_iter().map(scale.coder()).collect();
    match codes.chunk_by(|a, b| a == b && !limits.contains(a)).map(<[_]>::len).max().unwrap_or(0) {
        ..=1 => Crowding::None,
        crowd if crowd > 2 && crowd * 50 > codes.len() => Crowding::Heavy,
        _ => Crowding::Slight,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scale_keeps_the_digits_that_fit() {
        let chosen = |values: &[f64], is_target| {
            let mut values = values.to_vec();
            values.sort_by(f64::total_cmp);
            Some(choose(&values, is_target)).map(|s| (s.decimals, s.offset)).unwrap()
        };
        assert_eq!(chosen(&[1.0, 5.0, 300.0], false), (0, 0));
        assert_eq!(chosen(&[5.1, 4.95, f64::from(0.3f32)], false), (2, 0));
        assert_eq!(chosen(&[0.123_456_789, 0.9], false), (4, 0));
        assert_eq!(chosen(&[3e-9, 7e-9], false), (9, 0));
        assert_eq!(chosen(&[1_700_000_001.0, 1_700_000_900.0], false), (0, 1_700_000_000));
        assert_eq!(chosen(&[0.0, 1_234_567_891_234.0], false), (-8, 0));
        assert_eq!(chosen(&[1.0, 5.0], true), (2, 0));
        assert_eq!(chosen(&[3.0, 987_654.0], true), (0, 0));
    }

    #[test]
    fn an_input_keeps_its_values_apart_whatever_their_range() {
        let powers = |sign: f64| (0..300).map(move |at| sign * 1.1f64.powi(at - 100));
        let tenths = || (0..300).map(|at| f64::from(at) / 10.0);
        let cases: [(Vec<f64>, &str); 6] = [
            ((0..300).map(|at| f64::from(at * at * 1001)).collect(), "as it is"),
            (powers(1.0).collect(), "its log2, times 1024"),
            (powers(-1.0).chain(powers(1.0)).collect(), "its place among"),
            (tenths().chain([-999.0]).collect(), "times 10, at least -74"),
            (tenths().chain([1e30]).collect(), "times 10, at most 373"),
            (tenths().chain(tenths().map(|value| value + 1e9)).collect(), "its place among"),
        ];
        for (mut values, legend) in cases {
            values.sort_by(f64::total_cmp);
            let scale = keeping(&values, &choose(&values, false));
            assert!(scale.legend().starts_with(legend) && crowding(&scale, &values) == Crowding::None, "{scale:?}");
        }
    }
}
