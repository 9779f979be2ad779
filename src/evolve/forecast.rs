//! A program's terms for as long as they can be believed.
//!
//! toten wraps at 64 bits, so a program goes on printing after it has overflowed. Here every variable has a wider
//! shadow, and the forecast ends where a printed or tested value first differs from its shadow.

use serde::{Deserialize, Serialize};

use super::runner::is_overdue;
use crate::ir::Type;
use crate::lang::toten::reference::{State, variable_slots};
use crate::lang::toten::{Instruction, Opcode};
use crate::search::Clock;

const SHADOWED_FUEL: u64 = 500_000;

/// Why a program gives no more terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Cause {
    /// The next term, or a value on the way to it, does not fit in 64 bits.
    Overflow,
    /// The next term takes more fuel than was allowed.
    Fuel,
    /// The program ends.
    Halt,
}

/// Where a program gives no more terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stop {
    /// How many terms it gives in all.
    pub after: usize,
    /// Why it gives no more.
    pub cause: Cause,
}

/// Whether a run that printed `output` on this much fuel is to be repeated with shadows, which is many times slower.
///
/// A long run that prints small numbers is taken to loop over small numbers too.
pub fn needs_shadows(output: &[i64], fuel_used: u64) -> bool {
    fuel_used <= SHADOWED_FUEL || output.iter().any(|term| term.unsigned_abs() >> 40 != 0)
}

/// The first `count` terms, or fewer and the reason.
pub fn forecast(code: &[Instruction], count: usize, fuel: u64) -> (Vec<i64>, Option<Stop>) {
    forecast_until(code, count, fuel, None)
}

/// Like [`forecast`], but a long run ends when the `clock` expires, as if its fuel were spent.
pub fn forecast_until(
    code: &[Instruction],
    count: usize,
    fuel: u64,
    clock: Option<&Clock>,
) -> (Vec<i64>, Option<Stop>) {
    let (mut state, (slots, variables)) = (State::new(code, Type::I64), variable_slots(code));
    // `None` once even 128 bits are too few.
    let mut shadows: Vec<Option<i128>> = vec![Some(0); variables.len()];
    let (mut terms, mut pointed, mut steps) = (Vec::new(), 0, 0);
    let cause = loop {
        if terms.len() == count {
            return (terms, None);
        }
        steps += 1;
        if state.ending(fuel).is_some() || is_overdue(steps, clock) {
            break if state.next_index() < code.len() { Cause::Fuel } else { Cause::Halt };
        }
        let (Instruction { opcode, operand }, named) = (code[state.next_index()], slots[state.next_index()]);
        let (a, b, actual) = (shadows[pointed], shadows[named], state.variables()[named].1);
        match opcode {
            Opcode::Print if b != Some(actual.into()) => break Cause::Overflow,
            Opcode::If | Opcode::IfNot if (b == Some(0)) != (actual == 0) => break Cause::Overflow,
            Opcode::Mark => pointed = named,
            Opcode::SetC => shadows[pointed] = Some(operand.into()),
            Opcode::SetV => shadows[pointed] = b,
            Opcode::Swap => shadows.swap(pointed, named),
            Opcode::Zero => shadows[named] = Some(0),
            Opcode::Inc => shadows[named] = b.and_then(|b| b.checked_add(1)),
            Opcode::Dec => shadows[named] = b.and_then(|b| b.checked_sub(1)),
            Opcode::Add | Opcode::Sub | Opcode::Mul | Opcode::Div | Opcode::Mod => {
                shadows[pointed] = a.zip(b).and_then(|(a, b)| arithmetic(opcode, a, b));
            }
            _ => {}
        }
        terms.extend(state.step());
    };
    let after = terms.len();
    (terms, Some(Stop { after, cause }))
}

#[inline]
fn arithmetic(opcode: Opcode, a: i128, b: i128) -> Option<i128> {
    // Narrow division is many times faster.
    let narrow = || u64::try_from(a).ok().zip(u64::try_from(b).ok());
    match opcode {
        Opcode::Add => a.checked_add(b),
        Opcode::Sub => a.checked_sub(b),
        Opcode::Mul => a.checked_mul(b),
        _ if b == 0 => Some(0),
        Opcode::Div => narrow().map_or_else(|| a.checked_div(b), |(a, b)| Some((a / b).into())),
        _ => narrow().map_or_else(|| a.checked_rem(b), |(a, b)| Some((a % b).into())),
    }
}
