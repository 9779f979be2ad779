//! Computes each expression once: a value gives way to an equal one that dominates it, and a load to what its block
//! already knows of that cell.

use rustc_hash::FxHashMap;

use super::replacements::Replacements;
use crate::ir::{Flow, Function, Inst};

pub fn share(function: &mut Function) -> bool {
    let flow = Flow::of(function);
    let mut replacements = Replacements::default();
    let mut computed = FxHashMap::default();
    let mut cells = FxHashMap::default();
    for &block in &flow.order {
        cells.clear();
        for index in 0..function.blocks[block].body.len() {
            let value = function.blocks[block].body[index];
            replacements.update(function, value);
            let key = match function.inst(value) {
                Inst::Load { cell } => {
                    if function.as_constant(cell).is_some() {
                        let known = *cells.entry(cell).or_insert(value);
                        if known != value {
                            replacements.insert(value, known);
                        }
                    }
                    continue;
                }
                Inst::Store { cell, value } => {
                    match function.as_constant(cell) {
                        Some(_) => _ = cells.insert(cell, value),
                        // A computed cell may be any of them.
                        None => cells.clear(),
                    }
                    continue;
                }
                Inst::Binary(operator, a, b) if operator.commutes() => Inst::Binary(operator, a.min(b), a.max(b)),
                inst if inst.may_write_cells() => {
                    cells.clear();
                    continue;
                }
                inst if inst.has_effect() => continue,
                inst => inst,
            };
            match computed.get(&key) {
                Some(&(home, earlier)) if flow.dominates(home, block) => replacements.insert(value, earlier),
                _ => _ = computed.insert(key, (block, value)),
            }
        }
    }
    replacements.apply(function)
}
