//! A process's stack.

use std::fmt;

use super::integer::Integer;

#[derive(Clone, Debug, Default)]
pub struct Stack {
    values: Vec<Integer>,
    /// The sum of the values' `heap_bytes`, kept up so that the memory limit needs no walk.
    heap_bytes: u64,
}

impl Stack {
    /// The top comes last.
    pub fn values(&self) -> &[Integer] {
        &self.values
    }

    /// An empty stack reads as 0.
    pub(super) fn top(&self) -> &Integer {
        self.values.last().unwrap_or(&Integer::ZERO)
    }

    pub(super) fn push(&mut self, value: impl Into<Integer>) {
        let value = value.into();
        self.heap_bytes += value.heap_bytes();
        self.values.push(value);
    }

    pub(super) fn pop(&mut self) -> Integer {
        let value = self.values.pop().unwrap_or(Integer::ZERO);
        self.heap_bytes -= value.heap_bytes();
        value
    }

    pub(super) fn change_top(&mut self, change: impl FnOnce(Integer) -> Integer) {
        let top = self.pop();
        self.push(change(top));
    }

    pub(super) fn drop_top(&mut self, count: usize) {
        for _ in 0..count.min(self.values.len()) {
            self.pop();
        }
    }

    /// Replaces the top `count` values with what `combine` makes of `start` and them.
    pub(super) fn fold_top(&mut self, count: usize, start: u8, combine: impl Fn(Integer, Integer) -> Integer) {
        let result = (0..count.min(self.values.len())).fold(start.into(), |so_far, _| combine(so_far, self.pop()));
        self.push(result);
    }

    /// Moves the top down to `depth`, where the top itself is at depth 1.
    pub(super) fn sink_top(&mut self, depth: usize) {
        let start = self.values.len().saturating_sub(depth);
        if start < self.values.len() {
            self.values[start..].rotate_right(1);
        }
    }

    pub(super) fn bytes(&self) -> u64 {
        16 * self.values.capacity() as u64 + self.heap_bytes
    }
}

/// `[2, 3]`, which is also JSON.
impl fmt::Display for Stack {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("[")?;
        for (depth, value) in self.values.iter().enumerate() {
            write!(f, "{}{value}", if depth == 0 { "" } else { ", " })?;
        }
        f.write_str("]")
    }
}
