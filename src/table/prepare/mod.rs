//! From a table to rows of codes: the task, the encodings, the held-out rows and the choice of columns.
//!
//! Nothing here depends on the seed. So runs on one table are scored on the same rows, and a model given to `--start`
//! has never been trained on them.

mod coding;
mod fields;
mod law;
mod scale;
mod split;
pub mod wishes;

use coding::Evidence;
use fields::listed;
use rustc_hash::FxHashMap;
pub use wishes::Wishes;

use super::examples::Examples;
use super::learn::{Data, Goal, Sample, choose_columns, worth_alone};
use super::model::{Encoding, Field, Model, Task};
use super::settings::{Settings, Start};
use super::vector::Rows;
use crate::error::{Error, Result};
use crate::input::table::{Column, Table};
use crate::lang::clgp::REGISTERS;
use crate::random::mix;
use crate::report::grouped;
use crate::search::Checkpoint;

/// Columns are chosen on this many rows, from among this many that are best alone.
const CHOOSING: (usize, usize) = (2000, 200);

pub struct Prepared {
    pub inputs: Vec<Field>,
    pub target: Field,
    /// In random order, except for an exact task.
    pub training: Examples,
    pub held_out: Examples,
    /// Of the training and the held-out rows, unless all count alike.
    weights: Option<[Vec<f64>; 2]>,
    pub notes: Vec<String>,
}

impl Prepared {
    pub fn new(table: &Table, settings: &Settings) -> Result<Self> {
        let prepared = Self::coded(table, settings, true)?;
        // A checkpoint from when every number had a plain fixed point goes on with those codes.
        let stored = settings.checkpoint.as_ref().and_then(|path| Checkpoint::stored(path, "the rows")?.as_u64());
        let plain = stored
            .filter(|&print| print != prepared.fingerprint())
            .and_then(|_| Self::coded(table, settings, false).ok());
        Ok(plain.filter(|plain| Some(plain.fingerprint()) == stored).unwrap_or(prepared))
    }

    fn coded(table: &Table, settings: &Settings, chooses_codes: bool) -> Result<Self> {
        let (wishes, codings) = (&settings.wishes, settings.wishes.codings(table)?);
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
        if task == Task::Exact && (wishes.has_weights() || !wishes.scales.is_empty()) {
            return Err(Error::usage(
                "--task exact takes integers as they are and wants every row right, so it has no --scale and no weights",
            ));
        } else if earlier.is_some() && !wishes.scales.is_empty() {
            return Err(Error::usage("a model to start from brings its own codes, so --scale cannot go with it"));
        } else if task == Task::Exact {
            let prepared = Self::exact(table, (target, column), &inputs)?;
            return prepared.agreeing_with(earlier, table).map(|prepared| Self { notes, ..prepared });
        }

        let mut target = earlier.map_or(target, |model| model.target.clone());
        match (codings[target_at], &mut target.encoding) {
            (Some(wish), Encoding::Number(scale)) => *scale = coding::by_hand(table, column, wish, true)?,
            (Some(_), _) => {
                return Err(Error::usage(format!("`{}` holds labels, and --scale is for numbers", column.name)));
            }
            (None, _) => notes.extend(fields::lookalikes(&target, column)),
        }
        let weights = {
            let code = target.coder(column);
            wishes.row_weights(table, &target, |row| code(row).ok())?
        };
        notes.extend(weights.is_some().then(|| "every score counts each row by its weight".to_owned()));
        let [training, held_out] =
            split::split(table, (&target, column), weights.as_deref(), settings.holdout, &mut notes)?;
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
                let evidence =
                    Evidence { table, rows: &training, targets: &targets, goal: goal(&target), codings: &codings };
                if chooses_codes {
                    coding::choose(&evidence, &mut fields)?;
                }
                fields = narrow(table, fields, (&training, &targets), evidence.goal, &mut notes)?;
                if chooses_codes && task == Task::Regress {
                    law::adopt(&evidence, &mut fields, (&mut target, column))?;
                }
                notes.extend(coding::notes(&fields, (&target, column)));
                fields
            }
        };
        let examples = |rows: &[usize]| examples(table, &fields, (&target, column), rows.iter().copied());
        let weights = weights.map(|all| {
            let mean = training.iter().map(|&row| all[row]).sum::<f64>() / training.len() as f64;
            // A weight that is next to nothing beside the others must still be safe to divide by.
            [&training, &held_out].map(|rows| rows.iter().map(|&row| (all[row] / mean).max(1e-9)).collect())
        });
        let (training, held_out) = (examples(&training)?, examples(&held_out)?);
        Ok(Self {
            inputs: fields.into_iter().map(|field| field.0).collect(),
            target,
            training,
            held_out,
            weights,
            notes,
        })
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
            weights: None,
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

    /// The training and the held-out rows, with their weights.
    pub fn samples(&self) -> [Sample; 2] {
        [(0, &self.training), (1, &self.held_out)].map(|(at, examples)| {
            let weights = self.weights.as_ref().map_or_else(|| vec![1.0; examples.count()], |both| both[at].clone());
            Sample { examples: examples.clone(), weights }
        })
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
        let rows = [&self.training, &self.held_out].into_iter().fold(0, of);
        self.weights.iter().flatten().flatten().fold(rows, |print, weight| mix(print ^ weight.to_bits()))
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
    let weights = positions(settings.wishes.weights.as_slice())?;
    positions(&settings.ignored)?.into_iter().chain(weights).chain([target]).for_each(|at| taken[at] = true);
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
        let is_categorical = categorical.contains(&column.name.as_str());
        // A column that a person has named is meant as an input.
        let is_wanted = is_categorical || !settings.columns.is_empty();
        if !is_wanted && fields::is_row_number(table, column) {
            left_out.push(("it numbers the rows (--columns can name it)", column.name.as_str()));
            continue;
        } else if !is_wanted && fields::counts_rows(table, column) {
            notes
                .push(format!("`{}` counts the rows; if that is all it does, leave it out with --ignore", column.name));
        }
        match fields::input(table, column, is_categorical)? {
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
    notes.extend(reasons.chain(fields.iter().filter_map(|(field, column)| fields::lookalikes(field, column))));
    Ok(fields)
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
