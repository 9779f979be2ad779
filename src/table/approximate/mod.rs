//! Programs that are built, not searched for, to stay within a bound on the worst error: polynomials, tables and
//! pieces of either. With a bound of 0 they are exact.

mod attempt;
mod interpolate;
mod lookup;
mod minimax;
mod pieces;
mod polish;
mod polynomial;
mod sum;

pub use attempt::{Attempt, Curve, Found};

use super::target::Target;
use crate::search::Abandoned;

/// The methods take turns, in cycles of so many.
pub const TURNS: u64 = 8;
/// With these, each method takes some tens of milliseconds.
const POLYNOMIAL_TRIALS: usize = 250;
const PIECE_TRIALS: (usize, usize) = (4, 20);
const SPLITS: usize = 3;

/// The cheapest program that method number `turn` finds, if it is cheaper than `best`, which is within the tolerance.
pub fn improve(
    attempt: &mut Attempt<'_>,
    target: &Target,
    curve: Option<&Curve>,
    turn: u64,
    mut best: Option<Found>,
) -> Result<Option<Found>, Abandoned> {
    let (before, uses_tables) = (best.as_ref().map(|best| best.cost), attempt.uses_tables());
    match (turn % TURNS, curve) {
        (1, _) if uses_tables => lookup::tabulate(attempt, target, &mut best)?,
        (2, Some(curve)) if uses_tables => {
            interpolate::interpolate(attempt, curve, &mut best)?;
            (0..PIECE_TRIALS.0).try_for_each(|_| polynomial::in_pieces(attempt, curve, PIECE_TRIALS.1, &mut best))?;
        }
        (3 | 7, _) if best.as_ref().is_some_and(|best| best.program.tables.is_empty()) => {
            polish::polish(attempt, target, &mut best)?
        }
        (0 | 4 | 6, Some(curve)) => polynomial::whole(attempt, curve, POLYNOMIAL_TRIALS, &mut best)?,
        (_, Some(curve)) => (0..SPLITS).try_for_each(|at| pieces::split(attempt, curve, 1 + at, &mut best))?,
        (_, None) => sum::weighted_sum(attempt, target, &mut best)?,
    }
    Ok(best.filter(|best| Some(best.cost) != before))
}
