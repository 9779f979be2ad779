//! `totc run`, and the running that `--jit` and `--interp` ask for.

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::cases;
use super::engine::{Engine, Runner};
use super::form::Program;
use super::input::Input;
use super::machine::{Machine, status_of};
use super::output::{self, Output, Print};
use crate::cli::console::Console;
use crate::cli::status::Status;
use crate::error::{Error, Result};
use crate::input::rows::Rows;
use crate::input::values::{count, positive, within};
use crate::ir::{Ending, Level, Limits, Module, Outcome, Type};
use crate::lang::{Lowering, toten};

/// About how many instructions an interpreter runs in the time that it takes to compile one.
const COMPILING: u64 = 20_000;
/// Unless the options say otherwise, every column of a row is an input, and the first value printed is its result.
pub(super) const USUAL_SHAPE: (usize, u64) = (Module::ROW, 1);

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  totc run examples/count.tot
  totc run examples/primes.tot 1e6 10     at most a million instructions and 10 values
  totc run examples/gcd.tot --rows examples/pairs.csv
  echo 5,-7 | totc run examples/max.clgp")]
pub struct Args {
    #[command(flatten)]
    input: Input,

    /// The same as --fuel
    #[arg(value_name = "FUEL", value_parser = count, conflicts_with = "fuel")]
    budget: Option<u64>,

    /// The same as --max-output
    #[arg(value_name = "MAX_OUTPUT", value_parser = positive, conflicts_with = "max_output")]
    most_values: Option<u64>,

    #[command(flatten)]
    machine: Machine,

    #[command(flatten)]
    options: Options,
}

#[derive(Debug, Default, PartialEq, clap::Args)]
pub struct Options {
    /// How much to optimise [default: 1]
    #[arg(short = 'O', value_name = "LEVEL", value_parser = PossibleValuesParser::new(["0", "1"]).map(level))]
    pub(super) level: Option<Level>,

    /// How many columns of a row are a toten program's inputs [default: all]
    #[arg(long, value_name = "N", value_parser = within::<usize>(1..=Module::ROW as u64))]
    inputs: Option<usize>,

    /// How many values a toten program prints for each row [default: 1]
    #[arg(long, value_name = "K", value_parser = within::<u64>(1..=1_000_000))]
    outputs: Option<u64>,

    /// Print a run's output, ending and fuel used as JSON
    #[arg(long)]
    pub(super) json: bool,
}

fn level(digit: String) -> Level {
    if digit == "0" { Level::Plain } else { Level::Full }
}

impl Options {
    /// How many inputs and how many outputs a row has, if the options speak of either.
    pub(super) fn shape(&self, program: &Program) -> Result<Option<(usize, u64)>> {
        match (program, self.inputs, self.outputs) {
            (_, None, None) => Ok(None),
            (Program::Toten(_), inputs, outputs) => {
                Ok(Some((inputs.unwrap_or(USUAL_SHAPE.0), outputs.unwrap_or(USUAL_SHAPE.1))))
            }
            _ => Err(Error::usage("--inputs and --outputs are for toten")),
        }
    }
}

pub fn run(mut args: Args, console: &Console) -> Result<Status> {
    args.machine.fuel = args.machine.fuel.or(args.budget);
    args.machine.max_output = args.machine.max_output.or(args.most_values);
    run_on(Engine::Faster, &args.input, &args.machine, &args.options, console)
}

pub(super) fn run_on(
    engine: Engine,
    input: &Input,
    machine: &Machine,
    options: &Options,
    console: &Console,
) -> Result<Status> {
    let (program, limits) = (input.read_to_print(machine.max_output, console)?, machine.limits());
    let metered = limits.fuel.is_some() || options.json;
    let lowering = Lowering { word: machine.word_for(&program)?, metered, level: options.level.unwrap_or_default() };
    if let (Program::Toten(_), Some(_)) = (&program, &machine.rows) {
        if limits.max_output.is_some() {
            return Err(Error::usage("a row ends by --outputs, and not by --max-output"));
        }
        let (inputs, outputs) = options.shape(&program)?.unwrap_or(USUAL_SHAPE);
        let rows = machine.read_rows(input, lowering.word, console)?;
        let work = move |output: &Output| {
            let runner = &mut Runner::new(&program.lower_with_inputs(lowering, inputs)?, engine)?;
            Ok(cases::run(runner, &rows, Limits { max_output: Some(outputs), ..limits }, output))
        };
        let ended = output::stream(options.json, console, work)?;
        return Ok(ended.map_or(Status::Interrupted, |(_, failures)| failures.report(console)));
    }
    if options.shape(&program)?.is_some() {
        return Err(Error::usage("in a run, --inputs and --outputs go with --rows FILE"));
    }
    let rows = program.reads_rows().then(|| machine.read_rows(input, lowering.word, console)).transpose()?;
    let work = move |output: &Output| {
        let (fuel, print) = (limits.budget(), &mut limits.counting(|value| output.print(value)));
        let outcome = match (&program, rows) {
            (Program::Clgp(_), Some(rows)) if engine == Engine::Faster && (rows.iter().len() as u64) < COMPILING => {
                run_rows(Runner::new(&program.lower(lowering)?, Engine::Interpreter)?, &rows, fuel, print)
            }
            (_, Some(rows)) => run_rows(Runner::new(&program.lower(lowering)?, engine)?, &rows, fuel, print),
            (Program::Toten(code), _) if engine == Engine::Faster => {
                run_in_tiers(code, lowering.word, || program.lower(lowering), fuel, print)?
            }
            _ => Runner::new(&program.lower(lowering)?, engine)?.run(&[], fuel, print),
        };
        Ok((outcome, ()))
    };
    let ended = output::stream(options.json, console, work)?;
    Ok(ended.map_or(Status::Interrupted, |(outcome, ())| status_of(outcome, console)))
}

/// Interprets for about as long as compiling would take. If that is not enough, compiles and starts again.
fn run_in_tiers(
    program: &toten::Program,
    word: Type,
    lower: impl FnOnce() -> Result<Module>,
    fuel: u64,
    print: Print,
) -> Result<Outcome> {
    let instructions = &program.instructions;
    let trial = fuel.min(COMPILING * (instructions.len() as u64 + 1));
    let mut printed = 0u64;
    let counting = |value| {
        printed += 1;
        print(value)
    };
    let outcome = match word {
        Type::I64 => toten::Machine::new(instructions).run(trial, counting),
        Type::I32 => toten::reference::run(instructions, Type::I32, trial, counting),
    };
    if outcome.ending != Ending::Fuel || trial == fuel {
        return Ok(outcome);
    }
    let mut runner = Runner::new(&lower()?, Engine::Faster)?;
    Ok(runner.run(&[], fuel, &mut |value| match printed.checked_sub(1) {
        Some(fewer) => {
            printed = fewer;
            true
        }
        None => print(value),
    }))
}

/// One budget serves all the rows.
fn run_rows(mut runner: Runner, rows: &Rows, fuel: u64, print: Print) -> Outcome {
    let mut total = Outcome { ending: Ending::Halt, fuel_used: 0 };
    for row in rows.iter_wide() {
        let outcome = runner.run(&row, fuel - total.fuel_used, print);
        total = Outcome { ending: outcome.ending, fuel_used: total.fuel_used + outcome.fuel_used };
        if total.ending != Ending::Halt {
            break;
        }
    }
    total
}
