//! The flow graph, for Graphviz.

use super::lines::Lines;
use crate::ir::{Exit, Function, Module};

pub fn dot(module: &Module) -> String {
    let mut lines = Lines::default();
    lines.line("digraph program {");
    lines.depth = 1;
    lines.line("node [shape=box, fontname=monospace];");
    for (index, function) in module.functions.iter().enumerate() {
        for (block, text) in function.block_texts() {
            let node = format!("f{index}_{block}");
            lines.line(format_args!("{node} [label=\"{}\"];", text.replace('\n', "\\l")));
            match &function.blocks[block].exit {
                Exit::Halt | Exit::Return(_) | Exit::Fail(_) => {}
                Exit::Jump(edge) => lines.line(format_args!("{node} -> f{index}_{};", edge.target)),
                Exit::Transfer(to) => lines.line(format_args!("{node} -> f{to}_{} [style=dashed];", Function::ENTRY)),
                Exit::Branch(_, edges) => edges.iter().zip(["yes", "no"]).for_each(|(edge, label)| {
                    lines.line(format_args!("{node} -> f{index}_{} [label={label}];", edge.target));
                }),
            }
        }
    }
    lines.text + "}\n"
}
