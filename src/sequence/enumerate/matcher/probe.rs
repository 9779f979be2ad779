//! Holding candidates against the index: each way in which a clue arises.

use std::sync::Arc;

use super::affine::View;
use super::pieces::{Aim, Goal, Kind, OPERATION_BITS, Operand, Piece, Ranked, Undo, shifted};
use super::screen::{Screen, constant_bits, rank_bits};
use super::sieve::{Bound, Sieve};
use super::table::Entry;
use super::target_index::{Additions, Partial, TargetIndex, value_of};
use super::window::Vector;
use crate::sequence::enumerate::bank::{Bank, FAR_REACHING_CONDITIONS, Pool, Shelf};
use crate::sequence::enumerate::lanes::{Lanes, PATIENCE};
use crate::sequence::enumerate::row::{Row, wide};
use crate::sequence::rule::{Expr, Feed, Node, Op, Part, Rule, Test, Var};

/// Only this many first functions are also kept at offset 2.
const OFFSET_TWO_BELOW: usize = 1 << 16;
/// On how many terms a composition is tried before its rule is written.
const COMPOSED_LANES: usize = 5;
/// The cost of a filter that joins two tests, beyond those tests.
const JOIN_BITS: f32 = 3.0;

/// One chunk of work.
pub struct Probe<'a> {
    pub target_index: &'a TargetIndex,
    pub bank: &'a Bank,
    pub screen: Screen<'a>,
    pub additions: Additions,
    /// Where `u` comes from, in the rules that read it.
    pub feed: Option<Feed>,
}

/// The cost of the bank's function number `id`.
pub fn function_bits(id: usize) -> f32 {
    1.0 + rank_bits(id)
}

/// Whether `part` gives the `terms` at the `arguments`.
fn gives(part: &Part, arguments: &[f32], terms: &[i64]) -> bool {
    let mut values = arguments
        .iter()
        .take_while(|&&argument| argument >= 0.0)
        .map_while(|&argument| value_of(part, argument as i64));
    let agreeing = terms.iter().take_while(|&&term| values.next().is_some_and(|value| value == term)).count();
    agreeing >= COMPOSED_LANES.min(terms.len())
}

impl Probe<'_> {
    fn formula(&mut self, bits: f32, term: impl FnOnce() -> Option<Node>) {
        let feed = &self.feed;
        self.screen
            .offer(bits, &self.target_index.openings, || Some(Rule { feed: feed.clone(), ..Rule::each(0, term()?) }));
    }

    /// An aim and a value that differ by a constant.
    fn meet(&mut self, aim: &Aim, bits: f32, first_value: i64, node: impl FnOnce() -> Node) {
        if let Some(added) = aim.vector[0].checked_sub(first_value) {
            self.formula(aim.bits + bits + constant_bits(added), || Some(aim.finish(Expr::plus(node(), added))));
        }
    }

    pub fn seek_goal(&mut self, key: u64, bits: f32, first_value: i64, node: impl FnOnce() -> Node) {
        let goal = self.target_index.want.get(key).filter(|goal| self.screen.admits(goal.bits + bits));
        if let Some(aim) = goal.and_then(|goal| self.target_index.aim(goal.origin)) {
            self.meet(&aim, bits, first_value, node);
        }
    }

    pub fn seek_piece(&mut self, key: u64, bits: f32, aim: impl FnOnce() -> Option<Aim>) {
        let (target_index, bank) = (self.target_index, self.bank);
        if let Some(piece) = target_index.have.get(key).filter(|piece| self.screen.admits(piece.bits + bits))
            && let (Some(aim), Some(vector)) = (aim(), target_index.vector(bank, piece.origin))
        {
            self.meet(&aim, piece.bits, vector[0], || target_index.node(bank, piece.origin));
        }
    }

    #[inline(always)]
    pub fn view(&mut self, view: &View, row: &Row, bits: f32, node: &dyn Fn() -> Node) {
        view.for_each_fit(&self.target_index.window, row, |fit| {
            self.formula(view.aim.bits + bits + fit.bits(), || Some(view.aim.finish(fit.node(&node()))));
        });
    }

    /// With an `id`, tests that are wrong in one direction only are kept, to be joined.
    #[inline(always)]
    pub fn sieve(&mut self, sieve: &Sieve, row: &Row, bits: f32, id: Option<usize>, node: &dyn Fn() -> Node) {
        sieve.for_each_cut(row, |cut, lost, let_in| match id {
            _ if lost | let_in == 0 => {
                self.screen.offer(sieve.bits + bits + cut.bits(), &sieve.openings, || {
                    Some(sieve.rule(vec![cut.test(node())]))
                });
            }
            Some(id) if lost == 0 || let_in == 0 => {
                let bound = Bound {
                    wrong: lost | let_in,
                    is_wider: lost == 0,
                    function: id as u32,
                    cut,
                    bits: bits + cut.bits(),
                };
                self.additions.bounds.extend(self.target_index.wants_bound(&bound).then_some(bound));
            }
            _ => {}
        });
    }

    /// A function that has just been made; `id` is its place in the bank, if it has one.
    #[inline(always)]
    pub fn function(&mut self, row: &Row, bits: f32, id: Option<usize>, node: &dyn Fn() -> Node) {
        let target_index = self.target_index;
        let seeks = !self.screen.is_shut();
        for view in &target_index.views[..if seeks { target_index.first_views } else { 0 }] {
            self.view(view, row, bits, node);
        }
        if let Some(sieve) = &target_index.sieve {
            self.sieve(sieve, row, bits, id, node);
        }
        for offset in 0..if id.is_some_and(|id| id < OFFSET_TWO_BELOW) { 3 } else { 2 } {
            let Some(key) = target_index.window.row_key(row, offset) else { continue };
            let bits = bits + offset.max(1) as f32;
            if seeks {
                self.seek_goal(key, bits, row.0[target_index.window.start + offset] as i64, || {
                    shifted(&node(), offset as i64)
                });
            }
            let Some(id) = id else { continue };
            let piece = Piece::Function { id: id as u32, offset: offset as u8 };
            if target_index.have.get(key).is_none() {
                self.additions.pieces.push(Entry { key, bits, origin: piece });
                if let Some(placed) = target_index.placed.get(offset) {
                    let right =
                        Row::from_fn(|n| row.0[n] - placed.0[n]).zeros() >> (target_index.window.start + offset);
                    self.partial(right as u32, bits, piece);
                }
            }
        }
    }

    #[inline(always)]
    fn partial(&mut self, right: u32, bits: f32, piece: Piece) {
        // A longer piece must explain more, or chance matches would fill the list.
        if right.count_ones() as f32 >= (bits / 3.0).max(2.0) && !self.target_index.known_partials.contains(&right) {
            self.additions.partials.push(Partial { right, bits, piece });
        }
    }

    fn piece(&mut self, piece: Piece, bits: f32) {
        let (target_index, bank) = (self.target_index, self.bank);
        let Some(vector) = target_index.vector(bank, piece) else { return };
        let key = target_index.window.key(&vector);
        self.seek_goal(key, bits, vector[0], || target_index.node(bank, piece));
        if !target_index.closed
            && (target_index.may_promote(bits)
                || target_index.has_room_for_pieces() && target_index.have.get(key).is_none())
        {
            self.additions.pieces.push(Entry { key, bits, origin: piece });
            self.partial(
                target_index.window.mask(|lane| vector[lane] == target_index.aims[0].vector[lane]),
                bits,
                piece,
            );
        }
    }

    /// Every operation on a recurrent operand and one of `kind`.
    pub fn combine(&mut self, recurrent: usize, kind: Kind, other: usize) {
        let (a, b) = (Ranked(Kind::Recurrent, recurrent as u16), Ranked(kind, other as u16));
        let bits = self.target_index.operand(a).bits + self.target_index.operand(b).bits + OPERATION_BITS;
        if !self.screen.admits(bits) || kind == Kind::Recurrent && recurrent > other {
            return;
        }
        for &op in &self.bank.ops {
            self.piece(Piece::Combined(op, a, b), bits);
            if !op.commutes() {
                self.piece(Piece::Combined(op, b, a), bits);
            }
        }
    }

    pub fn call(&mut self, part: usize, recurrent: usize) {
        let argument = Ranked(Kind::Recurrent, recurrent as u16);
        let bits = self.target_index.operand(argument).bits + 4.0 + rank_bits(part);
        self.piece(Piece::Called(part as u16, argument), bits);
    }

    /// Every way to undo an operation with this operand on this aim.
    pub fn undo(&mut self, aim: usize, known: Ranked) {
        let target_index = self.target_index;
        let (from, operand) = (&target_index.aims[aim], target_index.operand(known));
        let bits = from.bits + operand.bits + OPERATION_BITS;
        if !self.screen.admits(bits) {
            return;
        }
        for undo in Undo::ALL.into_iter().filter(|undo| self.bank.ops.contains(&undo.op())) {
            let Some(vector) = undo.missing(&target_index.window, &from.vector, &operand.vector) else { continue };
            let (key, origin) = (target_index.window.key(&vector), Goal { aim: aim as u16, step: Some((undo, known)) });
            if target_index.closed || target_index.want.is_full() {
                self.seek_piece(key, bits, || target_index.aim(origin));
            } else if target_index.want.get(key).is_none() {
                self.additions.goals.push(Entry { key, bits, origin });
            }
        }
    }

    /// An aim as the sum or difference of this piece and any other, at the cost of a subtraction and a look-up each.
    pub fn add_pair(&mut self, aim: &Aim, key: u64, bits: f32, operand: &dyn Fn() -> Option<Operand>) {
        let bits = aim.bits + bits + OPERATION_BITS;
        let keys = [
            (Undo::Left(Op::Add), aim.key.wrapping_sub(key)),
            (Undo::Left(Op::Sub), aim.key.wrapping_add(key)),
            (Undo::Right(Op::Sub), key.wrapping_sub(aim.key)),
        ];
        let window = &self.target_index.window;
        for (undo, key) in keys {
            self.seek_piece(key, bits, || aim.undo(window, undo, &operand()?));
        }
    }

    /// An aim as the product or quotient of this piece and any other.
    pub fn multiply_pair(&mut self, aim: &Aim, vector: &Vector, bits: f32, operand: &dyn Fn() -> Option<Operand>) {
        let window = &self.target_index.window;
        for undo in [Undo::Left(Op::Mul), Undo::Left(Op::Div), Undo::Right(Op::Div)] {
            if let Some(missing) = undo.missing(window, &aim.vector, vector) {
                self.seek_piece(window.key(&missing), aim.bits + bits + OPERATION_BITS, || {
                    aim.undo(window, undo, &operand()?)
                });
            }
        }
    }

    pub fn pair(&mut self, aim: usize, piece: usize, multiplies: bool) {
        let (target_index, bank) = (self.target_index, self.bank);
        let (aim, Entry { key, bits, origin }) = (&target_index.aims[aim], target_index.have.entries[piece]);
        let operand = || {
            Some(Operand { vector: target_index.vector(bank, origin)?, node: target_index.node(bank, origin), bits })
        };
        if !self.screen.admits(aim.bits + bits + 2.0 * OPERATION_BITS) {
        } else if !multiplies {
            self.add_pair(aim, key, bits, &operand);
        } else if let Some(vector) = target_index.vector(bank, origin) {
            self.multiply_pair(aim, &vector, bits, &operand);
        }
    }

    /// The target as a part of a function. Unlike the bank, this can follow values that outgrow a row.
    #[inline(always)]
    pub fn compose(&mut self, terms: &[i64], rank: usize, id: usize) {
        let (bank, first) = (self.bank, self.target_index.window.start.min(2));
        let (part, row) = (&bank.pools.parts[rank].part, bank.functions.row(id));
        for offset in 0..3 {
            let arguments = &row.0[first + offset..][..COMPOSED_LANES];
            // A negative or unknown argument lands on entry 0 here, and fails the full test.
            if part.table.get(arguments[0] as usize) == Some(&(terms[first] as f32))
                && gives(part, arguments, &terms[first..])
            {
                let node = || Some(shifted(&Expr::call(part, bank.node(id)), offset as i64));
                self.formula(4.0 + rank_bits(rank) + function_bits(id), node);
            }
        }
    }

    /// Two tests that are both wider than the set and meet in it, or both narrower and together fill it.
    pub fn join(&mut self, is_wider: bool, first: usize, second: usize) {
        let (bounds, bank) = (&self.target_index.bounds[usize::from(is_wider)], self.bank);
        let (a, b) = (&bounds[first], &bounds[second]);
        if let Some(sieve) = self.target_index.sieve.as_ref().filter(|_| first < second && a.wrong & b.wrong == 0) {
            self.screen.offer(sieve.bits + a.bits + b.bits + JOIN_BITS, &sieve.openings, || {
                let [a, b] = [a, b].map(|bound| bound.cut.test(bank.node(bound.function as usize)));
                let either = || Test::nonzero(Arc::new(Expr::If(a.clone(), Expr::number(1), b.indicator())));
                Some(sieve.rule(if is_wider { vec![a.clone(), b.clone()] } else { vec![either()] }))
            });
        }
    }

    /// A set too sparse to show in a row may still show in a condition's longer table.
    pub fn sparse_filter(&mut self, terms: &[i64], rank: usize) {
        let condition = &self.bank.pools.conditions[rank];
        if Sieve::table_agrees(terms, &condition.callee.part.table) {
            let openings = [(0, 1), (0, 0), (0, terms[0].max(0)), (1, terms[1])];
            let rule =
                || Some(Rule { keep: vec![condition.at(Expr::var(Var::N))], ..Rule::each(0, Expr::var(Var::N)) });
            self.screen.offer(9.0 + rank_bits(rank), &openings, rule);
        }
    }

    /// A plain function of a universe's numbers as the test, and the likeliest conditions on that function.
    #[inline(always)]
    pub fn among(&mut self, universe: usize, rank: usize) {
        let (target_index, pools, bits) = (self.target_index, &self.bank.pools, 1.0 + rank_bits(rank));
        let (universe, plain) = (&target_index.universes[universe], &pools.plain[rank].node);
        let (row, node) = (Lanes::of(&universe.values, 0).value(plain), || plain.with_argument(&universe.sieve.term));
        self.sieve(&universe.sieve, &row, bits, None, &node);
        // Each condition is followed by its opposite, which the cuts cover.
        for rank in (0..target_index.sizes.of(Pool::Conditions).min(FAR_REACHING_CONDITIONS)).step_by(2) {
            let (part, bits) = (&pools.conditions[rank].callee.part, bits + OPERATION_BITS + rank_bits(rank / 2));
            self.sieve(&universe.sieve, &row.look_up(&part.table), bits, None, &|| Expr::call(part, node()));
        }
    }

    /// `test ? this piece : an earlier one`
    pub fn split(&mut self, split: usize, partial: usize) {
        let (target_index, bank) = (self.target_index, self.bank);
        let (split, yes) = (&target_index.splits[split], &target_index.partials[partial]);
        if split.holds & !yes.right != 0 || !self.screen.admits(split.bits + yes.bits) {
            return;
        }
        let rest = target_index.window.lanes() & !split.holds;
        if let Some(no) = target_index.partials[..partial.min(4096)].iter().find(|no| rest & !no.right == 0) {
            let node = || {
                Some(Arc::new(Expr::If(
                    split.test.clone(),
                    target_index.node(bank, yes.piece),
                    target_index.node(bank, no.piece),
                )))
            };
            self.formula(split.bits + yes.bits + no.bits, node);
        }
    }

    /// The target as a triangle, read by rows.
    pub fn triangle(&mut self, range: usize, term: usize) {
        let (target_index, pools) = (self.target_index, &self.bank.pools);
        let (Some(view), bits) = (target_index.views.first(), 6.0 + rank_bits(range) + rank_bits(term)) else { return };
        let (range, term) = (&pools.ranges[range], &pools.shelf(Shelf::Terms)[term]);
        for (first, [n, k]) in (0..).zip(&range.flattened) {
            let row = wide(
                #[inline(always)]
                || Lanes::of(n, PATIENCE).with(Var::K, k).value(term),
            );
            if let Some(fit) = view.solve(&row.0[target_index.window.start..][..target_index.window.len], 0) {
                let rule = || {
                    Some(Rule { row: Some(range.selection.walk.clone()), ..Rule::each(0, fit.scaled(term.clone())) })
                };
                self.screen.offer(bits + fit.bits(), &[(0, first)], rule);
            }
        }
    }
}
