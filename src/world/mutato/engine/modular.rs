//! Arithmetic round a ring.

/// The cell `by` places from `cell` in a ring of `size`.
#[inline(always)]
pub fn moved(cell: usize, by: isize, size: usize) -> usize {
    // Where a jump lands cannot be predicted, so one turn either way is corrected without a branch.
    let to = cell.wrapping_add_signed(by);
    let near = to.min(to.wrapping_sub(size)).min(to.wrapping_add(size));
    if near < size { near } else { (to as isize).rem_euclid(size as isize) as usize }
}

/// The least `n` for which `(start + n * step) % size < length`, with `start` and `step` below `size`.
pub fn first_landing(start: usize, step: usize, size: usize, length: usize) -> Option<u64> {
    let [start, step, size, length] = [start, step, size, length].map(|number| number as u64);
    if start < length {
        return Some(0);
    }
    first_multiple_in(step, size, size - start, size - start + length - 1)
}

/// The least `n` for which `n * step % size` is in `low..=high`, where `0 < low <= high < size`.
fn first_multiple_in(step: u64, size: u64, low: u64, high: u64) -> Option<u64> {
    if step == 0 {
        return None;
    }
    if 2 * step > size {
        return first_multiple_in(size - step, size, size - high, size - low);
    }
    let direct = low.div_ceil(step);
    if direct * step <= high {
        return Some(direct);
    }
    // The range lies between two multiples of `step`. Each turn of the ring shifts it among them by `size % step`,
    // which is the same problem on a ring of `step`, as in Euclid's algorithm.
    let turns = first_multiple_in(size % step, step, direct * step - high, direct * step - low)?;
    Some((low + turns * size).div_ceil(step))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_landing_is_the_one_that_counting_finds() {
        for size in 1..=24 {
            for (start, step) in (0..size).flat_map(|start| (0..size).map(move |step| (start, step))) {
                for length in 1..=size {
                    let counted = (0..size).find(|n| (start + n * step) % size < length).map(|n| n as u64);
                    assert_eq!(first_landing(start, step, size, length), counted, "{start} {step} {size} {length}");
                }
            }
        }
    }

    #[test]
    fn moves_wrap_any_number_of_times() {
        assert_eq!([2, 3, -3, 14, -14].map(|by| moved(2, by, 5)), [4, 0, 4, 1, 3]);
    }
}
