//! Any number of loops of a body without jumps, at once.
//!
//! Such a body reads nothing, so its writes may be made in any order: together they are one repeating pattern.

use num_integer::Integer;

use super::body::Body;
use super::mill::Mill;
use super::modular::moved;

/// Runs `loops` loops from `pointer`, and gives the pointer after them. `pattern` is scratch space.
pub fn stroke(
    mill: &mut impl Mill,
    size: usize,
    body: &Body,
    pointer: usize,
    loops: u64,
    pattern: &mut Vec<u8>,
) -> usize {
    let after =
        |loops: u64| moved(pointer, ((loops % size as u64) as i64 * body.drift as i64 % size as i64) as isize, size);
    let end = after(loops);
    if !body.writes {
        return end;
    }
    if body.drift == 0 {
        for touch in &body.touches {
            mill.add(moved(pointer, touch.offset, size), touch.delta * (loops % 8) as u8 % 8);
        }
        return end;
    }
    let step = body.drift.unsigned_abs();
    // Eight returns to the same cell add a multiple of 8 everywhere.
    let loops = loops % (8 * (size / size.gcd(&step))) as u64;
    if loops == 0 {
        return end;
    }
    // A muto that drifts down is painted from its last loop upward.
    let lowest = if body.drift > 0 { pointer } else { after(loops - 1) };
    let (length, touches) = (loops * step as u64, body.touches.len() as u64);
    let fringe = (body.span() / step) as u64;
    if loops * touches <= mill.paint_cost(length, step as u64) + 2 * fringe * touches {
        for touch in &body.touches {
            dot(mill, size, moved(lowest, touch.offset, size), step, loops, touch.delta);
        }
        return end;
    }
    let start = moved(lowest, body.low, size);
    let finish = ((start as u64 + length) % size as u64) as usize;
    pattern.clear();
    pattern.resize(step, 0);
    for touch in &body.touches {
        // The pattern gives this touch `early` writes too many at the start, and as many too few at the finish.
        let (early, phase) = touch.offset.abs_diff(body.low).div_rem(&step);
        pattern[phase] = (pattern[phase] + touch.delta) & 7;
        dot(mill, size, moved(start, phase as isize, size), step, early as u64, (8 - touch.delta) & 7);
        dot(mill, size, moved(finish, phase as isize, size), step, early as u64, touch.delta);
    }
    mill.paint(start, length, pattern);
    end
}

/// Adds `delta` to `count` cells that are `step` apart.
fn dot(mill: &mut impl Mill, size: usize, mut cell: usize, step: usize, count: u64, delta: u8) {
    for _ in 0..count {
        mill.add(cell, delta);
        cell = moved(cell, step as isize, size);
    }
}
