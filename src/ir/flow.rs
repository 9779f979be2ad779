//! The order of a function's blocks, their predecessors and their dominators.

use cranelift_entity::SecondaryMap;

use super::{Block, Function};

impl Function {
    /// The blocks that can be reached, in reverse postorder: each comes after all that dominate it.
    pub fn reverse_postorder(&self) -> Vec<Block> {
        let mut seen = SecondaryMap::with_capacity(self.blocks.len());
        let mut order = Vec::with_capacity(self.blocks.len());
        let edges = |block: Block| self.blocks[block].exit.edges().iter().rev();
        let mut path = vec![(Self::ENTRY, edges(Self::ENTRY))];
        seen[Self::ENTRY] = true;
        while let Some((block, remaining)) = path.last_mut() {
            match remaining.next() {
                Some(edge) if std::mem::replace(&mut seen[edge.target], true) => {}
                Some(edge) => path.push((edge.target, edges(edge.target))),
                None => {
                    order.push(*block);
                    path.pop();
                }
            }
        }
        order.reverse();
        order
    }
}

/// The shape of the reachable part of a function.
pub struct Flow {
    /// Reverse postorder.
    pub order: Vec<Block>,
    /// One entry for each edge.
    pub predecessors: SecondaryMap<Block, Vec<Block>>,
    /// The immediate dominator of every block but the entry.
    pub dominator: SecondaryMap<Block, Option<Block>>,
    /// How many blocks each one dominates, itself included.
    pub dominated: SecondaryMap<Block, u32>,
    /// Each block's place in a preorder walk of the dominator tree.
    preorder: SecondaryMap<Block, u32>,
}

impl Flow {
    pub fn of(function: &Function) -> Self {
        let order = function.reverse_postorder();
        let mut predecessors = SecondaryMap::<Block, Vec<Block>>::with_capacity(function.blocks.len());
        for &block in &order {
            function.blocks[block].exit.edges().iter().for_each(|edge| predecessors[edge.target].push(block));
        }
        let dominator = dominators(&order, &predecessors);

        let children = || order.iter().filter_map(|&block| Some((block, dominator[block]?)));
        let mut dominated = SecondaryMap::with_default(1);
        children().rev().for_each(|(block, parent)| dominated[parent] += dominated[block]);
        let (mut preorder, mut handed_out) = (SecondaryMap::new(), SecondaryMap::with_default(1));
        for (block, parent) in children() {
            preorder[block] = preorder[parent] + handed_out[parent];
            handed_out[parent] += dominated[block];
        }
        Self { order, predecessors, dominator, dominated, preorder }
    }

    /// Whether every path to `later` passes `earlier`. A block dominates itself.
    pub fn dominates(&self, earlier: Block, later: Block) -> bool {
        (self.preorder[earlier]..self.preorder[earlier] + self.dominated[earlier]).contains(&self.preorder[later])
    }

    /// The blocks that close a loop whose head is `block`.
    pub fn latches(&self, block: Block) -> impl Iterator<Item = Block> {
        self.predecessors[block].iter().copied().filter(move |&from| self.dominates(block, from))
    }
}

/// Cooper, Harvey and Kennedy's iteration ("A Simple, Fast Dominance Algorithm").
fn dominators(order: &[Block], predecessors: &SecondaryMap<Block, Vec<Block>>) -> SecondaryMap<Block, Option<Block>> {
    const UNKNOWN: usize = usize::MAX;
    let mut rank = SecondaryMap::new();
    order.iter().enumerate().for_each(|(index, &block)| rank[block] = index);
    let mut above = vec![UNKNOWN; order.len()];
    above[0] = 0;
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (index, &block) in order.iter().enumerate().skip(1) {
            let known = predecessors[block].iter().map(|&from| rank[from]).filter(|&from| above[from] != UNKNOWN);
            let common = known.reduce(|mut a, mut b| {
                while a != b {
                    (a, b) = (a.min(b), above[a.max(b)]);
                }
                a
            });
            let common = common.expect("in reverse postorder, a predecessor comes first");
            changed |= std::mem::replace(&mut above[index], common) != common;
        }
    }
    let mut dominator = SecondaryMap::new();
    order.iter().zip(&above).skip(1).for_each(|(&block, &parent)| dominator[block] = Some(order[parent]));
    dominator
}
