//! From a table or a specification to the rows that a function must get right.

use rustc_hash::FxHashSet;

use super::super::examples::{Examples, draw};
use super::super::model::{Encoding, Field, Task, power_of_ten};
use super::super::prepare::Prepared;
use super::super::settings::{Settings, Start};
use super::super::spec::{Range, Spec, Wanted, domain};
use super::super::target::Target;
use super::super::vector::Rows;
use crate::error::{Error, Result};
use crate::input::table::{Column, Table};
use crate::random::{self, mix};
use crate::search::Clock;

/// A specification with no more inputs than this becomes a table of them all. Of a larger one, so many are sampled.
const MOST_LISTED: u64 = 1 << 17;
const SAMPLED: usize = 4096;
/// A regression's target gets enough decimals for its bound to span this many codes, so that rounding takes little of it.
const CODES_IN_A_BOUND: f64 = 5.0;

/// No two words are further apart than this.
const LOOSEST: f64 = 1e10;

pub struct Problem<'a> {
    pub inputs: Vec<Field>,
    pub output: Field,
    pub training: Target,
    pub held_out: Target,
    /// Of the inputs' codes.
    pub ranges: Vec<Range>,
    /// The greatest error allowed, in codes, and how many codes make one of the target's units.
    pub tolerance: f64,
    pub unit: f64,
    /// Whether the rows hold every input in the ranges.
    pub is_complete: bool,
    pub spec: Option<&'a Spec>,
    /// Tells one problem from another, for a checkpoint.
    pub fingerprint: u64,
    pub notes: Vec<String>,
}

impl<'a> Problem<'a> {
    pub fn of_spec(spec: &'a Spec, max_error: Option<f64>, clock: &Clock) -> Result<Self> {
        let count = domain::count(&spec.ranges);
        let is_complete = count <= MOST_LISTED;
        // Like a table's held-out rows, the sample is the same whatever the seed.
        let rows = if is_complete {
            domain::span(&spec.ranges, 0, count as usize)
        } else {
            spec.sample(SAMPLED, &mut random::stream(0, &[1]))
        };
        let training = rows_of(spec, rows, clock)?.ok_or_else(|| {
            Error::input(format!("{} gave no result for its first inputs in {:.0?}", spec.name, clock.elapsed()))
                .with_help("if it loops for ever on some, leave those out with --range")
        })?;
        let word = |name: &str, unsigned| Field { name: name.to_owned(), encoding: Encoding::Word { unsigned } };
        let name =
            ["result", "y", "the result"].into_iter().find(|&name| spec.ranges.iter().all(|range| range.name != name));
        let tolerance = max_error.unwrap_or(if training.reals.is_some() { 0.5 } else { 0.0 }).min(LOOSEST);
        let missed = (0..training.examples.count())
            .map(|row| (training.wanted(row) - training.wanted(row).round()).abs())
            .fold(0.0, f64::max);
        if missed > tolerance {
            return Err(Error::usage(format!(
                "no integer is within {tolerance} of every result: rounding alone misses one by {missed:.3}"
            ))
            .with_help("scale the specification up, as in `1000 * sin(x)`, or allow an error of 0.5"));
        }
        Ok(Self {
            inputs: spec.ranges.iter().map(|range| word(&range.name, range.low >= 0)).collect(),
            output: word(name.expect("no variable's name has a space"), training.is_unsigned),
            held_out: training.subset(&[]),
            training,
            ranges: spec.ranges.clone(),
            tolerance,
            unit: 1.0,
            is_complete,
            spec: Some(spec),
            fingerprint: spec
                .ranges
                .iter()
                .flat_map(|range| [range.low, range.high])
                .fold(spec.checksum.into(), |print, end| mix(print ^ end as u64)),
            notes: spec.notes.clone(),
        })
    }

    pub fn of_table(table: &Table, settings: &Settings, task: Task) -> Result<Self> {
        let (options, earlier) = (&settings.function, settings.starts.iter().find_map(Start::model));
        let name = settings.target.as_deref().or(earlier.map(|model| model.target_name()));
        let column = &table.columns[name.map_or(Ok(table.columns.len() - 1), |name| table.position(name))?];
        let mut settings = Settings { task: Some(task), holdout: 0.0, ..settings.clone() };
        let bound = options.max_error.unwrap_or(0.0);
        if task == Task::Regress && earlier.is_none() {
            wish_for_plain_codes(table, column, bound, &mut settings)?;
        }
        let prepared = Prepared::new(table, &settings)?;
        let fingerprint = prepared.fingerprint();
        let Prepared { inputs, target: output, training, mut notes, .. } = prepared;
        // The bound is for every row, though a regression would sample them.
        notes.retain(|note| !note.starts_with("a sample of"));
        let (all, unit) = match &output.encoding {
            &Encoding::Word { unsigned } => (Target { examples: training, reals: None, is_unsigned: unsigned }, 1.0),
            Encoding::Number(scale) if scale.curve.is_none() => {
                let unit = power_of_ten(scale.decimals);
                (every_row(table, &inputs, column, |value| value * unit - scale.offset as f64)?, unit)
            }
            _ => {
                return Err(Error::usage(format!(
                    "--max-error needs `{}` in plain fixed point, with no curve",
                    column.name
                )));
            }
        };
        let ranges: Vec<Range> =
            inputs.iter().zip(all.examples.columns()).map(|(field, codes)| range_of(field, &codes)).collect();
        let count = all.examples.count();
        let distinct =
            || (0..count).map(|row| place_of(&all.examples, row, &ranges)).collect::<FxHashSet<u64>>().len() as u64;
        let is_complete = domain::count(&ranges) <= count as u64
            && inputs.iter().all(|input| input.encoding.is_plain())
            && distinct() == domain::count(&ranges);

        let held = ((count as f64 * options.holdout.unwrap_or(0.0)).round() as usize).min(count - 1);
        let order = if held == 0 { Vec::new() } else { draw(count, count, &mut random::stream(0, &[])) };
        // Decimals are not exact in binary, so an error that only just keeps the bound might be found to pass it.
        let tolerance = (bound * unit).min(LOOSEST) * if unit == 1.0 { 1.0 } else { 1.0 - 1e-9 };
        let held_out = all.subset(&order[..held]);
        let training = if held == 0 { all } else { all.subset(&order[held..]) };
        Ok(Self {
            inputs,
            output,
            training,
            held_out,
            ranges,
            tolerance,
            unit,
            is_complete,
            spec: None,
            fingerprint,
            notes,
        })
    }
}

/// What `spec` wants of `rows`, unless the clock runs out.
pub fn rows_of(spec: &Spec, rows: Rows, clock: &Clock) -> Result<Option<Target>> {
    Ok(spec.evaluate(&rows, None, clock)?.map(|wanted| match wanted {
        Wanted::Words(targets) => {
            Target { examples: Examples { rows, targets }, reals: None, is_unsigned: !spec.result.is_signed() }
        }
        Wanted::Reals(reals) => Target::of_reals(rows, reals),
    }))
}

/// Firmware has its readings as integers, and no logarithm to spend on coding them.
fn wish_for_plain_codes(table: &Table, target: &Column, bound: f64, settings: &mut Settings) -> Result<()> {
    if settings.wishes.weights.is_some() {
        return Err(Error::usage("--max-error holds on every row alike, so it has no --weights"));
    }
    let named = settings.wishes.scales.iter().map(|wish| &wish.0).chain(&settings.categorical).chain(&settings.ignored);
    let settled: Vec<usize> = named.map(|name| table.position(name)).collect::<Result<_>>()?;
    for (_, column) in table.columns.iter().enumerate().filter(|(at, column)| {
        !settled.contains(at)
            && column
                .levels()
                .is_none_or(|levels| levels.iter().all(|level| level.cell != crate::input::table::Cell::Text))
    }) {
        let is_whole = (0..column.rows())
            .filter_map(|row| column.number(row))
            .all(|value| value.fract() == 0.0 && value.abs() < 1e9);
        let coding = match (is_whole, column.name == target.name) {
            (true, _) => "raw".to_owned(),
            (false, false) => "linear".to_owned(),
            (false, true) if bound == 0.0 => {
                return Err(Error::usage(format!("`{}` has fractions, so --max-error must be above 0", column.name)));
            }
            (false, true) => {
                format!("1e{}", (libm::log10(CODES_IN_A_BOUND / bound) - 1e-9).ceil().clamp(-300.0, 300.0))
            }
        };
        settings.wishes.scales.push(format!("{}={coding}", column.name).parse().map_err(Error::usage)?);
    }
    Ok(())
}

/// All the rows that have a target, with its exact value in codes.
fn every_row(table: &Table, inputs: &[Field], target: &Column, code: impl Fn(f64) -> f64) -> Result<Target> {
    let (known, reals): (Vec<usize>, Vec<f64>) =
        (0..table.rows()).filter_map(|row| Some((row, code(target.number(row)?)))).unzip();
    let mut rows = Rows::new(known.len(), inputs.len(), |_, _| 0);
    for (at, field) in inputs.iter().enumerate() {
        rows.set_column(at, &field.codes(table, &table.columns[table.position(&field.name)?], known.iter().copied())?);
    }
    Ok(Target::of_reals(rows, reals))
}

fn range_of(field: &Field, codes: &[i32]) -> Range {
    let is_unsigned = field.encoding == Encoding::Word { unsigned: true };
    let values = || codes.iter().map(|&code| if is_unsigned { i64::from(code as u32) } else { code.into() });
    Range { name: field.name.clone(), low: values().min().unwrap_or(0), high: values().max().unwrap_or(0) }
}

/// The place of a row's inputs among all those of the ranges.
fn place_of(examples: &Examples, row: usize, ranges: &[Range]) -> u64 {
    let digit =
        |(at, range): (usize, &Range)| (range.value(examples.rows.get(row, at)).abs_diff(range.low), range.size());
    ranges.iter().enumerate().map(digit).fold(0, |place, (digit, size)| place * size + digit)
}
