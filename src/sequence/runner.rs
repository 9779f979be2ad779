//! Running candidates in tiers: on the interpreter first, and as native code once that pays.

use crate::backend::{Effort, Jit};
use crate::ir::{Ending, Outcome};
use crate::lang::Lowering;
use crate::lang::toten::{Instruction, Machine, lower};

/// For each instruction of a program, the fuel past which compiling it saves time. `make bench` measures this.
const BREAK_EVEN_FUEL: u64 = 8_000;
/// Even a would-be answer is not compiled when it is longer than this, unless it runs long.
const LONGEST_COMPILED_AT_ONCE: usize = 256;

/// How candidate programs are run. The result is the same with each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Engine {
    /// Interpret, and compile what runs long and every would-be answer
    #[default]
    Auto,
    /// Compile every candidate
    Jit,
    /// Compile nothing
    Interp,
}

pub struct Runner {
    engine: Engine,
    machine: Machine,
    /// What the last run printed.
    pub output: Vec<i64>,
    /// How many programs ran as native code.
    pub compiled: u64,
}

impl Runner {
    pub fn new(engine: Engine) -> Self {
        Self { engine, machine: Machine::default(), output: Vec::new(), compiled: 0 }
    }

    /// Runs until the fuel is spent, the program halts, or `go_on` answers false to the output so far.
    ///
    /// A program that outlasts the interpreter's tier starts again, so `go_on` must keep no state.
    #[inline]
    pub fn run(&mut self, code: &[Instruction], fuel: u64, go_on: impl Fn(&[i64]) -> bool) -> Outcome {
        let interpreted = match self.engine {
            Engine::Auto => BREAK_EVEN_FUEL * (code.len() as u64 + 8),
            Engine::Jit => return self.run_compiled(code, fuel, go_on),
            Engine::Interp => fuel,
        };
        // Starting again throws work away, so it is worth it only with much fuel left.
        let interpreted = if fuel / 3 <= interpreted { fuel } else { interpreted };
        let outcome = self.interpret(code, interpreted, &go_on);
        if outcome.ending == Ending::Fuel && interpreted < fuel {
            self.run_compiled(code, fuel, go_on)
        } else {
            outcome
        }
    }

    /// Like [`run`](Self::run), for the long check of a would-be answer.
    pub fn run_answer(&mut self, code: &[Instruction], fuel: u64, go_on: impl Fn(&[i64]) -> bool) -> Outcome {
        if self.engine == Engine::Auto && code.len() <= LONGEST_COMPILED_AT_ONCE {
            return self.run_compiled(code, fuel, go_on);
        }
        self.run(code, fuel, go_on)
    }

    #[inline]
    fn interpret(&mut self, code: &[Instruction], fuel: u64, go_on: &impl Fn(&[i64]) -> bool) -> Outcome {
        self.machine.load(code);
        self.machine.run(fuel, gathering(&mut self.output, go_on))
    }

    fn run_compiled(&mut self, code: &[Instruction], fuel: u64, go_on: impl Fn(&[i64]) -> bool) -> Outcome {
        // Where Cranelift has no back end or gets no pages, the interpreter gives the same result.
        let Ok(native) = Jit::compile(&[lower(code, Lowering::default())], Effort::Quick) else {
            return self.interpret(code, fuel, &go_on);
        };
        self.compiled += 1;
        native.run(0, fuel, gathering(&mut self.output, &go_on))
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
