//! From a graph to the IR. Unlike the words, a graph still shows which tests are plain comparisons.

use super::super::spec::Range;
use super::{Graph, Id, Node, Relation as Ordering};
use crate::ir::{Function, Inst, Level, Module, Operator, Relation, Table, Test, Type, Value, passes};
use crate::lang::clgp::{self, Condition, LOOKUP};

impl Graph {
    /// A module that prints `root` for a row. Within `ranges` it is exact; outside, an index or a difference may overflow.
    pub fn module(&self, root: Id, ranges: &[Range]) -> Module {
        let (intervals, mut builder) = (Self::intervals(ranges), clgp::Builder::default());
        let (uses, mut values) = (self.machine_uses(root, &intervals), vec![None; root.index() + 1]);
        for id in self.live(root).into_iter().filter(|id| uses[id.index()] > 0) {
            let value = |id: Id| -> Value { values[id.index()].expect("operands come first") };
            values[id.index()] = Some(match self.node(id) {
                Node::Input(input) => builder.push(Inst::Input(input)),
                Node::Constant(number) => builder.constant(number.into()),
                Node::Apply(LOOKUP, index, number) => {
                    let (entries, most) = (self.table(number), self.upper_bound(index, &intervals));
                    let (mut index, last) = (value(index), builder.constant(entries.len() as i64 - 1));
                    if most as usize >= entries.len() {
                        let mut test = Test { relation: Relation::Gt, left: index, right: last };
                        if most > i32::MAX as u32 {
                            // Tests are signed. An index is outside if it, or the room above it, is negative.
                            let room = builder.push(Inst::Binary(Operator::Sub, last, index));
                            test = Test {
                                relation: Relation::Lt,
                                left: builder.push(Inst::Binary(Operator::Or, index, room)),
                                right: builder.constant(0),
                            };
                        }
                        index = builder.push(Inst::Select(test, last, index));
                    }
                    let table = builder.0.table(&Table::narrowest(entries.iter().map(|&entry| entry.into()).collect()));
                    builder.push(Inst::Lookup { table, index })
                }
                Node::Apply(operation, a, b) => builder.operation(operation, value(a), value(b)),
                Node::Select { condition, difference, then, otherwise } => {
                    let [left, right] = match self.comparison(condition, difference, &intervals) {
                        None => [value(difference), builder.constant(0)],
                        Some((Ordering::Below, a, b)) => [a, b].map(|side| {
                            let sign = builder.constant(i32::MIN.into());
                            builder.push(Inst::Binary(Operator::Xor, value(side), sign))
                        }),
                        Some((_, a, b)) => [value(a), value(b)],
                    };
                    let relation = Condition::relation(condition).expect("a selection has a condition");
                    builder.push(Inst::Select(Test { relation, left, right }, value(then), value(otherwise)))
                }
            });
        }
        builder.push(Inst::Print(values[root.index()].expect("the root is used")));
        let functions: Vec<Function> = vec![builder.0];
        let mut module = Module { reads_rows: true, ..Module::new(Type::I32, functions) };
        passes::optimize(&mut module, Level::Full);
        module
    }
}
