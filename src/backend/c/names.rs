//! The names that a user may give to a C function.

use crate::error::{Error, Result};

/// Those of C, and of C++, which may include the header.
const KEYWORDS: &str = "alignas alignof and and_eq asm auto bitand bitor bool break case catch char class compl concept \
    const const_cast consteval constexpr constinit continue co_await co_return co_yield decltype default delete do double \
    dynamic_cast else enum explicit export extern false float for friend goto if inline int long main mutable namespace \
    new noexcept not not_eq nullptr operator or or_eq private protected public register reinterpret_cast requires \
    restrict return short signed sizeof static static_assert static_cast std struct switch template this thread_local \
    throw true try typedef typeid typename typeof typeof_unqual union unsigned using virtual void volatile while xor xor_eq";

/// Macros that compilers define for one system or another.
const PREDEFINED: &str = "linux unix i386 mips sparc sun vax AVR MSP430 WIN32 WIN64";

/// What the files that totc writes use beside a function's name.
const EMITTED: &str = "budget count fuel input_count inputs outputs row run status";

/// What the standard library declares or defines. A compiler may put its own `abs` in place of a call of the user's,
/// and a linker the user's `malloc` in place of the library's.
const LIBRARY: &str = include_str!("library.txt");

/// Why `name` cannot be given to a C function, if it cannot.
fn objection(name: &str) -> Option<&'static str> {
    let is_in = |list: &str| {
        list.lines().filter(|line| !line.starts_with('#')).flat_map(str::split_whitespace).any(|taken| taken == name)
    };
    let is_identifier = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    let objections = [
        (!is_identifier, "a name is a letter, then letters, digits or `_`"),
        (is_in(KEYWORDS), "it is a word of C or C++"),
        (name.ends_with("_t"), "C keeps the names that end in `_t` for types"),
        (is_in(PREDEFINED), "C compilers define it as a macro"),
        (is_in(LIBRARY), "C's standard library has that name"),
        (is_in(EMITTED) || name.starts_with("TOTC_"), "the emitted C uses that name"),
    ];
    objections.into_iter().find_map(|(holds, objection)| holds.then_some(objection))
}

/// Refuses a name that C reserves, or that its library or the emitted file uses.
pub fn check_c_name(name: &str) -> Result<()> {
    objection(name).map_or(Ok(()), |why| Err(Error::usage(format!("`{name}` cannot name a C function: {why}"))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_names_that_are_free_are_taken() {
        let refused =
            "abs ffs INT32_MAX linux sqrtf malloc NULL errno offsetof size_t class fuel _f 2x a-b é TOTC_VALUES";
        refused.split(' ').chain([""]).for_each(|name| assert!(check_c_name(name).is_err(), "{name}"));
        "f first gcd predict model crc8 CRC8 average isqrt"
            .split(' ')
            .for_each(|name| assert!(check_c_name(name).is_ok(), "{name}"));
    }
}
