//! Lays the blocks out along the dominator tree, after Ramsey's "Beyond Relooper", with `goto` for what remains.
//!
//! Every block is placed once, and every edge becomes a jump unless it leads to what comes next. So the result is
//! right wherever blocks are placed: the choices below only decide how well it reads.

use std::mem::take;

use cranelift_entity::SecondaryMap;

use super::statements::Pieces;
use super::{Loop, Stmt};
use crate::ir::{Block, Exit, Flow, Function, Loops};

/// Past this, only the smaller way of a branch is nested, which can happen only a logarithmic number of times.
const DEEPEST: usize = 20;

pub fn nest(function: &Function, pieces: Pieces) -> Vec<Stmt> {
    let flow = Flow::of(function);
    let (loops, (is_arm, followers, after_loop, labelled, open)) = (Loops::of(&flow), Default::default());
    let mut nester = Nester { function, pieces, flow: &flow, loops, is_arm, followers, after_loop, labelled, open };
    nester.place_blocks();
    let mut code = nester.sequence(Function::ENTRY, None, 0);
    nester.drop_unused_labels(&mut code);
    code
}

struct Nester<'a> {
    function: &'a Function,
    pieces: Pieces,
    flow: &'a Flow,
    loops: Loops,
    /// Whether a block is placed by the one branch that leads to it.
    is_arm: SecondaryMap<Block, bool>,
    /// The blocks that come after each block and its arms, and after each loop.
    followers: SecondaryMap<Block, Vec<Block>>,
    after_loop: SecondaryMap<Block, Vec<Block>>,
    labelled: SecondaryMap<Block, bool>,
    /// The loops being written, each with the block that comes after it.
    open: Vec<(Block, Option<Block>)>,
}

impl Nester<'_> {
    fn place_blocks(&mut self) {
        let flow = self.flow;
        // The blocks outside each loop at which paths from inside it meet others.
        let mut joins = SecondaryMap::<Block, Vec<Block>>::new();
        for &block in &flow.order {
            let Some(parent) = flow.dominator[block] else { continue };
            let entries = flow.predecessors[block].iter().filter(|&&from| !flow.dominates(block, from)).count();
            self.is_arm[block] = entries == 1 && self.pieces[parent].cond.is_some();
            match self.loops.left(parent, block) {
                Some(head) => self.after_loop[head].push(block),
                None if self.is_arm[block] => {}
                None => self.followers[parent].push(block),
            }
            if !self.is_arm[block] {
                let sources = flow.predecessors[block].iter().copied().chain([parent]);
                sources.filter_map(|from| self.loops.left(from, block)).for_each(|head| joins[head].push(block));
            }
        }
        for &head in &flow.order {
            let main = self.main_exit(head, &joins[head]);
            main.into_iter().for_each(|exit| self.is_arm[exit] = false);
            self.after_loop[head].retain(|&exit| !self.is_arm[exit]);
        }
    }

    /// The arm to put after a loop, so that `break` leads there. If it runs on into another way out of the loop, then
    /// `break` is wanted for that one.
    fn main_exit(&self, head: Block, joins: &[Block]) -> Option<Block> {
        let flow = self.flow;
        let arms = self.after_loop[head].iter().copied().filter(|&exit| self.is_arm[exit]);
        let main = arms.max_by_key(|&exit| (flow.dominated[exit], flow.dominator[exit] == Some(head)))?;
        let rejoins = joins.iter().flat_map(|&join| &flow.predecessors[join]).any(|&from| flow.dominates(main, from));
        (!rejoins).then_some(main)
    }

    /// The code from `first` on. Falling off its end leads to `follow`.
    fn sequence(&mut self, first: Block, follow: Option<Block>, depth: usize) -> Vec<Stmt> {
        let (mut code, mut pending) = (Vec::new(), vec![first]);
        while let Some(block) = pending.pop() {
            let is_open = self.open.last().is_some_and(|&(head, _)| head == block);
            if !is_open {
                code.push(Stmt::Label(block));
            }
            if self.loops.is_head(block) && !is_open {
                pending.extend(self.after_loop[block].iter().rev());
                self.open.push((block, pending.last().copied().or(follow)));
                let (body, counter) = (self.sequence(block, Some(block), depth + 1), self.pieces[block].counter.take());
                self.open.pop();
                let repeat = Loop { head: block, body, counter, before: None, after: None, otherwise: vec![] };
                code.push(Stmt::Loop(repeat.into()));
                continue;
            }
            code.append(&mut self.pieces[block].code);
            pending.extend(self.followers[block].iter().rev());
            let next = pending.last().copied().or(follow);
            match &self.function.blocks[block].exit {
                Exit::Halt => code.push(Stmt::Halt),
                Exit::Transfer(function) => code.push(Stmt::Transfer(*function)),
                Exit::Fail(fault) => code.push(Stmt::Fail(*fault)),
                // The piece ends with it.
                Exit::Return(_) => {}
                Exit::Jump(edge) => code.extend(self.jump(edge.target, next)),
                Exit::Branch(_, [yes, no]) => {
                    pending.extend(self.branch(block, [yes.target, no.target], next, depth, &mut code));
                }
            }
        }
        code
    }

    /// Returns the arm that the sequence goes on with, if the other one does not come back.
    fn branch(
        &mut self,
        block: Block,
        mut ways: [Block; 2],
        next: Option<Block>,
        depth: usize,
        code: &mut Vec<Stmt>,
    ) -> Option<Block> {
        let mut cond = self.pieces[block].cond.take().expect("a branch has a condition");
        let size = |way: Block| (if self.owns(block, way) { self.flow.dominated[way] } else { 0 }, Some(way) == next);
        let leaves = |way: Block| self.loops.left(block, way).is_some() && Some(way) != next;
        if (!leaves(ways[0]), size(ways[0])) > (!leaves(ways[1]), size(ways[1])) {
            ways.reverse();
            cond = cond.negated();
        }
        let mut first = self.way(block, ways[0], next, depth);
        if depth >= DEEPEST && falls_through(&first) {
            first.extend(next.and_then(|next| self.jump(next, None)));
        }
        if falls_through(&first) && depth < DEEPEST {
            let second = self.way(block, ways[1], next, depth);
            code.push(Stmt::branch(cond, first, second));
            return None;
        }
        code.push(Stmt::If(cond, first, vec![]));
        if self.owns(block, ways[1]) {
            return Some(ways[1]);
        }
        code.extend(self.jump(ways[1], next));
        None
    }

    fn owns(&self, block: Block, way: Block) -> bool {
        self.is_arm[way] && self.flow.dominator[way] == Some(block)
    }

    fn way(&mut self, block: Block, way: Block, next: Option<Block>, depth: usize) -> Vec<Stmt> {
        if self.owns(block, way) { self.sequence(way, next, depth + 1) } else { Vec::from_iter(self.jump(way, next)) }
    }

    fn jump(&mut self, target: Block, next: Option<Block>) -> Option<Stmt> {
        if Some(target) == next {
            return None;
        }
        let by_loop = self.open.iter().rev().find_map(|&(head, after)| match target {
            _ if target == head => Some(Stmt::Continue(head)),
            _ => (Some(target) == after).then_some(Stmt::Break(head)),
        });
        let data = &self.function.blocks[target];
        let only_halts = data.exit == Exit::Halt && data.body.is_empty();
        by_loop.or(only_halts.then_some(Stmt::Halt)).or_else(|| {
            self.labelled[target] = true;
            Some(Stmt::Goto(target))
        })
    }

    fn drop_unused_labels(&self, code: &mut Vec<Stmt>) {
        code.retain(|stmt| !matches!(*stmt, Stmt::Label(block) if !self.labelled[block]));
        for stmt in code {
            stmt.bodies_mut().into_iter().for_each(|body| self.drop_unused_labels(body));
            if let Stmt::If(cond, yes, no) = stmt {
                *stmt = Stmt::branch(cond.clone(), take(yes), take(no));
            }
        }
    }
}

fn falls_through(code: &[Stmt]) -> bool {
    !code.last().is_some_and(Stmt::is_jump)
}
