//! Fitting a function: a program that is right, or within a bound, on every row of a table or every input of a
//! specification. A table that wants neither goes on to the statistical search.

mod findings;
mod finish;
mod load;
pub mod options;
mod problem;
mod search;

use std::time::Duration;

pub use load::load_spec;
use problem::Problem;
use search::FunctionSearch;
use serde_json::json;

use super::exact::Aim;
use super::examples::Origin;
use super::fit::{self as statistical, Bound, Event, Fitted, Snapshot, resume};
use super::learn::Sample;
use super::model::{Model, Point, Task};
use super::settings::{Settings, Start};
use super::spec::Spec;
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::input::table::Table;
use crate::lang::clgp::{Condition, Operand, Operation, Program, Word};
use crate::random::fresh_seed;
use crate::search::{Checkpoint, Clock, Search, StopReason, drive};

/// A specification gets at least this long for its first rows, however short the search.
const FIRST_ROWS_TIME: Duration = Duration::from_secs(5);

/// Searches for a program that computes one column of `table` from the others, until the budget ends or `cancel` is raised.
pub fn fit(table: &Table, settings: &Settings, cancel: &Cancel, watch: impl FnMut(Event<'_>)) -> Result<Fitted> {
    let (options, clock) = (&settings.function, start(settings, false, cancel)?);
    let task = settings.task.or(settings.starts.iter().find_map(Start::model).map(Model::task));
    let task = match (task, options.max_error) {
        (Some(Task::Exact), _) => Task::Exact,
        (Some(Task::Classify), Some(_)) => {
            return Err(Error::usage("--max-error is for numbers, and --task classify gives labels"));
        }
        (_, Some(_)) => Task::Regress,
        _ if options.clamp => return Err(Error::usage("--clamp goes with --task exact, --max-error or --spec")),
        _ => {
            let mut fitted = statistical::fit(table, settings, &clock, watch)?;
            finish::reprice(&mut fitted.model, &fitted.judged.examples, options.objective(&[]), settings.most_words)?;
            return Ok(fitted);
        }
    };
    solve(Problem::of_table(table, settings, task)?, settings, (&clock, cancel), watch)
}

/// Searches for a program that does what `spec` does, and tries to prove it.
pub fn fit_spec(spec: &Spec, settings: &Settings, cancel: &Cancel, watch: impl FnMut(Event<'_>)) -> Result<Fitted> {
    let clock = start(settings, true, cancel)?;
    let names_columns = settings.target.is_some()
        || [&settings.columns, &settings.ignored, &settings.categorical].iter().any(|names| !names.is_empty());
    if settings.task.is_some_and(|task| task != Task::Exact)
        || names_columns
        || settings.wishes.weights.is_some()
        || !settings.wishes.scales.is_empty()
    {
        return Err(Error::usage("a specification has no columns, and its task is exact"));
    }
    let first_rows = Clock::start(settings.budget.time.map(|time| time.max(FIRST_ROWS_TIME)), cancel);
    solve(Problem::of_spec(spec, settings.function.max_error, &first_rows)?, settings, (&clock, cancel), watch)
}

fn start(settings: &Settings, has_spec: bool, cancel: &Cancel) -> Result<Clock> {
    if ![settings.holdout].iter().chain(&settings.function.holdout).all(|share| (0.0..=0.9).contains(share))
        || settings.islands == 0
    {
        return Err(Error::usage("the held-out share must be from 0 to 0.9, and there must be an island"));
    }
    settings.function.check(has_spec).map(|()| Clock::start(settings.budget.time, cancel))
}

fn open_checkpoint(problem: &Problem<'_>, settings: &Settings) -> Result<Option<Checkpoint>> {
    let options = &settings.function;
    let mut description = json!({
        "the task": problem.output.encoding.task(),
        "the rows": problem.fingerprint,
        "--islands": settings.islands,
        "--max-words": settings.most_words,
        "--start": settings.starts.iter().flat_map(Start::programs).collect::<Vec<_>>(),
    });
    let given = [
        ("--cpu", json!(options.cpu)),
        ("--optimize", json!(options.optimize)),
        ("--max-error", json!(options.max_error)),
        ("--holdout", json!(options.holdout)),
    ];
    given.into_iter().filter(|entry| !entry.1.is_null()).for_each(|(name, value)| description[name] = value);
    settings.checkpoint.as_ref().map(|path| Checkpoint::open(path, "fit", description, settings.seed)).transpose()
}

fn aim(problem: &Problem<'_>, settings: &Settings) -> Result<Aim> {
    let options = &settings.function;
    let mut most_words = options.most_words.unwrap_or(usize::MAX);
    if options.clamp {
        let add = |input: usize| Word::new(Operation::Add, Condition::Always, 0, 0, Operand::Register(input as u8));
        let reads_all = Program::from((1..problem.inputs.len()).map(add).collect::<Vec<_>>());
        let extra = finish::clamped(&reads_all, problem)?.words.len() + 1 - reads_all.words.len();
        most_words = most_words.checked_sub(extra).ok_or_else(|| {
            Error::usage(format!("--clamp alone takes {extra} words, which is more than --max-words"))
        })?;
    }
    let is_priced = options.cpu.is_some() || problem.tolerance > 0.0 || problem.spec.is_some();
    Ok(Aim { cheapest: is_priced.then(|| options.objective(&problem.ranges)), most_words })
}

fn solve(
    problem: Problem<'_>,
    settings: &Settings,
    (clock, cancel): (&Clock, &Cancel),
    mut watch: impl FnMut(Event<'_>),
) -> Result<Fitted> {
    problem.notes.iter().for_each(|note| watch(Event::Note(note)));
    let checkpoint = open_checkpoint(&problem, settings)?;
    let seed = checkpoint.as_ref().map(Checkpoint::seed).or(settings.seed).unwrap_or_else(fresh_seed);
    let mut search = FunctionSearch::new(&problem, aim(&problem, settings)?, seed, settings.islands);
    for start in &settings.starts {
        let programs: Vec<Program> = match start {
            Start::Program(words) => vec![words.clone().into()],
            Start::Model(model) => {
                model.front().iter().map(|point| point.program()).chain([model.program().clone()]).collect()
            }
        };
        programs.into_iter().for_each(|program| search.start_from(program, Origin::Start, clock));
    }
    problem
        .spec
        .into_iter()
        .flat_map(Spec::guesses)
        .for_each(|guess| search.start_from(guess, Origin::Specification, clock));
    resume(checkpoint.as_ref(), |state| search.resume(state, &Clock::start(None, cancel)))?;

    let mut history = Vec::new();
    let mut record = |search: &FunctionSearch<'_>| {
        let (words, training) = search.standing();
        let snapshot = Snapshot {
            progress: search.progress(),
            seconds: clock.elapsed().as_secs_f64(),
            words,
            training,
            held_out: None,
        };
        history.push(snapshot);
        watch(Event::Round(Task::Exact, snapshot));
    };
    let end = loop {
        // A long proof is tried whenever half of the time that is left has gone, so that the search cannot starve it.
        let left = settings.budget.time.map(|time| time.saturating_sub(clock.elapsed()));
        let slice =
            left.map(|left| if search.needs_proof() && left > Duration::from_secs(1) { left / 2 } else { left });
        let end = drive(&mut search, &settings.budget, &Clock::start(slice, cancel), checkpoint.as_ref(), &mut record);
        let goes_on = end.is_ok() && (search.settle(clock) || end == Ok(StopReason::Time));
        match clock.expired() {
            Some(reason) if search.needs_proof() || goes_on => break end.map(|_| reason),
            _ if goes_on => {}
            _ => break end,
        }
    };
    if let Some(fault) = search.fault.take() {
        return Err(fault);
    }

    let (answer, front) = (search.answer(), search.front());
    let mut points: Vec<(Point, bool)> = Vec::new();
    for candidate in &front {
        let point = finish::point(&problem, &search.target, &settings.function, candidate)?;
        // Clamping does not cost every program alike, so it can leave one with no reason to be.
        let cost =
            |point: &Point| settings.function.objective(&problem.ranges).cost(&point.program(), problem.inputs.len());
        points.retain(|(looser, is_answer)| *is_answer || cost(looser) < cost(&point));
        points.push((point, candidate.program == answer.program));
    }
    let chosen = points.iter().position(|entry| entry.1).expect("the answer is on the front");
    let points = points.into_iter().map(|entry| entry.0).collect();
    let model = Model::new(problem.inputs, problem.output, points, chosen)?;
    let (training, held_out) = (&search.target, &problem.held_out);
    let errors = [training, held_out].into_iter().flat_map(|rows| {
        let first_input = |row| problem.ranges[0].value(rows.examples.rows.get(row, 0)) as f64;
        rows.errors(model.program())
            .enumerate()
            .map(move |(row, error)| (first_input(row), error / problem.unit))
            .collect::<Vec<_>>()
    });
    let bound = Bound {
        allowed: settings.function.max_error.unwrap_or(problem.tolerance),
        is_kept: answer.error.max(held_out.worst(model.program()).0) <= problem.tolerance,
        optimize: settings.function.optimize.unwrap_or_default(),
        errors: errors.collect(),
        counterexamples: problem.spec.map(|_| search.counterexamples()),
    };
    let examples = if held_out.examples.count() > 0 { &held_out.examples } else { &training.examples };
    Ok(Fitted {
        model,
        baseline: None,
        end,
        seed,
        progress: search.progress(),
        seconds: clock.elapsed().as_secs_f64(),
        history,
        training_rows: training.examples.count(),
        held_out_rows: held_out.examples.count(),
        bound: Some(bound),
        judged: Sample { weights: vec![1.0; examples.count()], examples: examples.clone() },
    })
}
