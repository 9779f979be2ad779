//! Pieces of an export, which know when they need brackets.

use std::fmt;

use crate::lang::rule::Function;
pub use crate::lang::rule::print::Precedence;

#[derive(Clone)]
pub struct Text(pub String, pub Precedence);

impl Text {
    pub fn atom(text: impl fmt::Display) -> Self {
        Self(text.to_string(), Precedence::Atom)
    }

    pub fn call(name: &str, arguments: impl IntoIterator<Item = impl fmt::Display>) -> Self {
        Self::atom(format!("{name}({})", listed(arguments)))
    }

    /// In brackets if it holds together less tightly than this.
    pub fn within(&self, least: Precedence) -> String {
        if self.1 < least { format!("({self})") } else { self.0.clone() }
    }

    /// With the precedence that `operator` has in a rule. No sign follows another, since `--` may be an operator.
    pub fn infix(left: &Self, operator: Function, spelling: &str, right: &Self) -> Self {
        let [before, after] = operator.sides();
        let is_signed = right.0.starts_with('-') && operator.precedence() >= Precedence::Sum;
        let right = right.within(if is_signed { Precedence::Atom } else { after });
        Self(format!("{}{spelling}{right}", left.within(before)), operator.precedence())
    }

    /// A spelling from the vocabulary: a name to call, or a pattern with `#1`, `#2` and so on for the operands.
    pub fn spelled(spelling: &str, operands: &[Self], bracketed: impl Fn(&Self) -> String) -> Self {
        let mut parts = spelling.split('#');
        let mut text = parts.next().unwrap_or_default().to_owned();
        if text == spelling && !operands.is_empty() {
            return Self::call(spelling, operands);
        }
        for part in parts {
            let (operand, rest) = (&operands[usize::from(part.as_bytes()[0] - b'1')], &part[1..]);
            let is_opened = ["(", "{", ", ", "floor ", "ceil ", "|"].iter().any(|mark| text.ends_with(mark));
            let is_closed = [")", "}", ",", " \\r", "|"].iter().any(|mark| rest.starts_with(mark));
            text += &if is_opened && is_closed { operand.0.clone() } else { bracketed(operand) };
            text += rest;
        }
        Self::atom(text)
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

pub fn listed(items: impl IntoIterator<Item = impl fmt::Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}
