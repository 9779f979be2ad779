//! Where the living processes are kept.

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut};

use super::process::Process;
use super::rules::Pid;

/// Reaches a process without a look-up. Handles sort by PID.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Handle {
    pub pid: Pid,
    slot: usize,
}

/// Slots are reused, so memory follows the number alive and not the number ever born.
#[derive(Debug, Default)]
pub struct Population {
    slots: Vec<Option<Process>>,
    free: Vec<usize>,
    by_pid: BTreeMap<Pid, usize>,
}

const ALIVE: &str = "only the handle of a living process is followed";

impl Population {
    pub fn count(&self) -> usize {
        self.by_pid.len()
    }

    pub fn insert(&mut self, process: Process) -> Handle {
        let slot = self.free.pop().unwrap_or_else(|| {
            self.slots.push(None);
            self.slots.len() - 1
        });
        let pid = process.identity.pid;
        self.slots[slot] = Some(process);
        self.by_pid.insert(pid, slot);
        Handle { pid, slot }
    }

    pub fn remove(&mut self, handle: Handle) -> Process {
        self.by_pid.remove(&handle.pid);
        self.free.push(handle.slot);
        self.slots[handle.slot].take().expect(ALIVE)
    }

    pub fn is_alive(&self, handle: Handle) -> bool {
        self.slots[handle.slot].as_ref().is_some_and(|process| process.identity.pid == handle.pid)
    }

    pub fn find(&self, pid: Pid) -> Option<Handle> {
        self.by_pid.get(&pid).map(|&slot| Handle { pid, slot })
    }

    /// PIDs are given in order of birth, so this is the lowest.
    pub fn oldest(&self) -> Option<Handle> {
        self.by_pid.first_key_value().map(|(&pid, &slot)| Handle { pid, slot })
    }

    /// In PID order.
    pub fn iter(&self) -> impl Iterator<Item = &Process> {
        self.by_pid.values().filter_map(|&slot| self.slots[slot].as_ref())
    }

    pub fn unordered_mut(&mut self) -> impl Iterator<Item = &mut Process> {
        self.slots.iter_mut().flatten()
    }

    /// How many slots `unordered_mut` visits.
    pub fn slots(&self) -> usize {
        self.slots.len()
    }
}

impl Index<Handle> for Population {
    type Output = Process;

    fn index(&self, handle: Handle) -> &Process {
        self.slots[handle.slot].as_ref().expect(ALIVE)
    }
}

impl IndexMut<Handle> for Population {
    fn index_mut(&mut self, handle: Handle) -> &mut Process {
        self.slots[handle.slot].as_mut().expect(ALIVE)
    }
}
