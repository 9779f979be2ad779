//! Dates and times as people and spreadsheets spell them. Their value is in days since 1970-01-01.

use super::cell::{Cell, Level, Notation};

/// What comes first in a date such as 01/02/2024.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

pub enum Dates {
    None,
    /// They are dates with the day first, and other dates with the month first.
    InDoubt,
    Read(Notation),
}

/// Gives the `levels` of a column of dates their values. Among numbers a date stays text, being most likely a mistake.
pub fn convert(levels: &mut [Level], order: Option<DateOrder>) -> Dates {
    let texts = || levels.iter().filter(|level| level.cell == Cell::Text).map(|level| level.text.as_str());
    if levels.iter().any(|level| matches!(level.cell, Cell::Number(_))) {
        return Dates::None;
    }
    let count = |order| texts().filter(|text| read(text, order).is_some()).count();
    let (days, months) = (count(DateOrder::DayFirst), count(DateOrder::MonthFirst));
    // A few texts among dates are strays, which are refused with their lines.
    if days.max(months) * 5 < texts().count().max(1) * 4 {
        return Dates::None;
    }
    let differing = texts().find(|text| read(text, DateOrder::DayFirst) != read(text, DateOrder::MonthFirst));
    let (order, notation) = match (differing, order) {
        (None, None) => (DateOrder::DayFirst, Notation::Date),
        (_, Some(DateOrder::MonthFirst)) => (DateOrder::MonthFirst, Notation::MonthFirst),
        (_, None) if months > days => (DateOrder::MonthFirst, Notation::MonthFirst),
        // No country writes the month first with points.
        (Some(text), None) if months == days && !text[..3].contains('.') => return Dates::InDoubt,
        _ => (DateOrder::DayFirst, Notation::DayFirst),
    };
    for level in levels {
        level.cell = read(&level.text, order).map_or(level.cell, Cell::Number);
    }
    Dates::Read(notation)
}

pub fn is_date(text: &str) -> bool {
    read(text, DateOrder::DayFirst).or_else(|| read(text, DateOrder::MonthFirst)).is_some()
}

// moment = date [ ( " " | "T" ) time ]
fn read(text: &str, order: DateOrder) -> Option<f64> {
    if !text.is_ascii() {
        return None;
    }
    let Some(colon) = text.find(':') else { return date(text, order).map(f64::from) };
    let (day, clock) = text[..colon].rfind([' ', 'T']).map(|at| (&text[..at], &text[at + 1..]))?;
    Some(f64::from(date(day, order)?) + seconds(clock)? / 86_400.0)
}

// date = year month day | day name year | name day year | number number year
fn date(text: &str, order: DateOrder) -> Option<i32> {
    let mut parts = text.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty());
    let (a, b, c) = (parts.next()?, parts.next()?, parts.next()?);
    let named = |part: &str| {
        let is_it = |name: &&str| name.get(..part.len().max(3)).is_some_and(|start| start.eq_ignore_ascii_case(part));
        MONTHS.iter().position(is_it).map(|at| at as i32 + 1)
    };
    let (year, month, day) = match (named(a), named(b)) {
        _ if parts.next().is_some() => return None,
        (None, month) if a.len() == 4 => (a, month.or(two_digits(b))?, c),
        (None, Some(month)) => (c, month, a),
        (Some(month), _) => (c, month, b),
        // 1.2.10 is a version, and 1-2-10 a code.
        _ if c.len() != 4 && !text.contains('/') && (a.len(), b.len()) != (2, 2) => return None,
        _ if order == DateOrder::DayFirst => (c, two_digits(b)?, a),
        _ => (c, two_digits(a)?, b),
    };
    let year = match year.len() {
        // As POSIX has it, 69 is 1969 and 68 is 2068.
        2 => (two_digits(year)? + 31) % 100 + 1969,
        4 => two_digits(&year[..2])? * 100 + two_digits(&year[2..])?,
        _ => return None,
    };
    let (first, day) = (first_of(year, month), two_digits(day)?);
    ((1..=12).contains(&month) && (1..=first_of(year, month + 1) - first).contains(&day)).then_some(first + day - 1)
}

fn two_digits(text: &str) -> Option<i32> {
    text.parse().ok().filter(|_| text.len() <= 2 && text.bytes().all(|byte| byte.is_ascii_digit()))
}

/// The first day of a month. Years are counted from March, so that the leap day is the last.
fn first_of(year: i32, month: i32) -> i32 {
    let (year, month) = (year - i32::from(month <= 2), (month + 9) % 12);
    year * 365 + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 - 719_468
}

// time = hours ":" minutes [ ":" seconds ] [ "AM" | "PM" | "Z" | "UTC" | sign hours [ [ ":" ] minutes ] ]
fn seconds(text: &str) -> Option<f64> {
    let (clock, rest) = text.split_at(text.find(|c: char| !matches!(c, '0'..='9' | ':' | '.')).unwrap_or(text.len()));
    let mut parts = clock.splitn(3, ':');
    let (hours, minutes) = (two_digits(parts.next()?)?, two_digits(parts.next()?)?);
    let seconds: f64 = parts.next().map_or(Some(0.0), |part| part.parse().ok())?;
    let (hours, ahead) = match rest.trim().to_ascii_lowercase().replace(':', "").as_str() {
        "" | "z" | "utc" => (hours, 0),
        "am" if hours <= 12 => (hours % 12, 0),
        "pm" if hours <= 12 => (hours % 12 + 12, 0),
        zone => {
            let sign = if zone.starts_with('-') { -1 } else { 1 };
            let (whole, part) = zone.strip_prefix(['+', '-'])?.split_at_checked(2)?;
            (hours, sign * (two_digits(whole)? * 60 + if part.is_empty() { 0 } else { two_digits(part)? }))
        }
    };
    (hours < 24 && minutes < 60 && seconds < 61.0).then(|| f64::from((hours * 60 + minutes - ahead) * 60) + seconds)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_give_their_days() {
        let days = |text| read(text, DateOrder::DayFirst);
        for text in ["2024-02-29", "2024/2/29", "29.02.2024", "29/2/24", "29-Feb-24", "February 29, 2024"] {
            assert_eq!(days(text), Some(19_782.0), "{text}");
        }
        for text in ["1970-01-02T18:00:00Z", "2/1/1970 6:00 PM", "1970-01-02 19:30:00.0+01:30"] {
            assert_eq!(days(text), Some(1.75), "{text}");
        }
        assert_eq!((days("31/12/69"), read("12/31/69", DateOrder::MonthFirst)), (Some(-1.0), Some(-1.0)));
        for text in ["2023-02-29", "2024-13-01", "1.2.10", "10.0.0.1", "12:30", "2024-01-01 25:00", "é-1-2024"] {
            assert_eq!(days(text), None, "{text}");
        }
    }
}
