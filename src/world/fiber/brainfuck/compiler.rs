//! Brainfuck as one ring of straight-line code: the third question of fiber's author.
//!
//! The scan passes all the program's commands and then its input, output and tape. Each command acts only if it holds
//! the *token*, which goes along with the scan. A command that needs the tape, the input or the output keeps the token
//! until the next timestep, and a `]` sends it round the ring. So no step of the program takes more than one timestep.

use super::machine::{Capacity, End, Layout, Machine};
use super::program::Program;
use crate::error::Result;
use crate::memory::check_room;
use crate::world::fiber::World;
use crate::world::fiber::assembler::{Code, TRUE, Var};
use crate::world::fiber::cell::Op;

const READ: u16 = 1;
const WRITE: u16 = 2;
/// The counts of bytes read and written stop here.
const MOST_COUNTED: u16 = 0x7ffe;
/// The most memory that compiling takes for a command: a `[` is about 30 steps and 60 cells.
const BYTES_FOR_A_COMMAND: u64 = 1500;

pub fn compile(program: &Program, capacity: Capacity) -> Result<Machine> {
    capacity.check()?;
    check_room(program.commands().len() as u64 * BYTES_FOR_A_COMMAND, "compiling this program")?;
    let mut code = Code::default();
    let registers @ [idle, byte, pointer, request, jump, stuck] = [0, 0, 1, 0, 0, 0].map(|value| code.entering(value));
    let mut compiler = Compiler { code, idle, byte, pointer, request, jump, stuck };
    compiler.commands(program.commands(), capacity.tape);
    let (input, (output, written)) = (compiler.input(capacity.inputs), compiler.output(capacity.outputs));
    compiler.tape(capacity.tape);
    let done = compiler.ending();

    let linked = compiler.code.link(&registers);
    let cells_of = |vars: Vec<Var>| vars.into_iter().map(|var| linked.cell_of(var)).collect();
    let layout = Layout {
        size: linked.cells.len(),
        input: cells_of(input),
        output: cells_of(output),
        done: linked.cell_of(done),
        written: Some(linked.cell_of(written)),
        text: None,
    };
    Ok(Machine { world: World::new(&linked.cells)?, layout })
}

struct Compiler {
    code: Code,
    /// Holds where the token is not.
    idle: Var,
    /// The byte under the pointer. Its cell of the tape holds 0 meanwhile.
    byte: Var,
    /// Counts from 1, so that a move off the tape's start gives 0.
    pointer: Var,
    /// [`READ`], [`WRITE`] or 0.
    request: Var,
    /// While the token seeks a `]`, twice that bracket's depth; while it seeks a `[`, one more; otherwise 0.
    jump: Var,
    /// Holds once the pointer has left the tape.
    stuck: Var,
}

impl Compiler {
    fn commands(&mut self, mut commands: &[u8], tape: usize) {
        let mut depth = 0;
        while let [first, ..] = *commands {
            // The length of the run of two opposite commands that starts here, and its sum.
            let run = |up: u8, down: u8| {
                let run = commands.iter().take_while(|&&command| command == up || command == down);
                run.fold((0, 0), |(length, sum), &command| (length + 1, sum + if command == up { 1 } else { -1 }))
            };
            let mut length = 1;
            match (first, &commands[1..]) {
                (b'+' | b'-', _) => {
                    let sum: isize;
                    (length, sum) = run(b'+', b'-');
                    self.code.apply_unless(self.idle, Op::Add, self.byte, u16::from(sum as u8));
                    self.code.apply(Op::And, self.byte, 0xff);
                }
                (b'>' | b'<', _) => {
                    let sum;
                    (length, sum) = run(b'>', b'<');
                    let (op, distance) = (if sum < 0 { Op::Ssub } else { Op::Add }, sum.unsigned_abs().min(tape));
                    self.wait_for(op, self.pointer, distance as u16);
                    self.code.apply(Op::Or, self.idle, self.stuck);
                }
                (b',', _) => self.wait_for(Op::Or, self.request, READ),
                (b'.', _) => self.wait_for(Op::Or, self.request, WRITE),
                (b'[', [b'-' | b'+', b']', ..]) => {
                    length = 3;
                    self.code.apply_unless(self.idle, Op::Ssub, self.byte, 0xff);
                }
                (b'[', _) => {
                    depth += 1;
                    self.open(depth);
                }
                _ => {
                    self.close(depth);
                    depth -= 1;
                }
            }
            commands = &commands[length..];
        }
    }

    /// Changes `register`, and holds the token back for a timestep, in which the rest of the ring acts on that.
    fn wait_for(&mut self, op: Op, register: Var, value: u16) {
        let code = &mut self.code;
        code.apply_unless(self.idle, op, register, value);
        let was_idle = code.fixed(TRUE);
        let resumed = code.copy(was_idle);
        code.apply(Op::Mov, was_idle, self.idle);
        code.apply(Op::Mov, self.idle, resumed);
    }

    /// Of all `[` at one depth, only the one whose loop is running takes the token back.
    fn open(&mut self, depth: u16) {
        let code = &mut self.code;
        let is_called = code.and_equal(TRUE, self.jump, 2 * depth + 1);
        let is_zero = code.and_zero(TRUE, self.byte);
        let (is_running, is_active) = (code.fixed(0), code.not(self.idle));
        code.apply(Op::And, is_called, is_running);
        code.apply(Op::Ssub, is_running, is_called);
        code.apply(Op::Or, is_active, is_called);
        let enters = code.unless(is_zero, is_active);
        code.apply(Op::Or, is_running, enters);
        code.apply(Op::Ssub, self.jump, is_called);
        code.apply(Op::And, is_active, is_zero);
        code.apply_when(is_active, Op::Or, self.jump, 2 * depth);
        code.apply(Op::Mov, self.idle, TRUE);
        code.apply(Op::Ssub, self.idle, enters);
    }

    /// A `]` always jumps back. The token passes it only when the `[` skips the loop.
    fn close(&mut self, depth: u16) {
        let code = &mut self.code;
        code.apply_unless(self.idle, Op::Or, self.jump, 2 * depth + 1);
        let is_called = code.and_equal(TRUE, self.jump, 2 * depth);
        code.apply(Op::Ssub, self.jump, is_called);
        code.apply(Op::Mov, self.idle, TRUE);
        code.apply(Op::Ssub, self.idle, is_called);
    }

    /// Counts the requests of one kind. Gives the counter, and this request's number from 1, or 0 if there is none.
    fn count(&mut self, kind: u16) -> (Var, Var) {
        let code = &mut self.code;
        let is_asked = code.and_equal(TRUE, self.request, kind);
        let (is_not_asked, counter) = (code.not(is_asked), code.fixed(0));
        code.apply(Op::Ssub, self.request, is_asked);
        code.apply_unless(is_not_asked, Op::Add, counter, 1);
        let excess = code.compute(Op::Ssub, counter, MOST_COUNTED);
        code.apply(Op::Ssub, counter, excess);
        (counter, code.unless(is_not_asked, counter))
    }

    fn differs(&mut self, number: Var, value: usize) -> Var {
        let is_equal = self.code.and_equal(TRUE, number, value as u16);
        self.code.not(is_equal)
    }

    /// Past the last cell, the program reads 0.
    fn input(&mut self, length: usize) -> Vec<Var> {
        let (_, number) = self.count(READ);
        let is_not_asked = self.code.and_zero(TRUE, number);
        self.code.apply_unless(is_not_asked, Op::Ssub, self.byte, 0xff);
        let cells: Vec<Var> = (0..length).map(|_| self.code.fixed(0)).collect();
        for (place, &cell) in (1..).zip(&cells) {
            let is_elsewhere = self.differs(number, place);
            self.code.apply_unless(is_elsewhere, Op::Or, self.byte, cell);
        }
        self.code.apply(Op::And, self.byte, 0xff);
        cells
    }

    /// The cells, and the count of bytes written. Bytes past the last cell are only counted.
    fn output(&mut self, length: usize) -> (Vec<Var>, Var) {
        let (written, number) = self.count(WRITE);
        let cells: Vec<Var> = (0..length).map(|_| self.code.fixed(0)).collect();
        for (place, &cell) in (1..).zip(&cells) {
            let is_elsewhere = self.differs(number, place);
            self.code.apply_unless(is_elsewhere, Op::Or, cell, self.byte);
        }
        (cells, written)
    }

    /// Puts the byte back where the pointer was, and takes out the one where it is.
    fn tape(&mut self, length: usize) {
        let fetched = self.code.copy(0);
        for place in 1..=length {
            let is_elsewhere = self.differs(self.pointer, place);
            let code = &mut self.code;
            let (cell, was_elsewhere) = (code.fixed(0), code.fixed(if place == 1 { 0 } else { TRUE }));
            code.apply_unless(was_elsewhere, Op::Or, cell, self.byte);
            code.apply(Op::Mov, was_elsewhere, is_elsewhere);
            let taken = code.unless(is_elsewhere, cell);
            code.apply(Op::Ssub, cell, taken);
            code.apply(Op::Or, fetched, taken);
        }
        let code = &mut self.code;
        code.apply(Op::Mov, self.byte, fetched);
        let (is_inside, is_before) =
            (code.and_at_most(TRUE, self.pointer, length as u16), code.and_zero(TRUE, self.pointer));
        code.apply(Op::Ssub, is_inside, is_before);
        code.apply(Op::Mov, self.stuck, TRUE);
        code.apply(Op::Ssub, self.stuck, is_inside);
    }

    /// A token that gets this far has passed the last command.
    fn ending(&mut self) -> Var {
        let (done, code) = (self.code.fixed(0), &mut self.code);
        code.apply_unless(self.idle, Op::Or, done, End::Finished as u16);
        code.apply_when(self.stuck, Op::Or, done, End::OutOfTape as u16);
        code.apply(Op::Mov, self.idle, TRUE);
        done
    }
}
