//! What a run is given besides its programs.

use crate::input::values::seconds;

pub const TICKS_PER_SECOND: u64 = 1000;

/// What a mating does when the population is at its limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WhenFull {
    /// The run ends.
    Stop,
    /// The child is born, and at the end of the tick the oldest process dies.
    Cull,
}

#[derive(Clone, Debug)]
pub struct Rules {
    pub seed: u64,
    /// The chance that an opcode, or an argument, is drawn anew.
    pub mutation: f64,
    pub max_population: u64,
    pub when_full: WhenFull,
    /// In ticks.
    pub max_age: u64,
    pub max_ticks: u64,
    pub max_stack: u64,
    pub max_bits: u64,
    /// Over all processes, not counting `NOP`s.
    pub max_instructions: u64,
    pub max_generations: Option<u64>,
    /// In bytes as the world counts them, which no allocator or platform changes.
    pub max_memory: u64,
    /// The processes whose every instruction is an event.
    pub traced: Vec<Pid>,
    /// Whether the dead are remembered, for `World::biographies`.
    pub keep_history: bool,
}

impl Rules {
    pub const DEFAULT: Self = Self {
        seed: 0,
        mutation: 0.001,
        max_population: 500_000,
        when_full: WhenFull::Stop,
        max_age: 3600 * TICKS_PER_SECOND,
        max_ticks: 100_000_000,
        max_stack: 65_536,
        max_bits: 65_536,
        max_instructions: 1_000_000_000,
        max_generations: None,
        max_memory: 1_000_000_000,
        traced: Vec::new(),
        keep_history: false,
    };
}

/// Reads an age limit that is given in seconds.
pub fn age_in_ticks(text: &str) -> Result<u64, String> {
    let ticks = (seconds(text)?.as_secs_f64() * TICKS_PER_SECOND as f64).round() as u64;
    if ticks == 0 { Err("expected at least one tick, which is 0.001 seconds".to_owned()) } else { Ok(ticks) }
}

/// Counts from 1 in order of birth.
pub type Pid = u64;

/// In place of a PID: any sender, or any partner.
pub const ANYONE: Pid = 0;
