//! Removes the values and parameters that no effect and no branch depends on.

use cranelift_entity::SecondaryMap;

use super::params;
use crate::ir::{Block, Function, Value};

pub fn remove(function: &mut Function) -> bool {
    let arrivals = params::arrivals(function);
    let mut place = SecondaryMap::<Value, Option<(Block, usize)>>::with_capacity(function.values.len());
    let mut pending = Vec::new();
    for (block, data) in function.blocks.iter() {
        data.params.iter().enumerate().for_each(|(index, &param)| place[param] = Some((block, index)));
        pending.extend(data.body.iter().filter(|&&value| function.inst(value).has_effect()));
        pending.extend(data.exit.consumed());
    }

    let mut live = SecondaryMap::<Value, bool>::with_capacity(function.values.len());
    while let Some(value) = pending.pop() {
        if std::mem::replace(&mut live[value], true) {
            continue;
        }
        match place[value] {
            Some((block, index)) => pending.extend(arrivals[block].iter().map(|edge| edge.args[index])),
            None => pending.extend(function.inst(value).operands()),
        }
    }

    let changed = function.blocks.values().any(|block| block.params.iter().chain(&block.body).any(|&v| !live[v]));
    if changed {
        params::retain(function, |param| live[param]);
        function.blocks.values_mut().for_each(|block| block.body.retain(|&value| live[value]));
    }
    changed
}
