//! The optimiser. Every pass keeps the output, the ending and the fuel used, and says whether it changed anything.

mod blocks;
mod common;
mod counters;
mod dead;
mod exits;
mod fold;
mod params;
mod replacements;
mod select;
#[cfg(test)]
mod tests;

use super::{Function, Module, verify};

/// How much to optimise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Level {
    /// `-O0`: only what finishes SSA construction, which starts with a parameter for every variable at every join.
    Plain,
    /// What makes a program shorter to read, and leaves its branches and its repeated expressions as they are.
    Readable,
    /// `-O1`.
    #[default]
    Full,
}

/// Its name is that of its folder in `tests/passes`.
type Pass = (&'static str, fn(&mut Function) -> bool);

const UNREACHABLE: Pass = ("unreachable", blocks::remove_unreachable);
const MERGE: Pass = ("merge", blocks::merge);
const PARAMS: Pass = ("params", params::propagate);
const DEAD: Pass = ("dead", dead::remove);
const FOLD: Pass = ("fold", fold::fold);
const COMMON: Pass = ("common", common::share);
const SELECT: Pass = ("select", select::convert);
const EXITS: Pass = ("exits", exits::propagate);
const COUNTERS: Pass = ("counters", counters::align);

/// One pass opens chances for another, but late rounds find little, and a bound keeps the time linear.
const MOST_ROUNDS: usize = 8;

impl Level {
    fn passes(self) -> &'static [Pass] {
        match self {
            Self::Plain => &[PARAMS, DEAD, UNREACHABLE],
            Self::Readable => &[PARAMS, DEAD, FOLD, MERGE, UNREACHABLE, EXITS],
            Self::Full => &[PARAMS, DEAD, FOLD, MERGE, SELECT, UNREACHABLE, COMMON],
        }
    }
}

/// Afterwards every block can be reached, and the blocks are numbered in reverse postorder.
pub fn optimize(module: &mut Module, level: Level) {
    for index in 0..module.functions.len() {
        repeat(module, index, level.passes());
        if level == Level::Readable {
            apply(module, index, &[COUNTERS]);
            repeat(module, index, level.passes());
        }
    }
    debug_assert_eq!(verify(module), Ok(()));
}

fn repeat(module: &mut Module, index: usize, passes: &[Pass]) {
    for _ in 0..MOST_ROUNDS {
        if !apply(module, index, passes) {
            return;
        }
    }
    // The last round may have left values unused.
    apply(module, index, &[DEAD]);
}

fn apply(module: &mut Module, index: usize, passes: &[Pass]) -> bool {
    let mut changed = false;
    for (name, pass) in passes {
        changed |= pass(&mut module.functions[index]);
        if cfg!(test) && module.functions.len() == 1 {
            assert_eq!(verify(module), Ok(()), "after {name}:\n{module}");
        }
    }
    changed
}

/// Drops the values that nothing uses, for back ends that reshape their copy of a function.
pub fn remove_dead(function: &mut Function) {
    dead::remove(function);
}

/// Drops the blocks that no path leads to, whose contents nothing has checked.
pub fn remove_unreachable(function: &mut Function) {
    blocks::remove_unreachable(function);
}
