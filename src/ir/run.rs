//! What bounds a run and how it ends. Every engine has `run(fuel, print) -> Outcome`, where `print` gets each
//! printed value and answers whether to go on.

use serde::{Deserialize, Serialize};

/// A fuel budget that no run lives to spend. Engines count in signed words, so any larger budget is cut to this.
pub const UNLIMITED: u64 = 1 << 62;

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Ending {
    /// The program stopped, or ran past its end.
    Halt,
    /// No more output was wanted.
    Output,
    /// An instruction was due and the budget was spent.
    Fuel,
    /// Checked arithmetic met a value that does not fit in 64 bits. This and the rest never end toten or CLGP.
    Overflow,
    /// There is no such integer, as after a division by 0 or one that had to be exact.
    Undefined,
    /// An index was out of range.
    Bounds,
    /// The arrays outgrew their limit.
    Memory,
    /// Calls were nested too deeply.
    Depth,
}

impl Ending {
    /// In the order of their numbers, which compiled code returns.
    pub(crate) const ALL: [Self; 8] = [
        Self::Halt,
        Self::Output,
        Self::Fuel,
        Self::Overflow,
        Self::Undefined,
        Self::Bounds,
        Self::Memory,
        Self::Depth,
    ];

    /// What to tell the user, if it is a fault. `runtime/intrinsics.c` says the same.
    pub(crate) fn fault(self) -> Option<&'static str> {
        match self {
            Self::Halt | Self::Output | Self::Fuel => None,
            Self::Overflow => Some("stopped at an overflow: a value does not fit in 64 bits"),
            Self::Undefined => Some("stopped: the next value is undefined, or is no integer"),
            Self::Bounds => Some("stopped: an index is out of range"),
            Self::Memory => Some("stopped: the arrays need more than 512 MiB, or than there is"),
            Self::Depth => Some("stopped: calls are nested too deeply"),
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Halt => "halt",
            Self::Output => "output",
            Self::Fuel => "fuel",
            Self::Overflow => "overflow",
            Self::Undefined => "undefined",
            Self::Bounds => "bounds",
            Self::Memory => "memory",
            Self::Depth => "depth",
        }
    }
}

/// How a run went, apart from what it printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Outcome {
    pub ending: Ending,
    pub fuel_used: u64,
}

impl Outcome {
    /// For engines that charge in bulk: a run that overdrew its `budget` would have stopped with exactly all of it used.
    pub fn settle(ending: Ending, budget: u64, left: i64) -> Self {
        match u64::try_from(left) {
            Ok(left) if ending != Ending::Fuel => Self { ending, fuel_used: budget.saturating_sub(left) },
            _ => Self { ending: Ending::Fuel, fuel_used: budget },
        }
    }
}

/// The bounds that a user sets on a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Limits {
    pub fuel: Option<u64>,
    /// At least 1, since a run ends right after the print that reaches it.
    pub max_output: Option<u64>,
}

impl Limits {
    #[cfg(any(test, feature = "internals"))]
    pub fn new(fuel: u64, max_output: u64) -> Self {
        Self { fuel: Some(fuel), max_output: Some(max_output) }
    }

    /// The fuel to hand to an engine.
    pub fn budget(self) -> u64 {
        self.fuel.map_or(UNLIMITED, |fuel| fuel.min(UNLIMITED))
    }

    /// Wraps `print` so that it also asks for a stop at `max_output`.
    pub fn counting(self, mut print: impl FnMut(i64) -> bool) -> impl FnMut(i64) -> bool {
        let mut printed = 0;
        move |value| {
            printed += 1;
            print(value) && self.max_output.is_none_or(|most| printed < most)
        }
    }

    /// Runs an engine and keeps what it prints: `limits.collect(|fuel, print| machine.run(fuel, print))`.
    pub fn collect(self, run: impl FnOnce(u64, &mut dyn FnMut(i64) -> bool) -> Outcome) -> (Vec<i64>, Outcome) {
        let mut output = Vec::new();
        let outcome = run(
            self.budget(),
            &mut self.counting(|value| {
                output.push(value);
                true
            }),
        );
        (output, outcome)
    }
}
