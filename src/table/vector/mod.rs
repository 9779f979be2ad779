//! The evaluator: rows in vector lanes, and conditions as masks.

mod isa;
pub mod lanes;

pub use isa::Isa;
use lanes::{Lanes, Mask, Where, compute};
use rayon::prelude::*;

use crate::lang::clgp::{self, Condition, Operand, Operation, Program, REGISTERS, Word, live_words};

/// Rows that go through a program together: enough to hide the decoding, and few enough to stay in the first cache.
pub const BLOCK_ROWS: usize = 256;

pub type Block = Lanes<BLOCK_ROWS>;

/// Rows of up to 16 inputs, laid out for the evaluator.
#[derive(Clone, Debug)]
pub struct Rows {
    /// Every column's first block, then every column's second, and so on.
    blocks: Vec<Block>,
    width: usize,
    count: usize,
}

impl Rows {
    pub fn new(count: usize, width: usize, mut value: impl FnMut(usize, usize) -> i32) -> Self {
        assert!(width <= REGISTERS, "a row fits the registers");
        let mut blocks = vec![Block::ZERO; count.div_ceil(BLOCK_ROWS) * width];
        for (at, block) in blocks.iter_mut().enumerate() {
            let rows = at / width * BLOCK_ROWS..count;
            block.0.iter_mut().zip(rows).for_each(|(lane, row)| *lane = value(row, at % width));
        }
        Self { blocks, width, count }
    }

    pub fn set_column(&mut self, column: usize, values: &[i32]) {
        for (block, values) in self.blocks.iter_mut().skip(column).step_by(self.width).zip(values.chunks(BLOCK_ROWS)) {
            block.0[..values.len()].copy_from_slice(values);
        }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn get(&self, row: usize, column: usize) -> i32 {
        self.block(row / BLOCK_ROWS)[column].0[row % BLOCK_ROWS]
    }

    /// The registers at the start of a run.
    pub fn registers(&self, row: usize) -> [i32; REGISTERS] {
        std::array::from_fn(|column| if column < self.width { self.get(row, column) } else { 0 })
    }

    pub fn block(&self, index: usize) -> &[Block] {
        &self.blocks[index * self.width..][..self.width]
    }

    /// R0 for every row, on this thread.
    pub fn results(&self, program: &Program) -> Vec<i32> {
        let (mut machine, mut outputs) = (Machine::default(), Vec::with_capacity(self.count + BLOCK_ROWS));
        for inputs in (0..self.count.div_ceil(BLOCK_ROWS)).map(|block| self.block(block)) {
            outputs.extend_from_slice(&machine.run_on(&program.words, &program.tables, inputs).0);
        }
        outputs.truncate(self.count);
        outputs
    }

    /// R0 for every row, on all threads.
    pub fn evaluate(&self, words: &[Word], isa: Isa) -> Vec<i32> {
        const BLOCKS_A_TASK: usize = 64;
        let live = live_words(words);
        let mut outputs = vec![0; self.count];
        outputs.par_chunks_mut(BLOCKS_A_TASK * BLOCK_ROWS).enumerate().for_each(|(task, outputs)| {
            let mut machine = Machine::new(isa);
            for (at, outputs) in outputs.chunks_mut(BLOCK_ROWS).enumerate() {
                outputs.copy_from_slice(&machine.run(&live, self, task * BLOCKS_A_TASK + at).0[..outputs.len()]);
            }
        });
        outputs
    }
}

/// Where the difference of the last CMP is kept, after the registers.
const FLAGS: usize = REGISTERS;
static ZEROS: Block = Block::ZERO;
static CLEAR_FLAGS: Block = Lanes([Condition::CLEAR; BLOCK_ROWS]);

/// The registers of one thread.
pub struct Machine {
    isa: Isa,
    written: [Box<Block>; REGISTERS + 1],
    /// A word computes into this, which then changes places with its destination, so no operand is ever written over.
    spare: Box<Block>,
}

impl Default for Machine {
    fn default() -> Self {
        Self::new(Isa::best())
    }
}

impl Machine {
    pub fn new(isa: Isa) -> Self {
        Self { isa, written: std::array::from_fn(|_| Box::new(Block::ZERO)), spare: Box::new(Block::ZERO) }
    }

    /// R0 for one block of `rows`. Every word is run, so drop the dead ones first.
    pub fn run<'a>(&'a mut self, words: &[Word], rows: &'a Rows, block: usize) -> &'a Block {
        self.run_on(words, &[], rows.block(block))
    }

    /// R0 for a block of each input, from words that may read `tables`.
    pub fn run_on<'a>(&'a mut self, words: &[Word], tables: &[Vec<i32>], inputs: &'a [Block]) -> &'a Block {
        let isa = self.isa;
        let is_written = isa.run(
            #[inline(always)]
            || self.execute(words, tables, inputs),
        );
        if is_written { &self.written[0] } else { inputs.first().unwrap_or(&ZEROS) }
    }

    /// R0 for every row, into `outputs`.
    pub fn run_all(&mut self, words: &[Word], rows: &Rows, outputs: &mut Vec<i32>) {
        outputs.clear();
        for block in 0..rows.count.div_ceil(BLOCK_ROWS) {
            outputs.extend_from_slice(&self.run(words, rows, block).0);
        }
        outputs.truncate(rows.count);
    }

    /// Says whether R0 was written. Inputs are read where they lie, and nothing is cleared between blocks.
    #[inline(always)]
    fn execute(&mut self, words: &[Word], tables: &[Vec<i32>], inputs: &[Block]) -> bool {
        let mut is_written = 0u32;
        for &word in words {
            let written = &self.written;
            let read = |place: usize| match is_written >> place & 1 {
                0 if place == FLAGS => &CLEAR_FLAGS,
                0 => inputs.get(place).unwrap_or(&ZEROS),
                _ => &*written[place],
            };
            let place = if word.operation() == Operation::Cmp { FLAGS } else { word.destination().into() };
            match word.condition() {
                condition if word.is_inert() => {
                    let Some(table) = word.table(tables.len()) else { continue };
                    let (index, mask) = (read(word.source().into()), Where::new(condition, read(FLAGS), read(place)));
                    *self.spare = Lanes::of(|lane| mask.merge(lane, clgp::entry(&tables[table], index.0[lane])));
                }
                Condition::Always => step(&mut self.spare, word, read, ()),
                condition => step(&mut self.spare, word, read, Where::new(condition, read(FLAGS), read(place))),
            }
            std::mem::swap(&mut self.spare, &mut self.written[place]);
            is_written |= 1 << place;
        }
        is_written & 1 != 0
    }
}

#[inline(always)]
fn step<'a>(out: &mut Block, word: Word, read: impl Fn(usize) -> &'a Block, mask: impl Mask) {
    let source = read(word.source().into());
    match word.operand() {
        Operand::Register(register) => compute(out, word.operation(), source, read(register.into()), mask),
        Operand::Immediate(value) => compute(out, word.operation(), source, i32::from(value), mask),
    }
}

#[cfg(test)]
pub(super) mod tests {
    use rand::RngExt;

    use super::*;
    use crate::random::{Generator, stream};

    pub fn awkward(random: &mut Generator) -> i32 {
        let any: i32 = random.random();
        [any, any >> (any & 31), any % 4, i32::MIN, i32::MAX][random.random_range(0..5)]
    }

    /// Words over few registers, so that most of them are live.
    pub fn random_words(random: &mut Generator, count: usize) -> Vec<Word> {
        let word = |bits: u32| Word(bits & if bits >> 27 & 1 == 1 { 0xFF33_FFFF } else { 0xFF33_3000 });
        (0..count).map(|_| word(random.random())).collect()
    }

    #[test]
    fn every_instruction_set_agrees_with_the_reference() {
        let mut random = stream(1, &[]);
        let rows = Rows::new(300, 3, |_, _| awkward(&mut random));
        for length in (0..400).map(|case| case % 24) {
            let words = random_words(&mut random, length);
            let wanted: Vec<i32> = (0..rows.count()).map(|row| clgp::run(&words, &rows.registers(row))).collect();
            for isa in Isa::available() {
                assert_eq!(rows.evaluate(&words, isa), wanted, "{}:\n{}", isa.name(), clgp::to_text(&words));
            }
        }
    }

    #[test]
    fn division_by_an_immediate_is_exact_around_its_multiples() {
        for divisor in (i16::MIN..=i16::MAX).step_by(97).chain(-60..60) {
            let near = |row: usize| {
                let multiple = (i32::MAX / i32::from(divisor).abs().max(1)) >> (row / 6 % 31);
                (multiple * i32::from(divisor).abs())
                    .wrapping_add(row as i32 % 3 - 1)
                    .wrapping_mul(1 - row as i32 % 2 * 2)
            };
            let rows = Rows::new(BLOCK_ROWS, 1, |row, _| near(row));
            let word = Word::new(Operation::Div, Condition::Always, 0, 0, Operand::Immediate(divisor));
            let wanted: Vec<i32> = (0..BLOCK_ROWS).map(|row| clgp::run(&[word], &[near(row)])).collect();
            assert!(Isa::available().all(|isa| rows.evaluate(&[word], isa) == wanted), "{divisor}");
        }
    }
}
