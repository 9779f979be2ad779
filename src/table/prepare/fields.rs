//! Deciding what each column is.

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::super::model::{Encoding, Field, Scale, Task};
use super::scale;
use crate::error::{Error, Result};
use crate::input::table::{Cell, Column, Level, Table};
use crate::lang::clgp::REGISTERS;
use crate::report::grouped;

const MOST_CLASSES: usize = 1000;
const MOST_CATEGORIES: usize = 1000;
/// A target of whole numbers with no more values than this is taken for classes.
const FEW_VALUES: usize = 20;
/// Among labels these are missing values; `none` and `-` are labels like any other.
const NO_LABEL: [&str; 7] = ["", "?", "na", "n/a", "#n/a", "nan", "null"];
const ROW_NUMBER_NAMES: [&str; 8] = ["id", "index", "idx", "row", "rowid", "no", "#", "unnamed: 0"];

/// A column's distinct numbers and distinct texts. Numbers are counted up to a bound.
fn variety(column: &Column) -> (usize, usize) {
    let Some(levels) = column.levels() else {
        let mut seen = rustc_hash::FxHashSet::default();
        let numbers = (0..column.rows()).filter_map(|row| column.number(row));
        return (numbers.filter(|number| seen.insert(number.to_bits())).take(MOST_CLASSES + 1).count(), 0);
    };
    let count = |is_kind: fn(Cell) -> bool| levels.iter().filter(|level| is_kind(level.cell)).count();
    (count(|cell| matches!(cell, Cell::Number(_))), count(|cell| cell == Cell::Text))
}

/// Refuses a column of numbers with a stray text, which would otherwise turn every number into a category.
fn check_strays(table: &Table, column: &Column, help: &str) -> Result<()> {
    let (numbers, texts) = variety(column);
    let kind = if column.has_dates() { "date" } else { "number" };
    let strays = || (0..column.rows()).filter(|&row| column.cell(row) == Cell::Text);
    match strays().next().filter(|_| numbers >= 8 && numbers >= 4 * texts && strays().count() * 5 <= column.rows()) {
        Some(row) => {
            Err(table.cell_error(column, row, &format!("is not a {kind}, as most of the column is")).with_help(help))
        }
        None => Ok(()),
    }
}

pub fn likely_task(table: &Table, column: &Column) -> Result<Task> {
    check_strays(table, column, "correct or empty the cell; or, if these are labels, say --task classify")?;
    let is_whole = || (0..column.rows()).filter_map(|row| column.number(row)).all(|number| number.fract() == 0.0);
    Ok(match variety(column) {
        (_, 1..) | (..=2, _) => Task::Classify,
        (numbers, _) if numbers <= FEW_VALUES && numbers * 3 <= column.rows() && is_whole() => Task::Classify,
        _ => Task::Regress,
    })
}

pub fn word(column: &Column) -> Field {
    let numbers = || (0..column.rows()).filter_map(|row| column.number(row));
    Field {
        name: column.name.clone(),
        encoding: Encoding::Word { unsigned: numbers().any(|number| number > i32::MAX.into()) },
    }
}

fn number(table: &Table, column: &Column, is_target: bool) -> Result<Field> {
    for row in 0..column.rows() {
        match column.cell(row) {
            Cell::Number(value) if value.abs() < 1e300 => {}
            Cell::Number(_) => {
                return Err(table
                    .cell_error(column, row, "is outside any fixed-point range")
                    .with_help("empty the cell to make it a missing value"));
            }
            Cell::Text => {
                return Err(table
                    .cell_error(column, row, "is not a number")
                    .with_help("for labels, say --task classify"));
            }
            Cell::Missing => {}
        }
    }
    Ok(Field {
        name: column.name.clone(),
        encoding: Encoding::Number(Scale {
            notation: column.notation,
            ..scale::choose(&scale::values(column), is_target)
        }),
    })
}

pub fn target(table: &Table, column: &Column, task: Task) -> Result<Field> {
    let too_few = || {
        Error::input(format!("{}: the target, `{}`, has fewer than two values", table.name, column.name))
            .with_help("--target names another column")
    };
    match (task, variety(column)) {
        (Task::Exact, _) => Ok(word(column)),
        (Task::Regress, (..=1, 0)) => Err(too_few()),
        (Task::Regress, _) => number(table, column, true),
        (Task::Classify, (numbers, texts)) if numbers + texts > MOST_CLASSES => {
            let limit = grouped(MOST_CLASSES as u64);
            Err(Error::input(format!("{}: `{}` has more classes than the limit of {limit}", table.name, column.name))
                .with_help("--target names another column, and --task regress predicts a number"))
        }
        (Task::Classify, (numbers, texts)) => {
            let is_label = |(cell, text): &(Cell, String)| {
                *cell != Cell::Missing
                    || ((texts > 0 || numbers == 0) && !NO_LABEL.contains(&text.to_lowercase().as_str()))
            };
            let mut labels: Vec<(Cell, String)> = distinct(column).into_iter().filter(is_label).collect();
            let rank = |cell: Cell| if let Cell::Number(number) = cell { number } else { f64::INFINITY };
            labels.sort_by(|a, b| {
                rank(a.0)
                    .total_cmp(&rank(b.0))
                    .then((a.1.len() * usize::from(texts == 0), &a.1).cmp(&(b.1.len() * usize::from(texts == 0), &b.1)))
            });
            let levels: Vec<String> = labels.into_iter().map(|label| label.1).collect();
            if levels.len() < 2 {
                return Err(too_few());
            }
            Ok(Field { name: column.name.clone(), encoding: Encoding::Category { levels, missing: 0 } })
        }
    }
}

/// Each distinct cell with its text. A column of plain numbers must have few.
fn distinct(column: &Column) -> Vec<(Cell, String)> {
    if let Some(levels) = column.levels() {
        return levels.iter().map(|level| (level.cell, level.text.clone())).collect();
    }
    let mut seen = rustc_hash::FxHashSet::default();
    let rows = (0..column.rows()).filter(|&row| column.number(row).is_some_and(|number| seen.insert(number.to_bits())));
    rows.map(|row| (column.cell(row), column.text(row).into_owned())).collect()
}

/// Whether `column` only numbers the rows: it rises and is named so, or it has no name and counts from 0 or 1.
pub fn is_row_number(table: &Table, column: &Column) -> bool {
    let is_named_so = ROW_NUMBER_NAMES.contains(&column.name.to_lowercase().as_str());
    let rises = || (1..column.rows()).all(|row| column.number(row) > column.number(row - 1));
    (table.columns.len() > 2 && is_named_so && rises()) || (!table.has_header && counts_rows(table, column))
}

/// Whether `column` comes first among several inputs, and counts up from 0 or 1.
pub fn counts_rows(table: &Table, column: &Column) -> bool {
    let from = |first: usize| (0..column.rows()).all(|row| column.number(row) == Some((first + row) as f64));
    table.columns.len() > 2 && std::ptr::eq(column, &table.columns[0]) && (from(0) || from(1))
}

/// The field of an input, with plain fixed point or with its categories in alphabetical order; or why it is of no use.
pub fn input(table: &Table, column: &Column, is_categorical: bool) -> Result<std::result::Result<Field, &'static str>> {
    if !is_categorical {
        if column.has_open_dates() {
            return Ok(Err("its dates may have the day or the month first, which --dates settles"));
        }
        check_strays(table, column, "correct or empty the cell, or name the column with --categorical or --ignore")?;
    }
    let (numbers, texts) = variety(column);
    // Past 2^53, integers that differ are one number, so long ones are names.
    let is_long_name = |level: &Level| level.text.len() > 16 && level.text.bytes().all(|byte| byte.is_ascii_digit());
    let has_long_names =
        column.levels().is_some_and(|levels| levels.iter().any(is_long_name) && twins(levels).is_some());
    if texts == 0 && !is_categorical && !has_long_names {
        let has_gaps = || (0..column.rows()).any(|row| column.number(row).is_none());
        return Ok(if numbers > 1 || (numbers == 1 && has_gaps()) {
            Ok(number(table, column, false)?)
        } else {
            Err("it has one value or none")
        });
    }
    if numbers + texts > MOST_CATEGORIES.min((column.rows() / 2).max(FEW_VALUES)) {
        return Ok(Err("it has too many different texts to learn from"));
    }
    let mut levels: Vec<String> = distinct(column).into_iter().map(|level| level.1).collect();
    levels.sort_unstable();
    let field = Field { name: column.name.clone(), encoding: Encoding::Category { levels, missing: 0 } };
    Ok(if column.levels().is_some_and(|levels| levels.len() < 2) { Err("it has one value or none") } else { Ok(field) })
}

/// Two texts that spell one number.
fn twins(levels: &[Level]) -> Option<(&str, &str)> {
    let mut seen = FxHashMap::default();
    levels.iter().find_map(|level| match level.cell {
        Cell::Number(number) => Some((seen.insert(number.to_bits(), &*level.text)?, &*level.text)),
        _ => None,
    })
}

/// A note on two cells that are kept apart but may be meant as one, or the other way round. Levels look alike when they
/// differ only in letter case, a full stop, Unicode form or the spelling of a number.
pub fn lookalikes(field: &Field, column: &Column) -> Option<String> {
    let (name, same_number) =
        (&field.name, column.levels().filter(|levels| levels.len() <= FEW_VALUES).and_then(twins));
    let Encoding::Category { levels, .. } = &field.encoding else {
        let (first, second) = same_number?;
        return Some(format!(
            "`{name}` has both {first:?} and {second:?}, which are one number unless it holds categories"
        ));
    };
    let mut seen = FxHashMap::default();
    let folded = |level: &str| level.trim_end_matches('.').nfkc().collect::<String>().to_lowercase();
    let alike = levels.iter().find_map(|level| Some((seen.insert(folded(level), &**level)?, &**level)));
    let (first, second) = alike.or(same_number)?;
    Some(format!("`{name}` has both {first:?} and {second:?}, which are kept apart"))
}

pub fn listed<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let names: Vec<String> = names.map(|name| format!("`{name}`")).collect();
    match names.split_at_checked(REGISTERS) {
        Some((shown, rest @ [_, ..])) => format!("{} and {} more", shown.join(", "), rest.len()),
        _ => names.join(", "),
    }
}

/// Orders each category by its mean target on the `training` rows, so that one threshold can part its levels well.
///
/// Columns with the same levels get the same order, so that a program can compare them with each other.
pub fn order_categories(inputs: &mut [(Field, &Column)], training: &[usize], targets: &[i32]) {
    /// A level's mean is pulled towards that of all rows by this many rows, so rare levels land in the middle.
    const PULL: f64 = 3.0;
    let mean = targets.iter().map(|&target| f64::from(target)).sum::<f64>() / targets.len() as f64;
    let mut tallies: FxHashMap<Vec<String>, Vec<(f64, f64)>> = FxHashMap::default();
    for (field, column) in inputs.iter() {
        let Encoding::Category { levels, .. } = &field.encoding else { continue };
        let (tally, code) =
            (tallies.entry(levels.clone()).or_insert_with(|| vec![(0.0, 0.0); levels.len()]), field.coder(column));
        for (code, &target) in
            training.iter().zip(targets).filter_map(|(&row, target)| Some((code(row).ok()? as usize, target)))
        {
            tally[code] = (tally[code].0 + 1.0, tally[code].1 + f64::from(target) - mean);
        }
    }
    for (field, _) in inputs {
        let Encoding::Category { levels, missing } = &mut field.encoding else { continue };
        let mut ranked: Vec<(&(f64, f64), String)> = tallies[&*levels].iter().zip(std::mem::take(levels)).collect();
        if ranked.len() > 2 {
            ranked.sort_by(|(a, _), (b, _)| (a.1 / (a.0 + PULL)).total_cmp(&(b.1 / (b.0 + PULL))));
        }
        let commonest = (0..ranked.len()).max_by_key(|&at| (ranked[at].1.is_empty(), ranked[at].0.0 as u64));
        (*missing, *levels) = (commonest.unwrap_or(0) as i32, ranked.into_iter().map(|level| level.1).collect());
    }
}
