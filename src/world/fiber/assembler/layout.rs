//! Giving each instruction and variable of a [`Code`] its cell.
//!
//! A variable is put as far ahead as an instruction reaches, so that it serves for the next 64 cells. Before the scan
//! leaves it out of reach, a `mov` ferries it ahead again, the most urgent first.

use rustc_hash::FxHashMap;

use super::{Code, Operand, Storage, Var};
use crate::world::fiber::cell::{Op, REACH, instruction};

/// A dead temporary's cell is used again if it lies no further back than this. Otherwise it would soon need a ferry.
const REUSED_BEHIND: usize = 8;
/// Free cells that are kept in hand before a ferry is due: one for the next instruction, and two for its operands.
const SLACK: usize = 3;

pub struct Linked {
    /// The leaving variables follow these directly.
    pub cells: Vec<u16>,
    /// The most hops that a returning variable makes.
    pub delay: usize,
    places: Vec<usize>,
}

impl Linked {
    /// The cell of a fixed variable.
    pub fn cell_of(&self, var: Var) -> usize {
        self.places[var.index()]
    }
}

/// The instruction for cell `here` that works on the cells `a` and `b`.
pub fn between(op: Op, here: usize, a: usize, b: usize) -> u16 {
    instruction(op, a as isize - here as isize, b as isize - here as isize)
}

impl Var {
    fn index(self) -> usize {
        self.0 as usize
    }
}

impl Code {
    /// Lays the code out, so that the variables of `leaving` end up in the cells that follow it. If those are the
    /// entering ones, the code closes into a ring.
    pub fn link(&self, leaving: &[Var]) -> Linked {
        let mut last_uses = vec![0; self.vars.len()];
        for (index, &(_, target, source)) in self.steps.iter().enumerate() {
            last_uses[target.index()] = index;
            if let Operand::Var(source) = source {
                last_uses[source.index()] = index;
            }
        }
        leaving.iter().for_each(|var| last_uses[var.index()] = usize::MAX);

        let mut layout = Layout::new(&self.vars);
        for (index, &(op, target, source)) in self.steps.iter().enumerate() {
            layout.place(op, target, source);
            layout.release(|var| last_uses[var.index()] <= index);
        }
        layout.finish(leaving)
    }
}

struct Layout<'a> {
    vars: &'a [Storage],
    /// `None` is free.
    cells: Vec<Option<u16>>,
    /// No instruction goes before this cell any more.
    next: usize,
    places: Vec<Option<usize>>,
    /// The variables that must be kept within reach.
    live: Vec<Var>,
    spare: Vec<usize>,
    constants: FxHashMap<u16, usize>,
    hops: FxHashMap<usize, usize>,
}

impl<'a> Layout<'a> {
    fn new(vars: &'a [Storage]) -> Self {
        let (mut cells, mut places, mut live) = (Vec::new(), vec![None; vars.len()], Vec::new());
        for (index, storage) in vars.iter().enumerate() {
            if let Storage::Entering(value) = *storage {
                places[index] = Some(cells.len());
                cells.push(Some(value));
                live.push(Var(index as u32));
            }
        }
        let (constants, hops) = Default::default();
        Self { vars, cells, next: 0, places, live, spare: Vec::new(), constants, hops }
    }

    fn is_free(&self, at: usize) -> bool {
        self.cells.get(at).is_none_or(Option::is_none)
    }

    fn free_cells(&self) -> impl Iterator<Item = usize> {
        (self.next..).filter(|&at| self.is_free(at))
    }

    fn put(&mut self, at: usize, value: u16) {
        self.cells.resize(self.cells.len().max(at + 1), None);
        self.cells[at] = Some(value);
    }

    /// The cell for the next instruction.
    fn advance(&mut self) -> usize {
        let here = self.free_cells().next().expect("the cells have no end");
        self.next = here + 1;
        here
    }

    fn reserve_ahead(&mut self, here: usize, value: u16) -> usize {
        let at = (here + 1..=here + REACH).rfind(|&at| self.is_free(at)).expect("few variables are live at once");
        self.put(at, value);
        at
    }

    fn place_of(&self, var: Var) -> usize {
        self.places[var.index()].expect("a live variable has a cell")
    }

    /// Sorts the live variables by urgency, and says whether any could be lost if the first waited longer.
    fn is_ferry_due(&mut self) -> bool {
        self.live.sort_unstable_by_key(|var| self.places[var.index()]);
        self.live.iter().zip(self.free_cells().skip(SLACK)).any(|(&var, turn)| turn > self.place_of(var) + REACH)
    }

    fn ferry(&mut self, here: usize, var: Var, to: usize) {
        let from = self.place_of(var);
        let is_returning = self.vars[var.index()] == Storage::Returning;
        if is_returning {
            *self.hops.entry(var.index()).or_default() += 1;
        }
        let (target, source) = if is_returning { (from, to) } else { (to, from) };
        self.put(here, between(Op::Mov, here, target, source));
        self.places[var.index()] = Some(to);
    }

    fn place(&mut self, op: Op, target: Var, source: Operand) {
        while self.is_ferry_due() {
            let here = self.advance();
            let to = self.reserve_ahead(here, 0);
            self.ferry(here, self.live[0], to);
        }
        let here = self.advance();
        let (a, b) = (self.locate(here, target.into()), self.locate(here, source));
        self.put(here, between(op, here, a, b));
    }

    /// The cell of an operand, which gets one at its first use.
    fn locate(&mut self, here: usize, operand: Operand) -> usize {
        let var = match operand {
            Operand::Var(var) => var,
            Operand::Constant(value) => {
                let near = self.constants.get(&value).copied().filter(|at| at + REACH >= here);
                let at = near.unwrap_or_else(|| self.reserve_ahead(here, value));
                self.constants.insert(value, at);
                return at;
            }
        };
        if let Some(at) = self.places[var.index()] {
            return at;
        }
        let at = match self.vars[var.index()] {
            Storage::Fixed(value) => self.reserve_ahead(here, value),
            storage => {
                self.live.push(var);
                self.spare.retain(|at| at + REUSED_BEHIND >= here);
                let spare = if storage == Storage::Temporary { self.spare.pop() } else { None };
                spare.unwrap_or_else(|| self.reserve_ahead(here, 0))
            }
        };
        *self.places[var.index()].insert(at)
    }

    fn release(&mut self, is_dead: impl Fn(Var) -> bool) {
        for var in self.live.extract_if(.., |var| is_dead(*var)) {
            self.spare.extend(self.places[var.index()].filter(|_| self.vars[var.index()] == Storage::Temporary));
        }
    }

    fn finish(mut self, leaving: &[Var]) -> Linked {
        self.release(|var| !leaving.contains(&var));
        // Each leaving variable may need one more ferry, the cell that this fills, and the last `mov`.
        let end = self.cells.len() + 3 * leaving.len();
        (end..end + leaving.len()).for_each(|at| self.put(at, 0));
        while !self.live.is_empty() {
            let (is_due, var) = (self.is_ferry_due(), self.live[0]);
            let goal = end + leaving.iter().position(|&other| other == var).expect("the others were released");
            let here = self.advance();
            assert!(here < end, "the last `mov`s fit before the end");
            if goal <= here + REACH {
                self.ferry(here, var, goal);
                self.live.remove(0);
            } else if is_due {
                let to = self.reserve_ahead(here, 0);
                self.ferry(here, var, to);
            }
        }
        Linked {
            cells: self.cells[..end].iter().map(|cell| cell.unwrap_or(0)).collect(),
            delay: self.hops.into_values().max().unwrap_or(0),
            places: self.places.into_iter().map(|place| place.unwrap_or(usize::MAX)).collect(),
        }
    }
}
