//! `totc fiber compile`.

use std::io::{self, Write};
use std::path::PathBuf;

use serde::Serialize;

use crate::cli::console::Console;
use crate::cli::files::{self, file_or_stdin};
use crate::cli::status::Status;
use crate::error::{Error, Result};
use crate::input::Source;
use crate::input::values::{count, within};
use crate::report::{counted, file};
use crate::world::fiber::brainfuck::{self, Capacity, End, Layout, Machine, Program};
use crate::world::fiber::text;

#[derive(Debug, clap::Args)]
#[command(after_help = "Without --save, --run or --json it prints the world. Bytes wrap, and the input ends in zeros.

Examples:
  totc fiber compile examples/fiber/hello.bf --run
  totc fiber compile p.bf --tape 16 --inputs 2 --outputs 4 --save w.fib --json
  totc fiber compile examples/fiber/hello.bf --interpreter --save w.fib")]
pub struct Args {
    /// The brainfuck program [default: standard input]
    file: Option<PathBuf>,

    /// Cells of the tape
    #[arg(long, value_name = "N", default_value_t = Capacity::DEFAULT.tape)]
    #[arg(value_parser = within::<usize>(1..=Capacity::MOST as u64))]
    tape: usize,

    /// Cells for bytes to read [default: as many as --input has]
    #[arg(long, value_name = "N", value_parser = within::<usize>(0..=Capacity::MOST as u64))]
    inputs: Option<usize>,

    /// Cells for bytes that are written
    #[arg(long, value_name = "N", default_value_t = Capacity::DEFAULT.outputs)]
    #[arg(value_parser = within::<usize>(0..=Capacity::MOST as u64))]
    outputs: usize,

    /// Put these bytes into the input's cells
    #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true, allow_hyphen_values = true)]
    input: String,

    /// Lay the text as data behind the one fixed interpreter, whose tape grows as far as the ring allows
    #[arg(long)]
    interpreter: bool,

    /// Save the world, before any run
    #[arg(long, value_name = "FILE.fib")]
    save: Option<PathBuf>,

    /// Run the world, and print what the program writes
    #[arg(long)]
    run: bool,

    /// With --run: the most timesteps
    #[arg(long, value_name = "N", default_value_t = 10_000_000, value_parser = count, requires = "run")]
    steps: u64,

    /// Print the world's size and cells, and the result of --run, as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report<'a> {
    #[serde(flatten)]
    layout: &'a Layout,
    #[serde(flatten)]
    ran: Option<Ran>,
}

#[derive(Serialize)]
struct Ran {
    end: Option<&'static str>,
    timestep: u64,
    bytes: Vec<u8>,
    dropped: usize,
}

pub fn run(args: &Args, console: &Console) -> Result<Status> {
    let path = file_or_stdin(args.file.as_deref(), "a brainfuck program")?;
    let printing = args.json.then_some("--json").or(args.run.then_some("--run"));
    files::check(&[path], args.save.as_deref(), printing, console)?;
    let source = Source::read(path, brainfuck::MOST_BYTES)?;
    let program = Program::parse(&source)?;
    let capacity = Capacity { tape: args.tape, inputs: args.inputs.unwrap_or(args.input.len()), outputs: args.outputs };
    if program.commands().is_empty() {
        console.note(format_args!("note: {} holds no commands", source.name));
    } else if capacity.inputs == 0 && program.commands().contains(&b',') {
        console.note("note: the program has a `,`, which reads only zeros without --input or --inputs");
    }
    let build = if args.interpreter { brainfuck::interpret } else { brainfuck::compile };
    let mut machine = build(&program, capacity)?;
    machine.set_input(args.input.as_bytes())?;

    match &args.save {
        Some(path) => file::write_with(path, |out| write_world(&machine, out))?,
        None if printing.is_none() => console.print_with(|out| write_world(&machine, out))?,
        None => {}
    }
    if args.run {
        return run_machine(machine, args, console);
    }
    if args.json {
        console.print_json(&Report { layout: &machine.layout, ran: None })?;
    } else {
        let cells = counted(machine.layout.size as u64, "cell");
        console.note(format_args!("a world of {cells}; its first lines name the cells of the input and the output"));
    }
    Ok(Status::Done)
}

fn write_world(Machine { world, layout }: &Machine, out: &mut dyn Write) -> io::Result<()> {
    let order = if layout.written.is_some() { "" } else { ", the latest byte first and each plus 256" };
    writeln!(
        out,
        "# Runs a brainfuck program. Cell {} turns to 1 at its end, or to 2 if the tape runs out.",
        layout.done
    )?;
    writeln!(out, "# The input's cells: {:?}\n# The output's cells{order}: {:?}", layout.input, layout.output)?;
    text::write_source(world, 0..layout.size, out)
}

fn run_machine(mut machine: Machine, args: &Args, console: &Console) -> Result<Status> {
    let cancel = console.catch_interrupt();
    let end = machine.layout.run(&mut machine.world, args.steps, &cancel);
    let ((bytes, dropped), timestep) = (machine.layout.output(&machine.world), machine.world.time());
    if args.json {
        console.print_json(&Report {
            layout: &machine.layout,
            ran: Some(Ran { end: end.map(End::name), timestep, bytes, dropped }),
        })?;
    } else {
        console.print_with(|out| out.write_all(&bytes))?;
    }
    if dropped > 0 {
        console.note(format_args!("note: {} found no room; raise --outputs", counted(dropped as u64, "more byte")));
    }
    match end {
        Some(End::Finished) => Ok(if dropped > 0 { Status::BudgetSpent } else { Status::Done }),
        Some(End::OutOfTape) if args.interpreter => {
            Err(Error::input("the tape and the output have filled the ring").with_help("raise --tape or --outputs"))
        }
        Some(End::OutOfTape) => {
            Err(Error::input(format!("the pointer left the tape of {}", counted(args.tape as u64, "cell")))
                .with_help("raise --tape; for a tape that also goes left of the first cell, use --interpreter"))
        }
        None if cancel.is_raised() => Ok(Status::Interrupted),
        None => {
            console
                .note(format_args!("the program has not ended after {}; see --steps", counted(timestep, "timestep")));
            Ok(Status::BudgetSpent)
        }
    }
}
