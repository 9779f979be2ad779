//! Made-up rows that resemble the table's, on which fits are told apart.

use std::ops::RangeInclusive;

use rand::RngExt;

use super::super::examples::Examples;
use super::super::graph::OPERATOR;
use super::super::mutate::pick;
use super::super::vector::Rows;
use crate::random::Generator;

/// Shortening hunts for any gap that the rows leave, so there are many.
const VARIED_ROWS: usize = 131_072;
/// For each pair of inputs, the rows in which the two are equal.
const TIED_ROWS: usize = 256;
/// Where formulas most often make an exception.
const CORNERS: [i32; 5] = [0, 1, -1, i32::MIN, i32::MAX];
/// What it costs a fit to be irregular on every pair. That is less than an operator, so a plain formula keeps an
/// exception that is natural to it, as `a + b == 0` has at 0.
const IRREGULARITY: u32 = OPERATOR / 2;

pub struct Lookalikes {
    /// The varied rows, then the tied rows of each pair in turn.
    pub rows: Rows,
    /// The value that the two inputs share in each tied row.
    ties: Vec<i32>,
}

/// A row of the sample, with two inputs set to one value.
struct Tie {
    source: usize,
    pair: [usize; 2],
    value: i32,
}

impl Lookalikes {
    pub fn new(sample: &Examples, random: &mut Generator) -> Self {
        let columns = sample.columns();
        let ranges: Vec<_> = columns.iter().map(|column| range_of(column)).collect();
        let plans: Vec<(usize, usize)> = (0..VARIED_ROWS)
            .map(|_| (random.random_range(0..sample.count()), random.random_range(0..columns.len())))
            .collect();
        let pairs = (0..columns.len()).flat_map(|later| (0..later).map(move |earlier| [earlier, later]));
        let ties: Vec<Tie> = pairs.flat_map(|pair| tie(pair, &columns, &ranges)).collect();
        let rows = Rows::new(VARIED_ROWS + ties.len(), columns.len(), |row, column| match plans.get(row) {
            Some(&(source, changed)) if changed == column => vary(&columns, (source, column), &ranges[column], random),
            Some(&(source, _)) => columns[column][source],
            None => {
                let Tie { source, pair, value } = ties[row - VARIED_ROWS];
                if pair.contains(&column) { value } else { columns[column][source] }
            }
        });
        Self { rows, ties: ties.iter().map(|tie| tie.value).collect() }
    }

    /// What to add to the intricacy of a program that gives these `outputs` on the rows.
    ///
    /// Most functions that people want treat all ties alike: where two inputs are equal, the result is a constant or
    /// that input. A fit that does so but for a few values has most likely met none of those in the table.
    pub fn irregularity(&self, outputs: &[i32]) -> u32 {
        let pairs = outputs[VARIED_ROWS..].chunks(TIED_ROWS).zip(self.ties.chunks(TIED_ROWS));
        let is_regular =
            |(outputs, ties): &(&[i32], &[i32])| outputs == ties || outputs.iter().all(|&output| output == outputs[0]);
        let count = pairs.len().max(1) as u32;
        (IRREGULARITY * pairs.filter(|pair| !is_regular(pair)).count() as u32).div_ceil(count)
    }
}

fn range_of(column: &[i32]) -> RangeInclusive<i32> {
    let (low, high) = column.iter().fold((i32::MAX, i32::MIN), |(low, high), &value| (low.min(value), high.max(value)));
    low..=high
}

/// A cell changed into something like another value, within its column's range.
fn vary(
    columns: &[Vec<i32>],
    (row, column): (usize, usize),
    range: &RangeInclusive<i32>,
    random: &mut Generator,
) -> i32 {
    let own = columns[column][row];
    let (other, bit) = (pick(&columns[column], random), 1i32 << random.random_range(0..32));
    let (low_bits, neighbour) = (bit.wrapping_sub(1), columns[random.random_range(0..columns.len())][row]);
    let spliced = (own & !low_bits) | (other & low_bits);
    let near = own.wrapping_add(pick(&[1, -1], random));
    let value = pick(&[other, own & other, own | other, spliced, own ^ bit, near, neighbour], random);
    if range.contains(&value) { value } else { other }
}

/// [`TIED_ROWS`] rows, or none if the two columns have no value that lies in both their ranges.
fn tie(pair: [usize; 2], columns: &[Vec<i32>], ranges: &[RangeInclusive<i32>]) -> Vec<Tie> {
    let seen = columns[pair[0]].iter().zip(&columns[pair[1]]).flat_map(|(&first, &second)| [first, second]);
    let values = CORNERS.into_iter().chain(seen).filter(|value| pair.iter().all(|&at| ranges[at].contains(value)));
    let sources = (0..columns[0].len()).cycle();
    sources.zip(values.cycle()).take(TIED_ROWS).map(|(source, value)| Tie { source, pair, value }).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn irregularity_of(spans: [RangeInclusive<i32>; 2], function: fn(i32, i32) -> i32) -> u32 {
        let mut random = crate::random::stream(1, &[]);
        let rows = Rows::new(50, 2, |_, column| random.random_range(spans[column].clone()));
        let lookalikes = Lookalikes::new(&Examples { rows, targets: vec![0; 50] }, &mut random);
        let output = |row| function(lookalikes.rows.get(row, 0), lookalikes.rows.get(row, 1));
        lookalikes.irregularity(&(0..VARIED_ROWS + lookalikes.ties.len()).map(output).collect::<Vec<_>>())
    }

    #[test]
    fn an_exception_among_ties_counts_only_within_the_ranges_of_the_columns() {
        let (around_zero, positive) = (|| [-900..=900, -900..=900], [5..=900, 5..=900]);
        let fails_at_zero = |a: i32, b: i32| i32::from(((a ^ b) as u32) < (a & b) as u32);
        assert_eq!(irregularity_of(around_zero(), fails_at_zero), IRREGULARITY);
        assert_eq!(irregularity_of(positive, fails_at_zero), 0);
        assert_eq!(irregularity_of(around_zero(), |a, b| i32::from((a ^ b) as u32 <= (a & b) as u32)), 0);
        assert_eq!(irregularity_of(around_zero(), i32::max), 0);
        assert_eq!(irregularity_of([0..=9, 20..=90], i32::wrapping_add), 0, "these columns never tie");
    }
}
