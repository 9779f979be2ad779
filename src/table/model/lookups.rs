//! A program that reads tables, as formulas.

use super::super::graph::{Graph, Id, Node};
use super::Model;
use super::formula::name;
use crate::lang::clgp::LOOKUP;

impl Model {
    /// The [`formula`](Self::formula), but with its tables and not the comparisons that could stand for them.
    pub fn assignments(&self) -> Vec<String> {
        const LONGEST_PART: usize = 56;
        const MOST_ENTRIES_SHOWN: usize = 12;
        if self.program.tables.is_empty() {
            return self.formula();
        }
        let table = |(number, entries): (usize, &Vec<i32>)| {
            let shown: Vec<String> = entries.iter().take(MOST_ENTRIES_SHOWN).map(i32::to_string).collect();
            let more =
                if entries.len() > shown.len() { format!(", ... {} in all", entries.len()) } else { String::new() };
            format!("table{number} = {{{}{more}}}", shown.join(", "))
        };
        let mut lines: Vec<String> = self.program.tables.iter().enumerate().map(table).collect();
        let (graph, root) = Graph::lift_program(&self.program, self.inputs.len());
        let prefix = if self.input_names().any(|name| name.starts_with('t') && name[1..].parse::<u32>().is_ok()) {
            "_"
        } else {
            "t"
        };
        let (uses, mut texts) = (graph.uses(root), vec![(String::new(), true); root.index() + 1]);
        for id in graph.live(root) {
            let part = |id: Id| {
                if texts[id.index()].1 { texts[id.index()].0.clone() } else { format!("({})", texts[id.index()].0) }
            };
            let (text, is_atom) = match graph.node(id) {
                Node::Input(input) => (name(&self.inputs[usize::from(input)].name), true),
                Node::Constant(value) => (value.to_string(), true),
                Node::Apply(LOOKUP, index, number) => {
                    (format!("table{}[{}]", part(number), texts[index.index()].0), true)
                }
                Node::Apply(operation, a, b) => {
                    let sign =
                        ["-", "+", "-", "*", "/", "%", "&", "~&", "^", "|", "~|", "<<", ">>"][operation as usize];
                    let text = format!("{} {} {}", part(a), sign.trim_start_matches('~'), part(b));
                    if sign.starts_with('~') { (format!("~({text})"), true) } else { (text, false) }
                }
                Node::Select { condition, difference, then, otherwise } => {
                    let sign = ["", "<", "<=", "==", "!=", ">=", ">", ""][condition as usize];
                    (format!("{} {sign} 0 ? {} : {}", part(difference), part(then), part(otherwise)), false)
                }
            };
            let is_named = id != root
                && graph.node(id).operands().next().is_some()
                && (uses[id.index()] > 1 || text.len() > LONGEST_PART);
            let own = format!("{prefix}{}", lines.len() + 1 - self.program.tables.len());
            lines.extend(is_named.then(|| format!("{own} = {text}")));
            texts[id.index()] = if is_named { (own, true) } else { (text, is_atom) };
        }
        lines.push(format!("{} = {}", name(&self.target.name), texts[root.index()].0));
        lines
    }
}
