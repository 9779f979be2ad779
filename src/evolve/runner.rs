//! Running candidates in tiers: the interpreter, stitched code, and Cranelift for what runs long.

use super::stitch::{Stitched, Stitcher};
use crate::backend::{Effort, Jit};
use crate::ir::{Ending, Outcome, Type, UNLIMITED};
use crate::lang::Lowering;
use crate::lang::toten::reference::State;
use crate::lang::toten::{Instruction, Machine, Opcode, lower};
use crate::search::{Abandoned, Clock};

/// Stitching a lone program costs about as much as interpreting this much fuel.
const INTERPRETED_FUEL: u64 = 1_000;
/// For each instruction of a program, the fuel past which Cranelift saves time over the interpreter, and over stitched
/// code. `make bench` measures the first; stitched code is several times faster.
const BREAK_EVEN_FUEL: u64 = 8_000;
const STITCHED_FUEL: u64 = 8 * BREAK_EVEN_FUEL;
/// The interpreter and Cranelift's code cannot pause to read the clock, so they get only some tenths of a second.
pub const UNWATCHED_FUEL: u64 = 1 << 25;
/// Even a would-be answer is not compiled when it is longer than this, unless it runs long.
const LONGEST_COMPILED_AT_ONCE: usize = 256;
/// So many programs share the cost of publishing new code, and still fit the first-level cache.
const BATCH: usize = 64;

/// How candidate programs are run. The result is the same with each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Engine {
    /// Compile populations, what runs long and every would-be answer
    #[default]
    Auto,
    /// Compile every candidate
    Jit,
    /// Compile nothing
    Interp,
}

#[derive(Clone, Copy, PartialEq)]
enum Tier {
    Interpreter,
    Stitched,
    Cranelift,
    /// The reference interpreter, which is slow but can pause.
    Steps,
}

pub struct Runner {
    engine: Engine,
    machine: Machine,
    buffer: Vec<Instruction>,
    stitcher: Option<Box<Stitcher>>,
    clock: Option<Clock>,
    /// What the last run printed.
    pub output: Vec<i64>,
    /// How many programs ran as native code.
    pub compiled: u64,
}

impl Drop for Runner {
    fn drop(&mut self) {
        if let Some(stitcher) = self.stitcher.take() {
            stitcher.give_back();
        }
    }
}

impl Runner {
    pub fn new(engine: Engine) -> Self {
        Self {
            engine,
            machine: Machine::default(),
            buffer: Vec::new(),
            stitcher: None,
            clock: None,
            output: Vec::new(),
            compiled: 0,
        }
    }

    /// A runner whose long runs end when the `clock` expires, as if their fuel were spent.
    pub fn watching(engine: Engine, clock: &Clock) -> Self {
        let mut runner = Self::new(engine);
        runner.clock = Some(clock.clone());
        runner
    }

    /// Runs until the fuel is spent, the program halts, or `go_on` answers false to the output so far.
    ///
    /// A program that outlasts a tier starts again in the next, so `go_on` must keep no state.
    #[inline]
    pub fn run(&mut self, code: &[Instruction], fuel: u64, go_on: impl Fn(&[i64]) -> bool) -> Outcome {
        self.run_from(if self.engine == Engine::Jit { Tier::Stitched } else { Tier::Interpreter }, code, fuel, go_on)
    }

    /// Like [`run`](Self::run), for the long check of a would-be answer.
    pub fn run_answer(&mut self, code: &[Instruction], fuel: u64, go_on: impl Fn(&[i64]) -> bool) -> Outcome {
        let first = if code.len() <= LONGEST_COMPILED_AT_ONCE { Tier::Cranelift } else { Tier::Stitched };
        self.run_from(first, code, fuel, go_on)
    }

    fn run_from(&mut self, first: Tier, code: &[Instruction], fuel: u64, go_on: impl Fn(&[i64]) -> bool) -> Outcome {
        let (size, longest) = (code.len() as u64 + 8, if self.clock.is_some() { UNWATCHED_FUEL } else { u64::MAX });
        // Each with the most fuel that it gets. The later interpreters stand in for a tier that refuses the program.
        let tiers = [
            (Tier::Interpreter, INTERPRETED_FUEL),
            (Tier::Stitched, longest.min(STITCHED_FUEL * size)),
            (Tier::Interpreter, longest.min(BREAK_EVEN_FUEL * size)),
            (Tier::Cranelift, longest),
            (Tier::Interpreter, longest),
            (Tier::Stitched, u64::MAX),
            (Tier::Steps, u64::MAX),
        ];
        let (mut outlasted, mut was_native) = (0, false);
        for (tier, most) in tiers.into_iter().skip_while(|&(tier, _)| tier != first) {
            let is_native = matches!(tier, Tier::Stitched | Tier::Cranelift);
            let is_left_out = match self.engine {
                Engine::Interp => is_native || most < longest,
                Engine::Jit => !is_native && most < longest,
                Engine::Auto => false,
            };
            // Starting again throws work away, so it is worth it only with much fuel left.
            let allowed = if fuel / 3 <= most { fuel } else { most };
            if is_left_out || most <= outlasted {
                continue;
            }
            let Some(outcome) = self.attempt(tier, code, allowed, &go_on) else { continue };
            (outlasted, was_native) = (allowed, was_native || is_native);
            if outcome.ending != Ending::Fuel || allowed == fuel {
                self.compiled += u64::from(was_native);
                return outcome;
            }
        }
        unreachable!("the last tier takes any program and any fuel")
    }

    #[inline]
    fn attempt(
        &mut self,
        tier: Tier,
        code: &[Instruction],
        fuel: u64,
        go_on: &impl Fn(&[i64]) -> bool,
    ) -> Option<Outcome> {
        Some(match tier {
            Tier::Interpreter => {
                self.machine.load(code);
                self.machine.run(fuel, gathering(&mut self.output, go_on))
            }
            Tier::Stitched => {
                self.take_stitcher();
                let stitcher = self.stitcher.as_mut()?;
                stitcher.load([code]);
                stitcher.program(0)?.run(&[], fuel, self.clock.as_ref(), gathering(&mut self.output, go_on))
            }
            Tier::Cranelift => {
                let native = Jit::compile(&[lower(code, Lowering::default())], Effort::Quick).ok()?;
                native.run(0, fuel, gathering(&mut self.output, go_on))
            }
            Tier::Steps => in_steps(code, fuel, self.clock.as_ref(), gathering(&mut self.output, go_on)),
        })
    }

    fn take_stitcher(&mut self) {
        if self.stitcher.is_none() && self.engine != Engine::Interp {
            self.stitcher = Stitcher::take();
        }
    }

    /// Makes one program ready for `visit`.
    pub fn with<T>(&mut self, code: &[Instruction], visit: impl FnOnce(&mut Ready) -> T) -> T {
        self.take_stitcher();
        let native = self.stitcher.as_mut().and_then(|stitcher| {
            stitcher.load([code]);
            stitcher.program(0)
        });
        let (machine, buffer, clock) = (&mut self.machine, &mut self.buffer, self.clock.as_ref());
        visit(&mut Ready { code, native, machine, buffer, clock, fuel_used: 0 })
    }

    /// Makes each of `programs` ready and shows it to `visit` with its index, until the clock expires.
    #[inline]
    pub fn each(&mut self, programs: &Programs, mut visit: impl FnMut(usize, &mut Ready)) -> Result<(), Abandoned> {
        self.take_stitcher();
        let (mut first, clock) = (0, self.clock.as_ref());
        while first < programs.len() {
            let batch = first..programs.len().min(first + BATCH);
            let load = |stitcher: &mut Box<Stitcher>| stitcher.load(batch.clone().map(|index| programs.get(index)));
            let loaded = self.stitcher.as_mut().map_or(batch.len(), load);
            let mut unwatched = 0;
            for index in batch.take(loaded) {
                let (code, machine) = (programs.get(index), &mut self.machine);
                let native = self.stitcher.as_ref().and_then(|stitcher| stitcher.program(index - first));
                self.compiled += u64::from(native.is_some());
                let mut ready = Ready { code, native, machine, buffer: &mut self.buffer, clock, fuel_used: 0 };
                visit(index, &mut ready);
                unwatched = ready.fuel_used.saturating_add(unwatched);
                // A run that the clock cut short has used much fuel, so its result is never taken for a real one.
                if unwatched > STEPS_UNWATCHED {
                    unwatched = 0;
                    clock.map_or(Ok(()), Clock::check)?;
                }
            }
            clock.map_or(Ok(()), Clock::check)?;
            first += loaded;
        }
        Ok(())
    }
}

/// Programs, one after another.
#[derive(Default)]
pub struct Programs {
    instructions: Vec<Instruction>,
    ends: Vec<usize>,
}

impl Programs {
    pub fn push(&mut self, code: impl IntoIterator<Item = Instruction>) {
        self.instructions.extend(code);
        self.ends.push(self.instructions.len());
    }

    fn len(&self) -> usize {
        self.ends.len()
    }

    fn get(&self, index: usize) -> &[Instruction] {
        &self.instructions[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }
}

/// A program that has been compiled, if it can be, to be run any number of times.
pub struct Ready<'a> {
    code: &'a [Instruction],
    native: Option<Stitched<'a>>,
    machine: &'a mut Machine,
    buffer: &'a mut Vec<Instruction>,
    clock: Option<&'a Clock>,
    /// In all its runs.
    pub fuel_used: u64,
}

impl Ready<'_> {
    #[inline]
    pub fn run(&mut self, fuel: u64, print: impl FnMut(i64) -> bool) -> Outcome {
        self.run_on(&[], fuel, print)
    }

    /// The variables from 0 upward start as the `inputs`.
    #[inline]
    pub fn run_on(&mut self, inputs: &[i64], fuel: u64, print: impl FnMut(i64) -> bool) -> Outcome {
        let outcome = match self.native {
            Some(native) => native.run(inputs, fuel, self.clock, print),
            None => self.interpret(inputs, fuel, print),
        };
        self.fuel_used = self.fuel_used.saturating_add(outcome.fuel_used);
        outcome
    }

    /// The inputs are set by instructions before the program. None is a mark, so no jump changes its target.
    #[inline(never)]
    fn interpret(&mut self, inputs: &[i64], fuel: u64, print: impl FnMut(i64) -> bool) -> Outcome {
        let set = |(variable, &input)| {
            [Instruction::new(Opcode::SetC, input), Instruction::new(Opcode::Swap, variable as i64)]
        };
        self.buffer.clear();
        self.buffer.extend(inputs.iter().enumerate().rev().flat_map(set));
        // Variable 0 comes last, and needs no swap.
        self.buffer.pop();
        let setting = self.buffer.len() as u64;
        self.buffer.extend_from_slice(self.code);
        let fuel = fuel.min(UNLIMITED / 2) + setting;
        let outcome = if fuel / 3 <= UNWATCHED_FUEL {
            self.machine.load(self.buffer);
            self.machine.run(fuel, print)
        } else {
            in_steps(self.buffer, fuel, self.clock, print)
        };
        Outcome { fuel_used: outcome.fuel_used - setting, ..outcome }
    }

    /// Whether it has run long and the time is up, so that it should be given no more rows.
    pub fn is_overdue(&self) -> bool {
        self.fuel_used >= UNWATCHED_FUEL && self.clock.is_some_and(|clock| clock.expired().is_some())
    }
}

/// How many steps of the reference interpreter are taken between two looks at the clock.
const STEPS_UNWATCHED: u64 = 1 << 20;

/// Whether a run in steps that has used this much fuel is to end for its clock.
#[inline]
pub fn is_overdue(fuel_used: u64, clock: Option<&Clock>) -> bool {
    fuel_used >= UNWATCHED_FUEL
        && fuel_used.is_multiple_of(STEPS_UNWATCHED)
        && clock.is_some_and(|clock| clock.expired().is_some())
}

#[cold]
fn in_steps(code: &[Instruction], fuel: u64, clock: Option<&Clock>, mut print: impl FnMut(i64) -> bool) -> Outcome {
    let (mut state, mut fuel_used) = (State::new(code, Type::I64), 0);
    loop {
        match state.ending(fuel) {
            Some(ending) => return Outcome { ending, fuel_used },
            None if is_overdue(fuel_used, clock) => return Outcome { ending: Ending::Fuel, fuel_used: fuel },
            None => fuel_used += 1,
        }
        if state.step().is_some_and(|value| !print(value)) {
            return Outcome { ending: Ending::Output, fuel_used };
        }
    }
}

/// About how long a run takes in tiers, in the time of one native instruction. It is the same for every engine.
pub fn effort(fuel_used: u64, instructions: usize) -> u64 {
    let interpreted = fuel_used.min(BREAK_EVEN_FUEL * (instructions as u64 + 8));
    fuel_used.saturating_add(8 * interpreted)
}

#[inline]
fn gathering(output: &mut Vec<i64>, go_on: &impl Fn(&[i64]) -> bool) -> impl FnMut(i64) -> bool {
    output.clear();
    move |value| {
        output.push(value);
        go_on(output)
    }
}

/// For [`Runner::run`]: goes on while the output agrees with `wanted`, up to `count` terms.
#[inline]
pub fn agreeing(wanted: &[i64], count: usize) -> impl Fn(&[i64]) -> bool {
    move |output| {
        let last = output.len() - 1;
        output.len() < count && wanted.get(last).is_none_or(|&term| term == output[last])
    }
}

/// How many of the first terms agree.
pub fn common_prefix(a: &[i64], b: &[i64]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}
