//! Running many pieces in lockstep with AVX-512, a piece to a lane.
//!
//! The pieces are transposed, so that a row holds the same cell of each. Lanes never touch one another, so the
//! instructions of a row are independent whatever they do: they are packed together, decoded and computed 32 at a time.
//! Nothing is kept from one timestep to the next, so code that rewrites itself is as fast as any other.
//!
//! Each loop does its loads before the stores whose addresses it computes. Many hosts forbid a load to overtake a store
//! with an unknown address (a defence against Spectre), and interleaving the two then costs several times as much.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use pulp::cast;

use super::block::{BLOCK, Block};
use super::guess::{CHECKPOINTS, Guess};
use crate::world::fiber::cell::{Op, offset};

/// Rows are kept in a circle: three blocks' worth are in reach, and four make the wrap a mask.
const ROWS: usize = 4 * BLOCK;
const CELLS: usize = ROWS * MOST_LANES;
/// Where the padding of a packed list writes.
const NOWHERE: usize = CELLS;
/// A row's instructions, with room for a vector of padding.
const PACKED: usize = MOST_LANES + VECTOR;
/// Scattered cells are read and written this many to a loop turn.
const UNROLL: usize = 8;

/// One thread's working memory. That it exists proves that the processor has the instructions.
#[repr(C, align(64))]
pub struct Lanes {
    /// As long as a `u16` can index, which spares every bounds check.
    table: [u16; 1 << 16],
    words: [u16; PACKED],
    at_a: [u16; PACKED],
    at_b: [u16; PACKED],
    a: [u16; PACKED],
    b: [u16; PACKED],
    targets: [u16; PACKED],
    results: [u16; PACKED],
    /// The `ld` instructions, which need a third cell.
    load_targets: [u16; PACKED],
    load_sources: [u16; PACKED],
}

/// For each address, the distance in the table to the cell that it names.
const STRIDES: [u16; 64] = {
    let mut table = [0; 64];
    let mut address = 0;
    while address < 64 {
        table[address] = (offset(address as u16) * MOST_LANES as isize) as u16;
        address += 1;
    }
    table
};

const LANE_NUMBERS: [u16; VECTOR] = {
    let (mut numbers, mut lane) = ([0; VECTOR], 0);
    while lane < VECTOR {
        numbers[lane] = lane as u16;
        lane += 1;
    }
    numbers
};

// The loops count and index, because `zip` and `from_fn` are not always inlined into a function with target features.
impl Lanes {
    pub fn are_available() -> bool {
        is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512vbmi2")
            && is_x86_feature_detected!("popcnt")
    }

    pub fn new() -> Option<Box<Self>> {
        Self::are_available().then(|| {
            let [words, at_a, at_b, a, b, targets, results, load_targets, load_sources] = [[0; PACKED]; 9];
            let table = [0; 1 << 16];
            Box::new(Self { table, words, at_a, at_b, a, b, targets, results, load_targets, load_sources })
        })
    }

    /// Does what [`super::guess::run_each`] does, for up to [`MOST_LANES`] pieces of one length.
    pub fn run(&mut self, ring: &[Block], guesses: &mut [Guess], run_up: usize) {
        // SAFETY: `new` has found the features that the function is compiled for.
        unsafe { self.run_pieces(ring, guesses, run_up) }
    }

    /// Blocks are counted here from the one before the run-up.
    #[target_feature(enable = "avx512bw,avx512vbmi2,popcnt")]
    fn run_pieces(&mut self, ring: &[Block], guesses: &mut [Guess], run_up: usize) {
        let (start, length, vectors) = (run_up + 1, guesses[0].length(), guesses.len().div_ceil(VECTOR));
        let origins: Vec<usize> = guesses.iter().map(|guess| guess.first - start).collect();
        self.read_in(ring, &origins, 0);
        self.read_in(ring, &origins, 1);
        for at in 1..start + length {
            self.read_in(ring, &origins, at + 1);
            if let Some(checkpoint) = CHECKPOINTS.iter().position(|offset| start + offset == at) {
                self.write_out(at - 1, guesses, |guess| &mut guess.windows[checkpoint][0]);
                self.write_out(at, guesses, |guess| &mut guess.windows[checkpoint][1]);
            }
            for row in 0..BLOCK {
                // There are too many streams for the processor to foresee.
                for lane in row * vectors..origins.len().min((row + 1) * vectors) {
                    prefetch(ring, origins[lane] + at + 2);
                    prefetch(&guesses[lane].after, at.saturating_sub(start));
                }
                let count = self.pack((at * BLOCK + row) % ROWS, vectors);
                self.fetch_operands(count);
                let loads = self.compute(count);
                self.write_results(count, loads);
            }
            if at >= start {
                self.write_out(at - 1, guesses, |guess| &mut guess.after[at - start]);
            }
        }
        for last in [length, length + 1] {
            self.write_out(run_up + last, guesses, |guess| &mut guess.after[last]);
        }
    }

    /// Brings in block `at` of every piece. Spare lanes are left empty.
    #[target_feature(enable = "avx512bw")]
    fn read_in(&mut self, ring: &[Block], origins: &[usize], at: usize) {
        for (vector, origins) in origins.chunks(VECTOR).enumerate() {
            let block = |lane: usize| load(if lane < origins.len() { &ring[origins[lane] + at] } else { &[0; BLOCK] });
            transpose(block, |row, cells| store(&mut self.table[place(at, row, vector)..], cells));
        }
    }

    #[target_feature(enable = "avx512bw")]
    fn write_out(&self, at: usize, guesses: &mut [Guess], home: impl Fn(&mut Guess) -> &mut Block) {
        for (vector, guesses) in guesses.chunks_mut(VECTOR).enumerate() {
            let row = |row| load(&self.table[place(at, row, vector)..]);
            transpose(row, |lane, cells| {
                if let Some(guess) = guesses.get_mut(lane) {
                    store(home(guess), cells);
                }
            });
        }
    }

    /// Lists the instructions of `row` with the places of their operands, and returns how many there are.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vbmi2,popcnt")]
    fn pack(&mut self, row: usize, vectors: usize) -> usize {
        let mut loaded = [_mm512_setzero_si512(); MOST_LANES / VECTOR];
        for (vector, words) in loaded.iter_mut().enumerate() {
            *words = load(&self.table[row * MOST_LANES + vector * VECTOR..]);
        }
        let mut count = 0;
        for (vector, words) in loaded.into_iter().enumerate() {
            if vector == vectors {
                break;
            }
            let first = row * MOST_LANES + vector * VECTOR;
            let executable = _mm512_movepi16_mask(words);
            let words = _mm512_maskz_compress_epi16(executable, words);
            let here = _mm512_maskz_compress_epi16(executable, counting_from(first));
            store(&mut self.words[count..], words);
            store(&mut self.at_a[count..], locate(here, _mm512_srli_epi16::<6>(words)));
            store(&mut self.at_b[count..], locate(here, words));
            count += executable.count_ones() as usize;
        }
        store(&mut self.words[count..], _mm512_setzero_si512());
        count
    }

    #[inline]
    #[target_feature(enable = "avx512bw")]
    fn fetch_operands(&mut self, count: usize) {
        for turn in 0..turns(count) {
            let a = gather(&self.table, &self.at_a.as_chunks().0[turn]);
            let b = gather(&self.table, &self.at_b.as_chunks().0[turn]);
            self.a.as_chunks_mut::<UNROLL>().0[turn] = cast(a);
            self.b.as_chunks_mut::<UNROLL>().0[turn] = cast(b);
        }
    }

    /// Finds each instruction's target and result, but lists the `ld`s apart and returns how many they are.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vbmi2,popcnt")]
    fn compute(&mut self, count: usize) -> usize {
        let (nowhere, mut loads) = (counting_from(NOWHERE), 0);
        for first in (0..count).step_by(VECTOR) {
            let (words, at_a) = (load(&self.words[first..]), load(&self.at_a[first..]));
            let (a, b) = (load(&self.a[first..]), load(&self.b[first..]));
            let codes = _mm512_srli_epi16::<12>(words);
            let is = |op: Op| _mm512_cmpeq_epi16_mask(codes, _mm512_set1_epi16(8 + op as i16));
            let mut results = _mm512_mask_add_epi16(b, is(Op::Add), a, b);
            results = _mm512_mask_mov_epi16(results, is(Op::Cshl), _mm512_shldv_epi16(a, a, b));
            results = _mm512_mask_mov_epi16(results, is(Op::Or), _mm512_or_si512(a, b));
            results = _mm512_mask_mov_epi16(results, is(Op::And), _mm512_and_si512(a, b));
            results = _mm512_mask_subs_epu16(results, is(Op::Ssub), a, b);
            results = _mm512_mask_mov_epi16(results, is(Op::St), a);
            store(&mut self.results[first..], results);

            let pointed = locate(_mm512_sub_epi16(at_a, stride(_mm512_srli_epi16::<6>(words))), b);
            let targets = _mm512_mask_mov_epi16(nowhere, _mm512_movepi16_mask(words) & !is(Op::Ld), at_a);
            store(&mut self.targets[first..], _mm512_mask_mov_epi16(targets, is(Op::St), pointed));
            store(&mut self.load_targets[loads..], _mm512_maskz_compress_epi16(is(Op::Ld), at_a));
            store(&mut self.load_sources[loads..], _mm512_maskz_compress_epi16(is(Op::Ld), pointed));
            loads += is(Op::Ld).count_ones() as usize;
        }
        store(&mut self.load_targets[loads..], nowhere);
        loads
    }

    #[inline]
    #[target_feature(enable = "avx512bw")]
    fn write_results(&mut self, count: usize, loads: usize) {
        for turn in 0..turns(count) {
            let results = self.results.as_chunks::<UNROLL>().0[turn];
            scatter(&mut self.table, &self.targets.as_chunks().0[turn], cast(results));
        }
        for turn in 0..turns(loads) {
            let values = gather(&self.table, &self.load_sources.as_chunks().0[turn]);
            scatter(&mut self.table, &self.load_targets.as_chunks().0[turn], cast(values));
        }
    }
}

/// The bound never bites, but knowing it spares the checks in the loop.
#[inline(always)]
fn turns(count: usize) -> usize {
    count.div_ceil(UNROLL).min(MOST_LANES / UNROLL)
}

/// Places and values are taken four to a register, so that no load comes between the stores.
#[inline(always)]
fn scatter(table: &mut [u16; 1 << 16], places: &[u16; UNROLL], values: [u64; UNROLL / 4]) {
    let places: [u64; UNROLL / 4] = cast(*places);
    for at in 0..UNROLL {
        let shift = at % 4 * 16;
        table[usize::from((places[at / 4] >> shift) as u16)] = (values[at / 4] >> shift) as u16;
    }
}

/// Single loads, which measure faster than the processor's gather instruction.
#[inline]
#[target_feature(enable = "avx512bw")]
fn gather(table: &[u16; 1 << 16], places: &[u16; UNROLL]) -> __m128i {
    let cell = |lane: usize| table[usize::from(places[lane])] as i16;
    _mm_setr_epi16(cell(0), cell(1), cell(2), cell(3), cell(4), cell(5), cell(6), cell(7))
}

/// Where in the table a vector of one row of block `at` starts.
#[inline]
fn place(at: usize, row: usize, vector: usize) -> usize {
    ((at * BLOCK + row) * MOST_LANES + vector * VECTOR) % CELLS
}

#[inline]
#[target_feature(enable = "avx512bw")]
fn counting_from(first: usize) -> __m512i {
    _mm512_add_epi16(_mm512_set1_epi16(first as i16), load(&LANE_NUMBERS))
}

/// The permutation looks only at the low 6 bits of each address, as the machine does.
#[inline]
#[target_feature(enable = "avx512bw")]
fn stride(addresses: __m512i) -> __m512i {
    _mm512_permutex2var_epi16(load(&STRIDES), addresses, load(&STRIDES[VECTOR..]))
}

#[inline]
#[target_feature(enable = "avx512bw")]
fn locate(here: __m512i, addresses: __m512i) -> __m512i {
    _mm512_and_si512(_mm512_add_epi16(here, stride(addresses)), _mm512_set1_epi16((CELLS - 1) as i16))
}

/// Hands `take` each column of the square whose rows `row` gives.
#[inline]
#[target_feature(enable = "avx512bw")]
fn transpose(row: impl Fn(usize) -> __m512i, mut take: impl FnMut(usize, __m512i)) {
    // Each 8 by 8 tile is transposed in place; then the tiles change places.
    let (first, second, third, fourth) = (band(&row, 0), band(&row, 8), band(&row, 16), band(&row, 24));
    let deal = |x, y| (_mm512_shuffle_i32x4::<0x88>(x, y), _mm512_shuffle_i32x4::<0xdd>(x, y));
    for column in 0..8 {
        let (upper, lower) = (deal(first[column], second[column]), deal(third[column], fourth[column]));
        let (even, odd) = (deal(upper.0, lower.0), deal(upper.1, lower.1));
        take(column, even.0);
        take(column + 8, odd.0);
        take(column + 16, even.1);
        take(column + 24, odd.1);
    }
}

/// Eight rows from row `top` on, with each tile transposed by three perfect shuffles.
#[inline]
#[target_feature(enable = "avx512bw")]
fn band(row: &impl Fn(usize) -> __m512i, top: usize) -> [__m512i; 8] {
    let shuffle = |[a, b, c, d, e, f, g, h]: [__m512i; 8]| {
        let (low, high) = (_mm512_unpacklo_epi16, _mm512_unpackhi_epi16);
        [low(a, e), high(a, e), low(b, f), high(b, f), low(c, g), high(c, g), low(d, h), high(d, h)]
    };
    let row = |at: usize| row(top + at);
    shuffle(shuffle(shuffle([row(0), row(1), row(2), row(3), row(4), row(5), row(6), row(7)])))
}

#[inline]
#[target_feature(enable = "avx512bw")]
fn load(cells: &[u16]) -> __m512i {
    // SAFETY: the slice is 64 bytes long, and the load needs no alignment.
    unsafe { _mm512_loadu_si512(cells[..VECTOR].as_ptr().cast()) }
}

#[inline]
#[target_feature(enable = "avx512bw")]
fn store(cells: &mut [u16], vector: __m512i) {
    // SAFETY: the slice is 64 bytes long, and the store needs no alignment.
    unsafe { _mm512_storeu_si512(cells[..VECTOR].as_mut_ptr().cast(), vector) }
}

/// A block seldom starts a cache line. Its start came in with the block before, so it is its end that is fetched.
#[inline]
#[target_feature(enable = "avx512bw")]
fn prefetch(blocks: &[Block], at: usize) {
    _mm_prefetch::<_MM_HINT_T1>(blocks.as_ptr().wrapping_add(at + 1).cast::<i8>().wrapping_sub(1));
}

/// Cells in a vector.
pub const VECTOR: usize = 32;
/// Pieces that run in lockstep. With more, the rows in reach would not fit the first-level cache.
pub const MOST_LANES: usize = 128;
