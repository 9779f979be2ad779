//! One fixed interpreter, which takes brainfuck text as data: the fourth question of fiber's author.
//!
//! It is a controller at the start of a [`Road`]. Each lane of the road is a stack with its top in the first segment, and
//! one courier pushes onto one stack and pops another, however deep they are. Two stacks make the tape and two the text,
//! so the pointer and the present command never leave the controller. The road grows by a segment for each new cell of
//! the tape and each byte written, so nothing but the ring bounds them.

use super::machine::{Capacity, End, Layout, Machine};
use super::program::Program;
use crate::error::{Error, Result};
use crate::report::grouped;
use crate::world::fiber::World;
use crate::world::fiber::assembler::{Code, TRUE, Var, between};
use crate::world::fiber::cell::{Op, REACH};
use crate::world::fiber::road::{COURIER, Road, launch, stored};

/// The lanes, in the order of their cells. Pushing or popping the first does nothing: it carries a value that is pushed.
#[derive(Clone, Copy)]
enum Lane {
    Carry,
    Left,
    Right,
    Input,
    Output,
    Behind,
    Ahead,
}

const ROAD: Road = Road { period: 2 * COURIER + Lane::Ahead as usize + 1 };
/// Timesteps for one command: two couriers, and the way of the next command and byte back through the controller.
const CYCLE: u16 = 16;
/// Added to a byte of the tape that has been visited, and to each byte of the output.
const MARK: u16 = 0x100;
/// The count of segments to build first has 15 bits.
const MOST_COMMANDS: usize = 0x7fff;

impl Lane {
    /// Its cell, so many segments after the one at `head`.
    fn cell(self, head: usize, segment: usize) -> usize {
        head + segment * ROAD.period + 2 * COURIER + self as usize
    }
}

/// What a courier is to do, with each lane where an instruction has an address.
fn route(pushed: Lane, popped: Lane) -> u16 {
    pushed as u16 | (popped as u16) << 6
}

pub fn interpret(program: &Program, capacity: Capacity) -> Result<Machine> {
    capacity.check()?;
    let commands = program.commands();
    if commands.len() > MOST_COMMANDS {
        let (most, given) = (grouped(MOST_COMMANDS as u64), grouped(commands.len() as u64));
        return Err(Error::input(format!("the interpreter takes up to {most} commands, not {given}")));
    }
    let Interpreter { mut cells, head, span, done } = Interpreter::assemble();
    let segments = commands.len().max(capacity.inputs);
    // Three more are the first segment, the first tip, and the part of one that would touch cell 0.
    cells.resize(head + ROAD.period * (segments + capacity.tape + capacity.outputs + 3), 0);
    let lane = |lane: Lane, from: usize, count: usize| (from..from + count).map(|at| lane.cell(head, at)).collect();
    let text: Vec<usize> = lane(Lane::Ahead, 0, commands.len());
    cells[span] = segments as u16;
    text.iter().zip(commands).for_each(|(&at, &command)| cells[at] = command.into());
    let (input, output) = (lane(Lane::Input, 1, capacity.inputs), lane(Lane::Output, 1, capacity.outputs.max(2)));
    let layout = Layout { size: cells.len(), input, output, done, written: None, text: Some(text) };
    Ok(Machine { world: World::new(&cells)?, layout })
}

struct Interpreter {
    cells: Vec<u16>,
    /// The road's first cell.
    head: usize,
    /// The cell that says over how many segments the text and the input lie.
    span: usize,
    done: usize,
}

impl Interpreter {
    fn assemble() -> Self {
        // The ring starts with empty cells. A courier that comes round to them clears the controller's first cell.
        let watched = (0..ROAD.period).step_by(COURIER);
        let mut cells = vec![0; REACH - watched.len()];
        watched.for_each(|at| cells.push(between(Op::Ssub, cells.len(), REACH, at)));

        let mut code = Code::default();
        let (has_room, span, done) = (code.entering(1), code.fixed(0), code.fixed(0));
        let leaving = controller(&mut code, has_room, span, done);
        let linked = code.link(&leaving);
        assert!(linked.delay + 3 <= CYCLE.into(), "a cycle outlasts the way back, of {} hops", linked.delay);
        cells.extend(&linked.cells);
        let head = join_to_road(&mut cells);
        Self { cells, head, span: REACH + linked.cell_of(span), done: REACH + linked.cell_of(done) }
    }
}

/// Gives the courier, whether to replace the tape's byte and with what, and the returning command and byte.
fn controller(code: &mut Code, has_room: Var, span: Var, done: Var) -> [Var; 7] {
    let (command, marked_byte, clock) = (code.returning(), code.returning(), code.fixed(CYCLE));
    let is_full = code.and_zero(TRUE, has_room);
    let ticks = code.count_down(clock, CYCLE);
    code.apply(Op::Ssub, ticks, is_full);

    // A cycle extends the road until that covers the text and the input, and whenever the byte lacks its mark.
    let is_loaded = code.and_zero(ticks, span);
    code.apply_when(ticks, Op::Ssub, span, 1);
    let lack = code.compute(Op::Ssub, MARK, marked_byte);
    let steps = code.and_zero(is_loaded, lack);
    let extends = code.unless(steps, ticks);
    let ends = code.and_zero(steps, command);
    code.apply(Op::Ssub, steps, ends);
    code.apply_when(ends, Op::Or, done, End::Finished as u16);
    code.apply_when(is_full, Op::Or, done, End::OutOfTape as u16);

    // The byte stays the same while a bracket's partner is sought, so it also tells the direction: forwards if it is 0.
    // Then `[` leads deeper and `]` out again, and otherwise the reverse. Their codes are two apart.
    let byte = code.compute(Op::And, marked_byte, 0xff);
    let is_zero = code.and_zero(TRUE, byte);
    let swap = code.when(is_zero, 2);
    let [deeper, shallower] = [(Op::Add, b']'), (Op::Ssub, b'[')].map(|(op, bracket)| {
        let swapped = code.compute(op, command, swap);
        let count = is_command(code, steps, swapped, bracket);
        code.apply(Op::Cshl, count, 1);
        count
    });
    let depth = code.fixed(0);
    code.apply(Op::Add, depth, deeper);
    code.apply(Op::Ssub, depth, shallower);
    let obeys = code.and_zero(steps, depth);
    let goes_back = code.unless(obeys, steps);
    code.apply(Op::Ssub, goes_back, is_zero);
    code.apply(Op::Ssub, steps, goes_back);

    // The text moves one timestep after the data.
    let text_route = code.when(steps, route(Lane::Behind, Lane::Ahead));
    code.apply_when(goes_back, Op::Or, text_route, route(Lane::Ahead, Lane::Behind));
    let delayed = code.fixed(0);
    let lanes = code.copy(delayed);
    code.apply(Op::Mov, delayed, text_route);

    for (symbol, addend) in [(b'+', 1), (b'-', 0xff)] {
        let adds = is_command(code, obeys, command, symbol);
        code.apply_when(adds, Op::Add, byte, addend);
    }
    code.apply(Op::And, byte, 0xff);
    let mut courier_for = |symbol: u8, pushed: Lane, popped: Lane| {
        let is_meant = is_command(code, obeys, command, symbol);
        code.apply_when(is_meant, Op::Or, lanes, route(pushed, popped));
        is_meant
    };
    courier_for(b'>', Lane::Left, Lane::Right);
    courier_for(b'<', Lane::Right, Lane::Left);
    let (reads, writes) = (courier_for(b',', Lane::Carry, Lane::Input), courier_for(b'.', Lane::Output, Lane::Carry));
    code.apply(Op::Ssub, byte, reads);
    // Leaving the mark off makes the next cycle extend the road, for the byte that is written.
    code.apply_unless(writes, Op::Or, byte, MARK);
    let new_byte = code.when(ticks, byte);

    let [pop, save, push] = courier(code, lanes, extends);
    [pop, save, push, ticks, new_byte, command, marked_byte]
}

/// Whether `predicate` holds and the low byte of `command` is `symbol`.
fn is_command(code: &mut Code, predicate: Var, command: Var, symbol: u8) -> Var {
    let difference = code.compute(Op::Add, command, u16::from(symbol.wrapping_neg()));
    code.apply(Op::And, difference, 0xff);
    code.and_zero(predicate, difference)
}

/// The instructions for a [`route`]: popped = the next segment's; carry = pushed; pushed = the carry of the one before.
fn courier(code: &mut Code, lanes: Var, extends: Var) -> [Var; COURIER] {
    let period = ROAD.period as isize;
    let pop = code.compute(Op::And, lanes, 7 << 6);
    let lowered = code.compute(Op::Cshl, pop, 10);
    code.apply(Op::Or, pop, lowered);
    let save = code.compute(Op::And, lanes, 7);
    let push = code.compute(Op::Cshl, save, 6);
    let extension = code.when(extends, ROAD.extend());
    [(pop, 3, 3 + period), (save, 2, 2), (push, 1, 1 - period)].map(|(word, a, b)| {
        code.apply(Op::Add, word, stored(Op::Mov, a, b));
        code.apply(Op::Ssub, word, extends);
        code.apply(Op::Or, word, extension);
        word
    })
}

/// Adds the cells for what [`controller`] gives, the code between those and the road, and the road's first segment.
fn join_to_road(cells: &mut Vec<u16>) -> usize {
    /// These cells before the road stay zero: the first segment takes them for the `mov`s and the carry of another.
    const ZEROS: [usize; 4] = [13, 12, 11, 7];
    let words = cells.len();
    let [replaces, new_byte, command, byte, top_bit, mark] = [3, 4, 5, 6, 7, 8].map(|at| words + at);
    cells.extend([0, 0, 0, 0, 0, 0, 0, TRUE, MARK]);
    let head = cells.len() + 2 * COURIER + 12 + ZEROS.len();
    let [left, right, input, output, behind, ahead] =
        [Lane::Left, Lane::Right, Lane::Input, Lane::Output, Lane::Behind, Lane::Ahead].map(|lane| lane.cell(head, 0));
    // Both stacks of a pair get the present value as their top. A courier leaves 0 in the one that it pushes, and the
    // next value in the one that it pops.
    let tops: [_; 12] = [
        (Op::Or, left, right),
        (Op::Or, left, input),
        (Op::Ssub, input, input),
        (Op::Ssub, left, replaces),
        (Op::Or, left, new_byte),
        (Op::Mov, right, left),
        (Op::Mov, output, left),
        (Op::Or, output, mark),
        (Op::Or, ahead, behind),
        (Op::Mov, behind, ahead),
        (Op::Mov, byte, left),
        (Op::Mov, command, ahead),
    ];
    for (op, a, b) in launch(words, top_bit, head).chain(tops) {
        while ZEROS.contains(&(head - cells.len())) {
            cells.push(0);
        }
        cells.push(between(op, cells.len(), a, b));
    }
    cells.extend(ROAD.seed());
    head
}
