//! The toten program of an answer, and how far it is right.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};

use super::candidate::Terms;
use super::settings::Settings;
use super::target::Target;
use crate::backend;
use crate::evolve::OpSet;
use crate::evolve::forecast::{Cause, Stop, forecast_until, needs_shadows};
use crate::evolve::minimize::{Horizon, shorten};
use crate::evolve::runner::{Runner, common_prefix};
use crate::lang::Lowering;
use crate::lang::rule::{Expr, Function, Rule};
use crate::lang::toten::{self, Instruction, Opcode, Program};
use crate::search::Clock;

/// How many terms past the given ones a shortened program is checked on, fuel allowing.
const CHECKED_TERMS: usize = 2000;
const ALWAYS_SHADOWED_FUEL: u64 = 50_000_000;
/// A program may overflow on the way to its last few 64-bit terms, where later ones are past its reach anyway.
const EARLY_OVERFLOW: usize = 4;
/// A list goes this far past the given terms.
const LISTED_AHEAD: usize = 40;
/// And it has at least as many terms as the first release's programs gave: in general, of a triangle, of a rounded real.
const LISTED_TERMS: [usize; 3] = [100, 351, 1000];
/// About a tenth of a second.
const LISTING_STEPS: u64 = 20_000_000;

/// Whether a program works its terms out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ProgramKind {
    /// It does.
    #[default]
    Computed,
    /// toten cannot express the rule, so the program only prints its first 64-bit terms from a list.
    Listed,
}

#[derive(Default)]
pub struct Printer {
    pub program: Program,
    pub kind: ProgramKind,
    pub pseudocode: String,
    /// The terms that it is known to print rightly.
    pub terms: Vec<i64>,
    /// Why it prints no more of them, unless that is only that nobody looked.
    pub stop: Option<Stop>,
}

impl Printer {
    /// Shortened, with its first `count` terms kept.
    pub fn of_flat(original: &Program, count: usize, is_solved: bool, settings: &Settings, clock: &Clock) -> Self {
        let mut program = original.clone();
        if count > 1 && settings.features.shortening {
            let terms = if is_solved { count + CHECKED_TERMS } else { count };
            let horizon = Horizon { terms, fuel: settings.fuel_for(count), without_overflow: true };
            program = shorten(&program, horizon, &settings.evolving(), clock);
        }
        let (terms, stop) =
            if is_solved { believed_terms(&program, count, settings, clock) } else { Default::default() };
        Self { pseudocode: plainer_explanation(&program, original), program, kind: ProgramKind::Computed, terms, stop }
    }

    /// The best for a rule that gives `truth`: one of the programs that were `found`, its own lowering, or a list.
    pub fn of_rule(
        (rule, truth): (&Rule, &[i64]),
        found: Vec<Program>,
        (target, settings): (&Target, &Settings),
        clock: &Clock,
    ) -> Self {
        let is_found = !found.is_empty();
        let lowered = (!is_found).then(|| rule.to_toten()).flatten().and_then(|program| settings.ops.rewrite(program));
        let right = |program: &Program| {
            let printed = believed_terms(program, truth.len(), settings, clock).0;
            common_prefix(&printed, truth)
        };
        let tried = found.into_iter().chain(lowered).map(|program| (right(&program), program));
        let best = tried.min_by_key(|(right, program)| (Reverse(*right), program.instructions.len()));
        let slack = if target.terms.len() < target.given.len() { EARLY_OVERFLOW } else { 0 };
        match best.filter(|(right, _)| is_found || *right > 0 && right + slack >= target.terms.len()) {
            Some((right, program)) => {
                let mut printer = Self::of_flat(&program, truth.len() + 1, true, settings, clock);
                if printer.terms.len().min(truth.len()) > right {
                    printer.terms.truncate(right);
                    printer.stop = Some(Stop { after: right, cause: Cause::Halt });
                }
                printer
            }
            None => Self::listing(rule, truth, target, clock),
        }
    }

    fn listing(rule: &Rule, truth: &[i64], target: &Target, clock: &Clock) -> Self {
        let has = |function| rule.any(|node| node.operands_of(function).is_some());
        let is_rounded = rule.any(Expr::is_real) && !has(Function::Mod);
        let least = LISTED_TERMS[if is_rounded { 2 } else { usize::from(has(Function::Row)) }];
        let count = least.max(target.given.len() + LISTED_AHEAD);
        let mut terms = truth[..truth.len().min(count)].to_vec();
        if terms.len() < count && terms.len() > target.given.len() {
            let mut more = Terms::of(rule, count, clock);
            more.steps = LISTING_STEPS;
            terms = std::cmp::max_by_key(terms, more.take(count).map_while(|term| term.small()).collect(), Vec::len);
        }
        let (program, stop) = (list(&terms), Some(Stop { after: terms.len(), cause: Cause::Halt }));
        let pseudocode = format!("print {} terms from a list\n", terms.len());
        Self { program, kind: ProgramKind::Listed, pseudocode, terms, stop }
    }
}

pub fn can_list(ops: OpSet) -> bool {
    ops.allows(&list(&[0]))
}

pub fn list(terms: &[i64]) -> Program {
    let print = |&term: &i64| [Instruction::new(Opcode::SetC, term), Instruction::new(Opcode::Print, 0)];
    Program { instructions: terms.iter().flat_map(print).collect() }
}

/// A forecast, except that a run which stays small and sound for a long time is spared its shadows from there on.
fn believed_terms(program: &Program, count: usize, settings: &Settings, clock: &Clock) -> (Vec<i64>, Option<Stop>) {
    let (code, fuel) = (&program.instructions, settings.fuel_for(count));
    let start = forecast_until(code, count, fuel.min(ALWAYS_SHADOWED_FUEL), None);
    if fuel <= ALWAYS_SHADOWED_FUEL || start.1.is_none_or(|stop| stop.cause != Cause::Fuel) {
        return start;
    }
    let mut runner = Runner::watching(settings.engine, clock);
    let used = runner.run(code, fuel, |output| output.len() < count).fuel_used;
    if runner.output.len() == count && !needs_shadows(&runner.output, used) {
        return (std::mem::take(&mut runner.output), None);
    }
    forecast_until(code, count, fuel, Some(clock))
}

/// Shortening shares variables and merges loops, which can hide what a program does.
fn plainer_explanation(shortened: &Program, original: &Program) -> String {
    let explain = |program: &Program| backend::explain(&toten::lower(&program.instructions, Lowering::READABLE));
    std::cmp::min_by_key(explain(shortened), explain(original), |text| text.lines().count())
}
