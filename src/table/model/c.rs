//! A model as C99: one function with no branch, no float and no library.

use super::super::graph::{Graph, Id, Node};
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

const FIXED_HELPER: &str = "static inline int32_t @_fixed(double value, double factor, long long offset, int32_t missing)\n{\n    \
    volatile double scaled = value * factor; /* volatile, so that no fused operation rounds it differently */\n    \
    long long whole;\n    if (value != value) return missing;\n    whole = (long long)scaled;\n    \
    return (int32_t)(whole + (scaled - (double)whole >= 0.5) - (scaled - (double)whole <= -0.5) - offset);\n}\n";

const CODE_HELPER: &str = "static inline int32_t @_code(const char *text, const char *const *levels, int32_t count, int32_t missing)\n{\n    \
    for (int32_t code = 0; text && code < count; code++) {\n        const char *a = text, *b = levels[code];\n        \
    while (*a && *a == *b) a++, b++;\n        if (*a == *b) return code;\n    }\n    return missing;\n}\n";

/// An input that the function takes.
struct Parameter<'a> {
    name: String,
    field: &'a Field,
    register: usize,
    is_read: bool,
}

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

    /// The inputs that are read; an exact function keeps all of its table's.
    fn parameters(&self) -> Vec<Parameter<'_>> {
        let mut parameters: Vec<Parameter<'_>> = Vec::new();
        for (register, (field, is_read)) in self.inputs.iter().zip(self.inputs_read()).enumerate() {
            let words: Vec<&str> =
                field.name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
            let mut name: String = format!("in_{}", words.join("_")).chars().take(40).collect();
            while parameters.iter().any(|earlier| earlier.name == name) {
                name += &format!("_{register}");
            }
            if is_read || self.task() == Task::Exact {
                parameters.push(Parameter { name, field, register, is_read });
            }
        }
        parameters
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

    /// The function again, over the table's own numbers and texts. It needs doubles, so it is compiled only on request.
    fn wrapper(&self, name: &str, parameters: &[Parameter<'_>]) -> String {
        let (mut tables, mut arguments) = (String::new(), Vec::new());
        for Parameter { name: input, field, register, .. } in parameters {
            arguments.push(match &field.encoding {
                Encoding::Number(scale) => {
                    format!("{name}_fixed({input}, 1e{}, {}LL, {})", scale.decimals, scale.offset, scale.missing)
                }
                Encoding::Category { levels, missing } => {
                    tables += &format!("    static const char *const levels{register}[] = {{{}}};\n", strings(levels));
                    format!("{name}_code({input}, levels{register}, {}, {missing})", levels.len())
                }
                Encoding::Word { .. } => format!("(int32_t)(long long){input}"),
            });
        }
        let call = format!(
            "{name}({})",
            arguments.iter().map(|argument| format!("\n        {argument}")).collect::<Vec<_>>().join(",")
        );
        let (result, value) = match &self.target.encoding {
            Encoding::Number(scale) => {
                let sign = if scale.decimals >= 0 { '/' } else { '*' };
                ("double ", format!("(double)({call} + {}LL) {sign} 1e{}", scale.offset, scale.decimals.abs()))
            }
            _ => ("const char *", format!("{name}_labels[{call}]")),
        };
        let is_text = |parameter: &Parameter<'_>| matches!(parameter.field.encoding, Encoding::Category { .. });
        let helpers = [(FIXED_HELPER, false), (CODE_HELPER, true)]
            .into_iter()
            .filter(|helper| parameters.iter().any(|one| is_text(one) == helper.1));
        let helpers: String = helpers.map(|(text, _)| text.replace('@', name) + "\n").collect();
        let list = list(parameters, |parameter| {
            format!("{}{}", if is_text(parameter) { "const char *" } else { "double " }, parameter.name)
        });
        format!(
            "\n/* With TOTC_VALUES defined: the same, in the table's own numbers and texts. NaN and a null pointer are missing. */\n\
             #ifdef TOTC_VALUES\n{helpers}{result}{name}_values({list})\n{{\n{tables}    return {value};\n}}\n#endif\n"
        )
    }
}

fn c_type(field: &Field) -> &'static str {
    if field.encoding == (Encoding::Word { unsigned: true }) { "uint32_t" } else { "int32_t" }
}

fn list(parameters: &[Parameter<'_>], declare: impl Fn(&Parameter<'_>) -> String) -> String {
    if parameters.is_empty() {
        "void".to_owned()
    } else {
        parameters.iter().map(declare).collect::<Vec<_>>().join(", ")
    }
}

/// String literals. Octal escapes have a fixed length, so no later character can join one.
fn strings(texts: &[String]) -> String {
    let escaped = |byte: u8| match byte {
        b'"' | b'\\' | b'?' => format!("\\{}", char::from(byte)),
        b' '..=b'~' => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    texts
        .iter()
        .map(|text| format!("\"{}\"", text.bytes().map(escaped).collect::<String>()))
        .collect::<Vec<_>>()
        .join(", ")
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
