//! The parameters of a model's C function, and the wrapper that takes the table's own numbers and texts.

use super::{Encoding, Field, Model, Task};

const FIXED_HELPER: &str = "static inline int32_t @_fixed(double value, double factor, long long offset, int32_t missing)\n{\n    \
    volatile double scaled = value * factor; /* volatile, so that no fused operation rounds it differently */\n    \
    long long whole;\n    if (value != value) return missing;\n    whole = (long long)scaled;\n    \
    return (int32_t)(whole + (scaled - (double)whole >= 0.5) - (scaled - (double)whole <= -0.5) - offset);\n}\n";

const CODE_HELPER: &str = "static inline int32_t @_code(const char *text, const char *const *levels, int32_t count, int32_t missing)\n{\n    \
    for (int32_t code = 0; text && code < count; code++) {\n        const char *a = text, *b = levels[code];\n        \
    while (*a && *a == *b) a++, b++;\n        if (*a == *b) return code;\n    }\n    return missing;\n}\n";

/// An input that the function takes.
pub(super) struct Parameter<'a> {
    pub name: String,
    pub field: &'a Field,
    pub register: usize,
    pub is_read: bool,
}

impl Model {
    /// The inputs that are read; an exact function keeps all of its table's.
    pub(super) fn parameters(&self) -> Vec<Parameter<'_>> {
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

    /// The function again, over the table's own numbers and texts. It needs doubles, so it is compiled only on request.
    pub(super) fn wrapper(&self, name: &str, parameters: &[Parameter<'_>]) -> String {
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

pub(super) fn list(parameters: &[Parameter<'_>], declare: impl Fn(&Parameter<'_>) -> String) -> String {
    if parameters.is_empty() {
        "void".to_owned()
    } else {
        parameters.iter().map(declare).collect::<Vec<_>>().join(", ")
    }
}

/// String literals. Octal escapes have a fixed length, so no later character can join one.
pub(super) fn strings(texts: &[String]) -> String {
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
