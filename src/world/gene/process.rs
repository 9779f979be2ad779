//! One process.

use std::sync::Arc;

use super::event::{Cause, Event};
use super::genome::{Genome, LENGTH, Sex};
use super::integer::Integer;
use super::mail::Inbox;
use super::rules::{Pid, Rules};
use super::stack::Stack;

/// A PID that no run lasts long enough to give.
const NOBODY: Pid = Pid::MAX;
/// What a process with an empty stack and inbox counts for: itself, its genome and its entries in the indexes.
pub(super) const BASE_BYTES: u64 = 1024;

/// What is settled at birth.
#[derive(Clone, Copy, Debug)]
pub struct Identity {
    pub pid: Pid,
    pub sex: Sex,
    /// Lower first. A founder has none.
    pub parents: Option<[Pid; 2]>,
    /// 0 for a founder, else one more than the later generation of its parents.
    pub generation: u64,
    /// The tick of its first instruction, from which its age counts.
    pub started: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    Running,
    Sleeping { until: u64 },
    Offering { to: Pid, until: u64 },
    Waiting { sender: u8 },
}

/// The `LOOP` that is being repeated. Loops cannot nest, so one is enough.
#[derive(Clone, Copy, Debug)]
struct Repetition {
    place: u8,
    start: u8,
    left: u8,
}

#[derive(Debug)]
pub struct Process {
    pub identity: Identity,
    pub genome: Arc<Genome>,
    pub stack: Stack,
    pub(super) inbox: Inbox,
    pub(super) state: State,
    /// The place of the next instruction.
    pub(super) next: usize,
    pub(super) traced: bool,
    /// Its share of the world's count of memory.
    pub(super) charged: u64,
    repetition: Option<Repetition>,
}

impl Process {
    pub(super) fn new(identity: Identity, genome: Arc<Genome>, inbox: Inbox, traced: bool) -> Self {
        let mut stack = Stack::default();
        identity.parents.into_iter().flatten().for_each(|parent| stack.push(parent));
        Self { identity, genome, stack, inbox, state: State::Running, next: 0, traced, charged: 0, repetition: None }
    }

    /// Whether it is in the middle of a `MATE` or a `WAIT`.
    pub fn is_blocked(&self) -> bool {
        matches!(self.state, State::Offering { .. } | State::Waiting { .. })
    }

    /// Executes `LOOP times` at `place`.
    pub(super) fn repeat(&mut self, place: usize, times: u8) {
        // An `IF` may have jumped out of an earlier loop and left its count behind.
        let current = self.repetition.filter(|repetition| usize::from(repetition.place) == place);
        let fresh = || Repetition { place: place as u8, start: self.genome.loop_start(place) as u8, left: times };
        let repetition = current.unwrap_or_else(fresh);
        self.repetition = repetition.left.checked_sub(1).map(|left| Repetition { left, ..repetition });
        if self.repetition.is_some() {
            self.next = repetition.start.into();
        }
    }

    pub(super) fn pop_pid(&mut self) -> Pid {
        match self.stack.pop() {
            Integer::Small(value) => Pid::try_from(value).unwrap_or(NOBODY),
            Integer::Big(_) => NOBODY,
        }
    }

    /// Why it cannot go on after the instruction that it has just completed. Only the top can have grown.
    pub(super) fn cause_of_death(&self, rules: &Rules) -> Option<Cause> {
        if self.stack.values().len() as u64 > rules.max_stack {
            Some(Cause::Stack)
        } else if self.stack.top().bits() > rules.max_bits {
            Some(Cause::Integer)
        } else {
            (self.next >= LENGTH).then_some(Cause::Finished)
        }
    }

    /// Brings its share of `total` up to date.
    pub(super) fn recharge(&mut self, total: &mut u64) {
        let bytes = BASE_BYTES + self.stack.bytes() + self.inbox.bytes();
        *total = *total - std::mem::replace(&mut self.charged, bytes) + bytes;
    }
}

/// Is called with the tick, the process concerned, and what happened to it.
pub type Observer<'a> = dyn FnMut(u64, &Process, Event) + 'a;
