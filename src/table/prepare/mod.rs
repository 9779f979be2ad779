//! From a table to rows of codes: the task, the encodings, the held-out rows and the choice of columns.
//!
//! Nothing here depends on the seed. So runs on one table are scored on the same rows, and a model given to `--start`
//! has never been trained on them.

mod fields;
mod scale;

use rand::seq::SliceRandom;
use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::examples::Examples;
use super::fit::{Settings, Start};
use super::learn::{Data, Goal, choose_columns, worth_alone};
use super::model::{Encoding, Fault, Field, Model, Task};
use super::vector::Rows;
use crate::error::{Error, Result};
use crate::input::table::{Column, Table};
use crate::lang::clgp::REGISTERS;
use crate::random::{self, mix};
use crate::report::{counted, grouped};

/// A program of a few hundred words learns nothing from more rows than these, and its score is as sure.
const MOST_TRAINING_ROWS: usize = 32_768;
const MOST_HELD_OUT_ROWS: usize = 65_536;
/// From a smaller table no row can be spared.
const LEAST_ROWS_TO_HOLD_OUT: usize = 20;
/// Columns are chosen on this many rows, from among this many that are best alone.
const CHOOSING: (usize, usize) = (2000, 200);

pub struct Prepared {
    pub inputs: Vec<Field>,
    pub target: Field,
    /// In random order, except for an exact task.
    pub training: Examples,
    pub held_out: Examples,
    pub notes: Vec<String>,
}

impl Prepared {
    pub fn new(table: &Table, settings: &Settings) -> Result<Self> {
        let earlier = earlier_model(settings)?;
        let target_name = settings.target.as_deref().or(earlier.map(Model::target_name));
        let target_at = target_name.map_or(Ok(table.columns.len() - 1), |name| table.position(name))?;
        let (column, mut notes) = (&table.columns[target_at], Vec::new());
        let task = settings.task.or(earlier.map(Model::task)).map_or_else(|| fields::likely_task(table, column), Ok)?;
        if settings.task.is_none() {
            let kind = if task == Task::Classify { "labels" } else { "numbers" };
            notes.push(format!(
                "`{}` is taken to hold {kind}, so the task is {}; --task chooses another",
                column.name,
                task.name()
            ));
        }
        let target = fields::target(table, column, task)?;
        let mut inputs = input_columns(table, settings, target_at)?;
        if task == Task::Exact {
            let prepared = Self::exact(table, (target, column), &inputs)?;
            return prepared.agreeing_with(earlier, table).map(|prepared| Self { notes, ..prepared });
        }

        let target = earlier.map_or(target, |model| model.target.clone());
        notes.extend(lookalike_levels(&target));
        let [training, held_out] = split(table, (&target, column), settings.holdout, &mut notes)?;
        let targets = target.codes(table, column, training.iter().copied())?;
        let fields = match earlier {
            Some(model) => {
                inputs =
                    model.input_names().map(|name| Ok(&table.columns[table.position(name)?])).collect::<Result<_>>()?;
                model.inputs.iter().cloned().zip(inputs).collect()
            }
            None => {
                let mut fields = usable_fields(table, settings, &inputs, &mut notes)?;
                fields::order_categories(&mut fields, &training, &targets);
                narrow(table, fields, (&training, &targets), goal(&target), &mut notes)?
            }
        };
        let examples = |rows: &[usize]| examples(table, &fields, (&target, column), rows.iter().copied());
        let (training, held_out) = (examples(&training)?, examples(&held_out)?);
        Ok(Self { inputs: fields.into_iter().map(|field| field.0).collect(), target, training, held_out, notes })
    }

    fn exact(table: &Table, (target, column): (Field, &Column), inputs: &[&Column]) -> Result<Self> {
        if inputs.len() > REGISTERS {
            return Err(Error::input(format!(
                "{} has {} inputs, and an exact program takes at most {REGISTERS}",
                table.name,
                inputs.len()
            ))
            .with_help("choose them with --columns or --ignore"));
        }
        let fields: Vec<(Field, &Column)> = inputs.iter().map(|&column| (fields::word(column), column)).collect();
        let training = examples(table, &fields, (&target, column), 0..table.rows())?;
        let mut firsts: FxHashMap<u64, u32> = FxHashMap::default();
        for row in 0..training.count() {
            let registers = training.rows.registers(row);
            let print = registers[..inputs.len()].iter().fold(0, |print, &value| mix(print ^ u64::from(value as u32)));
            let first = *firsts.entry(print).or_insert(row as u32) as usize;
            if training.targets[first] != training.targets[row] && training.rows.registers(first) == registers {
                let message = format!(
                    "{}: this row has the inputs of {} and another `{}`, so no program fits both",
                    table.place(row),
                    table.place(first),
                    column.name
                );
                return Err(Error::input(message).with_help("for noisy rows, say --task classify or --task regress"));
            }
        }
        let held_out = training.subset(&[]);
        Ok(Self {
            inputs: fields.into_iter().map(|field| field.0).collect(),
            target,
            training,
            held_out,
            notes: Vec::new(),
        })
    }

    /// The words of an earlier model mean what they did only if each register holds the same column.
    fn agreeing_with(self, earlier: Option<&Model>, table: &Table) -> Result<Self> {
        match earlier {
            Some(model)
                if !model.input_names().eq(self.inputs.iter().take(model.inputs.len()).map(|input| &input.name)) =>
            {
                Err(Error::input(format!(
                    "the model to start from reads other columns than {} has, or in another order",
                    table.name
                )))
            }
            _ => Ok(self),
        }
    }

    pub fn goal(&self) -> Goal {
        goal(&self.target)
    }

    /// Tells one problem from another, for a checkpoint.
    pub fn fingerprint(&self) -> u64 {
        let add = |print: u64, value: i32| mix(print ^ u64::from(value as u32));
        let of = |print, examples: &Examples| {
            let row = |print, row| {
                (0..examples.width())
                    .fold(add(print, examples.targets[row]), |print, at| add(print, examples.rows.get(row, at)))
            };
            (0..examples.count()).fold(mix(print), row)
        };
        [&self.training, &self.held_out].into_iter().fold(0, of)
    }
}

fn goal(target: &Field) -> Goal {
    if let Encoding::Category { levels, .. } = &target.encoding { Goal::Classes(levels.len()) } else { Goal::Number }
}

/// The model among the starts, whose encodings this run must then share.
fn earlier_model(settings: &Settings) -> Result<Option<&Model>> {
    let mut models =
        settings.starts.iter().filter_map(|start| if let Start::Model(model) = start { Some(&**model) } else { None });
    let Some(first) = models.next() else { return Ok(None) };
    if models.any(|other| (&other.inputs, &other.target) != (&first.inputs, &first.target)) {
        return Err(Error::input("the models to start from read different columns, or scale them differently"));
    }
    match settings.task.filter(|&task| task != first.task()) {
        Some(task) => Err(Error::input(format!(
            "the model to start from is for --task {}, not {}",
            first.task().name(),
            task.name()
        ))),
        None => Ok(Some(first)),
    }
}

fn input_columns<'a>(table: &'a Table, settings: &Settings, target: usize) -> Result<Vec<&'a Column>> {
    let positions = |names: &[String]| names.iter().map(|name| table.position(name)).collect::<Result<Vec<usize>>>();
    let (named, mut taken) = (positions(&settings.columns)?, vec![false; table.columns.len()]);
    if named.contains(&target) {
        return Err(Error::usage(format!(
            "`{}` is the target, and cannot be an input too",
            table.columns[target].name
        )));
    }
    positions(&settings.ignored)?.into_iter().chain([target]).for_each(|at| taken[at] = true);
    let all = if named.is_empty() { (0..table.columns.len()).collect() } else { named };
    let inputs: Vec<&Column> =
        all.into_iter().filter(|&at| !std::mem::replace(&mut taken[at], true)).map(|at| &table.columns[at]).collect();
    if inputs.is_empty() {
        return Err(Error::input(format!(
            "{} has no column beside the target, `{}`",
            table.name, table.columns[target].name
        ))
        .with_help("if its cells are not being parted, name the separator with --separator"));
    }
    Ok(inputs)
}

fn usable_fields<'a>(
    table: &Table,
    settings: &Settings,
    columns: &[&'a Column],
    notes: &mut Vec<String>,
) -> Result<Vec<(Field, &'a Column)>> {
    let categorical: Vec<&str> = settings
        .categorical
        .iter()
        .map(|name| Ok(table.columns[table.position(name)?].name.as_str()))
        .collect::<Result<_>>()?;
    let (mut fields, mut left_out) = (Vec::new(), Vec::new());
    for &column in columns {
        match fields::input(table, column, categorical.contains(&column.name.as_str()))? {
            Ok(field) => fields.push((field, column)),
            Err(reason) => left_out.push((reason, column.name.as_str())),
        }
    }
    left_out.sort_by_key(|entry| entry.0);
    let reasons = left_out
        .chunk_by(|a, b| a.0 == b.0)
        .map(|alike| format!("left out {}: {}", listed(alike.iter().map(|entry| entry.1)), alike[0].0));
    if fields.is_empty() {
        return Err(Error::input(format!(
            "{} has no column to learn from; {}",
            table.name,
            reasons.collect::<Vec<_>>().join("; ")
        )));
    }
    notes.extend(reasons.chain(fields.iter().filter_map(|(field, _)| lookalike_levels(field))));
    let has_gaps = |(field, column): &&(Field, &Column)| {
        matches!(field.encoding, Encoding::Number(_)) && (0..column.rows()).any(|row| column.number(row).is_none())
    };
    let gappy = listed(fields.iter().filter(has_gaps).map(|(field, _)| field.name.as_str()));
    notes.extend((!gappy.is_empty()).then(|| format!("the median stands in for the missing values of {gappy}")));
    Ok(fields)
}

/// A note on two levels that differ only in letter case, a full stop or Unicode form, and so may be meant as one.
fn lookalike_levels(field: &Field) -> Option<String> {
    let Encoding::Category { levels, .. } = &field.encoding else { return None };
    let mut seen = FxHashMap::default();
    let folded = |level: &str| level.trim_end_matches('.').nfkc().collect::<String>().to_lowercase();
    let (first, second) = levels.iter().find_map(|level| Some((seen.insert(folded(level), level)?, level)))?;
    Some(format!("`{}` has both {first:?} and {second:?}, which are kept apart", field.name))
}

fn listed<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let names: Vec<String> = names.map(|name| format!("`{name}`")).collect();
    match names.split_at_checked(REGISTERS) {
        Some((shown, rest @ [_, ..])) => format!("{} and {} more", shown.join(", "), rest.len()),
        _ => names.join(", "),
    }
}

/// The training rows and the held-out rows, each in random order and with every class in its share.
fn split(
    table: &Table,
    (target, column): (&Field, &Column),
    holdout: f64,
    notes: &mut Vec<String>,
) -> Result<[Vec<usize>; 2]> {
    let (code, mut random) = (target.coder(column), random::stream(0, &[]));
    let mut groups: Vec<Vec<u32>> = vec![Vec::new(); if let Goal::Classes(count) = goal(target) { count } else { 1 }];
    let last = groups.len() - 1;
    for row in 0..table.rows() {
        match code(row) {
            Ok(code) => groups[(code as usize).min(last)].push(row as u32),
            Err(Fault::Missing) => {}
            Err(fault) => return Err(target.error(fault, table, column, row)),
        }
    }
    let rows: usize = groups.iter().map(Vec::len).sum();
    if rows < table.rows() {
        notes.push(format!("left out {} with no `{}`", counted((table.rows() - rows) as u64, "row"), column.name));
    }
    if rows < LEAST_ROWS_TO_HOLD_OUT && holdout > 0.0 {
        notes.push(format!(
            "with fewer than {LEAST_ROWS_TO_HOLD_OUT} rows none is held out, so the score says little about new rows"
        ));
    }
    let holdout = if rows < LEAST_ROWS_TO_HOLD_OUT { 0.0 } else { holdout };
    let shares = [
        (1.0 - holdout).min(MOST_TRAINING_ROWS as f64 / rows as f64),
        holdout.min(MOST_HELD_OUT_ROWS as f64 / rows as f64),
    ];
    let mut parts = [Vec::new(), Vec::new()];
    for group in groups.iter_mut().filter(|group| !group.is_empty()) {
        group.shuffle(&mut random);
        let held = ((group.len() as f64 * shares[1]).round() as usize).min(group.len() - 1);
        let trained = (group.len() as f64 * shares[0]).ceil() as usize;
        parts[1].extend(group[..held].iter().map(|&row| row as usize));
        parts[0].extend(group[held..].iter().take(trained.max(1)).map(|&row| row as usize));
    }
    parts.iter_mut().for_each(|part| part.shuffle(&mut random));
    if parts[0].len() + parts[1].len() < rows {
        notes.push(format!(
            "a sample of {} of the {} rows is used",
            grouped((parts[0].len() + parts[1].len()) as u64),
            grouped(rows as u64)
        ));
    }
    Ok(parts)
}

/// No more fields than there are registers, in the table's order.
fn narrow<'a>(
    table: &Table,
    mut fields: Vec<(Field, &'a Column)>,
    (rows, targets): (&[usize], &[i32]),
    goal: Goal,
    notes: &mut Vec<String>,
) -> Result<Vec<(Field, &'a Column)>> {
    let (offered, count) = (fields.len(), rows.len().min(CHOOSING.0));
    if offered <= REGISTERS {
        return Ok(fields);
    }
    let data = |fields: &[(Field, &Column)]| -> Result<Data> {
        let columns = fields.iter().map(|(field, column)| field.codes(table, column, rows[..count].iter().copied()));
        Ok(Data::new(columns.collect::<Result<_>>()?, targets[..count].to_vec(), goal))
    };
    let keep = |fields: &mut Vec<(Field, &Column)>, kept: &[usize]| {
        let mut places = 0..;
        fields.retain(|_| places.next().is_some_and(|at| kept.contains(&at)));
    };
    if offered > CHOOSING.1 {
        let mut worths: Vec<(f64, usize)> =
            (0..offered).map(|at| Ok((worth_alone(&data(&fields[at..=at])?, 0), at))).collect::<Result<_>>()?;
        worths.sort_by(|a, b| b.0.total_cmp(&a.0));
        keep(&mut fields, &worths[..CHOOSING.1].iter().map(|worth| worth.1).collect::<Vec<_>>());
    }
    let chosen = choose_columns(&data(&fields)?, REGISTERS);
    keep(&mut fields, &chosen);
    let names = listed(fields.iter().map(|(field, _)| field.name.as_str()));
    notes.push(format!(
        "of {} columns, these {REGISTERS} are chosen (--columns names others): {names}",
        grouped(offered as u64)
    ));
    Ok(fields)
}

fn examples(
    table: &Table,
    fields: &[(Field, &Column)],
    target: (&Field, &Column),
    rows: impl ExactSizeIterator<Item = usize> + Clone,
) -> Result<Examples> {
    let mut encoded = Rows::new(rows.len(), fields.len(), |_, _| 0);
    for (at, (field, column)) in fields.iter().enumerate() {
        encoded.set_column(at, &field.codes(table, column, rows.clone())?);
    }
    Ok(Examples { rows: encoded, targets: target.0.codes(table, target.1, rows)? })
}
