//! Makes a budget of fuel bind a module that no frontend has metered.

use cranelift_entity::SecondaryMap;

use super::{Block, Callee, Exit, Function, Inst, Module};

/// A function's place in the module, and one of its blocks.
type Node = (usize, Block);

#[derive(Clone, Copy, Default, PartialEq)]
enum Visit {
    #[default]
    New,
    Open,
    Done,
}

impl Module {
    /// Charges one unit in every loop and recursion that pays nothing, and checks for an overdraft before a halt.
    /// What a frontend has metered uses the same fuel afterwards.
    pub fn meter(&mut self) {
        for (index, block) in self.unpaid_cycles() {
            self.functions[index].spend(block, 1, true);
            self.functions[index].blocks[block].body.rotate_right(1);
        }
        if !self.has(|inst| matches!(inst, Inst::Spend { checked: false, .. })) {
            return;
        }
        for function in &mut self.functions {
            for block in function.blocks.keys() {
                let data = &function.blocks[block];
                let last = data
                    .body
                    .iter()
                    .map(|&value| function.inst(value))
                    .rfind(|inst| matches!(inst, Inst::Spend { .. }));
                if data.exit == Exit::Halt && !matches!(last, Some(Inst::Spend { checked: true, .. })) {
                    function.spend(block, 0, true);
                }
            }
        }
    }

    /// A block of each cycle in which no block pays: those that a depth-first search comes back to.
    fn unpaid_cycles(&self) -> Vec<Node> {
        let mut visits = vec![SecondaryMap::<Block, Visit>::new(); self.functions.len()];
        let nodes = self
            .functions
            .iter()
            .enumerate()
            .flat_map(|(index, one)| one.blocks.keys().map(move |block| (index, block)));
        let (mut found, mut path) = (Vec::new(), vec![(None, Vec::from_iter(nodes.rev()))]);
        while let Some((node, remaining)) = path.last_mut() {
            let Some((index, block)) = remaining.pop() else {
                node.iter().for_each(|&(index, block): &Node| visits[index][block] = Visit::Done);
                path.pop();
                continue;
            };
            match visits[index][block] {
                Visit::New => {
                    visits[index][block] = Visit::Open;
                    path.push((Some((index, block)), self.reached_unpaid((index, block))));
                }
                Visit::Open => found.push((index, block)),
                Visit::Done => {}
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// Where control can go from the start of a block without paying.
    fn reached_unpaid(&self, (index, block): Node) -> Vec<Node> {
        let (function, mut reached) = (&self.functions[index], Vec::new());
        let data = &function.blocks[block];
        for &value in &data.body {
            match function.inst(value) {
                Inst::Spend { amount, checked: true } if function.as_constant(amount) > Some(0) => return reached,
                Inst::Call(Callee::Function(callee), _) => reached.push((callee as usize, Function::ENTRY)),
                _ => {}
            }
        }
        if let Exit::Transfer(part) = data.exit {
            reached.push((part, Function::ENTRY));
        }
        reached.extend(data.exit.edges().iter().map(|edge| (index, edge.target)));
        reached
    }
}
