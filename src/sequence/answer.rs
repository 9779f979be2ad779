//! The result of a search: the jury's choice, shortened, explained and run on.

use serde::{Deserialize, Serialize};

use super::forecast::{Cause, Stop, forecast_until, needs_shadows};
use super::jury::{Find, Jury, Tried};
use super::runner::Runner;
use super::target::common_prefix;
use super::{Settings, Target};
use crate::backend;
use crate::evolve::Ancestor;
use crate::evolve::minimize::{Horizon, shorten};
use crate::input::Source;
use crate::lang::Lowering;
use crate::lang::toten::{self, Program};
use crate::search::{Clock, StopReason};

/// How many terms past the given ones a shortened answer is checked on, fuel allowing.
const CHECKED_TERMS: usize = 2000;
const MOST_RIVALS: usize = 3;
const ALWAYS_SHADOWED_FUEL: u64 = 50_000_000;

/// What a search for a sequence found. It serialises as the JSON of `totc evolve --json`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Answer {
    /// The name of the sequence.
    pub target: String,
    /// Whether the program prints every term that the search was given.
    pub solved: bool,
    /// The best program, as 64-bit toten source.
    pub program: String,
    /// Its length.
    pub instructions: usize,
    /// How many terms the search was given.
    pub terms: usize,
    /// How many of them the program prints before its first mistake.
    pub matched: usize,
    /// How many of them are left over after those that it takes to fix the rule. With 0, the fit may be chance.
    pub confirmed: usize,
    /// How many of the terms that the search did not see the program goes on to print.
    pub unseen_matched: usize,
    /// How many terms the search did not see.
    pub unseen: usize,
    /// The terms that follow the given ones. Empty unless solved, and cut short at `stops`.
    pub next: Vec<i64>,
    /// Where the program stops giving terms that can be believed, if that is within those asked for.
    pub stops: Option<Stop>,
    /// The part of the search that found the program.
    pub found_by: String,
    /// The rule that the program was made from, if any.
    pub formula: Option<String>,
    /// The program as structured pseudo-code, or the longer one that it was shortened from, if that reads better.
    pub pseudocode: String,
    /// Other short programs that fit and continue differently.
    pub rivals: Vec<Rival>,
    /// The ancestors of an evolved program, oldest first, if they were asked for.
    #[serde(default)]
    pub lineage: Vec<Ancestor>,
    /// Why the search ended.
    pub end: StopReason,
    /// How many rounds or generations it ran.
    pub rounds: u64,
    /// How many candidates it tried.
    pub evaluations: u64,
    /// How many candidates ran as native code.
    pub jit_compiled: u64,
    /// How long this run took.
    pub seconds: f64,
    /// The seed, with which the search can be repeated.
    pub seed: u64,
}

/// Another program that prints all the given terms.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Rival {
    /// The terms with which it goes on.
    pub next: Vec<i64>,
    /// Its toten source.
    pub program: String,
    /// The part of the search that found it.
    pub found_by: String,
    /// The rule that it was made from, if any.
    pub formula: Option<String>,
}

impl Answer {
    /// All but the account of the search's work, which the caller fills in. The `clock` bounds the shortening.
    pub(super) fn of(jury: &Jury, target: &Target, settings: &Settings, clock: &Clock) -> Self {
        let (leader, given) = (jury.leader(), target.terms.len());
        let (matched, find) = (leader.map_or(0, |tried| tried.matched), leader.map(|tried| &tried.find));
        let (solved, wanted) = (matched == given, given + settings.predict.max(target.unseen.len()));
        let mut program = find.map(|find| find.program.clone()).unwrap_or_default();
        if matched > 0 && settings.features.shortening {
            let terms = if solved { wanted.max(given + CHECKED_TERMS) } else { matched + 1 };
            let horizon = Horizon { terms, fuel: settings.fuel_for(wanted), without_overflow: true };
            program = shorten(&program, horizon, &settings.evolving(), clock);
        }
        let (printed, stops) =
            if solved { believed_terms(&program, wanted, settings, clock) } else { (Vec::new(), None) };
        let later = printed.get(given..).unwrap_or_default();
        let rival = |tried: &Tried| Rival {
            next: tried.next.iter().copied().take(settings.predict).collect(),
            program: tried.find.program.to_string(),
            found_by: tried.find.found_by.clone(),
            formula: tried.find.formula.clone(),
        };
        Self {
            target: target.name.clone(),
            solved,
            instructions: program.instructions.len(),
            terms: given,
            matched,
            confirmed: find.filter(|_| solved).map_or(0, |find| {
                find.confirmed.unwrap_or_else(|| target.confirming(find.bits.min(Find::flat(program.clone(), "").bits)))
            }),
            unseen_matched: common_prefix(later, &target.unseen),
            unseen: target.unseen.len(),
            next: later.iter().copied().take(settings.predict).collect(),
            stops,
            found_by: find.map_or("nothing", |find| &find.found_by).to_owned(),
            formula: find.and_then(|find| find.formula.clone()),
            pseudocode: find.map_or_else(String::new, |find| plainer_explanation(&program, &find.program)),
            program: program.to_string(),
            rivals: jury.rivals(settings.predict).into_iter().take(MOST_RIVALS).map(rival).collect(),
            lineage: find.map(|find| find.lineage.clone()).unwrap_or_default(),
            end: StopReason::Finished,
            rounds: 0,
            evaluations: 0,
            jit_compiled: 0,
            seconds: 0.0,
            seed: settings.seed,
        }
    }

    /// The program, unless this answer was read from a file in which it had been damaged.
    pub(crate) fn code(&self) -> Option<Program> {
        toten::parse(&Source::new("answer", self.program.as_str())).ok()
    }
}

/// A forecast, except that a run which stays small and sound for a long time is spared its shadows from there on.
fn believed_terms(program: &Program, count: usize, settings: &Settings, clock: &Clock) -> (Vec<i64>, Option<Stop>) {
    let (code, fuel, mut runner) =
        (&program.instructions, settings.fuel_for(count), Runner::watching(settings.engine, clock));
    let start = forecast_until(code, count, fuel.min(ALWAYS_SHADOWED_FUEL), None);
    if fuel <= ALWAYS_SHADOWED_FUEL || start.1.is_none_or(|stop| stop.cause != Cause::Fuel) {
        return start;
    }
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
