//! Deciding what each column is.

use rustc_hash::FxHashMap;

use super::super::model::{Encoding, Field, Task};
use super::scale;
use crate::error::{Error, Result};
use crate::input::table::{Cell, Column, Table};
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
    let strays = || (0..column.rows()).filter(|&row| column.cell(row) == Cell::Text);
    match strays().next().filter(|_| numbers >= 8 && numbers >= 4 * texts && strays().count() * 5 <= column.rows()) {
        Some(row) => Err(table.cell_error(column, row, "is not a number, as most of the column is").with_help(help)),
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
    let mut values = Vec::with_capacity(column.rows());
    for row in 0..column.rows() {
        match column.cell(row) {
            Cell::Number(value) if value.abs() < 1e300 => values.push(value),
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
    Ok(Field { name: column.name.clone(), encoding: Encoding::Number(scale::choose(values, is_target)) })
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
            // `1` and `1.0` are one class, but among texts `01` and `1` are two codes.
            labels.dedup_by(|a, b| {
                texts == 0 && numbers > 0 && a.0 == b.0 && b.1.replace(',', ".").parse::<f64>().is_ok()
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

/// The field of an input, or why it is of no use. Categories are in alphabetical order.
pub fn input(table: &Table, column: &Column, is_categorical: bool) -> Result<std::result::Result<Field, &'static str>> {
    if !is_categorical {
        check_strays(table, column, "correct or empty the cell, or name the column with --categorical or --ignore")?;
    }
    let (numbers, texts) = variety(column);
    let counts_rows = || (1..column.rows()).all(|row| column.number(row) > column.number(row - 1));
    if texts == 0 && !is_categorical {
        return Ok(match numbers {
            ..=1 => Err("it has one value or none"),
            _ if ROW_NUMBER_NAMES.contains(&column.name.to_lowercase().as_str())
                && table.columns.len() > 2
                && counts_rows() =>
            {
                Err("it numbers the rows")
            }
            _ => Ok(number(table, column, false)?),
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
