//! C's tokens, literals and names of types.

use super::expression::Type;

/// The tokens of C text, as slices of it, without comments and preprocessor lines.
pub fn tokens(text: &str) -> Vec<&str> {
    const PAIRS: [&str; 8] = ["<<", ">>", "<=", ">=", "==", "!=", "&&", "||"];
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        // The end of the first character after the opening one that `ends` accepts, given the one before it.
        let until = |ends: &dyn Fn(char, char) -> bool| {
            rest.chars()
                .zip(rest.char_indices().skip(1))
                .find(|&(before, (_, c))| ends(before, c))
                .map_or(rest.len(), |found| found.1.0)
        };
        let is_number = rest.trim_start_matches('.').starts_with(|c: char| c.is_ascii_digit());
        let is_comment = first == '#' || rest.starts_with("//") || rest.starts_with("/*");
        let length = match first {
            _ if rest.starts_with("/*") => rest[2..].find("*/").map_or(rest.len(), |at| at + 4),
            _ if is_comment => {
                until(&|before, c| c == '\n' && !matches!(before, '\\' | '\r') || c == '\r' && before != '\\')
            }
            '"' | '\'' => {
                let mut is_escaped = true;
                let closes = |c: char| {
                    !std::mem::replace(&mut is_escaped, false)
                        && (c == first || {
                            is_escaped = c == '\\';
                            false
                        })
                };
                rest.find(closes).map_or(rest.len(), |at| at + 1)
            }
            _ if is_number => {
                let is_decimal = !rest.starts_with("0x") && !rest.starts_with("0X");
                until(&|before, c| {
                    !(is_word(c) || c == '.' || is_decimal && matches!((before, c), ('e' | 'E', '+' | '-')))
                })
            }
            _ if is_word(first) => until(&|_, c| !is_word(c)),
            _ if PAIRS.iter().any(|pair| rest.starts_with(pair)) => 2,
            _ => first.len_utf8(),
        };
        tokens.extend((!is_comment).then_some(&rest[..length]));
        rest = rest[length..].trim_start();
    }
    tokens
}

fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

pub fn is_name(token: &str) -> bool {
    token.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
}

/// An arithmetic type as it is declared. `long` has 32 bits, as on the processors that programs are priced for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Declared {
    Integer { bits: u32, is_signed: bool },
    Real,
}

impl Declared {
    /// The type that these words name together, if they all belong to one.
    pub fn of(words: &[&str]) -> Option<Self> {
        let (mut bits, mut is_signed) = (32, true);
        for &word in words {
            match word {
                "float" | "double" => return Some(Self::Real),
                "unsigned" | "size_t" => is_signed = false,
                "char" => bits = 8,
                "short" => bits = 16,
                "bool" | "_Bool" => (bits, is_signed) = (1, false),
                "long" if words.iter().filter(|&&word| word == "long").count() > 1 => bits = 64,
                "signed" | "int" | "long" | "const" => {}
                _ => {
                    let digits = word.strip_prefix('u').unwrap_or(word).strip_prefix("int")?.strip_suffix("_t")?;
                    bits = digits.parse().ok().filter(|bits| [8, 16, 32, 64].contains(bits))?;
                    is_signed = !word.starts_with('u');
                }
            }
        }
        (!words.is_empty()).then_some(Self::Integer { bits, is_signed })
    }
}

/// The bits and the type of a number, a character or a constant of `<stdint.h>` or `<math.h>`.
pub fn literal(token: &str) -> Option<(i64, Type)> {
    let real = |value: f64| Some((value.to_bits() as i64, Type::Real));
    match token {
        "pi" | "M_PI" => return real(std::f64::consts::PI),
        "M_E" => return real(std::f64::consts::E),
        "INT32_MIN" => return Some((i32::MIN.into(), Type::I32)),
        "INT32_MAX" => return Some((i32::MAX.into(), Type::I32)),
        "UINT32_MAX" => return Some((u32::MAX.into(), Type::U32)),
        _ if is_name(token) => return None,
        _ => {}
    }
    if let &[b'\'', character, b'\''] = token.as_bytes() {
        return Some((character.into(), Type::I32));
    }
    let lower = token.to_ascii_lowercase();
    if !lower.starts_with("0x") && lower.contains(['.', 'e']) {
        return real(lower.strip_suffix('f').unwrap_or(&lower).parse().ok()?);
    }
    let number = lower.trim_end_matches(['u', 'l']);
    let (radix, digits) = match number.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (if number.starts_with('0') { 8 } else { 10 }, number),
    };
    let (value, is_unsigned) = (u64::from_str_radix(digits, radix).ok()?, lower.contains('u'));
    let holds = |ty: &Type| {
        let is_allowed = if ty.is_signed() { !is_unsigned } else { is_unsigned || radix != 10 || *ty == Type::U64 };
        is_allowed
            && (ty.bits() == 64 || !lower.contains("ll"))
            && value <= u64::MAX >> (64 - ty.bits() + u32::from(ty.is_signed()))
    };
    Some((value as i64, [Type::I32, Type::U32, Type::I64, Type::U64].into_iter().find(holds)?))
}
