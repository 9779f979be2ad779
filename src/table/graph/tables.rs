//! Constant tables in a graph. As in a word, a lookup is an operation on an index and the table's number.

use super::{Graph, Id, Node};
use crate::lang::clgp::{self, Condition, LOOKUP, Operand, Operation, Program, Word};

impl Graph {
    /// `table[index]`, or its last entry outside it.
    pub fn lookup(&mut self, table: Vec<i32>, index: Id) -> Id {
        let number = self.tables.iter().position(|known| *known == table).unwrap_or_else(|| {
            self.tables.push(table);
            self.tables.len() - 1
        });
        self.apply_constant(LOOKUP, index, number as i32)
    }

    /// The table that a lookup's second operand names.
    pub fn table(&self, number: Id) -> &[i32] {
        &self.tables[self.as_constant(number).expect("a table is named by a constant") as usize]
    }

    pub(super) fn fold_lookup(&mut self, index: Id, number: Id) -> Id {
        match self.as_constant(index) {
            Some(index) => self.constant(clgp::entry(self.table(number), index)),
            None => self.intern(Node::Apply(LOOKUP, index, number)),
        }
    }

    /// The result of `program` when its inputs are these nodes.
    pub fn embed(&mut self, program: &Program, inputs: &[Id]) -> Id {
        let (other, root) = Self::lift_program(program, inputs.len());
        let mut new = vec![inputs[0]; root.index() + 1];
        for id in other.live(root) {
            new[id.index()] = match other.node(id) {
                Node::Input(input) => inputs[usize::from(input)],
                Node::Constant(value) => self.constant(value),
                Node::Apply(LOOKUP, index, number) => self.lookup(other.table(number).to_vec(), new[index.index()]),
                Node::Apply(operation, a, b) => self.apply(operation, new[a.index()], new[b.index()]),
                Node::Select { condition, difference, then, otherwise } => {
                    self.select(condition, new[difference.index()], new[then.index()], new[otherwise.index()])
                }
            };
        }
        new[root.index()]
    }

    /// The words that leave `root` in R0, with only the tables that they read.
    pub fn program(&self, root: Id) -> Option<Program> {
        let (mut words, mut kept) = (self.lower(root)?, Vec::new());
        for word in &mut words {
            let Some(old) = word.table(self.tables.len()) else { continue };
            let new = kept.iter().position(|&known| known == old).unwrap_or_else(|| {
                kept.push(old);
                kept.len() - 1
            });
            *word =
                Word::new(LOOKUP, word.condition(), word.destination(), word.source(), Operand::Immediate(new as i16));
        }
        Some(Program { words, tables: kept.into_iter().map(|old| self.tables[old].clone()).collect() })
    }

    /// Words that compute what `program` does and read no table, for the engines and files that know of none.
    pub fn plain_words(program: &Program, inputs: usize) -> Option<Vec<Word>> {
        if program.tables.is_empty() {
            return Some(program.words.clone());
        }
        let (mut graph, root) = Self::lift_program(program, inputs);
        let root = graph.transform(root, |graph, _, node| match node {
            Node::Apply(LOOKUP, index, number) => Some(graph.comparisons_for(index, number)),
            _ => None,
        });
        graph.lower(root)
    }

    /// A chain of tests for each run of entries, joined by exclusive or: one chain would be too deep to lower.
    fn comparisons_for(&mut self, index: Id, number: Id) -> Id {
        const RUN: usize = 64;
        let last = clgp::entry(self.table(number), -1);
        let entries: Vec<(i32, i32)> = (0..).zip(self.table(number).iter().map(|entry| entry ^ last)).collect();
        let (zero, outside) = (self.constant(0), self.constant(last));
        entries.chunks(RUN).fold(outside, |all, run| {
            let chain = run.iter().filter(|entry| entry.1 != 0).fold(zero, |otherwise, &(at, value)| {
                let (difference, then) = (self.apply_constant(Operation::Sub, index, at), self.constant(value));
                self.select(Condition::Eq, difference, then, otherwise)
            });
            self.apply(Operation::Eor, all, chain)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::super::vector::{Isa, Rows};
    use super::*;

    #[test]
    fn a_lookup_and_its_plain_words_agree_inside_and_outside_the_table() {
        for length in [1, 10, clgp::MOST_ENTRIES] {
            let table: Vec<i32> =
                (0..length).map(|at| (crate::random::mix(at as u64 % 50) >> (at % 40)) as i32).collect();
            let mut graph = Graph::new(1);
            let unused = graph.lookup(vec![7], graph.input(0));
            let index = graph.apply_constant(Operation::Sub, graph.input(0), 3);
            let root = graph.lookup(table.clone(), index);
            let program = graph.program(root).unwrap();
            assert!(unused != root && program.tables == [table.clone()]);
            let rows = Rows::new(length + 9, 1, |row, _| row as i32);
            let wanted: Vec<i32> = (0..rows.count() as i32).map(|x| clgp::entry(&table, x - 3)).collect();
            assert_eq!(rows.results(&program), wanted);
            assert_eq!(rows.evaluate(&Graph::plain_words(&program, 1).unwrap(), Isa::best()), wanted);
        }
    }
}
