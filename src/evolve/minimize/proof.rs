//! What can be known of a program that never halts, beyond any test of it.

use super::Horizon;
use crate::evolve::listing::Listing;
use crate::evolve::runner::is_overdue;
use crate::ir::{Level, Type};
use crate::lang::Lowering;
use crate::lang::toten::reference::{State, variable_slots};
use crate::lang::toten::{Program, lower};
use crate::search::Clock;

/// The optimised IR with no fuel in it. Two programs that have the same print the same for ever.
pub fn meaning(listing: &Listing) -> String {
    lower(&listing.program().instructions, Lowering { word: Type::I64, metered: false, level: Level::Full }).to_string()
}

/// What one `if` or `ifnot` has seen.
#[derive(Clone, Copy, Default)]
struct Seen {
    zero: bool,
    size: u64,
    shrank: bool,
}

/// Whether a test goes only one way within the horizon, and might go the other later, as when a long count runs out.
///
/// A value that is not 0 and has only ever grown is trusted to go on so.
pub fn may_surprise(program: &Program, horizon: Horizon, clock: &Clock) -> bool {
    let code = &program.instructions;
    let (mut state, (slots, _)) = (State::new(code, Type::I64), variable_slots(code));
    let (mut seen, mut printed, mut steps) = (vec![None::<Seen>; code.len()], 0, 0);
    while printed < horizon.terms && state.ending(horizon.fuel).is_none() {
        steps += 1;
        if is_overdue(steps, Some(clock)) {
            return true;
        }
        let at = state.next_index();
        if code[at].opcode.is_test() {
            let (size, seen) = (state.variables()[slots[at]].1.unsigned_abs(), seen[at].get_or_insert_default());
            *seen = Seen {
                zero: seen.zero || size == 0,
                size: size.max(seen.size),
                shrank: seen.shrank || size < seen.size,
            };
        }
        printed += usize::from(state.step().is_some());
    }
    // A run that has fallen silent may be in the middle of a long computation.
    printed < 2 || seen.iter().flatten().any(|seen| if seen.zero { seen.size == 0 } else { seen.shrank })
}
