//! Native code for every candidate, by copying a ready-made piece for each instruction and patching its holes.
//!
//! The code is a coroutine: it returns to the host at each print, at its end and when its fuel runs out, and the host
//! may enter it again. Fuel is counted as in the interpreter. The register holds the budget less a base, the fuel used is
//! that base plus the position in the source, and only jumps and skips move the base.

#![allow(unsafe_code)]

mod pages;
mod pieces;
#[cfg(test)]
mod tests;

use std::cell::Cell;
use std::sync::{LazyLock, OnceLock};

use crate::ir::{Ending, Outcome, UNLIMITED};
use crate::lang::toten::{Instruction, Opcode};
use crate::search::Clock;
use pages::{Pages, Registers};
use pieces::{MEMORY_VARIABLES, Piece, Pieces, REGISTER_VARIABLES};

/// An exit word holds, from the top: why the code returned, the position in the source, and the offset to go on at.
const OFFSET_BITS: u32 = pages::BYTES.ilog2();
const POSITION_BITS: u32 = 12;
const HALTED: u32 = 0;
const PRINTED: u32 = 1;
const OVERDRAWN: u32 = 2;
/// Two halts follow a program: for running past its end, and for skipping past it.
const HALTS: [Instruction; 2] = [Instruction::new(Opcode::Stop, 0); 2];
const MOST_INSTRUCTIONS: usize = (1 << POSITION_BITS) - 1 - HALTS.len();
/// The clock is read after this much fuel, which is some milliseconds.
const SLICE: u64 = 1 << 23;

static PIECES: LazyLock<Pieces> = LazyLock::new(Pieces::assemble);

thread_local! {
    /// Mapping pages takes as long as hundreds of candidates, so each thread keeps its last.
    static SPARE: Cell<Option<Box<Stitcher>>> = const { Cell::new(None) };
}

/// Why this machine runs no stitched code, if it does not.
pub fn refusal() -> Option<&'static str> {
    static REFUSAL: OnceLock<Option<String>> = OnceLock::new();
    let probe = || {
        let mut stitcher = Stitcher::new().map_err(|cause| cause.to_string())?;
        // An emulator may go on running code that has since been written over through the other map.
        for wanted in [1, 2] {
            let code = [Instruction::new(Opcode::SetC, wanted), Instruction::new(Opcode::Print, 0)];
            let mut printed = None;
            stitcher.end = 0;
            stitcher.load([&code[..]]);
            stitcher.program(0).map(|code| code.run(&[], 2, None, |value| printed.replace(value).is_none()));
            if printed != Some(wanted) {
                return Err("the processor does not notice new code".to_owned());
            }
        }
        Ok(())
    };
    REFUSAL.get_or_init(|| probe().err()).as_deref()
}

/// A ring of pages, and the batch of programs that was last put in it.
pub struct Stitcher {
    pages: Pages,
    /// A forked child shares the pages with its parent, and so must not use them.
    process: u32,
    /// Where the next program goes.
    end: usize,
    entries: Vec<Option<Entry>>,
    /// For the program at hand: the offset of each instruction, and which are marks.
    starts: Vec<usize>,
    marks: Vec<usize>,
}

#[derive(Clone, Copy)]
struct Entry {
    offset: usize,
    in_memory: bool,
}

impl Stitcher {
    fn new() -> std::io::Result<Box<Self>> {
        let (entries, starts, marks) = Default::default();
        Ok(Box::new(Self { pages: Pages::new()?, process: std::process::id(), end: 0, entries, starts, marks }))
    }

    /// This thread's spare stitcher, or a new one, if the system allows it.
    pub fn take() -> Option<Box<Self>> {
        let spare = SPARE.take().filter(|spare| spare.process == std::process::id());
        spare.or_else(|| refusal().map_or_else(|| Self::new().ok(), |_| None))
    }

    pub fn give_back(self: Box<Self>) {
        SPARE.set(Some(self));
    }

    /// Replaces the batch by as many of `programs` as there is room for, at least one, and returns how many.
    pub fn load<'a>(&mut self, programs: impl IntoIterator<Item = &'a [Instruction]>) -> usize {
        self.entries.clear();
        for code in programs {
            let room = (code.len().min(MOST_INSTRUCTIONS) + HALTS.len()) * size_of::<Piece>();
            if self.end + room >= pages::BYTES {
                if !self.entries.is_empty() {
                    break;
                }
                self.end = 0;
            }
            let entry = self.stitch(code);
            self.entries.push(entry);
        }
        self.pages.publish();
        self.entries.len()
    }

    /// A program of the batch, unless it has too many instructions or variables.
    pub fn program(&self, index: usize) -> Option<Stitched<'_>> {
        Some(Stitched { pages: &self.pages, entry: self.entries[index]? })
    }

    fn stitch(&mut self, code: &[Instruction]) -> Option<Entry> {
        let variable = |one: &Instruction| if one.opcode.names_variable() { one.operand as usize } else { 0 };
        let highest = code.iter().map(variable).max().unwrap_or(0);
        if code.len() > MOST_INSTRUCTIONS || highest >= MEMORY_VARIABLES {
            return None;
        }
        // Jumps land on marks, so the accumulator is that of the last mark above, unless one can be skipped.
        let may_skip_mark = code
            .windows(2)
            .fold(false, |may, pair| may | (pair[0].opcode.is_test() & (pair[1].opcode == Opcode::Mark)));
        let entry = Entry { offset: self.end, in_memory: may_skip_mark || highest >= REGISTER_VARIABLES };
        let (pieces, bytes, starts, marks) =
            (&*PIECES, &mut self.pages.writable[..], &mut self.starts, &mut self.marks);

        let (mut end, mut accumulator, mut mark_count) = (self.end, 0, 0);
        starts.clear();
        marks.resize(code.len() + HALTS.len(), 0);
        for (at, instruction) in code.iter().chain(&HALTS).enumerate() {
            let is_mark = instruction.opcode == Opcode::Mark;
            // Opcodes are as good as random, so this loop does not branch on them.
            accumulator = std::hint::select_unpredictable(is_mark, variable(instruction), accumulator);
            marks[mark_count] = at;
            mark_count += usize::from(is_mark);
            let piece =
                pieces.get(instruction.opcode, (!entry.in_memory).then_some(accumulator), variable(instruction));
            bytes[end..][..piece.len()].copy_from_slice(piece);
            starts.push(end);
            end += usize::from(piece[piece.len() - 1]);
        }
        starts.push(end);
        self.end = end;

        let (marks, mut marks_above) = (&marks[..mark_count], 0);
        for (at, &Instruction { opcode, operand }) in code.iter().chain(&HALTS).enumerate() {
            let end = starts[at + 1];
            marks_above += usize::from(opcode == Opcode::Mark);
            let mut patch = |back: usize, word: u32| bytes[end - back..][..4].copy_from_slice(&word.to_le_bytes());
            // A distance counts from the end of its own four bytes.
            let distance = |back: usize, target: usize| starts[target].wrapping_sub(end - back + 4) as u32;
            match opcode {
                Opcode::If | Opcode::IfNot => patch(pieces::SKIP, distance(pieces::SKIP, at + 2)),
                Opcode::Up | Opcode::Down => {
                    let further = (operand as usize).wrapping_sub(1);
                    let target = match opcode {
                        Opcode::Up => marks[..marks_above].iter().nth_back(further),
                        _ => marks[marks_above..].get(further),
                    };
                    let target = target.copied().unwrap_or(at + 1);
                    patch(pieces::JUMP_COST, (at + 1).wrapping_sub(target) as u32);
                    patch(pieces::JUMP, distance(pieces::JUMP, target));
                    patch(pieces::EXIT, exit_word(OVERDRAWN, 0, starts[target]));
                }
                Opcode::Print => patch(pieces::EXIT, exit_word(PRINTED, at + 1, end)),
                Opcode::Stop => patch(pieces::EXIT, exit_word(HALTED, at + usize::from(at < code.len()), 0)),
                Opcode::SetC => bytes[starts[at] + pieces::CONSTANT..][..8].copy_from_slice(&operand.to_le_bytes()),
                _ => {}
            }
        }
        Some(entry)
    }
}

fn exit_word(reason: u32, position: usize, offset: usize) -> u32 {
    (reason << POSITION_BITS | position as u32) << OFFSET_BITS | offset as u32
}

/// A program as native code. It borrows its stitcher, which so cannot write over it.
#[derive(Clone, Copy)]
pub struct Stitched<'a> {
    pages: &'a Pages,
    entry: Entry,
}

impl Stitched<'_> {
    /// Runs with `inputs` in the first variables, until it halts, `print` answers false, or the fuel or the time is spent.
    #[inline]
    pub fn run(self, inputs: &[i64], fuel: u64, clock: Option<&Clock>, mut print: impl FnMut(i64) -> bool) -> Outcome {
        let input = |index: usize| inputs.get(index).copied().unwrap_or(0);
        let (fuel, mut offset) = (fuel.min(UNLIMITED), self.entry.offset);
        let mut reserve = fuel.saturating_sub(SLICE) as i64;
        let mut registers = Registers { variables: std::array::from_fn(input), fuel: fuel as i64 - reserve };
        let mut memory: [i64; MEMORY_VARIABLES];
        if self.entry.in_memory {
            memory = std::array::from_fn(input);
            let first = memory.as_mut_ptr().expose_provenance() as i64;
            (registers.variables[0], registers.variables[1]) = (first + size_of_val(&memory) as i64 / 2, first);
        }
        loop {
            // SAFETY: `load` has published the program, `offset` is its start or one that it has just returned, and
            // `memory` outlives the loop.
            let (exit, value) = unsafe { self.pages.enter(offset, &mut registers) };
            offset = exit as usize % pages::BYTES;
            let left = registers.fuel + reserve - i64::from((exit >> OFFSET_BITS) % (1 << POSITION_BITS));
            match exit >> (OFFSET_BITS + POSITION_BITS) {
                HALTED => return Outcome::settle(Ending::Halt, fuel, left),
                PRINTED if left < 0 || !print(value) => return Outcome::settle(Ending::Output, fuel, left),
                PRINTED => {}
                _ if left < 0 || clock.is_some_and(|clock| clock.expired().is_some()) => {
                    return Outcome::settle(Ending::Fuel, fuel, left);
                }
                _ => {
                    registers.fuel = left.min(SLICE as i64);
                    reserve = left - registers.fuel;
                }
            }
        }
    }
}
