//! What the original prints, and whether a candidate prints the same at no great cost.

use crate::evolve::forecast::{forecast_until, needs_shadows};
use crate::evolve::listing::{Assembler, Listing};
use crate::evolve::runner::{Runner, UNWATCHED_FUEL, agreeing, effort};
use crate::evolve::{Engine, OpSet, Settings};
use crate::ir::Ending;
use crate::lang::toten::Program;
use crate::search::Clock;

/// The stages that take no more than this make the quick check.
const QUICK_FUEL: u64 = 12_000;
const QUICK_TERMS: usize = 128;
/// How many native instructions one with shadows is worth.
const SHADOWING: u64 = 20;

/// How far two programs are compared.
#[derive(Clone, Copy, Debug)]
pub struct Horizon {
    pub terms: usize,
    pub fuel: u64,
    /// The comparison ends where the original overflows, and a candidate must not overflow sooner.
    pub without_overflow: bool,
}

/// The first `terms` values, within `fuel`.
#[derive(Clone, Copy)]
struct Stage {
    terms: usize,
    fuel: u64,
}

pub struct Oracle {
    pub output: Vec<i64>,
    pub halts: bool,
    /// Ever longer, so that a candidate that is wrong or stuck is dropped early.
    stages: Vec<Stage>,
    quick_stages: usize,
    shadowed: bool,
    clock: Clock,
}

impl Oracle {
    pub fn new(program: &Program, horizon: Horizon, settings: &Settings, clock: &Clock) -> Self {
        let (code, mut runner) = (&program.instructions, Runner::watching(settings.engine, clock));
        let whole = runner.run(code, horizon.fuel, |output| output.len() < horizon.terms);
        let mut output = std::mem::take(&mut runner.output);
        let (shadowed, printed) = (horizon.without_overflow && needs_shadows(&output, whole.fuel_used), output.len());
        if shadowed {
            output = forecast_until(code, printed, horizon.fuel, Some(clock)).0;
        }
        let halts = whole.ending == Ending::Halt && output.len() == printed;
        let counts = std::iter::successors(Some(2), |count| Some(count * 4)).take_while(|&count| count < output.len());
        let mut stages: Vec<Stage> = Vec::new();
        for terms in counts {
            let used = runner.run(code, horizon.fuel, |output| output.len() < terms).fuel_used;
            stages.push(Stage { terms, fuel: if used > QUICK_FUEL { used + used / 2 } else { 2 * used + 100 } });
            if used > horizon.fuel / 100 {
                break;
            }
        }
        // Where fuel is what limits a program, a shorter one must not be much slower.
        let fuel = if whole.ending == Ending::Fuel {
            whole.fuel_used + whole.fuel_used / 8
        } else {
            (2 * whole.fuel_used + 100).min(horizon.fuel)
        };
        stages.push(Stage { terms: output.len() + usize::from(halts), fuel });
        let quick_stages =
            stages.iter().take_while(|stage| stage.fuel <= 2 * QUICK_FUEL && stage.terms <= QUICK_TERMS).count().max(1);
        Self { output, halts, stages, quick_stages, shadowed, clock: clock.clone() }
    }
}

pub struct Checker<'a> {
    oracle: &'a Oracle,
    ops: OpSet,
    runner: Runner,
    assembler: Assembler,
    effort: u64,
}

impl<'a> Checker<'a> {
    pub fn new(oracle: &'a Oracle, settings: &Settings) -> Self {
        // Compiling each of a minimiser's tries would use up the time in which the result is to be the same.
        let engine = if settings.engine == Engine::Interp { Engine::Interp } else { Engine::Auto };
        Self {
            oracle,
            ops: settings.ops,
            runner: Runner::watching(engine, &oracle.clock),
            assembler: Assembler::default(),
            effort: u64::MAX,
        }
    }

    fn passes(&mut self, candidate: &Listing, stages: usize) -> Option<u64> {
        let (code, wanted, mut used) = (self.assembler.assemble(&candidate.lines), &self.oracle.output, 0);
        for stage in &self.oracle.stages[..stages] {
            let is_long = stage.fuel > 2 * QUICK_FUEL;
            if is_long && self.effort == 0 {
                return None;
            }
            let outcome = self.runner.run(code, stage.fuel, agreeing(wanted, stage.terms));
            self.effort = self.effort.saturating_sub(if is_long { effort(outcome.fuel_used, code.len()) } else { 0 });
            let must_halt = stage.terms > wanted.len();
            // A run that the clock has cut short shows nothing, and nor does an original that it has.
            if stage.fuel > UNWATCHED_FUEL && self.oracle.clock.expired().is_some()
                || self.runner.output != wanted[..stage.terms.min(wanted.len())]
                || must_halt != (outcome.ending == Ending::Halt)
            {
                return None;
            }
            used = outcome.fuel_used;
        }
        code.iter().all(|instruction| self.ops.has(instruction.opcode)).then_some(used)
    }
}

impl Check for Checker<'_> {
    /// The fuel of the last quick stage, if the candidate passes them all.
    fn quickly(&mut self, candidate: &Listing) -> Option<u64> {
        self.passes(candidate, self.oracle.quick_stages)
    }

    fn fully(&mut self, candidate: &Listing) -> bool {
        let Oracle { output, stages, shadowed, clock, .. } = self.oracle;
        self.passes(candidate, stages.len()).is_some_and(|fuel| {
            self.effort = self.effort.saturating_sub(if *shadowed { fuel.saturating_mul(SHADOWING) } else { 0 });
            !shadowed
                || forecast_until(self.assembler.assemble(&candidate.lines), output.len(), fuel, Some(clock)).0.len()
                    == output.len()
        })
    }

    fn effort(&mut self) -> &mut u64 {
        &mut self.effort
    }
}

/// Whether a candidate does what the original does.
pub trait Check {
    /// The fuel that it takes on a short trial, if it passes that.
    fn quickly(&mut self, candidate: &Listing) -> Option<u64>;

    fn fully(&mut self, candidate: &Listing) -> bool;

    /// What is left for long checks, in the time of one native instruction. With none, they all fail.
    fn effort(&mut self) -> &mut u64;
}
