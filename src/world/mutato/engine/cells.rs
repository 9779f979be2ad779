//! A mill of any size, with a byte for each cell.

use super::mill::{Blend, Mill, widen};

pub struct Cells {
    cells: Vec<u8>,
    tile: Vec<u8>,
    arch: pulp::Arch,
}

impl Mill for Cells {
    type Word = u8;

    fn new(size: usize) -> Self {
        Self { cells: vec![0; size], tile: Vec::new(), arch: pulp::Arch::new() }
    }

    fn words(&self) -> &[u8] {
        &self.cells
    }

    fn words_mut(&mut self) -> &mut [u8] {
        &mut self.cells
    }

    #[inline(always)]
    fn get(&self, cell: usize) -> u8 {
        self.cells[cell]
    }

    #[inline(always)]
    fn add(&mut self, cell: usize, delta: u8) -> u8 {
        let value = &mut self.cells[cell];
        *value = (*value + delta) & 7;
        *value
    }

    fn paint(&mut self, mut start: usize, length: u64, pattern: &[u8]) {
        let Self { cells, tile, arch } = self;
        tile.clear();
        tile.extend_from_slice(pattern);
        widen(tile, cells.len());
        let mut done = 0;
        while done < length {
            let piece = (length - done).min((cells.len() - start) as u64);
            let (words, phase) = (&mut cells[start..][..piece as usize], (done % pattern.len() as u64) as usize);
            arch.dispatch(Blend { words, tile, phase, combine: |cell, added| (cell + added) & 7 });
            (start, done) = (0, done + piece);
        }
    }

    fn paint_cost(&self, length: u64, pattern_length: u64) -> u64 {
        pattern_length + length / 32 + 16 * (1 + length / self.cells.len() as u64)
    }
}
