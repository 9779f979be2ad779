//! What an observer learns of a run.

use super::instruction::Instruction;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// A founder or a child has entered the world.
    Born,
    Died(Cause),
    Shouted(u8),
    /// A traced process has executed an instruction other than `NOP`. Places count from 0.
    Executed {
        place: usize,
        instruction: Instruction,
    },
    /// A traced process has got the result of the `MATE` or `WAIT` that blocked it.
    Resumed,
}

/// Why a process died.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Finished,
    Age,
    Stack,
    Integer,
    Culled,
}

impl Cause {
    pub const ALL: [Self; 5] = [Self::Finished, Self::Age, Self::Stack, Self::Integer, Self::Culled];

    pub fn name(self) -> &'static str {
        match self {
            Self::Finished => "finished",
            Self::Age => "age",
            Self::Stack => "stack",
            Self::Integer => "integer",
            Self::Culled => "culled",
        }
    }
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Extinct,
    Deadlock,
    Ticks,
    Population,
    Generations,
    Instructions,
    Memory,
    Interrupted,
}

impl End {
    pub fn name(self) -> &'static str {
        match self {
            Self::Extinct => "extinct",
            Self::Deadlock => "deadlock",
            Self::Ticks => "ticks",
            Self::Population => "population",
            Self::Generations => "generations",
            Self::Instructions => "instructions",
            Self::Memory => "memory",
            Self::Interrupted => "interrupted",
        }
    }
}
