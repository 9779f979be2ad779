//! A model as C99: one function with no branch, no float and no library.

use super::super::graph::{Graph, Id, Node};
use super::c_values::{Parameter, list, strings};
use super::{Encoding, Field, Model, Task};
use crate::backend::is_c_name;
use crate::error::{Error, Result};
use crate::lang::clgp::{Condition, Operation};
use crate::report::counted;

/// Each helper's name, and its text. `@` stands for the function's name.
const HELPERS: [(&str, &str); 3] = [
    (
        "@_choose(",
        "static inline uint32_t @_choose(int holds, uint32_t then, uint32_t otherwise)\n{\n    \
         return otherwise ^ ((then ^ otherwise) & ((uint32_t)0 - (uint32_t)holds));\n}\n",
    ),
    (
        "@_divide(",
        "/* Signed. A zero divisor gives 0 and INT32_MIN / -1 wraps, so both divide by 1 instead. */\n\
         static inline uint32_t @_divide(uint32_t a, uint32_t b)\n{\n    \
         uint32_t special = (uint32_t)0 - (uint32_t)((uint32_t)(b + 1u) <= 1u);\n    \
         uint32_t quotient = (uint32_t)((int32_t)a / (int32_t)((b & ~special) | (special & 1u)));\n    \
         return quotient * ((b & special) | (~special & 1u));\n}\n",
    ),
    (
        "@_remainder(",
        "/* Signed. A divisor of 0 or -1 gives 0, as 1 does. */\n\
         static inline uint32_t @_remainder(uint32_t a, uint32_t b)\n{\n    \
         uint32_t special = (uint32_t)0 - (uint32_t)((uint32_t)(b + 1u) <= 1u);\n    \
         return (uint32_t)((int32_t)a % (int32_t)((b & ~special) | (special & 1u)));\n}\n",
    ),
];

impl Model {
    /// The source of a C function called `name`, which gives what [`predict`](Self::predict) gives.
    pub fn to_c(&self, name: &str) -> Result<String> {
        if !is_c_name(name) {
            return Err(Error::usage(format!("`{name}` cannot name a C function")).with_help(
                "use letters, digits and `_`, starting with a letter, and no name that C keeps for itself",
            ));
        }
        let parameters = self.parameters();
        let mut code = self.function(&parameters);
        let helpers = HELPERS.iter().filter(|(call, _)| code.contains(call)).map(|(_, text)| format!("{text}\n"));
        code = helpers.collect::<String>() + &code;
        // Names from the table are added only after this, so that an `@` in them stays what it is.
        let code = code.replace('@', name);
        let labels = match self.classes() {
            [] => String::new(),
            labels => format!("const char *const {name}_labels[{}] = {{{}}};\n\n", labels.len(), strings(labels)),
        };
        let wrapper = if self.task() == Task::Exact { String::new() } else { self.wrapper(name, &parameters) };
        Ok(format!("{}#include <stdint.h>\n\n{labels}{code}{wrapper}", self.comment(name, &parameters)))
    }

    fn comment(&self, name: &str, parameters: &[Parameter<'_>]) -> String {
        let mut lines = vec![format!("{name}: {} of CLGP, fitted by totc.", counted(self.words.len() as u64, "word"))];
        match (self.point(), self.task()) {
            (Some(point), Task::Exact) if point.training == 1.0 => {
                lines.push("Right on every row of its table: checked, not proved.".to_owned())
            }
            (Some(point), task) => {
                let (score, rows) = point.held_out.map_or((point.training, "training"), |score| (score, "held-out"));
                lines.push(format!("On the {rows} rows its {} is {score:.4}.", task.metric().replace('²', " squared")));
            }
            (None, _) => {}
        }
        lines.push(String::new());
        lines.extend(self.formula().into_iter().map(|line| format!("  {line}")));
        lines.push(String::new());
        for Parameter { name, field, .. } in parameters {
            let filler = field.filler().map_or(String::new(), |code| format!("; {code} where it is missing"));
            lines.push(format!("{name} is {:?}: {}{filler}", field.name, field.legend()));
        }
        lines.push(format!("The result is {:?}: {}", self.target.name, self.target.legend()));
        // These would end the comment, begin another, or be a trigraph.
        let inert = |line: &String| {
            line.replace("*/", "*\\/").replace("/*", "/\\*").replace("??", "?\\?").replace("??", "?\\?")
        };
        format!(
            "/*\n{} */\n",
            lines.iter().map(|line| format!("{}\n", format!(" * {}", inert(line)).trim_end())).collect::<String>()
        )
    }

    fn function(&self, parameters: &[Parameter<'_>]) -> String {
        let (mut graph, mut root) = Graph::lift(&self.words, self.inputs.len());
        if let Some(last) = self.classes().len().checked_sub(1) {
            let (zero, last) = (graph.constant(0), graph.constant(last as i32));
            let raised = graph.select(Condition::Lt, root, zero, root);
            let excess = graph.apply(Operation::Sub, raised, last);
            root = graph.select(Condition::Gt, excess, last, raised);
        }
        let (mut names, mut body, mut count) = (vec![String::new(); root.index() + 1], String::new(), 0);
        for parameter in parameters.iter().filter(|parameter| !parameter.is_read) {
            body += &format!("    (void){};\n", parameter.name);
        }
        for id in graph.live(root) {
            names[id.index()] = match graph.node(id) {
                Node::Constant(value @ 0..=0xFFFF) => format!("{value}u"),
                Node::Constant(value @ -99_999_999..0) => format!("(uint32_t){value}"),
                Node::Constant(value) => format!("{value:#X}u"),
                node => {
                    let parameter =
                        |input: u8| parameters.iter().find(|parameter| parameter.register == usize::from(input));
                    let value = match node {
                        Node::Input(input) => {
                            format!("(uint32_t){}", parameter(input).expect("what is read is passed").name)
                        }
                        _ => expression(&graph, node, |id| &names[id.index()]),
                    };
                    count += 1;
                    body += &format!("    uint32_t v{count} = {value};\n");
                    format!("v{count}")
                }
            };
        }
        let result = c_type(&self.target);
        let list = list(parameters, |parameter| format!("{} {}", c_type(parameter.field), parameter.name));
        format!("{result} @({list})\n{{\n{body}    return ({result}){};\n}}\n", names[root.index()])
    }
}

fn c_type(field: &Field) -> &'static str {
    if field.encoding == (Encoding::Word { unsigned: true }) { "uint32_t" } else { "int32_t" }
}

/// Everything is unsigned, so that it wraps as CLGP does.
fn expression<'a>(graph: &Graph, node: Node, name: impl Fn(Id) -> &'a String) -> String {
    use Operation::*;
    match node {
        Node::Input(_) | Node::Constant(_) => unreachable!("these have names of their own"),
        Node::Select { condition, difference, then, otherwise } => {
            let sign = ["", "<", "<=", "==", "!=", ">=", ">", ""][condition as usize];
            format!("@_choose((int32_t){} {sign} 0, {}, {})", name(difference), name(then), name(otherwise))
        }
        Node::Apply(operation, first, second) => {
            match (operation, name(first), name(second), graph.as_constant(second)) {
                (Add, a, _, Some(negative @ -0x7FFF_FFFF..0)) => format!("{a} - {}u", -negative),
                (Add, a, b, _) => format!("{a} + {b}"),
                (Sub | Cmp, a, b, _) => format!("{a} - {b}"),
                (Mul, a, b, _) => format!("{a} * {b}"),
                (Div, a, _, Some(by @ (-0x7FFF_FFFF..-1 | 1..))) => format!("(uint32_t)((int32_t){a} / {by})"),
                (Mod, a, _, Some(by @ (-0x7FFF_FFFF..-1 | 1..))) => format!("(uint32_t)((int32_t){a} % {by})"),
                (Div, a, b, _) => format!("@_divide({a}, {b})"),
                (Mod, a, b, _) => format!("@_remainder({a}, {b})"),
                (And, a, b, _) => format!("{a} & {b}"),
                (Nan, a, b, _) => format!("~({a} & {b})"),
                (Eor, a, b, _) => format!("{a} ^ {b}"),
                (Ior, a, b, _) => format!("{a} | {b}"),
                (Nor, a, b, _) => format!("~({a} | {b})"),
                (Lsh, a, _, Some(by)) => format!("{a} << {}", by & 31),
                (Rsh, a, _, Some(by)) => format!("{a} >> {}", by & 31),
                // Where `int` has 16 bits, a bare constant would be shifted in 16.
                (Lsh, a, b, None) => format!("(uint32_t){a} << ({b} & 31u)"),
                (Rsh, a, b, None) => format!("(uint32_t){a} >> ({b} & 31u)"),
                (Nop, ..) => unreachable!("a graph holds only live words"),
            }
        }
    }
}
