//! The words, numbers and signs of a rule's text.

use std::ops::Range;

use crate::input::Diagnostic;

/// Longer signs come before those that they begin with.
const SIGNS: [&str; 27] = [
    "->", "..", "==", "!=", "<=", ">=", "||", "**", "+", "-", "*", "/", "\\", "%", "^", "!", "<", ">", "=", "|", "(",
    ")", "[", "]", ",", ";", ".",
];
/// What a paper, a word processor or Python has in their place.
const SPELLINGS: [(&str, &str); 8] =
    [("−", "-"), ("–", "-"), ("·", "*"), ("×", "*"), ("≤", "<="), ("≥", ">="), ("≠", "!="), ("**", "^")];

#[derive(Clone, Debug)]
pub struct Token<'a> {
    /// Empty at the end of the text.
    pub text: &'a str,
    pub span: Range<usize>,
    pub starts_line: bool,
}

impl Token<'_> {
    pub fn is_word(&self) -> bool {
        self.text.starts_with(|c: char| c.is_ascii_alphabetic())
    }

    pub fn is_number(&self) -> bool {
        self.text.starts_with(|c: char| c.is_ascii_digit())
    }

    pub fn fault(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(self.span.clone(), message)
    }
}

/// The last token is always the empty one.
pub fn tokens(text: &str) -> Result<Vec<Token<'_>>, Diagnostic> {
    let (mut tokens, mut at, mut starts_line) = (Vec::<Token>::new(), 0, true);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let run = |belongs: fn(char) -> bool| &rest[..rest.find(|c| !belongs(c)).unwrap_or(rest.len())];
        if first.is_whitespace() || first == '#' {
            starts_line |= first == '\n';
            at += if first == '#' { run(|c| c != '\n').len() } else { first.len_utf8() };
            continue;
        }
        let (written, meant) = match first {
            '0'..='9' => (run(|c| c.is_ascii_digit()), None),
            'a'..='z' | 'A'..='Z' => (run(|c| c.is_ascii_alphanumeric() || c == '_'), None),
            // `n!==6` compares a factorial.
            _ if rest.starts_with("!==") => ("!", None),
            _ if let Some((written, meant)) = SPELLINGS.iter().find(|pair| rest.starts_with(pair.0)) => {
                (*written, Some(*meant))
            }
            _ if let Some(sign) = SIGNS.iter().find(|sign| rest.starts_with(**sign)) => (*sign, None),
            _ => return Err(Diagnostic::new(at..at + first.len_utf8(), format!("`{first}` has no meaning in a rule"))),
        };
        tokens.push(Token { text: meant.unwrap_or(written), span: at..at + written.len(), starts_line });
        (at, starts_line) = (at + written.len(), false);
    }
    let end = tokens.last().map_or(0, |last| last.span.end);
    tokens.push(Token { text: "", span: end..end, starts_line: true });
    Ok(tokens)
}
