//! What a world holds at one timestep.

use std::cmp::Reverse;
use std::io::{self, Write};

use flate2::Compression;
use flate2::write::DeflateEncoder;
use rayon::prelude::*;

use super::cell::{EXECUTABLE, Op, is_executable};

/// How many of the commonest values and patterns are listed.
const LISTED: usize = 3;
/// Cells in a pattern.
const PATTERN: usize = 4;
/// Cells that are compressed together. The length is fixed, so that the thread count does not affect the size.
const COMPRESSED_PIECE: usize = 1 << 17;

/// How often each of the 65,536 values occurs.
pub struct Histogram(Vec<u32>);

impl Histogram {
    pub fn of(cells: &[u16]) -> Self {
        let mut counts = vec![0; 1 << 16];
        cells.iter().for_each(|&cell| counts[usize::from(cell)] += 1);
        Self(counts)
    }

    pub fn count(&self, value: u16) -> u32 {
        self.0[usize::from(value)]
    }

    /// The values that occur, with their counts.
    pub fn present(&self) -> impl Iterator<Item = (u16, u32)> {
        (0..=u16::MAX).zip(self.0.iter().copied()).filter(|&(_, count)| count > 0)
    }
}

/// The figures that take one pass over the cells.
#[derive(Clone)]
pub struct Tally {
    size: usize,
    pub operations: [u32; Op::ALL.len()],
    pub distinct: usize,
    /// Shannon entropy of the values, in bits a cell.
    pub entropy: f64,
    /// Commonest first.
    pub values: Vec<(u16, u32)>,
}

impl Tally {
    pub fn of(cells: &[u16]) -> Self {
        let present: Vec<(u16, u32)> = Histogram::of(cells).present().collect();
        let mut operations = [0; Op::ALL.len()];
        for &(value, count) in &present[present.partition_point(|&(value, _)| value < EXECUTABLE)..] {
            operations[Op::of(value) as usize] += count;
        }
        let size = cells.len() as f64;
        let bits = |&(_, count): &(u16, u32)| f64::from(count) / size * (size / f64::from(count)).log2();
        let entropy = present.iter().map(bits).sum();
        Self { size: cells.len(), operations, distinct: present.len(), entropy, values: commonest(present) }
    }

    pub fn executable_share(&self) -> f64 {
        self.share(self.operations.iter().sum())
    }

    pub fn share(&self, count: u32) -> f64 {
        f64::from(count) / self.size as f64
    }
}

/// One row of a census.
#[derive(Clone)]
pub struct Figures {
    pub time: u64,
    /// The cells that differ from the row before.
    pub changed: usize,
    pub tally: Tally,
    pub compressed_bytes: usize,
    patterns: Vec<([u16; PATTERN], u32)>,
}

/// Makes the rows of a census.
#[derive(Default)]
pub struct Census {
    cells: Vec<u16>,
    /// The figures of `cells`, which serve again while the world is still.
    last: Option<Figures>,
}

impl Census {
    pub fn take(&mut self, time: u64, cells: &[u16]) -> &Figures {
        let changed = self.cells.iter().zip(cells).filter(|(before, now)| before != now).count();
        let figures = match self.last.take().filter(|_| changed == 0) {
            Some(last) => Figures { time, changed, ..last },
            None => {
                cells.clone_into(&mut self.cells);
                let ((tally, patterns), compressed_bytes) =
                    rayon::join(|| (Tally::of(cells), patterns(cells)), || compressed(cells));
                Figures { time, changed, tally, compressed_bytes, patterns }
            }
        };
        self.last.insert(figures)
    }
}

impl Figures {
    pub fn header() -> Vec<String> {
        let first = ["timestep", "changed", "executable_share", "entropy", "compressed_bytes", "distinct"];
        let ranked = |name| (1..=LISTED).flat_map(move |at| [format!("{name}_{at}"), format!("{name}_{at}_count")]);
        let first = first.into_iter().chain(Op::NAMES).map(String::from);
        first.chain(ranked("value")).chain(ranked("pattern")).collect()
    }

    pub fn row(&self) -> Vec<String> {
        let Self { time, changed, tally, compressed_bytes, patterns } = self;
        let mut row = vec![time.to_string(), changed.to_string()];
        row.extend([tally.executable_share(), tally.entropy].map(|figure| format!("{figure:.6}")));
        row.extend([*compressed_bytes, tally.distinct].map(|figure| figure.to_string()));
        row.extend(tally.operations.map(|count| count.to_string()));
        // Without the prefix a spreadsheet would take `1e05` or `0010` for a decimal number.
        let hex = |cell: u16| format!("{cell:#06x}");
        let values: Vec<_> = tally.values.iter().map(|&(value, count)| [hex(value), count.to_string()]).collect();
        let patterns = patterns.iter().map(|(cells, count)| [cells.map(hex).join(" "), count.to_string()]).collect();
        for mut ranked in [values, patterns] {
            ranked.resize(LISTED, Default::default());
            row.extend(ranked.into_iter().flatten());
        }
        row
    }
}

/// The commonest runs of [`PATTERN`] cells that start with an instruction. They may overlap, and wrap round the ring.
fn patterns(cells: &[u16]) -> Vec<([u16; PATTERN], u32)> {
    let cell = |at: usize| cells.get(at).copied().unwrap_or_else(|| cells[at % cells.len()]);
    let key = |start: usize| (start..start + PATTERN).fold(0, |key, at| key << 16 | u64::from(cell(at)));
    // Growing by doubling could take twice the memory that was asked for.
    let mut keys = Vec::with_capacity(cells.iter().filter(|&&cell| is_executable(cell)).count());
    keys.extend((0..cells.len()).filter(|&at| is_executable(cells[at])).map(key));
    keys.sort_unstable();
    let counted = commonest(keys.chunk_by(u64::eq).map(|same| (same[0], same.len() as u32)));
    let unpack = |key: u64| std::array::from_fn(|at| (key >> (16 * (PATTERN - 1 - at))) as u16);
    counted.into_iter().map(|(key, count)| (unpack(key), count)).collect()
}

/// Of equal counts, the earlier wins.
fn commonest<T>(counted: impl IntoIterator<Item = (T, u32)>) -> Vec<(T, u32)> {
    let mut best: Vec<(T, u32)> = Vec::new();
    for item in counted {
        if best.get(LISTED - 1).is_none_or(|last| item.1 > last.1) {
            best.push(item);
            best.sort_by_key(|item| Reverse(item.1));
            best.truncate(LISTED);
        }
    }
    best
}

/// The bytes that the cells take under DEFLATE.
fn compressed(cells: &[u16]) -> usize {
    let deflate = |cells: &[u16]| -> io::Result<usize> {
        let mut encoder = DeflateEncoder::new(Vec::new(), Compression::new(2));
        encoder.write_all(cells.iter().map(|cell| cell.to_le_bytes()).collect::<Vec<_>>().as_flattened())?;
        Ok(encoder.finish()?.len())
    };
    cells.par_chunks(COMPRESSED_PIECE).map(|cells| deflate(cells).expect("writing to memory cannot fail")).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::world::fiber::soup;

    #[test]
    fn a_row_holds_the_figures_that_its_header_names() {
        let mut census = Census::default();
        census.take(0, &[0; 8]);
        let row = census.take(1, &[0x9000, 0, 0, 7, 0x9000, 0, 0, 7]).row();
        let named: Vec<_> = Figures::header().iter().zip(&row).map(|(name, value)| format!("{name}={value}")).collect();
        assert_eq!(row.len(), Figures::header().len());
        assert_eq!(named[..4], ["timestep=1", "changed=4", "executable_share=0.250000", "entropy=1.500000"]);
        let pattern = "pattern_1=0x9000 0x0000 0x0000 0x0007";
        for wanted in ["distinct=3", "add=2", "value_1=0x0000", "value_2=0x0007", pattern, "pattern_2="] {
            assert!(named.iter().any(|figure| figure == wanted), "{wanted} is not in {named:?}");
        }
    }

    #[test]
    fn noise_does_not_compress_and_a_flood_does() {
        assert!(compressed(&soup(200_000, 1.0, 1)) >= 400_000);
        assert!(compressed(&vec![0x8040; 200_000]) < 4000);
    }
}
