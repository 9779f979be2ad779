//! All that a matcher has gathered about its target, and how that grows between levels.

use rustc_hash::FxHashSet;

use super::affine::View;
use super::pieces::{Aim, Goal, Kind, OPERATION_BITS, Operand, Piece, Ranked, Undo, shifted};
use super::screen::{Opening, rank_bits};
use super::sieve::{Bound, Sieve};
use super::table::{Entry, Table};
use super::universe::{Progression, Universe};
use super::window::{Vector, Window};
use crate::sequence::enumerate::bank::{Bank, FAR_REACHING_CONDITIONS, Pool, Sizes, heaviest};
use crate::sequence::enumerate::row::{LANES, Row};
use crate::sequence::rule::{Exact, Expr, Node, Op, Part, Scope, Test, Var};
use crate::sequence::target::Target;

const MOST_OPERANDS: usize = 1 << 13;
const MOST_VIEWS: usize = 256;
const MOST_BOUNDS: usize = 1 << 14;
const MOST_PARTIALS: usize = 1 << 16;
/// How many of the likeliest plain functions, parts and conditions are tried as the map of a sieve, or to split cases.
const MOST_MAPS: usize = 256;
const MOST_UNIVERSES: usize = 256;
const MOST_SPLITTING: usize = 512;

/// A piece that equals the target in the lanes of `right`.
#[derive(Clone, Copy)]
pub struct Partial {
    pub right: u32,
    pub bits: f32,
    pub piece: Piece,
}

/// A test that holds in the lanes of `holds`.
pub struct Split {
    pub holds: u32,
    pub test: Test,
    pub bits: f32,
}

/// What a chunk of work wants added.
#[derive(Default)]
pub struct Additions {
    pub pieces: Vec<Entry<Piece>>,
    pub goals: Vec<Entry<Goal>>,
    pub bounds: Vec<Bound>,
    pub partials: Vec<Partial>,
}

pub struct TargetIndex {
    pub window: Window,
    pub openings: Vec<Opening>,
    /// The target, in the lanes of a function at offset 0 and at offset 1.
    pub placed: [Row; 2],
    pub have: Table<Piece>,
    pub want: Table<Goal>,
    pub operands: [Vec<Operand>; 3],
    /// The first is the target itself.
    pub aims: Vec<Aim>,
    /// The first `first_views` are held against every function at once, the rest as the agenda allows.
    pub views: Vec<View>,
    pub first_views: usize,
    /// The terms as they are, if they rise, and as the values of other functions.
    pub sieve: Option<Sieve>,
    pub mapped_sieves: Vec<Sieve>,
    pub universes: Vec<Universe>,
    /// Those that are narrower than the sieve's set, then those that are wider.
    pub bounds: [Vec<Bound>; 2],
    pub partials: Vec<Partial>,
    pub splits: Vec<Split>,
    /// The ranks of the bank's parts that are quick on large arguments.
    pub brief_parts: Vec<usize>,
    /// The bank as this matcher has seen it so far.
    pub sizes: Sizes,
    /// Nothing more is added, so further steps can be skipped or shared out.
    pub closed: bool,
    adopted: Sizes,
    own_pieces: usize,
    /// Recurrent pieces that may become operands. The table would hide `a1 + 1` behind `a1`.
    waiting: Vec<Entry<Piece>>,
    known_operands: FxHashSet<Vector>,
    known_aims: FxHashSet<u64>,
    known_bounds: FxHashSet<u64>,
    pub known_partials: FxHashSet<u32>,
    known_splits: FxHashSet<u32>,
}

impl TargetIndex {
    pub fn new(target: &Target, bank: &Bank) -> Self {
        let window = Window::of(target);
        let vector = window.terms(&target.terms, 0).expect("the window lies within the terms");
        let place = |offset: usize| {
            let lane = |n: usize| n.checked_sub(window.start + offset).filter(|&lane| lane < window.len);
            Row::from_fn(|n| lane(n).map_or(f32::NAN, |lane| vector[lane] as f32))
        };
        let mut target_index = Self {
            openings: (0..=window.start).map(|literals| (literals, literals as i64)).collect(),
            placed: [place(0), place(1)],
            have: Table::new(2 * bank.capacity()),
            want: Table::new(bank.capacity()),
            operands: Default::default(),
            aims: vec![Aim::target(&window, vector)],
            views: Vec::new(),
            first_views: 0,
            sieve: Sieve::through(&target.terms, &Expr::var(Var::N), &Row::INDICES, 1.0)
                .filter(|_| bank.features.filters),
            mapped_sieves: Vec::new(),
            universes: Vec::new(),
            bounds: Default::default(),
            partials: Vec::new(),
            splits: Vec::new(),
            brief_parts: Vec::new(),
            sizes: Sizes::default(),
            closed: false,
            adopted: Sizes::default(),
            own_pieces: 0,
            waiting: Vec::new(),
            known_operands: FxHashSet::default(),
            known_aims: FxHashSet::default(),
            known_bounds: FxHashSet::default(),
            known_partials: FxHashSet::default(),
            known_splits: FxHashSet::default(),
            window,
        };
        target_index.begin(target, bank);
        target_index
    }

    fn begin(&mut self, target: &Target, bank: &Bank) {
        let whole = self.aims[0].clone();
        self.want.add(Entry { key: whole.key, bits: 0.0, origin: Goal { aim: 0, step: None } });
        self.known_aims.insert(whole.key);
        self.views.extend(View::of(whole.clone(), &self.window));
        for (lag, var) in (1..).zip(Var::EARLIER) {
            let Some(vector) = self.window.terms(&target.terms, lag) else { break };
            let earlier = Operand { vector, node: Expr::var(var), bits: 0.5 + lag as f32 };
            let undone = [Undo::Left(Op::Add), Undo::Left(Op::Mul), Undo::Left(Op::Sub)]
                .into_iter()
                .take(5usize.saturating_sub(2 * lag));
            for undo in undone.filter(|undo| bank.features.inversion && bank.ops.contains(&undo.op())) {
                self.views.extend(whole.undo(&self.window, undo, &earlier).and_then(|aim| View::of(aim, &self.window)));
            }
            let origin = Piece::Operand(Ranked(Kind::Recurrent, self.operands[Kind::Recurrent as usize].len() as u16));
            let entry = Entry { key: self.window.key(&vector), bits: earlier.bits, origin };
            if self.add_operand(Kind::Recurrent, earlier) {
                self.have.add(entry);
            }
        }
        self.first_views = self.views.len();
    }

    pub fn operand(&self, Ranked(kind, rank): Ranked) -> &Operand {
        &self.operands[kind as usize][usize::from(rank)]
    }

    pub fn vector(&self, bank: &Bank, piece: Piece) -> Option<Vector> {
        match piece {
            Piece::Function { id, offset } => self.window.cut(bank.functions.row(id as usize), offset.into()),
            Piece::Operand(ranked) => Some(self.operand(ranked).vector),
            Piece::Combined(op, a, b) => {
                let (a, b) = (&self.operand(a).vector, &self.operand(b).vector);
                self.window.build(|lane| op.apply(a[lane], b[lane]))
            }
            Piece::Called(part, argument) => {
                self.called(&bank.pools.parts[usize::from(part)].part, &self.operand(argument).vector)
            }
        }
    }

    fn called(&self, part: &Part, argument: &Vector) -> Option<Vector> {
        self.window.build(|lane| value_of(part, argument[lane]))
    }

    pub fn node(&self, bank: &Bank, piece: Piece) -> Node {
        let node = |ranked| self.operand(ranked).node.clone();
        match piece {
            Piece::Function { id, offset } => shifted(&bank.node(id as usize), offset.into()),
            Piece::Operand(ranked) => node(ranked),
            Piece::Combined(op, a, b) => Expr::binary(op, node(a), node(b)),
            Piece::Called(part, argument) => Expr::call(&bank.pools.parts[usize::from(part)].part, node(argument)),
        }
    }

    pub fn aim(&self, goal: Goal) -> Option<Aim> {
        let aim = &self.aims[usize::from(goal.aim)];
        goal.step.map_or_else(|| Some(aim.clone()), |(undo, known)| aim.undo(&self.window, undo, self.operand(known)))
    }

    /// Whether a recurrent piece of this length may yet become an operand.
    pub fn may_promote(&self, bits: f32) -> bool {
        bits < 18.0 && self.operands[Kind::Recurrent as usize].len() < MOST_OPERANDS
    }

    /// Pieces of its own may take only so much of the table that the bank's functions still find room.
    pub fn has_room_for_pieces(&self) -> bool {
        self.own_pieces < self.want.capacity() / 2
    }

    pub fn wants_bound(&self, bound: &Bound) -> bool {
        self.bounds[usize::from(bound.is_wider)].len() < MOST_BOUNDS && !self.known_bounds.contains(&bound.wrong)
    }

    /// Grows with every change that [`add`](Self::add) makes.
    pub fn extent(&self) -> usize {
        let bounds: usize = self.bounds.iter().map(Vec::len).sum();
        self.own_pieces + self.have.entries.len() + self.want.entries.len() + bounds + self.partials.len()
    }

    pub fn add(&mut self, additions: &Additions) {
        for &entry in &additions.pieces {
            if !matches!(entry.origin, Piece::Function { .. }) {
                self.own_pieces += 1;
                self.waiting.extend(self.may_promote(entry.bits).then_some(entry));
            }
            self.have.add(entry);
        }
        additions.goals.iter().for_each(|&entry| self.want.add(entry));
        for &bound in &additions.bounds {
            let bounds = &mut self.bounds[usize::from(bound.is_wider)];
            if bounds.len() < MOST_BOUNDS && self.known_bounds.insert(bound.wrong) {
                bounds.push(bound);
            }
        }
        for &partial in &additions.partials {
            if self.partials.len() < MOST_PARTIALS && self.known_partials.insert(partial.right) {
                self.partials.push(partial);
            }
        }
    }

    fn add_operand(&mut self, kind: Kind, operand: Operand) -> bool {
        let pool = &mut self.operands[kind as usize];
        let is_new = pool.len() < MOST_OPERANDS && self.known_operands.insert(operand.vector);
        pool.extend(is_new.then_some(operand));
        is_new
    }

    /// Takes in what the bank's pools have gained, and promotes the shortest pieces and goals.
    pub fn promote(&mut self, level: u32, target: &Target, bank: &Bank) {
        if bank.features.filters {
            self.find_universes(target, bank);
        }
        self.adopt(target, bank);
        let quota = (1 << level.saturating_sub(6).min(20)).min(MOST_OPERANDS);

        let room = quota.saturating_sub(self.operands[Kind::Recurrent as usize].len());
        let mut waiting = std::mem::take(&mut self.waiting);
        waiting.sort_by(|a, b| a.bits.total_cmp(&b.bits));
        let (mut promoted, mut rest) = (0, waiting.into_iter());
        while let Some(Entry { bits, origin, .. }) = (promoted < room).then(|| rest.next()).flatten() {
            let operand =
                self.vector(bank, origin).map(|vector| Operand { vector, node: self.node(bank, origin), bits });
            promoted += usize::from(operand.is_some_and(|operand| self.add_operand(Kind::Recurrent, operand)));
        }
        self.waiting = rest.take(4 * MOST_OPERANDS).collect();

        let room = quota.saturating_sub(self.aims.len());
        let goals =
            self.want.entries.iter().enumerate().filter(|(_, goal)| room > 0 && !self.known_aims.contains(&goal.key));
        for at in heaviest(goals.map(|(at, goal)| (-goal.bits, at)).collect(), room) {
            let Some(aim) = self.aim(self.want.entries[at].origin) else { continue };
            self.known_aims.insert(aim.key);
            if self.views.len() < MOST_VIEWS
                && !self.views.iter().any(|view| in_proportion(&view.aim, &aim, &self.window))
            {
                self.views.extend(View::of(aim.clone(), &self.window));
            }
            self.aims.push(aim);
        }
    }

    /// Progressions, whole and narrowed by the likeliest conditions, and the values of plain functions that grow faster.
    fn find_universes(&mut self, target: &Target, bank: &Bank) {
        let (terms, gained) =
            (&target.terms[..target.terms.len().min(LANES + 1)], |pool| self.adopted.of(pool)..self.sizes.of(pool));
        let progressions = [Some(Progression::NATURAL), Progression::through(terms)].into_iter().flatten();
        let mut found: Vec<Universe> =
            progressions.clone().filter_map(|progression| progression.whole(terms)).collect();
        for rank in gained(Pool::Conditions).take_while(|&rank| rank < FAR_REACHING_CONDITIONS) {
            let condition = &bank.pools.conditions[rank];
            found.extend(progressions.clone().filter_map(|progression| progression.narrowed(terms, condition, rank)));
        }
        for rank in gained(Pool::Plain) {
            let (map, bits) = (&bank.pools.plain[rank], 1.0 + OPERATION_BITS + rank_bits(rank));
            let sieve = (map.row.0[32] > 3.0 * map.row.0[16]).then(|| Sieve::through(terms, &map.node, &map.row, bits));
            found.extend(sieve.flatten().map(|sieve| Universe { sieve, values: map.row }));
        }
        for new in found {
            if self.universes.len() < MOST_UNIVERSES && !self.universes.iter().any(|old| old.sieve.same_set(&new.sieve))
            {
                self.universes.push(new);
            }
        }
    }

    fn adopt(&mut self, target: &Target, bank: &Bank) {
        let (before, now) = (std::mem::replace(&mut self.adopted, self.sizes), self.sizes);
        let gained = |pool: Pool, most: usize| before.of(pool).min(most)..now.of(pool).min(most);
        let plain = gained(Pool::Plain, MOST_OPERANDS).map(|rank| (Kind::Plain, rank, &bank.pools.plain[rank]));
        let parts = gained(Pool::Parts, MOST_OPERANDS).map(|rank| (Kind::Part, rank, &bank.pools.parts[rank].at_n));
        for (kind, rank, function) in plain.chain(parts) {
            let (offsets, bits): (&[usize], _) = if kind == Kind::Plain { (&[1], 1.0) } else { (&[1, 0], 5.0) };
            let bits = bits + rank_bits(rank);
            for &offset in offsets {
                if let Some(vector) = self.window.cut(&function.row, offset) {
                    self.add_operand(kind, Operand { vector, node: shifted(&function.node, offset as i64), bits });
                }
            }
            if rank < MOST_MAPS && bank.features.filters {
                let is_new = |new: &Sieve| !self.sieve.iter().chain(&self.mapped_sieves).any(|old| old.same_set(new));
                let sieve =
                    Sieve::through(&target.terms, &function.node, &function.row, bits + OPERATION_BITS).filter(is_new);
                self.mapped_sieves.extend(sieve);
            }
        }
        self.brief_parts.extend(gained(Pool::Parts, usize::MAX).filter(|&rank| bank.pools.parts[rank].part.brief));
        let last_term = self.window.terms(&target.terms, 1).map(|vector| (vector, Expr::var(Var::A1)));
        let indices = [1, 0].map(|offset| {
            self.window.cut(&Row::INDICES, offset).zip(Some(Expr::plus(Expr::var(Var::N), offset as i64)))
        });
        for rank in gained(Pool::Conditions, MOST_SPLITTING) {
            let condition = &bank.pools.conditions[rank];
            for (vector, argument) in indices.iter().chain([&last_term]).flatten() {
                let Some(truth) = self.called(&condition.callee.part, vector) else { continue };
                let holds = self.window.mask(|lane| truth[lane] != 0);
                if holds != 0 && holds != self.window.lanes() && self.known_splits.insert(holds) {
                    self.splits.push(Split {
                        holds,
                        test: condition.at(argument.clone()),
                        bits: 5.0 + rank_bits(rank),
                    });
                }
            }
        }
    }
}

/// Whether one aim is the other scaled and moved, so that a view of it would find nothing new.
fn in_proportion(a: &Aim, b: &Aim, window: &Window) -> bool {
    let rise = |aim: &Aim, lane: usize| i128::from(aim.vector[lane].wrapping_sub(aim.vector[0]));
    let Some(unit) = (0..window.len).find(|&lane| rise(a, lane) != 0) else { return false };
    (0..window.len).all(|lane| rise(a, lane) * rise(b, unit) == rise(b, lane) * rise(a, unit))
}

/// From the part's table, or worked out if that is quick.
pub fn value_of(part: &Part, argument: i64) -> Option<i64> {
    match part.table.get(usize::try_from(argument).ok()?) {
        Some(value) if !value.is_nan() => Some(*value as i64),
        _ if part.brief => Exact::with_steps(64).value(&part.body, &Scope::default().with(Var::N, argument)),
        _ => None,
    }
}
