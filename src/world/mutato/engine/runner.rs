//! One muto and the mill that it writes to, on a clock of its own.

use std::ops::Range;

use super::body::Body;
use super::circuit::LoopBounds;
use super::mill::{Approach, Mill, Snapshot};
use super::modular::{first_landing, moved};
use super::stroke::stroke;
use crate::world::mutato::{Fighter, MOST_TICKS, Op, Rules};

/// What one tick did to the fight.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    Quiet,
    /// The enemy's instruction at `index` is now `op`.
    Hit {
        index: usize,
        op: Op,
    },
    Lose,
}

/// Unless it is hit itself, the runner neither hits nor loses before `tick`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Forecast {
    pub tick: u64,
    /// Whether a melee is due then. If not, nothing is known yet of what comes after `tick`.
    pub contact: bool,
}

impl Forecast {
    const NEVER: Self = Self::contact(u64::MAX);

    const fn contact(tick: u64) -> Self {
        Self { tick, contact: true }
    }
}

/// By time, and a contact first: nothing after it needs to be known.
impl PartialOrd for Forecast {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some((self.tick, !self.contact).cmp(&(other.tick, !other.contact)))
    }
}

/// The next instruction would write on the enemy's code.
struct Blocked;

#[derive(Clone, Copy, Default)]
struct Position {
    /// The next tick to run.
    clock: u64,
    /// The ticks since the loop began: the index of the next instruction, or past the code while idle.
    phase: u64,
    pointer: usize,
}

pub struct Runner<M: Mill> {
    rules: Rules,
    code: Vec<Op>,
    /// The ticks of one loop, idling included.
    period: u64,
    at: Position,
    mill: M,
    /// The enemy's code is the mill's cells below this.
    enemy_length: usize,
    body: Body,
    /// Whether `code` has changed since `body` and `cycle` were worked out.
    stale: bool,
    /// A number of loops after which pointer and mill are the same again, with no hit on the way.
    cycle: Option<u64>,
    cycle_mark: Snapshot<M>,
    way_back: (Position, Snapshot<M>),
    pattern: Vec<u8>,
}

impl<M: Mill> Runner<M> {
    pub fn new(rules: &Rules) -> Self {
        Self {
            rules: *rules,
            code: Vec::new(),
            period: 1,
            at: Position::default(),
            mill: M::new(rules.mill_size),
            enemy_length: 0,
            body: Body::default(),
            stale: true,
            cycle: None,
            cycle_mark: Snapshot::new(),
            way_back: (Position::default(), Snapshot::new()),
            pattern: Vec::new(),
        }
    }

    /// Starts a new fight.
    pub fn enter(&mut self, own: Fighter<'_>, enemy: Fighter<'_>) {
        let rules = &self.rules;
        self.code.clear();
        self.code.extend_from_slice(own.muto.ops());
        self.code.resize(rules.loop_length(own.muto), rules.order.op(0));
        self.period = self.code.len() as u64 + u64::from(rules.loop_ticks);
        self.stale = true;
        self.at = Position { clock: 0, phase: 0, pointer: moved(0, -(enemy.offset as isize), rules.mill_size) };
        self.enemy_length = rules.loop_length(enemy.muto);
        self.mill.words_mut().fill(M::Word::default());
        for (cell, &op) in enemy.muto.ops().iter().enumerate() {
            self.mill.add(cell, rules.order.value(op));
        }
    }

    pub fn length(&self) -> usize {
        self.code.len()
    }

    pub fn mill(&self) -> &M {
        &self.mill
    }

    /// All of the runner's state that is not in a mill.
    pub fn place(&self) -> (usize, u64) {
        (self.at.pointer, self.at.phase)
    }

    #[inline(always)]
    pub fn suffer(&mut self, index: usize, op: Op) {
        self.code[index] = op;
        self.stale = true;
    }

    /// Runs one tick.
    #[inline(always)]
    pub fn step(&mut self) -> Move {
        let (op, cell, size) = (self.next_op().unwrap_or(Op::Rest), self.at.pointer, self.rules.mill_size);
        self.pass(1);
        let leap = || isize::from(self.mill.get(cell)) * self.rules.stride() as isize;
        match op {
            Op::Rest => {}
            Op::Lose => return Move::Lose,
            Op::Next => self.at.pointer = if cell + 1 == size { 0 } else { cell + 1 },
            Op::Previous => self.at.pointer = if cell == 0 { size } else { cell } - 1,
            Op::JumpForward => self.at.pointer = moved(cell, leap(), size),
            Op::JumpBack => self.at.pointer = moved(cell, -leap(), size),
            Op::Increment | Op::Decrement => {
                let value = self.mill.add(cell, if op == Op::Increment { 1 } else { 7 });
                if cell < self.enemy_length {
                    return Move::Hit { index: cell, op: self.rules.order.op(value) };
                }
            }
        }
        Move::Quiet
    }

    /// `None` while idle.
    #[inline(always)]
    fn next_op(&self) -> Option<Op> {
        self.code.get(usize::try_from(self.at.phase).ok()?).copied()
    }

    /// Moves the clock on, at most to the end of the loop.
    #[inline(always)]
    fn pass(&mut self, ticks: u64) {
        self.at.clock += ticks;
        self.at.phase = if self.at.phase + ticks == self.period { 0 } else { self.at.phase + ticks };
    }

    /// What can be said without running.
    pub fn forecast(&mut self) -> Forecast {
        if self.stale {
            self.body.fold(&self.code, self.period);
            (self.stale, self.cycle) = (false, None);
        }
        let Body { writes, jumps, loses, .. } = self.body;
        if loses {
            let mut events = self.coming_loop().filter(|&(_, op)| op.writes() || op == Op::Lose);
            Forecast::contact(events.next().expect("the loop holds an `x`").0)
        } else if !writes || self.cycle.is_some() {
            Forecast::NEVER
        } else if !jumps {
            self.first_hit_without_jumps()
        } else if self.mill.pen(&self.body, self.at.pointer, self.enemy_length).is_some() {
            Forecast::NEVER
        } else {
            let clear = self.approach().map_or(0, |approach| approach.clear);
            Forecast { tick: self.at.clock + clear * self.period, contact: false }
        }
    }

    /// Each instruction with the tick of its next turn, earliest first.
    fn coming_loop(&self) -> impl Iterator<Item = (u64, Op)> {
        let Position { clock, phase, .. } = self.at;
        let (done, left) = self.code.split_at(phase.min(self.code.len() as u64) as usize);
        (clock..).zip(left.iter().copied()).chain((clock + self.period - phase..).zip(done.iter().copied()))
    }

    /// Without jumps, the cells that one instruction writes are an arithmetic progression.
    fn first_hit_without_jumps(&self) -> Forecast {
        let size = self.rules.mill_size;
        let step = moved(0, self.body.drift, size);
        let (mut cell, mut first) = (self.at.pointer, u64::MAX);
        for (tick, op) in self.coming_loop() {
            match op {
                Op::Next => cell = moved(cell, 1, size),
                Op::Previous => cell = moved(cell, -1, size),
                Op::Increment | Op::Decrement => {
                    let loops = first_landing(cell, step, size, self.enemy_length);
                    first = loops.map_or(first, |loops| first.min(tick + loops * self.period));
                }
                _ => {}
            }
        }
        Forecast::contact(first)
    }

    fn approach(&self) -> Option<Approach> {
        self.mill.approach(&self.body, self.at.pointer, self.enemy_length)
    }

    /// Improves on a forecast without contact by running past it. `peace` is the time since the last melee.
    pub fn scout(&mut self, own: Forecast, enemy: Forecast, peace: u64) -> Forecast {
        self.go_to(own.tick);
        // Only a long run can find a cycle, and two turns of the mill without a hit suggest that there is one.
        let may_cycle =
            peace / self.period >= (2 * self.rules.mill_size / self.body.drift.unsigned_abs().max(1)) as u64;
        let ahead = match self.approach() {
            _ if enemy.contact => MOST_TICKS,
            Some(approach) if !may_cycle => approach.crossing * self.period,
            // Far enough to be worth a copy of the mill, and the further the longer that nothing has happened.
            _ => ((32 + self.rules.mill_size as u64 / 32) * self.period).max(peace / 2).max(enemy.tick - own.tick),
        };
        let goal = (own.tick + ahead).min(if enemy.contact { enemy.tick } else { u64::MAX }).min(self.rules.ticks);
        if goal > enemy.tick {
            // The enemy may hit first, which would make the rest of this run wrong.
            self.way_back.0 = self.at;
            self.way_back.1.take(&self.mill, self.writable_words());
        }
        match self.run_to(goal) {
            Err(Blocked) => Forecast::contact(self.at.clock),
            Ok(()) => self.forecast(),
        }
    }

    /// Goes to a tick that is no later than the forecast.
    pub fn go_to(&mut self, tick: u64) {
        if tick < self.at.clock {
            self.at = self.way_back.0;
            self.way_back.1.restore(&mut self.mill);
            // The cycle may start later than this.
            self.cycle = None;
        }
        let arrived = self.run_to(tick).is_ok() && self.at.clock == tick;
        assert!(arrived, "no hit comes before the forecast");
    }

    fn run_to(&mut self, tick: u64) -> Result<(), Blocked> {
        let (origin, phase) = (self.body.origin as u64, self.at.phase);
        let to_origin = if phase <= origin { origin - phase } else { origin + self.period - phase };
        self.walk_to(tick.min(self.at.clock + to_origin))?;
        let loops = (tick - self.at.clock) / self.period;
        if self.body.jumps {
            self.roam(loops)?;
        } else if loops > 0 {
            let Self { mill, body, pattern, at, .. } = self;
            at.pointer = stroke(mill, self.rules.mill_size, body, at.pointer, loops, pattern);
            at.clock += loops * self.period;
        }
        self.walk_to(tick)
    }

    fn walk_to(&mut self, tick: u64) -> Result<(), Blocked> {
        while self.at.clock < tick {
            match self.next_op() {
                None => self.pass((tick - self.at.clock).min(self.period - self.at.phase)),
                Some(op) if op.writes() && self.at.pointer < self.enemy_length => return Err(Blocked),
                Some(_) => _ = self.step(),
            }
        }
        Ok(())
    }

    fn writable_words(&self) -> Range<usize> {
        if !self.body.writes {
            return 0..0;
        }
        self.mill.pen(&self.body, self.at.pointer, self.enemy_length).unwrap_or(0..self.mill.words().len())
    }

    /// Runs whole loops of a body with jumps, and skips its cycle once Brent's method has found one.
    fn roam(&mut self, mut loops: u64) -> Result<(), Blocked> {
        let words = self.writable_words();
        let mut lap = 32 + (words.len() * size_of::<M::Word>()) as u64 / 4;
        let (mut home, mut since_mark) = (None, 0);
        while loops > 0 {
            if let Some(cycle) = self.cycle {
                self.at.clock += (loops - loops % cycle) * self.period;
                return self.hop(loops % cycle, None).map(drop);
            }
            if since_mark == lap {
                self.cycle_mark.take(&self.mill, words.clone());
                (home, since_mark, lap) = (Some(self.at.pointer), 0, 2 * lap);
            }
            let done = self.hop(loops.min(lap - since_mark), home)?;
            (loops, since_mark) = (loops - done, since_mark + done);
            if home == Some(self.at.pointer) && self.cycle_mark.matches(&self.mill) {
                self.cycle = Some(since_mark);
            }
        }
        Ok(())
    }

    /// Runs `loops` loops, or up to the first that ends at `home`, and counts them.
    fn hop(&mut self, loops: u64, home: Option<usize>) -> Result<u64, Blocked> {
        if loops == 0 {
            return Ok(0);
        }
        let ran =
            self.mill.hop(&self.body, self.at.pointer, LoopBounds { loops, home, code_length: self.enemy_length });
        (self.at.clock, self.at.pointer) = (self.at.clock + ran.loops * self.period, ran.pointer);
        let Some(touch) = ran.blocked_at else { return Ok(ran.loops) };
        let ticks = self.body.touches[touch].start;
        (self.at.clock, self.at.phase) = (self.at.clock + ticks, (self.at.phase + ticks) % self.period);
        Err(Blocked)
    }
}
