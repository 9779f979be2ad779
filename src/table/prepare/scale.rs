//! Choosing the fixed point of a column of numbers.

use super::super::model::{Scale, power_of_ten};

/// Most codes of an input stay within an immediate, so that a threshold takes one word and a product fits.
const IMMEDIATE: f64 = 32767.0;
/// A target whose own digits fit in this keeps them all, so that a formula can match it exactly.
const WIDE: f64 = (1 << 21) as f64;
/// No outlier's code passes this.
const OUTLIER: f64 = (1 << 26) as f64;

/// `values` are finite and at least one. A target has decimals to spare, since a mean lies between the values.
pub fn choose(mut values: Vec<f64>, is_target: bool) -> Scale {
    values.sort_unstable_by(f64::total_cmp);
    let tail = values.len() / 10;
    let (least, most, median) = (values[0], values[values.len() - 1], values[values.len() / 2]);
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
    let scale = Scale { decimals, offset, missing: 0, seen: (0, 0) };
    let code = |value| scale.coder()(value).unwrap_or(0);
    Scale { missing: code(median), seen: (code(least), code(most)), ..scale }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scale_keeps_the_digits_that_fit() {
        let chosen = |values: &[f64], is_target| {
            Some(choose(values.to_vec(), is_target)).map(|s| (s.decimals, s.offset)).unwrap()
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
}
