//! A function's loops, and the parameters that count their rounds.

use cranelift_entity::SecondaryMap;

use super::{Block, Flow, Function, Inst, Operator, Value};

/// A cycle inside this many loops is not taken for a loop, which bounds the work here and the nesting of any listing.
const DEEPEST: usize = 16;
/// A larger step is arithmetic rather than counting.
const LARGEST_STEP: u64 = 1000;

/// The natural loops, each known by its head.
pub struct Loops {
    innermost: SecondaryMap<Block, Option<Block>>,
    parent: SecondaryMap<Block, Option<Block>>,
}

impl Loops {
    pub fn of(flow: &Flow) -> Self {
        let mut loops = Self { innermost: SecondaryMap::new(), parent: SecondaryMap::new() };
        // Outer heads come first, so inner loops overwrite them.
        for &head in &flow.order {
            let mut pending: Vec<Block> = flow.latches(head).collect();
            if pending.is_empty() || loops.around(head).count() == DEEPEST {
                continue;
            }
            loops.parent[head] = loops.innermost[head].replace(head);
            while let Some(block) = pending.pop() {
                if loops.innermost[block].replace(head) != Some(head) {
                    pending.extend(&flow.predecessors[block]);
                }
            }
        }
        loops
    }

    pub fn is_head(&self, block: Block) -> bool {
        self.innermost[block] == Some(block)
    }

    /// The loops that hold `block`, innermost first.
    pub fn around(&self, block: Block) -> impl Iterator<Item = Block> {
        std::iter::successors(self.innermost[block], |&head| self.parent[head])
    }

    /// The outermost loop that holds `from` and not `to`.
    pub fn left(&self, from: Block, to: Block) -> Option<Block> {
        self.around(from).take_while(|&head| self.around(to).all(|other| other != head)).last()
    }
}

/// A parameter of a loop's head that changes by the same amount in every round.
#[derive(Clone, Copy)]
pub struct Induction {
    pub head: Block,
    pub index: usize,
    pub param: Value,
    pub step: i64,
}

/// The values that are a parameter plus a constant.
pub type Offsets = SecondaryMap<Value, Option<(Value, i64)>>;

impl Function {
    pub fn offsets(&self, flow: &Flow) -> Offsets {
        let mut offsets = Offsets::new();
        for &block in &flow.order {
            self.blocks[block].params.iter().for_each(|&param| offsets[param] = Some((param, 0)));
            for &value in &self.blocks[block].body {
                if let Inst::Binary(Operator::Add, base, added) = self.inst(value)
                    && let (Some((param, offset)), Some(added)) = (offsets[base], self.as_constant(added))
                {
                    offsets[value] = Some((param, offset.wrapping_add(added)));
                }
            }
        }
        offsets
    }

    /// At most one for each loop: for choice one that is tested, and then the one with the smallest step.
    pub fn inductions(&self, flow: &Flow, offsets: &Offsets) -> Vec<Induction> {
        let mut tested = SecondaryMap::<Value, bool>::new();
        let compared = self.blocks.values().flat_map(|block| block.exit.tested());
        compared.filter_map(|value| offsets[value]).for_each(|(param, _)| tested[param] = true);

        let of_loop = |head: Block| {
            let edges = flow.latches(head).flat_map(|latch| self.blocks[latch].exit.edges());
            let back: Vec<_> = edges.filter(|edge| edge.target == head).collect();
            let induction = |(index, &param): (usize, &Value)| {
                let (_, step) = offsets[back[0].args[index]]?;
                let steady = back.iter().all(|edge| offsets[edge.args[index]] == Some((param, step)));
                let counts = (1..=LARGEST_STEP).contains(&step.unsigned_abs());
                (steady && counts).then_some(Induction { head, index, param, step })
            };
            let all = self.blocks[head].params.iter().enumerate().filter_map(induction);
            all.min_by_key(|found| (!tested[found.param], found.step.unsigned_abs()))
        };
        let loops = Loops::of(flow);
        flow.order.iter().copied().filter(|&block| loops.is_head(block)).filter_map(of_loop).collect()
    }
}
