//! The parameters of a model's C function, and the wrapper that takes the table's own numbers and texts.

use super::scale::{MOST_OCTAVES, RANK_STEP, log_step};
use super::{Curve, Encoding, Field, Model, Scale, Task};

/// Each does what `Scale` or `Field` does, step for step. `@` stands for the function's name.
const FIXED_HELPER: &str = r"static inline int32_t @_fixed(double value, double factor, long long offset, int32_t missing)
{
    volatile double scaled = value * factor; /* volatile, so that no fused operation rounds it differently */
    long long whole;
    if (value != value) return missing;
    whole = (long long)scaled;
    return (int32_t)(whole + (scaled - (double)whole >= 0.5) - (scaled - (double)whole <= -0.5) - offset);
}
";

const CLAMP_HELPER: &str = r"static inline double @_clamp(double value, double low, double high)
{
    return value < low ? low : value > high ? high : value;
}
";

const LOG_HELPER: &str = r"static inline int32_t @_log2(double value, int bits, int32_t missing)
{
    volatile double rest = value;
    int32_t code = 0;
    if (!(value > 0 && value < 1e308)) return missing;
    for (; rest >= 2; code++) rest = rest / 2;
    for (; rest < 1; code--) rest = rest * 2;
    for (; bits >= 0; bits--) {
        rest = rest * rest;
        code *= 2;
        if (rest >= 2) rest = rest / 2, code++;
    }
    return (code + (code & 1)) / 2;
}
";

const POWER_HELPER: &str = r"static inline double @_exp2(int32_t code, int bits, double root, int32_t most)
{
    volatile double value = 1, step = root;
    code = code < -most ? -most : code > most ? most : code;
    for (; bits > 0; bits--, step = step * step, code = (code - (code & 1)) / 2)
        if (code & 1) value = value * step;
    for (; code > 0; code--) value = value * 2;
    for (; code < 0; code++) value = value / 2;
    return value;
}
";

const RANK_HELPER: &str = r"static inline int32_t @_rank(double value, const double *knots, int32_t count, int32_t step, int32_t missing)
{
    volatile double way;
    int32_t at = 0;
    if (value != value) return missing;
    while (at + 2 < count && knots[at + 1] <= value) at++;
    way = (value - knots[at]) / (knots[at + 1] - knots[at]);
    return at * step + (way < 0 ? 0 : way > 1 ? step : (int32_t)(way * step + 0.5));
}
";

const CODE_HELPER: &str = r"/* The bytes of the space at `text`, in ASCII or as a no-break space, a zero-width space or a byte-order mark. */
static inline int @_space(const char *text)
{
    if (*text == ' ' || (*text >= '\t' && *text <= '\r')) return 1;
    if (text[0] == '\302' && text[1] == '\240') return 2;
    if (text[0] == '\342' && text[1] == '\200' && (text[2] == '\213' || text[2] == '\257')) return 3;
    return text[0] == '\357' && text[1] == '\273' && text[2] == '\277' ? 3 : 0;
}

/* The level that `text` is; or else is without the spaces around it; or else without zeros after a number's point. */
static inline int32_t @_code(const char *text, const char *const *levels, int32_t count, int32_t missing)
{
    for (int leeway = 0; text && leeway < 3; leeway++) {
        while (leeway && @_space(text)) text += @_space(text);
        for (int32_t code = 0; code < count; code++) {
            const char *a = text, *b = levels[code];
            int point = 0;
            while (*a && *a == *b) point |= *a == '.', a++, b++;
            if (leeway == 2 && a > text && a[-1] >= '0' && a[-1] <= '9') {
                if (point || *a == '.') for (a += !point; *a == '0';) a++;
                if (point || *b == '.') for (b += !point; *b == '0';) b++;
            }
            while (leeway && @_space(a)) a += @_space(a);
            if (!*a && !*b) return code;
        }
    }
    return missing;
}
";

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
        let (mut tables, mut arguments, mut helpers) = (String::new(), Vec::new(), std::collections::BTreeSet::new());
        for Parameter { name: input, field, register, .. } in parameters {
            arguments.push(match &field.encoding {
                Encoding::Number(Scale { curve: Some(Curve::Log2(bits)), missing, .. }) => {
                    helpers.insert(LOG_HELPER);
                    format!("{name}_log2({input}, {bits}, {missing})")
                }
                Encoding::Number(Scale { curve: Some(Curve::Ranks(knots)), missing, .. }) => {
                    helpers.insert(RANK_HELPER);
                    let spelled: Vec<String> = knots.iter().map(|knot| format!("{knot:e}")).collect();
                    tables += &format!("    static const double knots{register}[] = {{{}}};\n", spelled.join(", "));
                    format!("{name}_rank({input}, knots{register}, {}, {RANK_STEP}, {missing})", knots.len())
                }
                Encoding::Number(scale) => {
                    helpers.insert(FIXED_HELPER);
                    let mut value = input.clone();
                    if let Some(Curve::Clamped(low, high)) = scale.curve {
                        helpers.insert(CLAMP_HELPER);
                        let [low, high] = [low.unwrap_or(-i32::MAX), high.unwrap_or(i32::MAX)].map(scale.decoder());
                        value = format!("{name}_clamp({input}, {:e}, {:e})", low.max(f64::MIN), high.min(f64::MAX));
                    }
                    format!("{name}_fixed({value}, 1e{}, {}LL, {})", scale.decimals, scale.offset, scale.missing)
                }
                Encoding::Category { levels, missing } => {
                    helpers.insert(CODE_HELPER);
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
            Encoding::Number(Scale { curve: Some(Curve::Log2(bits)), .. }) => {
                helpers.insert(POWER_HELPER);
                ("double ", format!("{name}_exp2({call}, {bits}, {:e}, {})", log_step(*bits), MOST_OCTAVES << bits))
            }
            Encoding::Number(scale) => {
                let sign = if scale.decimals >= 0 { '/' } else { '*' };
                ("double ", format!("(double)({call} + {}LL) {sign} 1e{}", scale.offset, scale.decimals.abs()))
            }
            _ => ("const char *", format!("{name}_labels[{call}]")),
        };
        let is_text = |parameter: &Parameter<'_>| matches!(parameter.field.encoding, Encoding::Category { .. });
        let helpers: String = helpers.into_iter().map(|text| text.replace('@', name) + "\n").collect();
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
