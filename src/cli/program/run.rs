//! `totc run`, and the running that `--jit` and `--interp` ask for.

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::output::{self, Print};
use super::{Input, Machine, Program, status_of};
use crate::backend::{Effort, Interpreter, Jit};
use crate::cli::Status;
use crate::cli::console::Console;
use crate::error::Result;
use crate::input::rows::Rows;
use crate::input::values::{count, positive};
use crate::ir::{Ending, Level, Module, Outcome, Type};
use crate::lang::{Lowering, toten};

/// About how many instructions an interpreter runs in the time that it takes to compile one.
const COMPILING: u64 = 20_000;

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  totc run examples/count.tot
  totc run examples/primes.tot 1e6 10     at most a million instructions and 10 values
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

    /// Print a run's output, ending and fuel used as JSON
    #[arg(long)]
    pub(super) json: bool,
}

fn level(digit: String) -> Level {
    if digit == "0" { Level::Plain } else { Level::Full }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Engine {
    Faster,
    Interpreter,
    Jit,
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
    let (program, limits) = (input.read(console)?, machine.limits());
    let metered = limits.fuel.is_some() || options.json;
    let lowering = Lowering { word: machine.word_for(&program)?, metered, level: options.level.unwrap_or_default() };
    let rows = if matches!(program, Program::Clgp(_)) { Some(machine.read_rows(input, console)?) } else { None };
    let work = move |print: Print| {
        let (fuel, print) = (limits.budget(), &mut limits.counting(print));
        match (&program, rows) {
            (_, Some(rows)) => run_rows(&program.lower(lowering)?, engine, &rows, fuel, print),
            (Program::Toten(code), _) if engine == Engine::Faster => {
                run_in_tiers(code, lowering.word, || program.lower(lowering), fuel, print)
            }
            _ => Ok(Runner::new(&program.lower(lowering)?, engine)?.run(&[0; Module::ROW], fuel, print)),
        }
    };
    let outcome = output::stream(options.json, console, work)?;
    Ok(outcome.map_or(Status::Interrupted, |outcome| status_of(outcome, console)))
}

enum Runner {
    Interpreter(Interpreter),
    Jit(Box<Jit>),
}

impl Runner {
    fn new(module: &Module, engine: Engine) -> Result<Self> {
        let compile = || Jit::compile(std::slice::from_ref(module), Effort::Optimized).map(|jit| Self::Jit(jit.into()));
        let decode = || Self::Interpreter(Interpreter::new(module));
        match engine {
            Engine::Interpreter => Ok(decode()),
            Engine::Jit => compile(),
            // Not every machine lets a process make code.
            Engine::Faster => Ok(compile().unwrap_or_else(|_| decode())),
        }
    }

    fn run(&mut self, row: &[i32; Module::ROW], fuel: u64, print: Print) -> Outcome {
        match self {
            Self::Interpreter(interpreter) => interpreter.run(row, fuel, print),
            Self::Jit(jit) => jit.run_row(0, row, fuel, print),
        }
    }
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
    Ok(runner.run(&[0; Module::ROW], fuel, &mut |value| match printed.checked_sub(1) {
        Some(fewer) => {
            printed = fewer;
            true
        }
        None => print(value),
    }))
}

/// One budget serves all the rows.
fn run_rows(module: &Module, engine: Engine, rows: &Rows, fuel: u64, print: Print) -> Result<Outcome> {
    let are_few = (rows.iter().len() as u64) < COMPILING;
    let mut runner =
        Runner::new(module, if engine == Engine::Faster && are_few { Engine::Interpreter } else { engine })?;
    let mut total = Outcome { ending: Ending::Halt, fuel_used: 0 };
    for row in rows.iter() {
        let outcome = runner.run(&row, fuel - total.fuel_used, print);
        total = Outcome { ending: outcome.ending, fuel_used: total.fuel_used + outcome.fuel_used };
        if total.ending != Ending::Halt {
            break;
        }
    }
    Ok(total)
}
