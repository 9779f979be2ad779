//! Numbers as people and spreadsheets spell them.

use super::cell::Cell;

/// What stands before a number's decimals. The other mark may group its thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum DecimalMark {
    Point,
    Comma,
}

const MISSING: [&str; 12] = ["", "?", "-", "–", "—", ".", "na", "n/a", "#n/a", "nan", "null", "none"];
const CURRENCIES: [char; 4] = ['$', '€', '£', '¥'];
const GROUPING_SPACES: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

pub fn read(text: &str, mark: DecimalMark) -> Cell {
    let is_plain = |byte: u8| byte.is_ascii_digit() || byte == b'-' || (byte == b'.' && mark == DecimalMark::Point);
    if text.bytes().all(is_plain)
        && let Ok(number) = text.parse()
    {
        Cell::Number(number)
    } else if MISSING.iter().any(|missing| missing.eq_ignore_ascii_case(text)) {
        Cell::Missing
    } else {
        decorated(text, mark).map_or(Cell::Text, Cell::Number)
    }
}

/// Under either mark.
pub fn is_number(text: &str) -> bool {
    [DecimalMark::Point, DecimalMark::Comma].iter().any(|&mark| matches!(read(text, mark), Cell::Number(_)))
}

// number = "(" amount ")" | [ sign ] amount | amount "-";  amount = [ currency ] [ sign ] digits [ currency | "%" ]
fn decorated(text: &str, mark: DecimalMark) -> Option<f64> {
    let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let text = bracketed.unwrap_or(text).trim_start_matches(CURRENCIES).trim_start();
    let negative = text.strip_prefix(['-', '−', '–']).or_else(|| text.strip_suffix('-'));
    let text = negative.or_else(|| text.strip_prefix('+')).unwrap_or(text).trim_matches(CURRENCIES).trim();
    let size = match text.strip_suffix('%') {
        Some(percent) => unsigned(percent.trim_end(), mark, "e-2")?,
        None => unsigned(text, mark, "")?,
    };
    Some(if bracketed.or(negative).is_some() { -size } else { size })
}

/// `exponent` is appended as text, so that 7% is exactly the number that 0.07 is.
fn unsigned(text: &str, mark: DecimalMark, exponent: &str) -> Option<f64> {
    for (prefix, radix) in [("0x", 16), ("0X", 16), ("0b", 2)] {
        if let Some(digits) = text.strip_prefix(prefix) {
            return u64::from_str_radix(digits, radix).ok().map(|bits| bits as f64);
        }
    }
    if text.eq_ignore_ascii_case("inf") || text.eq_ignore_ascii_case("infinity") {
        return Some(f64::INFINITY);
    }
    let (decimal, grouping) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
    if !text.starts_with(|c: char| c.is_ascii_digit() || c == decimal) {
        return None;
    }
    let (whole, fraction) = text.split_once(decimal).unwrap_or((text, ""));
    let groups: Vec<&str> = whole.split(|c| c == grouping || GROUPING_SPACES.contains(&c)).collect();
    if let [first, middle @ .., last] = groups.as_slice() {
        // Indian grouping has pairs in the middle: 12,34,567.
        let grouped = (1..=3).contains(&first.len()) && middle.iter().all(|group| matches!(group.len(), 2 | 3));
        if !grouped || first.starts_with('0') || last.len() != 3 {
            return None;
        }
    }
    let point = if text.contains(decimal) { "." } else { "" };
    format!("{}{point}{fraction}{exponent}", groups.concat()).parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_give_their_values() {
        let points = [("-1.5", -1.5), ("−2", -2.0), ("1,234.5", 1234.5), ("1e3", 1e3), ("7%", 0.07), ("($5)", -5.0)];
        for (text, value) in points.into_iter().chain([("0xFF", 255.0), ("+.5", 0.5), ("1 000", 1e3)]) {
            assert_eq!(read(text, DecimalMark::Point), Cell::Number(value), "{text}");
        }
        for (text, value) in [("-1,5", -1.5), ("1.234,5 €", 1234.5), ("1,5E-1", 0.15)] {
            assert_eq!(read(text, DecimalMark::Comma), Cell::Number(value), "{text}");
        }
        for text in ["1,5", "0,125", "1-2", "2024-01-02", "--1", "1.2.3", "e5", "12abc"] {
            assert_eq!(read(text, DecimalMark::Point), Cell::Text, "{text}");
        }
        assert_eq!(["", "NA", "?"].map(|text| read(text, DecimalMark::Point)), [Cell::Missing; 3]);
    }
}
