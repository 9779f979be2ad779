//! The values of one definition that have been computed.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::budget::{Fault, Meter};
use crate::number::Number;

#[derive(Debug, Default)]
pub struct Memo {
    /// The values at `start` and the indices that follow it, which is how a recurrence asks for them.
    run: VecDeque<Number>,
    start: i64,
    scattered: FxHashMap<Box<[Number]>, Number>,
    /// How many of the run's last values will be read again, if that is known.
    window: Option<usize>,
}

fn bytes(value: &Number) -> usize {
    size_of::<Number>() + if value.small().is_some() { 0 } else { 64 + value.bits() / 8 }
}

impl Memo {
    pub fn new(window: Option<usize>) -> Self {
        Self { window, ..Self::default() }
    }

    fn place(&self, arguments: &[Number]) -> Option<usize> {
        let [Number::Small(index)] = arguments else { return None };
        usize::try_from(index.checked_sub(self.start)?).ok()
    }

    #[inline]
    pub fn get(&self, arguments: &[Number]) -> Option<&Number> {
        self.place(arguments).and_then(|place| self.run.get(place)).or_else(|| self.scattered.get(arguments))
    }

    pub fn insert(&mut self, arguments: &[Number], value: Number, meter: &mut Meter) -> Result<(), Fault> {
        if let ([Number::Small(index)], true) = (arguments, self.run.is_empty()) {
            self.start = *index;
        }
        meter.keep(bytes(&value))?;
        if self.place(arguments) != Some(self.run.len()) {
            meter.keep(64 + arguments.iter().map(bytes).sum::<usize>())?;
            self.scattered.insert(arguments.into(), value);
            return meter.spend(16);
        }
        self.run.push_back(value);
        if self.window.is_some_and(|window| self.run.len() > window + 1) {
            self.run.pop_front().iter().for_each(|old| meter.release(bytes(old)));
            self.start += 1;
        }
        Ok(())
    }
}
