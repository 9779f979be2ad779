//! The values of options, which are typed the same way in every command and in Python.

use std::ops::RangeInclusive;
use std::time::Duration;

use crate::report::{grouped, in_bytes};

/// The error says what was expected. The caller adds the option's name.
pub type Parsed<T> = Result<T, String>;

/// A count that may be large: `1000000`, `1_000_000`, `1e6` or `2.5e6`.
pub fn count(text: &str) -> Parsed<u64> {
    whole(text).ok_or_else(|| format!("expected a whole number from 0 to {}, such as 1000000 or 1e6", u64::MAX))
}

/// A [`count`] other than 0.
pub fn positive(text: &str) -> Parsed<u64> {
    let number = whole(text).filter(|&number| number > 0);
    number.ok_or_else(|| "expected a whole number of at least 1, such as 50 or 1e6".to_owned())
}

/// The parser of a [`count`] in `range`, all of which `T` must hold.
pub fn within<T: TryFrom<u64>>(range: RangeInclusive<u64>) -> impl Fn(&str) -> Parsed<T> + Clone {
    move |text| {
        let number = whole(text).filter(|number| range.contains(number)).and_then(|number| number.try_into().ok());
        number.ok_or_else(|| {
            format!("expected a whole number from {} to {}", grouped(*range.start()), grouped(*range.end()))
        })
    }
}

fn whole(text: &str) -> Option<u64> {
    let digits = text.replace('_', "");
    let (mantissa, exponent) = digits.split_once(['e', 'E']).unwrap_or((&digits, "0"));
    // Without an exponent a point stays an error, since `1.000` may mean a thousand.
    let (units, decimals) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent = exponent.parse::<u32>().ok()?.checked_sub(decimals.len().try_into().ok()?)?;
    format!("{units}{decimals}").parse::<u64>().ok()?.checked_mul(10u64.checked_pow(exponent)?)
}

pub fn seconds(text: &str) -> Parsed<Duration> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or_else(|| "expected a number of seconds, such as 5 or 0.5".to_owned())
}

pub fn probability(text: &str) -> Parsed<f64> {
    text.parse().ok().filter(|p| (0.0..=1.0).contains(p)).ok_or_else(|| "expected a number from 0 to 1".to_owned())
}

/// The parser of a size such as `500M` or `4G`, which gives at least `least` bytes.
pub fn memory(least: u64) -> impl Fn(&str) -> Parsed<u64> + Clone {
    move |text| {
        let text = text.trim().to_ascii_uppercase();
        let text = text.trim_end_matches(['B', 'I']);
        let number = text.trim_end_matches(['K', 'M', 'G', 'T']);
        let unit = match &text[number.len()..] {
            "K" => 1e3,
            "M" | "" => 1e6,
            "G" => 1e9,
            "T" => 1e12,
            _ => f64::NAN,
        };
        let bytes = number.trim().parse::<f64>().ok().map(|number| number * unit);
        bytes.filter(|bytes| (least as f64..1e14).contains(bytes)).map(|bytes| bytes as u64).ok_or_else(|| {
            format!("expected a size of at least {}, such as 500M or 4G; a bare number is megabytes", in_bytes(least))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_is_exact_or_refused() {
        let read = ["7", "1_000", "1E6", "2.5e6", "18446744073709551615"].map(whole);
        assert_eq!(read, [7, 1000, 1_000_000, 2_500_000, u64::MAX].map(Some));
        assert_eq!(["", "-1", "1.000", "1,000", "2.55e1", "1e-1", "2e19", "e3"].map(whole), [None; 8]);
        assert_eq!(within::<u16>(1..=1000)("1e3"), Ok(1000));
        assert_eq!(within::<u16>(1..=1000)("1001").unwrap_err(), "expected a whole number from 1 to 1,000");
    }

    #[test]
    fn a_bare_size_is_megabytes_so_one_meant_as_bytes_is_refused() {
        assert_eq!(["500", "1.5 GB", "2g"].map(memory(1)), [500_000_000, 1_500_000_000, 2_000_000_000].map(Ok));
        assert!(["4000000000", "99", "1X"].map(memory(100_000_000)).iter().all(Result::is_err));
    }
}
