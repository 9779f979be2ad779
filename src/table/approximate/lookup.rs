//! Constant tables of the results themselves: direct, packed into words, or indexed through a small hash.

use rand::RngExt;

use super::super::examples::Origin;
use super::super::graph::{Graph, Id};
use super::super::target::Target;
use super::attempt::{Attempt, Found};
use crate::lang::clgp::MOST_ENTRIES;
use crate::lang::clgp::Operation::*;
use crate::search::Abandoned;

/// The rows that all the hashes of one attempt may look at. Most fail within a few.
const HASH_WORK: usize = 4_000_000;
/// With more different keys, a multiplier that keeps them apart in a small table is too rare to find.
const MOST_HASHED_KEYS: usize = 256;

/// For each row, the least and the greatest entry that would do.
type Bounds = Vec<(i64, i64)>;

/// Fills each slot with the entries that all its rows allow, unless some slot is left with none.
struct Slots {
    bounds: Vec<(i64, i64)>,
    /// The number of the filling that last wrote each slot, which saves clearing them.
    stamps: Vec<u32>,
    filling: u32,
    rows_seen: usize,
}

impl Slots {
    /// The length of the table, if it is below `most`.
    fn fill(&mut self, indices: impl Iterator<Item = u32>, rows: &Bounds, most: usize) -> Option<usize> {
        self.filling += 1;
        let mut length = 0;
        for (index, &(low, high)) in indices.map(|index| index as usize).zip(rows) {
            self.rows_seen += 1;
            let slot = self.bounds[..most].get_mut(index)?;
            let is_new = std::mem::replace(&mut self.stamps[index], self.filling) != self.filling;
            *slot = Some(if is_new { (low, high) } else { (slot.0.max(low), slot.1.min(high)) })
                .filter(|slot| slot.0 <= slot.1)?;
            length = length.max(index + 1);
        }
        Some(length)
    }

    /// Entries that span as little as they can. A slot that no row uses gets the least.
    fn entries(&self, length: usize) -> Vec<i64> {
        let used = |at: usize| (self.stamps[at] == self.filling).then_some(self.bounds[at]);
        let ceiling = (0..length).filter_map(used).map(|slot| slot.0).max().unwrap_or(0);
        let floor = (0..length).filter_map(used).map(|slot| slot.1).min().unwrap_or(0).min(ceiling);
        (0..length)
            .map(|at| {
                used(at).map_or(floor, |slot| slot.0.midpoint(slot.1).clamp(floor, ceiling).clamp(slot.0, slot.1))
            })
            .collect()
    }
}

pub fn tabulate(attempt: &mut Attempt<'_>, target: &Target, best: &mut Option<Found>) -> Result<(), Abandoned> {
    let (mut graph, rows) = (Graph::new(target.examples.width()), &target.examples.rows);
    let allowed = |row: usize| {
        (
            (target.wanted(row) - attempt.tolerance).ceil() as i64,
            (target.wanted(row) + attempt.tolerance).floor() as i64,
        )
    };
    let wanted: Bounds = (0..rows.count()).map(allowed).collect();
    let mut slots =
        Slots { bounds: vec![(0, 0); MOST_ENTRIES], stamps: vec![0; MOST_ENTRIES], filling: 0, rows_seen: 0 };
    let values = |graph: &Graph, id: Id| graph.program(id).map_or(Vec::new(), |program| rows.results(&program));
    let keys = keys(&mut graph, target);
    // A table may hold only what an input lacks of the result, which often takes fewer bits.
    for addend in [graph.constant(0), graph.input(0)] {
        let less = |(&(low, high), value): (&(i64, i64), i32)| (low - i64::from(value), high - i64::from(value));
        let bounds: Bounds = wanted.iter().zip(values(&graph, addend)).map(less).collect();
        for &key in &keys {
            let key_values: Vec<u32> = values(&graph, key).into_iter().map(|value| value as u32).collect();
            for index in indices(attempt, &key_values, &bounds, &mut slots, HASH_WORK / keys.len())? {
                let Some(length) = slots.fill(key_values.iter().map(|&key| index.of(key)), &bounds, MOST_ENTRIES)
                else {
                    continue;
                };
                let mut graph = graph.clone();
                let place = index.build(&mut graph, key);
                for entry in storings(&mut graph, &slots.entries(length), place) {
                    let root = graph.apply(Add, entry, addend);
                    attempt.evaluations += 1;
                    attempt.challenge(best, (&graph, root), target, Origin::Table);
                }
            }
        }
    }
    Ok(())
}

/// The values from which an index may be made: the input; or for several, their digits in one number, and two combined.
fn keys(graph: &mut Graph, target: &Target) -> Vec<Id> {
    let inputs: Vec<Id> = (0..target.examples.width()).map(|input| graph.input(input)).collect();
    let mut keys = inputs.clone();
    if let [a, b] = inputs[..] {
        keys.extend([Eor, Add, Sub].map(|operation| graph.apply(operation, a, b)));
    }
    let span = |column: Vec<i32>| {
        column.iter().max().zip(column.iter().min()).map_or(1, |(high, low)| high.abs_diff(*low).saturating_add(1))
    };
    let spans: Vec<u32> = target.examples.columns().into_iter().map(span).collect();
    for is_shifted in [false, true] {
        let digits = inputs.iter().zip(&spans).skip(1).fold(inputs[0], |key, (&input, &span)| {
            let radix = if is_shifted { span.checked_next_power_of_two().unwrap_or(span) } else { span };
            let upper = graph.apply_constant(Mul, key, radix as i32);
            graph.apply(Add, upper, input)
        });
        keys.extend((!keys.contains(&digits)).then_some(digits));
    }
    keys
}

/// `((key - offset) * factor >> shift) & mask`
#[derive(Clone, Copy)]
struct Index {
    offset: u32,
    factor: u32,
    shift: u32,
    mask: u32,
}

impl Index {
    fn of(self, key: u32) -> u32 {
        (key.wrapping_sub(self.offset).wrapping_mul(self.factor) >> self.shift) & self.mask
    }

    fn build(self, graph: &mut Graph, key: Id) -> Id {
        let steps = [(Sub, self.offset), (Mul, self.factor), (Rsh, self.shift), (And, self.mask)];
        steps
            .into_iter()
            .fold(key, |value, (operation, constant)| graph.apply_constant(operation, value, constant as i32))
    }
}

/// The shortest of each kind of index that keeps different results apart.
fn indices(
    attempt: &mut Attempt<'_>,
    keys: &[u32],
    bounds: &Bounds,
    slots: &mut Slots,
    work: usize,
) -> Result<Vec<Index>, Abandoned> {
    let direct = Index { offset: 0, factor: 1, shift: 0, mask: u32::MAX };
    let length =
        |index: &Index, slots: &mut Slots, most| slots.fill(keys.iter().map(|&key| index.of(key)), bounds, most);
    let least = keys.iter().map(|&key| key as i32).min().unwrap_or(0) as u32;
    let mut found = Vec::new();
    for offset in [0, least] {
        attempt.clock.check()?;
        let shifted = (0..32).rev().map(|shift| Index { offset, shift, ..direct });
        let mut masked = (1..=MOST_ENTRIES.ilog2()).flat_map(|bits| {
            (0..=32 - bits).map(move |shift| Index { offset, shift, mask: (1 << bits) - 1, ..direct })
        });
        found.push(Index { offset, ..direct });
        found.extend(shifted.into_iter().find(|index| length(index, slots, MOST_ENTRIES).is_some()));
        found.extend(masked.find(|index| length(index, slots, MOST_ENTRIES).is_some()));
    }
    if keys.len() <= MOST_HASHED_KEYS {
        let (mut bits, end) = ((keys.len().ilog2() + 3).min(MOST_ENTRIES.ilog2()), slots.rows_seen + work);
        while bits > 0 && slots.rows_seen < end {
            let index = Index { factor: attempt.random.random(), shift: 32 - bits, ..direct };
            if length(&index, slots, MOST_ENTRIES).is_some() {
                found.push(index);
                bits -= 1;
            }
        }
    }
    Ok(found)
}

/// Ways to read `entries[index]`: from an array or from bit fields, as they are or less the least of them.
fn storings(graph: &mut Graph, entries: &[i64], index: Id) -> Vec<Id> {
    let (least, most) = (entries.iter().copied().min().unwrap_or(0), entries.iter().copied().max().unwrap_or(0));
    let mut ways = Vec::new();
    for base in [0, least] {
        let mut stored: Vec<i32> = entries.iter().map(|entry| (entry - base) as i32).collect();
        let width = if least < base { 32 } else { (most - base).max(1).ilog2() + 1 };
        let mut reads: Vec<Id> = [width, width.next_power_of_two()]
            .into_iter()
            .filter_map(|width| packed(graph, &stored, width, index))
            .collect();
        reads.push(graph.lookup(stored.clone(), index));
        // An index past the end reads the last entry, so a run of equal ones there is stored once.
        stored.truncate(stored.iter().rposition(|&entry| entry != stored[stored.len() - 1]).map_or(1, |at| at + 2));
        reads.push(graph.lookup(stored, index));
        ways.extend(reads.into_iter().map(|read| graph.apply_constant(Add, read, base as i32)));
    }
    ways
}

/// Fields of `width` bits, in one constant or in an array of words.
fn packed(graph: &mut Graph, entries: &[i32], width: u32, index: Id) -> Option<Id> {
    let fits_one = entries.len() as u32 * width <= 32;
    if width > 16 || !(fits_one || (width < 8 && width.is_power_of_two())) {
        return None;
    }
    let word = |fields: &[i32]| fields.iter().rev().fold(0, |word, field| word << width | field);
    let words: Vec<i32> = entries.chunks((32 / width) as usize).map(word).collect();
    let place = graph.apply_constant(Rsh, index, (32 / width).ilog2() as i32);
    let word = if fits_one { graph.constant(words[0]) } else { graph.lookup(words, place) };
    let position = graph.apply_constant(Mul, index, width as i32);
    let shifted = graph.apply(Rsh, word, position);
    Some(graph.apply_constant(And, shifted, (1 << width) - 1))
}
