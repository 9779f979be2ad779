//! Values that a pass has found equal to others.

use cranelift_entity::SecondaryMap;

use super::super::{Function, Value};

/// Values that give way to others.
#[derive(Default)]
pub struct Replacements {
    pub by: SecondaryMap<Value, Option<Value>>,
    any: bool,
}

impl Replacements {
    pub fn insert(&mut self, old: Value, new: Value) {
        self.by[old] = Some(new);
        self.any = true;
    }

    pub fn resolve(&mut self, value: Value) -> Value {
        let last = std::iter::successors(Some(value), |&value| self.by[value]).last().unwrap_or(value);
        // Shortens the chain for the next look-up.
        let mut step = value;
        while let Some(next) = self.by[step] {
            self.by[step] = Some(last);
            step = next;
        }
        last
    }

    /// Rewrites the operands of one instruction.
    pub fn update(&mut self, function: &mut Function, value: Value) {
        function.values[value].0 = function.inst(value).map_operands(|operand| self.resolve(operand));
    }

    /// Rewrites every use, and drops the instructions that gave way. Says whether there were any.
    pub fn apply(mut self, function: &mut Function) -> bool {
        for block in function.blocks.keys().filter(|_| self.any).collect::<Vec<_>>() {
            let mut body = std::mem::take(&mut function.blocks[block].body);
            body.retain(|&value| self.by[value].is_none());
            body.iter().for_each(|&value| self.update(function, value));
            function.blocks[block].body = body;
            function.blocks[block].exit.map_operands(|operand| self.resolve(operand));
        }
        self.any
    }
}
