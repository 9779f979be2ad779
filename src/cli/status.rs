//! How a command ends.

use crate::search::StopReason;

/// How a command that met no error ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Done,
    BudgetSpent,
    Interrupted,
    /// For commands that keep the exit statuses of the tools they replace.
    Code(u8),
}

impl Status {
    /// The status of a search that either reached its goal or was stopped short of it.
    pub fn of_search(reached: bool, reason: StopReason) -> Self {
        match reason {
            StopReason::Interrupted => Self::Interrupted,
            _ if reached => Self::Done,
            _ => Self::BudgetSpent,
        }
    }
}
