//! `totc trace`: a run on the reference interpreter, step by step.

use std::io::{self, Write};

use serde_json::json;

use super::form::Program;
use super::input::Input;
use super::machine::{Machine, status_of};
use crate::cli::console::Console;
use crate::cli::status::Status;
use crate::error::{Error, Result};
use crate::input::rows::Rows;
use crate::ir::{Ending, Limits, Outcome, Type};
use crate::lang::clgp::{self, Operation, Word};
use crate::lang::toten::Instruction;
use crate::lang::toten::reference::State;

/// With more variables than this, a step shows only those that it can have touched.
const MOST_SHOWN: usize = 12;

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  totc trace examples/count.tot --max-output 2
  totc trace examples/gcd.tot --inputs 12,8
  echo 5,-7 | totc trace examples/max.clgp")]
pub struct Args {
    #[command(flatten)]
    input: Input,

    #[command(flatten)]
    machine: Machine,

    /// The values that a toten program's variables start with, from variable 0 upward
    #[arg(long, value_name = "A,B,…", value_delimiter = ',', allow_hyphen_values = true, value_parser = |text: &str| text.trim().parse::<i64>())]
    inputs: Vec<i64>,

    /// Print each step, and then the ending, as one JSON object a line
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args, console: &Console) -> Result<Status> {
    let program = args.input.read(console)?;
    let word = args.machine.word_for(&program)?;
    let rows = match (&program, &args.machine.rows, &args.inputs[..]) {
        (Program::Toten(_), None, _) => Rows::default(),
        (Program::Toten(_), ..) => {
            return Err(Error::usage("a trace of toten is of one run: give its inputs as `--inputs 12,8`"));
        }
        (Program::Clgp(_), _, []) => args.machine.read_rows(&args.input, word, console)?,
        (Program::Clgp(_), ..) => {
            return Err(Error::usage("--inputs is for toten; CLGP reads --rows, or standard input"));
        }
        _ => return Err(Error::usage("only toten and CLGP can be traced, and CLGP only without tables")),
    };
    let outcome = console.print_with(|out| {
        let mut tracer = Tracer { out, json: args.json, limits: args.machine.limits(), steps: 0, printed: 0 };
        let ending = match &program {
            Program::Toten(program) => tracer.toten(&program.instructions, word, &args.inputs)?,
            Program::Clgp(words) => tracer.clgp(words, &rows)?,
            _ => unreachable!("it was refused above"),
        };
        tracer.finish(ending)
    })?;
    Ok(status_of(outcome, console))
}

struct Step {
    /// Counted from 1.
    at: usize,
    instruction: String,
    /// The variable that the accumulator points at.
    pointed: Option<String>,
    /// What there is to see after the step.
    values: Vec<(String, i64)>,
}

struct Tracer<'a> {
    out: &'a mut dyn Write,
    json: bool,
    limits: Limits,
    steps: u64,
    printed: u64,
}

impl Tracer<'_> {
    fn toten(&mut self, instructions: &[Instruction], word: Type, inputs: &[i64]) -> io::Result<Ending> {
        let mut state = State::new(instructions, word).with_inputs(inputs);
        loop {
            if let Some(ending) = state.ending(self.limits.budget()) {
                return Ok(ending);
            }
            let (at, printed) = (state.next_index(), state.step());
            let mut shown = match state.variables() {
                all if all.len() <= MOST_SHOWN => all.to_vec(),
                _ => state.named_by(at).into_iter().chain([state.accumulator()]).collect(),
            };
            shown.sort_unstable();
            shown.dedup();
            let values = shown.into_iter().map(|(number, value)| (format!("v{number}"), value)).collect();
            let pointed = Some(format!("v{}", state.accumulator().0));
            self.step(Step { at: at + 1, instruction: instructions[at].to_string(), pointed, values })?;
            if let Some(value) = printed
                && !self.print(value)?
            {
                return Ok(Ending::Output);
            }
        }
    }

    fn clgp(&mut self, words: &[Word], rows: &Rows) -> io::Result<Ending> {
        for row in rows.iter() {
            let mut computed = Vec::with_capacity(words.len());
            let registers = clgp::execute(words, &row, |_, value| computed.push(value));
            for (index, (word, value)) in words.iter().zip(computed).enumerate() {
                if self.steps == self.limits.budget() {
                    return Ok(Ending::Fuel);
                }
                let is_comparison = word.operation() == Operation::Cmp;
                let name = if is_comparison { "difference".to_owned() } else { format!("R{}", word.destination()) };
                let values = Vec::from_iter(value.map(|value| (name, value.into())));
                self.step(Step { at: index + 1, instruction: word.to_string(), pointed: None, values })?;
            }
            if !self.print(registers[0].into())? {
                return Ok(Ending::Output);
            }
        }
        Ok(Ending::Halt)
    }

    fn step(&mut self, Step { at, instruction, pointed, values }: Step) -> io::Result<()> {
        self.steps += 1;
        if self.json {
            let variables: serde_json::Map<_, _> =
                values.into_iter().map(|(name, value)| (name, value.into())).collect();
            let step = json!({ "step": self.steps, "at": at, "instruction": instruction, "accumulator": pointed, "variables": variables });
            return writeln!(self.out, "{step}");
        }
        let width = if pointed.is_some() { 12 } else { 22 };
        if self.steps == 1 {
            writeln!(self.out, "step    at  {:width$}  afterwards", "instruction")?;
        }
        let show = |(name, value): &(String, i64)| match pointed.as_ref() == Some(name) {
            true => format!("  [{name}={value}]"),
            false => format!("  {name}={value}"),
        };
        let line =
            format!("{:4}  {at:4}  {instruction:width$}{}", self.steps, String::from_iter(values.iter().map(show)));
        writeln!(self.out, "{}", line.trim_end())
    }

    /// Answers whether more output is wanted.
    fn print(&mut self, value: i64) -> io::Result<bool> {
        if self.json {
            writeln!(self.out, "{}", json!({ "print": value }))
        } else {
            writeln!(self.out, "prints {value}")
        }?;
        self.printed += 1;
        Ok(self.limits.max_output != Some(self.printed))
    }

    fn finish(self, ending: Ending) -> io::Result<Outcome> {
        match self.json {
            true => writeln!(self.out, "{}", json!({ "end": ending, "fuel_used": self.steps })),
            false => writeln!(self.out, "end: {}; fuel used: {}", ending.name(), self.steps),
        }?;
        Ok(Outcome { ending, fuel_used: self.steps })
    }
}
